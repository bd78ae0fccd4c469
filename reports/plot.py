"""Lay out line charts. `templates/figure.svg` draws what this measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bsbc.reports.numbers import ticks, unit_label, whole_ticks
from bsbc.runtime.support.arrays import Floats

FONT_SIZE = 7.5
_TITLE, _BELOW, _LABEL_HEIGHT = 16.0, 14.0, 7.6


@dataclass(frozen=True)
class Pen:
    """Pens differ in dash and weight as well as in colour, so that they can be told apart in grey."""

    colour: str
    width: float = 1.2
    dash: str = ""
    fill: bool = False


# The colours are Okabe and Ito's, which readers with any common colour-blindness can tell apart.
BASE = Pen("#000000", 1.3)
MEDIAN = Pen("#0072b2", 1.5, "4 2")
PROBABILITY = Pen("#009e73", 2.2)
BAND = Pen("#c4dbed", fill=True)
REFERENCE = Pen("#d55e00", 0.7)
SECOND_REFERENCE = Pen("#d55e00", 1.1, "1.1 1.8")
ASSESSED_YEARS = Pen("#f0f0f0", fill=True)
MANAGEMENT = Pen("#666666", 0.6, "5 2 1 2")
_COLOURS, _DASHES = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7"), ("", "4 2", "1.1 1.6", "6 2 1 2")


def nth_pen(index: int) -> Pen:
    return Pen(_COLOURS[index % len(_COLOURS)], 1.0, _DASHES[index % len(_DASHES)])


@dataclass(frozen=True)
class Line:
    x: Sequence[int]
    y: Floats
    pen: Pen
    label: str = ""
    """Written at the line's end."""


@dataclass
class Panel:
    title: str
    unit: str
    lines: list[Line]
    band: tuple[Sequence[int], Floats, Floats] | None = None
    levels: list[tuple[float, Pen]] = field(default_factory=list)
    top: float | None = None
    x_range: tuple[int, int] | None = None
    assessed_through: int | None = None
    management_from: int | None = None
    x_title: str = ""


@dataclass(frozen=True)
class Figure:
    title: str
    detail: str
    alt: str
    panels: list[Panel]
    legend: list[tuple[str, Pen]]
    columns: int = 1
    panel_height: float = 120
    width: float = 504


@dataclass
class Drawing:
    """A panel in points, from its own top left corner."""

    width: float
    height: float
    paths: list[tuple[str, Pen]] = field(default_factory=list)
    texts: list[tuple[float, float, str, str]] = field(default_factory=list)
    """x, y, anchor and text."""
    title: str = ""


def text_width(text: str) -> float:
    """A little over the true width in the report's font."""
    return (
        sum(0.27 if letter in " .,ijlt()" else 0.8 if letter in "mwMW%" else 0.52 for letter in text)
        * FONT_SIZE
    )


def draw(panel: Panel, width: float, height: float) -> Drawing:
    values = [line.y for line in panel.lines] + ([panel.band[2]] if panel.band else [])
    heights = np.concatenate([*values, [level for level, _ in panel.levels], [0.0]])
    marks = ticks(panel.top or float(heights[np.isfinite(heights)].max()), 5 if height > 110 else 4)
    scale = 1.0
    while marks[-1] / scale >= (1e4 if panel.unit.endswith("fish") else 1e5) and panel.unit not in (
        "",
        "per year",
    ):
        scale *= 1000
    unit = unit_label(panel.unit, scale)
    decimals = max(len(f"{mark / scale:.8f}".rstrip("0").partition(".")[2]) for mark in marks)
    labels = [f"{mark / scale:,.{decimals}f}" for mark in marks]
    named = [line for line in panel.lines if line.label]
    left = max(27.0, max(map(text_width, labels)) + 4)
    right = width - 11 - max((text_width(line.label) + 4 for line in named), default=0)
    top, bottom = _TITLE, height - _BELOW - (9 if panel.x_title else 0)
    first, last = panel.x_range or (
        min(line.x[0] for line in panel.lines),
        max(line.x[-1] for line in panel.lines),
    )

    def across(x: float) -> float:
        return left + (right - left) * ((x - first) / (last - first) if last > first else 0.5)

    def up(y: float) -> float:
        return bottom - (bottom - top) * y / marks[-1]

    def points(xs: Sequence[int], ys: Floats) -> list[str]:
        return [
            f"{across(x):.1f} {up(y):.1f}" for x, y in zip(xs, ys.tolist(), strict=True) if np.isfinite(y)
        ]

    drawing = Drawing(width, height, title=f"{panel.title} ({unit})" if unit else panel.title)
    paths, x_marks = drawing.paths, whole_ticks(first, last, max(int((right - left) / 27), 2))
    if panel.assessed_through and panel.assessed_through >= first:
        paths.append(
            (
                f"M{left:.1f} {top}H{across(panel.assessed_through + 0.5):.1f}V{bottom}H{left:.1f}Z",
                ASSESSED_YEARS,
            )
        )
    if panel.band and (edge := points(*panel.band[::2]) + points(*panel.band[:2])[::-1]):
        paths.append((f"M{' '.join(edge)}Z", BAND))
    paths.append(
        ("".join(f"M{left:.1f} {up(mark):.1f}H{right:.1f}" for mark in marks[1:]), Pen("#cccccc", 0.3))
    )
    if panel.management_from and first < panel.management_from <= last:
        paths.append((f"M{across(panel.management_from):.1f} {top}V{bottom}", MANAGEMENT))
    paths += [
        (f"M{left:.1f} {up(level):.1f}H{right:.1f}", pen) for level, pen in panel.levels if np.isfinite(level)
    ]
    axis = "".join(f"M{across(mark):.1f} {bottom}v2.5" for mark in x_marks)
    paths.append((f"M{left:.1f} {bottom}H{right:.1f}{axis}", Pen("#444444", 0.6)))
    for line in panel.lines:
        if len(path := points(line.x, line.y)) == 1:
            paths.append((f"M{path[0]}m-2 0h4", line.pen))
        elif path:
            paths.append((f"M{' '.join(path)}", line.pen))
    drawing.texts += [
        (left - 3, up(mark) + 2.4, "end", label) for mark, label in zip(marks, labels, strict=True)
    ]
    drawing.texts += [(across(mark), bottom + 10, "middle", str(mark)) for mark in x_marks]
    if panel.x_title:
        drawing.texts.append(((left + right) / 2, bottom + 19, "middle", panel.x_title))
    named.sort(key=lambda line: -line.y[-1])
    for line, y in zip(named, _spread([up(line.y[-1]) for line in named], top, bottom), strict=True):
        leader = f"M{across(line.x[-1]) + 1:.1f} {up(line.y[-1]):.1f}H{right + 1:.1f}L{right + 9:.1f} {y:.1f}"
        paths.append((leader, Pen("#999999", 0.3)))
        drawing.texts.append((right + 11, y + 2.4, "start", line.label))
    return drawing


def _spread(wanted: list[float], top: float, bottom: float) -> list[float]:
    """Move labels apart, in order, so that none overlaps another."""
    placed = list(wanted)
    for i in range(len(placed)):
        placed[i] = max(placed[i], placed[i - 1] + _LABEL_HEIGHT if i else top)
    for i in reversed(range(len(placed))):
        placed[i] = min(placed[i], placed[i + 1] - _LABEL_HEIGHT if i + 1 < len(placed) else bottom)
    return placed


def draw_legend(entries: Sequence[tuple[str, Pen]], width: float) -> Drawing:
    drawing, x, y = Drawing(width, 0), 0.0, 8.0
    for label, pen in entries:
        if x and x + 19 + text_width(label) > width:
            x, y = 0.0, y + 11
        sample = f"M{x:.1f} {y - 6}h16v7h-16Z" if pen.fill else f"M{x:.1f} {y - 2.5}h16"
        drawing.paths.append((sample, pen))
        drawing.texts.append((x + 19, y, "start", label))
        x += 24 + text_width(label)
    drawing.height = y + 4 if entries else 0
    return drawing
