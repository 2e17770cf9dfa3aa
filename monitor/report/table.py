"""A table of the report, as every writer gets it."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, TypeVar

Cell = str | float | date | None
"""A date or a datetime is on the plant's clocks, and has no zone."""
Item = TypeVar("Item")


class Table(NamedTuple):
    """Has a title, a sentence on what it shows, and its cells."""

    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left_out: int


def tabulate(
    title: str,
    caption: str,
    columns: Mapping[str, Callable[[Item], Cell]],
    items: Sequence[Item],
    limit: int | None = None,
    total: int = 0,
) -> Table:
    """Makes a row of each item up to the limit. `total` is needed if `items` is cut short already."""
    rows = [[cell(item) for cell in columns.values()] for item in items[:limit]]
    return Table(title, caption, list(columns), rows, (total or len(items)) - len(rows))
