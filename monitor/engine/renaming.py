"""Hands a unit's stored state over to its new id, and notices a history that nobody takes over."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from msgspec import structs

from monitor.engine.state import UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import AlertChange


class Renaming(NamedTuple):
    """A unit has taken over the history of its former id."""

    old_id: str
    new_id: str
    alerts: list[AlertChange]
    """These open alerts went with it, and are given as they now stand."""


def take_over(configs: Iterable[UnitConfig], states: dict[str, UnitState]) -> list[Renaming]:
    """Changes `states`, once for each former id."""
    moved, merged = {}, {}
    for config in (each for each in configs if each.formerly in states):
        if config.id not in states:
            states[config.id] = states.pop(config.formerly)
            moved[config.formerly] = config.id
        elif states[config.id].formerly != config.formerly:
            add_the_past(states[config.id], states[config.formerly])
            merged[config.formerly] = config.id
        else:
            # Another process's file still has the old state.
            del states[config.formerly]
        states[config.id].formerly = config.formerly
    _rename_in_alerts(states.values(), moved)
    return [
        *(Renaming(old_id, new_id, _open_alerts(states[new_id])) for old_id, new_id in moved.items()),
        *(Renaming(old_id, new_id, []) for old_id, new_id in merged.items()),
    ]


def leaving_warnings(states: Mapping[str, UnitState], known_ids: Collection[str]) -> dict[str, str]:
    """Has a warning for each unit that has a history and is newly missing from the plant file."""
    return {
        unit: f"{unit} has left the plant file, and its grease clock and learned levels are no longer used. "
        f"If it was renamed, add `formerly: {unit}` to its new entry."
        for unit, state in states.items()
        if unit not in known_ids and not state.has_left and (state.newest_ns or state.grease)
    }


def add_the_past(new: UnitState, old: UnitState) -> None:
    """Takes over what an earlier state has learned and counted. Work reported since then still holds."""
    if new.replaced_ns > old.replaced_ns:
        return
    new.replaced_ns = old.replaced_ns
    if new.sensor_replaced_ns <= old.learns_since_ns:
        new.sensor_replaced_ns, new.learned = old.sensor_replaced_ns, old.learned
    if new.grease and new.grease.origin == "event":
        new.accounts = structs.replace(old.accounts, named_grease=new.accounts.named_grease)
    else:
        new.grease, new.accounts = old.grease or new.grease, old.accounts


def _open_alerts(state: UnitState) -> list[AlertChange]:
    return [alarm.open for alarm in state.alarms.values() if alarm.open]


def _rename_in_alerts(states: Iterable[UnitState], new_ids: Mapping[str, str]) -> None:
    for alarm in (alarm for state in states for alarm in state.alarms.values()):
        if alarm.open and (new_id := new_ids.get(alarm.open.unit)):
            message = new_id + alarm.open.message.removeprefix(alarm.open.unit)
            alarm.open = structs.replace(alarm.open, unit=new_id, message=message)
        if alarm.open and (new_id := new_ids.get(alarm.open.likely_source or "")):
            alarm.open = structs.replace(alarm.open, likely_source=new_id)
