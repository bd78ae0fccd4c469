"""Lay out charts. `templates/figure.svg` and `word/pictures.py` draw what this measures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from bsbc.reports.tables.fitting import PAGE_WIDTH, ems
from bsbc.reports.text.numbers import ticks, whole_ticks
from bsbc.runtime.support.arrays import Floats

FONT_SIZE = 8
_TITLE, _BELOW, _LABEL_HEIGHT = 17.0, 15.0, 9.0
Point = tuple[float, float]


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
THRESHOLD = Pen("#cc79a7", 1.2, "5 1.5")
GOAL = Pen("#666666", 0.7, "2 2")
_GRID, _AXIS = Pen("#cccccc", 0.3), Pen("#444444", 0.6)
_COLOURS, _DASHES = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7"), ("", "4 2", "1.1 1.6", "6 2 1 2")


def nth_pen(index: int) -> Pen:
    return Pen(_COLOURS[index % len(_COLOURS)], 1.2, _DASHES[index % len(_DASHES)])


@dataclass(frozen=True)
class Line:
    x: Sequence[float]
    y: Floats
    pen: Pen
    label: str = ""
    """Written at the line's end. It may have several lines."""
    dots: bool = False


@dataclass
class Panel:
    title: str
    unit: str
    lines: list[Line]
    band: tuple[Sequence[int], Floats, Floats] | None = None
    levels: list[tuple[float, Pen]] = field(default_factory=list)
    top: float | None = None
    """What the axis must reach. Anything above the axis is cut off."""
    x_range: tuple[int, int] | None = None
    assessed_through: int | None = None
    management_from: int | None = None
    x_title: str = ""
    x_is_amount: bool = False
    """Whether the x axis is an amount of catch. Otherwise it counts years or ages."""


@dataclass(frozen=True)
class Figure:
    title: str
    detail: str
    alt: str
    panels: Sequence["Panel | Sketch"]
    legend: list[tuple[str, Pen]]
    columns: int = 1
    panel_height: float = 120
    width: float = PAGE_WIDTH


class Label(NamedTuple):
    x: float
    y: float
    anchor: str
    text: str
    colour: str
    is_bold: bool = False


@dataclass
class Drawing:
    """A panel in points, from its own top left corner."""

    width: float
    height: float
    paths: list[tuple[str, Pen]] = field(default_factory=list)
    texts: list[tuple[float, float, str, str]] = field(default_factory=list)
    """x, y, anchor and text."""
    titles: list[tuple[float, float, str]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    """Text in a colour of its own."""


class Sketch(Protocol):
    """A panel that lays itself out."""

    def drawn(self, width: float, height: float) -> Drawing: ...


def text_width(text: str) -> float:
    return ems(text) * FONT_SIZE


def laid_out(figure: Figure) -> tuple[list[tuple[float, float, Drawing]], float]:
    """Each panel and the legend, after the place of its top left corner; and the height of the whole."""
    width, height = figure.width / figure.columns, figure.panel_height
    placed = [
        (width * (place % figure.columns), height * (place // figure.columns), draw(panel, width, height))
        for place, panel in enumerate(figure.panels)
    ]
    top, legend = height * math.ceil(len(placed) / figure.columns), draw_legend(figure.legend, figure.width)
    return [*placed, (0.0, top, legend)], top + legend.height


def draw(panel: Panel | Sketch, width: float, height: float) -> Drawing:
    return _draw_lines(panel, width, height) if isinstance(panel, Panel) else panel.drawn(width, height)


def tick_labels(marks: Sequence[float]) -> list[str]:
    decimals = max(len(f"{mark:.8f}".rstrip("0").partition(".")[2]) for mark in marks)
    return [f"{mark:,.{decimals}f}" for mark in marks]


def year_ticks(first: int, last: int, room: float) -> list[int]:
    """Round years, and the last, which displaces any that it would touch."""
    marks = whole_ticks(first, last, max(int(room / 26), 2))
    return [mark for mark in marks if (last - mark) * room >= 22 * (last - first) and mark != last] + [last]


def _cut(points: list[Point], top: float) -> Iterator[Point]:
    """A line with a point added wherever it crosses `top`."""
    yield from points[:1]
    for (x0, y0), (x1, y1) in pairwise(points):
        if (y0 - top) * (y1 - top) < 0:
            yield x0 + (x1 - x0) * (top - y0) / (y1 - y0), top
        yield x1, y1


def _draw_lines(panel: Panel, width: float, height: float) -> Drawing:
    values = [line.y for line in panel.lines] + ([panel.band[2]] if panel.band else [])
    heights = np.concatenate([*values, [level for level, _ in panel.levels], [0.0]])
    marks = ticks(panel.top or float(heights[np.isfinite(heights)].max()), 5)
    labels, highest = tick_labels(marks), marks[-1] * (1 + 1e-9)
    named = [line for line in panel.lines if line.label]
    left = max(27.0, max(map(text_width, labels)) + 4)
    names = (text_width(part) + 6 for line in named for part in line.label.splitlines())
    right = width - 13 - min(max(names, default=0), width * 0.55)
    top, bottom = _TITLE, height - _BELOW - (11 if panel.x_title else 0)
    first, last = panel.x_range or (
        min(line.x[0] for line in panel.lines),
        max(line.x[-1] for line in panel.lines),
    )
    if panel.x_is_amount:
        x_marks = ticks(last, 6)
        x_labels, first, last = tick_labels(x_marks), 0, x_marks[-1]
    else:
        x_marks = [*year_ticks(int(first), int(last), right - left)]
        x_labels = list(map(str, x_marks))

    def across(x: float) -> float:
        return left + (right - left) * ((x - first) / (last - first) if last > first else 0.5)

    def up(y: float) -> float:
        return bottom - (bottom - top) * min(y / marks[-1], 1)

    def points(xs: Sequence[float], ys: Floats) -> list[Point]:
        return list(
            _cut([(x, y) for x, y in zip(xs, ys.tolist(), strict=True) if math.isfinite(y)], marks[-1])
        )

    def path(own: list[Point]) -> str:
        return "M" + " ".join(f"{across(x):.1f} {up(y):.1f}" for x, y in own)

    title = f"{panel.title} ({panel.unit})" if panel.unit else panel.title
    drawing = Drawing(width, height, titles=[(0, 9, title)])
    paths = drawing.paths
    if panel.assessed_through and panel.assessed_through >= first:
        end = across(panel.assessed_through + 0.5)
        paths.append((f"M{left:.1f} {top}H{end:.1f}V{bottom}H{left:.1f}Z", ASSESSED_YEARS))
    if panel.band and (edge := points(*panel.band[::2]) + points(*panel.band[:2])[::-1]):
        paths.append((f"{path(edge)}Z", BAND))
    paths.append(("".join(f"M{left:.1f} {up(mark):.1f}H{right:.1f}" for mark in marks[1:]), _GRID))
    if panel.management_from and first < panel.management_from <= last:
        paths.append((f"M{across(panel.management_from):.1f} {top}V{bottom}", MANAGEMENT))
    paths += [
        (f"M{left:.1f} {up(level):.1f}H{right:.1f}", pen) for level, pen in panel.levels if level <= highest
    ]
    axis = "".join(f"M{across(mark):.1f} {bottom}v2.5" for mark in x_marks)
    paths.append((f"M{left:.1f} {bottom}H{right:.1f}{axis}", _AXIS))
    for line in panel.lines:
        own = points(line.x, line.y)
        runs = [list(run) for inside, run in groupby(own, lambda point: point[1] <= highest) if inside]
        if runs:
            paths.append(
                ("".join(path(run) + ("m-2 0h4" if len(run) == 1 else "") for run in runs), line.pen)
            )
        if dotted := own if line.dots else (own[-1:] if named else []):
            dots = "".join(f"{path([point])}m-2.2 0l2.2 2.2 2.2 -2.2 -2.2 -2.2Z" for point in dotted)
            paths.append((dots, Pen(line.pen.colour, fill=True)))
    drawing.texts += [
        (left - 3, up(mark) + 2.5, "end", text) for mark, text in zip(marks, labels, strict=True)
    ]
    drawing.texts += [
        (across(x), bottom + 11, "middle", text) for x, text in zip(x_marks, x_labels, strict=True)
    ]
    if panel.x_title:
        drawing.texts.append(((left + right) / 2, bottom + 21, "middle", panel.x_title))
    named.sort(key=lambda line: -line.y[-1])
    sizes = [_LABEL_HEIGHT * len(line.label.splitlines()) + 1.5 for line in named]
    for line, y in zip(
        named, spread([up(line.y[-1]) for line in named], sizes, top - 8, height), strict=True
    ):
        leader = (
            f"M{across(line.x[-1]) + 2:.1f} {up(line.y[-1]):.1f}H{right + 2:.1f}L{right + 13:.1f} {y:.1f}"
        )
        paths.append((leader, Pen("#999999", 0.4)))
        parts = line.label.splitlines()
        for place, part in enumerate(parts):
            drawing.texts.append(
                (right + 15, y + 2.6 + _LABEL_HEIGHT * (place - (len(parts) - 1) / 2), "start", part)
            )
    return drawing


def spread(wanted: list[float], sizes: list[float], top: float, bottom: float) -> list[float]:
    """The middle of each label, in order. Those that would overlap move apart as a stack, about their own middle."""
    stacks: list[tuple[float, list[int]]] = []
    for label in range(len(wanted)):
        own = [label]
        while True:
            offsets = np.cumsum([sizes[i] for i in own]) - [sizes[i] / 2 for i in own]
            start = float(np.mean([wanted[i] for i in own] - offsets))
            start = max(min(start, bottom - sum(sizes[i] for i in own)), top)
            if not stacks or stacks[-1][0] + sum(sizes[i] for i in stacks[-1][1]) <= start:
                break
            own = stacks.pop()[1] + own
        stacks.append((start, own))
    return [start + sum(sizes[own[0] : i]) + sizes[i] / 2 for start, own in stacks for i in own]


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
