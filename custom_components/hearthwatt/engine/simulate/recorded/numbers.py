"""Numbers as spreadsheets and meters write them."""

from functools import lru_cache
import re
import unicodedata

import numpy as np

from ...forecast.series import Array
from ...schema import CaseError, shown
from .table import Column

_MISSING = re.compile(r"|[-–—?.]+|n[/.]?[ae]\.?|k\.? ?a\.?|nan|null|none|unknown|unavailable|#[^\d]\S*", re.I)
_CELL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)(?P<currency>[$€£¥]?) ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d+)?(?P<minus>-?) ?"
    r"(?P<unit>[^\d\s().,+-][^\d()]*)?(?(open)\))"
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
_LONGEST_CELL = 60
_REMEMBERED_CELLS = 50_000


def read_numbers(column: Column, separator: str, decimal: str | None) -> Array:
    """Return a column's values, with NaN for a gap. The column as a whole must show what its decimal mark is."""
    mark, units = decimal or _decimal_mark(column, separator), dict[str, str]()

    @lru_cache(_REMEMBERED_CELLS)
    def read(cell: str) -> float:
        if not (part := _split(cell)):
            return np.nan
        units.setdefault(part["currency"] + (part["unit"] or ""), cell)
        if len(units) > 1:
            raise CaseError(f"{shown(cell)} has another unit than {shown(next(iter(units.values())))}")
        return _number(cell, part, mark)

    values = np.empty(len(column.lines))
    for index, cell in enumerate(column):
        try:
            values[index] = read(cell)
        except CaseError as error:
            raise error.inside(f"line {column.lines[index]}") from None
    return values


def _split(cell: str) -> re.Match[str] | None:
    """Take a cell apart, or return None for a gap."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if _MISSING.fullmatch(text):
        return None
    if len(text) > _LONGEST_CELL or not (part := _CELL.fullmatch(text.lstrip("'"))):
        raise CaseError(f"{shown(cell)} is not a number; leave the cell empty for a gap")
    return part


def _digits(part: re.Match[str]) -> str:
    return part["digits"].replace("'", "").replace(" ", "")


def _number(cell: str, part: re.Match[str], mark: str) -> float:
    whole, _, fraction = _digits(part).partition(mark)
    if not (fraction or "0").isdigit() or not (whole.isdigit() or not whole or _GROUPED[_OTHER[mark]].fullmatch(whole)):
        raise CaseError(f"{shown(cell)} is not a number with the decimal mark {mark!r}, as the column's others are")
    value = float(f"{whole.replace(_OTHER[mark], '') or 0}.{fraction}{part['exponent'] or ''}")
    if not abs(value) < 1e15:
        raise CaseError(f"{shown(cell)} is too large")
    return -value if part["open"] or "-" in (part["sign"], part["inner_sign"], part["minus"]) else value


def _decimal_mark(column: Column, separator: str) -> str:
    """Find the first cell that can be read in one way only. Between commas, a lone point is a decimal point."""

    @lru_cache(_REMEMBERED_CELLS)
    def shows(cell: str) -> str | None:
        """Return the mark, or "?" for one that may be either."""
        text = _digits(part) if (part := _split(cell)) else ""
        if not (marks := [char for char in text if char in _OTHER]):
            return None
        last = marks[-1]
        if len(marks) > 1:
            return last if marks.count(last) == 1 else _OTHER[last]
        if not _GROUPED[last].fullmatch(text):
            return last
        return "?" if last == "," or separator != "," else None

    unclear = None
    for index, cell in enumerate(column):
        try:
            mark = shows(cell)
        except CaseError as error:
            raise error.inside(f"line {column.lines[index]}") from None
        if mark in _OTHER:
            return mark
        if mark and unclear is None:
            unclear = index
    if unclear is not None:
        raise column.error(unclear, 'the mark in {} may be for decimals or for thousands; set "decimal" to "." or ","')
    return "."
