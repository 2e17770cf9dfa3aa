"""The method to beat: a pre-whitened envelope spectrum with three harmonics.

The spectrum's magnitude is set to 1 (cepstrum pre-whitening) and the squared envelope is taken of the whole
range. A part shows if its three harmonics, each within 2 % of theory, pass on average the threshold that
noise passes once in 1,000 tries of that many bins. The part with the highest lines is named.
"""

import numpy as np
from scipy import fft

_WIDTH = 0.02
_RISK = 0.001


def textbook_finding(samples, rate_hz, speed_rpm, orders):
    spectrum = fft.rfft(samples - samples.mean())
    envelope = np.abs(fft.ifft(spectrum / (np.abs(spectrum) + 1e-300), len(samples))) ** 2
    power = np.abs(fft.rfft((envelope - envelope.mean()) * np.hanning(len(envelope)))) ** 2
    turns = speed_rpm / 60 * len(samples) / rate_hz

    def near(centre, width):
        return power[round(centre * (1 - width)) : round(centre * (1 + width)) + 1]

    def log_excess(centre):
        threshold = np.median(near(centre, 0.3)) * np.log(len(near(centre, _WIDTH)) / _RISK) / np.log(2)
        return np.log(near(centre, _WIDTH).max() / threshold)

    scores = [
        (np.mean([log_excess(harmonic * order * turns) for harmonic in (1, 2, 3)]), part)
        for part, order in orders.strikes_per_turn().items()
    ]
    score, part = max(scores, default=(0, "none"))
    return part if score > 0 else "none"
