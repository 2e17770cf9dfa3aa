"""Prepares a record for the searches: it is whitened, split into bands and freed of speed drift."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.vibration.envelope import ComplexSpectrum, compressed, envelopes_of, peak_shares, spectrum_of
from monitor.vibration.levels import Samples
from monitor.vibration.spectra import Rows, Spectra, interpolated, spectra_of
from monitor.vibration.speed import Shaft, angular_resampling, find_shaft

# The pulses of a flow or a gear put less than this share of a band's energy into high peaks.
_SHARP_SHARE = 0.5


@dataclass(frozen=True)
class PreparedRecord:
    """Holds the envelopes and spectra of one waveform, which all the searches share."""

    duration_s: float
    sample_rate_hz: float
    shaft: Shaft
    spectrum: ComplexSpectrum
    """It covers the whole range, and is neither whitened nor resampled."""
    baseband: Spectra
    """Its one row is the low end of the acceleration's spectrum, where the shaft's lines are."""
    bands_hz: list[tuple[float, float]]
    envelopes: Rows
    """Row i is the squared envelope of band i. Its peaks are not compressed, as they are for the spectra."""
    peak_shares: Rows
    """Has for each band the share of its energy that lies in sharp impacts."""
    envelope_spectra: Spectra

    @property
    def has_sharp_impacts(self) -> NDArray[np.bool_]:
        """Tells for each band whether it is mostly impacts."""
        return self.peak_shares >= _SHARP_SHARE

    @property
    def turns(self) -> float:
        return self.shaft.rate_hz * self.duration_s


def prepare(samples: Samples, rate_hz: float, speed_rpm: float, top_order: float) -> PreparedRecord:
    """The envelope spectra reach to `top_order` times the shaft's rate."""
    duration_s, stated_hz = len(samples) / rate_hz, speed_rpm / 60
    spectrum = spectrum_of(samples)
    envelopes = envelopes_of(spectrum, duration_s, stated_hz, top_order * stated_hz)

    def spectra(rows: Rows) -> Spectra:
        return spectra_of(rows, duration_s, stated_hz, envelopes.top_hz)

    rows, baseband = envelopes.rows, envelopes.baseband
    logs = compressed(rows)
    envelope_spectra = spectra(logs)
    if (positions := angular_resampling(logs, envelope_spectra)) is not None:
        rows, baseband, logs = (interpolated(each, positions) for each in (rows, baseband, logs))
        envelope_spectra = spectra(logs)
    low_end = spectra(baseband)
    shaft = find_shaft(low_end, envelope_spectra, stated_hz)
    return PreparedRecord(
        duration_s,
        rate_hz,
        shaft,
        spectrum,
        low_end,
        envelopes.bands_hz,
        rows,
        peak_shares(rows),
        envelope_spectra,
    )
