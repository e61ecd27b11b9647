"""Renew the parts of the manual that are made from the code. Usage: scripts/manual.

Such a part stands between `<!-- Made from the code: NAME -->` and `<!-- End -->`, where NAME is a key of `PARTS`.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
import re

from custom_components.hearthwatt.engine.rolling.claims import RANK_TEXTS, Rank

from . import hardware_page

DOCS = Path(__file__).parents[1] / "docs"
MADE = re.compile(r"(<!-- Made from the code: (.+?) -->\n).*?(<!-- End -->)", re.DOTALL)


def table(head: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a Markdown table."""
    titles = list(head)
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (titles, *rows)]
    lines.insert(1, "|---" * len(titles) + "|")
    return "\n".join(lines) + "\n"


def ranks() -> str:
    """List the order of claims."""
    return table(["Rank", "What wants something of the device"], ([rank.value, RANK_TEXTS[rank]] for rank in Rank))


PARTS: dict[str, Callable[[], str]] = {"ranks": ranks}


def _renewed(part: re.Match[str]) -> str:
    opening, name, closing = part.groups()
    return f"{opening}{PARTS[name]()}{closing}"


def pages() -> dict[Path, str]:
    """Return each page as it should be."""
    texts = {path: MADE.sub(_renewed, path.read_text()) for path in DOCS.rglob("*.md")}
    return texts | {hardware_page.PAGE: hardware_page.page()}


if __name__ == "__main__":
    for path, text in pages().items():
        if path.read_text() != text:
            path.write_text(text)
            print(f"Renewed {path.relative_to(DOCS.parent)}")
