"""Recorded history through the engine, with no server and no lasting state."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.engine.alerts import AlertChange
from monitor.engine.profile import Profile
from monitor.errors import InputError
from monitor.ingest.history import HistoryContext, Record
from monitor.ingest.history_csv import CsvHistory
from monitor.ingest.history_jsonl import read_messages
from monitor.pipeline import Pipeline
from monitor.readings import Waveform
from monitor.times import MINUTE_NS, SECOND_NS

# Deep in a gap the steps grow, so a gap of years takes only hundreds and times are still right to 1 %.
_STEP_SHARE_OF_GAP = 0.01
_OUT_OF_ORDER_NS = 10 * MINUTE_NS
_OUT_OF_ORDER = (
    "the time steps back, so silence and shared ambient sensors may be judged wrongly; "
    "sort the rows by time, or give each unit a file of its own"
)


class Replay:
    def __init__(self, profiles: list[Profile], context: HistoryContext) -> None:
        # A file about one machine says nothing against the sensors of the others.
        self._pipeline = Pipeline([replace(each, expected=False) for each in profiles], context.problems)
        self._context = context
        self._ticked_ns: int | None = None
        self.inputs = 0

    def run(self, paths: Sequence[Path]) -> Iterator[AlertChange]:
        """Several files are merged by time; within a file, the rows keep their order."""
        clock_ns = previous_ns = 0
        for record in heapq.merge(*map(self._records, paths), key=lambda record: record.arrival_ns):
            if record.arrival_ns < previous_ns - _OUT_OF_ORDER_NS:
                self._context.problems.note("not_in_time_order", record.where, _OUT_OF_ORDER)
            previous_ns = record.arrival_ns
            clock_ns = max(clock_ns, record.arrival_ns)
            yield from self._pass_time(clock_ns)
            yield from self._judge(record, None if record.retained else clock_ns)

    def _judge(self, record: Record, arrival_ns: int | None) -> Iterator[AlertChange]:
        pipeline = self._pipeline
        for item in record.inputs:
            self.inputs += 1
            if not isinstance(item, Waveform):
                yield from pipeline.judge(item, record.where, arrival_ns)
            elif reading := pipeline.reading_from(pipeline.analysis_of(item)(), record.where):
                yield from pipeline.judge(reading, record.where, arrival_ns)

    def _records(self, path: Path) -> Iterable[Record]:
        first_line = next((line.strip() for line in self._context.lines(path) if line.strip()), None)
        if first_line is None:
            raise InputError(f"{path}: is empty. Give a CSV or JSON Lines file of history.")
        is_json = first_line.startswith("{") or path.suffix.lower() in {".json", ".jsonl", ".ndjson"}
        return read_messages(path, self._context) if is_json else CsvHistory(path, self._context)

    def _pass_time(self, now_ns: int) -> Iterator[AlertChange]:
        """Tick as the service would have, up to just before the record."""
        began_ns = ticked_ns = self._ticked_ns or now_ns
        while (
            ticked_ns + (step_ns := max(MINUTE_NS, int((ticked_ns - began_ns) * _STEP_SHARE_OF_GAP))) < now_ns
        ):
            ticked_ns += step_ns
            yield from self._pipeline.engine.tick(ticked_ns, step_ns / SECOND_NS)
        self._ticked_ns = ticked_ns
