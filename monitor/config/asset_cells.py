"""Turns the cells of an asset list into the values of a unit's settings."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, time
from functools import cached_property

from monitor.config.asset_columns import Column
from monitor.config.settings import AssetListSettings
from monitor.model.conversions import USUALLY_LARGE, conversion
from monitor.model.errors import quote
from monitor.model.uom import SAME
from monitor.tables import Table, clean
from monitor.tables import cells as cell_text
from monitor.tables.dates import TimeColumn
from monitor.tables.days import days_by_order

_FLAGS = {
    **dict.fromkeys(("x", "ja", "wahr", "oui", "vrai", "はい", "○"), "true"),
    **dict.fromkeys(("nein", "falsch", "non", "faux", "いいえ", "\xd7"), "false"),
}
# These can be real names, as NA is for a plant in North America.
_NAMES_LIKE_NO_VALUE = {"na", "nan", "none", "null"}
_DITTO = {'"', "''", "〃", "同上", "ditto", "dito"}
_TURNED_INTO_A_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d")
# Maintenance systems export an empty date as 00.00.0000 or the like.
_NO_DATE = re.compile(r"0+([./-]0+){2}|0{8}")
_RETYPE = "Format the cell as text, and retype it"
_WRAPPING = re.compile(r" *[\r\n\t]\s*")
_PAIR_SEPARATORS = (r"\s*[/;~\u2013]\s*|\s*(?<=[\d ])-\s*|\s+to\s+", r",\s+", ",")


class AssetCells:
    """Reads the cells of one table, whose dates share an order and whose numbers share a decimal mark."""

    def __init__(self, table: Table, columns: list[Column], settings: AssetListSettings) -> None:
        self._table = table
        self._columns = columns
        self._stated_mark = settings.decimal
        self._dates = TimeColumn(
            UTC,
            settings.date_order,
            lambda: self._cells("date"),
            "asset_list.date_order",
            "a date. Write it like 2026-01-31",
        )

    def value(self, column: Column, cell: str) -> object:
        """Returns the setting's value, or None for an empty cell. Raises ValueError, worded for the user."""
        text, kind = clean(cell), column.field.kind
        if isinstance(cell, cell_text.UncalculatedFormula):
            raise ValueError(f"the formula {quote(text)} has no result. Open the workbook and save it again")
        if cell_text.is_spreadsheet_error(text):
            raise ValueError(f"{quote(text)} is a formula's error. Mend it, or empty the cell")
        if cell_text.says_no_value(text) and not (kind == "name" and text.lower() in _NAMES_LIKE_NO_VALUE):
            return None
        if kind == "date":
            if _NO_DATE.fullmatch(text):
                return None
            moment = self._dates.moment(text)
            return moment.date().isoformat() if moment.timetz() == time() else moment.isoformat()
        if isinstance(cell, cell_text.StoredTime):
            raise ValueError(f"the spreadsheet has made a date of it, {text}. {_RETYPE}")
        if kind == "number":
            return self._number(column, text)
        if kind == "pair":
            return self._pair(column, text)
        return _name(cell, column.key) if kind == "name" else _FLAGS.get(text.lower(), text.lower())

    def may_have_swapped_dates(self) -> bool:
        """Tells whether only days up to the 12th are date cells, and the later ones text.

        That is left behind by a spreadsheet that expected the other order, and swapped day and month where
        it could.
        """
        cells = set(self._cells("date"))
        stored_days = [cell[8:10] for cell in cells if isinstance(cell, cell_text.StoredTime)]
        typed = [days for cell in cells if (days := days_by_order(clean(cell).upper())) and None not in days]
        return (
            bool(stored_days and typed) and max(stored_days) <= "12" and all(len(days) == 1 for days in typed)
        )

    def _number(self, column: Column, text: str) -> float | None:
        digits, measure = cell_text.split_measure(text)
        convert = conversion(column.key, measure) if measure else column.convert

        def decimal_mark() -> str | None:
            if self._stated_mark:
                return self._stated_mark
            makes_it_small = self._shown_mark == ("comma" if "," in digits else "point")
            is_unlikely = makes_it_small and convert == SAME and column.key.endswith(USUALLY_LARGE)
            return None if is_unlikely else self._shown_mark

        value = cell_text.parse_number(digits, decimal_mark, "asset_list.decimal")
        if value is None:
            return None
        value = convert(value)
        return int(value) if value.is_integer() else value

    def _pair(self, column: Column, text: str) -> list[float | None]:
        for separator in _PAIR_SEPARATORS:
            if len(parts := re.split(separator, text.strip("[]() "))) == 2:
                return [self._number(column, part) for part in parts]
        raise ValueError(f"{quote(text)} is not a pair. Write due and overdue, like 30 to 45")

    def _cells(self, kind: str) -> Iterator[str]:
        positions = [column.position for column in self._columns if column.field.kind == kind]
        return (cells[position] for _, cells in self._table.rows() for position in positions)

    @cached_property
    def _shown_mark(self) -> str | None:
        return cell_text.shown_decimal_mark(self._cells("number"), self._table.delimiter)


def joined_id(cells: Iterable[str]) -> str:
    """Joins cells into an id that can stand in an MQTT topic.

    >>> joined_id(["P/101", " Motor DE"])
    'P-101-Motor-DE'
    """
    return "-".join(re.findall(r"[^\s/+#]+", " ".join(map(cell_text.as_name, cells))))


def attributes(titles: list[str], cells: list[str], positions: Iterable[int]) -> dict[str, str]:
    """Returns the cells as the spreadsheet shows them, by title. Columns with the same title are joined."""
    found: dict[str, str] = {}
    for at in positions:
        cell, title = cells[at], titles[at].strip()
        if cell.strip() and not isinstance(cell, cell_text.UncalculatedFormula):
            text = cell_text.as_name(cell)
            found[title] = f"{found[title]}; {text}" if title in found else text
    return found


def _name(cell: str, key: str) -> str:
    """Returns an id or another name, and refuses one that the spreadsheet has visibly changed."""
    name = cell_text.as_name(cell)
    is_reformatted = isinstance(cell, cell_text.StoredNumber) and cell.shown is None
    if is_reformatted or _TURNED_INTO_A_NUMBER.fullmatch(name):
        raise ValueError(f"the spreadsheet has made a number of it, {name}. {_RETYPE}")
    if name.lower() in _DITTO:
        raise ValueError(f"{quote(name)} is a ditto mark. Write the value out")
    if key != "id":
        name = _WRAPPING.sub(" ", name)
    # No part number ends so, but 6205 does once it has been a column of numbers.
    return re.sub(r"^(\d+)[.,]0$", r"\1", name) if key == "bearing" else name
