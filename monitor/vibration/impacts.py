"""Finds strong impacts that keep no rhythm, and so put no lines into the envelope spectrum.

A damaged ball strikes only while it turns its damage to a ring, so its impacts come in bursts at odd times
(Smith and Randall, Mechanical Systems and Signal Processing 64-65, 2015). Grains of dirt click one by one.
The two differ in the index of dispersion of the impacts in a turn, which is 1 for single events of chance.
A very loud click rings on in several peaks, and so counts as a burst. That errs towards reporting damage.
Whether the impacts keep a rhythm shows in the envelope's autocorrelation.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from monitor.vibration.envelope import IMPACT_POWER_RATIO, usual_levels
from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import Reals, peaks_above, squared_magnitude

# Whitening lifts the ticks of a sound machine's quietest bands, so only a band with this share of the
# record's energy is heard.
_LOUD_SHARE = 0.1
# An impact rings on, so peaks within this share of a turn are one.
_RINGING_TURNS = 1 / 8
# Fewer impacts, or ones that fall into fewer than three quarters of these spans, are blows from outside.
_LEAST_IMPACTS, _SPANS = 8, 8
# A rhythm is sought up to this period, which a belt's stays below.
_LONGEST_PERIOD_TURNS = 15
_RHYTHM_CORRELATION = 0.4
_BURST_DISPERSION = 2.0


class IrregularImpacts(NamedTuple):
    """Describes the impacts in the envelope of the band `row`."""

    row: int
    per_minute: float
    impact_share: float
    come_in_bursts: bool


def find_irregular_impacts(record: PreparedRecord) -> IrregularImpacts | None:
    row = int((record.peak_shares * (_band_shares(record) >= _LOUD_SHARE)).argmax())
    envelope = record.envelopes[row]
    threshold = IMPACT_POWER_RATIO * usual_levels(envelope[None]).item()
    per_turn, peaks = len(envelope) / record.turns, peaks_above(envelope, threshold)
    starts = peaks[np.diff(peaks, prepend=-per_turn) >= _RINGING_TURNS * per_turn]
    if len(starts) < _LEAST_IMPACTS or len(np.unique(starts * _SPANS // len(envelope))) < 0.75 * _SPANS:
        return None
    if _highest_correlation(envelope.clip(0, threshold), per_turn) >= _RHYTHM_CORRELATION:
        return None
    counts = np.bincount((peaks / per_turn).astype(np.intp), minlength=int(record.turns))
    return IrregularImpacts(
        row,
        60 * len(starts) / record.duration_s,
        float(record.peak_shares[row]),
        bool(counts.var() >= _BURST_DISPERSION * counts.mean()),
    )


def _band_shares(record: PreparedRecord) -> Reals:
    """Returns each band's share of the record's energy."""
    running = np.cumsum(squared_magnitude(record.spectrum), dtype=np.float64)
    ends = running.take((np.array(record.bands_hz) * record.duration_s).astype(np.intp), mode="clip")
    return np.asarray((ends[:, 1] - ends[:, 0]) / running[-1])


def _highest_correlation(envelope: Reals, per_turn: float) -> float:
    """Lags of less than about a turn are left out, as the impacts of one burst correlate too."""
    count = len(envelope)
    sums = fft.irfft(squared_magnitude(fft.rfft(envelope - envelope.mean(), 2 * count)))[: count // 2]
    means = sums / (count - np.arange(len(sums)))
    return float(means[int(0.9 * per_turn) : int(_LONGEST_PERIOD_TURNS * per_turn)].max() / means[0])
