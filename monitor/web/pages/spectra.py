"""The data behind the charts of a waveform: the record, its spectra over the baseline, and waterfalls."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.model.display import Display
from monitor.model.findings import Diagnosis
from monitor.model.quantities import VELOCITY
from monitor.physics.frequencies import DefectOrders
from monitor.storage.history import History, KeptWaveform
from monitor.vibration.line_spectra import LineSpectrum, RecordSpectra
from monitor.web.pages.wording import title

_MOST_SAMPLES = 32_768
_MOST_LINES, _WATERFALL_LINES = 3200, 800
# The records of a waterfall are fewer if they are long, so that it is drawn in time.
_WATERFALL_ROWS, _WATERFALL_SAMPLES = 16, 2_000_000
# A smaller difference may be no more than that between a stated speed and a measured one.
_SAME_SPEED_SHARE = 0.03
_HARMONICS = ("", " 2nd", " 3rd", " 4th", " 5th")
_SHAFT_ORDERS = 5
# Without a speed or a defect's rate, the spectra reach as far as they would for these.
_USUAL_SHAFT_HZ, _USUAL_ORDER = 25.0, 6


class _Record(NamedTuple):
    """A kept waveform, ready to be drawn beside the chosen one."""

    kept: KeptWaveform
    spectra: RecordSpectra
    stretch: float
    """Its frequencies times this are those at the chosen record's speed."""


def markers(
    diagnosis: Diagnosis | None, shaft_hz: float, defects_hz: Mapping[str, float]
) -> list[dict[str, Any]]:
    """Returns the families of lines to mark. Only the shaft's labels have the times sign of an order."""
    rates_hz, found = dict(defects_hz), ""
    if diagnosis and diagnosis.line_hz:
        found = diagnosis.finding if diagnosis.finding in rates_hz else "impacts"
        rates_hz[found] = diagnosis.line_hz
    families = [
        {
            "name": title(part),
            "rate_hz": rate_hz,
            "kind": "critical" if part == found else "unknown",
            "labels": [title(part) + ordinal for ordinal in _HARMONICS],
        }
        for part, rate_hz in sorted(rates_hz.items(), key=lambda each: each[0] != found)
    ]
    orders = [f"Shaft {order}\N{MULTIPLICATION SIGN}" for order in range(1, _SHAFT_ORDERS + 1)]
    shaft = {"name": "Shaft", "rate_hz": shaft_hz, "kind": "normal", "labels": orders}
    return [*families, shaft] if shaft_hz else families


def diagnosis_chart(diagnosis: Diagnosis) -> dict[str, Any] | None:
    """Draws the envelope spectrum that a diagnosis rests on, which needs no kept waveform."""
    spectrum, shaft_hz = diagnosis.spectrum, diagnosis.speed_rpm / 60
    if spectrum is None or not any(spectrum.amplitudes):
        return None
    return {
        "symbol": "% of the mean",
        "first_hz": spectrum.step_hz / 2,
        "step_hz": spectrum.step_hz,
        "shaft_hz": shaft_hz,
        "lines": [{"label": "This record", "values": [round(100 * each, 1) for each in spectrum.amplitudes]}],
        "markers": markers(diagnosis, shaft_hz, spectrum.defects_hz),
    }


def baseline_of(chosen: KeptWaveform, kept: Sequence[KeptWaveform]) -> KeptWaveform | None:
    """Returns the baseline that held when the chosen one was recorded. `kept` has the newest first."""
    earlier = (each for each in kept if each.is_baseline and each.time_ns <= chosen.time_ns)
    return next((each for each in earlier if _is_comparable(each, chosen)), None)


def waveform_charts(
    history: History,
    chosen: KeptWaveform,
    kept: Sequence[KeptWaveform],
    orders: DefectOrders,
    display: Display,
    when: Callable[[int], str],
) -> dict[str, Any] | None:
    """Returns None if the waveform has just been dropped. It blocks."""
    facts, baseline = chosen.facts, baseline_of(chosen, kept)
    if (samples := history.samples(chosen.id)) is None:
        return None
    records = {}
    for each in _waterfall_rows(chosen, baseline, kept):
        if (own := samples if each is chosen else history.samples(each.id)) is not None:
            records[each.id] = _Record(
                each, RecordSpectra(own, each.facts.sample_rate_hz), _stretch(each, chosen)
            )

    diagnosis, shaft_hz = facts.diagnosis, (facts.speed_rpm or 0) / 60
    drawn = diagnosis.spectrum if diagnosis else None
    by_orders_hz = {part: order * shaft_hz for part, order in orders.strikes_per_turn().items() if shaft_hz}
    families = markers(diagnosis, shaft_hz, drawn.defects_hz if drawn else by_orders_hz)
    band_hz = drawn.band_hz if drawn else (facts.sample_rate_hz / 5, facts.sample_rate_hz / 2.56)
    turning_hz = shaft_hz or _USUAL_SHAFT_HZ
    fastest_hz = max([_USUAL_ORDER * turning_hz, *(each["rate_hz"] for each in families)])

    def chart(
        spectrum_of: Callable[[RecordSpectra], LineSpectrum], top_hz: float, symbol: str, scale: float
    ) -> dict[str, Any]:
        top_hz = min(top_hz, facts.sample_rate_hz / 2)
        spectra = {key: spectrum_of(each.spectra) for key, each in records.items()}

        def lines(labels: Mapping[int, str], most: int) -> dict[str, Any]:
            step_hz, found = max(spectra[chosen.id].step_hz, top_hz / most), []
            for key in (key for key in labels if key in records):
                stretched = spectra[key]._replace(step_hz=spectra[key].step_hz * records[key].stretch)
                values = stretched.resampled(step_hz, math.ceil(top_hz / step_hz) + 1) * scale
                found.append({"label": labels[key], "values": _rounded(values)})
            return {"first_hz": 0, "step_hz": step_hz, "lines": found}

        overlay = {chosen.id: "This record"}
        if baseline and baseline is not chosen:
            overlay[baseline.id] = f"Baseline, {when(baseline.time_ns)}"
        shared = {"symbol": symbol if facts.in_g else "(no scale)", "shaft_hz": shaft_hz, "markers": families}
        rows = lines({key: when(each.kept.time_ns) for key, each in records.items()}, _WATERFALL_LINES)
        rows["chosen"] = list(records).index(chosen.id)
        return {"overlay": shared | lines(overlay, _MOST_LINES), "waterfall": shared | rows}

    return {
        "waveform": _waveform(samples, facts.sample_rate_hz)
        | {"symbol": "g" if facts.in_g else "(no scale)"},
        "velocity": chart(
            lambda each: each.velocity_mm_s(min(10, turning_hz / 3)),
            max(min(1000, 60 * turning_hz), (_SHAFT_ORDERS + 0.5) * turning_hz),
            display.symbol(VELOCITY),
            display.conversion(VELOCITY).scale,
        ),
        "envelope": chart(
            lambda each: each.envelope_g(band_hz), (len(_HARMONICS) + 0.5) * fastest_hz, "g", 1
        ),
        "band_hz": band_hz,
        "is_stretched": any(each.stretch != 1 for each in records.values()),
    }


def _is_comparable(one: KeptWaveform, other: KeptWaveform) -> bool:
    return (one.axis, one.sensor, one.facts.in_g) == (other.axis, other.sensor, other.facts.in_g)


def _waterfall_rows(
    chosen: KeptWaveform, baseline: KeptWaveform | None, kept: Sequence[KeptWaveform]
) -> list[KeptWaveform]:
    """Returns the chosen one, its baseline, and others of its channel from all times, the oldest first."""
    others = [each for each in kept if _is_comparable(each, chosen)]
    longest = max(each.facts.sample_count for each in others)
    count = min(len(others), _WATERFALL_ROWS - 1, _WATERFALL_SAMPLES // longest)
    spread = (others[index] for index in np.linspace(0, len(others) - 1, count).round().astype(int))
    rows = {each.id: each for each in (*spread, baseline or chosen, chosen)}
    return sorted(rows.values(), key=lambda each: each.time_ns)


def _stretch(record: KeptWaveform, chosen: KeptWaveform) -> float:
    if not (record.facts.diagnosis and chosen.facts.diagnosis):
        return 1.0
    ratio = chosen.facts.diagnosis.speed_rpm / record.facts.diagnosis.speed_rpm
    return ratio if abs(ratio - 1) > _SAME_SPEED_SHARE else 1.0


def _waveform(samples: NDArray[np.float32], rate_hz: float) -> dict[str, Any]:
    """A long record is given as the lowest and the highest of each run of samples, so no impact is lost."""
    if len(samples) <= _MOST_SAMPLES:
        return {"step_s": 1 / rate_hz, "values": _rounded(samples)}
    run = math.ceil(2 * len(samples) / _MOST_SAMPLES)
    starts = np.arange(0, len(samples), run)
    ends = np.column_stack([np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)])
    return {"step_s": run / 2 / rate_hz, "values": _rounded(ends.ravel())}


def _rounded(values: NDArray[np.floating]) -> list[float]:
    """Keeps five digits of the largest, which is more than a screen can show."""
    digits = 4 - math.floor(math.log10(float(np.abs(values).max()) or 1))
    rounded: list[float] = values.astype(np.float64).round(digits).tolist()
    return rounded
