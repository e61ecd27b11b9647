"""From a file's bytes to a header and rows."""

import codecs
from collections.abc import Callable, Iterator
import csv
from dataclasses import dataclass
import io
from itertools import islice
from pathlib import Path
import re
import unicodedata

from ...schema import CaseError, shown

MAX_BYTES = 200_000_000
HEADER_WITHIN_ROWS = 100

_SEPARATORS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")
_OTHER_CODE_PAGES = ("cp1255", "cp1256", "cp874", "cp850", "mac_roman", "latin-1")


@dataclass(frozen=True)
class Table:
    """The rows below a header, none of them blank, each as wide as the header and with its line's number."""

    header: list[str]
    lines: list[int]
    rows: list[list[str]]
    separator: str

    def column(self, index: int) -> list[str]:
        """Return one column's cells."""
        return [row[index] for row in self.rows]

    def only(self, keep: list[bool]) -> Table:
        """Return the table with some of its rows."""
        lines = [line for line, kept in zip(self.lines, keep, strict=True) if kept]
        rows = [row for row, kept in zip(self.rows, keep, strict=True) if kept]
        return Table(self.header, lines, rows, self.separator)


def key(name: str) -> str:
    """Reduce a column's name to what survives retyping: `EUR per MWh` is `eur_per_mwh`."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def read_table(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """Read the table below the first row that `is_header` accepts.

    The separator and the code page are those under which there is such a row. `wanted` says what it should hold.
    """
    raw, likeliest = _read(path), list[str]()
    for text in _decodings(raw):
        for separator in _SEPARATORS:
            rows = _rows(text, separator)
            for _, row in islice(rows, HEADER_WITHIN_ROWS):
                if len(row) > 1 and is_header(row):
                    return _table(row, rows, separator)
                if sum(map(_is_name, row)) > sum(map(_is_name, likeliest)):
                    likeliest = row
    found = ", ".join(shown(name) for name in likeliest[:20] if name)
    raise CaseError(f"has no header with {wanted}" + (f"; its columns seem to be {found}" if found else ""))


def _is_name(cell: str) -> bool:
    return sum(map(str.isalpha, cell)) > sum(map(str.isdigit, cell))


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise CaseError("is not a file")
        if path.stat().st_size > MAX_BYTES:
            raise CaseError(f"is larger than the limit of {MAX_BYTES // 1_000_000} MB")
        raw = path.read_bytes()
    except (OSError, ValueError) as error:
        raise CaseError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise CaseError("is a workbook or an archive; save or unpack it as CSV")
    if not raw.strip():
        raise CaseError("is empty")
    return raw


def _decodings(raw: bytes) -> Iterator[str]:
    """Yield the text that a mark or UTF-8 gives, or else that of each code page."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if marked is None and b"\0" in raw[:4]:
        marked = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        yield raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise CaseError(f"is not {marked.removesuffix('-sig').upper()} throughout", f"byte {error.start}") from None
        for code_page in (*_CODE_PAGES, *_OTHER_CODE_PAGES):
            try:
                yield raw.decode(code_page)
            except UnicodeDecodeError:
                continue


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip().lstrip("\ufeff") for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise CaseError(f"is not CSV; is a quote left open? ({error})", f"line {reader.line_num}") from None


def _table(header: list[str], rows: Iterator[tuple[int, list[str]]], separator: str) -> Table:
    table, width = Table(header, [], [], separator), len(header)
    for line, row in rows:
        if any(row[width:]):
            hint = "; a decimal comma needs quotes or semicolons" if separator == "," else ""
            raise CaseError(f"has {len(row)} cells, but the header has {width}{hint}", f"line {line}")
        if any("\n" in cell and cell.count(separator) >= width - 1 for cell in row):
            raise CaseError("a quote that is left open above swallows rows", f"line {line}")
        if row != header:  # Exports that were joined repeat it.
            table.lines.append(line)
            table.rows.append(row[:width] + [""] * (width - len(row)))
    return table
