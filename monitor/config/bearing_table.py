"""The site's own table of bearings: a CSV file or workbook with the keys of `bearing:` as its columns."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from monitor.catalog.part_number import read_part_number
from monitor.config.unit_settings import BearingValues
from monitor.config.validation import from_validation
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.tables import Table, clean, column_name, numbers_by_mark, open_tables, parse_number
from monitor.tables.cells import is_total_label, says_no_value

_COLUMNS = {"maker", *BearingValues.model_fields}
_TEXT_COLUMNS = {"designation", "maker", "element", "relubricatable", "sources", "notes"}
_PAIR_COLUMNS = {"relubrication_hours", "relubrication_days"}
_BETWEEN_PAIR = re.compile(r"\s*(?:[-\u2013~/;]|, |\bto\b)\s*")
_AMBIGUOUS = "may hold a decimal or a thousands mark. Leave that out, or add a decimal zero"


class TableRow(NamedTuple):
    """One bearing of the site's table, with the source to cite for it and its place for errors."""

    values: BearingValues
    source: str
    place: str


def read_bearing_table(path: Path) -> dict[tuple[str, str], TableRow]:
    """Returns the rows by maker and compact part number. A row without a maker serves for all makers."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Correct bearing_table in the plant file.")
    tables = open_tables(path, _header_score, sheet_setting="a workbook that holds only one")
    if not tables:
        raise InputError(
            f"{path}: has no header. It needs the column designation and at least one value, such as cr_kn."
        )
    table, rows = tables[0], dict[tuple[str, str], TableRow]()
    names = _column_names(table)
    table.take_measures(names.index("designation"))
    numeric = {name: at for at, name in enumerate(names) if name in _COLUMNS - _TEXT_COLUMNS}
    conversions = {name: table.conversion_of(at, name) for name, at in numeric.items()}
    decimal_mark = cache(lambda: table.shown_decimal_mark(numeric.values()))

    def number(name: str, cell: str) -> float | None:
        try:
            value = parse_number(cell, decimal_mark)
        except ValueError:
            if numbers_by_mark(cell):
                raise ValueError(f"{quote(cell)} {_AMBIGUOUS}") from None
            raise
        return None if value is None else conversions[name](value)

    for line, cells in table.rows():
        if table.repeats_header(line, cells, _header_score):
            continue
        place = f"{table.place}:{line}"
        given = _given(dict(zip(names, cells, strict=False)), place, number)
        maker = str(given.pop("maker", ""))
        if not given.keys() - {"designation"} or is_total_label(str(given.get("designation"))):
            continue
        values = _validated(given, place)
        key = read_part_number(values.designation, maker).key
        if key in rows:
            raise InputError(
                f"{place}: {quote(values.designation)} is already in {rows[key].place}. Remove one."
            )
        rows[key] = TableRow(values, f"site table {path.name}", place)
    return rows


def _header_score(cells: list[str]) -> int:
    names = {column_name(cell) for cell in cells}
    return len(names & _COLUMNS) if "designation" in names and len(names - {""}) > 1 else 0


def _column_names(table: Table) -> list[str]:
    """Returns each column's name. One that is not ours is ignored, unless it looks like a misspelt key."""
    names = [column_name(title) for title in table.titles]
    for title, name in zip(table.titles, names, strict=True):
        place = f"{table.place}:{table.header_line}: the column {quote(title)}"
        if name in _COLUMNS and names.count(name) > 1:
            raise InputError(f"{place} is there twice. Remove one.")
        if name not in _COLUMNS and (hint := did_you_mean(name, _COLUMNS - _TEXT_COLUMNS - set(names))):
            raise InputError(
                f"{place} is not a value of a bearing.{hint} Otherwise give it a name unlike that."
            )
    return names


def _given(cells: dict[str, str], place: str, number: Callable[[str, str], object]) -> dict[str, object]:
    """Returns the values that a row gives, by key."""
    given: dict[str, object] = {}
    for name, raw in cells.items():
        cell = clean(raw)
        if name not in _COLUMNS or says_no_value(cell):
            continue
        try:
            if name in _PAIR_COLUMNS:
                parts = _BETWEEN_PAIR.split(cell.strip("[]")) if cell[0] != "-" else [cell]
                pair = [number(name, part) for part in parts]
                given[name] = pair * 2 if len(pair) == 1 else pair
            elif name in _TEXT_COLUMNS:
                given[name] = [cell] if name == "notes" else str(cell)
            else:
                given[name] = number(name, cell)
        except ValueError as error:
            raise InputError(f"{place}: {name}: {error}.") from None
    return given


def _validated(given: dict[str, object], place: str) -> BearingValues:
    if "designation" not in given:
        raise InputError(f"{place}: has values but no designation. Add it.")
    try:
        return BearingValues.model_validate(given)
    except ValidationError as error:
        errors = from_validation(error, BearingValues).errors
        raise InputError("\n".join(f"{place}: {each.place[0]}: {each.text}" for each in errors)) from None
