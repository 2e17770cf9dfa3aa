"""The files that a report can be written as."""

from collections.abc import Callable
from typing import NamedTuple

from monitor.report.csv_text import csv_text
from monitor.report.gather import Bounds
from monitor.report.html import document
from monitor.report.tables import Tables


class Format(NamedTuple):
    """One kind of file. Its bounds leave out only what it has no place for."""

    media_type: str
    bounds: Bounds
    write: Callable[[Tables], bytes]


def _workbook(tables: Tables) -> bytes:
    # The service need not carry openpyxl until somebody asks for a workbook.
    from monitor.report.workbook import workbook

    return workbook(tables)


def _open_work(tables: Tables) -> bytes:
    table = tables.open_work()
    return csv_text([table.columns, *table.rows]).encode()


FORMATS = {
    "html": Format("text/html", Bounds(), document),
    "xlsx": Format(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", Bounds(trends=0), _workbook
    ),
    "csv": Format("text/csv", Bounds(rows=0, incidents=0), _open_work),
}
