"""Our own painting of plain cells, against WeasyPrint's layout of each."""

import io
import re

import pymupdf
import pytest
from pypdf import PdfReader
from reading import without_page_numbers
from support import needs_pango, run

from bsbc.reports.document.assembly import report_html
from bsbc.reports.formats.pdf import weasy
from bsbc.reports.formats.pdf.weasy_styles import with_shared_styles

pytestmark = needs_pango


@pytest.fixture(scope="module")
def html():
    """The Summary, and a scenario whose first table runs over a page."""
    page = report_html(
        run("F = 0.3 from 2025; allocation commercial 43%, recreational 57%; through 2027", 20), "print"
    )
    scenario = re.search(r'(?s)<section class="scenario">.*?</section>', page)[0]
    rows = re.search(r"(?s)<tbody>(.*?)</tbody>", scenario)[1]
    scenario = re.sub(r"(?s)<figure.*?</figure>", "", scenario.replace(rows, rows * 11))
    return without_page_numbers(page.partition('<section class="details">')[0] + scenario)


@pytest.fixture(scope="module")
def both(html):
    """With an author's style sheet, even an empty one, WeasyPrint lays out every cell."""
    printed = [weasy.print_pdf(own, {"a.txt": b"a"}) for own in (html, html + "<style></style>")]
    assert [warned for _, warned in printed] == [[], []]
    return [data for data, _ in printed]


def cells(data):
    """Each row's cells, as they are tagged."""
    rows, stack = [], [PdfReader(io.BytesIO(data)).trailer["/Root"]["/StructTreeRoot"]]
    while stack:
        if isinstance(node := stack.pop().get_object(), dict):
            if node.get("/S") == "/TR":
                own = [cell.get_object() for cell in node["/K"]]
                assert all(cell["/P"].get_object() is node for cell in own)
                rows.append([(cell["/S"], dict(cell["/A"])) for cell in own])
            stack += node.get("/K", [])
    return rows


def test_most_cells_are_taken_from_weasyprint(html):
    from bsbc.reports.formats.pdf.weasy_cells import PlainCells

    assert PlainCells().take(html).count("<td") < html.count("<td") / 8


def test_no_table_keeps_an_attribute_that_would_give_it_styles_of_its_own(html):
    shared = with_shared_styles(html)
    assert not re.search(r'<(col|table) style=|<div class="table [^>]* id=', shared)
    assert sorted(re.findall(r' id="[^"]*"', shared)) == sorted(re.findall(r' id="[^"]*"', html))


@pytest.mark.slow
def test_each_word_is_in_the_same_order_and_place(both):
    ours, theirs = (pymupdf.open(stream=data) for data in both)
    assert len(ours) == len(theirs) > 3
    for page, reference in zip(ours, theirs, strict=True):
        for mine, word in zip(page.get_text("words"), reference.get_text("words"), strict=True):
            # We do not kern, so a heading starts a little further left.
            assert mine[4] == word[4] and mine[:4] == pytest.approx(word[:4], abs=1)


def test_each_cell_has_the_same_tag(both):
    ours, theirs = map(cells, both)
    assert ours == theirs and len(ours) > 70


def test_cells_that_were_taken_are_never_quietly_lost(html, monkeypatch):
    monkeypatch.setattr("bsbc.reports.formats.pdf.weasy_cells._tables", lambda box: ())
    data, [warning] = weasy.print_pdf(html.partition('<section class="scenario">')[0], {"a.txt": b"a"})
    assert (
        "cells were not laid out" in warning
        and "2025 2026 2027" in PdfReader(io.BytesIO(data)).pages[1].extract_text()
    )
