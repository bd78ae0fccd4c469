"""Our own painting of figures, against WeasyPrint's SVG reader."""

import re

import numpy as np
import pymupdf
import pytest
from support import needs_pango, run

from bsbc.reports.document.assembly import report_html
from bsbc.reports.document.templating import data_url, font_faces
from bsbc.reports.formats.pdf import weasy

pytestmark = needs_pango
HAND_MADE = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 60" width="180pt" height="120pt" '
    'font-family="Report Sans" font-size="7.5" fill="#222222" stroke-linejoin="round">{}</svg>'
)


def image(svg):
    return f'<img class="drawing" src="{data_url("image/svg+xml", svg.encode())}" alt="A figure">'


def printed(images):
    html = f'<html lang="en"><title>Figures</title><style>{font_faces(False)} img {{ display: block }}</style>{images}'
    data, warned = weasy.print_pdf(html, {"a.txt": b"a"})
    assert warned == []
    return pymupdf.open(stream=data)


def shapes(page):
    """Each path's pen and corners."""
    for path in page.get_drawings():
        points = [
            corner
            for kind, *parts in path["items"]
            for corner in (parts[0].quad if kind == "re" else parts[0] if kind == "qu" else parts)
        ]
        pen = [*(path["fill"] or ()), *(path["color"] or ()), path["width"] or 0]
        yield np.array([*pen, *map(float, re.findall(r"[\d.]+", path["dashes"] or "")), *np.ravel(points)])


def test_every_figure_of_a_report_is_painted_as_its_svg_says():
    from bsbc.reports.formats.pdf.weasy_drawings import take_drawings

    report = report_html(run("through 2030; scenario a { F = 0.3 }; scenario b { F = 0.6 }", 20), "print")
    images = re.findall(r'<img class="drawing".*?>', report)
    images.append(image(HAND_MADE.format('<path d="M5 5l20-2 5 20Zm30 30h9v9L20 50" stroke="#ff0000"/>')))
    assert len(take_drawings("".join(images), None)[1]) == len(images) > 3
    pairs = zip(printed("".join(images)), printed("".join(images).replace("drawing", "other")), strict=True)
    for ours, theirs in pairs:
        for mine, reference in zip(shapes(ours), shapes(theirs), strict=True):
            assert mine == pytest.approx(reference, abs=0.02)
        for mine, reference in zip(ours.get_text("words"), theirs.get_text("words"), strict=True):
            # The reader neither kerns nor joins letters, so a long label ends a little elsewhere.
            assert mine[4] == reference[4] and mine[:4] == pytest.approx(reference[:4], abs=2)


def test_a_figure_with_more_in_it_is_left_to_the_reader():
    [circle] = printed(image(HAND_MADE.format('<circle cx="30" cy="30" r="10"/>')))[0].get_drawings()
    assert circle["rect"].width == pytest.approx(40, abs=0.01)
