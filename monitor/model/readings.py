"""What the sensors report, in the one form that ingest hands to the engine."""

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from monitor.model.events import Event
from monitor.model.findings import Diagnosis
from monitor.model.quantities import ABOUT_THE_SENSOR

WAVEFORM = "waveform_g"
# A value that is left out is a fault only if that lasts. Firmware writes null both for a failed read and
# for one that is not yet due.
LEFT_OUT = "left_out"
NULL_FOR_HOURS = "temperature_c has been null for hours"
_NO_MEASUREMENT_AT_FAULT = (LEFT_OUT, "low_battery", "maintenance")
STANDSTILL_BELOW_RPM = 1.0
MAX_ID_CHARS = 200


class Reading(Struct):
    """The values that one sensor measured on one unit at one time, by the names of their quantities."""

    unit: str
    time_ns: int
    values: dict[str, float]
    axis: str = ""
    from_waveform: bool = False
    diagnosis: Diagnosis | None = None
    sensor: str = ""
    """Names the device, where a source or the message does."""
    shared: bool = False
    """It comes from a speed or ambient sensor that serves many units, and is no sign of this unit's life."""
    historical: bool = False
    """It was sent as backfill, and is stored but never judged."""
    faults: dict[str, str] | None = None
    """Says what shows the sensor to be at fault, under the key `finding` or `finding:quantity`."""
    invalid: bool = False
    """It comes from a waveform that is too short, too slow, clipped or flat, and is never learned from."""
    watched_elsewhere: bool = False
    """It is a copy of a shared reading. Another unit reports that sensor's faults, so that only one does."""
    dropped: dict[str, str] | None = None
    """Says, by reason, what a rule took out of `values`."""
    range_g: float | None = None
    """The sensor can measure no more than this."""
    channel: str = ""
    """Names the stream of one sensor and axis. A reading is late only among those of its channel.

    It is worked out once, so `axis`, `sensor` and `from_waveform` must not be changed afterwards.
    """

    def __post_init__(self) -> None:
        channel = ("waveform/" if self.from_waveform else "telemetry/") + self.axis
        self.channel = f"{channel}@{self.sensor}" if self.sensor else channel

    def add_fault(self, finding: str, quantity: str, words: str) -> None:
        """The fault lasts until that quantity is good again; with no quantity, until any measurement is."""
        self.faults = {**(self.faults or {}), f"{finding}:{quantity}" if quantity else finding: words}

    def is_sign_of_life(self) -> bool:
        """A radio goes on sending its battery's level when its probe is dead, so that alone is no such sign.

        A bad value is one, as the rule on sensor faults tells of it.
        """
        if self.from_waveform or not ABOUT_THE_SENSOR.issuperset(self.values):
            return True
        return any(not key.startswith(_NO_MEASUREMENT_AT_FAULT) for key in self.faults or ())


class Waveform(Struct):
    """A record of acceleration on one axis, which vibration analysis turns into a reading."""

    unit: str
    time_ns: int
    samples: NDArray[np.float64]
    sample_rate_hz: float
    axis: str = ""
    speed_rpm: float | None = None
    range_g: float | None = None
    in_g: bool = True
    """This is False for an integer WAV file, whose scale is unknown."""
    sensor: str = ""
    historical: bool = False


Input = Reading | Waveform | Event


def sensor_name(device: str) -> str:
    r"""Makes a device's id fit to stand in a tag or a message.

    >>> print(sensor_name("ポンプ 7,\n"))
    ポンプ 7,\n
    """
    name = device[:MAX_ID_CHARS]
    if name.isprintable():
        return name
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in name)
