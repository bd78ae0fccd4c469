"""The report for Word: the same prose as the page, with native tables, captions and headings."""

import io
import zipfile

import tinyhtml5

from bsbc.reports.document.assembly import report_html
from bsbc.reports.document.contents import contents_of
from bsbc.reports.formats.exports import build_time
from bsbc.reports.formats.word.prose import Writer
from bsbc.reports.formats.word.styles import new_document
from bsbc.runtime.results.frames import Results

_ZIP_EPOCH = (1980, 1, 1, 0, 0, 0)


def report_docx(results: Results) -> bytes:
    contents = contents_of(results)
    page = tinyhtml5.parse(report_html(results, "word", contents), namespace_html_elements=False)
    document = new_document(results.plan, build_time())
    Writer(document, contents).blocks(page.find("body"))
    saved = io.BytesIO()
    document.save(saved)
    return _undated(saved)


def _undated(saved: io.BytesIO) -> bytes:
    """Its parts carry the time of day, which would keep two builds from giving the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name, _ZIP_EPOCH), source.read(name), method)
    return packed.getvalue()
