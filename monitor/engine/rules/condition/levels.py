"""Vibration levels against their baselines, for `abnormal_noise` and `high_vibration`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from monitor.engine.baselines.level import (
    Baseline,
    LevelTrack,
    amplitude,
    from_db,
    to_db,
)
from monitor.engine.baselines.trend import Forecast
from monitor.engine.rules.base import Rule
from monitor.engine.state import MAX_AGE_NS
from monitor.engine.unit import Unit
from monitor.model.quantities import QUANTITIES, Learning, Quantity
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS, SECOND_NS

ENERGY_LEVELS = tuple(
    name for name, each in QUANTITIES.items() if each.learning and each.learning.measures_energy
)
_WITH_SHAFT_LINES = ("acceleration_rms_g", "acceleration_peak_g")
# Readings closer than this add little once there is a baseline. Ten seconds would not allow for jitter.
_SAMPLE_EVERY_NS = 9 * SECOND_NS
# Once a rise must last this long anyway, a quiet level needs no closer look.
_SLOW_SAMPLE_EVERY_NS = 290 * SECOND_NS
_SLOW_AFTER_NS = DAY_NS
MAX_CHANNELS = 8
# A rise must outlast a hammer or a hose. A bearing that has run well for days does not fail within minutes.
_SHORTEST_RISE_NS = MINUTE_NS
_LONGEST_RISE_NS = 15 * MINUTE_NS
_RISE_SHARE_OF_HISTORY = 0.005
_IMPULSIVE_READINGS = 6
# A rise that outlasts a batch or a change of product is worth a walk. A young history allows a shorter wait.
_LASTING_SHARE_OF_HISTORY = 0.01
_LONGEST_LASTING_H = 6.0
# Grease and clearances settle in the first hour of a run, and the levels move with them.
_SETTLING_H = 1.0


class Level(NamedTuple):
    """One reading of a level that has a baseline."""

    quantity: Quantity
    learning: Learning
    track: LevelTrack
    excess_db: float

    @property
    def baseline(self) -> Baseline:
        return self.track.baseline

    def at(self, excess_db: float) -> float:
        """Returns the level that lies this far above normal, in the quantity's own unit."""
        return from_db(self.quantity, self.baseline.normal_db + excess_db)

    def has_stayed_high(self) -> bool:
        """Tells whether it has been above its limit for enough readings, and for long enough."""
        track = self.track
        if track.exceeded_count < (_IMPULSIVE_READINGS if self.learning.impulsive else 2):
            return False
        wait_ns = _RISE_SHARE_OF_HISTORY * (track.exceeded_since_ns - track.since_ns)
        wait_ns = min(max(wait_ns, _SHORTEST_RISE_NS), _LONGEST_RISE_NS)
        return track.sampled_ns - track.exceeded_since_ns >= wait_ns

    def has_lasted(self, started_ns: int) -> bool:
        """Tells whether it has run above its limit for so long that it is no passing matter."""
        track = self.track
        began_ns = track.sampled_ns - track.high_h * HOUR_NS
        wait_h = min(_LASTING_SHARE_OF_HISTORY * (began_ns - track.since_ns) / HOUR_NS, _LONGEST_LASTING_H)
        if began_ns - max(started_ns, track.since_ns) < _SETTLING_H * HOUR_NS:
            wait_h = max(wait_h, _SETTLING_H)
        return track.high_h >= wait_h

    def is_below(self, excess_db: float) -> bool:
        return max(self.excess_db, self.track.excess_db) < excess_db


def learned_levels(rule: str) -> dict[str, Learning]:
    """Returns the levels that the rule learns, by the names of their quantities."""
    return {
        name: each.learning
        for name, each in QUANTITIES.items()
        if each.learning and each.learning.rule == rule
    }


def sample_level(rule: Rule, reading: Reading, name: str, learning: Learning) -> Level | None:
    """Learns from one level of the reading, and returns it unless there is nothing to judge.

    That is so if it comes too soon after the last, at rest or at what may be the first start, before there is
    a baseline, or well inside it.
    """
    unit, time_ns, channel = rule.unit, reading.time_ns, reading.channel
    tracks = unit.state.learned.tracks.get(name)
    track = tracks.get(channel) if tracks else None
    if track and (pause_ns := time_ns - track.sampled_ns) < _SLOW_SAMPLE_EVERY_NS:
        can_wait = pause_ns < _SAMPLE_EVERY_NS or (
            time_ns - track.since_ns > _SLOW_AFTER_NS and not track.exceeded_count and rule.is_calm
        )
        if can_wait and track.baselines[0].is_ready:
            return None
    quantity = QUANTITIES[name]
    level_db = to_db(quantity, _without_shaft_rise(reading, name, track))
    # Unit.remember has just worked out both the stop and the speed.
    if level_db is None or unit.state.stopped_since_ns is not None or unit.may_be_starting(time_ns):
        if track:
            # A slow sensor's count goes on after the stop, but the stop's time is no time spent high.
            track.exceeded_since_ns = track.sampled_ns = time_ns
        return None
    if track is None:
        tracks = unit.state.learned.tracks.setdefault(name, {})
        if len(tracks) >= MAX_CHANNELS:
            del tracks[min(tracks, key=lambda each: tracks[each].sampled_ns)]
        track = tracks[channel] = LevelTrack(time_ns, time_ns)
    speed_rpm, least_db = unit.state.running_speed_rpm or 0.0, 20 * math.log10(learning.least_rise_factor)
    may_learn = unit.may_learn(reading) and not unit.state.shows_trouble(rule.name)
    looks_at_peers = time_ns // _SLOW_SAMPLE_EVERY_NS != track.sampled_ns // _SLOW_SAMPLE_EVERY_NS
    excess_db = track.sample(time_ns, level_db, speed_rpm, least_db, may_learn=may_learn)
    if track.trend is None and looks_at_peers:
        track.peers_db = max((each.excess_db for _, each in peers_tracks(unit, name, time_ns)), default=0.0)
    if excess_db is None or (not track.exceeded_count and rule.is_calm):
        return None
    return Level(quantity, learning, track, excess_db)


def _without_shaft_rise(reading: Reading, name: str, track: LevelTrack | None) -> float:
    """Leaves out what the 1x and 2x lines add above normal, which is unbalance or misalignment."""
    value = reading.values[name]
    if not (reading.diagnosis and name in _WITH_SHAFT_LINES and track and track.baseline.is_ready):
        return value
    rest = value * math.sqrt(max(0.0, 1 - reading.diagnosis.shaft_share))
    return max(rest, min(value, amplitude(track.baseline.normal_db)))


def tracks_of(unit: Unit, quantity: str) -> Iterator[LevelTrack]:
    """Gives the tracks that have a baseline for the latest speed."""
    for track in unit.state.learned.tracks.get(quantity, {}).values():
        if track.baseline.is_ready:
            yield track


def peers_tracks(unit: Unit, quantity: str, time_ns: int) -> Iterator[tuple[Unit, LevelTrack]]:
    """Gives the tracks of the other units of its machine, leaving out those that have fallen silent.

    Where a unit lacks this measure of energy, its others stand in.
    """
    for peer in unit.peers():
        has_a_match = quantity in peer.state.learned.tracks or quantity not in ENERGY_LEVELS
        for name in (quantity,) if has_a_match else ENERGY_LEVELS:
            for track in tracks_of(peer, name):
                if time_ns - track.sampled_ns <= MAX_AGE_NS:
                    yield peer, track


def level_forecast(track: LevelTrack, excess_db: float, min_span_h: float = 0.0) -> Forecast | None:
    """Returns when the level will be this far above its normal."""
    return track.trend.forecast(amplitude(excess_db), min_span_h) if track.trend else None


def level_status(unit: Unit, quantity: str) -> dict[str, float]:
    """Describes the channel with the highest normal, so that a graph's limit lies above all healthy ones."""
    baselines = (track.baseline for track in tracks_of(unit, quantity))
    baseline = max(baselines, key=lambda each: each.normal_db, default=None)
    if baseline is None:
        return {}
    return {
        f"normal_{quantity}": from_db(QUANTITIES[quantity], baseline.normal_db),
        f"learned_limit_{quantity}": from_db(QUANTITIES[quantity], baseline.normal_db + baseline.margin_db),
    }
