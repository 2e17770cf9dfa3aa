"""Recursive least squares, which is a Kalman filter whose state does not change.

A fit is the coefficients, followed by the lower half of their covariance row by row, packed as doubles for
storing.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

SIZE = 9
Vector = NDArray[np.float64]

_ROWS, _COLUMNS = np.tril_indices(SIZE)
# This says where in a fit each element of the whole covariance matrix is.
_PLACES = np.empty((SIZE, SIZE), dtype=np.intp)
_PLACES[_ROWS, _COLUMNS] = _PLACES[_COLUMNS, _ROWS] = SIZE + np.arange(len(_ROWS))


def prior(means: Sequence[float], sigmas: Sequence[float]) -> bytes:
    """Returns a fit that has seen no sample, with coefficients that are independent of each other."""
    return np.concatenate((means, np.diag(np.square(sigmas))[_ROWS, _COLUMNS])).tobytes()


def coefficients(fit: bytes) -> list[float]:
    return [float(each) for each in np.frombuffer(fit, count=SIZE)]


def widened(fit: bytes, size: int, full: bytes) -> bytes:
    """Adds to a fit of `size` coefficients the further ones of `full`, with their variances."""
    old, new = np.frombuffer(fit), np.frombuffer(full).copy()
    new[:size], new[SIZE : SIZE + len(old) - size] = old[:size], old[size:]
    return new.tobytes()


def predict(fit: bytes, inputs: Sequence[float]) -> tuple[float, float, Vector]:
    """Returns the predicted value, its variance, and the gains that `update` needs."""
    numbers, vector = np.frombuffer(fit), np.array(inputs)
    gains = numbers[_PLACES].dot(vector)
    return float(numbers[:SIZE].dot(vector)), max(float(gains.dot(vector)), 0.0), gains


def update(fit: bytes, gains: Vector, error: float, error_variance: float) -> bytes:
    """Learns from a prediction's error, whose variance is that of the prediction plus that of the noise."""
    weights = gains / error_variance
    change: Vector = np.concatenate((weights * -error, weights[_ROWS] * gains[_COLUMNS]))
    return (np.frombuffer(fit) - change).tobytes()
