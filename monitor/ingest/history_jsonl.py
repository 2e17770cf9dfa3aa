"""History as JSON Lines of MQTT messages: `time`, `topic`, `payload` or `payload_base64`, and `retain`."""

import base64
import json
from collections.abc import Iterator
from pathlib import Path

from monitor.errors import InputError, PayloadError, quote
from monitor.ingest.history import HistoryContext, Record, check_plausible
from monitor.ingest.message import Message
from monitor.ingest.native import NativeDecoder
from monitor.times import parse_time_ns

_SHAPE = 'Write one message a line, like {"time": "2026-01-31T14:05:00Z", "topic": "...", "payload": "..."}.'


def read_messages(path: Path, context: HistoryContext) -> Iterator[Record]:
    """A bad line stops the replay; a bad payload in a good line is counted, as in the service."""
    decoder = NativeDecoder(context.unit_ids, context.zone, context.problems)
    for line_number, line in enumerate(context.lines(path), 1):
        if not line.strip():
            continue
        where = f"{path}:{line_number}"
        message = _message(line, where, context)
        try:
            yield Record(message.arrival_ns, where, decoder.decode(message), message.retained)
        except PayloadError as error:
            context.problems.note(error.reason, where, f"{quote(message.topic)}: {error}")
            yield Record(message.arrival_ns, where, [])


def _message(line: str, where: str, context: HistoryContext) -> Message:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"{where}: {quote(line.strip())} is not a JSON object. {_SHAPE}")
    if not isinstance(fields.get("topic"), str):
        raise InputError(f"{where}: topic is missing. {_SHAPE}")
    try:
        time_ns = parse_time_ns(fields.get("time"), context.zone)
    except ValueError:
        raise InputError(
            f"{where}: time {quote(fields.get('time'))} is neither ISO 8601 nor an epoch. {_SHAPE}"
        ) from None
    check_plausible(time_ns, where, quote(fields["time"]))
    retained = str(fields.get("retain")).lower() in {"true", "1"}
    return Message(fields["topic"], _payload(fields, where), time_ns, retained)


def _payload(fields: dict[str, object], where: str) -> bytes:
    if (encoded := fields.get("payload_base64")) is not None:
        try:
            return base64.b64decode("".join(str(encoded).split()), validate=True)
        except ValueError:
            raise InputError(
                f"{where}: payload_base64 {quote(encoded)} is not Base64. Record it again."
            ) from None
    if "payload" not in fields:
        raise InputError(f"{where}: payload is missing. {_SHAPE}")
    payload = fields["payload"]
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode(errors="replace")
