"""What the crew does to a unit. Every kind is kept in one log, which is the unit's history."""

from msgspec import Struct

SENSOR_REPLACED = "sensor_replaced"
# This work can be reported by anyone, over MQTT too, and the engine acts on it.
EVENTS = ("greased", "replaced", "inspected", SENSOR_REPLACED)
NOTE, NORMAL_ACCEPTED, UNDO = "note", "normal_accepted", "undo"
# Work that was taken back stays in the log under another name, so that no query counts it as done.
UNDONE = {name: f"{name}_undone" for name in ("greased", "replaced", SENSOR_REPLACED, NORMAL_ACCEPTED)}
MAX_GRAMS = 100_000
VERDICTS = ("confirmed", "false_alarm")
# The service itself logs these, for the crew's other actions.
LOGGED = ("out_of_service", "in_service", NOTE, NORMAL_ACCEPTED, UNDO, *UNDONE.values(), *VERDICTS)


class Event(Struct):
    """One entry in a unit's log, such as a greasing."""

    unit: str
    time_ns: int
    event: str
    by: str = ""
    note: str = ""
    grease: str = ""
    grams: float | None = None
    found: str = ""
    """Says what the old bearing looked like, at a replacement."""
    bearing: str = ""
    """This is the part number that was fitted."""
    alert: str = ""
    """A note or a verdict is about the alert or the incident with this id."""

    @property
    def words(self) -> str:
        """Completes "The unit was ..."."""
        return "given a new sensor" if self.event == SENSOR_REPLACED else self.event

    @property
    def key(self) -> str:
        """Tells it from the unit's other events."""
        return f"{self.event} {self.time_ns}"

    def details(self) -> dict[str, str | float]:
        """Returns those of the further keys that are set."""
        given = {"grams": self.grams, "found": self.found, "bearing": self.bearing, "alert": self.alert}
        return {key: value for key, value in given.items() if value}
