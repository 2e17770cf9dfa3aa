"""Proposes which column of a maintenance system's export holds what, for `init` and the set-up page.

The titles say most of it, and the cells settle the rest: the part numbers are in the column that can be
decoded, an id differs from row to row, and a machine's name is shared by a few rows. The proposal is written
into the plant file, so that a later export is read the same way.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from monitor import catalog
from monitor.config.asset_cells import joined_id
from monitor.config.asset_columns import ATTRIBUTE, AssetColumns, unit_fields
from monitor.config.fields import one_short_line
from monitor.config.unit_settings import UnitSettings
from monitor.model import rules_data
from monitor.model.errors import InputError, quote
from monitor.tables import Table, column_name, open_tables
from monitor.tables.cells import as_name, is_total_label, says_no_value
from monitor.tables.table import is_workbook
from monitor.tables.textfiles import TextFile

# A column can be the id although a few of its cells are repeated or empty. Loading then names those.
_DISTINCT_SHARE = 0.8
# A column that groups more bearings than this is about an area, and not about a machine.
_MOST_BEARINGS_ON_A_MACHINE = 16
_SAMPLED_ROWS = 200
_PLAIN_KEYS = ("maker", "rpm", "rated_power_kw", "criticality", "last_greased", "installed", "area", "grease")
_ROLES_IN_THE_ID = ("id", "machine", "machine_name", "position")


class ExportColumn(NamedTuple):
    """One column of the export, with a cell for each row."""

    title: str
    cells: tuple[str, ...]

    @property
    def example(self) -> str:
        return next(filter(None, self.cells), "")


class Proposal(NamedTuple):
    """Holds the settings under `asset_list` that would read the export, and what to tell the user."""

    keys: dict[ExportColumn, str]
    """Has every column's key, or `attribute`."""
    id_from: list[ExportColumn]
    warnings: list[str]

    @property
    def settings(self) -> dict[str, Any]:
        id_from = {"id_from": [column.title for column in self.id_from]} if self.id_from else {}
        return {**id_from, "columns": {column.title: key for column, key in self.keys.items()}}


def open_export(
    path: Path, sheet: str | None, encoding: str | None, sheet_setting: str, encoding_example: str
) -> Table:
    """The last two arguments tell the user how to give a sheet or a code page."""
    way_out = f", or name its code page, as in {encoding_example}"
    source = path if is_workbook(path) else TextFile(path, encoding, way_out=way_out)
    if tables := open_tables(source, header_score, [sheet] if sheet else (), sheet_setting):
        return tables[0]
    raise InputError(
        f"{path}: has no header that is known. Call its columns Tag and Part number, for example."
    )


def header_score(cells: list[str]) -> int:
    """Scores a row as a header by the number of its titles that are known."""
    roles = rules_data.document("asset_headings.yaml")["titles"]
    known = sum(any(_title_rank(title, role) is not None for role in roles) for title in cells if title)
    return known if sum(map(bool, cells)) > 1 else 0


def propose(table: Table) -> Proposal:
    """Raises InputError if no column has part numbers, or none names the bearings."""
    columns = _columns(table)
    keys: dict[ExportColumn, str] = {}
    for key in _PLAIN_KEYS:
        keys |= dict.fromkeys(_titled(key, [each for each in columns if each not in keys])[:1], key)
    bearing = _part_numbers([each for each in columns if each not in keys])
    if bearing is None:
        raise _lacking(table, "holds part numbers", "Part number")
    keys[bearing] = "bearing"
    free = [each for each in columns if each not in keys]
    id_from = _id_columns(free)
    if not id_from:
        raise _lacking(table, "names each bearing", "Tag, or give Equipment and Position")
    if machine := _machine(free, id_from):
        keys[machine] = "machine"
    if len(id_from) == 1 and not any(re.search("[/+#]", cell) for cell in id_from[0].cells):
        keys[id_from.pop()] = "id"
    finder = AssetColumns({})
    for column in columns:
        own_key = finder.key_of(column.title)
        if column not in keys and own_key not in {"", "id", *keys.values()}:
            keys[column] = own_key
    keys = {each: keys[each] if each in keys and _suits(each, keys[each]) else ATTRIBUTE for each in columns}
    return Proposal(keys, id_from, list(_warnings(keys, finder)))


def _columns(table: Table) -> list[ExportColumn]:
    """Leaves out remarks, totals, a row of units and repeated headers."""
    table.take_measures()
    rows = [
        ["" if says_no_value(text := as_name(cell)) else text for cell in cells]
        for _, cells in table.rows()
        if _is_a_bearings_row(cells) and cells[: len(table.titles)] != table.titles
    ]
    if not rows:
        raise InputError(f"{table.place}: has no row under its header. Give each bearing a row.")
    titles = [one_short_line(title) for title in table.titles]
    # A title that is there twice cannot be named in the plant file.
    return [
        ExportColumn(title, tuple(cells[at] for cells in rows))
        for at, title in enumerate(titles)
        if title and titles.count(title) == 1
    ]


def _is_a_bearings_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) > 1 and not is_total_label(filled[0])


def _title_rank(title: str, role: str) -> int | None:
    """Returns the title's place among those that are known for this role."""
    headings = rules_data.document("asset_headings.yaml")
    words = column_name(re.sub(r"\s*[(\[].*[)\]]\s*$", "", title)).split("_")
    bare = [word for word in words if word not in headings["fillers"]] or words[-1:]
    spellings = {"".join(words), "".join(bare)}
    known = (name.replace(" ", "") for name in headings["titles"][role])
    return next((rank for rank, name in enumerate(known) if name in spellings), None)


def _titled(role: str, columns: Sequence[ExportColumn]) -> list[ExportColumn]:
    """Returns the columns whose titles are known for this role, the likeliest first."""
    ranks = {each: rank for each in columns if (rank := _title_rank(each.title, role)) is not None}
    return sorted(ranks, key=lambda each: (not each.example, ranks[each]))


def _decoded_share(column: ExportColumn) -> float:
    cells = column.cells[:_SAMPLED_ROWS]
    return sum(catalog.find(cell) is not None for cell in cells) / len(cells)


def _part_numbers(columns: Sequence[ExportColumn]) -> ExportColumn | None:
    """Of Material and Mfr Part No., the one that can be decoded wins. Most cells can speak for any title."""
    titled = _titled("bearing", columns)
    named_otherwise = [each for role in ("id", "machine") for each in _titled(role, columns)]
    others = [each for each in columns if each not in named_otherwise and _decoded_share(each) > 0.5]
    return max([*titled, *others], key=_decoded_share, default=None)


def _id_columns(columns: Sequence[ExportColumn]) -> list[ExportColumn]:
    """Returns the tag, else a machine's number with the position, else any name that tells the rows apart."""
    tags, machines, names, positions = (_titled(role, columns) for role in _ROLES_IN_THE_ID)
    pairs = [[each, position] for each in (*tags, *machines, *names) for position in positions]
    choices = [*([each] for each in tags), *pairs, *([each] for each in (*machines, *names, *positions))]
    choices += [[each, name] for each in (*tags, *machines) for name in names]
    fitting = [each for each in choices if _distinct_share(each) >= _DISTINCT_SHARE]
    return next(iter(fitting or choices), [])


def _distinct_share(columns: Sequence[ExportColumn]) -> float:
    ids = {joined_id(cells) for cells in zip(*(each.cells for each in columns), strict=True)}
    return len(ids - {""}) / len(columns[0].cells)


def _machine(columns: Sequence[ExportColumn], id_from: list[ExportColumn]) -> ExportColumn | None:
    """Returns the column that groups the bearings most finely, or a name that groups them just as it does."""
    if called_so := [each for each in columns if column_name(each.title) == "machine" and [each] != id_from]:
        return called_so[0]
    candidates = [
        each
        for each in (*_titled("machine", columns), *id_from[:-1])
        if [each] != id_from and 1 < _largest_group(each) <= _MOST_BEARINGS_ON_A_MACHINE
    ]
    if not candidates:
        return None
    # Of two that group alike, NW1-FN101 tells the crew more than 10004711.
    number = max(candidates, key=lambda each: (len(set(each.cells)), not each.example.isdigit()))
    names = (each for each in _titled("machine_name", columns) if [each] != id_from and all(each.cells))
    return next((name for name in names if _group_alike(name, number)), number)


def _group_alike(one: ExportColumn, other: ExportColumn) -> bool:
    pairs = set(zip(one.cells, other.cells, strict=True))
    return len(pairs) == len(set(one.cells)) == len(set(other.cells))


def _largest_group(column: ExportColumn) -> int:
    return max(Counter(filter(None, column.cells)).values(), default=0)


def _suits(column: ExportColumn, key: str) -> bool:
    """A column Duty may hold "standby", and Speed "variable". Such a one is not what its title seems."""
    field, cells = unit_fields()[key], set(filter(None, column.cells))
    if not cells or field.kind in {"name", "flag"} or len(field.path) > 1:
        return True
    if field.kind == "keyword":
        return any(_is_valid(key, cell) for cell in cells)
    return any(re.search(r"\d", cell) for cell in cells)


def _is_valid(key: str, cell: str) -> bool:
    try:
        UnitSettings.model_validate({"id": "unit", "bearing": "", key: cell})
    except ValidationError:
        return False
    return True


def _warnings(keys: dict[ExportColumn, str], finder: AssetColumns) -> Iterator[str]:
    """Points out the attributes that may be more than that, as the plant file will not question them."""
    for column in (each for each, key in keys.items() if key == ATTRIBUTE):
        meant, _ = finder.likely_keys(column.title, {"id", *keys.values()})
        if _decoded_share(column) > 0.5:
            yield (
                f"{quote(column.title)} seems to hold part numbers too, and is not watched. "
                "If these are further bearings, give each a row of its own."
            )
        elif meant:
            yield (
                f"{quote(column.title)} is only shown, and sets nothing. If it holds "
                f"{' or '.join(meant[:2])}, write that in the plant file in place of {ATTRIBUTE}."
            )


def _lacking(table: Table, what: str, title: str) -> InputError:
    titles = ", ".join(one_short_line(each) for each in table.titles[:12] if each.strip())
    return InputError(
        f"{table.place}:{table.header_line}: none of {titles} {what}, as far as can be told. "
        f"Call that column {title}."
    )
