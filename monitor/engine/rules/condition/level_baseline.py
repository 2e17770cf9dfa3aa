"""The learned side of `abnormal_noise`: a level of vibration or sound that stays far above its normal.

Above its limit a level is a notice. It becomes a warning once it lasts or grows, unless it comes from a
neighbour, and critical where ultrasound inspection would call the damage advanced.
"""

from functools import partial

from msgspec import structs

from monitor.engine.baselines.level import from_amplitude
from monitor.engine.debouncer import LEARNED, Check, Threshold
from monitor.engine.rules.base import on_axis
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.levels import (
    ENERGY_LEVELS,
    Level,
    learned_levels,
    level_forecast,
    tracks_of,
)
from monitor.engine.rules.condition.neighbours import NEIGHBOUR, awaits_a_neighbour, louder_neighbour
from monitor.engine.unit import Unit
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading

LEVELS = learned_levels("abnormal_noise")
# Ultrasound inspection takes these rises over the baseline for the start of damage and for advanced failure.
_DAMAGE_DB, _ADVANCED_DB = 12.0, 16.0

# These come last in priority, as whatever a waveform shows says more than a level.
_RAISED = {name: Threshold(f"{name} raised", "notice", 0, LEARNED, "unspecified", -1) for name in LEVELS}
_HEARD = {name: Threshold(f"{name} heard", "notice", 0, LEARNED, NEIGHBOUR) for name in LEVELS}
_LOUD = {name: Threshold(name, "warning", 0, LEARNED, "unspecified", -1) for name in LEVELS}
_ADVANCED = {name: Threshold(f"{name} advanced", "critical", 0, LEARNED) for name in ENERGY_LEVELS}
_LEAPT = {name: Threshold(f"{name} leapt", "notice", 0, LEARNED, "unspecified", -2) for name in LEVELS}
LEVEL_THRESHOLDS = tuple(
    each for by_level in (_LOUD, _ADVANCED, _RAISED, _HEARD, _LEAPT) for each in by_level.values()
)


def level_of(threshold_name: str) -> str:
    """Returns the quantity that the threshold is on, or "" if it is on none."""
    name = threshold_name.partition(" ")[0]
    return name if name in LEVELS else ""


def critical_db(margin_db: float) -> float:
    """Returns the excess over normal at which the alert escalates."""
    return max(_ADVANCED_DB, 2 * margin_db)


def level_checks(rule: LearningRule, level: Level, reading: Reading) -> list[Check]:
    unit, baseline, name = rule.unit, level.baseline, level.quantity.name
    value, margin_db = level.at(level.excess_db), baseline.margin_db
    normal = f"its normal{' at this speed' if baseline.speed_rpm else ''} is {level.at(0):.3g}"
    detail = f"has {level.learning.phrase.format(f'{value:.3g}')}{on_axis(reading)}; {normal}."
    check = partial(Check, channel=reading.channel, value=value, detail=detail, speed_rpm=baseline.speed_rpm)
    at_limit = partial(rule.at, limit=level.at(margin_db))
    is_high, is_back = level.has_stayed_high(), level.is_below(margin_db / 2)
    neighbour = louder_neighbour(unit, name, level.track) if is_high else ""
    is_own = is_high and not neighbour
    calls_out = (
        is_own
        and (level.excess_db > max(_DAMAGE_DB, 1.5 * margin_db) or level.has_lasted(unit.state.started_ns))
        and not unit.may_be_at_rest(reading.time_ns)
        and (level.excess_db > critical_db(margin_db) or not awaits_a_neighbour(unit, name, level.track))
    )
    checks = [
        check(at_limit(_RAISED[name]), exceeded=is_own, recovered=is_back),
        check(at_limit(_HEARD[name]), exceeded=bool(neighbour), recovered=is_back, neighbour=neighbour),
        check(at_limit(_LOUD[name]), exceeded=calls_out, recovered=is_back),
    ]
    if name in _ADVANCED:
        limit_db = critical_db(margin_db)
        threshold = _named(rule, rule.at(_ADVANCED[name], level.at(limit_db)))
        recovered = level.is_below(limit_db - margin_db)
        checks.append(
            check(threshold, exceeded=calls_out and level.excess_db > limit_db, recovered=recovered)
        )
    return checks


def unsure_start_checks(rule: LearningRule, reading: Reading, values: dict[str, float]) -> list[Check]:
    """Gives a notice for a leap that could be either the machine's first start or damage."""
    state, contrast = rule.unit.state, rule.unit.state.learned.contrast
    if not (contrast and contrast.unsure_start_ns and contrast.channel == reading.channel):
        return []
    name, is_unsure = contrast.quantity, state.is_start_unsure()
    if name not in LEVELS or name not in values or (rule.is_calm and not is_unsure):
        return []
    first = from_amplitude(QUANTITIES[name], contrast.first_level)
    phrase = LEVELS[name].phrase.format(f"{values[name]:.3g}")
    detail = f"has {phrase}{on_axis(reading)}; until now it had {first:.3g}."
    return [
        Check(rule.at(_LEAPT[name], first), reading.channel, values[name], is_unsure, not is_unsure, detail)
    ]


def is_on_a_leap(threshold: Threshold) -> bool:
    return any(threshold.name == each.name for each in _LEAPT.values())


def _named(rule: LearningRule, threshold: Threshold) -> Threshold:
    """Adds the finding that the waveforms have named, so that an escalation does not lose it."""
    named = [each.check.threshold for each in rule.conditions() if each.active_since_ns is not None]
    named = [each for each in named if each.finding != NEIGHBOUR]
    best = max(named, key=lambda each: each.priority, default=_LOUD["acceleration_rms_g"])
    return structs.replace(threshold, finding=best.finding, priority=best.priority)


def runs_loud(unit: Unit) -> bool:
    """Tells whether it is at least half way to an alert for its level, as evidence for a noise pattern."""
    return any(
        track.is_raised and not louder_neighbour(unit, quantity, track)
        for quantity in ENERGY_LEVELS
        for track in tracks_of(unit, quantity)
    )


def level_forecast_text(unit: Unit, check: Check) -> str:
    """Returns a sentence for the alert on this check, if the trend is clear."""
    quantity = level_of(check.threshold.name)
    track = unit.state.learned.tracks.get(quantity, {}).get(check.channel)
    if track is None or quantity not in ENERGY_LEVELS:
        return ""
    forecast = level_forecast(track, critical_db(track.baseline.margin_db))
    return f" At this rate it becomes critical in {forecast.words()}." if forecast else ""
