"""Assembles one message's measurements into readings, and distributes those of a shared sensor."""

from collections.abc import Iterator

from msgspec import structs

from monitor.config.sensor_targets import Target
from monitor.ingest import waveforms
from monitor.ingest.formats.decoder import Measurement
from monitor.model.errors import PayloadError
from monitor.model.events import Event
from monitor.model.quantities import ABOUT_THE_SENSOR, QUANTITIES
from monitor.model.readings import Input, Reading, Waveform

_SHAREABLE = [name for name, each in QUANTITIES.items() if each.describes == "surroundings"]


class InputAssembler:
    """Collects one message's measurements, from all its sources, into readings and waveforms."""

    def __init__(self, arrival_ns: int) -> None:
        self.flaws: list[PayloadError] = []
        self._arrival_ns = arrival_ns
        self._readings: dict[tuple[Target, str, int, str, bool], Reading] = {}
        self._waveforms: dict[tuple[str, str, int, str], Waveform] = {}

    def add(self, found: Measurement, sensor: str, targets: tuple[Target, ...]) -> None:
        time_ns = self._arrival_ns if found.time_ns is None else found.time_ns
        for target in targets:
            if found.samples is not None:
                self._add_waveform(found, sensor, time_ns, target)
                continue
            reading = self._readings.setdefault(
                (target, sensor, time_ns, found.axis, found.historical),
                Reading("", time_ns, {}, found.axis, sensor=sensor, historical=found.historical),
            )
            reading.range_g = found.range_g or reading.range_g
            if found.fault:
                reading.add_fault(found.fault[0], found.quantity, found.fault[1])
            elif found.value is not None:
                if reading.values.get(found.quantity, found.value) != found.value:
                    detail = f"{found.quantity} has two values for one time; the last is kept"
                    self.flaws.append(PayloadError("late_or_repeated", detail))
                reading.values[found.quantity] = found.value

    def inputs(self) -> list[Input]:
        """Returns them oldest first, and a speed before the vibration that it explains."""
        readings = [
            each
            for (target, *_), whole in self._readings.items()
            for each in distribute(whole, target, self.flaws)
        ]
        readings.sort(key=lambda each: "speed_rpm" not in each.values)
        items: list[Input] = [*readings, *self._waveforms.values()]
        return sorted(items, key=lambda each: each.time_ns)

    def _add_waveform(self, found: Measurement, sensor: str, time_ns: int, target: Target) -> None:
        try:
            if found.samples is None or not target.owner or target.is_area:
                raise not_shareable("a waveform")
            self._waveforms[target.owner, sensor, time_ns, found.axis] = Waveform(
                target.owner,
                time_ns,
                waveforms.checked(found.samples),
                found.sample_rate_hz,
                found.axis,
                range_g=found.range_g,
                sensor=sensor,
                historical=found.historical,
            )
        except PayloadError as flaw:
            self.flaws.append(flaw)


def sent_by(device: str, item: Input) -> Input:
    """Names the device as the input's sensor. A sensor name in the message becomes part of the axis."""
    if isinstance(item, Event):
        return item
    return structs.replace(item, sensor=device, axis=f"{item.sensor} {item.axis}".strip())


def deliver(item: Input, target: Target, flaws: list[PayloadError]) -> Iterator[Input]:
    """Yields what the target's units get of an input."""
    if isinstance(item, Reading):
        yield from distribute(item, target, flaws)
    elif target.owner:
        yield structs.replace(item, unit=target.owner)
    else:
        flaws.append(not_shareable("a waveform or an event"))


def distribute(reading: Reading, target: Target, flaws: list[PayloadError]) -> Iterator[Reading]:
    """Yields a copy of the reading for each unit that it concerns, with the values that the unit takes.

    In an area, any temperature is the air's. Only the target's reporting unit gets the sensor's faults and
    battery.
    """
    if target.owner:
        yield structs.replace(reading, unit=target.owner, values=dict(reading.values))
        if not target.is_area:
            return
    values = dict(reading.values)
    if target.is_area and "temperature_c" in values:
        values.setdefault("ambient_c", values.pop("temperature_c"))
    if not target.owner and (stray := values.keys() - {*_SHAREABLE, *ABOUT_THE_SENSOR}):
        flaws.append(not_shareable(min(stray)))
    by_unit: dict[str, dict[str, float]] = {}
    for name in (each for each in _SHAREABLE if each in values):
        for unit in target.ambient_units if name == "ambient_c" else target.member_units:
            by_unit.setdefault(unit, {})[name] = values[name]
    if target.reporting_unit and not target.owner:
        battery = {name: value for name, value in values.items() if name in ABOUT_THE_SENSOR}
        own = by_unit.pop(target.reporting_unit, {}) | battery
        if own or reading.faults:
            yield structs.replace(reading, unit=target.reporting_unit, values=own, shared=True)
    for unit, own in by_unit.items():
        yield structs.replace(
            reading, unit=unit, values=own, shared=True, faults=None, watched_elsewhere=True
        )


def not_shareable(what: str) -> PayloadError:
    detail = f"{what} belongs to one bearing; a machine or an area takes only {', '.join(_SHAREABLE)}"
    return PayloadError("not_shareable", detail)
