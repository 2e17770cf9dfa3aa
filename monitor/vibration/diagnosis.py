"""Puts the verdict on a record into a `Diagnosis`, with its evidence in words and a spectrum to draw."""

import math

import numpy as np

from monitor.model.findings import PLACES, Diagnosis, EnvelopeSpectrum, Evidence, LineFamily
from monitor.vibration.defects import FITTED, Verdict, judge
from monitor.vibration.envelope import HARMONICS
from monitor.vibration.harmonics import MULTIPLES
from monitor.vibration.noise_patterns import find_noise_patterns
from monitor.vibration.observation import Family, Observation, observe
from monitor.vibration.parts import RACES, Geometry, defect_orders
from monitor.vibration.record import PreparedRecord

_DRAWN_POINTS = 400
# Without orders or lines to go by, the spectrum is drawn as for a defect of this order.
_DRAWN_ORDER = 6
_MOST_FAMILIES = 3


def diagnose(record: PreparedRecord, geometry: Geometry, *, is_clipped: bool) -> Diagnosis:
    observation = observe(record, geometry)
    verdict, families = judge(observation), _faint_families(record, geometry, observation)
    speed_rpm, not_searched = round(60 * record.shaft.rate_hz, 2), observation.not_searched
    if verdict.finding == "none":
        not_searched |= _hidden_parts(geometry, observation)
        doubt = _confidence(verdict.margin if not_searched.keys().isdisjoint(RACES) else 1)
        row = observation.families[0].series.row if observation.families else 0
        # Clipping itself makes knocks and half orders of a smooth swing.
        signs = {} if is_clipped else find_noise_patterns(record, observation.impacts)
        return Diagnosis(
            "none",
            confidence=round(1 - doubt, 3),
            speed_rpm=speed_rpm,
            spectrum=_spectrum_to_draw(record, row, geometry, 0),
            signs=signs,
            not_searched=not_searched,
            families=families[:_MOST_FAMILIES],
        )

    row, line_hz, impact_share, evidence = _grounds(record, observation, verdict)
    window = verdict.family.window if verdict.family and verdict.finding in PLACES else None
    own = LineFamily(
        round(line_hz / record.shaft.rate_hz, 3), round(impact_share, 4), window.part if window else ""
    )
    if verdict.faint:
        own = next((each for each in families if each.order == own.order), own)
    return Diagnosis(
        verdict.finding,
        line_hz,
        impact_share,
        _confidence(verdict.margin),
        evidence,
        speed_rpm,
        spectrum=_spectrum_to_draw(record, row, geometry, line_hz),
        not_searched={part: why for part, why in not_searched.items() if part != verdict.finding},
        faint=verdict.faint,
        element_count=window.element_count if window else None,
        families=[own, *(each for each in families if each.order != own.order)][:_MOST_FAMILIES],
    )


def _confidence(margin: float) -> float:
    """Maps a margin to a score between 0 and 1, which is 0.5 at the threshold."""
    return round(margin**3 / (1 + margin**3), 3)


def _hidden_parts(geometry: Geometry, observation: Observation) -> dict[str, str]:
    """Lists the parts at whose rate there are strong lines of doubtful origin. Without orders, any rate may be."""
    unknown = "" if geometry.orders.bpfo else "outer_race"
    return {
        family.part or unknown: family.doubt
        for family in observation.families
        if family.doubt and (family.part or unknown) and family.impact_share >= FITTED.impact_share
    }


def _faint_families(record: PreparedRecord, geometry: Geometry, observation: Observation) -> list[LineFamily]:
    """Lists the families that are worth following. Where the races' orders are known, those must fit a part."""
    needs_a_part = all(race in defect_orders(geometry.orders) for race in RACES)
    by_rate: dict[float, list[Family]] = {}
    for family in observation.families:
        if not family.doubt and (family.part or not needs_a_part):
            by_rate.setdefault(family.series.rate_hz, []).append(family)
    return [
        LineFamily(
            round(rate_hz / record.shaft.rate_hz, 3),
            round(first.impact_share, 4),
            "" if others else first.part,
        )
        for rate_hz, (first, *others) in by_rate.items()
    ]


def _grounds(
    record: PreparedRecord, observation: Observation, verdict: Verdict
) -> tuple[int, float, float, Evidence]:
    """Returns the band, the rate and the share of the impacts on which a finding rests, and its evidence."""
    family, impacts = verdict.family, observation.impacts
    if family is None:
        assert impacts is not None
        words = f"Strong impacts come in irregular bursts, about {impacts.per_minute:,.0f} times a minute,"
        words += f" {_in_band(record, impacts.row)}. A damaged ball or roller strikes like this."
        return impacts.row, 0.0, impacts.impact_share, Evidence(record.bands_hz[impacts.row], [], [], words)
    series, sidebands_hz = family.series, family.pattern.sidebands_hz if family.part != "outer_race" else []
    lines_hz = (MULTIPLES[series.amplitudes > 0] * series.rate_hz).round(2).tolist()
    words = f"{len(lines_hz)} harmonics of {series.rate_hz:.1f} Hz"
    if len(sidebands_hz) > 1:
        words += f", with sidebands at the {'cage' if family.part == 'ball' else 'shaft'}'s rate,"
    words += f" show {_in_band(record, series.row)}.{_fit(record, family, verdict)}"
    # The lines understate sharp impacts, whose peaks were compressed.
    impact_share = max(family.impact_share, 0.0 if verdict.faint else float(record.peak_shares[series.row]))
    return (
        series.row,
        series.rate_hz,
        impact_share,
        Evidence(record.bands_hz[series.row], lines_hz, sidebands_hz, words),
    )


def _in_band(record: PreparedRecord, row: int) -> str:
    low_hz, high_hz = record.bands_hz[row]
    return f"in the band from {low_hz:,.0f} to {high_hz:,.0f} Hz"


def _fit(record: PreparedRecord, family: Family, verdict: Verdict) -> str:
    """Returns a sentence on why no part is named, or on the number of elements that fits."""
    if verdict.rivals:
        return f" The lines fit {' and '.join(PLACES[part] for part in verdict.rivals)} alike."
    if family.window is None:
        return f" That is {family.series.rate_hz / record.shaft.rate_hz:.2f} impacts a turn, which is no known part's rate."
    if verdict.finding not in PLACES:
        return f" They lie at the rate of {PLACES[family.part]}, but are not clear enough to name it."
    count = family.window.element_count
    return f" That fits {count} balls or rollers." if count else ""


def _spectrum_to_draw(
    record: PreparedRecord, row: int, geometry: Geometry, line_hz: float
) -> EnvelopeSpectrum:
    """Shortens one band's envelope spectrum for a plot, keeping the highest point of each group."""
    spectra, shaft_hz = record.envelope_spectra, record.shaft.rate_hz
    expected_hz = {part: order * shaft_hz for part, order in defect_orders(geometry.orders).items()}
    fastest_hz = max([line_hz, *expected_hz.values()]) or _DRAWN_ORDER * shaft_hz
    amplitudes = spectra.amplitudes(row)[: int((HARMONICS - 0.5) * fastest_hz / spectra.step_hz) + 1].astype(
        float
    )
    group = math.ceil(len(amplitudes) / _DRAWN_POINTS)
    highest = np.maximum.reduceat(amplitudes, np.arange(0, len(amplitudes), group))
    defects_hz = {part: round(rate_hz, 2) for part, rate_hz in expected_hz.items()}
    return EnvelopeSpectrum(
        group * spectra.step_hz, highest.round(3).tolist(), record.bands_hz[row], defects_hz
    )
