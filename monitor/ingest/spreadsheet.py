"""Read the cells of a CSV file as spreadsheets and loggers write them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import islice
from typing import Literal

from monitor.errors import quote
from monitor.times import parse_time_ns, to_ns

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_NO_VALUE = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}
_POINT_AND_GROUP_MARKS = {"point": (".", ", '"), "comma": (",", ". '")}
_NUMBER = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([{groups}]\d{{3}})+)([{point}]\d*)?([eE][+-]?\d+)?")
    for mark, (point, groups) in _POINT_AND_GROUP_MARKS.items()
}
_LOCAL_TIME = re.compile(
    r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4}),?"
    r"(?:[ T]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)


@dataclass(frozen=True)
class Header:
    line_number: int
    delimiter: str
    names: list[str]


def clean(cell: str) -> str:
    """Without padding, full-width digits or typographic minus signs."""
    return (
        cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip()
    )


def column_name(cell: str) -> str:
    """
    >>> column_name(" Temperature (°C) "), column_name("Velocity RMS [mm/s]")
    ('temperature_c', 'velocity_rms_mm_s')
    """
    return re.sub(r"[\W_]+", "_", clean(cell).lower()).strip("_")


def find_header(lines: Iterator[str], required: str, known: Collection[str]) -> Header | None:
    """The first line with the required column and another known one; titles may stand above it.

    Failing that, a line with the required column and any other, so that the error can name those.
    """
    fallback = None
    for line_number, line in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
            names = [column_name(cell) for cell in cells]
            if required in names and sum(name in known for name in names) > 1:
                return Header(line_number, delimiter, names)
            if required in names and len(names) > 1:
                fallback = fallback or Header(line_number, delimiter, names)
    return fallback


def numbers_by_mark(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it.

    >>> numbers_by_mark("55,3"), numbers_by_mark("1,480")
    ({'comma': 55.3}, {'point': 1480.0, 'comma': 1.48})
    """
    values = {}
    for mark, (point, groups) in _POINT_AND_GROUP_MARKS.items():
        if _NUMBER[mark].fullmatch(cell) and any(char.isdigit() for char in cell.lower().partition("e")[0]):
            values[mark] = float(cell.translate({ord(point): ".", **dict.fromkeys(map(ord, groups))}))
    return values


def parse_number(cell: str, decimal_mark: Callable[[], str | None]) -> float | None:
    """None for a cell that says "no value". `decimal_mark` is asked only where the cell is ambiguous."""
    if cell.lower() in _NO_VALUE:
        return None
    if "," not in cell and cell[-4:-3] != "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    values = numbers_by_mark(cell)
    if not values:
        raise ValueError(
            f"{quote(cell)} is not a number. Write digits without a unit, or leave the cell empty"
        )
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if (mark := decimal_mark()) is None:
        raise ValueError(
            f"{quote(cell)} is {values['point']:g} or {values['comma']:g}. "
            "Say which with --decimal point or comma"
        )
    return values[mark]


def parse_cell_time_ns(cell: str, zone: tzinfo, date_order: DateOrder | None) -> int:
    """ISO 8601, an epoch, or a date in digits as spreadsheets show it."""
    try:
        return parse_time_ns(cell, zone)
    except ValueError:
        match = _LOCAL_TIME.fullmatch(cell.upper())
    unreadable = ValueError(f"{quote(cell)} is not a time. Write it like 2026-01-31T14:05:00")
    if match is None:
        raise unreadable
    year, month, day = _date(cell, match[1], match[2], match[3], match[4], date_order)
    hour = int(match[5] or 0)
    if match[9]:
        hour = hour % 12 + (12 if match[9] == "PM" else 0)
    offset = "Z" if match[10] in {"UTC", "GMT"} else match[10] or ""
    clock = f"{hour:02}:{match[6] or '00'}:{match[7] or '00'}.{match[8] or '0'}"
    try:
        return to_ns(datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{clock}{offset}"), zone)
    except ValueError:
        raise unreadable from None


def _date(
    cell: str, first: str, mark: str, second: str, third: str, order: DateOrder | None
) -> tuple[int, int, int]:
    if len(first) == 4:
        return int(first), int(second), int(third)
    # No country that writes dots puts the month first.
    order = order or ("dmy" if mark == "." and len(third) == 4 else None)
    if order is None:
        raise ValueError(f"{quote(cell)} does not say which is the day. Give --date-order dmy or mdy")
    year = int(third) + (2000 if len(third) <= 2 else 0)
    return (year, int(second), int(first)) if order == "dmy" else (year, int(first), int(second))
