"""Writes what a replay computes into the local store. Nothing goes into the outbox, so nobody is notified."""

import time
from collections.abc import Collection, Mapping

import msgspec

from monitor.config import Plant
from monitor.engine.engine import Engine
from monitor.engine.rules import rests_on_waveforms
from monitor.engine.state import UnitState
from monitor.model.alerts import SILENCE_RULE, AlertChange
from monitor.model.events import Event
from monitor.model.readings import Input, Reading, Waveform
from monitor.storage.batch import Batch
from monitor.storage.files import explained
from monitor.storage.store import Store
from monitor.storage.waveforms import NewWaveform

_INPUTS_PER_COMMIT, _SAMPLES_PER_COMMIT = 10_000, 2_000_000
_MB = 10**6


class HistoryRecorder:
    """Stores a replay's readings, waveforms, events and alert changes, in batches of a bounded size."""

    def __init__(self, plant: Plant, store: Store, known: Collection[str] = ()) -> None:
        """The `known` units have a log already, so only their readings and events are stored."""
        self.units: set[str] = set()
        """The history is about these units."""
        self._store, self._known, self._batch, self._samples = store, known, Batch(), 0
        store.readings_per_unit = plant.settings.history.readings_per_unit
        store.max_waveform_bytes = round(plant.settings.history.waveforms_max_mb * _MB)

    def add_input(self, given: Input, judged: Reading | Event, engine: Engine) -> None:
        """The engine must have judged it, as the rules take a sensor's error codes out of a reading."""
        batch, is_new = self._batch, judged.unit not in self._known
        if isinstance(judged, Event):
            self.units.add(judged.unit)
            batch.events.append(judged)
        elif judged.unit in self.units or not judged.shared:
            self.units.add(judged.unit)
            batch.history += [judged] if judged.values else []
            if isinstance(given, Waveform) and is_new:
                batch.waveforms.append(NewWaveform(given, judged, engine.normal_since_ns(judged)))
                self._samples += len(given.samples)
        inputs = len(batch.history) + len(batch.events)
        if inputs >= _INPUTS_PER_COMMIT or self._samples >= _SAMPLES_PER_COMMIT:
            self.commit({})

    def add_changes(self, changes: list[AlertChange]) -> None:
        """Silence is left out, as one that is only the end of a unit's file cannot be told from another."""
        ours = (each for each in changes if each.unit in self.units and each.unit not in self._known)
        changes = [each for each in ours if each.rule != SILENCE_RULE]
        self._batch.changes += changes
        self._batch.with_evidence += filter(rests_on_waveforms, changes)

    def commit(self, states: Mapping[str, UnitState]) -> None:
        batch, self._batch, self._samples = self._batch, Batch(), 0
        batch.states = {unit: msgspec.json.encode(state) for unit, state in states.items()}
        with explained(self._store.path):
            self._store.commit(batch, time.time_ns())
