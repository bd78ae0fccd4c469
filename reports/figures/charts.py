"""The Summary's charts, which name each line at its end and so need no legend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bsbc.reports.figures.plot import Drawing, Label, Pen, spread, text_width, tick_labels, year_ticks
from bsbc.reports.text.numbers import ticks

HUES = {
    "blue": "#0072b2",
    "green": "#007a5a",
    "purple": "#8e4a8b",
    "olive": "#6b6200",
    "navy": "#17466b",
    "grey": "#6b6b6b",
}
"""Each is dark enough for a white letter. The style sheet has the same."""
_ORANGE, _QUIET = "#a63d00", "#555b63"
_GRID, _PAST, _ASSUMED = Pen("#dde2e6", 0.5), Pen("#b8c2cb", fill=True), Pen("#9aa5ae", 0.6, "1.5 1.5")
_LEVEL = Pen(_ORANGE, 0.8, "3 2")
_TOP, _BELOW, _BADGE = 19.0, 15.0, 5.5
ByYear = Mapping[int, float]


@dataclass(frozen=True)
class Curve:
    values: ByYear
    pen: Pen
    letter: str = ""
    """It stands in a badge at the line's end."""
    name: str = ""
    """It stands there in plain type."""
    other_edge: ByYear | None = None
    """With this, the curve is a band."""


@dataclass(frozen=True)
class Chart:
    title: str
    curves: Sequence[Curve]
    is_share: bool = False
    top: float | None = None
    levels: Sequence[tuple[float, str]] = ()
    past: ByYear = field(default_factory=dict)
    past_name: str = ""
    assumed: ByYear = field(default_factory=dict)
    span: tuple[int, float, float] | None = None
    """A year, and the least and the most of the options in it."""

    def drawn(self, width: float, height: float) -> Drawing:
        return _Canvas(self, width, height).drawing


class _Canvas:
    def __init__(self, chart: Chart, width: float, height: float) -> None:
        self.chart, self.drawing = chart, Drawing(width, height, titles=[(0, 9, chart.title)])
        edges = [own for curve in chart.curves for own in (curve.values, curve.other_edge or {})]
        points = [point for own in (*edges, chart.past, chart.assumed) for point in own.items()]
        points += [(chart.span[0], chart.span[2])] if chart.span else []
        highest = max(value for value in (*(y for _, y in points), *(level for level, _ in chart.levels)))
        self.marks = ticks(chart.top or highest, 2 if chart.top else 4)
        labels = [f"{mark:.0%}" for mark in self.marks] if chart.is_share else tick_labels(self.marks)
        names = (text_width(curve.name) + 4 for curve in chart.curves if curve.name)
        self.left, self.bottom = max(map(text_width, labels)) + 5, height - _BELOW
        self.right = width - 10 - max([text_width("range of") if chart.span else 2 * _BADGE + 4, *names])
        self.first, self.last = min(x for x, _ in points), max(x for x, _ in points)
        self.margin = 0.6 if chart.past or chart.assumed or self.first == self.last else 0.0
        self._axes(labels)
        self._bars()
        for level, name in chart.levels:
            self.drawing.paths.append((f"M{self.left:.1f} {self.up(level):.1f}H{self.right:.1f}", _LEVEL))
            is_lower = level < max(own for own, _ in chart.levels) and self.up(level) < self.bottom - 10
            self._label(self.left + 1, self.up(level) + (8.5 if is_lower else -2.5), "start", name, _ORANGE)
        self._curves()

    def across(self, year: float) -> float:
        start, end = self.first - self.margin, self.last + self.margin
        return self.left + (self.right - self.left) * (year - start) / (end - start)

    def up(self, value: float) -> float:
        return self.bottom - (self.bottom - _TOP) * value / self.marks[-1]

    def _label(self, x: float, y: float, anchor: str, text: str, colour: str = _QUIET) -> None:
        self.drawing.labels.append(Label(x, y, anchor, text, colour))

    def _axes(self, labels: list[str]) -> None:
        grid = "".join(f"M{self.left:.1f} {self.up(mark):.1f}H{self.right:.1f}" for mark in self.marks)
        self.drawing.paths.append((grid, _GRID))
        for mark, text in zip(self.marks, labels, strict=True):
            self._label(self.left - 3, self.up(mark) + 2.5, "end", text)
        for year in year_ticks(self.first, self.last, self.right - self.left):
            self._label(self.across(year), self.bottom + 11, "middle", str(year))

    def _bar(self, year: int, low: float, high: float) -> str:
        left, right, foot = self.across(year - 0.33), self.across(year + 0.33), self.up(low)
        head = min(self.up(high), foot - 0.5)
        return f"M{left:.1f} {foot:.1f}V{head:.1f}H{right:.1f}V{foot:.1f}H{left:.1f}"

    def _bars(self) -> None:
        chart, names = self.chart, []
        for values, pen, name in ((chart.past, _PAST, chart.past_name), (chart.assumed, _ASSUMED, "assumed")):
            if values:
                self.drawing.paths.append(("".join(self._bar(x, 0, y) for x, y in values.items()), pen))
                names.append((name, sum(values) / len(values)))
        if chart.span:
            self.drawing.paths.append((self._bar(*chart.span), Pen(HUES["navy"], fill=True)))
            middle = min(self.up(sum(chart.span[1:]) / 2), self.bottom - 9)
            for text, y in (("range of", middle - 1), ("options", middle + 8)):
                self._label(self.across(chart.span[0] + 0.5), y, "start", text, HUES["navy"])
        heights = {**chart.past, **chart.assumed}
        for name, year in names:
            # A name stands clear of every bar under it, and to the left of the options.
            half = text_width(name) / 2
            x = min(self.across(year), self.across(max(heights) + 0.7) - half)
            x = max(x, self.left + half)
            under = [own for other, own in heights.items() if abs(self.across(other) - x) < half + 4]
            self._label(x, self.up(max(under, default=0)) - 3, "middle", name)

    def _path(self, points: Sequence[tuple[int, float]]) -> str:
        return "M" + " ".join(f"{self.across(x):.1f} {self.up(y):.1f}" for x, y in points)

    def _curves(self) -> None:
        paths = self.drawing.paths
        for curve in (curve for curve in self.chart.curves if curve.other_edge):
            edge = [*curve.values.items(), *reversed(list((curve.other_edge or {}).items()))]
            outline = self._path(edge) if edge[2:] else self._bar(edge[0][0], *sorted(y for _, y in edge))
            paths.insert(0, (f"{outline}Z", Pen(_pale(curve.pen.colour), fill=True)))
        for curve in self.chart.curves:
            for values in filter(None, (curve.values, curve.other_edge)):
                dash = "m-3 0h6" if len(values) == 1 else ""
                paths.append((self._path(list(values.items())) + dash, curve.pen))
        named = [curve for curve in self.chart.curves if curve.letter or curve.name]
        ends = {id(curve): self.up(curve.values[max(curve.values)]) for curve in named}
        named.sort(key=lambda curve: ends[id(curve)])
        sizes = [2 * _BADGE + 0.5 if curve.letter else 9.0 for curve in named]
        places = spread([ends[id(curve)] for curve in named], sizes, _TOP - 8, self.bottom + 4)
        for curve, y in zip(named, places, strict=True):
            x = self.right + 3
            if max(curve.values) < self.last:
                leader = f"M{self.across(max(curve.values)) + 2:.1f} {ends[id(curve)]:.1f}L{x:.1f} {y:.1f}"
                paths.append((leader, Pen(curve.pen.colour, 0.4, "1 1.5")))
            if curve.letter:
                paths.append((_disc(x + _BADGE, y), Pen(curve.pen.colour, fill=True)))
                self.drawing.labels.append(
                    Label(x + _BADGE, y + 2.7, "middle", curve.letter, "#ffffff", True)
                )
            else:
                self._label(x, y + 2.6, "start", curve.name)


def _disc(x: float, y: float) -> str:
    """Every medium can draw straight lines, and at this size 24 of them make a circle."""
    angles = (math.tau * corner / 24 for corner in range(24))
    return (
        "M" + " ".join(f"{x + _BADGE * math.cos(a):.2f} {y + _BADGE * math.sin(a):.2f}" for a in angles) + "Z"
    )


def _pale(colour: str) -> str:
    parts = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(255 - 0.18 * (255 - part)):02x}" for part in parts)
