"""Writes the report as a workbook, with a sheet for each table."""

import io
import re
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from monitor.report.table import Cell, Table
from monitor.report.tables import Tables

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST_CHARS, _ROWS_MEASURED = 60, 200
_BOLD, _WRAPPED = Font(bold=True), Alignment(wrap_text=True)


def workbook(tables: Tables) -> bytes:
    """Each sheet has its titles in the first row, for filters and imports. The summary has the captions."""
    summary, values = tables.summary(), tables.values(tables.report.risks)
    others = [tables.risks(), values, *tables.after_the_risks(), tables.open_work()]
    captions = [(each.title, each.caption) for each in others]
    rows = [("Period", summary.caption), *summary.rows, ("", ""), *captions]
    book, content = Workbook(write_only=True), io.BytesIO()
    for table in (summary._replace(rows=rows), *others):
        _fill(book.create_sheet(table.title), table)
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    for number, cells in enumerate(zip(table.columns, *table.rows[:_ROWS_MEASURED], strict=True), 1):
        width = min(max(len(str(cell)) for cell in cells), _WIDEST_CHARS)
        sheet.column_dimensions[get_column_letter(number)].width = width + 4
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
    titles = [WriteOnlyCell(sheet, title) for title in table.columns]
    for title in titles:
        title.font = _BOLD
    sheet.append(titles)
    for row in table.rows:
        sheet.append([_stored(sheet, cell) for cell in row])


def _stored(sheet: Any, value: Cell) -> object:
    if isinstance(value, date):
        cell = WriteOnlyCell(sheet)
        cell.value = value
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
        return cell
    if not isinstance(value, str):
        return value
    text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", value)
    is_long, is_like_a_formula = len(text) > _WIDEST_CHARS or "\n" in text, text.startswith(tuple("=+-@#"))
    if not (is_long or is_like_a_formula):
        return text or None
    cell = WriteOnlyCell(sheet, text)
    # openpyxl would store "=1+1" as a formula and "#N/A" as an error. The prefix keeps it text after an edit.
    cell.data_type, cell.quotePrefix, cell.alignment = "s", is_like_a_formula, _WRAPPED
    return cell
