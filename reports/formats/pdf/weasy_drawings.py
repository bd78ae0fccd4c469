"""Paint our own figures straight into WeasyPrint's pages.

Its SVG reader lays out each letter alone, which took a third of a report's time. This knows only the SVG that
`templates/figure.svg` writes, and leaves a figure with anything else in it to that reader.
"""

import base64
import math
import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from tinycss2.color4 import parse_color
from weasyprint.css.properties import INITIAL_VALUES
from weasyprint.draw.text import draw_emojis, draw_first_line
from weasyprint.matrix import Matrix
from weasyprint.svg.text import Style, TextBox
from weasyprint.text.line_break import split_first_line

_IMAGE = re.compile(r'(?<=<img class="drawing" src=")data:image/svg\+xml;base64,([^"]*)')
_N = r"\d+(?:\.\d+)?"
_COLOUR = "#[0-9a-fA-F]{6}"
_KNOWN = {
    "svg": {
        "viewBox": f"0 0 {_N} {_N}",
        "width": f"{_N}pt",
        "height": f"{_N}pt",
        "font-family": r"[\w ]+",
        "font-size": _N,
        "fill": _COLOUR,
        "stroke-linejoin": "round",
    },
    "g": {"transform": rf"translate\({_N} {_N}\)"},
    "path": {
        "d": r"[MmLlHhVvZ\d. -]*",
        "fill": f"none|{_COLOUR}",
        "stroke": _COLOUR,
        "stroke-width": _N,
        "stroke-dasharray": f"{_N}( {_N})*",
    },
    "text": {
        "x": f"-?{_N}",
        "y": f"-?{_N}",
        "text-anchor": "start|middle|end",
        "font-size": _N,
        "font-weight": "[1-9]00",
        "fill": _COLOUR,
    },
}
_SHARE_BEFORE = {"start": 0, "middle": 0.5, "end": 1}
_PIXELS_IN_A_POINT = 4 / 3
_colour = cache(parse_color)


def take_drawings(html: str, fonts: Any) -> tuple[str, dict[str, Any]]:
    """The HTML with an address in place of each drawing, and WeasyPrint's cache of images by address."""
    images: dict[str, Any] = {}
    typesetter = _Typesetter(fonts)

    def take(found: re.Match[str]) -> str:
        svg = fromstring(base64.b64decode(found[1]))
        for element in svg.iter():
            element.tag = element.tag.rpartition("}")[2]
        if svg.keys() != list(_KNOWN["svg"]) or not all(map(_is_known, svg.iter())):
            return found[0]
        images[address := f"drawing:{len(images)}"] = _Image(svg, typesetter)
        return address

    return _IMAGE.sub(take, html), images


def _is_known(element: Element) -> bool:
    forms = _KNOWN.get(element.tag)
    return (
        forms is not None
        and (element.tag in ("svg", "g") or not len(element))
        and all(name in forms and re.fullmatch(forms[name], value) for name, value in element.items())
    )


@dataclass
class _Typesetter:
    """Lays out each label once: most are years and round numbers."""

    fonts: Any
    done: dict[tuple[str, str, float, int], tuple[Any, float]] = field(default_factory=dict)

    def __call__(self, text: str, family: str, size: float, weight: int) -> tuple[Any, float]:
        if (key := (text, family, size, weight)) not in self.done:
            style = Style(INITIAL_VALUES, font_family=[family], font_size=size, font_weight=weight)
            style.font_config = self.fonts
            layout, _, _, width, _, baseline = split_first_line(text, style, None, math.inf, 0)
            layout.reactivate(style)
            box = TextBox(layout, style)
            box.baseline = baseline
            self.done[key] = box, width
        return self.done[key]


@dataclass
class _Image:
    svg: Element
    typeset: _Typesetter

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[float, float, float]:
        width, height = (
            float(self.svg.attrib[side][:-2]) * _PIXELS_IN_A_POINT for side in ("width", "height")
        )
        return width, height, width / height

    def draw(self, stream: Any, width: float, height: float, style: Any) -> None:
        across, down = map(float, self.svg.attrib["viewBox"].split()[2:])
        scale = min(width / across, height / down)
        with stream.stacked():
            stream.transform(a=scale, d=scale, e=(width - scale * across) / 2, f=(height - scale * down) / 2)
            stream.rectangle(0, 0, across, down)
            stream.clip()
            stream.end()
            stream.set_line_join(1)
            self._group(stream, self.svg)

    def _group(self, stream: Any, group: Element) -> None:
        for element in group:
            if element.tag == "path":
                self._path(stream, element)
            elif element.tag == "text":
                self._text(stream, element)
            else:
                x, y = map(float, re.findall(_N, element.get("transform", "0 0")))
                with stream.stacked():
                    stream.transform(e=x, f=y)
                    self._group(stream, element)

    def _path(self, stream: Any, path: Element) -> None:
        fill, stroke = path.get("fill", self.svg.attrib["fill"]), path.get("stroke")
        if not (outline := _operators(path.get("d", ""))):
            return
        if fill != "none":
            stream.set_color(_colour(fill))
        if stroke:
            stream.set_color(_colour(stroke), stroke=True)
            outline = f"{path.get('stroke-width', '1')} w [{path.get('stroke-dasharray', '')}] 0 d\n{outline}"
        paint = ("S" if stroke else "n") if fill == "none" else ("B" if stroke else "f")
        stream.stream.append(f"{outline}\n{paint}".encode())

    def _text(self, stream: Any, text: Element) -> None:
        given = self.svg.attrib | text.attrib
        if not (words := " ".join(re.findall(r"[^ \t\r\n]+", text.text or ""))):
            return
        box, width = self.typeset(
            words, given["font-family"], float(given["font-size"]), int(given.get("font-weight", 400))
        )
        x = float(given.get("x", 0)) - width * _SHARE_BEFORE[given.get("text-anchor", "start")]
        y = float(given.get("y", 0))
        stream.set_color(_colour(given["fill"]))
        stream.begin_text()
        emojis = draw_first_line(stream, box, "none", "none", Matrix(d=-1, e=x, f=y))
        stream.end_text()
        draw_emojis(stream, box.style, x, y, emojis)


def _operators(d: str) -> str:
    """A path of straight lines, in a PDF's operators."""
    lines, x, y, start = [], 0.0, 0.0, (0.0, 0.0)
    for command, rest in re.findall(r"([A-Za-z])([^A-Za-z]*)", d):
        numbers = [float(number) for number in re.findall(r"-?(?:\d+\.?\d*|\.\d+)", rest)]
        kind, relative = command.upper(), command.islower()
        if kind == "Z":
            lines.append("h")
            x, y = start
        for at in range(0, len(numbers), 1 if kind in "HV" else 2):
            if kind != "V":
                x = numbers[at] + x * relative
            if kind != "H":
                y = numbers[at + (kind != "V")] + y * relative
            if moves := kind == "M" and not at:
                start = x, y
            lines.append(f"{x:.2f} {y:.2f} {'m' if moves else 'l'}")
    return "\n".join(lines)
