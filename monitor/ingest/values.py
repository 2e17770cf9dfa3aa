"""Checks single values, in the same way for payloads and for files."""

import math
import re
from contextlib import suppress

from monitor.model.conversions import conversion
from monitor.model.errors import PayloadError, quote
from monitor.model.events import EVENTS
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading, sensor_name
from monitor.model.uom import Conversion, seconds_in
from monitor.tables.cells import clean, parse_number
from monitor.tables.textfiles import composed

_MAX_AXIS_CHARS = 32
_MAX_TEXT_CHARS = 4000
_NUMBER_AND_MEASURE = re.compile(r"±?([+-]?[\d.,]{1,24}(?:[eE][+-]?\d{1,3})?) *((?![\d.,]).{0,20})")


def number(name: str, raw: object) -> float:
    """Gateways often quote their numbers, so text that is a number counts as one."""
    value = math.nan
    if isinstance(raw, int | float | str) and not isinstance(raw, bool):
        try:
            value = float(raw)
        except (ValueError, OverflowError):
            value = math.nan
    if not math.isfinite(value):
        raise PayloadError("not_a_number", f"{name} is {quote(raw)}")
    return value


def with_measure(name: str, raw: object) -> tuple[float, str]:
    """Returns the number, and the unit of measure that is written after it, if any.

    >>> [with_measure("", raw) for raw in (61.5, "141.8 °F", "3,6V", "±8g")]
    [(61.5, ''), (141.8, '°F'), (3.6, 'V'), (8.0, 'g')]
    """
    try:
        return number(name, raw), ""
    except PayloadError:
        if isinstance(raw, str) and (match := _NUMBER_AND_MEASURE.fullmatch(clean(raw[:100]))):
            # 1,480 may be a thousand times 1.480, and is refused.
            with suppress(ValueError):
                digits = match[1]
                return number(name, parse_number(digits, lambda: None) if "," in digits else digits), match[2]
        raise


def converter(key: str, measure: str) -> Conversion:
    try:
        return conversion(key, measure)
    except ValueError as error:
        raise PayloadError("unknown_measure", str(error)) from None


def measured(key: str, raw: object) -> float:
    """Returns a number that may be written with its unit of measure, in the unit of the key."""
    value, measure = with_measure(key, raw)
    return converter(key, measure)(value) if measure else value


def rate_of_interval_hz(raw: object, measure: str) -> float:
    """`measure` is the interval's unit, unless it is written with another.

    >>> rate_of_interval_hz(0.25, "ms"), rate_of_interval_hz("250 µs", "s")
    (4000.0, 4000.0)
    """
    interval, written = with_measure("the sample interval", raw)
    interval_s = interval * (seconds_in(written or measure) or 0)
    if not interval_s > 0:
        raise PayloadError("bad_waveform", f"the sample interval is {quote(raw)}")
    return round(1 / interval_s, 6)


def range_g(raw: object) -> float | None:
    """A range of 0 is none."""
    return None if raw is None else abs(measured("range_g", raw)) or None


def quantity(name: str, raw: object) -> float:
    value = raw if type(raw) is float and math.isfinite(raw) else measured(name, raw)
    lowest, highest = QUANTITIES[name].lowest, QUANTITIES[name].highest
    if not lowest <= value <= highest:
        raise PayloadError("out_of_range", f"{name} is {value:g}, outside {lowest:g} to {highest:g}")
    return value


def record(reading: Reading, name: str, raw: object) -> None:
    """Puts a value into the reading. A bad one raises PayloadError, and may leave a fault there instead."""
    try:
        reading.values[name] = quantity(name, raw)
    except PayloadError as flaw:
        if finding := fault_finding(name, raw, flaw):
            reading.add_fault(finding, name, str(flaw))
        raise


def fault_finding(name: str, raw: object, flaw: PayloadError) -> str:
    """Names the sensor fault that a bad value shows, or returns "" if it shows none.

    A null is a value left out, and a ratio is undefined at rest: neither is held against the sensor.
    """
    if raw is None or name not in QUANTITIES or not QUANTITIES[name].is_measured_directly:
        return ""
    return "out_of_range" if flaw.reason == "out_of_range" else "no_value"


def axis(raw: object) -> str:
    if raw is None:
        return ""
    name = str(raw).strip()
    if not isinstance(raw, str | int) or len(name) > _MAX_AXIS_CHARS or not name.isprintable():
        raise PayloadError("bad_axis", f"axis is {quote(raw)}; use a short name such as x")
    return name


def sensor(raw: object) -> str:
    """Returns a device's id as text, or "" if it is neither text nor a whole number."""
    is_id = isinstance(raw, str | int) and not isinstance(raw, bool)
    return sensor_name(composed(str(raw)[:_MAX_TEXT_CHARS].strip())) if is_id else ""


def event_name(raw: object) -> str:
    name = raw.strip().lower() if isinstance(raw, str) else raw
    if not isinstance(name, str) or name not in EVENTS:
        raise PayloadError("unknown_event", f"event is {quote(raw)}; use {', '.join(EVENTS)}")
    return name


def free_text(raw: object) -> str:
    """Cuts a note to length, and replaces any half of a surrogate pair, which no database can store."""
    return "" if raw is None else str(raw)[:_MAX_TEXT_CHARS].encode(errors="replace").decode()
