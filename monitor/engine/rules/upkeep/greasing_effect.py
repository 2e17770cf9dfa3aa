"""A reported greasing has made the bearing worse, or its relief has not lasted the interval."""

from monitor.engine.baselines.greasing_comparison import Block, GreasingComparison
from monitor.engine.baselines.level import amplitude, to_db
from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AT_ONCE, AlertText, Rule
from monitor.engine.rules.condition.ambient import ambient_of
from monitor.engine.state import MAX_AGE_NS
from monitor.engine.unit import Unit
from monitor.engine.usage.greasing import due_used
from monitor.engine.usage.usage import Usage
from monitor.engine.views import Coverage
from monitor.model.events import SENSOR_REPLACED, Event
from monitor.model.quantities import ACCELERATION, QUANTITIES
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS

_SOURCE = "compared with before the greasing, at like speed and load"
_WORSE = Threshold("worse", "notice", 0, _SOURCE, "worse", 1)
_SHORT_RELIEF = Threshold("short_relief", "notice", 0, _SOURCE, "short_relief")
# Lack of grease shows first at high frequencies, so the first of these that a unit sends is used.
_LEVELS = ("high_frequency_rms_g", "sound_db", ACCELERATION)
_SAMPLE_EVERY_NS, _LONGEST_COUNTED_PAUSE_H = 29 * MINUTE_NS, 6.0
_WARM_UP_NS = HOUR_NS
# Relief that lasts less than this share of the interval is short. If it is gone within these running hours,
# more frequent greasing is no answer.
_SHORT_SHARE, _SHORTEST_INTERVAL_H = 0.75, 48.0


class GreasingEffect(Rule):
    """Says whether the last greasing worked, and raises a notice with advice where it did not."""

    name = "greasing_effect"
    all_clear = "is no longer worse than before its greasing."
    ends_with_the_bearing = True

    def __init__(self, unit: Unit, usage: Usage) -> None:
        super().__init__(unit, AT_ONCE, [_WORSE, _SHORT_RELIEF])
        self._greasing = usage.greasing
        self._churning_h = unit.config.alerts.overheating.after_greasing_s / 3600

    @property
    def _comparison(self) -> GreasingComparison:
        return self.unit.state.learned.greasing

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        comparison, time_ns = self._comparison, reading.time_ns
        if (pause_ns := time_ns - comparison.sampled_ns) < _SAMPLE_EVERY_NS or reading.shared:
            return []
        is_first, comparison.sampled_ns = not comparison.sampled_ns, time_ns
        if is_first or not self._runs_warmed_up(reading):
            return []
        sample = self._sample(time_ns, min(pause_ns / HOUR_NS, _LONGEST_COUNTED_PAUSE_H))
        return self._checks() if sample and comparison.add(sample, self._churning_h) else []

    def _runs_warmed_up(self, reading: Reading) -> bool:
        unit, time_ns = self.unit, reading.time_ns
        if reading.invalid or unit.state.out_of_service or time_ns - unit.state.started_ns < _WARM_UP_NS:
            return False
        if unit.operation.runs is not None:
            return unit.operation.runs
        return (
            not unit.may_be_at_rest(time_ns) if unit.state.learned.contrast else bool(unit.is_warm(time_ns))
        )

    def _sample(self, time_ns: int, hours: float) -> Block | None:
        unit, since_ns = self.unit, time_ns - MAX_AGE_NS
        heat_k, ambient = unit.state.highest("temperature_c", since_ns), ambient_of(unit, time_ns)
        air_c = ambient.highest_c if ambient and ambient.origin == "measured" else None
        levels_db = (
            (name, to_db(QUANTITIES[name], value))
            for name in _LEVELS
            if (value := unit.state.highest(name, since_ns)) is not None
        )
        level, level_db = next(levels_db, ("", None))
        if heat_k is None and level_db is None:
            return None
        return Block(
            level="" if level_db is None else level,
            over_ambient=air_c is not None,
            speed_rpm=unit.operation.speed_rpm or 0.0,
            load=unit.operation.load.value if unit.operation.load else 0.0,
            heat_k=None if heat_k is None else heat_k - (air_c or 0.0),
            level_db=level_db or 0.0,
            started_ns=time_ns,
            ended_ns=time_ns,
            hours=hours,
        )

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        if event.event == SENSOR_REPLACED:
            # What the old sensor measured before the greasing is forgotten.
            return self._checks()
        if event.event != "greased" or event.time_ns <= self._comparison.greased_ns:
            return []
        self._comparison.note_greasing(event.time_ns, self._churning_h)
        return self._checks()

    def after_undo(self, time_ns: int) -> list[Check]:
        return self._checks()

    def _checks(self) -> list[Check]:
        comparison = self._comparison
        is_worse, is_short = comparison.is_worse, self._is_relief_short()
        return [
            Check(_WORSE, "", comparison.after_h, is_worse, not is_worse),
            Check(_SHORT_RELIEF, "", comparison.relief_h or 0.0, is_short, not is_short),
        ]

    def _is_relief_short(self) -> bool:
        comparison, account = self._comparison, self._greasing.account()
        if comparison.relief_h is None or account is None:
            return False
        return due_used(account) * comparison.relief_h / comparison.after_h < _SHORT_SHARE

    def _suggested_hours(self) -> float | None:
        relief_h = self._comparison.relief_h or 0.0
        return (
            float(f"{relief_h:.2g}") if relief_h >= _SHORTEST_INTERVAL_H and self._is_relief_short() else None
        )

    def status(self, now_ns: int) -> dict[str, float | str]:
        fields = {
            "greasing_effect": self._comparison.effect,
            "suggested_relubrication_hours": self._suggested_hours(),
        }
        return {name: value for name, value in fields.items() if value and self.enabled}

    def alert_text(self, check: Check) -> AlertText:
        if check.threshold.name == _WORSE.name:
            heat_k, level_db = self._comparison.change()
            signs = {
                f"{heat_k:.0f} K hotter": heat_k >= 2,
                f"{amplitude(level_db):.1f} times as loud": level_db >= 1,
            }
            worse = " and ".join(words for words, shows in signs.items() if shows)
            return AlertText(
                f"runs {worse} since its greasing. Likely too much grease, the wrong one, or dirt.",
                "Add no more grease. Check which one went in, and see that the old can get out.",
            )
        message = f"was better after its greasing, but for only about {check.value:,.0f} running hours."
        if (hours := self._suggested_hours()) is None:
            return AlertText(
                f"{message} Likely damage that fresh grease hides for a while, or grease that leaks out.",
                "Check its seals and listen to it. "
                f"If this comes again, plan to replace {self.unit.config.bearing.spare}.",
            )
        return AlertText(
            f"{message} Its interval may be too long, and has not been changed.",
            "Grease it again and check its seals. "
            f"If this comes again, set bearing.relubrication_hours to [{hours:g}, {2 * hours:g}].",
        )

    def coverage(self) -> list[Coverage]:
        if not self.unit.config.bearing.lubrication.is_regreased:
            return []
        return [Coverage("on", "notice if a reported greasing makes it worse, or its relief does not last")]
