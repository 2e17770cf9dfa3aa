"""`replay --learn`: stores what a history has taught, for the service to go on from."""

import time
from collections.abc import Iterable, Iterator

from msgspec import structs

from monitor.config import Plant
from monitor.engine import hand_over
from monitor.engine.clock_steps import CLOCK_WENT_BACK_NS
from monitor.engine.engine import Engine
from monitor.engine.state import UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.ingest.history.base import HistoryRecord
from monitor.model.errors import InputError
from monitor.model.events import Event
from monitor.model.readings import Input
from monitor.model.times import format_time
from monitor.replay.learning_summary import Outcome, own_sensors
from monitor.replay.recorder import HistoryRecorder
from monitor.storage import files
from monitor.storage.store import Store


class Learning:
    """Prepares a history's records for a replay, and then adds its results to the stored states."""

    def __init__(self, plant: Plant, store: Store) -> None:
        self._stored = stored = files.read_states(plant.settings.data_dir)
        self._stored_ids = {
            each.id: each.formerly if each.formerly in stored and each.id not in stored else each.id
            for each in plant.unit_configs
        }
        """A renamed unit's state has the former id until the service has started again."""
        self._known = {unit for unit in self._stored_ids if hand_over.has_a_past(self._state(unit))}
        self._only_sensors = {
            each.id: names[0] for each in plant.unit_configs if len(names := own_sensors(each)) == 1
        }
        dates_ns = {each.id: each.installed_ns or 0 for each in plant.unit_configs}
        # A date that lies ahead may be a slip.
        self.fitted_ns = {unit: date_ns for unit, date_ns in dates_ns.items() if date_ns < time.time_ns()}
        self._in_tables: set[str] = set()
        self.recorder = HistoryRecorder(plant, store, self._known)

    def prepared(self, records: Iterable[HistoryRecord]) -> Iterator[HistoryRecord]:
        """Refuses the future, and gives a table's values the sensor's name that live ones will have."""
        latest_ns = time.time_ns() + CLOCK_WENT_BACK_NS // 2
        for record in records:
            if record.arrival_ns > latest_ns:
                raise InputError(
                    f"{record.where}: {format_time(record.arrival_ns)} is in the future, so nothing was "
                    "stored. Check --timezone and --date-order, or take such rows out."
                )
            record.inputs = [self._named(each) for each in record.inputs]
            self._in_tables.update(each.unit for each in record.inputs)
            yield record

    def finish(self, engine: Engine) -> list[Outcome]:
        """Stores the units that the history is about. Their alerts must have been ended."""
        now_ns, outcomes = time.time_ns(), []
        for config in (each for each in engine.configs.values() if each.id in self.recorder.units):
            past, state = engine.state(config.id), self._state(config.id)
            # A history that holds no greasing in a whole interval most likely leaves them out.
            is_unlogged = bool(past.grease and past.grease.origin == "first_reading")
            if restarts := is_unlogged and _is_due_for_grease(config, past, now_ns):
                past.grease = None
            hand_over.hand_over(past, state, now_ns)
            is_new, in_tables = config.id not in self._known, config.id in self._in_tables
            is_due = is_new and _is_due_for_grease(config, state, now_ns)
            outcomes.append(Outcome(config, past, state, is_new, in_tables, is_new and restarts, is_due))
        self.recorder.commit({self._stored_ids[each.config.id]: each.state for each in outcomes})
        return outcomes

    def _state(self, unit: str) -> UnitState:
        return self._stored.get(self._stored_ids[unit]) or UnitState()

    def _named(self, item: Input) -> Input:
        if isinstance(item, Event) or item.sensor or item.unit not in self._only_sensors:
            return item
        return structs.replace(item, sensor=self._only_sensors[item.unit])


def _is_due_for_grease(config: UnitConfig, state: UnitState, now_ns: int) -> bool:
    engine = Engine([config], {config.id: UnitState(grease=state.grease, accounts=state.accounts)})
    return float(engine.status(config.id, now_ns).get("relubrication_used_pct", 0)) >= 100
