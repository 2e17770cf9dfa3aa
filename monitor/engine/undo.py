"""Takes back work that was reported by mistake, from a copy of the unit's state as it was before.

Only what the event changed is put back. Readings that have come since are not judged again, so the accounts
count that time as they count any gap in the data.
"""

from monitor.engine.debouncer import Condition
from monitor.engine.state import Alarm, UnitState


def restore(state: UnitState, before: UnitState, event: str) -> None:
    """Puts back the accounts and what was learned."""
    if event in {"greased", "replaced"}:
        state.grease, state.accounts.named_grease = before.grease, before.accounts.named_grease
    if event == "replaced":
        state.accounts.life, state.accounts.running_in = before.accounts.life, before.accounts.running_in
    if event == "greased":
        learned, old = state.learned, before.learned
        learned.churning_h, learned.greased_ns, learned.greasing = (
            old.churning_h,
            old.greased_ns,
            old.greasing,
        )
    else:
        state.replaced_ns, state.sensor_replaced_ns = before.replaced_ns, before.sensor_replaced_ns
        state.learned = before.learned


def unrefuted_conditions(state: UnitState, before: UnitState, rule: str) -> dict[str, Condition]:
    """Returns the rule's conditions from before the event, but for those that readings have since disproved.

    Readings can disprove only a fixed limit, as the learned ones were gone while they came.
    """
    old, present = (each.alarms.get(rule, Alarm()).debouncer.conditions for each in (before, state))

    def is_refuted(key: str, condition: Condition) -> bool:
        check = condition.check
        was_judged_since = state.latest.get(check.channel) != before.latest.get(check.channel)
        return was_judged_since and key not in present and not check.threshold.is_learned

    def is_on_again(key: str) -> bool:
        return key in present and present[key].active_since_ns is not None

    return {key: each for key, each in old.items() if not (is_on_again(key) or is_refuted(key, each))}
