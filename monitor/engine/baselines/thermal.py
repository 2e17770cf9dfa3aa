"""Predicts the temperature that a bearing should have, from its speed, its load and the air around it.

    expected = a + b quick(speed) + c slow(speed) + d quick(speed)² + e quick(ambient) + f slow(ambient)
                 + g quick(load) + h slow(load) + i quick(load)²

`quick` and `slow` are first-order lags, whose mixture stands in for the housing's unknown one. The
coefficients are fitted by recursive least squares from a wide prior. The fit also knows how unsure it is, so
the limits are wide at first and at a duty or in weather that it has not met. The measured temperature is no
input, and the fit never forgets, so a drift is not followed.

What the model cannot explain is the excess. The part of it that the machine's other bearings have too comes
from the weather or the process, and the rest is the bearing's own.
"""

import math
from collections.abc import Sequence

from msgspec import Struct

from monitor.engine.baselines import least_squares

# These are about the time constants of an insert's housing and of a machine frame.
_QUICK_LAG_H = 0.5
_SLOW_LAG_H = 4.0
_REFERENCE_AMBIENT_C = 20.0
# In the formula's order, the prior expects some heat from speed and a housing that follows the air.
_PRIOR_SIGMAS = (30.0, 20.0, 20.0, 10.0, 0.3, 0.3, 10.0, 10.0, 5.0)
_PRIOR_FIT = least_squares.prior(
    (_REFERENCE_AMBIENT_C, 10.0, 10.0, 0.0, 0.5, 0.5, 0.0, 0.0, 0.0), _PRIOR_SIGMAS
)
_COEFFICIENTS_WITHOUT_LOAD = 6
# Sun and draughts add about this much to the temperature, and one such error lasts this long.
_NOISE_K = 3.0
_NOISE_LASTS_H = 2.0
# The fit takes no more of an error than this, so that a spell of heat does not bend it.
_LEARNED_ERROR_K = 4.0
_COUNTED_ERROR_K = 30.0
_CRAWL_FACTOR = 3.0
# The square of a higher share of the reference speed or load would wreck the fit. Such a speed is taken for
# an error, and such a load, if it lasts, for the new reference.
_HIGHEST_SHARE = 30.0
# Below this share of its speed, a bearing's scatter says nothing of how it behaves when it runs.
_RESTING_SHARE = 0.25
_FIT_EVERY_H = 0.15
_READY_AFTER_H = 24.0
_READY_AFTER_FITS = 20
_LASTING_LAG_H = 8.0
_SIGMAS = 3.0
# Without an ambient, the season is followed with this lag and within this reach. A bearing with no others to
# compare with follows no faster than the seasons turn, and is allowed a heat wave.
_SEASON_LAG_H = 96.0
_SEASON_REACH_K = 25.0
_SEASON_K_PER_H = 0.15 / 24
_WEATHER_K = 2.0
# The season follows the excess as smoothed with this lag. Single days would push it up, as it follows the
# bearings' shared warmth further than their cold.
_DAYS_LAG_H = 48.0
# A model that has lost its ambient never saw the weather as scatter, and needs more room for it.
_UNSEEN_WEATHER_K = 8.0
# Without an ambient, another bearing that is cooler than expected shows a cold spell of up to this much.
_COLD_SPELL_K = 5.0
# Where nothing tells whether it runs, a bearing this far below the model is taken to be cooling.
_COOLING_K = 5.0


class ThermalModel(Struct, array_like=True, gc=False):
    """Holds the fit for one temperature, its lagged inputs, and the latest comparison with it."""

    fit: bytes = _PRIOR_FIT
    fits: int = 0
    learned_h: float = 0.0
    unfitted_h: float = 0.0
    reference_rpm: float = 0.0
    quick_speed: float = 1.0
    slow_speed: float = 1.0
    top_speed: float = 1.0
    """These three are shares of the reference speed."""
    lost_duty: bool = False
    """The speed or the load was measured once, and is not now."""
    quick_ambient_c: float = _REFERENCE_AMBIENT_C
    slow_ambient_c: float = _REFERENCE_AMBIENT_C
    knows_ambient: bool = False
    season_k: float = 0.0
    variance_k2: float = 0.0
    lasting_variance_k2: float = 0.0
    """Both come from the errors below the model alone, so that a drift cannot widen its own limit."""
    is_current: bool = False
    """The latest temperature was compared, so the values below are of the present."""
    expected_c: float = 0.0
    excess_k: float = 0.0
    lasting_excess_k: float = 0.0
    uncertainty_k: float = 0.0
    """This is the standard deviation of `expected_c`."""
    weather_k: float = 0.0
    """The limits are widened by this much while nothing shows the weather."""
    own_k: float = 0.0
    lasting_own_k: float = 0.0
    """These two are the part of the excess that the machine's other bearings do not share."""
    lacks_ambient: bool = True
    load_quantity: str = ""
    reference_load: float = 0.0
    quick_load: float = 0.0
    slow_load: float = 0.0
    top_load: float = 1.0
    """These three are shares of the reference load."""
    running_k: float = 0.0
    """This was `lasting_own_k` when it last ran. A stop cures nothing, so at rest it does not fall below."""
    days_excess_k: float = 0.0
    """This is the excess over the last days, at rest too, which the season follows."""

    def __post_init__(self) -> None:
        # Schema version 2 may hold a fit from before load was an input.
        if len(self.fit) < len(_PRIOR_FIT):
            self.fit = least_squares.widened(self.fit, _COEFFICIENTS_WITHOUT_LOAD, _PRIOR_FIT)
            self.own_k, self.lasting_own_k = self.excess_k, self.lasting_excess_k

    @property
    def is_ready(self) -> bool:
        return self.learned_h >= _READY_AFTER_H and self.fits >= _READY_AFTER_FITS

    def limit_k(self, least_k: float) -> float:
        """Returns the limit for the excess over hours."""
        return (
            max(least_k + self.weather_k, _SIGMAS * math.sqrt(self.lasting_variance_k2)) + self.uncertainty_k
        )

    def brief_limit_k(self, least_k: float) -> float:
        """Returns the limit for the excess of the moment."""
        return (
            1.5 * (least_k + self.weather_k) + _SIGMAS * math.sqrt(self.variance_k2) + 2 * self.uncertainty_k
        )

    def follow(
        self, hours: float, speed_rpm: float | None, load: tuple[str, float] | None, ambient_c: float | None
    ) -> bool:
        """Moves the lags on, and tells when to `compare`. An unknown speed or load counts as the highest."""
        quick, slow = 1 - math.exp(-hours / _QUICK_LAG_H), 1 - math.exp(-hours / _SLOW_LAG_H)
        self._follow_speed(speed_rpm, quick, slow)
        self.lost_duty = speed_rpm is None and self.reference_rpm > 0
        if load or self.reference_load:
            self._follow_load((self.load_quantity, 0.0) if speed_rpm == 0 else load, quick, slow)
        self.lacks_ambient = ambient_c is None
        if ambient_c is not None:
            if not self.knows_ambient:
                self._start_over()
                self.knows_ambient = True
                self.quick_ambient_c = self.slow_ambient_c = ambient_c
            self.quick_ambient_c += quick * (ambient_c - self.quick_ambient_c)
            self.slow_ambient_c += slow * (ambient_c - self.slow_ambient_c)
            self.season_k = 0.0
        self.unfitted_h += hours
        return self.unfitted_h >= _FIT_EVERY_H

    def _follow_speed(self, speed_rpm: float | None, quick: float, slow: float) -> None:
        if speed_rpm and not self.reference_rpm:
            self.reference_rpm = speed_rpm
            if self.is_ready:
                self._doubt_the_fit()
        elif speed_rpm and self.quick_speed > _CRAWL_FACTOR and not self.is_ready:
            # It was first seen at a crawl, which is no scale for its speeds.
            self.reference_rpm, self.quick_speed, self.slow_speed, self.top_speed = speed_rpm, 1.0, 0.0, 1.0
            self._start_over()
        speed = self.top_speed if speed_rpm is None else speed_rpm and speed_rpm / self.reference_rpm
        speed = min(speed, _HIGHEST_SHARE)
        self.quick_speed += quick * (speed - self.quick_speed)
        self.slow_speed += slow * (speed - self.slow_speed)
        self.top_speed = max(self.top_speed, self.slow_speed)

    def _follow_load(self, load: tuple[str, float] | None, quick: float, slow: float) -> None:
        if load and load[1] and (load[0] != self.load_quantity or self.slow_load > _HIGHEST_SHARE):
            self.load_quantity, self.reference_load = load
            self.quick_load, self.slow_load = min(self.quick_speed, 1.0), min(self.slow_speed, 1.0)
            self.top_load = 1.0
            self._doubt_the_fit()
        if not self.reference_load:
            return
        self.lost_duty |= load is None
        # One spike must not stay in the slow lag for days.
        share = min(load[1] / self.reference_load, _CRAWL_FACTOR * self.top_load) if load else self.top_load
        self.quick_load += quick * (share - self.quick_load)
        self.slow_load += slow * (share - self.slow_load)
        self.top_load = max(self.top_load, self.slow_load)

    def _doubt_the_fit(self) -> None:
        """With a new input the model still expects the same, but is as ready to learn as at first."""
        kept = least_squares.coefficients(self.fit)[:_COEFFICIENTS_WITHOUT_LOAD]
        self.fit = least_squares.prior(kept + [0.0] * (least_squares.SIZE - len(kept)), _PRIOR_SIGMAS)

    def _start_over(self) -> None:
        self.fit, self.fits, self.learned_h = _PRIOR_FIT, 0, 0.0
        self.lasting_excess_k = self.lasting_own_k = self.running_k = self.days_excess_k = 0.0

    def rest(self) -> None:
        """Takes the place of `compare` while the temperature says nothing about the bearing."""
        self.unfitted_h, self.is_current = 0.0, False

    def compare(
        self,
        temperature_c: float,
        peers: Sequence["ThermalModel"],
        least_k: float,
        *,
        learn: bool,
        knows_duty: bool,
        runs: bool,
    ) -> float:
        """Works out the excess and learns from a small one. `peers` are the machine's other bearings.

        Returns the hours that the comparison stands for, or 0 if the bearing may be at rest.
        """
        hours, self.unfitted_h, self.is_current = min(self.unfitted_h, _LASTING_LAG_H), 0.0, True
        fitted_c, uncertainty_k2, gains = least_squares.predict(self.fit, self._inputs())
        self.expected_c, self.uncertainty_k = fitted_c + self.season_k, math.sqrt(uncertainty_k2)
        self.excess_k = self.own_k = temperature_c - self.expected_c
        self.weather_k = 0.0
        if peers:
            shared_k = min(max(self.excess_k, 0.0), *(each.excess_k for each in peers))
            self.own_k -= max(shared_k, -_COLD_SPELL_K if self.lacks_ambient else 0.0)
        elif self.lacks_ambient:
            self.weather_k = _UNSEEN_WEATHER_K if self.knows_ambient else _WEATHER_K
        if not knows_duty and self.fits and self.excess_k < -_COOLING_K:
            return 0.0
        share, counted_k = 1 - math.exp(-hours / _LASTING_LAG_H), _within(self.excess_k, _COUNTED_ERROR_K)
        self.lasting_excess_k += share * (counted_k - self.lasting_excess_k)
        self.lasting_own_k += share * (_within(self.own_k, _COUNTED_ERROR_K) - self.lasting_own_k)
        self.days_excess_k += (1 - math.exp(-hours / _DAYS_LAG_H)) * (counted_k - self.days_excess_k)
        if runs:
            self.running_k = self.lasting_own_k
        elif self.running_k > 0:
            self.lasting_own_k = max(self.lasting_own_k, self.running_k)
            self.lasting_excess_k = max(self.lasting_excess_k, self.running_k)
        if not learn:
            return hours
        if self.lacks_ambient and self.is_ready:
            self._follow_season(hours, peers)
        # Learning stops a third of the way to the limit, or a slow drift would drag the model along.
        is_near = self.lasting_excess_k < (self.limit_k(least_k) + self.uncertainty_k) / 3
        lost_input = self.lost_duty or (self.knows_ambient and self.lacks_ambient)
        if (is_near and not lost_input) or not self.is_ready:
            self._learn(gains, uncertainty_k2, min(hours, _NOISE_LASTS_H))
        return hours

    def _inputs(self) -> tuple[float, ...]:
        return (
            1.0,
            self.quick_speed,
            self.slow_speed,
            self.quick_speed**2,
            self.quick_ambient_c - _REFERENCE_AMBIENT_C,
            self.slow_ambient_c - _REFERENCE_AMBIENT_C,
            self.quick_load,
            self.slow_load,
            self.quick_load**2,
        )

    def _follow_season(self, hours: float, peers: Sequence["ThermalModel"]) -> None:
        """Follows only the heat that the other bearings have too, as the rest may be a fault."""
        # Another bearing may have cooled by itself, so its cold counts only as far as this one has moved.
        shared_k = max(min(each.days_excess_k for each in (self, *peers)), -abs(self.days_excess_k))
        step_k = shared_k * hours / _SEASON_LAG_H
        step_k = step_k if peers else _within(step_k, _SEASON_K_PER_H * hours)
        self.season_k = _within(self.season_k + step_k, _SEASON_REACH_K)

    def _learn(self, gains: least_squares.Vector, uncertainty_k2: float, hours: float) -> None:
        error_k = _within(self.excess_k, _LEARNED_ERROR_K + 2 * self.uncertainty_k)
        noise_k2 = _NOISE_K**2 * _NOISE_LASTS_H / hours
        self.fit = least_squares.update(self.fit, gains, error_k, uncertainty_k2 + noise_k2)
        self.fits += 1
        self.learned_h += hours
        if self.slow_speed < _RESTING_SHARE * self.top_speed:
            return
        # The part of an error that the fit's own uncertainty explains is no scatter of the bearing.
        trust, share = _NOISE_K**2 / (_NOISE_K**2 + uncertainty_k2), hours / self.learned_h
        below_k = max(-_COUNTED_ERROR_K, min(self.excess_k, 0.0))
        self.variance_k2 += share * (2 * trust * below_k**2 - self.variance_k2)
        lasting_k2 = 2 * trust * min(self.lasting_own_k, 0.0) ** 2
        self.lasting_variance_k2 += share * (lasting_k2 - self.lasting_variance_k2)


def _within(value: float, reach: float) -> float:
    return max(-reach, min(value, reach))
