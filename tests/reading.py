"""Write a report, and read it back."""

import html
import re
import warnings

from pypdf import PdfReader

import bsbc
from bsbc.reports.document.assembly import report_html
from bsbc.reports.document.front import front_of
from bsbc.runtime.results.frames import run_of


def render(results, folder, *formats):
    """Any WeasyPrint warning fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        return bsbc.render(results, *formats, folder=folder)


def pages_of(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def squeezed(text):
    return "".join(text.split())


def spaced(text):
    return " ".join(text.split())


def prose(results):
    """The web page's text, without its listing of the request."""
    page = report_html(results, "screen").partition("<body>")[2].partition("<pre>")[0]
    return spaced(html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</t[dh]>", " ", page))))


def summary_of(results):
    return front_of(run_of(results)).summary


def table_to_adopt(results):
    """That of the only advice, as it stands on the option's own page."""
    [[table]] = [page.tables for page in front_of(run_of(results)).options if page.option.kind == "advice"]
    return table


def column(table, name, sector=None):
    """The cells under a heading: the whole fishery's, or those of one sector."""
    place = [spaced(heading) for heading in table.columns].index(name)
    rows = (row for row in table.rows if (row.cells[0] == sector if sector else not row.inset))
    return [spaced(row.cells[place]) for row in rows]


def rounded_down(cells, exact):
    steps = (10.0 ** -len(cell.partition(".")[2]) for cell in cells)
    return all(
        -1e-6 < value - number(cell) < step for cell, value, step in zip(cells, exact, steps, strict=True)
    )


def word_rows(table):
    """The text of each cell of a Word table, by row."""
    return [["".join(p.text for p in cell.p_lst) for cell in row.tc_lst] for row in table._tbl.tr_lst]


def without_page_numbers(html):
    """A part of a report, which may not ask for the page of a part that has been cut off."""
    return re.sub(r'href="#[^"]*"', 'href="#summary"', html)


def number(cell):
    return float(cell.rstrip("*†‡").replace(",", "").replace("−", "-"))
