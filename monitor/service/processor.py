"""Drives the engine from messages, analysed waveforms, the crew's commands and passing time."""

import logging
import time
from collections.abc import Callable, Iterable

from monitor.engine.analysis_job import Analysis, analysis_job
from monitor.engine.clock_steps import CLOCK_WENT_BACK_NS
from monitor.engine.commands import Start, UnitCommand
from monitor.engine.engine import Engine
from monitor.engine.renaming import leaving_warnings, take_over
from monitor.ingest.mqtt.message import Message
from monitor.ingest.router import Router
from monitor.model.errors import PayloadError
from monitor.model.events import Event
from monitor.model.problems import BUG, Problems
from monitor.model.readings import Reading, Waveform
from monitor.model.times import MINUTE_NS
from monitor.notify import Dispatcher
from monitor.service.gaps import GapFinder
from monitor.service.partition import NOTIFIED, Partition, Stored
from monitor.service.recorder import DIAGNOSES, Recorder
from monitor.service.scheduler import StatusScheduler
from monitor.service.waveform_queue import AnalysedWaveform, WaveformQueue
from monitor.storage import journal
from monitor.storage.batch import Batch, SetAside
from monitor.storage.spool import Spooled
from monitor.storage.store import Store

log = logging.getLogger(__name__)

_ROUTER = "router"
_REMARKS_EVERY_NS = 15 * MINUTE_NS


class Processor:
    """Collects all that follows from the inputs in one batch, which the main loop takes and commits.

    It serves one plant file, and a reload makes a new one. It survives its own bugs, since a restart would
    meet them again and leave every other unit unwatched.
    """

    def __init__(
        self,
        partition: Partition,
        stored: Stored,
        store: Store,
        waveform_queue: WaveformQueue,
        gaps: GapFinder,
        problems: Problems,
        previous: Engine | None = None,
    ) -> None:
        plant = partition.plant
        self.partition = partition
        self._store = store
        self._new_ids = {unit.formerly: unit.id for unit in plant.settings.units if unit.formerly}
        self._renamings = take_over(partition.own_configs, stored.states)
        self.router = Router(plant, problems, store.kept(_ROUTER), area=partition.area)
        self.engine = Engine(
            plant.unit_configs,
            stored.states,
            borrowed=partition.borrowed,
            on_problem=problems.note,
            on_bug=problems.note_bug,
            previous=previous,
        )
        self.recorder = Recorder(partition, self.engine, problems.note_bug)
        self.recorder.batch.keep(NOTIFIED, stored.notified)
        self.dispatcher = Dispatcher(plant, store.kept(NOTIFIED) | stored.notified, self.engine)
        self._removed = {}
        for unit, state in stored.states.items():
            if unit in partition.all_ids:
                state.has_left = False
            else:
                self._removed[unit] = state
        self._scheduler = StatusScheduler(self.engine.present)
        self._heard: set[str] = set()
        """These units are known to have reported, so that the engine need not be asked at every reading."""
        self._waveform_queue = waveform_queue
        self._gaps = gaps
        self._remarks: list[str] = []
        self._remarked_ns = 0
        self._problems = problems

    def start(self, now_ns: int) -> None:
        for renaming in self._renamings:
            log.info("%s has taken over the history of %s", renaming.new_id, renaming.old_id)
            diagnoses = (
                self._store.history.kept(DIAGNOSES, unit) for unit in (renaming.new_id, renaming.old_id)
            )
            self.recorder.renaming(renaming, next(filter(None, diagnoses), None), now_ns)
            for alert in renaming.alerts:
                self.dispatcher.follow_renaming(renaming.old_id, alert)
        for unit, warning in leaving_warnings(self._removed, self._new_ids).items():
            log.warning("%s", warning)
            self._removed[unit].has_left = True
            self.recorder.departure(unit, self._removed[unit], [])
        for change in self.engine.process(Start(now_ns, self._removed)):
            if change.unit in self._removed:
                self.recorder.departure(change.unit, self._removed[change.unit], [change])
            else:
                self.recorder.changes([change])
        self._removed, self._renamings = {}, []

    def catch_up(self, stored_journal: Iterable[bytes], now_ns: int) -> None:
        """Brings the states to where the last run ended. It announced nothing for these readings."""
        for content in stored_journal:
            for entry in journal.unpack(content):
                entry.unit = self._new_ids.get(entry.unit, entry.unit)
                if entry.unit in self.engine.configs and entry.time_ns < now_ns + CLOCK_WENT_BACK_NS:
                    self.recorder.state(entry.unit)
                    try:
                        self.recorder.changes(self.engine.process(entry.reading(), entry.arrival_ns))
                    except Exception as bug:  # noqa: BLE001
                        self._problems.note_bug(entry.unit, bug)
        self.recorder.checkpoint()

    def add_message(self, message: Message) -> None:
        arrival_ns = None if message.retained else message.arrival_ns
        try:
            for item in self.router.decode(message):
                if item.unit not in self.engine.configs:
                    self._add_borrowed(item)
                elif isinstance(item, Reading):
                    self._add_reading(item, message.topic, arrival_ns)
                elif isinstance(item, Event):
                    if item.key not in self.engine.state(item.unit).undone:
                        self.add_event(item)
                else:
                    spooled = Spooled(item, self.engine.speed_during(item), message.topic, arrival_ns)
                    self._waveform_queue.add(spooled, self.recorder.batch)
        # Left unacknowledged, the message would come back and stop the service after every restart.
        except Exception as error:  # noqa: BLE001
            self._set_aside(message, error)

    def add_event(self, event: Event) -> None:
        self.recorder.event(event)
        self.recorder.changes(self.engine.process(event))

    def add_command(self, command: UnitCommand) -> None:
        self.recorder.changes(self.engine.process(command))

    def job_for(self, spooled: Spooled) -> Callable[[], Analysis]:
        spooled.waveform.unit = self._new_ids.get(spooled.waveform.unit, spooled.waveform.unit)
        if (config := self.engine.configs.get(spooled.waveform.unit)) is None:
            raise PayloadError("unknown_unit", "the plant file no longer has a unit with this id")
        return analysis_job(spooled.waveform, spooled.speed_rpm, config.bearing)

    def add_analyses(self) -> None:
        for result in self._waveform_queue.take_results(self.recorder.batch):
            try:
                self._add_analysis(result)
            except Exception as error:  # noqa: BLE001
                self._set_aside(Message(result.topic, b"", result.time_ns), error)

    def add_time(self, now_ns: int, listened_ns: int) -> None:
        """The main loop calls this about once a second."""
        self.router.tick(now_ns)
        self._log_remarks(now_ns)
        self.recorder.changes(self.engine.advance(now_ns, listened_ns))
        for unit in self._scheduler.next_turn():
            self.recorder.status(unit)

    def _log_remarks(self, now_ns: int) -> None:
        """Logs what is newly found not to be read. The wait gives each binding time to meet its tag."""
        self._remarked_ns = self._remarked_ns or now_ns
        if abs(now_ns - self._remarked_ns) >= _REMARKS_EVERY_NS:
            remarks = self.router.remarks()
            for remark in (each for each in remarks if each not in self._remarks):
                log.warning("%s", remark)
            self._remarks, self._remarked_ns = remarks, now_ns

    def take(self, now_ns: int) -> Batch:
        """Returns the batch, with the notifications that it leads to, and begins the next."""
        batch = self.recorder.take(now_ns)
        self._waveform_queue.make_room(batch)
        batch.keep(_ROUTER, self.router.take_memory_changes())
        batch.outgoing += self.dispatcher.dispatch(batch.changes, now_ns)
        batch.keep(NOTIFIED, self.dispatcher.take_memory_changes())
        return batch

    def _add_analysis(self, result: AnalysedWaveform) -> None:
        if isinstance(result.outcome, PayloadError):
            raise result.outcome
        reading, problem = result.outcome
        if problem:
            self._problems.note(problem.reason, result.topic, str(problem))
        reading.unit = self._new_ids.get(reading.unit, reading.unit)
        if reading.unit in self.engine.configs:
            # If it waited while the clock was set back, it would make all later waveforms seem late.
            reading.historical |= reading.time_ns > time.time_ns() + CLOCK_WENT_BACK_NS
            # Telemetry may have overtaken the waveform.
            heard_ns = self.engine.state(reading.unit).liveness.last_ns or 0
            self._add_reading(reading, result.topic, result.arrival_ns and max(result.arrival_ns, heard_ns))
            if result.waveform:
                self.recorder.waveform(result.waveform, reading)

    def _add_reading(self, reading: Reading, topic: str, arrival_ns: int | None) -> None:
        recorder = self.recorder
        if reading.unit not in self._heard and not reading.shared:
            if self.engine.state(reading.unit).liveness.last_ns is not None:
                self._heard.add(reading.unit)
            elif self._scheduler.admits_a_first_status():
                recorder.status(reading.unit)
        # A bug in the search for gaps must not keep the reading from the rules.
        try:
            self._gaps.note(reading, self.engine)
        except Exception as bug:  # noqa: BLE001
            self._problems.note_bug(reading.unit, bug)
        try:
            if changes := self.engine.process(reading, arrival_ns, topic):
                recorder.changes(changes)
        finally:
            # The reading is recorded only now, as the rules take a sensor's error codes out of it.
            recorder.reading(reading, arrival_ns)

    def _add_borrowed(self, item: Reading | Waveform | Event) -> None:
        if isinstance(item, Reading):
            self.engine.process(item)
            self.recorder.state(item.unit)

    def _set_aside(self, message: Message, error: Exception) -> None:
        """Counts a message that could not be used, and keeps it for someone to look at."""
        if isinstance(error, PayloadError) and error.reason != BUG:
            self._problems.note(error.reason, message.topic, str(error))
            why = f"{error.reason}: {error}"
        else:
            self._problems.note_bug(message.topic, error)
            why = f"{BUG}: {error!r}"
        self.recorder.batch.set_aside.append(
            SetAside(message.arrival_ns, message.topic, why, message.payload)
        )
