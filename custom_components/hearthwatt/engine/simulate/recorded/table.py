"""From a file's bytes to a header and rows."""

import codecs
from collections.abc import Callable, Iterator
import csv
from dataclasses import dataclass, replace
import io
from itertools import batched, chain, compress, islice
from pathlib import Path
import re
import unicodedata

import numpy as np

from ...horizon import Ints, Mask
from ...schema import CaseError, shown

MAX_BYTES = 200_000_000
HEADER_WITHIN_ROWS = 100

_BLOCK_CELLS = 100_000
_BLOCK_BYTES = 1_000_000
_BETWEEN_CELLS = "\r"  # Reading turns it into "\n", so no cell holds one.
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
class Column:
    """Cells and their lines' numbers. They are kept as a few long texts: a text for each takes ten times the memory."""

    blocks: list[str]
    kept: Mask
    lines: Ints

    def __iter__(self) -> Iterator[str]:
        return compress(chain.from_iterable(block.split(_BETWEEN_CELLS) for block in self.blocks), self.kept.tobytes())

    def where(self, test: Callable[[str], object]) -> Mask:
        """Mark the cells that pass a test."""
        return np.fromiter(map(bool, map(test, self)), bool)

    def beside(self, other: Column) -> Column:
        """Join each cell to its neighbour in another column, with a space."""
        pairs = (
            (block.split(_BETWEEN_CELLS) for block in pair) for pair in zip(self.blocks, other.blocks, strict=True)
        )
        return replace(self, blocks=[_BETWEEN_CELLS.join(map(" ".join, zip(*pair, strict=True))) for pair in pairs])

    def error(self, index: int, problem: str) -> CaseError:
        """Return the error about a cell, which `problem` names as {}."""
        cell = next(islice(self, index, None))
        return CaseError(problem.replace("{}", shown(cell)), f"line {self.lines[index]}")


@dataclass(frozen=True)
class Table:
    """The rows below a header, none of them blank, each as wide as the header and with its line's number."""

    header: list[str]
    separator: str
    blocks: list[list[str]]
    """For each column, the blocks of all rows. Only those that are `kept` count."""
    kept: Mask
    lines: Ints
    lone: Mask
    """The rows with only one cell that is not empty."""

    def column(self, index: int) -> Column:
        """Return one column."""
        return Column(self.blocks[index], self.kept, self.lines)

    def only(self, keep: Mask) -> Table:
        """Return the table with some of its rows."""
        kept = self.kept.copy()
        kept[self.kept] = keep
        return replace(self, kept=kept, lines=self.lines[keep], lone=self.lone[keep])


def key(name: str) -> str:
    """Reduce a column's name to what survives retyping: `EUR per MWh` is `eur_per_mwh`."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def read_table(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """Read the table below the first row that `is_header` accepts.

    The separator and the code page are those under which there is such a row. `wanted` says what it should hold.
    """
    raw, likeliest = _read(path), list[str]()
    for encoding in _encodings(raw):
        for separator in _SEPARATORS:
            rows = _rows(raw, encoding, separator)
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
    if not raw or raw.isspace():
        raise CaseError("is empty")
    return raw


def _encodings(raw: bytes) -> Iterator[str]:
    """Yield the encoding that a mark names, or UTF-8, or else each code page that fits."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if marked is None and b"\0" in raw[:4]:
        marked = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if (byte := _first_misfit(raw, marked or "utf-8")) is None:
        yield marked or "utf-8"
    elif marked:
        raise CaseError(f"is not {marked.removesuffix('-sig').upper()} throughout", f"byte {byte}")
    else:
        yield from (each for each in (*_CODE_PAGES, *_OTHER_CODE_PAGES) if _first_misfit(raw, each) is None)


def _first_misfit(raw: bytes, encoding: str) -> int | None:
    """Return the place of the first byte that an encoding does not allow."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(raw), _BLOCK_BYTES):
        end = min(start + _BLOCK_BYTES, len(raw))
        try:
            decoder.decode(raw[start:end], final=end == len(raw))
        except UnicodeDecodeError as error:
            return end - len(error.object) + error.start
    return None


def _rows(raw: bytes, encoding: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(raw), encoding), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip().lstrip("\ufeff") for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise CaseError(f"is not CSV; is a quote left open? ({error})", f"line {reader.line_num}") from None


def _table(header: list[str], rows: Iterator[tuple[int, list[str]]], separator: str) -> Table:
    blocks: list[list[str]] = [[] for _ in header]
    lines, lone = [np.zeros(0, np.int32)], [np.zeros(0, bool)]
    for block in batched(_as_wide_as(header, rows, separator), _BLOCK_CELLS // len(header) + 1, strict=False):
        lines.append(np.array([line for line, _ in block], np.int32))
        lone.append(np.array([row.count("") == len(row) - 1 for _, row in block]))
        for column, cells in zip(blocks, zip(*(row for _, row in block), strict=True), strict=True):
            column.append(_BETWEEN_CELLS.join(cells))
    kept = np.ones(sum(map(len, lines)), bool)
    return Table(header, separator, blocks, kept, np.concatenate(lines), np.concatenate(lone))


def _as_wide_as(
    header: list[str], rows: Iterator[tuple[int, list[str]]], separator: str
) -> Iterator[tuple[int, list[str]]]:
    width = len(header)
    for line, row in rows:
        if any(row[width:]):
            hint = "; a decimal comma needs quotes or semicolons" if separator == "," else ""
            raise CaseError(f"has {len(row)} cells, but the header has {width}{hint}", f"line {line}")
        if any("\n" in cell and cell.count(separator) >= width - 1 for cell in row):
            raise CaseError("a quote that is left open above swallows rows", f"line {line}")
        if row != header:  # Exports that were joined repeat it.
            yield line, row[:width] + [""] * (width - len(row))
