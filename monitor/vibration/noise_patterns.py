"""Recognises the sounds of faults other than a damaged part (NTN CAT. No. 2400-13/J, table 14.8).

The most impulsive band's envelope is cut into shaft turns, and the median over the turns shows what recurs at
the same angle, as in synchronous averaging. One long burst in a turn is a ring that slips on its shaft. Short
knocks are a skewed mounting if their force is even, and looseness if it is not. The single clicks that
`impacts` finds are dirt. Lines at half orders of the spectrum are looseness too, and `tonal_noise` has the
last two sounds.

The table describes the sounds only in words. The detectors and their thresholds are our own, and have met
these faults in simulated signals only.
"""

import math

import numpy as np
from scipy import ndimage

from monitor.model.findings import Sign
from monitor.vibration.impacts import IrregularImpacts
from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import Reals, interpolated, quantile
from monitor.vibration.speed import MAINS_HZ, near_multiple
from monitor.vibration.tonal_noise import find_tonal_noise

# A sound must stand 13 dB above the rest of its band. A fan's or a pump's pulsing flow reaches about 10 dB.
_LEAST_POWER_RATIO = 20.0
_STEPS_PER_TURN = 64
# A knock has died away within this share of a turn, while rubbing goes on.
_KNOCK_SHARE = 0.12
_MOST_KNOCKS = 4
# A tight spot is passed with the same force each time. A loose part's knocks differ by this share or more.
_UNEVEN = 0.4
_HALF_ORDERS = np.arange(0.5, 8)
_LEAST_HALF_ORDERS = 4
# A half order counts from this share of the highest whole order's amplitude.
_HALF_ORDER_SHARE = 0.1
# Gaussian noise passes this in one bin of millions.
_BEYOND_NOISE = 15.0
# Sound bearings tick less often than this, and with less of their band's energy.
_LEAST_CLICKS_PER_TURN, _LEAST_CLICK_SHARE = 0.3, 0.3


def find_noise_patterns(record: PreparedRecord, impacts: IrregularImpacts | None) -> dict[str, Sign]:
    """Returns at most one sound, under its key in `RECORD_SUFFICES`."""
    signs = _synchronous_pattern(record, int(record.envelopes.var(axis=1).argmax())) or _crackle(
        record, impacts
    )
    return _half_orders(record) or signs or find_tonal_noise(record)


def _synchronous_pattern(record: PreparedRecord, row: int) -> dict[str, Sign]:
    """Names the sound that recurs at the same angles in every turn, if there is one."""
    turns = _envelope_by_turn(record, row)
    usual = np.sort(turns, axis=0)[len(turns) // 2]
    quiet = max(quantile(np.abs(usual), 0.3), 1e-3)
    strength = float(usual.max()) / quiet / _LEAST_POWER_RATIO
    if strength < 1:
        return {}
    loud = usual > quiet + (usual.max() - quiet) / 4
    count, share = int(np.count_nonzero(loud & ~np.roll(loud, 1))), float(loud.mean())
    if count == 1 and share > _KNOCK_SHARE:
        return {"shaft_slip": Sign(strength, f"creaks once a turn, for {100 * share:.0f} % of the turn")}
    if count > _MOST_KNOCKS or share > _KNOCK_SHARE * math.sqrt(count) or _is_gear_mesh(usual - quiet):
        return {}
    often = "once" if count == 1 else f"{count} times"
    # Each turn is cut where it is quietest, so that no knock falls now into one and now into the next.
    quietest = int(ndimage.uniform_filter1d(usual, _STEPS_PER_TURN // 8, mode="wrap").argmin())
    forces = np.roll(turns, -quietest).max(axis=1)
    low, high = np.quantile(forces, (0.25, 0.75))
    if (high - low) / (high + low) >= _UNEVEN:
        return {"looseness": Sign(strength, f"clacks {often} a turn, with uneven force")}
    return {"skewed_mounting": Sign(strength, f"knocks {often} a turn, with even force")}


def _is_gear_mesh(turn: Reals) -> bool:
    """Tells whether three or more impacts crowd together, as the loudest teeth of an eccentric wheel do."""
    heard = turn > turn.max() / 8
    starts = np.flatnonzero(heard & ~np.roll(heard, 1))
    return len(starts) > 2 and bool(np.diff(starts, append=starts[0] + len(turn)).max() > len(turn) / 2)


def _envelope_by_turn(record: PreparedRecord, row: int) -> Reals:
    """Returns the envelope with one shaft turn in each row.

    The turns stay aligned only at a very exact speed, so it is first refined on twelve shaft harmonics.
    """
    spectra, envelope = record.envelope_spectra, record.envelopes[row : row + 1]
    rates_hz = record.shaft.rate_hz + spectra.bin_hz * np.linspace(-0.5, 0.5, 41)
    lines = spectra.points(np.outer(np.arange(1, 13), rates_hz))
    turns = rates_hz[spectra.power[row, lines].sum(axis=0).argmax()] * record.duration_s
    steps = np.arange(int(turns) * _STEPS_PER_TURN)
    positions = steps * envelope.shape[1] / (turns * _STEPS_PER_TURN)
    return interpolated(envelope, positions).reshape(-1, _STEPS_PER_TURN)


def _crackle(record: PreparedRecord, impacts: IrregularImpacts | None) -> dict[str, Sign]:
    """Finds dirt, which makes many single clicks at random times."""
    if impacts is None or impacts.come_in_bursts:
        return {}
    per_turn = impacts.per_minute / (60 * record.shaft.rate_hz)
    strength = min(per_turn / _LEAST_CLICKS_PER_TURN, impacts.impact_share / _LEAST_CLICK_SHARE)
    words = f"crackles irregularly, about {impacts.per_minute:,.0f} times a minute"
    return {"dirt": Sign(strength, words)} if strength >= 1 else {}


def _half_orders(record: PreparedRecord) -> dict[str, Sign]:
    """Finds looseness by its half orders: a part that lifts off and falls back repeats every second turn."""
    baseband, shaft_hz = record.baseband, record.shaft.rate_hz
    halves_hz = _HALF_ORDERS * shaft_hz
    halves_hz = halves_hz[~near_multiple(halves_hz, MAINS_HZ, 2 * baseband.bin_hz)]
    amplitudes = baseband.amplitudes(0)
    least_amplitude = amplitudes[baseband.points((_HALF_ORDERS + 0.5) * shaft_hz)].max() * _HALF_ORDER_SHARE
    points = baseband.points(halves_hz)
    shown = (baseband.power[0, points] > _BEYOND_NOISE) & (amplitudes[points] > least_amplitude)
    count = int(np.count_nonzero(shown))
    if count < _LEAST_HALF_ORDERS or not record.shaft.certain:
        return {}
    return {"looseness": Sign(count / _LEAST_HALF_ORDERS, f"rattles, with lines at {count} half orders")}
