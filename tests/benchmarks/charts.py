"""Charts for docs/figures/, in colours that read on light and dark pages. Only `scripts/bench --charts` writes them."""

from html import escape
import os
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[2] / "docs/figures"
COLOURS = ("#2f81f7", "#d9730d", "#2da44e", "#a371f7", "#8b949e")
WIDTH, TOP, LETTER = 720, 56, 7


def bars(name, title, labels, series, form="{:g}"):
    """Draw NAME.svg with a group of bars for each label. `series` maps each name in the legend to its values."""
    left = LETTER * max(map(len, labels)) + 12
    low, high = min(0, *map(min, series.values())), max(0, *map(max, series.values()))
    scale, pitch = (WIDTH - left - 70) / (high - low or 1), 16 * len(series) + 10
    marks = [_text(left - 10, TOP + (row + 0.5) * pitch - 1, label, anchor="end") for row, label in enumerate(labels)]
    for place, values in enumerate(series.values()):
        for row, value in enumerate(values):
            x, y, width = left + (min(value, 0) - low) * scale, TOP + row * pitch + 16 * place, abs(value) * scale
            marks.append(f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="14" fill="{COLOURS[place]}"/>')
            marks.append(_text(x + width + 6, y + 12, form.format(value)))
    _write(name, title, series, marks, TOP + len(labels) * pitch)


def lines(name, title, labels, series):
    """Draw NAME.svg with a line for each series. `labels` maps some of the values' indices to their texts."""
    values, left, height = np.concatenate([[0], *series.values()]), 48, 220
    rough = (np.ptp(values) or 1) / 5
    tick = next(step for step in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if step >= rough)
    ticks = tick * np.arange(np.floor(values.min() / tick), np.ceil(values.max() / tick) + 1)
    last = max(map(len, series.values())) - 1

    def x(index):
        return np.interp(index, (0, last), (left, WIDTH - 24)).round(1)

    def y(value):
        return np.interp(value, ticks[[0, -1]], (TOP + height, TOP)).round(1)

    marks = [_text(x(index), TOP + height + 20, label, anchor="middle") for index, label in labels.items()]
    for value in ticks:
        marks.append(f'<path d="M{left} {y(value)}H{x(last)}" stroke="#8b949e" opacity="0.3"/>')
        marks.append(_text(left - 8, y(value) + 4, f"{value:g}", anchor="end"))
    for colour, line in zip(COLOURS, series.values(), strict=False):
        points = " ".join(f"{x(index)},{y(value)}" for index, value in enumerate(line))
        marks.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.6"/>')
    _write(name, title, series, marks, TOP + height + 28)


def _text(x, y, text, anchor="start"):
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(str(text))}</text>'


def _write(name, title, series, marks, height):
    if not os.environ.get("HEARTHWATT_CHARTS"):
        return
    x, legend = 0, []
    for colour, label in zip(COLOURS, series, strict=False):
        legend += [f'<rect x="{x}" y="28" width="12" height="12" fill="{colour}"/>', _text(x + 18, 39, label)]
        x += LETTER * len(label) + 36
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
        ' role="img" font-family="system-ui, sans-serif" font-size="13" fill="#767e89">',
        f'<title>{escape(title)}</title><text y="15" font-size="15" font-weight="600">{escape(title)}</text>',
        *legend,
        *marks,
        "</svg>\n",
    ]
    (FOLDER / f"{name}.svg").write_text("\n".join(parts), encoding="utf-8")
