"""Waveforms wait on disk and are analysed unit by unit in turn, so that a flood from one delays no other."""

import asyncio
import os
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

import msgspec

from monitor.engine.analysis_job import Analysis
from monitor.model.errors import PayloadError
from monitor.model.problems import BUG
from monitor.model.readings import Waveform
from monitor.service.worker import Worker
from monitor.storage import spool
from monitor.storage.batch import Batch
from monitor.storage.spool import Spooled
from monitor.storage.store import Store

_MOST_WORKERS = 4
# Each worker takes about 100 MB, so a further one starts only when this many more waveforms wait.
_WAITING_PER_WORKER = 8
# Every waiting waveform has an entry in memory, so the cap must bound their number, too.
_LEAST_BYTES = 10_000


class AnalysedWaveform(NamedTuple):
    """What became of one waveform: its analysis, or the error that prevented it."""

    unit: str
    topic: str
    time_ns: int
    arrival_ns: int | None
    outcome: Analysis | PayloadError
    waveform: Waveform | None = None


class WaveformQueue:
    """Keeps the order of the spooled waveforms, and hands them to worker processes."""

    def __init__(self, store: Store, on_result: Callable[[], None]) -> None:
        self.max_bytes = 10**9
        self.analysed = 0
        self.workers = [Worker() for _ in range(min(_MOST_WORKERS, os.cpu_count() or 1))]
        self._store = store
        self._on_result = on_result
        self._queues: dict[str, deque[int]] = {}
        self._sizes_bytes: dict[int, int] = {}
        self._bytes_by_unit: Counter[str] = Counter()
        self._total_bytes = 0
        self._busy_units: set[str] = set()
        self._results: list[tuple[int, AnalysedWaveform]] = []
        self._changed = asyncio.Event()
        self._unsaved = 0
        self._last_id = 0
        for row_id, unit, size_bytes in store.spool_index():
            self._last_id = row_id
            self._enqueue(row_id, unit, size_bytes)

    @property
    def waiting(self) -> int:
        return len(self._sizes_bytes) + len(self._busy_units) + len(self._results) + self._unsaved

    def add(self, spooled: Spooled, batch: Batch) -> None:
        self._last_id += 1
        batch.spooled[self._last_id] = spooled.waveform.unit, spool.pack(spooled)

    def make_room(self, batch: Batch) -> None:
        """At the cap, the unit with the most waiting gives up its oldest. A batch counts once saved."""
        while self._total_bytes > self.max_bytes:
            batch.unspooled.append(self._dequeue(max(self._queues, key=self._bytes_by_unit.__getitem__)))
            batch.lost["waveforms"] += 1

    def note_committed(self, batch: Batch) -> None:
        self.analysed, self._unsaved = self.analysed + self._unsaved, 0
        for row_id, (unit, content) in batch.spooled.items():
            self._enqueue(row_id, unit, len(content))

    def take_results(self, batch: Batch) -> list[AnalysedWaveform]:
        """The waveforms leave the spool in the transaction that holds what they showed."""
        results, self._results = self._results, []
        batch.unspooled += [row_id for row_id, _ in results]
        self._unsaved += len(results)
        return [result for _, result in results]

    async def run(self, job_for: Callable[[Spooled], Callable[[], Analysis]]) -> None:
        """Runs until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            for rank, worker in enumerate(self.workers):
                tasks.create_task(self._work(worker, rank * _WAITING_PER_WORKER, job_for))

    async def _work(
        self, worker: Worker, idle_up_to: int, job_for: Callable[[Spooled], Callable[[], Analysis]]
    ) -> None:
        try:
            while True:
                # One at a time for each unit keeps its waveforms in order.
                unit = next((unit for unit in self._queues if unit not in self._busy_units), None)
                if unit is None or len(self._sizes_bytes) <= idle_up_to:
                    self._changed.clear()
                    await self._changed.wait()
                    continue
                self._busy_units.add(unit)
                row_id = self._dequeue(unit)
                content = await asyncio.to_thread(self._store.history.spooled, row_id)
                result = await _analysed(unit, content, worker, job_for)
                self._results.append((row_id, result))
                self._busy_units.remove(unit)
                self._changed.set()
                self._on_result()
        finally:
            worker.stop()

    def _enqueue(self, row_id: int, unit: str, size_bytes: int) -> None:
        size_bytes = max(size_bytes, _LEAST_BYTES)
        self._queues.setdefault(unit, deque()).append(row_id)
        self._sizes_bytes[row_id] = size_bytes
        self._bytes_by_unit[unit] += size_bytes
        self._total_bytes += size_bytes
        self._changed.set()

    def _dequeue(self, unit: str) -> int:
        """Takes the unit's oldest waveform, and moves the unit to the end of the line."""
        queue = self._queues.pop(unit)
        row_id = queue.popleft()
        if queue:
            self._queues[unit] = queue
        size_bytes = self._sizes_bytes.pop(row_id)
        self._bytes_by_unit[unit] -= size_bytes
        self._total_bytes -= size_bytes
        return row_id


async def _analysed(
    unit: str, content: bytes, worker: Worker, job_for: Callable[[Spooled], Callable[[], Analysis]]
) -> AnalysedWaveform:
    try:
        spooled = spool.unpack(content)
    # Left in the spool, it would stop the service again at every start.
    except (msgspec.DecodeError, ValueError) as error:
        problem = PayloadError(BUG, f"a stored waveform cannot be read: {error}")
        return AnalysedWaveform(unit, unit, time.time_ns(), None, problem)
    outcome: Analysis | PayloadError
    try:
        outcome = await worker.analyse(job_for(spooled))
    except PayloadError as error:
        outcome = error
    waveform = spooled.waveform
    return AnalysedWaveform(unit, spooled.topic, waveform.time_ns, spooled.arrival_ns, outcome, waveform)
