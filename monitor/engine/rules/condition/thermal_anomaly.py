"""The learned side of `overheating`, which weighs the heat that the bearing's own model does not expect.

- Heat that is brief, fades or is shared with the machine's other bearings is a notice.
- Heat that lasts or keeps growing is a warning.
- A runaway is a warning at once, and critical if it goes on. A shared one must go that far to be a warning.
"""

from functools import partial

from monitor.engine.baselines.state import ThermalTrack
from monitor.engine.baselines.thermal import ThermalModel
from monitor.engine.baselines.trend import Forecast
from monitor.engine.debouncer import LEARNED, Check, Threshold
from monitor.engine.rules.base import AlertText, format_value
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.temperatures import peers_of, sample_temperature
from monitor.engine.unit import Unit
from monitor.model.readings import Reading

# These are below every fixed limit in priority, so that those give the alert its words.
_WARM = Threshold("warm", "notice", 0, LEARNED, "above_expected", -3)
_FAST_RISE = Threshold("fast_rise", "notice", 0, LEARNED, "fast_rise", -2)
_AFTER_GREASING = Threshold("after_greasing", "notice", 0, LEARNED, "after_greasing", -1)
_RUNAWAY = Threshold("runaway", "warning", 0, LEARNED, "fast_rise", -2)
_LASTING = Threshold("above_expected", "warning", 0, LEARNED, "above_expected", -1)
_FAR_ABOVE = Threshold("far_above", "critical", 0, LEARNED, "above_expected", -1)
_STEEP_RISE = Threshold("steep_rise", "warning", 0, LEARNED, "fast_rise", -2)
_ON_THE_EXCESS = (_WARM, _AFTER_GREASING, _RUNAWAY, _LASTING, _FAR_ABOVE)
_ON_THE_RISE = (_FAST_RISE, _STEEP_RISE)
HEAT_THRESHOLDS = (*_ON_THE_EXCESS, *_ON_THE_RISE)

_NORMAL_WITHIN_K = 3.0
# These are multiples of `runaway_k`: the room for grease known to be fresh, and where a runaway is critical.
_CHURNING_FACTOR, _CRITICAL_FACTOR = 4 / 3, 1.5
# Heat comes from elsewhere if every other bearing has this share of it, or if it is this share of another's.
_SHARED_SHARE = 0.5
_CAUSES = "Likely too little or too much grease, lost clearance, a rubbing seal or more load."


def heat_checks(rule: LearningRule, reading: Reading, temperature_c: float) -> list[Check]:
    """Moves the channel's detector and model on, every few minutes, and returns what they find."""
    unit, channel = rule.unit, reading.channel
    probe, is_sampled = sample_temperature(unit, reading, temperature_c)
    model, rise, checks = probe.model, probe.rise, []
    if rise.climbing or (temperature_c > rise.limit_c and rise.warming_h is None):
        checks += _rise_checks(rule, probe, channel, temperature_c)
    if not model.is_ready:
        return checks
    if is_sampled and model.is_current:
        checks += _excess_checks(rule, probe, channel)
    elif is_sampled and not rule.is_calm:
        # Were a stop taken for a cure, the alert would clear every night and come back every morning.
        checks += [Check(each, channel, 0.0, False, recovered=True, idle=True) for each in _ON_THE_EXCESS]
    if rule.is_calm or not _has_recovered(unit, probe, temperature_c):
        return checks
    # Heat that took days to prove is not disproved by a cool quarter of an hour.
    brief, excess_k = (
        [each for each in _ON_THE_EXCESS if each is not _LASTING],
        temperature_c - model.expected_c,
    )
    checks = [check for check in checks if all(check.threshold.name != each.name for each in brief)]
    return checks + [Check(each, channel, excess_k, exceeded=False, recovered=True) for each in brief]


def _has_recovered(unit: Unit, probe: ThermalTrack, temperature_c: float) -> bool:
    """Tells whether it is back at its normal, which need not wait for the excess over hours to fade."""
    model, rise, operation = probe.model, probe.rise, unit.operation
    # A bearing that warms up or cools down passes through its normal too, but does not stay there.
    if not model.is_current or rise.warming_h is not None or operation.runs is False:
        return False
    stays = operation.is_proven or abs(temperature_c - rise.reference_c) <= _NORMAL_WITHIN_K
    return stays and abs(temperature_c - model.expected_c) <= _NORMAL_WITHIN_K


def _rise_checks(rule: LearningRule, probe: ThermalTrack, channel: str, temperature_c: float) -> list[Check]:
    settings, rise, model = rule.unit.config.alerts.overheating, probe.rise, probe.model
    rise_k, back_k = temperature_c - rise.reference_c, min(settings.hysteresis_k, settings.fast_rise_k / 2)
    is_explained = model.is_ready and temperature_c - model.expected_c < settings.fast_rise_k - back_k
    exceeded = rise.warming_h is None and temperature_c > rise.limit_c and not is_explained
    recovered = is_explained or temperature_c <= rise.limit_c - back_k
    # The reference is held until the alert, if one came of it, has cleared.
    is_on = any(each.check.threshold.name == _FAST_RISE.name for each in rule.conditions())
    rise.climbing, rise.is_high = exceeded or is_on, not recovered
    check = partial(Check, channel=channel, value=rise_k, recovered=recovered)
    check = partial(check, detail=f"from {rise.reference_c:.0f} to {temperature_c:.0f} °C")
    # Until the model can tell a runaway, the rise has to.
    is_steep = exceeded and rise_k > settings.runaway_k and not model.is_ready
    return [
        check(rule.at(_FAST_RISE, rise.limit_c - rise.reference_c), exceeded=exceeded),
        check(rule.at(_STEEP_RISE, settings.runaway_k), exceeded=is_steep),
    ]


def _excess_checks(rule: LearningRule, probe: ThermalTrack, channel: str) -> list[Check]:
    unit, model, course = rule.unit, probe.model, probe.course
    settings, is_churning = unit.config.alerts.overheating, unit.state.learned.churning_h > 0
    limit_k, brief_limit_k = (
        model.limit_k(settings.above_expected_k),
        model.brief_limit_k(settings.above_expected_k),
    )
    excess_k, lasting_k = model.excess_k, max(model.lasting_excess_k, model.lasting_own_k)
    peak_k = model.own_k - course.start_k
    if rule.is_calm and lasting_k < limit_k / 2 and excess_k < brief_limit_k and peak_k < settings.runaway_k:
        return []
    peers_k = [each.excess_k for each in peers_of(unit, probe)]
    is_warm = excess_k > brief_limit_k or min(max(excess_k, model.own_k), lasting_k) > limit_k
    is_fresh_grease = is_churning or course.fades_like_churning(model.lasting_own_k)
    has_outlasted_grease = course.above_h * 3600 > settings.after_greasing_s and not is_churning
    persists = course.grows(limit_k) or course.lasts() or has_outlasted_grease
    is_conducted = excess_k <= _SHARED_SHARE * max(peers_k, default=0.0)
    is_shared = is_conducted or (bool(peers_k) and min(peers_k) >= _SHARED_SHARE * excess_k)
    hot_k, critical_k = _runaway_limits_k(probe, settings.runaway_k, is_churning=is_churning)
    # The alert gives the whole excess, and so needs its limit in those terms.
    runaway_k = critical_k if is_conducted else min(hot_k + excess_k - peak_k, critical_k)
    back_k = limit_k - min(settings.hysteresis_k, limit_k / 2)
    is_back, is_own_back = max(excess_k, lasting_k) <= back_k, max(model.own_k, model.lasting_own_k) <= back_k
    outcomes = (
        (_WARM, limit_k if lasting_k > limit_k else brief_limit_k, is_warm, is_back),
        (_AFTER_GREASING, limit_k, is_warm and is_fresh_grease, is_back),
        (_LASTING, limit_k, persists and model.own_k > limit_k and not is_conducted, is_own_back),
        (_RUNAWAY, runaway_k, excess_k > runaway_k, is_own_back and excess_k <= hot_k),
        (_FAR_ABOVE, critical_k, excess_k > critical_k and not is_shared, excess_k <= hot_k),
    )
    detail = f"{model.expected_c + excess_k:.0f} °C where {model.expected_c:.0f} °C is normal"
    at_rest = unit.operation.runs is False
    return [
        Check(
            rule.at(each, limit),
            channel,
            excess_k,
            exceeded,
            recovered,
            detail,
            idle=at_rest and not exceeded,
        )
        for each, limit, exceeded, recovered in outcomes
    ]


def _runaway_limits_k(probe: ThermalTrack, least_k: float, *, is_churning: bool) -> tuple[float, float]:
    """Returns the excess that is a warning at once, and the one that is critical."""
    model, most_k = probe.model, _CRITICAL_FACTOR * least_k
    usual_k = min(probe.course.usual_peak_k(model.quick_speed), most_k)
    limit_k = max(least_k * (_CHURNING_FACTOR if is_churning else 1), usual_k) + 2 * model.uncertainty_k
    return limit_k, limit_k + most_k - least_k


def heat_forecast(unit: Unit, probe: ThermalTrack, min_span_h: float = 0.0) -> Forecast | None:
    """Returns when the excess will take the bearing to its maximum temperature, at the present duty."""
    limit = unit.config.bearing.temperature_max_c
    if not (limit and probe.trend):
        return None
    return probe.trend.forecast(limit.value - probe.model.expected_c, min_span_h)


def runs_hot(unit: Unit) -> bool:
    """Tells whether it is at least half way to an alert for heat, as evidence for another rule."""
    least_k = unit.config.alerts.overheating.above_expected_k
    return unit.state.is_called_out("overheating") or any(
        model.is_ready and model.is_current and model.own_k > model.limit_k(least_k) / 2 + model.uncertainty_k
        for model in (probe.model for probe in unit.state.learned.probes.values())
    )


def heat_text(unit: Unit, check: Check) -> AlertText:
    name, value = check.threshold.name, format_value(check.value, check.threshold.limit)
    passing = "Look at it on the next round. This becomes a warning if it lasts or grows."
    stop_if_worse = "Look at it now, and stop the machine if the temperature goes on climbing."
    if any(name == each.name for each in _ON_THE_RISE):
        message = f"has heated up fast by {value} K, {check.detail}, after running steadily. {_CAUSES}"
        return AlertText(message, passing if name == _FAST_RISE.name else stop_if_worse)
    message = f"runs {value} K hotter than it used to in such conditions: {check.detail}."
    if name == _AFTER_GREASING.name:
        return AlertText(
            f"{message} This fits fresh grease, which heats a bearing for days.",
            "Nothing, as long as it fades. Add no more grease, and see that the old can get out.",
        )
    probe, limit = unit.state.learned.probes.get(check.channel), unit.config.bearing.temperature_max_c
    if probe and limit and (forecast := heat_forecast(unit, probe)):
        message += f" At this rate it reaches its limit of {limit.value:g} °C in {forecast.words()}."
    if name == _WARM.name and probe and _is_mostly_shared(probe.model):
        return AlertText(
            f"{message} So do the machine's other bearings. Likely the weather, the process or poor cooling.",
            "On the next round, check the machine's cooling and its load.",
        )
    actions = {
        _WARM.name: passing,
        _LASTING.name: "This heat does not fade. Check the grease, the load and the mounting this week.",
        _RUNAWAY.name: stop_if_worse,
        _FAR_ABOVE.name: "Reduce the load or stop the machine now, then check the grease and the mounting.",
    }
    if unit.operation.runs is False:
        causes = (
            "Its machine seems to stand, so the heat comes from outside, or its speed or load reads wrong."
        )
        return AlertText(f"{message} {causes}", actions[name])
    return AlertText(f"{message} {_CAUSES}", actions[name])


def _is_mostly_shared(model: ThermalModel) -> bool:
    return model.own_k < _SHARED_SHARE * model.excess_k
