"""Print with a browser: the body until its page numbers hold, then the margins, and join the two."""

import io
import logging
import re
from pathlib import Path

from pypdf import PdfReader
from pypdf.errors import PyPdfError

from bsbc.reports.formats.pdf import browser
from bsbc.reports.formats.pdf.browser_joining import joined
from bsbc.reports.formats.pdf.paged_media import PagedDocument
from bsbc.runtime.support.errors import DataError

PATIENCE = 45.0
"""Seconds for a pass over a short report. A long one gets more."""
_OLDEST = 131  # The first Chromium to print in the margins of a page.
_MOST_PASSES = 5


def print_pdf(program: Path, html: str, attachments: dict[str, bytes]) -> bytes:
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    document, seconds = PagedDocument(html), PATIENCE * (1 + len(html) / 400_000)

    def unfit(what: str) -> DataError:
        return DataError(f"the browser {program} {what}", browser.TRY_ANOTHER)

    def printed(page: str) -> PdfReader:
        return PdfReader(io.BytesIO(browser.print_page(program, page, seconds)))

    try:
        pages: dict[str, int] = {}
        for _ in range(_MOST_PASSES):  # Two are enough, unless the numbers themselves move a line.
            body = printed(document.body(pages))
            maker = re.search(r"Skia/PDF m(\d+)", str(body.metadata))
            if maker and int(maker[1]) < _OLDEST:
                raise DataError(
                    f"the browser {program} is version {maker[1]}, and a PDF needs {_OLDEST} or later",
                    "update it, or set BSBC_BROWSER to the path of a newer Edge, Chrome or Chromium",
                )
            shown, pages = pages, _pages_of_anchors(body)
            if not pages or "/StructTreeRoot" not in body.root_object:
                raise unfit("printed something other than the tagged report")
            if pages == shown:
                break
        else:
            raise DataError("the page numbers of the PDF do not settle", "simplify the `style` file")
        sizes = [(float(page.mediabox.width), float(page.mediabox.height)) for page in body.pages]
        margins = printed(document.margins(pages, sizes))
        if len(margins.pages) != len(sizes):
            raise unfit(
                f"printed running heads for {len(margins.pages)} pages, and the report has {len(sizes)}"
            )
        return joined(body, margins, document, attachments)
    except PyPdfError as error:
        raise unfit("printed a PDF that cannot be read") from error


def _pages_of_anchors(pdf: PdfReader) -> dict[str, int]:
    return {
        str(name).removeprefix("/"): pdf.get_destination_page_number(place) or 0
        for name, place in pdf.named_destinations.items()
    }
