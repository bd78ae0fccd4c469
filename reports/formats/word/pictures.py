"""A figure as a PNG. Pillow draws it, so Word needs no system library."""

import io
import math
import re
from collections.abc import Iterator
from functools import cache
from itertools import cycle, pairwise

from PIL import Image, ImageDraw, ImageFont

from bsbc.reports.document.templating import font_file
from bsbc.reports.figures import plot

PIXELS_IN_A_POINT = 3
_FINER = 2
"""Pillow's lines have hard edges, so they are drawn this many times larger and then reduced."""
_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}
_INK = "#222222"
Point = tuple[float, float]


@cache
def _font(weight: str) -> ImageFont.FreeTypeFont:
    data = io.BytesIO(font_file(f"SourceSans3-{weight}"))
    return ImageFont.truetype(data, plot.FONT_SIZE * PIXELS_IN_A_POINT, layout_engine=ImageFont.Layout.BASIC)


def png(figure: plot.Figure) -> bytes:
    placed, height = plot.laid_out(figure)
    scale = PIXELS_IN_A_POINT * _FINER
    image = Image.new("RGB", (round(figure.width * scale), round(height * scale)), "white")
    canvas = ImageDraw.Draw(image)
    for left, top, drawing in placed:
        for path, pen in drawing.paths:
            for stroke in _strokes(path):
                points = [((left + x) * scale, (top + y) * scale) for x, y in stroke]
                if pen.fill:
                    canvas.polygon(points, pen.colour)
                    continue
                for dash in _dashes(points, [float(length) * scale for length in pen.dash.split()]):
                    canvas.line(dash, pen.colour, max(round(pen.width * scale), 1), "curve")
    image = image.reduce(_FINER)
    canvas = ImageDraw.Draw(image)
    for left, top, drawing in placed:
        labels = [plot.Label(*text, _INK) for text in drawing.texts] + drawing.labels
        labels += [plot.Label(x, y, "start", text, _INK, True) for x, y, text in drawing.titles]
        for label in labels:
            at = (left + label.x) * PIXELS_IN_A_POINT, (top + label.y) * PIXELS_IN_A_POINT
            font = _font("Semibold" if label.is_bold else "Regular")
            canvas.text(at, " ".join(label.text.split()), label.colour, font, _ANCHORS[label.anchor])
    saved = io.BytesIO()
    image.save(saved, "PNG", compress_level=4)
    return saved.getvalue()


def _strokes(path: str) -> list[list[Point]]:
    """The unbroken runs of an SVG path of straight lines."""
    strokes: list[list[Point]] = []
    x = y = 0.0
    for command, rest in re.findall(r"([A-Za-z])([^A-Za-z]*)", path):
        numbers, kind = [float(n) for n in re.findall(r"-?[\d.]+", rest)], command.upper()
        strokes += [[]] if kind == "M" else []
        for at in range(0, len(numbers), 1 if kind in "HV" else 2):
            if kind != "V":
                x = numbers[at] + x * command.islower()
            if kind != "H":
                y = numbers[at + (kind != "V")] + y * command.islower()
            strokes[-1].append((x, y))
    return [stroke for stroke in strokes if len(stroke) > 1]


def _dashes(points: list[Point], pattern: list[float]) -> Iterator[list[Point]]:
    if not pattern:
        yield points
        return
    lengths = cycle(pattern)
    left, inked, dash = next(lengths), True, [points[0]]
    for start, end in pairwise(points):
        while (distance := math.dist(start, end)) > left:
            share = left / distance
            start = start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
            if inked:
                yield [*dash, start]
            left, inked, dash = next(lengths), not inked, [start]
        left -= distance
        dash.append(end)
    if inked:
        yield dash
