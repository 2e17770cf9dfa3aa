"""The data behind the charts of a waveform: the record, its spectra over the baseline, and waterfalls."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.engine.unit_config import UnitConfig
from monitor.model.display import Display
from monitor.model.findings import Diagnosis
from monitor.model.quantities import VELOCITY
from monitor.storage.history import History, KeptWaveform
from monitor.vibration.line_spectra import LineSpectrum, RecordSpectra
from monitor.web.pages.markers import HARMONICS, SHAFT, found_name, markers
from monitor.web.pages.wording import local

_NO_SCALE = "(no scale)"
_MOST_SAMPLES = 32_768
_MOST_LINES, _WATERFALL_LINES = 3200, 800
# The records of a waterfall are fewer if they are long, so that it is drawn in time.
_WATERFALL_ROWS, _WATERFALL_SAMPLES = 16, 2_000_000
# A smaller difference may be no more than that between a stated speed and a measured one.
_SAME_SPEED_SHARE = 0.03
# Most faults show below this order. The velocity spectrum goes on for those who zoom out.
_FIRST_SHOWN_ORDER = 16
# Without a speed or a defect's rate, the spectra reach as far as they would for these.
_USUAL_SHAFT_HZ, _USUAL_ORDER = 25.0, 6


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
        "markers": (families := markers(diagnosis, shaft_hz, spectrum.defects_hz)),
        "in_full": found_name(families),
    }


def baseline_of(chosen: KeptWaveform, kept: Sequence[KeptWaveform]) -> KeptWaveform | None:
    """Returns the baseline that held when the chosen one was recorded. `kept` has the newest first."""
    earlier = (each for each in kept if each.is_baseline and each.time_ns <= chosen.time_ns)
    return next((each for each in earlier if _is_comparable(each, chosen)), None)


def waveform_charts(
    history: History,
    chosen: KeptWaveform,
    kept: Sequence[KeptWaveform],
    config: UnitConfig,
    display: Display,
    zone: tzinfo,
) -> dict[str, Any] | None:
    """Returns None if the waveform has just been dropped. It blocks."""
    if (samples := history.samples(chosen.id)) is None:
        return None
    facts, diagnosis = chosen.facts, chosen.facts.diagnosis
    shaft_hz = ((config.rpm or 0) if facts.speed_rpm is None else facts.speed_rpm) / 60
    if drawn := diagnosis and diagnosis.spectrum:
        band_hz, defects_hz = drawn.band_hz, drawn.defects_hz
    else:
        orders = config.bearing.orders.strikes_per_turn() if shaft_hz else {}
        band_hz = facts.sample_rate_hz / 5, facts.sample_rate_hz / 2.56
        defects_hz = {part: order * shaft_hz for part, order in orders.items()}
    families, turning_hz = markers(diagnosis, shaft_hz, defects_hz), shaft_hz or _USUAL_SHAFT_HZ
    fastest_hz = max([_USUAL_ORDER * turning_hz, *(each["rate_hz"] for each in families)])

    comparison = _Comparison(history, chosen, samples, kept, zone)
    velocity = comparison.charts(
        lambda each: each.velocity_mm_s(min(10, turning_hz / 3)),
        max(min(1000, 60 * turning_hz), _FIRST_SHOWN_ORDER * turning_hz),
        display.conversion(VELOCITY).scale,
    )
    envelope = comparison.charts(lambda each: each.envelope_g(band_hz), (HARMONICS + 0.5) * fastest_hz)
    in_g = {"symbol": "g" if facts.in_g else _NO_SCALE}
    in_velocity = {
        "symbol": display.symbol(VELOCITY) if facts.in_g else _NO_SCALE,
        "markers": sorted(families, key=lambda each: each["name"] != SHAFT),
        "in_full": SHAFT,
        "shown_hz": _FIRST_SHOWN_ORDER * turning_hz,
    }
    return {
        "waveform": _waveform(samples, facts.sample_rate_hz) | in_g,
        "velocity": velocity | in_velocity | {"shaft_hz": shaft_hz},
        "envelope": envelope
        | in_g
        | {"shaft_hz": shaft_hz, "markers": families, "in_full": found_name(families)},
        "band_hz": band_hz,
        "is_stretched": comparison.is_stretched,
    }


class _Comparison:
    """Puts the spectra of the chosen waveform, its baseline and others of its channel on the same lines."""

    def __init__(
        self,
        history: History,
        chosen: KeptWaveform,
        samples: NDArray[np.float32],
        kept: Sequence[KeptWaveform],
        zone: tzinfo,
    ) -> None:
        self._chosen, self._baseline, self._zone = chosen, baseline_of(chosen, kept), zone
        self._records = [
            (each, RecordSpectra(own, each.facts.sample_rate_hz))
            for each in _waterfall_rows(chosen, self._baseline, kept)
            if (own := samples if each is chosen else history.samples(each.id)) is not None
        ]
        self.is_stretched = any(_stretch(each, chosen) != 1 for each, _ in self._records)

    def charts(
        self, spectrum_of: Callable[[RecordSpectra], LineSpectrum], top_hz: float, scale: float = 1
    ) -> dict[str, Any]:
        chosen, top_hz = self._chosen, min(top_hz, self._chosen.facts.sample_rate_hz / 2)
        spectra, dates = {}, {}
        for each, record in self._records:
            step_hz, amplitudes = spectrum_of(record)
            spectra[each.id] = LineSpectrum(step_hz * _stretch(each, chosen), amplitudes * scale)
            moment = local(each.time_ns, self._zone)
            dates[each.id] = f"{moment.day} {moment:%b %H:%M}"

        def lines(labels: Mapping[int, str], most: int) -> dict[str, Any]:
            step_hz = max(spectra[chosen.id].step_hz, top_hz / most)
            count = math.ceil(top_hz / step_hz) + 1
            found = [
                {"label": label, "values": _rounded(spectra[key].resampled(step_hz, count))}
                for key, label in labels.items()
            ]
            return {"first_hz": 0, "step_hz": step_hz, "lines": found}

        overlay = {chosen.id: "This record"}
        if self._baseline and self._baseline.id in spectra:
            overlay.setdefault(self._baseline.id, f"Baseline, {dates[self._baseline.id]}")
        waterfall = lines(dates, _WATERFALL_LINES) | {"chosen": list(dates).index(chosen.id)}
        return {"overlay": lines(overlay, _MOST_LINES), "waterfall": waterfall}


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
