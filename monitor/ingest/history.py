"""Recorded history: CSV rows, or JSON Lines of MQTT messages. Files are streamed, never loaded whole."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.ingest.problems import Problems
from monitor.ingest.spreadsheet import DateOrder, DecimalMark
from monitor.readings import Input
from monitor.textfiles import read_lines
from monitor.times import EARLIEST_NS, LATEST_NS


class Record(NamedTuple):
    arrival_ns: int
    where: str
    inputs: Sequence[Input]
    retained: bool = False


@dataclass(frozen=True)
class HistoryContext:
    """What the files themselves do not say."""

    unit_ids: Collection[str]
    zone: tzinfo
    problems: Problems
    only_unit: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None

    def lines(self, path: Path) -> Iterator[str]:
        return read_lines(
            path, self.encoding, way_out=", or name its code page, as in --encoding cp1252 or cp932"
        )


def check_plausible(time_ns: int, where: str, text: str) -> None:
    if not EARLIEST_NS <= time_ns <= LATEST_NS:
        raise InputError(
            f"{where}: time {text} is not between 2001 and 2200. Write it like 2026-01-31T14:05:00."
        )
