"""Write the order of claims in docs/order.md from the code. Usage: python -m scripts.order_page."""

from pathlib import Path
import re

from custom_components.hearthwatt.engine.rolling.claims import RANK_TEXTS, Rank

PAGE = Path(__file__).parents[1] / "docs/order.md"
MADE = re.compile(r"(?<=<!-- Made from the code -->\n).*(?=<!-- End of the table -->)", re.DOTALL)


def page() -> str:
    """Return the page with its table made anew."""
    rows = "".join(f"| {rank.value} | {RANK_TEXTS[rank]} |\n" for rank in Rank)
    return MADE.sub(lambda _: f"| Rank | What wants something of the device |\n|---|---|\n{rows}", PAGE.read_text())


if __name__ == "__main__":
    PAGE.write_text(page())
