"""Finds the harmonic series in a record's envelope spectra, at whatever rate they lie.

Every band is tried at every rate, both with sharp lines and with lines that slip has smeared. The lines of the
shaft and the mains are masked first. Each series is then measured in two ways.

Its significance says whether noise explains it. Each harmonic gets the probability p that noise reaches its
height, and the sum of -ln p is compared with its gamma distribution (Fisher's method). The risk of a false
alarm is divided among all the trials (the Bonferroni correction).

Its impact share says how much of the band's energy the impacts carry. That measure is our own. It is needed
because a long enough record makes any line significant, and sound bearings have faint lines too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from monitor.vibration.envelope import HARMONICS, NARROWEST_BAND_DEFECT_RATES
from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import POINTS_PER_BIN, POINTS_PER_LINE, Reals, Rows, Spectra
from monitor.vibration.speed import MAINS_HZ, near_multiple

# By design, Gaussian noise passes for a series in one record of 10,000.
_FALSE_ALARM_RISK = 1e-4
# A series is kept from this significance on, which noise reaches somewhere in about one record of three.
_LEAST_SIGNIFICANCE = 0.65
# A line counts as shown from this value of -ln p on, which noise reaches in one bin of 20.
SHOWN_NEG_LOG_P = 3.0

# A ball that slips, or turns its damage away at times, smears its lines over such shares of their frequency.
_SMEARS = (0.005, 0.015, 0.045)
# The window alone spreads a sharp line this far.
_LEAST_SMEAR_BINS = 4
# The noise floor is only an estimate, so a smeared line counts as this many independent bins at most.
_MOST_BINS = 6
# A speed that is steady for practical purposes still wanders by this much within a record.
_WANDER = 0.002
# Of all the trials whose rates lie within this share of each other, the best stands for the rest.
_SAME_RATE = 0.01
# Magnetic forces and rectifiers modulate at twice the mains frequency, and at up to six times that.
_MAINS_PULSES_HZ = tuple(2 * mains_hz for mains_hz in MAINS_HZ)
_MAINS_BELOW_HZ = 750.0
MULTIPLES = np.arange(1, HARMONICS + 1)

Indices = NDArray[np.intp]
# Gives for each line -ln p, its amplitude, and whether it is masked.
_Lines = tuple[Reals, Reals, NDArray[np.bool_]]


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

    def reach_hz(self, frequency_hz: Reals, spectra: Spectra) -> Reals:
        """A line of this series may show this far from its place."""
        return np.maximum(spectra.bin_hz / 2, (_WANDER + self.smear / 2) * frequency_hz)


class _Trials(NamedTuple):
    """Holds series whose first line shows. The last three arrays have a row for each harmonic."""

    rows: Indices
    rates_hz: Reals
    smears: Reals
    neg_log_p: Reals
    amplitudes: Reals
    masked: NDArray[np.bool_]


def tolerance_hz(frequency_hz: Reals, spectra: Spectra) -> Reals:
    """Two lines nearer to each other than this are one."""
    return spectra.bin_hz / 2 + _WANDER * frequency_hz


def at_mains_pulses(frequency_hz: Reals, spectra: Spectra) -> NDArray[np.bool_]:
    reach_hz = tolerance_hz(frequency_hz, spectra)
    pulses = near_multiple(frequency_hz, _MAINS_PULSES_HZ, reach_hz) & (frequency_hz < _MAINS_BELOW_HZ)
    # The harmonics of mains hum also beat at the mains frequency itself.
    return pulses | near_multiple(frequency_hz, MAINS_HZ, reach_hz) & (frequency_hz < min(_MAINS_PULSES_HZ))


def at_shaft_harmonics(frequency_hz: Reals, record: PreparedRecord) -> NDArray[np.bool_]:
    reach_hz = tolerance_hz(frequency_hz, record.envelope_spectra)
    return near_multiple(frequency_hz, (record.shaft.rate_hz,), reach_hz)


class HarmonicSearch:
    """Masks the shaft's and the mains' lines in a record's envelope spectra once, for all searches."""

    def __init__(self, record: PreparedRecord) -> None:
        self._spectra = spectra = record.envelope_spectra
        frequency_hz, power = spectra.frequencies_hz(), spectra.power
        mains, shaft = at_mains_pulses(frequency_hz, spectra), at_shaft_harmonics(frequency_hz, record)
        # The last point stands for all that lie beyond the spectrum.
        mains[-1] = True
        widths_hz = np.diff(record.bands_hz)
        is_wide = widths_hz > 0.49 * widths_hz.max()
        self._fastest_hz = np.where(is_wide, np.inf, widths_hz / NARROWEST_BAND_DEFECT_RATES)
        # Only peaks count as lines, or the flank of a strong shaft harmonic would pass for one.
        peaks = power * (power == _running_maximum(power))
        # Sharp impacts are worth a look even if they are in step with the shaft.
        is_masked = mains | shaft & ~record.has_sharp_impacts[:, None]
        self._all_lines, self._lines = _running_maximum(peaks), _running_maximum(peaks * ~is_masked)
        self._masked = mains | shaft
        flanks = ndimage.maximum_filter1d(self._masked, 2 * POINTS_PER_BIN + 1)
        unmasked = np.where(flanks[::POINTS_PER_BIN], np.float32(1), power[:, ::POINTS_PER_BIN])
        self._running_sums = np.cumsum([unmasked, np.log(unmasked + 1e-9)], axis=2, dtype=np.float64)

    def between(self, low_hz: float, high_hz: float) -> list[HarmonicSeries]:
        """Returns the series whose rates lie in this range: first the significant ones, each from the highest down."""
        # From one rate to the next, the highest harmonic moves by one bin.
        step_hz = self._spectra.bin_hz / HARMONICS
        rates_hz = np.arange(low_hz - step_hz, high_hz + step_hz, step_hz)
        each = [self._sharp(rates_hz), *(self._smeared(low_hz, high_hz, smear) for smear in _SMEARS)]
        trials = _Trials(*(np.concatenate(arrays, axis=-1) for arrays in zip(*each, strict=True)))
        return _best_at_each_rate(trials, _FALSE_ALARM_RISK / len(rates_hz) / len(self._lines))

    def amplitudes(self, series: HarmonicSeries, lines_hz: Reals) -> Reals:
        """Measures other lines in a series' band, as sharp or smeared as its own. Those that do not show are 0."""
        rows, lines_hz = np.full(len(lines_hz), series.row), np.maximum(lines_hz, series.rate_hz / 2)
        if series.smear:
            neg_log_p, amplitudes, _ = self._smeared_lines(rows, lines_hz, series.smear)
        else:
            neg_log_p, amplitudes, _ = self._sharp_lines(rows, lines_hz)
        return amplitudes * (neg_log_p >= SHOWN_NEG_LOG_P)

    def peaks(self, row: int, least_power: float) -> tuple[Reals, Reals]:
        """Returns the frequencies and amplitudes of a band's sharp lines that are not masked."""
        power = self._lines[row]
        points = np.flatnonzero((power >= least_power) & (power == self._spectra.power[row]))
        return points * self._spectra.step_hz, _least_amplitudes(
            power[points], self._spectra.noise[row, points]
        )

    def _sharp(self, rates_hz: Reals) -> _Trials:
        # The first line may be masked, as the harmonics of a rate beside the shaft's draw away from the shaft's.
        first = self._all_lines.take(self._spectra.points(rates_hz), axis=1)
        rows, at = np.nonzero((first >= SHOWN_NEG_LOG_P) & (rates_hz <= self._fastest_hz))
        lines = self._sharp_lines(rows, np.outer(MULTIPLES, rates_hz[at]))
        return _Trials(rows, rates_hz[at], np.zeros(len(at)), *lines)

    def _sharp_lines(self, rows: Indices, lines_hz: Reals) -> _Lines:
        points = self._spectra.points(lines_hz)
        power = self._lines[rows, points]
        amplitudes = _least_amplitudes(power, self._spectra.noise[rows, points])
        return power, amplitudes, (power == 0) & self._masked[points]

    def _smeared(self, low_hz: float, high_hz: float, smear: float) -> _Trials:
        """Tries series whose power is averaged over the share `smear` of each harmonic's frequency."""
        low_hz = max(low_hz, _LEAST_SMEAR_BINS * self._spectra.bin_hz / smear)
        rates_hz = np.exp(np.arange(math.log(low_hz), math.log(high_hz), smear / 2))
        first = self._level(np.arange(len(self._lines))[:, None], rates_hz, smear)
        rows, at = np.nonzero((first >= 2) & (rates_hz <= self._fastest_hz))
        lines = self._smeared_lines(rows, np.outer(MULTIPLES, rates_hz[at]), smear)
        return _Trials(rows, rates_hz[at], np.full(len(at), smear), *lines)

    def _smeared_lines(self, rows: Indices, lines_hz: Reals, smear: float) -> _Lines:
        spectra = self._spectra
        level, spans = self._level(rows, lines_hz, smear), np.rint(smear * lines_hz / spectra.bin_hz)
        bins, points = np.minimum(_MOST_BINS, spans // 2), spectra.points(lines_hz)
        neg_log_p = -np.log(special.gammaincc(bins, bins * level) + 1e-300)
        squared = np.maximum(level - 1, 0) * spectra.noise[rows, points] * spans * POINTS_PER_BIN
        return neg_log_p, np.sqrt(squared / POINTS_PER_LINE), points == len(self._masked) - 1

    def _level(self, rows: Indices, lines_hz: Reals, smear: float) -> Reals:
        """Returns the mean power over each smeared line."""
        sums, bins = self._running_sums, lines_hz / self._spectra.bin_hz
        spans = np.rint(smear * bins).astype(np.intp)
        starts = np.rint(bins - (spans + 1) / 2).astype(np.intp)
        before, after = (sums[:, rows, each.clip(0, sums.shape[2] - 1)] for each in (starts, starts + spans))
        mean, mean_log = (after - before) / spans
        # The geometric mean, scaled to agree on noise, keeps one sharp line from passing for a smeared one.
        return np.asarray(np.minimum(mean, np.exp(mean_log + np.euler_gamma)))


def _least_amplitudes(power: Reals, noise: Reals) -> Reals:
    """Takes off the noise's own amplitude, since of many trials the one that noise has helped most is chosen."""
    return np.asarray(np.maximum(np.sqrt(power) - 1, 0) * np.sqrt(noise))


def _running_maximum(power: Rows) -> Rows:
    """Does what `ndimage.maximum_filter1d` does with a size of 3, in a sixth of the time."""
    wide = power.copy()
    np.maximum(wide[:, 1:], power[:, :-1], out=wide[:, 1:])
    np.maximum(wide[:, :-1], power[:, 1:], out=wide[:, :-1])
    return wide


def _best_at_each_rate(trials: _Trials, risk: float) -> list[HarmonicSeries]:
    """Takes for each rate the strongest significant trial, or else the one that comes nearest."""
    amplitudes = trials.amplitudes * (trials.neg_log_p >= SHOWN_NEG_LOG_P)
    highest, total = amplitudes.max(axis=0), amplitudes.sum(axis=0)
    # Impacts give no harmonic of twice their fundamental's height. Such a line belongs to another series.
    significance = _significance(trials.neg_log_p, risk) * (trials.masked[0] | (2 * amplitudes[0] > highest))
    counted = HARMONICS - trials.masked.sum(axis=0)
    heights = total / np.maximum(1, counted)
    # The highest line is left out, since a wavy raceway modulates smoothly, which gives one line and few
    # harmonics. Short pulses put lines of twice their mean into an envelope; longer ones less, so this errs low.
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
