"""Works out which units need grease in the coming days."""

from collections.abc import Iterable

from monitor.catalog import grease_needs
from monitor.engine.usage.greasing import Greasing, due_used, overdue_used
from monitor.engine.usage.mixing import grease_in_use
from monitor.engine.views import GreasingRound, GreasingTask
from monitor.model.times import DAY_NS


def greasing_round(counters: Iterable[Greasing], now_ns: int, days: float) -> GreasingRound:
    tasks, undated, without_interval = [], [], []
    for counter in counters:
        unit, config = counter.unit, counter.unit.config
        if not config.alerts.relubrication_due.enabled or unit.state.out_of_service:
            continue
        is_counting = counter.is_counting()
        # Working out an interval is slow, and a counter that counts has one.
        if not is_counting and grease_needs.lacks_interval(config.bearing):
            without_interval.append(config.id)
            continue
        if not config.bearing.lubrication.is_regreased:
            continue
        if not is_counting:
            undated.append(config.id)
        account = counter.at(unit.own_time_ns(now_ns))
        due_ns = counter.due_ns(account) if account else None
        if account and due_ns is not None and due_ns <= now_ns + days * DAY_NS:
            used_pct, overdue = 100 * due_used(account), overdue_used(account) >= 1
            grease = grease_in_use(unit).name
            tasks.append(GreasingTask(config, grease, due_ns, used_pct, overdue, account.since_ns))
    return GreasingRound(sorted(tasks, key=GreasingTask.walking_order), undated, without_interval)
