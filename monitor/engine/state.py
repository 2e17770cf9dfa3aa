"""What the engine remembers about a unit.

This is stored as JSON. A new field needs a default, a renamed one keeps its stored `name`, and any other
change needs a migration in storage/schema.py.
"""

from msgspec import Struct, field

from monitor.engine.baselines.state import Learned
from monitor.engine.debouncer import Debouncer
from monitor.engine.lifecycle import Handling, LogEntry
from monitor.engine.run_state.state import Contradiction, Load
from monitor.engine.sensor_state import Liveness, Pace, SensorMemory
from monitor.engine.usage.state import Accounts, GreaseAccount
from monitor.model.alerts import SILENCE_RULE, AlertChange
from monitor.model.quantities import QUANTITIES
from monitor.model.times import DAY_NS, HOUR_NS

# A value counts for this long, which is longer than the pause of a sensor that reports daily.
MAX_AGE_NS = DAY_NS + 2 * HOUR_NS
# This threshold of `abnormal_noise` is for faint lines that have not grown.
FAINT = "faint"


class Sample(Struct, gc=False):
    """A value and the time at which it was measured."""

    time_ns: int
    value: float


class LatestValues(Struct, array_like=True, gc=False):
    """Holds one channel's newest value of each quantity, and the time at which each was measured."""

    values: dict[str, float] = field(default_factory=dict)
    last_ns: int = 0
    others_ns: dict[str, int] | None = None
    """Has the time of each value that the last reading lacked. Most sensors send them all each time."""

    def note(self, time_ns: int, values: dict[str, float]) -> None:
        self.values |= values
        if len(values) == len(self.values):
            self.others_ns = None
        else:
            self.others_ns = {name: self.time_ns(name) for name in self.values if name not in values}
        self.last_ns = time_ns

    def time_ns(self, quantity: str) -> int:
        return (self.others_ns or {}).get(quantity, self.last_ns)


class Alarm(Struct):
    """Holds one rule's conditions on one unit, its open alert, and what the crew has done about that."""

    debouncer: Debouncer = field(default_factory=Debouncer, name="latch")
    open: AlertChange | None = None
    """This is the latest change of the open alert."""
    open_priority: int = 0
    open_threshold: str = ""
    """These two are of the threshold that gave it its words."""
    changed_ns: int = 0
    handling: Handling = field(default_factory=Handling)
    incident: str = ""
    """The open alert belongs to this incident, or the last one did."""
    cleared_ns: int = 0

    def __post_init__(self) -> None:
        # Schema version 1 stored no handling.
        if self.open and self.handling.state == "normal":
            self.handling = Handling("unacknowledged", self.open.time_ns)


class UnitState(Struct, omit_defaults=True):
    """Holds all that has to outlast a restart of the service."""

    newest_ns: int | None = None
    own_newest_ns: int | None = None
    """The newest reading may have come from a shared sensor. This is the newest from the unit's own."""
    newest_by_channel_ns: dict[str, dict[str, int]] = field(default_factory=dict)
    """By channel and quantity, a value up to this time is late or a repeat. Error codes count too."""
    latest: dict[str, LatestValues] = field(default_factory=dict)
    """By channel, these are the newest values that were no error codes."""
    speed_rpm: Sample | None = None
    load: Load | None = None
    """These two were measured on this unit, and serve its whole machine."""
    contradiction: Contradiction | None = None
    stopped_since_ns: int | None = None
    started_ns: int = 0
    """The last stop ended at this time."""
    ambient_c: Sample | None = None
    previous_ambient_c: Sample | None = None
    running_speed_rpm: float | None = None
    running_temperature_c: float | None = None
    """These two are from the last reading at which the unit was not at rest, and of its hottest probe."""
    above_max_since_ns: dict[str, int] = field(default_factory=dict)
    """Where the catalogue allows a short peak, each channel is above the continuous limit since this time."""
    replaced_ns: int = 0
    sensor_replaced_ns: int = 0
    attended_ns: int = 0
    """The crew last reported any work on its machine at this time."""
    grease: GreaseAccount | None = None
    accounts: Accounts = field(default_factory=Accounts)
    learned: Learned = field(default_factory=Learned)
    sensors: SensorMemory = field(default_factory=SensorMemory)
    liveness: Liveness = field(default_factory=Liveness, name="hearing")
    pace: Pace | None = None
    out_of_service: LogEntry | None = None
    alarms: dict[str, Alarm] = field(default_factory=dict)
    formerly: str = ""
    """It has taken over the history of this id."""
    has_left: bool = False
    """It is not in the plant file, and the log has said so."""
    undone: list[str] = field(default_factory=list)
    """Has the keys of the last events that were taken back, as a broker may deliver one again."""
    history_added_ns: int = 0
    """`replay --learn` last added to it at this time."""

    @property
    def learns_since_ns(self) -> int:
        """What was measured before the bearing or its sensor was last replaced is no guide to its normal."""
        return max(self.replaced_ns, self.sensor_replaced_ns)

    def open_alert(self, rule: str) -> AlertChange | None:
        alarm = self.alarms.get(rule)
        return alarm.open if alarm else None

    def is_open(self, rule: str) -> bool:
        return self.open_alert(rule) is not None

    def is_called_out(self, rule: str) -> bool:
        """Tells whether the rule has an open warning or critical alert."""
        alert = self.open_alert(rule)
        return alert is not None and alert.severity != "notice"

    def shows_trouble(self, rule: str) -> bool:
        """Tells whether the rule has an open alert, other than for the first start or for faint lines."""
        return self.is_open(rule) and self.alarms[rule].open_threshold != FAINT and not self.is_start_unsure()

    def is_start_unsure(self) -> bool:
        """Tells whether a leap was taken for the first start, with no stop or reported work since then."""
        contrast = self.learned.contrast
        settled_ns = max(self.attended_ns, self.started_ns, self.stopped_since_ns or 0)
        return contrast is not None and contrast.unsure_start_ns > settled_ns

    def forget_standstill(self) -> None:
        """Drops the normals and the alerts' learned conditions, as the machine has only now first started."""
        self.learned.tracks, self.learned.probes, self.learned.plain_records = {}, {}, 0
        self.learned.line_baselines = {}
        for alarm in (alarm for rule, alarm in self.alarms.items() if rule != SILENCE_RULE):
            alarm.debouncer.release_holds()
            alarm.debouncer.forget_learned()

    def highest(self, quantity: str, since_ns: int) -> float | None:
        """Returns the highest of the channels' latest values, leaving out those from before that time."""
        highest = None
        for each in self.latest.values():
            value = each.values.get(quantity)
            if (
                value is not None
                and (highest is None or value > highest)
                and each.time_ns(quantity) >= since_ns
            ):
                highest = value
        return highest

    def worst(self, quantity: str, *, lowest: bool = False) -> Sample | None:
        """Returns the worst of the channels' latest values, leaving out channels that have fallen silent.

        That is the highest, but the lowest of a battery, and simply the newest of a speed or an ambient.
        """
        samples = [
            Sample(each.time_ns(quantity), each.values[quantity])
            for each in self.latest.values()
            if quantity in each.values
        ]
        newest = max(samples, key=lambda each: each.time_ns, default=None)
        if newest is None or (describes := QUANTITIES[quantity].describes) == "surroundings":
            return newest
        recent = (each for each in samples if newest.time_ns - each.time_ns <= MAX_AGE_NS)
        return (min if lowest or describes == "sensor" else max)(recent, key=lambda each: each.value)
