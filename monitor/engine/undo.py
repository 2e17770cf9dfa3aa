"""Takes back work that was reported by mistake, from a copy of the unit's state as it was before.

What the event forgot is put back, and what has been counted since is added to the old accounts. Readings
that have come since are not judged again, so an alert returns as it stood, and clears in the usual way.
"""

from copy import deepcopy
from typing import TypeVar

from monitor.engine.debouncer import Condition
from monitor.engine.state import Alarm, UnitState
from monitor.engine.unit import Unit
from monitor.engine.usage.state import Account
from monitor.engine.usage.usage import Usage
from monitor.model.events import Event

_AccountT = TypeVar("_AccountT", bound=Account)
_UNDONE_REMEMBERED = 8


def restore(unit: Unit, before: UnitState, event: Event) -> None:
    """Puts back the accounts and what was learned."""
    state = unit.state
    state.undone = [*state.undone, event.key][-_UNDONE_REMEMBERED:]
    if event.event in {"greased", "replaced"}:
        _restore_accounts(unit, before, event)
    if event.event == "greased":
        learned, old = state.learned, before.learned
        learned.churning_h, learned.greased_ns = old.churning_h, old.greased_ns
        learned.greasing = old.greasing
    else:
        state.replaced_ns, state.sensor_replaced_ns = before.replaced_ns, before.sensor_replaced_ns
        state.learned = before.learned


def conditions_to_restore(state: UnitState, before: UnitState, rule: str) -> dict[str, Condition]:
    """Returns the rule's conditions from before the event, but for those that are on again."""
    old, present = (each.alarms.get(rule, Alarm()).debouncer.conditions for each in (before, state))
    on_again = {key for key, each in present.items() if each.active_since_ns is not None}
    return {key: each for key, each in old.items() if key not in on_again}


def _restore_accounts(unit: Unit, before: UnitState, event: Event) -> None:
    """Plays the event again on a copy, to tell what the new accounts have counted since they began."""
    state, opened = unit.state, deepcopy(before)
    if event.event == "replaced":
        opened.replaced_ns = max(opened.replaced_ns, event.time_ns)
    Usage(Unit(unit.config, opened)).note_event(event)
    Usage(Unit(unit.config, before)).advance(max(event.time_ns, before.newest_ns or 0))
    state.grease = _continued(before.grease, opened.grease, state.grease)
    state.accounts.life = _continued(before.accounts.life, opened.accounts.life, state.accounts.life)
    state.accounts.named_grease = before.accounts.named_grease


def _continued(old: _AccountT | None, opened: _AccountT | None, now: _AccountT | None) -> _AccountT | None:
    """Returns the old account with what the one that the event opened has counted since."""
    if opened is None or now is None or opened.since_ns != now.since_ns or opened.origin != "event":
        return now
    if old is None:
        return None
    if old.since_ns == now.since_ns:
        return now
    for name in (name for name in old.__struct_fields__ if name.endswith(("_hours", "_used"))):
        setattr(old, name, getattr(old, name) + getattr(now, name) - getattr(opened, name))
    old.counted_to_ns = now.counted_to_ns
    return old
