"""What the API's writes and the page's forms carry."""

import json
import re
from datetime import tzinfo
from typing import Annotated, Any, Self
from urllib.parse import parse_qsl

from fastapi import HTTPException, Request
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from monitor.config.fields import lower
from monitor.config.validation import from_validation
from monitor.model.alerts import Verdict
from monitor.model.errors import InputError, quote
from monitor.model.events import EVENTS, MAX_GRAMS
from monitor.model.times import EARLIEST_NS, MINUTE_NS, SECOND_NS, format_time, parse_time_ns

_MAX_BODY_BYTES = 100_000
_LONGEST_SHELF_DAYS = 366
_CLOCK_LEAD_NS = 5 * MINUTE_NS
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_SPAN = re.compile(r"(\d+(?:\.\d+)?) *((?:second|sec|minute|min|hour|hr|day|week)s?|[smhdw]) *")


async def read_fields(request: Request) -> dict[str, Any]:
    """Reads JSON or a form, whatever the content type says, as `curl -d` calls everything a form."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_BODY_BYTES:
            raise HTTPException(413, f"The body is over {_MAX_BODY_BYTES:,} bytes. Shorten the note.")
    fields: object
    try:
        if re.match(rb"\w+=", body):
            fields = dict(parse_qsl(body.decode(), errors="strict"))
        else:
            fields = json.loads(body) if body.strip() else None
    except (ValueError, RecursionError):
        raise InputError(
            f'The body {quote(body)} is not JSON in UTF-8. Write it like {{"by": "Ana"}}.'
        ) from None
    if not isinstance(fields, dict | None):
        raise InputError(f'The body {quote(body)} is not a JSON object. Write it like {{"by": "Ana"}}.')
    return {key: value for key, value in (fields or {}).items() if value not in (None, "")}


def duration_s(text: str) -> float:
    """
    >>> [duration_s(text) for text in ("8h", "90 min", "1h30m", "2 Days", "45s")]
    [28800.0, 5400.0, 5400.0, 172800.0, 45.0]
    """
    spans = _SPAN.findall(text.lower())
    if not spans or _SPAN.sub("", text.lower()):
        raise InputError(f"duration: {quote(text)} is not a length of time. Write it like 30m, 8h or 2d.")
    return sum(float(number) * _SECONDS[unit[0]] for number, unit in spans)


def _known_event(name: str) -> str:
    if name not in EVENTS:
        raise ValueError(f"is not an event. Use {', '.join(EVENTS)}")
    return name


def _time_ns(key: str, raw: object, zone: tzinfo) -> int:
    try:
        return parse_time_ns(raw, zone)
    except (ValueError, OverflowError):
        raise InputError(f"{key}: {quote(raw)} is not a time. Write it like 2026-03-02T08:15.") from None


_Name = Annotated[str, Field(max_length=200)]
_Text = Annotated[str, Field(max_length=4000)]
_Time = Annotated[
    Any,
    Field(
        description="ISO 8601, in the plant's time zone if it has no offset; or an epoch in s, ms, µs or ns",
        json_schema_extra={"type": ["string", "number", "null"]},
    ),
]


class Remark(BaseModel):
    """Who acts, and why. `note` and `reason` mean the same."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True)

    by: _Name = Field("", description="Who did it")
    note: _Text = ""
    reason: _Text = Field("", description="Another name for `note`")

    @property
    def words(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.reason, self.note))))

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            errors = from_validation(error, cls).errors
            raise InputError(" ".join(f"{each.place[0]}: {each.text}" for each in errors)) from None


class Shelf(Remark):
    """A shelf needs a reason, and one of `hours`, `duration` and `until`."""

    hours: float | None = None
    duration: _Name | None = Field(None, examples=["30m", "8h", "2d"])
    until: _Time = None

    def length_s(self, now_ns: int, zone: tzinfo) -> float:
        given = {key: getattr(self, key) for key in ("hours", "duration", "until")}
        keys = [key for key, value in given.items() if value is not None]
        if len(keys) != 1:
            raise InputError("Say for how long, with one of hours, duration (such as 8h) and until.")
        if self.hours is not None:
            seconds = self.hours * 3600
        elif self.duration is not None:
            seconds = duration_s(self.duration)
        else:
            seconds = (_time_ns("until", self.until, zone) - now_ns) / SECOND_NS
        if not 0 < seconds <= _LONGEST_SHELF_DAYS * 86_400:
            raise InputError(
                f"{keys[0]}: {quote(given[keys[0]])} does not end within the coming {_LONGEST_SHELF_DAYS} "
                "days. Choose an end that does, or take the unit out of service."
            )
        return seconds


class Judgement(Remark):
    """The crew's verdict on an alert."""

    verdict: Annotated[Verdict, BeforeValidator(lower)]


class Report(Remark):
    """An event, with the same keys as on the MQTT topic `bearings/<unit>/event`."""

    event: Annotated[str, BeforeValidator(lower), AfterValidator(_known_event)] = Field(
        json_schema_extra={"enum": [*EVENTS]}
    )
    time: _Time = None
    grease: _Name = Field("", description="The grease that was applied")
    grams: float | None = Field(None, gt=0, le=MAX_GRAMS, description="How much of it")
    found: _Text = Field("", description="What the old bearing looked like")
    bearing: _Name = Field("", description="The part number that was fitted")

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        # If it were ignored, such a key would date last week's greasing today.
        if keys := {"timestamp", "ts", "date", "datetime", "at", "when"}.intersection(fields):
            raise InputError(f"{min(keys)}: is not a key of an event. Call it time.")
        return super().of(fields)

    def time_ns(self, now_ns: int, zone: tzinfo) -> int:
        time_ns = now_ns if self.time is None else _time_ns("time", self.time, zone)
        if not EARLIEST_NS <= time_ns <= now_ns + _CLOCK_LEAD_NS:
            raise InputError(
                f"time: {quote(self.time)} is in the future, or before 2001; it is {format_time(now_ns)} "
                "now. Correct it, or leave it out."
            )
        return time_ns
