"""Reads a plant's units from a CSV file or a workbook, as if they stood in the plant file."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from monitor.config.asset_cells import AssetCells, attributes, joined_id
from monitor.config.asset_columns import LENIENT_KEYS, AssetColumns, Column
from monitor.config.fields import one_short_line
from monitor.config.settings import AssetListSettings
from monitor.config.validation import ConfigError, InvalidSetting
from monitor.config.yaml_file import Place
from monitor.model.errors import InputError
from monitor.tables import Table, clean, open_tables
from monitor.tables.cells import is_total_label
from monitor.tables.table import is_workbook
from monitor.tables.textfiles import TextFile


class _Origin(NamedTuple):
    """The row that a unit was read from."""

    table: Table
    row_number: int
    columns: list[Column]


class AssetListLayout(NamedTuple):
    """Names the asset list and its columns, so that advice can say which one to fill in."""

    path: Path
    titles: dict[str, str]
    """Has the title of each key's column."""


class AssetList:
    """Reads an asset list into `units`, and remembers each value's cell for the errors found later."""

    def __init__(self, path: Path, settings: AssetListSettings) -> None:
        self.units: list[dict[str, Any]] = []
        self.warnings: list[str] = []
        self.layout = AssetListLayout(path, {})
        self._path = path
        self._settings = settings
        self._origins: list[_Origin] = []
        self._errors: list[InvalidSetting] = []

    def read(self) -> None:
        """Raises ConfigError for all the cells that cannot be read, each at a place that `where` knows."""
        finder = AssetColumns(self._settings.columns, self._settings.id_from)
        for table in self._tables(finder):
            self._read_table(table, finder)
        finder.check_all_stated_were_found()
        self.warnings += finder.warnings
        if self._errors:
            raise ConfigError(*self._errors)
        if not self.units:
            raise InputError(f"{self._path}: has no unit under its header. Give each bearing a row.")

    def where(self, place: Place) -> str:
        """Names the cell, or else the row, that a place under `units` came from."""
        table, row_number, columns = self._origins[int(place[1])]
        steps = place[2:]
        for column in columns:
            path = column.field.path
            if steps[: len(path)] == path or (steps == ("bearing",) and column.key == "bearing"):
                return f"{table.cell(row_number, column.position)}: {column.key}"
        return f"{table.place}:{row_number}: {'.'.join(map(str, steps)) or 'the row'}"

    def rows(self) -> list[str]:
        """Names the row that each unit came from."""
        return [f"{each.table.place}:{each.row_number}" for each in self._origins]

    def _tables(self, finder: AssetColumns) -> list[Table]:
        path, settings = self._path, self._settings
        source: Path | TextFile = path
        if not is_workbook(path):
            way_out = ", or name its code page, as in asset_list: {encoding: cp1250}"
            source = TextFile(path, settings.encoding, way_out=way_out, known_names=settings.columns)
            self.warnings += [f"{path}: {source.warning}"] if source.warning else []
        if tables := open_tables(source, finder.score, settings.sheet, "asset_list.sheet"):
            return tables
        raise InputError(
            f"{path}: has no header with the columns id and bearing. Rename its columns, or say what they "
            "hold, as in asset_list: {columns: {Tag: id, Type: bearing}}."
        )

    def _read_table(self, table: Table, finder: AssetColumns) -> None:
        columns = finder.find(table)
        self.layout.titles.update({each.key: one_short_line(table.titles[each.position]) for each in columns})
        reader = AssetCells(table, columns, self._settings)
        id_at = next(column.position for column in columns if column.key == "id")
        id_positions = finder.id_positions(table)
        attribute_positions = finder.attribute_positions(table, columns)
        is_header = partial(table.repeats_header, score=finder.score)
        for number, cells in table.rows():
            filled = [column for column in columns if cells[column.position].strip()]
            if not filled or _is_comment_or_total(cells, id_at, filled):
                continue
            # Most ids hold a digit and no title does, which spares a closer look at each row.
            if not any(char.isdigit() for char in cells[id_at]) and is_header(number, cells):
                continue
            self._origins.append(_Origin(table, number, columns))
            if sum(bool(cell.strip()) for cell in cells) == 1:
                lacking = "bearing" if cells[id_at].strip() else "id"
                text = "is missing. Add it, or begin the row with # if it is only a remark."
                text += " Write unknown if nobody knows the part number." if lacking == "bearing" else ""
                self._errors.append(InvalidSetting(("units", len(self.units), lacking), text))
            unit = {"bearing": "", **self._unit(reader, filled, cells)}
            if id_positions:
                unit["id"] = joined_id(cells[at] for at in id_positions)
            self.units.append(unit | {"attributes": attributes(table.titles, cells, attribute_positions)})
        if reader.may_have_swapped_dates():
            self.warnings.append(
                f"{table.place}: dates after the 12th of a month are text, and the others date cells. "
                "The spreadsheet may have swapped day and month in those. Check them."
            )

    def _unit(self, reader: AssetCells, filled: list[Column], cells: list[str]) -> dict[str, Any]:
        unit: dict[str, Any] = {}
        for column in filled:
            try:
                value = reader.value(column, cells[column.position])
            except ValueError as error:
                value = self._unreadable(column, cells[column.position], f"{error}.")
            if value is not None:
                section = unit
                for step in column.field.path[:-1]:
                    section = section.setdefault(step, {})
                section[column.field.path[-1]] = value
        if list(unit.get("bearing", ())) == ["designation"]:
            unit["bearing"] = unit["bearing"]["designation"]
        return unit

    def _unreadable(self, column: Column, cell: str, why: str) -> str | None:
        """Returns what stands in for the cell. A spoilt part number is only one that cannot be decoded."""
        place: Place = ("units", len(self.units), *column.field.path)
        if column.key == "bearing":
            return str(cell)
        if column.key in LENIENT_KEYS:
            self.warnings.append(f"{self.where(place)}: {why}")
        else:
            self._errors.append(InvalidSetting(place, why))
        return None


def _is_comment_or_total(cells: list[str], id_at: int, filled: list[Column]) -> bool:
    """A machine may be called #1 or Total, but then its row has a part number."""
    bearing = next((clean(cells[column.position]) for column in filled if column.key == "bearing"), "")
    first = next(cell.strip() for cell in cells if cell.strip())
    fills_one = len({column.position for column in filled}) == 1
    if cells[id_at].startswith("# ") or (first.startswith("#") and fills_one):
        return True
    has_part_number = any(char.isalpha() for char in bearing) and not is_total_label(bearing)
    return not has_part_number and any(map(is_total_label, [cells[id_at]] if cells[id_at].strip() else cells))
