"""Tables, refusals and a progress bar."""

from collections.abc import Sequence
import sys
from time import monotonic

from ..schedule import printable

_BAR = 30


def refuse(subject: object, problem: object) -> int:
    """Say what is wrong with what, and return the exit status for bad input."""
    print(printable(f"hearthwatt: {subject}: {problem}"), file=sys.stderr)
    return 2


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Lay rows out in columns: the first to the left, the others to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths, strict=True)]).rstrip() for row in rows
    )


class ProgressBar:
    """A bar on standard error, redrawn on a terminal. Elsewhere, a job that takes a while gets a line a tenth."""

    def __init__(self) -> None:
        self._live, self._began, self._shown = sys.stderr.isatty(), monotonic(), 0

    def __call__(self, done: float) -> None:
        """Show the share that is done."""
        step, spent = int(done * (100 if self._live else 10) + 1e-9), monotonic() - self._began
        if step > self._shown and (self._live or spent > 1):
            self._shown, left = step, round(spent * (1 - done) / done)
            bar = f"[{'#' * round(done * _BAR):-<{_BAR}}] {done:4.0%}  {left // 60}:{left % 60:02} left "
            print(f"\r{bar}" if self._live else bar, end="" if self._live else "\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Wipe the bar."""
        if self._live:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
