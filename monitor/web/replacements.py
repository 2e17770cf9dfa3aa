"""Makes a unit's limits follow the part number that was fitted at a replacement.

A part number sets limits, so only someone who may set the plant up can change it. From anyone else it is
only recorded, and the unit's page says so until it is taken over.
"""

import asyncio
from collections.abc import Iterator, Sequence

from monitor.catalog.normalise import compact
from monitor.config.setup_changes import PART_NUMBER, NewValue
from monitor.model.errors import InputError
from monitor.model.events import UNDONE, Event
from monitor.model.times import LATEST_NS
from monitor.service.operations import Operations

_MOST_EVENTS = 1000
_NOT_ALLOWED = "Only Set up can change that."


async def follow(operations: Operations, event: Event, *, may_set_up: bool) -> str:
    """Returns a sentence on the part number that the unit now has, or nothing if that is as before."""
    old = operations.unit(event.unit).config.bearing.designation
    if event.event != "replaced" or compact(event.bearing) in {"", compact(old)}:
        return ""
    later = await asyncio.to_thread(
        operations.history.events, event.unit, _MOST_EVENTS, (event.time_ns + 1, LATEST_NS)
    )
    if any(each.event == "replaced" for each in later):
        return ""
    if not may_set_up:
        return f"It keeps the limits of its old part number. {_NOT_ALLOWED}"
    try:
        await operations.setup.change_part_number(event.unit, event.bearing, event.by)
    except InputError as error:
        return f"It keeps the limits of its old part number: {error}"
    return " ".join(_remarks(operations, event.unit)) or f"It now has the limits of {event.bearing}."


async def take_back(operations: Operations, event: Event, by: str, *, may_set_up: bool) -> str:
    """Goes back to the part number from before a replacement that is about to be undone."""
    if (change := _change_for(operations, event)) is None:
        return ""
    if not may_set_up:
        return f"It keeps the limits of {event.bearing}. {_NOT_ALLOWED}"
    if proposal := await operations.setup.take_back(change.time_ns, by):
        await operations.setup.confirm(proposal, by)
    return "It has its old part number again."


def doubt(operations: Operations, unit: str, events: Sequence[Event]) -> str:
    """Says if a unit may be judged as another bearing than it has. Its `events` have the newest first."""
    if remarks := _remarks(operations, unit):
        return " ".join(remarks)
    last = next((each for each in events if each.event in {"replaced", UNDONE["replaced"]}), None)
    if last is None or not last.bearing:
        return ""
    if last.event != "replaced":
        return (
            f"The fitting of {last.bearing} was undone, but its limits still apply."
            if _change_for(operations, last)
            else ""
        )
    in_force = operations.unit(last.unit).config.bearing.designation
    is_settled = compact(in_force) == compact(last.bearing) or any(
        each.time_ns > last.time_ns for each in _changes_in_force(operations, last.unit)
    )
    return (
        ""
        if is_settled
        else f"The crew fitted {last.bearing}, but it is still judged as {in_force or 'before'}."
    )


def _change_for(operations: Operations, event: Event) -> NewValue | None:
    changes = _changes_in_force(operations, event.unit)
    return next(
        (each for each in changes if each.value == event.bearing and each.time_ns > event.time_ns), None
    )


def _changes_in_force(operations: Operations, unit: str) -> list[NewValue]:
    return [change for change, _ in _outcomes(operations, unit)]


def _remarks(operations: Operations, unit: str) -> list[str]:
    """These say, for one, that the plant file's values for the former bearing still apply."""
    return [remark for _, remarks in _outcomes(operations, unit) for remark in remarks]


def _outcomes(operations: Operations, unit: str) -> Iterator[tuple[NewValue, Sequence[str]]]:
    for change, state, remarks in operations.plant.setup:
        if (
            state == "in force"
            and isinstance(change, NewValue)
            and (change.unit, change.key) == (unit, PART_NUMBER)
        ):
            yield change, remarks
