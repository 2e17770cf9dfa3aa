"""Draws a record's waveform, spectrum and envelope spectrum, with the defect lines marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.model.findings import PARTS, Diagnosis, EnvelopeSpectrum
from monitor.model.readings import Waveform
from monitor.vibration.levels import acceleration_powers

_INK = "#1f2933"
# Each of `PARTS` has a colour that the colour-blind can tell apart, and dashes of its own for print.
_STYLES = (("#d55e00", "-"), ("#0072b2", "--"), ("#009e73", "-."), ("#cc79a7", ":"))
_MARKED_HARMONICS = 4


def draw(waveform: Waveform, diagnosis: Diagnosis | None, title: str) -> Figure:
    figure = Figure(figsize=(11, 9), layout="constrained")
    figure.suptitle(title.replace("$", r"\$"), wrap=True)
    over_time, spectrum, envelope = figure.subplots(3)
    samples, rate_hz, unit = waveform.samples, waveform.sample_rate_hz, "g" if waveform.in_g else "counts"

    over_time.plot(np.arange(len(samples)) / rate_hz, samples, color=_INK, linewidth=0.4)
    over_time.set(title="Waveform", xlabel="Time (s)", ylabel=f"Acceleration ({unit})")

    amplitudes = np.sqrt(acceleration_powers(samples, rate_hz).mean_square)
    frequency_hz = np.arange(1, len(amplitudes) + 1) * rate_hz / len(samples)
    spectrum.semilogy(frequency_hz, amplitudes + 1e-6 * amplitudes.max() + 1e-30, color=_INK, linewidth=0.4)
    spectrum.set(title="Spectrum", xlabel="Frequency (Hz)", ylabel=f"RMS in each bin ({unit})")

    envelope.set(title="Envelope spectrum", xlabel="Frequency (Hz)", ylabel="Depth of modulation")
    if diagnosis and diagnosis.spectrum:
        low_hz, high_hz = diagnosis.spectrum.band_hz
        spectrum.axvspan(low_hz, high_hz, color="#f0e442", alpha=0.25, label="Band of the envelope")
        spectrum.legend(loc="upper right")
        _draw_envelope(envelope, diagnosis, diagnosis.spectrum)
    else:
        envelope.text(0.5, 0.5, "No defect was looked for", ha="center", transform=envelope.transAxes)
    for axes in figure.axes:
        axes.margins(x=0)
    return figure


def _draw_envelope(axes: Axes, diagnosis: Diagnosis, spectrum: EnvelopeSpectrum) -> None:
    frequency_hz = (np.arange(len(spectrum.amplitudes)) + 0.5) * spectrum.step_hz
    for part, rate_hz in spectrum.defects_hz.items():
        colour, dashes = _STYLES[PARTS.index(part)]
        lines_hz = rate_hz * np.arange(1, _MARKED_HARMONICS + 1)
        axes.vlines(
            lines_hz[lines_hz < frequency_hz[-1]],
            0,
            1,
            transform=axes.get_xaxis_transform(),
            colors=colour,
            linestyle=dashes,
            linewidth=3 if part == diagnosis.finding else 1,
            alpha=0.6,
            label=f"{part.replace('_', ' ').capitalize()}, {rate_hz:.1f} Hz",
        )
    axes.plot(frequency_hz, spectrum.amplitudes, color=_INK, linewidth=0.9)
    axes.set_ylim(0, 1.35 * max(*spectrum.amplitudes, 0.2))
    if lines_hz_found := diagnosis.evidence and diagnosis.evidence.lines_hz:
        shown_hz = [hz for hz in lines_hz_found if hz < frequency_hz[-1]]
        heights = np.full(len(shown_hz), 1.05 * max(spectrum.amplitudes))
        axes.plot(shown_hz, heights, "v", color=_INK, label=f"Found, {diagnosis.line_hz:.1f} Hz")
    if labels := axes.get_legend_handles_labels()[1]:
        axes.legend(loc="upper right", ncols=len(labels), framealpha=1)
