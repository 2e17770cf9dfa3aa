"""Observes a prepared record, has it judged, and puts the verdict into a `Diagnosis`."""

from msgspec.structs import replace

from monitor.model.findings import PARTS, Diagnosis, LineFamily
from monitor.vibration.defects import FITTED, Verdict, judge
from monitor.vibration.evidence import evidence_of_bursts, evidence_of_lines, spectrum_to_draw
from monitor.vibration.families import Family
from monitor.vibration.impacts import IrregularImpacts
from monitor.vibration.interference import is_in_step
from monitor.vibration.noise_patterns import find_noise_patterns
from monitor.vibration.observation import Observation, observe
from monitor.vibration.parts import RACES, Geometry
from monitor.vibration.record import PreparedRecord

_MOST_FOLLOWED = 3
# A faint family that fits no part and lies within this share of a shaft harmonic changes with the load.
_BESIDE_THE_SHAFT = 0.005


def diagnose(record: PreparedRecord, geometry: Geometry, *, is_clipped: bool) -> Diagnosis:
    observation = observe(record, geometry)
    verdict = judge(observation)
    if verdict.grounds is None:
        diagnosis = _without_damage(record, geometry, observation, verdict)
        # Clipping itself makes knocks and half orders of a smooth swing.
        if not is_clipped:
            diagnosis = replace(diagnosis, signs=find_noise_patterns(record, observation.impacts))
    else:
        not_searched = {
            part: why for part, why in observation.not_searched.items() if part != verdict.finding
        }
        diagnosis = replace(
            _with_damage(record, geometry, verdict.grounds, verdict), not_searched=not_searched
        )
    orders = {each.order for each in diagnosis.families}
    others = [each for each in _families_to_follow(record, geometry, observation) if each.order not in orders]
    families = (diagnosis.families + others)[:_MOST_FOLLOWED]
    return replace(
        diagnosis,
        speed_rpm=round(60 * record.shaft.rate_hz, 2),
        families=families,
        set_aside_share=round(observation.set_aside_share, 4),
    )


def _without_damage(
    record: PreparedRecord, geometry: Geometry, observation: Observation, verdict: Verdict
) -> Diagnosis:
    # Strong lines of doubtful origin may hide the part at whose rate they lie, or any without orders.
    unknown_part = "" if geometry.orders.bpfo else "outer_race"
    not_searched = observation.not_searched | {
        part: family.doubt
        for family in observation.families
        if family.doubt
        and family.series.impact_share >= FITTED.impact_share
        and (part := family.part or unknown_part)
    }
    margin = verdict.margin if not_searched.keys().isdisjoint(RACES) else 1
    row = observation.families[0].series.row if observation.families else 0
    return Diagnosis(
        "none",
        confidence=round(1 - _confidence(margin), 3),
        spectrum=spectrum_to_draw(record, row, geometry, 0.0),
        not_searched=not_searched,
    )


def _with_damage(
    record: PreparedRecord, geometry: Geometry, grounds: Family | IrregularImpacts, verdict: Verdict
) -> Diagnosis:
    if isinstance(grounds, IrregularImpacts):
        row, line_hz, impact_share, window = grounds.row, 0.0, grounds.impact_share, None
        evidence = evidence_of_bursts(record, grounds)
    else:
        row, line_hz, impact_share = grounds.series.row, grounds.series.rate_hz, grounds.series.impact_share
        window = grounds.window if verdict.finding in PARTS else None
        evidence = evidence_of_lines(record, geometry, grounds, verdict)
        if not verdict.faint:
            # The lines leave out the impacts' high peaks, which were compressed.
            impact_share += (1 - impact_share) * float(record.peak_shares[row])
    if verdict.bursts:
        impact_share = max(impact_share, verdict.bursts.impact_share)
        evidence = replace(evidence, words=f"{evidence.words} Strong impacts come in irregular bursts.")
    own = _line_family(record, line_hz, impact_share, window.part if window else "")
    return Diagnosis(
        verdict.finding,
        line_hz,
        impact_share,
        _confidence(verdict.margin),
        evidence,
        spectrum=spectrum_to_draw(record, row, geometry, line_hz),
        faint=verdict.faint,
        element_count=window.element_count if window else None,
        families=[] if verdict.faint else [own],
    )


def _confidence(margin: float) -> float:
    """Maps a margin to a score between 0 and 1, which is 0.5 at the threshold."""
    return round(margin**3 / (1 + margin**3), 3)


def _families_to_follow(
    record: PreparedRecord, geometry: Geometry, observation: Observation
) -> list[LineFamily]:
    """Where both races' orders are known, a faint family is followed only if it fits a part."""
    needs_a_part = geometry.orders.bpfo and geometry.orders.bpfi
    by_rate: dict[float, list[Family]] = {}
    for family in observation.families:
        is_apart = not (needs_a_part or is_in_step(record, family.series, error=_BESIDE_THE_SHAFT))
        if not family.doubt and (family.part or is_apart):
            by_rate.setdefault(family.series.rate_hz, []).append(family)
    return [
        _line_family(record, rate_hz, first.series.impact_share, "" if others else first.part)
        for rate_hz, (first, *others) in by_rate.items()
    ]


def _line_family(record: PreparedRecord, rate_hz: float, impact_share: float, part: str) -> LineFamily:
    return LineFamily(round(rate_hz / record.shaft.rate_hz, 3), round(impact_share, 4), part)
