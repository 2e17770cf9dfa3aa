"""The side of `abnormal_noise` that weighs the damage in a waveform by the unit's own history.

| The waveforms show                                              | Severity |
|-----------------------------------------------------------------|----------|
| Faint damage that has not grown since the unit was first heard  | notice   |
| Clear damage, or lines that are new or have grown, however faint | warning  |
| Impacts of several times the size that first called the crew out | critical |
"""

from functools import cache

from monitor.catalog.ntn_units import CATALOGUE
from monitor.engine.baselines.defect_lines import LineBaseline, baseline_for
from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText, on_axis
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.levels import MAX_CHANNELS
from monitor.engine.rules.condition.neighbours import NEIGHBOUR, line_source, note_line
from monitor.engine.rules.condition.noise_patterns import NOISE_PATTERNS
from monitor.engine.state import FAINT
from monitor.engine.unit import Unit
from monitor.model.findings import PARTS, PLACES, Diagnosis, LineFamily
from monitor.model.readings import Reading

ORDERS_FROM = "defect frequencies: "
_GROWN = " grown"
# A named part says most, then a noise pattern, then impacts from no certain part, then a level.
_PART_PRIORITY = len(NOISE_PATTERNS) + 1
# This is 12 dB, which a change of load seldom explains.
_CRITICAL_GROWTH = 4.0


@cache
def damage_thresholds(orders: str, orders_source: str, min_impact_share: float) -> list[Threshold]:
    source = f"{CATALOGUE}, table 14.8; {ORDERS_FROM}{orders_source}"
    # "unspecified" counts every defect, and so catches a run of waveforms that name different parts.
    priorities = dict.fromkeys(PARTS, _PART_PRIORITY) | {"unspecified": 0}
    return [
        *(
            Threshold(each, "warning", min_impact_share, source, each, rank, orders)
            for each, rank in priorities.items()
        ),
        *(
            Threshold(each + _GROWN, "critical", min_impact_share, source, each, rank, orders)
            for each, rank in priorities.items()
        ),
        Threshold(FAINT, "notice", min_impact_share, source, "unspecified", 0, orders),
        Threshold(NEIGHBOUR, "notice", min_impact_share, source, NEIGHBOUR, _PART_PRIORITY, orders),
    ]


def damage_checks(
    rule: LearningRule, thresholds: list[Threshold], reading: Reading, diagnosis: Diagnosis
) -> list[Check]:
    unit = rule.unit
    baseline = _baseline_with(rule, reading, diagnosis) if rule.learns else None
    family, detail, calls_out = _worst_family(reading, diagnosis, baseline)
    if family is None or family.impact_share < unit.config.alerts.abnormal_noise.min_impact_share:
        # Clipping can hide impacts, so such a record is no sign of a cure.
        if rule.is_calm or reading.invalid:
            return []
        return [Check(each, reading.channel, 0.0, exceeded=False, recovered=True) for each in thresholds]

    note_line(unit, reading, diagnosis, family)
    findings = {family.part or "unspecified", "unspecified"}
    names = findings if calls_out else {FAINT}
    if neighbour := line_source(unit, reading.time_ns):
        names, detail = {NEIGHBOUR}, f"{_strikes(reading, diagnosis, family)}."
    elif (
        calls_out
        and baseline
        and (growth := _growth(unit, baseline, diagnosis.size_g(family.impact_share))) >= _CRITICAL_GROWTH
    ):
        names = findings | {each + _GROWN for each in findings}
        detail += f" The impacts are {growth:.1f} times as large as when they were first reported."
    return [
        # The lines shrink again as damage spreads, so a critical alert lasts for as long as they show at all.
        Check(
            each,
            reading.channel,
            family.impact_share,
            each.name in names,
            each.name.removesuffix(_GROWN) not in names,
            detail,
            neighbour=neighbour,
        )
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


def _worst_family(
    reading: Reading, diagnosis: Diagnosis, baseline: LineBaseline | None
) -> tuple[LineFamily | None, str, bool]:
    """Returns the family that says most, with its words, and whether it is worth a call-out."""
    evidence = f" {diagnosis.evidence.words}" if diagnosis.evidence else ""
    order = 60 * diagnosis.line_hz / diagnosis.speed_rpm if diagnosis.speed_rpm else 0.0
    own = LineFamily(order, diagnosis.impact_share, diagnosis.finding if diagnosis.finding in PARTS else "")
    if diagnosis.finding != "none" and not diagnosis.faint:
        return (
            own,
            f"{_strikes(reading, diagnosis, own)}, {_meaning(own)} (confidence {diagnosis.confidence:.2f}).{evidence}",
            True,
        )
    if baseline and (new := next(filter(baseline.is_new, diagnosis.families), None)):
        usual = baseline.usual_share(new)
        change = (
            "they have grown well beyond what is usual for it" if usual else "it did not have them before"
        )
        return (
            new,
            f"{_strikes(reading, diagnosis, new)}, {_meaning(new)}. The impacts are faint, but {change}.",
            True,
        )
    if diagnosis.faint:
        return own, f"{_strikes(reading, diagnosis, own)}.{evidence}", False
    return None, "", False


def _growth(unit: Unit, baseline: LineBaseline, size_g: float) -> float:
    """Returns the impacts' size as a multiple of that with which they first called the crew out."""
    if not baseline.called_out_g and unit.state.is_called_out("abnormal_noise"):
        baseline.called_out_g = size_g
    return size_g / baseline.called_out_g if baseline.called_out_g else 1.0


def _strikes(reading: Reading, diagnosis: Diagnosis, family: LineFamily) -> str:
    often = f"{family.order * diagnosis.speed_rpm / 60:.1f} times a second" if family.order else "in bursts"
    return f"is struck {often}{on_axis(reading)}"


def _meaning(family: LineFamily) -> str:
    return f"the rate of damage on {PLACES[family.part]}" if family.part else "which points to damage"
