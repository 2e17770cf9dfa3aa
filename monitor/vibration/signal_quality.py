"""Finds what makes a record invalid: a fault of the sensor, or too little signal for the speed.

Where the sensor's range is not given, clipping shows in the histogram: far more samples share the highest
value than lie just below it. That test and its thresholds are our own.
"""

import numpy as np

from monitor.model.errors import PayloadError
from monitor.model.readings import Waveform
from monitor.vibration.levels import Samples
from monitor.vibration.observation import SAMPLES_PER_IMPACT

# This is far below any sensor's own noise.
_FLAT_BELOW = 1e-9
_STUCK_SHARE = 0.25
# A converter's last count lies just inside its nominal range, and calibration moves it by a few per cent.
_CLIPPED_FROM_SHARE = 0.999
_BEYOND_FROM_SHARE = 1.05
# The crest of a sine holds up to 2.4 times as many samples as the level below it, and noise fewer.
_PILE_UP = 4
_LEVEL_SHARE = 1e-6
_LEAST_LEVELS = 5
# Coarse counts repeat by chance. The top is compared with this many values below it, which then repeat too.
_NEARBY_LEVELS = 8
# A harmonic can flatten a crest until its top holds 2.4 times as many samples as the next three counts
# together. Where counts are finer, this share of the samples' span stands for them.
_CREST_PILE_UP = 3
_CREST_SHARE = 1e-3
# With fewer turns, the spectrum cannot tell a defect line from the shaft harmonic beside it.
_LEAST_TURNS = 10


def sensor_fault(waveform: Waveform) -> tuple[str, str] | None:
    """Returns the finding and its words if the record is flat, out of range or clipped."""
    samples, range_g = waveform.samples, waveform.range_g
    if np.ptp(samples) < _FLAT_BELOW:
        return "flat", "all samples are equal; check the sensor and its cable"
    if (stuck := _longest_run(samples) / len(samples)) >= _STUCK_SHARE:
        words = f"the samples stand still for {stuck:.0%} of the record"
        return "flat", f"{words}; check the sensor and its cable"
    peak = np.abs(samples).max()
    if range_g is not None and peak > _BEYOND_FROM_SHARE * range_g:
        words = f"a sample of {peak:.3g} g is beyond the sensor's range of {range_g:g} g"
        return "out_of_range", f"{words}; check the scale and range_g"
    if range_g is not None and peak >= _CLIPPED_FROM_SHARE * range_g:
        return "clipped", f"the samples reach the sensor's range of {range_g:g} g; choose a wider range"
    if cut := _clipped_at_top(samples) + _clipped_at_top(-samples):
        return "clipped", f"{cut:,} samples are cut off at the same height; choose a wider range"
    return None


def too_short(waveform: Waveform, speed_rpm: float) -> PayloadError | None:
    duration_s, needed_s = len(waveform.samples) / waveform.sample_rate_hz, _LEAST_TURNS * 60 / speed_rpm
    if duration_s >= needed_s:
        return None
    detail = f"{duration_s:.3g} s at {speed_rpm:g} rpm; naming a defect takes {needed_s:.3g} s"
    return PayloadError("waveform_too_short", detail)


def rate_too_low(waveform: Waveform, speed_rpm: float, fastest_order: float) -> PayloadError | None:
    needed_hz = SAMPLES_PER_IMPACT * fastest_order * speed_rpm / 60
    if waveform.sample_rate_hz >= needed_hz:
        return None
    detail = f"{waveform.sample_rate_hz:g} Hz at {speed_rpm:g} rpm; naming a defect takes {needed_hz:.0f} Hz"
    return PayloadError("waveform_rate_too_low", detail)


def _longest_run(samples: Samples) -> int:
    """Returns the greatest number of equal samples in a row."""
    return int(np.diff(np.flatnonzero(np.concatenate([[True], samples[1:] != samples[:-1], [True]]))).max())


def _clipped_at_top(samples: Samples) -> int:
    """Counts the samples that share the highest value, or returns 0 unless far fewer lie just below it."""
    depths = samples.max() - samples
    step = _LEVEL_SHARE * depths.max()
    top = int(np.count_nonzero(depths <= step / 2))
    if top < _PILE_UP:
        return 0
    levels, counts = np.unique(np.rint(depths / step), return_counts=True)
    # Noise of less than a count only flickers between a few levels.
    if len(levels) < _LEAST_LEVELS or top < _PILE_UP * counts[1 : _NEARBY_LEVELS + 1].max():
        return 0
    crest = levels <= max(3.5 * np.diff(levels).min(), _CREST_SHARE / _LEVEL_SHARE)
    return top if top >= _CREST_PILE_UP * (counts[crest].sum() - top) else 0
