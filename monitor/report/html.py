"""Writes the report as HTML. Everything that a template prints is escaped."""

from datetime import date, datetime
from functools import partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from monitor.report.chart import chart
from monitor.report.table import Cell
from monitor.report.tables import Tables

STYLE_SHEET = Path(__file__).with_name("templates") / "report.css"
_SHORT_CHARS = 16


def sections(tables: Tables) -> Markup:
    """Returns the report alone, for a page that has its own frame."""
    return Markup(_rendered("sections.html", tables))


def document(tables: Tables) -> bytes:
    """Returns a file that needs no other."""
    return _rendered("document.html", tables).encode()


def _rendered(template: str, tables: Tables) -> str:
    return _TEMPLATES.get_template(template).render(tables=tables, chart=partial(chart, tables=tables))


def _shown(cell: Cell) -> str:
    """
    >>> [_shown(cell) for cell in (12000, 105.0, 0.25, date(2026, 3, 2), None)]
    ['12,000', '105', '0.25', '2026-03-02', '']
    """
    if isinstance(cell, date):
        return f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell.isoformat()
    return f"{cell:,.10g}" if isinstance(cell, int | float) else cell or ""


def _kind(cell: Cell) -> str:
    if isinstance(cell, str):
        # A short text, such as a part number, is not broken to fit its column.
        return "short" if len(cell) <= _SHORT_CHARS else "text"
    return "date" if isinstance(cell, date) else "text" if cell is None else "number"


_TEMPLATES = Environment(
    loader=FileSystemLoader(STYLE_SHEET.parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {"shown": _shown, "kind": _kind}
