"""The latest envelope spectrum, with the lines at which each damaged part would strike."""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.model.findings import Diagnosis, EnvelopeSpectrum
from monitor.model.quantities import format_number
from monitor.web.pages.charts import TEXT_HEIGHT_PCT, Axis, Mark, Tick
from monitor.web.pages.wording import title

# A healthy bearing's noise stays low in the chart, rather than being blown up to fill it.
_TOP_IN_MEDIANS = 12
_ROOM_FOR_LABELS = 1.5
_LABEL_ROWS = 4
# On a phone.
_LETTER_WIDTH_PCT = 2.9


class SpectrumChart(NamedTuple):
    """The chart of an envelope spectrum, with its curve as an SVG path."""

    path: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    marks: list[Mark]


def spectrum_chart(diagnosis: Diagnosis) -> SpectrumChart | None:
    spectrum = diagnosis.spectrum
    if spectrum is None or not any(spectrum.amplitudes):
        return None
    heights_pct = [100 * amplitude for amplitude in spectrum.amplitudes]
    top_pct = max(*heights_pct, _TOP_IN_MEDIANS * sorted(heights_pct)[len(heights_pct) // 2])
    rates, heights = Axis(0, spectrum.step_hz * len(heights_pct)), Axis(0, top_pct * _ROOM_FOR_LABELS)
    points = [
        f"{rates.pct((index + 0.5) * spectrum.step_hz):g} {100 - heights.pct(height):g}"
        for index, height in enumerate(heights_pct)
    ]
    return SpectrumChart(
        "M" + "L".join(points),
        [
            Tick(rates.pct(hz), f"{format_number(hz)} Hz")
            for hz in rates.round_values()
            if 0 < rates.pct(hz) < 94
        ],
        [Tick(heights.pct(height), format_number(height)) for height in heights.round_values()],
        list(_marks(diagnosis, spectrum, rates)),
    )


def _marks(diagnosis: Diagnosis, spectrum: EnvelopeSpectrum, rates: Axis) -> Iterator[Mark]:
    lines = [(hz, title(part), part == diagnosis.finding) for part, hz in spectrum.defects_hz.items()]
    lines += [
        (hz, f"{order}\N{MULTIPLICATION SIGN}", True)
        for hz in (diagnosis.evidence.lines_hz if diagnosis.evidence else [])
        if diagnosis.line_hz and (order := round(hz / diagnosis.line_hz)) > 1
    ]
    # A label runs to the right, so it goes above those whose lines would cross it.
    placed: list[tuple[float, int]] = []
    for hz, label, is_found in sorted(line for line in lines if line[0] < rates.high):
        at_pct = rates.pct(hz)
        row = max((row + 1 for end_pct, row in placed if end_pct > at_pct), default=0) % _LABEL_ROWS
        placed.append((at_pct + (len(label) + 1) * _LETTER_WIDTH_PCT, row))
        yield Mark(at_pct, label, "critical" if is_found else "normal", 100 - (row + 1) * TEXT_HEIGHT_PCT + 2)
