"""History as CSV: `time`, `unit`, quantities, `axis`, `waveform`, `event`, `by` and `note`."""

import csv
from collections.abc import Iterator
from datetime import UTC
from functools import cached_property
from itertools import islice
from pathlib import Path

from monitor.errors import InputError, PayloadError, did_you_mean, quote
from monitor.ingest import spreadsheet, values, waveforms
from monitor.ingest.history import HistoryContext, Record, check_plausible
from monitor.readings import QUANTITIES, Event, Input, Reading, Waveform
from monitor.textfiles import composed
from monitor.times import repeat_of_ns

_CONTENT = {*QUANTITIES, "waveform", "event"}
_COLUMNS = {*_CONTENT, "time", "unit", "axis", "by", "note"}


class CsvHistory:
    def __init__(self, path: Path, context: HistoryContext) -> None:
        self._path = path
        self._context = context
        header = spreadsheet.find_header(context.lines(path), "time", _COLUMNS)
        if header is None:
            raise InputError(f"{path}: has no header. It needs a line such as time,unit,temperature_c.")
        self._header = header
        self._quantities = [name for name in header.names if name in QUANTITIES]
        self._check_header(f"{path}:{header.line_number}")

    def _check_header(self, where: str) -> None:
        names = self._header.names
        hints = {name: did_you_mean(name, _COLUMNS) for name in names if name and name not in _COLUMNS}
        if twice := next((name for name in names if name in _COLUMNS and names.count(name) > 1), None):
            raise InputError(f"{where}: the column {twice} is there twice. Remove one.")
        if "unit" not in names and self._context.only_unit is None:
            raise InputError(f"{where}: there is no column unit, and the plant has several units. Add it.")
        if not _CONTENT.intersection(names):
            hint = "".join(hints.values()) or " Name one like temperature_c."
            raise InputError(f"{where}: no column holds a quantity, a waveform or an event.{hint}")
        if hints:
            ignored = " ".join(f"{name} is ignored.{hint}" for name, hint in hints.items())
            self._context.problems.note("unknown_column", where, ignored)

    def __iter__(self) -> Iterator[Record]:
        time_ns = 0
        for where, row in self._rows():
            time_ns = self._time_ns(spreadsheet.clean(row["time"]), where, previous_ns=time_ns)
            unit = composed(row.get("unit", self._context.only_unit or "").strip())
            if unit not in self._context.unit_ids:
                self._context.problems.note(
                    "unknown_unit", where, f"the plant file has no unit {quote(unit)}"
                )
                continue
            try:
                yield Record(time_ns, where, self._inputs(unit, time_ns, row, where))
            except PayloadError as error:
                raise InputError(f"{where}: {error}.") from None

    def _time_ns(self, cell: str, where: str, previous_ns: int) -> int:
        zone, date_order = self._context.zone, self._context.date_order
        try:
            time_ns = spreadsheet.parse_cell_time_ns(cell, zone, date_order)
        except ValueError as error:
            raise InputError(f"{where}: time: {error}.") from None
        check_plausible(time_ns, where, quote(cell))
        # Local time that steps back in autumn has begun its repeated hour.
        if time_ns < previous_ns and spreadsheet.parse_cell_time_ns(cell, UTC, date_order) != time_ns:
            return repeat_of_ns(time_ns, zone)
        return time_ns

    def _rows(self) -> Iterator[tuple[str, dict[str, str]]]:
        header, width = self._header, len(self._header.names)
        time_column = header.names.index("time")
        lines = islice(self._context.lines(self._path), header.line_number, None)
        reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                where = f"{self._path}:{header.line_number + reader.line_num}"
                if not "".join(cells).strip() or _is_comment(cells, time_column):
                    continue
                if any(cell.strip() for cell in cells[width:]):
                    raise InputError(
                        f"{where}: has {len(cells)} cells under {width} columns. "
                        f"Put quotes round cells that hold {header.delimiter!r}."
                    )
                row = dict(zip(header.names, cells + [""] * (width - len(cells)), strict=False))
                # Exports that were joined together repeat their header.
                if row["time"].strip().lower() != "time":
                    yield where, row
        except csv.Error as error:
            where = f"{self._path}:{header.line_number + reader.line_num}"
            raise InputError(
                f"{where}: is not valid CSV: {error}. Check the quotes up to this line."
            ) from None

    def _inputs(self, unit: str, time_ns: int, row: dict[str, str], where: str) -> list[Input]:
        inputs: list[Input] = []
        reading = Reading(unit, time_ns, {}, values.axis(row.get("axis")))
        for name in self._quantities:
            try:
                number = spreadsheet.parse_number(spreadsheet.clean(row[name]), lambda: self._decimal_mark)
                if number is not None:
                    reading.values[name] = values.quantity(name, number)
            except ValueError as error:
                raise InputError(f"{where}: {name}: {error}.") from None
            except PayloadError as flaw:
                self._context.problems.note(flaw.reason, where, str(flaw))
        if event := row.get("event", "").strip():
            inputs.append(
                Event(unit, time_ns, values.event_name(event), row.get("by", ""), row.get("note", ""))
            )
        if reading.values:
            inputs.append(reading)
        if name := row.get("waveform", "").strip():
            inputs += self._waveforms(reading, name, where)
        return inputs

    def _waveforms(self, reading: Reading, name: str, where: str) -> list[Waveform]:
        try:
            content = (self._path.parent / name.replace("\\", "/")).read_bytes()
        except OSError as error:
            raise InputError(
                f"{where}: waveform: {quote(name)} cannot be read: {error.strerror}. "
                "Give the path relative to this file."
            ) from None
        channels = waveforms.from_wav(reading.unit, reading.time_ns, content)
        for waveform in channels:
            waveform.axis = waveform.axis or reading.axis
        return channels

    @cached_property
    def _decimal_mark(self) -> str | None:
        """As stated; else as the first cell shows that can be read in only one way."""
        if self._context.decimal_mark:
            return self._context.decimal_mark
        cells = (spreadsheet.clean(row[name]) for _, row in self._rows() for name in self._quantities)
        saw_comma = False
        for cell in cells:
            saw_comma |= "," in cell
            if len(marks := spreadsheet.numbers_by_mark(cell)) == 1:
                return next(iter(marks))
        return "point" if self._header.delimiter == "," and not saw_comma else None


def _is_comment(cells: list[str], time_column: int) -> bool:
    """A row of data can start with # too, as in #N/A or a machine called #1, but then it has a time."""
    time = cells[time_column].strip() if time_column < len(cells) else ""
    return cells[0].startswith("#") and not time[:1].isdigit()
