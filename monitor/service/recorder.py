"""Puts what happened into a batch for the store, addressed to all who are to hear of it."""

from collections.abc import Callable, Mapping, Sequence
from itertools import starmap

import msgspec
from msgspec import structs

from monitor.engine.engine import Engine
from monitor.engine.renaming import Renaming
from monitor.engine.rules import rests_on_waveforms
from monitor.engine.state import UnitState
from monitor.model.alerts import AlertChange
from monitor.model.events import UNDONE, Event
from monitor.model.findings import Diagnosis, LatestDiagnosis
from monitor.model.readings import Reading, Waveform
from monitor.model.times import MINUTE_NS
from monitor.service.partition import TOPIC_ROOT, Partition
from monitor.storage import journal
from monitor.storage.batch import INFLUXDB, MQTT, READINGS, STATUSES, URGENT, Batch, Outgoing, Status
from monitor.storage.events import UndoPoint
from monitor.storage.journal import JournalEntry
from monitor.storage.points import Points, service_point
from monitor.storage.waveforms import NewWaveform

DIAGNOSES = "diagnosis"
_MOST_THINNED_SERIES_PER_UNIT = 64
# This bounds the time that a start after a crash takes, to about a second for each 1,000 units.
_JOURNALLED_PER_UNIT = 16


class Recorder:
    """Fills the batch with states, journal, history, InfluxDB points and alert topics."""

    def __init__(
        self, partition: Partition, engine: Engine, on_bug: Callable[[str, Exception], None]
    ) -> None:
        self.batch = Batch()
        self._engine = engine
        self._on_bug = on_bug
        self._partition = partition
        self._points = Points(partition.plant.unit_configs) if partition.plant.influxdb else None
        self._to_store: set[str] = set()
        self._behind: set[str] = set()
        """These units have readings in the journal that their stored states do not hold."""
        self._journal: list[JournalEntry] = []
        self._journalled = 0
        self._checkpoint_ns = 0
        self._status_due: set[str] = set()
        self._moved_alerts: list[AlertChange] = []
        self._lines: list[str] = []
        self._status_lines: list[str] = []
        self._kept_minutes: dict[tuple[str, str, str, bool, str], int] = {}
        self._findings_ns: dict[str, int] = {}

    def state(self, unit: str) -> None:
        self._to_store.add(unit)

    def _journal_or_store(self, reading: Reading, arrival_ns: int | None) -> None:
        """The journal takes only plain readings. Any other has its unit's whole state stored."""
        if reading.from_waveform or reading.faults or reading.dropped or reading.historical:
            self._to_store.add(reading.unit)
            return
        self._behind.add(reading.unit)
        self._journal.append(
            JournalEntry(
                reading.unit,
                reading.time_ns,
                reading.values,
                arrival_ns,
                reading.axis,
                reading.sensor,
                reading.shared,
                reading.watched_elsewhere,
            )
        )

    def checkpoint(self) -> None:
        """Has the batch store every state that is behind, and empty the journal."""
        self.batch.checkpoint = True

    def status(self, unit: str) -> None:
        self._status_due.add(unit)

    def changes(self, changes: Sequence[AlertChange]) -> None:
        self.batch.changes += changes
        self.batch.with_evidence += filter(rests_on_waveforms, changes)
        self._status_due.update(change.unit for change in changes)

    def departure(self, unit: str, state: UnitState, changes: Sequence[AlertChange]) -> None:
        """Records the last state of a unit that has left the plant file, and the end of its alerts."""
        self.batch.changes += changes
        self.batch.states[unit] = msgspec.json.encode(state)

    def renaming(self, renaming: Renaming, diagnosis: bytes | None, now_ns: int) -> None:
        """InfluxDB and the alert topics know an alert by its unit, so there it ends under the old id."""
        old_id, new_id, alerts = renaming
        self.batch.renamed[old_id] = new_id
        self.batch.keep(DIAGNOSES, {old_id: None, new_id: diagnosis})
        self.status(new_id)
        for alert in alerts:
            words, time_ns = f"{old_id} is now called {new_id}.", max(now_ns, alert.time_ns + 1)
            end = structs.replace(
                alert, unit=old_id, time_ns=time_ns, change="cleared", withdrawn="unit_removed"
            )
            self._moved_alerts += [structs.replace(end, value=None, message=words, action=""), alert]

    def event(self, event: Event) -> None:
        """Must come before the engine acts on it, so that the state from before it can be kept."""
        self.batch.events.append(event)
        self.status(event.unit)
        if event.event in UNDONE:
            self.batch.undo_points.append(
                UndoPoint(event, msgspec.json.encode(self._engine.state(event.unit)))
            )

    def reading(self, reading: Reading, arrival_ns: int | None) -> None:
        self._journal_or_store(reading, arrival_ns)
        if reading.diagnosis:
            self._diagnosis(reading, reading.diagnosis)
        if not reading.values:
            return
        if self._points is None:
            self.batch.history.append(reading)
            return
        self._lines.append(self._points.reading(reading))
        # InfluxDB has every reading. One a minute is enough for the page's trends.
        series = reading.unit, reading.axis, reading.sensor, reading.from_waveform, next(iter(reading.values))
        if self._kept_minutes.get(series) != (minute := reading.time_ns // MINUTE_NS):
            self._kept_minutes[series] = minute
            self.batch.history.append(reading)

    def waveform(self, waveform: Waveform, reading: Reading) -> None:
        """Keeps it as evidence. The engine must have judged its reading."""
        self.batch.waveforms.append(NewWaveform(waveform, reading, self._engine.normal_since_ns(reading)))

    def health(self, fields: Mapping[str, float | str], now_ns: int) -> None:
        if self._points:
            self._status_lines.append(service_point(self._partition.client_id, fields, now_ns))

    def take(self, now_ns: int) -> Batch:
        """Completes the batch with the statuses and states as they are now, and begins the next."""
        batch, self.batch = self.batch, Batch()
        self._to_store |= self._status_due
        if self._points:
            for unit in self._status_due:
                try:
                    status = Status(unit, now_ns, self._engine.status(unit, now_ns))
                    self._status_lines.append(self._points.status(status))
                except Exception as error:  # noqa: BLE001
                    self._on_bug(unit, error)
        self._add_states(batch, now_ns)
        changes, self._moved_alerts = [*self._moved_alerts, *batch.changes], []
        if points := self._points:
            urgent = [
                *map(points.alert, changes),
                *(points.event(each, is_undone=True) for each in batch.undone),
            ]
            urgent += [*map(points.event, batch.events), *starmap(points.verdict, batch.late_verdicts)]
            batch.outgoing += [
                Outgoing(INFLUXDB, msgspec.json.encode(lines).decode(), len(lines), priority)
                for priority, lines in (
                    (URGENT, urgent),
                    (READINGS, self._lines),
                    (STATUSES, self._status_lines),
                )
                if lines
            ]
        if self._partition.plant.settings.mqtt.publish:
            batch.outgoing += map(_for_its_topic, changes)
        self._status_due, self._lines, self._status_lines = set(), [], []
        if len(self._kept_minutes) > _MOST_THINNED_SERIES_PER_UNIT * len(self._partition.plant.unit_configs):
            self._kept_minutes.clear()
        return batch

    def _add_states(self, batch: Batch, now_ns: int) -> None:
        self._journalled += len(self._journal)
        full = self._journalled >= _JOURNALLED_PER_UNIT * max(100, len(self._partition.plant.unit_configs))
        batch.checkpoint |= full or (self._journalled > 0 and now_ns - self._checkpoint_ns >= MINUTE_NS)
        if batch.checkpoint:
            self._to_store |= self._behind
            self._journalled, self._checkpoint_ns = 0, now_ns
        elif self._journal:
            batch.journal = journal.pack(self._journal)
        for unit in self._to_store:
            batch.states[unit] = msgspec.json.encode(self._engine.state(unit))
        self._behind -= self._to_store
        self._to_store, self._journal = set(), []

    def _diagnosis(self, reading: Reading, diagnosis: Diagnosis) -> None:
        newest_ns = self._engine.state(reading.unit).newest_by_channel_ns.values()
        if reading.time_ns < max((each.get("waveform", 0) for each in newest_ns), default=0) - MINUTE_NS:
            return
        # Of the axes that are measured together, the one that shows something is worth seeing.
        if diagnosis.finding != "none":
            self._findings_ns[reading.unit] = reading.time_ns
        elif abs(reading.time_ns - self._findings_ns.get(reading.unit, 0)) < MINUTE_NS:
            return
        latest = LatestDiagnosis(reading.time_ns, reading.axis, diagnosis)
        self.batch.keep(DIAGNOSES, {reading.unit: msgspec.json.encode(latest)})


def _for_its_topic(change: AlertChange) -> Outgoing:
    topic, payload = f"{TOPIC_ROOT}/alerts/{change.unit}/{change.rule}", msgspec.json.encode(change.record())
    return Outgoing(MQTT, msgspec.json.encode([topic, payload.decode()]).decode())
