"""Sends a table as a CSV file that a spreadsheet opens as it is."""

from collections.abc import Iterable, Sequence
import csv
from decimal import Decimal
from io import StringIO
import re

from aiohttp import hdrs, web
from homeassistant.helpers.http import KEY_HASS

FORMULA_SIGNS = ("=", "+", "-", "@")
MONTH = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])")
BAD_MONTH = "The month must be written like 2027-01"

type Cell = str | Decimal | None


def fixed(value: float, digits: int) -> Decimal:
    """Round a number for a cell."""
    return Decimal(f"{value:z.{digits}f}")


async def async_csv_response(request: web.Request, name: str, rows: Iterable[Sequence[Cell]]) -> web.Response:
    """Answer with a file. The query `decimal=comma` asks for decimal commas, with semicolons between the cells."""
    body = await request.app[KEY_HASS].async_add_executor_job(csv_file, rows, request.query.get("decimal"))
    headers = {hdrs.CONTENT_DISPOSITION: f'attachment; filename="{name}.csv"', hdrs.CACHE_CONTROL: "no-store"}
    return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=headers)


def csv_file(rows: Iterable[Sequence[Cell]], decimal: str | None) -> bytes:
    """Write the rows."""
    has_commas = decimal == "comma"
    text = StringIO()
    writer = csv.writer(text, delimiter=";" if has_commas else ",", quoting=csv.QUOTE_NOTNULL)
    writer.writerows([_written(cell, has_commas=has_commas) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel garbles names with accents.


def _written(cell: Cell, *, has_commas: bool) -> str | None:
    if isinstance(cell, Decimal):
        return str(cell).replace(".", ",") if has_commas else str(cell)
    is_formula = cell is not None and cell.lstrip().startswith(FORMULA_SIGNS)
    return f"'{cell}" if is_formula else cell
