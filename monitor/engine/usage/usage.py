"""Keeps a unit's accounts up to date, whichever of the rules that read them are on."""

from monitor.engine.unit import Unit
from monitor.engine.usage import mixing
from monitor.engine.usage.duty import blend_load, note_load
from monitor.engine.usage.greasing import Greasing
from monitor.engine.usage.life import Life
from monitor.model.events import Event


class Usage:
    """Writes the account since the last greasing and the account since the bearing was fitted.

    A reading ends a period that ran at the previous duty, and begins one at its own. So `end_period` comes
    before the unit takes the reading in, and `begin_period` after.
    """

    def __init__(self, unit: Unit) -> None:
        self.greasing = Greasing(unit)
        self.life = Life(unit)
        self._unit = unit

    def end_period(self, time_ns: int, values: dict[str, float]) -> None:
        greasing, life, state = self.greasing, self.life, self._unit.state
        greasing.updated = greasing.is_update_due(state.grease, time_ns, values)
        if greasing.updated:
            greasing.advance(time_ns)
        # A short peak does most of the harm, so every load counts, and not just one a minute.
        life.updated = life.is_update_due(state.accounts.life, time_ns, values) or (
            ("radial_load_n" in values or "axial_load_n" in values)
            and not blend_load(self._unit, time_ns, values.get("radial_load_n"), values.get("axial_load_n"))
        )
        if life.updated:
            life.advance(time_ns)

    def begin_period(self, time_ns: int, values: dict[str, float]) -> None:
        self.greasing.duty_may_have_changed = self.life.duty_may_have_changed = True
        if self.greasing.updated:
            self.greasing.begin_period(time_ns)
        if self.life.updated:
            self.life.begin_period(time_ns)
            # The load is noted last, as one sample is no guide to the years before the first reading.
            if load := self._unit.state.accounts.load:
                load.readings = 1
            if "radial_load_n" in values or "axial_load_n" in values:
                note_load(self._unit, time_ns, values.get("radial_load_n"), values.get("axial_load_n"))
                self.greasing.duty_may_have_changed = self.life.duty_may_have_changed = True

    def advance(self, time_ns: int) -> None:
        """Writes a time out of service into the accounts, as nothing will tell of it afterwards."""
        self.greasing.advance(time_ns)
        self.life.advance(time_ns)

    def note_event(self, event: Event) -> None:
        """A greasing opens a new grease account, and a replacement opens both anew."""
        greasing, old = self.greasing, self.greasing.account()
        outdated = old and old.origin != "first_reading" and event.time_ns <= old.since_ns
        greasing.updated = event.event in {"greased", "replaced"} and not outdated
        if greasing.updated:
            foreign_before = old.foreign_grease if old and event.event == "greased" else ""
            if event.event == "replaced":
                self._unit.state.accounts.named_grease = None
            account = greasing.open(event.time_ns, "event")
            account.foreign_grease = mixing.note_grease(self._unit, event.grease, foreign_before)
        self.life.updated = event.event == "replaced"
        if self.life.updated:
            self.life.follow_fitting()
