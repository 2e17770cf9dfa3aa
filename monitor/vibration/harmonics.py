"""Finds the harmonic series in a record's envelope spectra, at whatever rate they lie.

Every band is tried at every rate, with sharp and with smeared lines. Each series is measured in two ways.

Its significance says whether noise explains it. The sum of the harmonics' -ln p is compared with its gamma
distribution (Fisher's method), and the risk of a false alarm is divided among all the trials (the Bonferroni
correction).

Its impact share says how much of the band's energy the impacts carry. That measure is our own. It is needed
because a long enough record makes any line significant, and sound bearings have faint lines too.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.vibration.envelope import HARMONICS
from monitor.vibration.lines import WANDER, EnvelopeLines, Flags, Indices
from monitor.vibration.spectra import Reals

MULTIPLES = np.arange(1, HARMONICS + 1)

# By design, Gaussian noise passes for a series in one record of 10,000.
_FALSE_ALARM_RISK = 1e-4
# Series down to this significance are kept for comparing with other records, though noise often reaches it.
_LEAST_SIGNIFICANCE = 0.65
# A ball that slips, or turns its damage away at times, smears its lines over such shares of their frequency.
_SMEARS = (0.005, 0.015, 0.045)
# The window alone spreads a sharp line this far.
_LEAST_SMEAR_BINS = 4
# Of all the trials whose rates lie within this share of each other, the best stands for the rest.
_SAME_RATE = 0.01


class HarmonicSeries(NamedTuple):
    """Describes the lines at a rate and its multiples in the envelope spectrum of the band `row`."""

    row: int
    rate_hz: float
    smear: float
    """The lines are spread over this share of their frequency. It is 0 for sharp lines."""
    amplitudes: Reals
    """Has one for each harmonic, which is 0 where that does not show."""
    height: float
    """This is the mean amplitude of the harmonics that are not masked."""
    impact_share: float
    """The impacts carry about this share of the band's energy."""
    significance: float
    """From 1 on, noise does not explain the series."""

    def reach_hz(self, frequency_hz: Reals, bin_hz: float) -> Reals:
        """A line of this series may show this far from its place."""
        return np.asarray(np.maximum(bin_hz / 2, (WANDER + self.smear / 2) * frequency_hz))


class _Trials(NamedTuple):
    """Holds series whose first line shows. The last three arrays have a row for each harmonic."""

    rows: Indices
    rates_hz: Reals
    smears: Reals
    neg_log_p: Reals
    amplitudes: Reals
    masked: Flags


def find_series(lines: EnvelopeLines, low_hz: float, high_hz: float) -> list[HarmonicSeries]:
    """Returns the series with rates in this range. The significant ones come first, from the highest down."""
    bin_hz = lines.record.envelope_spectra.bin_hz
    # From one rate to the next, the highest harmonic moves by one bin.
    step_hz = bin_hz / HARMONICS
    rates_hz = np.arange(low_hz - step_hz, high_hz + step_hz, step_hz)
    by_smear = [_trials(lines, rates_hz, 0.0)]
    for smear in _SMEARS:
        if (from_hz := max(low_hz, _LEAST_SMEAR_BINS * bin_hz / smear)) < high_hz:
            logs = np.arange(math.log(from_hz), math.log(high_hz), smear / 2)
            by_smear.append(_trials(lines, np.exp(logs), smear))
    trials = _Trials(*(np.concatenate(arrays, axis=-1) for arrays in zip(*by_smear, strict=True)))
    return _best_at_each_rate(trials, _FALSE_ALARM_RISK / len(rates_hz) / len(lines.record.bands_hz))


def _trials(lines: EnvelopeLines, rates_hz: Reals, smear: float) -> _Trials:
    rows, at = np.nonzero(lines.may_show(rates_hz, smear))
    measured = lines.measure(rows, np.outer(MULTIPLES, rates_hz[at]), smear)
    return _Trials(rows, rates_hz[at], np.full(len(at), smear), *measured)


def _best_at_each_rate(trials: _Trials, risk: float) -> list[HarmonicSeries]:
    """Takes for each rate the strongest significant trial, or else the one that comes nearest."""
    amplitudes = trials.amplitudes
    highest, total = amplitudes.max(axis=0), amplitudes.sum(axis=0)
    # Beside a shaft harmonic the first line is masked, while the others draw clear.
    first = np.where(trials.masked[0], amplitudes[1], amplitudes[0])
    # Impacts give no harmonic of twice their fundamental's height. Such a line belongs to another series.
    significance = _significance(trials.neg_log_p, risk) * (2 * first > highest)
    counted = HARMONICS - trials.masked.sum(axis=0)
    heights = total / np.maximum(1, counted)
    # The highest line is left out, as a wavy raceway modulates smoothly, which gives one line and few
    # harmonics. Short pulses put lines of twice their mean into an envelope, and longer ones less.
    shares = np.minimum(1, (total - highest) / np.maximum(2, counted - 1) / 2)

    left = np.flatnonzero(significance >= _LEAST_SIGNIFICANCE)
    left = left[np.lexsort((-heights[left] - shares[left], -np.minimum(1, significance[left])))]
    found = []
    while len(left):
        at = left[0]
        rate_hz, smear = float(trials.rates_hz[at]), float(trials.smears[at])
        measures = float(heights[at]), float(shares[at]), float(significance[at])
        found.append(HarmonicSeries(int(trials.rows[at]), rate_hz, smear, amplitudes[:, at], *measures))
        left = left[abs(trials.rates_hz[left] / rate_hz - 1) > _SAME_RATE + (smear + trials.smears[left]) / 2]
    return found


def _significance(neg_log_p: Reals, risk: float) -> Reals:
    """Returns the sum of the harmonics' -ln p over the threshold that noise passes with this risk.

    One line alone is no series, so the others must be unlikely by themselves, at the square root of the risk.
    """
    total = neg_log_p.sum(axis=0)
    together = total / float(special.gammainccinv(HARMONICS, risk))
    others = (total - neg_log_p.max(axis=0)) / float(special.gammainccinv(HARMONICS - 1, math.sqrt(risk)))
    return np.asarray(np.minimum(together, others))
