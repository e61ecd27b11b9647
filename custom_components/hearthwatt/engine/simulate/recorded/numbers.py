"""Numbers as spreadsheets and meters write them."""

from collections.abc import Sequence
import re
import unicodedata

import numpy as np

from ...forecast.series import Array
from ...schema import CaseError, shown

_MISSING = re.compile(r"|[-–—?.]+|n[/.]?[ae]\.?|k\.? ?a\.?|nan|null|none|unknown|unavailable|#[^\d]\S*", re.I)
_CELL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)(?P<currency>[$€£¥]?) ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d+)?(?P<minus>-?) ?"
    r"(?P<unit>[^\d\s().,+-][^\d()]*)?(?(open)\))"
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
_LONGEST_CELL = 60


def read_numbers(cells: Sequence[str], lines: Sequence[int], separator: str, decimal: str | None) -> Array:
    """Return a column's values, with NaN for a gap. The column as a whole must show what its decimal mark is."""
    line_of = _first_seen(cells, lines)
    parts = {cell: _split(cell, line) for cell, line in line_of.items()}
    given = {cell: part for cell, part in parts.items() if part}
    units = {part["currency"] + (part["unit"] or ""): cell for cell, part in given.items()}
    if len(units) > 1:
        first, second = list(units.values())[:2]
        raise CaseError(f"{shown(second)} has another unit than {shown(first)}", f"line {line_of[second]}")
    digits = {cell: re.sub("[' ]", "", part["digits"]) for cell, part in given.items()}
    mark = decimal or _decimal_mark(digits, separator, line_of)
    values = dict.fromkeys(parts, np.nan)
    for cell, part in given.items():
        whole, _, fraction = digits[cell].partition(mark)
        if not (fraction or "0").isdigit() or not (
            whole.isdigit() or not whole or _GROUPED[_OTHER[mark]].fullmatch(whole)
        ):
            problem = f"{shown(cell)} is not a number with the decimal mark {mark!r}, as the column's others are"
            raise CaseError(problem, f"line {line_of[cell]}")
        value = float(f"{whole.replace(_OTHER[mark], '') or 0}.{fraction}{part['exponent'] or ''}")
        if not abs(value) < 1e15:
            raise CaseError(f"{shown(cell)} is too large", f"line {line_of[cell]}")
        values[cell] = -value if part["open"] or "-" in (part["sign"], part["inner_sign"], part["minus"]) else value
    return np.array([values[cell] for cell in cells], dtype=float)


def _first_seen(cells: Sequence[str], lines: Sequence[int]) -> dict[str, int]:
    seen: dict[str, int] = {}
    for cell, line in zip(cells, lines, strict=True):
        seen.setdefault(cell, line)
    return seen


def _split(cell: str, line: int) -> re.Match[str] | None:
    """Take a cell apart, or return None for a gap."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if _MISSING.fullmatch(text):
        return None
    if len(text) > _LONGEST_CELL or not (part := _CELL.fullmatch(text.lstrip("'"))):
        raise CaseError(f"{shown(cell)} is not a number; leave the cell empty for a gap", f"line {line}")
    return part


def _decimal_mark(digits: dict[str, str], separator: str, line_of: dict[str, int]) -> str:
    """Find the first cell that can be read in one way only. Between commas, a lone point is a decimal point."""
    unclear = None
    for cell, text in digits.items():
        if marks := [char for char in text if char in _OTHER]:
            last = marks[-1]
            if len(marks) > 1:
                return last if marks.count(last) == 1 else _OTHER[last]
            if not _GROUPED[last].fullmatch(text):
                return last
            if last == "," or separator != ",":
                unclear = unclear or cell
    if unclear:
        problem = f'the mark in {shown(unclear)} may be for decimals or for thousands; set "decimal" to "." or ","'
        raise CaseError(problem, f"line {line_of[unclear]}")
    return "."
