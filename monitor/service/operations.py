"""What the crew can see of the running service, and do with it. The web app knows nothing else of it."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, Literal

import msgspec

from monitor.config import Plant
from monitor.engine.commands import AlertAction, ServiceChange
from monitor.engine.lifecycle import LogEntry
from monitor.engine.views import AlertView, PlantView, UnitView, gravest_first
from monitor.model.errors import did_you_mean, quote
from monitor.model.events import Event
from monitor.model.findings import LatestDiagnosis
from monitor.model.times import SECOND_NS
from monitor.service.health import Health
from monitor.service.processor import Processor
from monitor.service.recorder import DIAGNOSES
from monitor.storage.history import History

_SAVE_TIMEOUT_S = 10


class NotFoundError(LookupError):
    """There is no such unit, machine or open alert."""


class NotSavedError(Exception):
    """The store cannot be written, or the service is stopping."""


class Operations:
    """Offers read-only views of the service, and five actions that each return once they are on disk.

    The actions on an alert also take an incident's id. They then act on all its alerts, and return the
    gravest. It is for use on the event loop. A reload may change `plant` and `views` at any `await`.
    """

    def __init__(
        self,
        processor: Callable[[], Processor],
        saved: Callable[[], Awaitable[None]],
        health: Health,
        history: History,
    ) -> None:
        self.history = history
        """Its methods block, so call them through `asyncio.to_thread`."""
        self.is_stopping = False
        self._health = health
        self._processor = processor
        self._saved = saved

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
        found = [
            each for each in self.views.open_alerts() if alert_id in {each.latest.id, each.latest.incident}
        ]
        if not (alert_id and found):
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
                self._processor().add_command(ServiceChange(view.config.id, in_service, entry))
        await self._save()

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
