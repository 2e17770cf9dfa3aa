"""Decode the native topics: bearings/<unit>/telemetry, waveform and event."""

import json
from collections.abc import Collection, Sequence
from datetime import UTC, tzinfo
from functools import lru_cache

import msgspec

from monitor.errors import PayloadError, nearest, quote
from monitor.ingest import values, waveforms
from monitor.ingest.message import Message
from monitor.ingest.problems import Problems
from monitor.readings import QUANTITIES, Event, Input, Reading
from monitor.textfiles import composed
from monitor.times import EARLIEST_NS, MINUTE_NS, format_time, parse_time_ns, repeat_of_ns

_KINDS = ("telemetry", "waveform", "event")
TOPIC_FILTERS = tuple(f"bearings/+/{kind}" for kind in _KINDS)
MAX_PAYLOAD_BYTES = 32 * 2**20
# A reading dated further ahead would make all that follow it late.
_CLOCK_LEAD_NS = 5 * MINUTE_NS
_OTHER_TIME_KEYS = frozenset({"timestamp", "ts", "date", "datetime", "Time", "Timestamp"})


class NativeDecoder:
    def __init__(self, unit_ids: Collection[str], zone: tzinfo, problems: Problems) -> None:
        self._unit_ids = unit_ids
        self._zone = zone
        self._problems = problems

    def decode(self, message: Message) -> Sequence[Input]:
        """Raises PayloadError if nothing in it is usable; lesser flaws are noted."""
        levels = composed(message.topic).split("/")
        if len(levels) != 3 or levels[0] != "bearings" or levels[2] not in _KINDS:
            raise PayloadError("unknown_topic", f"the topics are {', '.join(TOPIC_FILTERS)}")
        _, unit, kind = levels
        if unit not in self._unit_ids:
            raise PayloadError("unknown_unit", "the plant file has no unit with this id")
        if len(message.payload) > MAX_PAYLOAD_BYTES:
            raise PayloadError(
                "too_large", f"{len(message.payload):,} bytes; the limit is {MAX_PAYLOAD_BYTES:,}"
            )
        if kind == "waveform" and waveforms.is_wav(message.payload):
            return waveforms.from_wav(unit, self._time_ns(message, {}), message.payload)

        fields = _json_object(message.payload)
        # A greasing with a wrong date would move the next one; a reading is still worth having.
        time_ns = self._time_ns(message, fields, strict=kind == "event")
        if kind == "telemetry":
            return [self._telemetry(message.topic, unit, time_ns, fields)]
        if kind == "waveform":
            return [waveforms.from_fields(unit, time_ns, fields)]
        by, note = values.free_text(fields.get("by")), values.free_text(fields.get("note"))
        return [Event(unit, time_ns, values.event_name(fields.get("event")), by, note)]

    def _telemetry(self, topic: str, unit: str, time_ns: int, fields: dict[str, object]) -> Reading:
        reading = Reading(unit, time_ns, {}, values.axis(fields.get("axis")))
        flaws = []
        for name, raw in fields.items():
            if name in QUANTITIES:
                try:
                    reading.values[name] = values.quantity(name, raw)
                except PayloadError as flaw:
                    flaws.append(flaw)
            elif name != "time" and (meant := _meant_quantity(name[:40])) and meant not in fields:
                flaws.append(PayloadError("unknown_key", f"{quote(name)} is ignored. Did you mean {meant}?"))
        fatal = None
        if not reading.values:
            fatal = (
                flaws.pop() if flaws else PayloadError("no_quantity", "it holds none such as temperature_c")
            )
        for each in flaws:
            self._problems.note(each.reason, topic, str(each))
        if fatal:
            raise fatal
        return reading

    def _time_ns(self, message: Message, fields: dict[str, object], *, strict: bool = False) -> int:
        raw, flaw = fields.get("time"), None
        if raw is not None:
            try:
                time_ns = parse_time_ns(raw, self._zone)
            except ValueError:
                flaw = PayloadError("bad_time", f"time is {quote(raw)}; use ISO 8601 or an epoch")
            else:
                if EARLIEST_NS <= time_ns <= message.arrival_ns + _CLOCK_LEAD_NS:
                    return self._nearest_repeat_ns(raw, time_ns, message.arrival_ns)
                now = format_time(message.arrival_ns)
                flaw = PayloadError("clock_wrong", f"time is {quote(raw)} at {now}; set the sender's clock")
        elif keys := _OTHER_TIME_KEYS.intersection(fields):
            flaw = PayloadError("unknown_key", f"{quote(min(keys))} is ignored; call it time")
        if message.retained:
            raise PayloadError("retained_without_time", "the broker's stored copy may be of any age")
        if flaw and strict:
            raise flaw
        if flaw:
            self._problems.note(flaw.reason, message.topic, f"{flaw}. The arrival time is used")
        return message.arrival_ns

    def _nearest_repeat_ns(self, raw: object, time_ns: int, arrival_ns: int) -> int:
        """In the hour that local clocks go through twice, the arrival tells which is meant."""
        if arrival_ns - time_ns <= _CLOCK_LEAD_NS or parse_time_ns(raw, UTC) == time_ns:
            return time_ns
        repeat_ns = repeat_of_ns(time_ns, self._zone)
        return repeat_ns if abs(arrival_ns - repeat_ns) <= _CLOCK_LEAD_NS else time_ns


def _json_object(payload: bytes) -> dict[str, object]:
    try:
        try:
            fields = msgspec.json.decode(payload)
        except ValueError:
            # Slower, but takes NaN, a byte-order mark, and the zero that ends a firmware's C string.
            fields = json.loads(payload.rstrip(b"\0"))
    except (ValueError, RecursionError):
        raise PayloadError("not_json", f"{quote(payload[:60])} is not JSON") from None
    if not isinstance(fields, dict):
        raise PayloadError("not_an_object", f"{quote(payload[:60])} is not a JSON object")
    return fields


@lru_cache(maxsize=1024)
def _meant_quantity(key: str) -> str:
    return next(iter(nearest(key, QUANTITIES)), "")
