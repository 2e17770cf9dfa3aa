"""Writes CSV that a spreadsheet shows as it stands."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA_START = re.compile(r"""(^|;)([\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Without this mark Excel takes UTF-8 for the local code page. Plain ASCII needs none.
    return text.getvalue() if text.getvalue().isascii() else f"\ufeff{text.getvalue()}"


def _as_text(cell: str) -> str:
    r"""A spreadsheet would run a cell that starts like a formula, also where it splits one at a semicolon.

    Where it does split at semicolons, a line break would also start a row.

    >>> _as_text("=1+1"), _as_text("fan;@SUM(A1)"), _as_text("fan-1"), _as_text("fan\n=1+1")
    ("'=1+1", "fan;'@SUM(A1)", 'fan-1', 'fan =1+1')
    """
    return _FORMULA_START.sub(r"\1'\2", " ".join(cell.splitlines()))
