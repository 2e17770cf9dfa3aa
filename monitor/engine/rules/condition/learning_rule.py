"""What the rules with learned limits have in common."""

from collections.abc import Callable, Sequence
from typing import Self

from msgspec import structs

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import Rule
from monitor.engine.settings import Delays
from monitor.engine.unit import Unit
from monitor.model.readings import Reading


class LearningRule(Rule):
    """A rule that has learned thresholds beside its fixed ones. They end when learning starts anew."""

    ends_with_the_bearing = True
    about_the_condition = True

    def __init__(
        self, unit: Unit, delays: Delays, thresholds: list[Threshold], learned: Sequence[Threshold]
    ) -> None:
        super().__init__(unit, delays, thresholds)
        self.learns = self.enabled and unit.config.alerts.learning.enabled
        self._learned = learned

    def is_idle(self) -> bool:
        return not self.enabled

    def still_has(self, stored: Threshold) -> bool:
        if any(each.name == stored.name for each in self._learned):
            return self.learns and stored.basis == self.unit.config.alerts.learning.basis
        return super().still_has(stored)

    def isolated(
        self, judge: Callable[[Self, Reading, float], list[Check]], reading: Reading, value: float
    ) -> list[Check]:
        """Makes the learned checks. A bug in them is reported, and the fixed limits are still checked."""
        try:
            return judge(self, reading, value)
        except Exception as bug:  # noqa: BLE001
            self.note_bug(bug)
            return []

    def at(self, threshold: Threshold, limit: float) -> Threshold:
        """Returns a learned threshold with its present limit."""
        basis = self.unit.config.alerts.learning.basis
        return structs.replace(threshold, limit=float(f"{limit:.4g}"), basis=basis)
