"""The side of `abnormal_noise` that weighs the damage in a waveform by the unit's own history.

Faint damage that has not grown is a notice. Clear damage is a warning, and so are lines that are new or have
grown, however faint. It is critical once the impacts are several times as large as when they first called the
crew out.
"""

from functools import cache, partial
from typing import NamedTuple

from monitor.catalog.ntn_units import CATALOGUE
from monitor.engine.baselines.defect_lines import LineBaseline, baseline_for
from monitor.engine.baselines.state import DefectLine
from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText, on_axis
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.levels import MAX_CHANNELS
from monitor.engine.rules.condition.neighbours import NEIGHBOUR, line_source, note_line
from monitor.engine.rules.condition.noise_patterns import NOISE_PATTERNS
from monitor.engine.state import FAINT
from monitor.model.findings import PARTS, PLACES, Diagnosis, size_g
from monitor.model.readings import Reading

ORDERS_FROM = "defect frequencies: "
_GROWN = " grown"
# A named part says most, then a noise pattern, then impacts from no certain part, then a level.
_PART_PRIORITY = len(NOISE_PATTERNS) + 1
# This is 12 dB, which a change of load seldom explains.
_CRITICAL_GROWTH = 4.0


class _Damage(NamedTuple):
    """Describes the impacts that say most in one waveform."""

    rate_hz: float
    impact_share: float
    part: str
    words: str
    """They follow the rate of its impacts in the alert."""
    calls_out: bool


@cache
def damage_thresholds(orders: str, orders_source: str, min_impact_share: float) -> list[Threshold]:
    source = f"{CATALOGUE}, table 14.8; {ORDERS_FROM}{orders_source}"
    threshold = partial(Threshold, limit=min_impact_share, source=source, basis=orders)
    # "unspecified" counts every defect, and so catches a run of waveforms that name different parts.
    priorities = (dict.fromkeys(PARTS, _PART_PRIORITY) | {"unspecified": 0}).items()
    return [
        *(threshold(each, "warning", finding=each, priority=rank) for each, rank in priorities),
        *(threshold(each + _GROWN, "critical", finding=each, priority=rank) for each, rank in priorities),
        threshold(FAINT, "notice", finding="unspecified"),
        threshold(NEIGHBOUR, "notice", finding=NEIGHBOUR, priority=_PART_PRIORITY),
    ]


def damage_checks(
    rule: LearningRule, thresholds: list[Threshold], reading: Reading, diagnosis: Diagnosis
) -> list[Check]:
    unit, check = rule.unit, partial(Check, channel=reading.channel)
    baseline = _baseline_with(rule, reading, diagnosis) if rule.learns else None
    damage = _worst_damage(diagnosis, baseline)
    if damage is None or damage.impact_share < unit.config.alerts.abnormal_noise.min_impact_share:
        # Clipping can hide impacts, so such a record is no sign of a cure.
        is_cure = not (rule.is_calm or reading.invalid)
        return [check(each, value=0.0, exceeded=False, recovered=True) for each in thresholds if is_cure]

    impacts_g = size_g(damage.impact_share, diagnosis.level_g)
    if impacts_g:
        note_line(
            unit,
            reading,
            DefectLine(reading.time_ns, damage.rate_hz, 60 * damage.rate_hz / diagnosis.speed_rpm, impacts_g),
        )
    often = f"{damage.rate_hz:.1f} times a second" if damage.rate_hz else "in bursts"
    detail = f"is struck {often}{on_axis(reading)}"
    if neighbour := line_source(unit, reading.time_ns):
        shown, detail = {NEIGHBOUR}, f"{detail}."
    elif damage.calls_out:
        shown, detail = {damage.part or "unspecified", "unspecified"}, detail + damage.words
        growth = _growth(rule, baseline, impacts_g) if baseline else 1.0
        if growth >= _CRITICAL_GROWTH:
            shown |= {each + _GROWN for each in shown}
            detail += f" The impacts are {growth:.1f} times as large as when they were first reported."
    else:
        shown, detail = {FAINT}, detail + damage.words
    check = partial(check, value=damage.impact_share, detail=detail, neighbour=neighbour)
    # The lines shrink again as damage spreads, so a critical alert lasts for as long as they show at all.
    return [
        check(each, exceeded=each.name in shown, recovered=each.name.removesuffix(_GROWN) not in shown)
        for each in thresholds
    ]


def damage_text(check: Check, spare: str) -> AlertText:
    if check.threshold.name == FAINT:
        return AlertText(
            f"{check.detail} Some sound bearings have lines as faint as these.",
            "Listen to it on the next round. This becomes a warning if the lines grow.",
        )
    if check.threshold.severity == "critical":
        return AlertText(check.detail, f"Check it now, and prepare to replace {spare}.")
    return AlertText(
        f"{check.detail} Likely fatigue, trapped debris or a dent.", f"Replace {spare} at the next chance."
    )


def _baseline_with(rule: LearningRule, reading: Reading, diagnosis: Diagnosis) -> LineBaseline:
    """Adds the waveform to the baseline for its channel and speed, and returns that."""
    state = rule.unit.state
    by_channel, is_called_out = state.learned.line_baselines, state.is_called_out(rule.name)
    # The channel that was heard last comes last, so the first is the one to make room.
    baselines = by_channel[reading.channel] = by_channel.pop(reading.channel, [])
    if len(by_channel) > MAX_CHANNELS:
        del by_channel[next(iter(by_channel))]
    if not is_called_out:
        for each in baselines:
            each.called_out_g = 0.0
    baseline = baseline_for(baselines, diagnosis.speed_rpm, reading.time_ns)
    baseline.add(reading.time_ns, diagnosis, may_learn=rule.unit.may_learn(reading) and not is_called_out)
    return baseline


def _worst_damage(diagnosis: Diagnosis, baseline: LineBaseline | None) -> _Damage | None:
    evidence = f" {diagnosis.evidence.words}" if diagnosis.evidence else ""
    if diagnosis.finding != "none" and not diagnosis.faint:
        part = diagnosis.finding if diagnosis.finding in PARTS else ""
        words = f", {_meaning(part)} (confidence {diagnosis.confidence:.2f}).{evidence}"
        return _Damage(diagnosis.line_hz, diagnosis.impact_share, part, words, calls_out=True)
    if baseline and (new := next(filter(baseline.is_new, diagnosis.families), None)):
        change = (
            "have grown to twice their usual strength or more" if baseline.usual_share(new) else "are new"
        )
        words = f", {_meaning(new.part)}. The impacts are still faint, but they {change}."
        return _Damage(
            new.order * diagnosis.speed_rpm / 60, new.impact_share, new.part, words, calls_out=True
        )
    if diagnosis.faint:
        return _Damage(diagnosis.line_hz, diagnosis.impact_share, "", f".{evidence}", calls_out=False)
    return None


def _meaning(part: str) -> str:
    return f"the rate of damage on {PLACES[part]}" if part else "which points to damage"


def _growth(rule: LearningRule, baseline: LineBaseline, impacts_g: float) -> float:
    """Returns the impacts' size as a multiple of that with which they first called the crew out."""
    if not baseline.called_out_g and rule.unit.state.is_called_out(rule.name):
        baseline.called_out_g = baseline.earlier_size_g()
    return impacts_g / baseline.called_out_g if baseline.called_out_g else 1.0
