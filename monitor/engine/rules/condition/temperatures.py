"""Feeds a unit's temperatures to what is learned of them, for `overheating`."""

from monitor.engine.baselines.fast_rise import FastRiseDetector
from monitor.engine.baselines.state import ThermalTrack
from monitor.engine.baselines.thermal import ThermalModel
from monitor.engine.baselines.trend import Trend
from monitor.engine.rules.condition.ambient import ambient_of
from monitor.engine.state import MAX_AGE_NS
from monitor.engine.unit import Unit
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS, SECOND_NS

# This is a little under five minutes, so that a sensor's jitter does not skip readings.
_SAMPLE_EVERY_NS = 290 * SECOND_NS
_MAX_PROBES = 4
_TREND_FROM_K = 3.0
# Fresh grease heats a bearing most in this many running hours, in which nothing is learned. The pause is no
# longer, or a bearing that is greased every week would never learn.
_UNLEARNED_CHURNING_H = 24.0
_WARM_UP_NS = HOUR_NS
_PEER_MAX_AGE_NS = 2 * HOUR_NS


def sample_temperature(unit: Unit, reading: Reading, temperature_c: float) -> tuple[ThermalTrack, bool]:
    """Returns the channel's track, and whether its model has taken this temperature in."""
    time_ns, settings = reading.time_ns, unit.config.alerts.overheating
    probe = unit.state.learned.probes.get(reading.channel) or _new_probe(unit, reading, temperature_c)
    model, pause_ns = probe.model, time_ns - probe.sampled_ns
    # A runaway must be told at once, and a rise may have a harmless cause, such as a higher speed.
    peak_k = temperature_c - model.expected_c - probe.course.start_k
    is_runaway = model.is_ready and peak_k > settings.runaway_k
    if pause_ns < (MINUTE_NS if is_runaway or temperature_c > probe.rise.limit_c else _SAMPLE_EVERY_NS):
        return probe, False
    hours, probe.sampled_ns, probe.pause_ns = pause_ns / HOUR_NS, time_ns, pause_ns
    runs, speed_rpm, load = unit.operation.runs, unit.operation.speed_rpm, unit.operation.load
    ambient, learned = ambient_of(unit, time_ns), unit.state.learned
    air_c = ambient.highest_c if ambient and ambient.origin == "measured" else None
    turns = bool(unit.is_warm(time_ns)) if runs is None else runs
    if turns and learned.churning_h:
        learned.churning_h = max(0.0, learned.churning_h - hours / len(learned.probes))
    is_fresh = learned.churning_h > max(0.0, settings.after_greasing_s / 3600 - _UNLEARNED_CHURNING_H)
    probe.rise.step(
        hours,
        temperature_c,
        air_c,
        speed_rpm or 0.0,
        steady=turns and not is_fresh,
        limit_k=settings.fast_rise_k,
    )
    is_due = model.follow(
        hours, 0.0 if runs is False else speed_rpm, (load.quantity, load.value) if load else None, air_c
    )
    if not (is_due or is_runaway):
        return probe, False
    if runs is None and not turns:
        model.rest()
        probe.course.discard_peak()
    else:
        is_troubled = (probe.rise.climbing and probe.rise.is_high) or unit.state.is_called_out("overheating")
        _compare(unit, probe, temperature_c, learn=unit.may_learn(reading) and not (is_fresh or is_troubled))
    return probe, True


def _compare(unit: Unit, probe: ThermalTrack, temperature_c: float, *, learn: bool) -> None:
    model, course, operation = probe.model, probe.course, unit.operation
    least_k, pause_h = unit.config.alerts.overheating.above_expected_k, model.unfitted_h
    # Friction takes a while to show as heat, so the first hour of a run counts as rest.
    running_ns = probe.sampled_ns - unit.state.started_ns + probe.pause_ns / 2
    runs = operation.runs is not False and running_ns >= _WARM_UP_NS
    hours = model.compare(
        temperature_c, peers_of(unit, probe), least_k, learn=learn, knows_duty=operation.is_proven, runs=runs
    )
    course.follow_start(pause_h, model.own_k)
    if not (hours and model.is_ready):
        model.is_current = bool(hours)
        course.discard_peak()
        return
    limit_k = model.limit_k(least_k)
    course.add(pause_h, model.own_k - limit_k, runs=runs)
    if not runs or unit.state.learned.churning_h:
        course.discard_peak()
    else:
        course.follow_peak(hours, model.own_k, model.quick_speed, limit_k)
    if not runs:
        return
    course.follow_spell(hours, model.lasting_own_k, limit_k)
    if model.lasting_own_k > _TREND_FROM_K:
        probe.trend = probe.trend or Trend(probe.sampled_ns)
        probe.trend.add(probe.sampled_ns, model.excess_k)
    elif model.lasting_own_k < _TREND_FROM_K / 2:
        probe.trend = None


def peers_of(unit: Unit, probe: ThermalTrack) -> list[ThermalModel]:
    """Returns the models of the machine's other bearings that have a recent excess to compare with."""
    since_ns = probe.sampled_ns - min(max(_PEER_MAX_AGE_NS, probe.pause_ns), MAX_AGE_NS)
    return [
        other.model
        for peer in unit.peers()
        for other in peer.state.learned.probes.values()
        if other.sampled_ns >= since_ns and other.model.is_current and other.model.is_ready
    ]


def _new_probe(unit: Unit, reading: Reading, temperature_c: float) -> ThermalTrack:
    probes, time_ns = unit.state.learned.probes, reading.time_ns
    if len(probes) >= _MAX_PROBES:
        del probes[min(probes, key=lambda channel: probes[channel].sampled_ns)]
    rise = FastRiseDetector(temperature_c, temperature_c, speed_rpm=unit.measured_speed_rpm(time_ns) or 0.0)
    # Its speed in the hours before is unknown, but a cold housing cannot have been running.
    past_speed = float(bool(unit.is_warm(time_ns)))
    model = ThermalModel(quick_speed=past_speed, slow_speed=past_speed)
    return probes.setdefault(reading.channel, ThermalTrack(time_ns, rise, model))
