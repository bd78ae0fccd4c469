"""PDF/UA-1, as `outloud --layer conformance` checks it."""

import outloud
from pypdf import PdfReader

MARGIN = 50
"""Points. Running heads and page numbers lie nearer than this to the edge of a page, and the text does not."""


def faults(path):
    """Every error and warning, but for the checker's guess that repeated lines of the text are running heads."""
    result = outloud.check(str(path), layers=["conformance"])
    assert result.error is None and not [run for run in result.runs if run.status == "crashed"]
    pages = PdfReader(path).pages

    def in_the_text(box):
        return box["y0"] > MARGIN and box["y1"] < pages[box["page"] - 1].mediabox.height - MARGIN

    return [
        f"{found.rule}, page {found.page}: {found.message} ({found.evidence})"
        for found in result.findings
        if not (found.rule == "PAG-001" and found.boxes and all(map(in_the_text, found.boxes)))
    ]
