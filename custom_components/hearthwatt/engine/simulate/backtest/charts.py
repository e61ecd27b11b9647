"""Charts as SVG, which need no script and nothing from the network."""

from collections.abc import Mapping, Sequence
from html import escape
import math

import numpy as np

from ...horizon import Floats

WIDTH, LEFT, TOP, BELOW = 900, 56, 12, 26

type Series = Mapping[str, tuple[str, Sequence[float] | Floats]]
"""By label: a colour's name in the report's style sheet, and the values."""


class Frame:
    """Axes around some values, with round ticks and zero in view."""

    def __init__(self, series: Series, height: int) -> None:
        self.height = height
        values = np.concatenate([[0.0], *(values for _, values in series.values())])
        rough = (float(values.max() - values.min()) or 1) / 4
        power = 10 ** math.floor(math.log10(rough))
        self.tick: float = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        self.low: int = math.floor(values.min() / self.tick)
        self.high: int = max(math.ceil(values.max() / self.tick), self.low + 1)
        self.count = max(len(values) for _, values in series.values())
        self.step: float = (WIDTH - LEFT) / self.count

    def x(self, index: float) -> float:
        """Place the left edge of a value."""
        return round(LEFT + index * self.step, 1)

    def y(self, value: float) -> float:
        """Place a value."""
        return round(TOP + (self.high - value / self.tick) / (self.high - self.low) * (self.height - TOP - BELOW), 1)

    def figure(self, title: str, marks: Sequence[str], labels: Mapping[float, str], anchor: str, keys: Series) -> str:
        """Put marks on the axes, under a title and a legend."""
        axes = []
        for tick in range(self.low, self.high + 1):
            y = self.y(tick * self.tick)
            axes.append(f'<path class="{"grid" if tick else "zero"}" d="M{LEFT} {y}H{WIDTH}"/>')
            axes.append(f'<text x="{LEFT - 8}" y="{y + 4}" text-anchor="end">{tick * self.tick:,g}</text>')
        for index, label in labels.items():
            axes.append(
                f'<text x="{self.x(index)}" y="{self.height - 6}" text-anchor="{anchor}">{escape(label)}</text>'
            )
        legend = "".join(f'<span><i class="{colour}"></i>{escape(label)}</span>' for label, (colour, _) in keys.items())
        return (
            f"<figure><figcaption><b>{escape(title)}</b>{legend}</figcaption>"
            f'<svg viewBox="0 0 {WIDTH} {self.height}" role="img" aria-label="{escape(title)}">'
            f"{''.join(axes)}{''.join(marks)}</svg></figure>"
        )


def bars(title: str, series: Series, labels: Sequence[str]) -> str:
    """Draw a group of bars for each label."""
    frame, marks = Frame(series, 240), []
    width = min(frame.step * 0.8 / len(series), 48)
    for place, (name, (colour, values)) in enumerate(series.items()):
        for index, value in enumerate(values):
            x, (top, bottom) = (
                frame.x(index + 0.5) + (place - len(series) / 2) * width,
                sorted(map(frame.y, (value, 0))),
            )
            marks.append(
                f'<rect class="{colour}" x="{x:.1f}" y="{top}" width="{width * 0.9:.1f}" height="{bottom - top:.1f}">'
                f"<title>{escape(f'{name}, {labels[index]}: {value:,.2f}')}</title></rect>"
            )
    shown = {index + 0.5: label for index, label in enumerate(labels) if index % math.ceil(len(labels) / 14) == 0}
    return frame.figure(title, marks, shown, "middle", series)


def lines(
    title: str, series: Series, labels: Mapping[float, str], height: int = 240, shades: Series | None = None
) -> str:
    """Draw each series in steps. A shade colours the background wherever its value is true."""
    frame, marks = Frame(series, height), []
    for colour, inside in (shades or {}).values():
        spans = np.flatnonzero(np.diff(np.asarray(inside, dtype=bool), prepend=False, append=False)).reshape(-1, 2)
        box = "".join(f"M{frame.x(a)} {TOP}H{frame.x(b)}V{height - BELOW}H{frame.x(a)}Z" for a, b in spans.tolist())
        marks.append(f'<path class="shade {colour}" d="{box}"/>')
    for colour, values in series.values():
        steps = "".join(f"V{frame.y(value)}H{frame.x(index + 1)}" for index, value in enumerate(values))
        marks.append(f'<path class="line {colour}" d="M{LEFT} {frame.y(values[0])}{steps}"/>')
    faint = {label: (f"shade {colour}", inside) for label, (colour, inside) in (shades or {}).items()}
    return frame.figure(title, marks, labels, "start", {**series, **faint})
