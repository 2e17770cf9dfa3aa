"""What the API and the page share: finding units and alerts, and the crew's actions on them."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Annotated, Any

from fastapi import Depends, Request
from msgspec import structs

from monitor.catalog.normalise import compact
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import STATE_CODES, AlertView, MachineView, UnitView, gravest_first
from monitor.model.errors import InputError, quote
from monitor.model.events import NOTE, UNDONE, Event
from monitor.model.times import DAY_NS, MINUTE_NS
from monitor.service.operations import NotFoundError, Operations
from monitor.storage.history import KeptWaveform
from monitor.tables.textfiles import composed
from monitor.web.bodies import Judgement, Remark, Report, Shelf
from monitor.web.machines import Incident, MachineStatus, RankedMachine, worst

_UNITS_PER_TURN = 200
_SAME_GREASING_NS = MINUTE_NS
_MOST_NEAR, _NEXT_ENTRY_NS = 100, 1000
_SAME_TIME_NS = _MOST_NEAR * _NEXT_ENTRY_NS
_LATELY_NS, _MOST_CLOSED = 30 * DAY_NS, 10


class Actions:
    """Turns the text of a request into a search or an action of the service."""

    def __init__(self, operations: Operations) -> None:
        self.operations = operations
        self._reporting = asyncio.Lock()

    def unit(self, unit: str) -> UnitView:
        return self.operations.unit(composed(unit))

    def units_of(self, machine: str) -> Sequence[str]:
        return self.operations.units_of(composed(machine))

    def search(self, words: str = "", area: str = "") -> list[str]:
        """Returns the units in the area that have all the words, or whose part number they spell."""
        views = self.operations.views
        found = [views.configs[unit] for unit in views.present]
        if area := composed(area):
            found = [each for each in found if each.area == area]
        if not (wanted := set(composed(words).casefold().split())):
            return [each.id for each in found]
        part_number = compact(words)
        return [each.id for each in found if _matches(each, wanted, part_number)]

    async def in_turns(self, units: Sequence[str]) -> AsyncIterator[list[str]]:
        """Gives a few units at a time, so that a request never holds up a large plant's readings for long."""
        for start in range(0, len(units), _UNITS_PER_TURN):
            # A reload may drop a unit between two turns.
            known = self.operations.views.configs
            yield [unit for unit in units[start : start + _UNITS_PER_TURN] if unit in known]
            await asyncio.sleep(0)

    async def by_state(self, units: Sequence[str]) -> dict[str, list[UnitView]]:
        """Groups the units by state, the worst first, and within each the most critical first."""
        groups: dict[str, list[UnitView]] = {state: [] for state in reversed(STATE_CODES)}
        async for some in self.in_turns(units):
            for view in map(self.operations.views.view, some):
                groups[view.state].append(view)
        for group in groups.values():
            group.sort(key=lambda view: view.config.criticality_rank)
        return groups

    async def machines(
        self, units: Iterable[str], *, with_ambient_sensors: bool = False
    ) -> list[RankedMachine]:
        """Returns the machines that have any of these units, the worst first, and then the most critical."""
        wanted, views = set(units), self.operations.views
        groups = [each for each in views.machines() if not wanted.isdisjoint(each.units)]
        if with_ambient_sensors:
            sensors = (unit for unit in views.present if views.configs[unit].is_ambient_sensor)
            groups += [MachineView("", (unit,)) for unit in sensors if unit in wanted]
        ranked = []
        for count, machine in enumerate(groups):
            if not count % _UNITS_PER_TURN:
                await asyncio.sleep(0)
            rank = min(views.configs[unit].criticality_rank for unit in machine.units)
            ranked.append(RankedMachine(machine, worst(map(views.condition, machine.units)), rank))
        return sorted(ranked, key=RankedMachine.worst_first)

    async def machine(self, name: str) -> MachineStatus:
        """A unit that names no machine is found by its own id."""
        name, machines = composed(name), self.operations.views.machines()
        found = sorted((each for each in machines if each.id == name), key=lambda each: not each.name)
        if not (statuses := await self.statuses(found[:1])):
            raise NotFoundError(f"There is no machine {quote(name)}.")
        return statuses[0]

    async def statuses(self, machines: Sequence[MachineView]) -> list[MachineStatus]:
        views: dict[str, UnitView] = {}
        async for some in self.in_turns([unit for each in machines for unit in each.units]):
            views |= {unit: self.operations.views.view(unit) for unit in some}
        members = ((each.name, [views[unit] for unit in each.units if unit in views]) for each in machines)
        return [MachineStatus(name, units) for name, units in members if units]

    async def notes_on(self, incidents: Iterable[Incident]) -> dict[str, list[Event]]:
        """Returns the crew's notes by the id of their incident."""
        ids = [each.alerts[0].latest.incident for each in incidents]
        notes: dict[str, list[Event]] = {}
        for event in await asyncio.to_thread(self.operations.history.notes, ids):
            if event.event == NOTE:
                notes.setdefault(event.alert, []).append(event)
        return notes

    async def lately_closed(self, units: Sequence[str]) -> list[dict[str, Any]]:
        """Returns the last records of the newest closed alerts on which a verdict makes sense."""
        since_ns, history = time.time_ns() - _LATELY_NS, self.operations.history
        return [
            each.record
            for each in await asyncio.to_thread(history.latest_closed, units, since_ns, _MOST_CLOSED)
        ]

    async def waveforms(self, unit: str) -> list[KeptWaveform]:
        return await asyncio.to_thread(self.operations.history.waveforms, self.unit(unit).config.id)

    def open_alerts(self, units: Iterable[str]) -> list[AlertView]:
        wanted = set(units)
        return gravest_first(
            each for each in self.operations.views.open_alerts() if each.latest.unit in wanted
        )

    async def acknowledge(self, alert_id: str, fields: dict[str, Any]) -> AlertView:
        remark = Remark.of(fields)
        return await self.operations.acknowledge(alert_id, remark.by, remark.words)

    async def shelve(self, alert_id: str, fields: dict[str, Any]) -> AlertView:
        # That the alert has cleared matters more than what is wrong with the body.
        self.operations.alerts_of(alert_id)
        shelf = Shelf.of(fields)
        length_s = shelf.length_s(time.time_ns(), self.operations.plant.zone)
        if not shelf.words:
            raise InputError("reason: is missing. Say why the alert can wait.")
        return await self.operations.shelve(alert_id, length_s, shelf.by, shelf.words)

    async def unshelve(self, alert_id: str, fields: dict[str, Any]) -> AlertView:
        remark = Remark.of(fields)
        return await self.operations.unshelve(alert_id, remark.by, remark.words)

    async def give_verdict(self, alert_id: str, fields: dict[str, Any]) -> AlertView | dict[str, Any]:
        given = Judgement.of(fields)
        return await self.operations.give_verdict(alert_id, given.verdict, given.by, given.words)

    async def report(self, unit: str, fields: dict[str, Any]) -> Event:
        """A repeat, or the same greasing within a minute, is a double tap, and the first is returned."""
        unit, report = self.unit(unit).config.id, Report.of(fields)
        time_ns = report.time_ns(time.time_ns(), self.operations.plant.zone)
        event = Event(
            unit,
            time_ns,
            report.event,
            report.by,
            report.words,
            report.grease,
            report.grams,
            report.found,
            report.bearing,
        )
        near_ns = _SAME_GREASING_NS if event.event == "greased" and report.time is None else _SAME_TIME_NS
        async with self._reporting:
            period_ns = time_ns - near_ns, time_ns + near_ns
            near = await asyncio.to_thread(self.operations.history.events, unit, _MOST_NEAR, period_ns)
            if same := next((each for each in near if structs.replace(each, time_ns=time_ns) == event), None):
                return same
            # The log has one entry of a kind for an instant, and a form's times are whole minutes.
            names = {event.event, UNDONE.get(event.event)}
            taken_ns = {each.time_ns for each in near if each.event in names}
            while event.time_ns in taken_ns:
                event.time_ns += _NEXT_ENTRY_NS
            await self.operations.report(event)
        return event

    async def set_in_service(self, units: Sequence[str], fields: dict[str, Any], *, in_service: bool) -> None:
        remark = Remark.of(fields)
        await self.operations.set_in_service(units, remark.by, remark.words, in_service=in_service)


def dropped_waveform(waveform_id: str) -> NotFoundError:
    return NotFoundError(f"This unit has no waveform {quote(waveform_id)}. It may have made room for others.")


def _matches(config: UnitConfig, words: set[str], part_number: str) -> bool:
    bearing = config.bearing
    names = (config.id, config.machine, config.area, config.maker, bearing.designation, bearing.listed_as)
    text = " ".join((*names, *config.attributes.values())).casefold()
    if all(word in text for word in words):
        return True
    return bool(part_number) and part_number in compact(bearing.designation)


async def _actions_of(request: Request) -> Actions:
    actions: Actions = request.app.state.actions
    return actions


ActionsDep = Annotated[Actions, Depends(_actions_of)]
