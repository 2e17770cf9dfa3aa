"""Drives the engine from recorded history, as the service would have at the time.

The records' own times are the clock. Between two records it ticks about once a minute, so that silence and
grease that falls due are reported when they would have been. The ticks grow longer between the rows of a slow
logger and deep in a gap, where a minute does not matter.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from monitor.config import Plant
from monitor.engine.analysis_job import analysis_job
from monitor.engine.engine import Engine
from monitor.engine.hand_over import end_alerts
from monitor.ingest.history import open_histories
from monitor.ingest.history.base import HistoryContext, HistoryRecord
from monitor.ingest.mqtt.message import Message
from monitor.ingest.router import Router
from monitor.model.alerts import AlertChange
from monitor.model.errors import PayloadError, quote
from monitor.model.events import Event
from monitor.model.readings import Input, Reading, Waveform
from monitor.model.times import DAY_NS, MINUTE_NS, SECOND_NS

if TYPE_CHECKING:
    from monitor.replay.backfill import Backfill
    from monitor.replay.recorder import HistoryRecorder

_TICKS_PER_GAP = 100
_TICKS_PER_USUAL_PAUSE = 6
_SLOW_LOGGER_NS = _TICKS_PER_USUAL_PAUSE * MINUTE_NS
_LONGEST_USUAL_TICK_MINUTES = 10
_RECORDS_PER_PROGRESS = 200
_OUT_OF_ORDER_NS = 10 * MINUTE_NS
_OUT_OF_ORDER = (
    "the time steps back, so silence and shared ambient sensors may be judged wrongly; sort the rows by "
    "time, or give --timezone if the logger keeps no summer time"
)


def read_records(
    paths: Sequence[Path], context: HistoryContext, on_progress: Callable[[float], None]
) -> Iterator[HistoryRecord]:
    """Several files are merged by time; within a file, the rows keep their order."""
    histories = open_histories(paths, context)
    sizes = [path.stat().st_size for path in paths]
    for count, record in enumerate(heapq.merge(*histories, key=attrgetter("arrival_ns"))):
        if not count % _RECORDS_PER_PROGRESS:
            on_progress(fmean([each.share_read() for each in histories], sizes))
        yield record


class Replay:
    """Runs a history through a new engine, and hands the results to a backfill and a recorder, if given."""

    def __init__(
        self,
        plant: Plant,
        context: HistoryContext,
        backfill: "Backfill | None" = None,
        recorder: "HistoryRecorder | None" = None,
    ) -> None:
        # A file about one machine says nothing against the sensors of the others.
        configs = [replace(each, expected=False) for each in plant.unit_configs]
        self.engine = Engine(configs, on_problem=context.problems.note, on_bug=context.problems.note_bug)
        self.inputs = 0
        self.messages = 0
        self.fitted_ns: Mapping[str, int] = {}
        """What was measured on a unit before this time is of another bearing, and is not judged."""
        self._plant = plant
        self._context = context
        self._backfill = backfill
        self._recorder = recorder
        self._end_ns = 0
        self._ticked_ns = 0
        self._pause_ns = 0
        self._router_ticked_ns = 0

    def run(self, records: Iterable[HistoryRecord]) -> Iterator[AlertChange]:
        clock_ns = previous_ns = 0
        for record in records:
            if record.arrival_ns < previous_ns - _OUT_OF_ORDER_NS:
                self._context.problems.note("not_in_time_order", record.where, _OUT_OF_ORDER)
            previous_ns = record.arrival_ns
            if previous_ns > clock_ns:
                clock_ns = previous_ns
                if clock_ns - self._ticked_ns > MINUTE_NS and (changes := self._tick_until(clock_ns)):
                    yield from changes
            if changes := self._judge(record, clock_ns):
                yield from changes
            if self._pause_ns < _SLOW_LOGGER_NS and self._has_heard_the_only_sensor(clock_ns):
                self._ticked_ns = clock_ns
        self._finish(clock_ns)

    def end_open_alerts(self) -> list[AlertChange]:
        """Withdraws them at the history's end. No status is written, as nothing has recovered."""
        engine, changes = self.engine, []
        for unit in engine.present:
            changes += end_alerts(engine.state(unit), engine.configs[unit], self._end_ns)
        if self._backfill:
            self._backfill.add_alerts(changes)
        if self._recorder:
            self._recorder.add_changes(changes)
        return changes

    def _finish(self, clock_ns: int) -> None:
        self._end_ns = clock_ns
        if self._router_ticked_ns:
            # This counts the waveforms whose last chunks never came.
            self._router.tick(clock_ns + DAY_NS)
            for remark in self._router.remarks():
                self._context.tell(remark)
        if self._backfill:
            self._backfill.add_statuses(self.engine, clock_ns)

    def _has_heard_the_only_sensor(self, now_ns: int) -> bool:
        """Such a reading stands for a tick, as nothing else can fall silent. Statuses need the real ones."""
        if len(self.engine.present) != 1 or self._backfill:
            return False
        liveness = self.engine.state(self.engine.present[0]).liveness
        return liveness.last_ns == now_ns and not liveness.sensors

    @cached_property
    def _router(self) -> Router:
        return Router(self._plant, self._context.problems)

    def _decode(self, message: Message, where: str, now_ns: int) -> Sequence[Input]:
        """A bad payload in a good line is counted, as in the service."""
        self.messages += 1
        if now_ns - self._router_ticked_ns >= SECOND_NS:
            self._router_ticked_ns = now_ns
            self._router.tick(now_ns)
            # Nothing is stored or published, but neither may pile up.
            self._router.take_memory_changes()
            self._router.take_outgoing()
        try:
            return self._router.decode(message)
        except PayloadError as error:
            self._context.problems.note(error.reason, where, f"{quote(message.topic)}: {error}")
            return ()

    def _judge(self, record: HistoryRecord, now_ns: int) -> list[AlertChange]:
        message, where, changes = record.message, record.where, []
        arrival_ns = None if message and message.retained else now_ns
        for each in self._decode(message, where, now_ns) if message else record.inputs:
            self.inputs += 1
            if not isinstance(each, Event) and each.time_ns < self.fitted_ns.get(each.unit, 0):
                each.historical = True
            item = self._analyse(each, where) if isinstance(each, Waveform) else each
            changes += self.engine.process(item, arrival_ns, where)
            if self._backfill:
                self._backfill.add_input(item)
            if self._recorder:
                self._recorder.add_input(each, item, self.engine)
        if changes:
            self._pass_on(changes)
        return changes

    def _pass_on(self, changes: list[AlertChange]) -> None:
        if self._backfill:
            self._backfill.add_changes(self.engine, changes)
        if self._recorder:
            self._recorder.add_changes(changes)

    def _analyse(self, waveform: Waveform, where: str) -> Reading:
        bearing = self.engine.configs[waveform.unit].bearing
        reading, problem = analysis_job(waveform, self.engine.speed_during(waveform), bearing)()
        if problem:
            self._context.problems.note(problem.reason, where, str(problem))
        return reading

    def _tick_until(self, now_ns: int) -> list[AlertChange]:
        """Lets the time pass up to just before the next record."""
        engine, backfill, changes = self.engine, self._backfill, []
        began_ns = ticked_ns = self._ticked_ns or now_ns
        usual_ns, self._pause_ns = min(self._pause_ns, now_ns - began_ns), now_ns - began_ns
        for tick_ns in _ticks_ns(began_ns, now_ns, usual_ns):
            if found := engine.advance(tick_ns, tick_ns - ticked_ns):
                changes += found
                self._pass_on(found)
            if backfill and tick_ns >= backfill.statuses_due_ns:
                backfill.add_statuses(engine, tick_ns)
            ticked_ns = tick_ns
        self._ticked_ns = ticked_ns
        return changes


def _ticks_ns(began_ns: int, end_ns: int, usual_pause_ns: int) -> Iterator[int]:
    """Ticks are a minute apart, but more within a slow logger's pause, and at least 1 % of the gap so far."""
    minutes = min(usual_pause_ns // _TICKS_PER_USUAL_PAUSE // MINUTE_NS, _LONGEST_USUAL_TICK_MINUTES)
    usual_step_ns, quiet_ns = max(minutes, 1) * MINUTE_NS, 0
    while True:
        step_ns = usual_step_ns if quiet_ns < usual_pause_ns else MINUTE_NS
        quiet_ns += step_ns if quiet_ns < _TICKS_PER_GAP * step_ns else quiet_ns // _TICKS_PER_GAP
        if began_ns + quiet_ns >= end_ns:
            return
        yield began_ns + quiet_ns
