"""What the crew can see of the running service, and do with it. The web app knows nothing else of it."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, Literal

import msgspec

from monitor.config import Plant
from monitor.engine.commands import AcceptNormal, AlertAction, Judgement, ServiceChange, Undo
from monitor.engine.lifecycle import LogEntry
from monitor.engine.state import UnitState
from monitor.engine.views import AlertView, PlantView, UnitView, gravest_first
from monitor.model.alerts import AlertChange, Verdict
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.model.events import NORMAL_ACCEPTED, NOTE, UNDO, Event
from monitor.model.findings import LatestDiagnosis
from monitor.model.times import DAY_NS, SECOND_NS
from monitor.service.health import Health
from monitor.service.processor import Processor
from monitor.service.recorder import DIAGNOSES
from monitor.service.setup import Setup
from monitor.storage.events import UNDO_WITHIN_NS, UndoPoint
from monitor.storage.history import History

_SAVE_TIMEOUT_S = 10


class NotFoundError(LookupError):
    """There is no such unit, machine or open alert."""


class NotSavedError(Exception):
    """The store cannot be written, or the service is stopping."""


class Operations:
    """Offers read-only views of the service, and the actions, which each return once they are on disk.

    The actions on an alert also take an incident's id. They then act on all its alerts, and return the
    gravest. It is for use on the event loop. A reload may change `plant` and `views` at any `await`.
    """

    def __init__(
        self,
        processor: Callable[[], Processor],
        saved: Callable[[], Awaitable[None]],
        health: Health,
        history: History,
        setup: Setup,
    ) -> None:
        self.history = history
        """Its methods block, so call them through `asyncio.to_thread`."""
        self.setup = setup
        self.is_stopping = False
        self._health = health
        self._processor = processor
        self._saved = saved
        self._undoing = asyncio.Lock()

    @property
    def plant(self) -> Plant:
        return self._processor().partition.plant

    @property
    def views(self) -> PlantView:
        return self._processor().engine

    def health_report(self) -> dict[str, Any]:
        return self._health.report()

    def unit(self, unit: str) -> UnitView:
        if unit not in (known := self.views.configs):
            raise NotFoundError(f"There is no unit {quote(unit)}.{did_you_mean(unit[:200], known)}")
        return self.views.view(unit)

    def units_of(self, machine: str) -> tuple[str, ...]:
        machines = {each.name: each.units for each in self.views.machines() if each.name}
        if machine not in machines:
            raise NotFoundError(
                f"There is no machine {quote(machine)}.{did_you_mean(machine[:200], machines)}"
            )
        return machines[machine]

    def alerts_of(self, alert_id: str) -> list[AlertView]:
        """Returns the open alert with this id, or all those of the incident with this id."""
        if not (found := self._open_alerts(alert_id)):
            raise NotFoundError(f"There is no open alert {quote(alert_id)}. It may have cleared.")
        return found

    async def latest_diagnosis(self, unit: str) -> LatestDiagnosis | None:
        stored = await asyncio.to_thread(self.history.kept, DIAGNOSES, unit)
        return None if stored is None else msgspec.json.decode(stored, type=LatestDiagnosis)

    async def acknowledge(self, alert_id: str, by: str, note: str) -> AlertView:
        """Changes nothing if the alert is acknowledged or shelved already."""
        return await self._act(alert_id, "acknowledged", by, note)

    async def shelve(self, alert_id: str, duration_s: float, by: str, reason: str) -> AlertView:
        return await self._act(alert_id, "shelved", by, reason, duration_s)

    async def unshelve(self, alert_id: str, by: str, note: str) -> AlertView:
        return await self._act(alert_id, "unshelved", by, note)

    async def report(self, event: Event) -> None:
        self.unit(event.unit)
        self._check_store()
        self._processor().add_event(event)
        await self._save()

    async def set_in_service(self, units: Iterable[str], by: str, note: str, *, in_service: bool) -> None:
        views, entry = [self.unit(unit) for unit in units], LogEntry(time.time_ns(), by, note)
        self._check_store()
        for view in views:
            if in_service != (view.out_of_service is None):
                self._log(view.config.id, "in_service" if in_service else "out_of_service", entry)
                self._processor().add_command(ServiceChange(view.config.id, in_service, entry))
        await self._save()

    async def add_note(self, unit: str, by: str, note: str, alert_id: str = "") -> None:
        """A note is only a record. Unlike reported work, it changes nothing in how the unit is judged."""
        self.unit(unit)
        self._check_store()
        self._log(unit, NOTE, LogEntry(time.time_ns(), by, note), alert_id)
        await self._save()

    async def give_verdict(
        self, alert_id: str, verdict: Verdict, by: str, note: str
    ) -> AlertView | dict[str, Any]:
        """Also judges an alert that has closed, and then returns its last record."""
        self._check_store()
        # An alert that has only just cleared is found once that is on disk.
        await self._save()
        closed = await asyncio.to_thread(self.history.closed_alerts, alert_id)
        closed = [each for each in closed if each.record["unit"] in self.views.configs]
        if not (alerts := [each.latest for each in self._open_alerts(alert_id)]) and not closed:
            raise NotFoundError(f"There is no alert {quote(alert_id)}.")
        # A verdict on what is still open of an incident leaves alone what was said of its closed alerts.
        closed = [each for each in closed if not (alerts and "verdict" in each.record)]
        processor, entry = self._processor(), LogEntry(time.time_ns(), by, note)
        for unit in {*(alert.unit for alert in alerts), *(each.record["unit"] for each in closed)}:
            self._log(unit, verdict, entry, alert_id)
        for alert in alerts:
            processor.add_command(Judgement(alert.unit, alert.rule, verdict, entry))
        processor.recorder.batch.late_verdicts += [(each, verdict) for each in closed]
        result = (
            gravest_first(self.alerts_of(alert_id))[0] if alerts else closed[0].record | {"verdict": verdict}
        )
        await self._save()
        return result

    async def accept_as_normal(self, alert_id: str, by: str, note: str) -> AlertChange:
        """Has the limit behind one false alarm learned anew. Returns the alert as it stood."""
        view, *others = self.alerts_of(alert_id)
        if others or not view.is_on_a_learned_limit or view.latest.verdict != "false_alarm":
            raise InputError("Only a false alarm on a learned limit can be taken as normal.")
        self._check_store()
        alert, entry = view.latest, LogEntry(time.time_ns(), by, note)
        self._log(alert.unit, NORMAL_ACCEPTED, entry, alert.id)
        self._processor().add_command(AcceptNormal(alert.unit, alert.rule, entry))
        await self._save()
        return alert

    async def undo_point(self, unit: str, key: str) -> UndoPoint:
        """Returns the event with this key, if it is the one that can be taken back."""
        self.unit(unit)
        self._check_store()
        await self._save()
        point = await asyncio.to_thread(self.history.undo_point, unit, time.time_ns())
        if point is None or point.event.key != key:
            raise InputError(
                "That cannot be undone: it is undone already, it was reported over "
                f"{UNDO_WITHIN_NS // DAY_NS} days ago, or later work has to be undone first."
            )
        return point

    async def undo(self, unit: str, key: str, by: str, note: str) -> Event:
        async with self._undoing:
            event, state_before = await self.undo_point(unit, key)
            self.unit(unit)
            processor, entry = self._processor(), LogEntry(time.time_ns(), by, note)
            processor.recorder.batch.undone.append(event)
            self._log(unit, UNDO, entry)
            before = msgspec.json.decode(state_before, type=UnitState)
            processor.add_command(Undo(unit, event, before, entry))
            await self._save()
        return event

    def _log(self, unit: str, name: str, entry: LogEntry, alert_id: str = "") -> None:
        self._processor().recorder.event(
            Event(unit, entry.time_ns, name, entry.by, entry.note, alert=alert_id)
        )

    def _open_alerts(self, alert_id: str) -> list[AlertView]:
        alerts = self.views.open_alerts() if alert_id else []
        return [each for each in alerts if alert_id in {each.latest.id, each.latest.incident}]

    async def _act(
        self,
        alert_id: str,
        change: Literal["acknowledged", "shelved", "unshelved"],
        by: str,
        note: str,
        duration_s: float = 0,
    ) -> AlertView:
        alerts, entry = [each.latest for each in self.alerts_of(alert_id)], LogEntry(time.time_ns(), by, note)
        self._check_store()
        until_ns = entry.time_ns + round(duration_s * SECOND_NS)
        for alert in alerts:
            action = AlertAction(alert.unit, alert.rule, change, entry, until_ns, alert_id == alert.incident)
            self._processor().add_command(action)
        # The view is taken first, as the alert may clear while it is being saved.
        result = gravest_first(self.alerts_of(alert_id))[0]
        await self._save()
        return result

    def _check_store(self) -> None:
        if self.is_stopping:
            raise NotSavedError("Nothing was changed: the service is stopping. Try again once it is back.")
        if error := self._health.store_error:
            raise NotSavedError(f"Nothing was changed: the store cannot be written ({error}).")

    async def _save(self) -> None:
        try:
            async with asyncio.timeout(_SAVE_TIMEOUT_S):
                await self._saved()
        except TimeoutError:
            raise NotSavedError("It is not on disk yet, and is lost if the service stops now.") from None
