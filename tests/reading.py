"""Write a report, and read it back."""

import html
import re
import warnings

from pypdf import PdfReader

import bsbc
from bsbc.reports.document.assembly import report_html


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


def word_rows(table):
    """The text of each cell of a Word table, by row."""
    return [["".join(p.text for p in cell.p_lst) for cell in row.tc_lst] for row in table._tbl.tr_lst]


def number(cell):
    return float(cell.rstrip("*†‡").replace(",", "").replace("−", "-"))
