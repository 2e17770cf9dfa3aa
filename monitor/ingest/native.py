"""Decodes the native topics: bearings/<unit>/telemetry, waveform and event."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import tzinfo
from functools import lru_cache

from monitor.config.source_settings import NATIVE
from monitor.ingest import values, waveforms
from monitor.ingest.clock import plausible_time_ns, retained_without_time
from monitor.ingest.device_list import DeviceList
from monitor.ingest.mqtt.message import Message
from monitor.ingest.payloads import check_size, json_object
from monitor.ingest.unread import Unread
from monitor.model.errors import PayloadError, nearest, quote
from monitor.model.events import MAX_GRAMS, Event
from monitor.model.problems import Problems
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import LEFT_OUT, NULL_FOR_HOURS, Input, Reading, Waveform, sensor_name
from monitor.tables.textfiles import composed

KINDS = ("telemetry", "waveform", "event")
TOPIC_FILTERS = tuple(f"bearings/+/{kind}" for kind in KINDS)
MAX_TELEMETRY_BYTES = 2**20
_ABOUT_THE_READING = ("time", "axis", "sensor")
_OTHER_TIME_KEYS = frozenset({"timestamp", "ts", "date", "datetime", "Time", "Timestamp"})
# Looking for a misspelling is slow, so a payload of many strange keys is searched only in part.
_MAX_KEYS_SEARCHED = 64


def split_topic(topic: str) -> tuple[str, str]:
    """Returns the unit and the kind of a native topic, and two empty strings for any other."""
    levels = composed(topic).split("/")
    if len(levels) != 3 or levels[0] != "bearings" or levels[2] not in KINDS:
        return "", ""
    return levels[1], levels[2]


class NativeDecoder:
    """Turns a message on a native topic into a reading, waveforms or an event."""

    def __init__(
        self, unit_ids: Collection[str], zone: tzinfo, problems: Problems, wrong_clocks: DeviceList
    ) -> None:
        self._unit_ids = unit_ids
        self._zone = zone
        self._problems = problems
        self._wrong_clocks = wrong_clocks
        self.unread = Unread()

    def decode(self, message: Message) -> Sequence[Input]:
        """Raises PayloadError if nothing in it is usable; lesser flaws are noted."""
        unit, kind = split_topic(message.topic)
        if not kind:
            raise PayloadError("unknown_topic", f"it is no source's, nor one of {', '.join(TOPIC_FILTERS)}")
        if unit not in self._unit_ids:
            raise PayloadError("unknown_unit", "the plant file has no unit with this id")
        if kind == "waveform":
            return self._waveforms(message, unit)
        check_size(message.payload, MAX_TELEMETRY_BYTES)
        fields = json_object(message.payload)
        if kind == "telemetry":
            return [self._telemetry(message, unit, fields)]
        # A greasing with a wrong date would move the next one; a reading is still worth having.
        time_ns = self._time_ns(message, fields, strict=True)
        texts = {
            name: values.free_text(fields.get(name)) for name in ("by", "note", "grease", "found", "bearing")
        }
        name = values.event_name(fields.get("event"))
        return [Event(unit, time_ns, name, grams=self._grams(message, fields.get("grams")), **texts)]

    def _grams(self, message: Message, raw: object) -> float | None:
        """The greasing counts even if its amount cannot be read."""
        if raw is None:
            return None
        with suppress(PayloadError):
            if 0 < (grams := values.number("grams", raw)) <= MAX_GRAMS:
                return grams
        self._problems.note("not_a_number", message.topic, f"grams is {quote(raw)}, which is no amount")
        return None

    def _waveforms(self, message: Message, unit: str) -> list[Waveform]:
        check_size(message.payload)
        if waveforms.is_wav(message.payload):
            return waveforms.from_wav(unit, self._time_ns(message, {}), message.payload)
        fields = json_object(message.payload)
        return [waveforms.from_fields(unit, self._time_ns(message, fields), fields)]

    def _telemetry(self, message: Message, unit: str, fields: dict[str, object]) -> Reading:
        """Takes the good numbers, which are all that most messages hold, and only then looks at the rest."""
        good: dict[str, float] = {}
        for name, raw in fields.items():
            known = QUANTITIES.get(name)
            if known and (type(raw) is float or type(raw) is int) and known.lowest <= raw <= known.highest:
                good[name] = float(raw)
        time_ns = self._time_ns(message, fields)
        if good and len(good) + ("time" in fields) == len(fields):
            return Reading(unit, time_ns, good)
        axis, sensor = values.axis(fields.get("axis")), values.sensor(fields.get("sensor"))
        reading = Reading(unit, time_ns, good, axis, sensor=sensor)
        self._read_other_fields(reading, message.topic, fields)
        return reading

    def _read_other_fields(self, reading: Reading, topic: str, fields: dict[str, object]) -> None:
        """Takes quoted numbers and the range, and notes bad values and the keys that are not read."""
        flaws = []
        for name, raw in fields.items():
            try:
                if name == "range_g":
                    reading.range_g = values.range_g(raw)
                elif name in QUANTITIES and name not in reading.values:
                    values.record(reading, name, raw)
                elif name not in QUANTITIES and name not in _ABOUT_THE_READING:
                    self._pass_over(name, fields)
            except PayloadError as flaw:
                flaws.append(flaw)
        if reading.values and fields.get("temperature_c", 0) is None:
            reading.add_fault(LEFT_OUT, "temperature_c", NULL_FOR_HOURS)
        is_empty = not reading.values and not reading.faults
        for each in flaws[:-1] if is_empty else flaws:
            self._problems.note(each.reason, topic, str(each))
        if is_empty:
            raise flaws[-1] if flaws else PayloadError("no_quantity", "it holds none such as temperature_c")

    def _pass_over(self, name: str, fields: dict[str, object]) -> None:
        """Lists a key as not read. Raises PayloadError if it looks like a misspelt quantity."""
        self.unread.note(sensor_name(name), "no quantity")
        if len(fields) <= _MAX_KEYS_SEARCHED and (key := _resembled(name[:40])) and key not in fields:
            raise PayloadError("unknown_key", f"{quote(name)} is ignored. Did you mean {key}?")

    def _time_ns(self, message: Message, fields: dict[str, object], *, strict: bool = False) -> int:
        """Returns the message's own time, or else its arrival. With `strict`, a bad time is refused."""
        raw, flaw = fields.get("time"), None
        if raw is not None:
            try:
                return plausible_time_ns(raw, self._zone, message.arrival_ns)
            except PayloadError as error:
                flaw = error
            if flaw.reason == "clock_wrong":
                self._wrong_clocks.note(split_topic(message.topic)[0], NATIVE, message)
        elif keys := _OTHER_TIME_KEYS.intersection(fields):
            flaw = PayloadError("unknown_key", f"{quote(min(keys))} is ignored; call it time")
        if message.retained:
            raise retained_without_time()
        if flaw and strict:
            raise flaw
        if flaw:
            self._problems.note(flaw.reason, message.topic, f"{flaw}. The arrival time is used")
        return message.arrival_ns


@lru_cache(maxsize=1024)
def _resembled(key: str) -> str:
    """Returns the quantity that a key may be a misspelling of, or else ""."""
    return next(iter(nearest(key, QUANTITIES)), "")
