"""Print with WeasyPrint."""

import contextlib
import io
import logging
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from bsbc.reports.document.templating import font_file
from bsbc.reports.formats.exports import build_time
from bsbc.reports.formats.pdf.weasy_styles import with_shared_styles
from bsbc.reports.formats.scratch import scratch_folder
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.garbage import without_collecting_garbage

# fontTools does this library's work where it is absent, so its absence is nothing for a user to mend.
_OPTIONAL = "HarfBuzz-Subset"
FAILED = "a step of bsbc's own failed in WeasyPrint"
NO_FAULT_OF_THE_ENGINE = (DataError, MemoryError, OSError)
"""Another way of printing would meet these too."""


def load() -> Any:
    # It prints its own advice when Pango is missing.
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _OPTIONAL)
        import weasyprint
    return weasyprint


def print_pdf(html: str, attachments: dict[str, bytes]) -> tuple[bytes, list[str]]:
    """Our shortcuts and our mending of the tags rest on WeasyPrint's private parts. Each is given up if it fails."""
    notes: list[str] = []
    for way, loss in (
        (_with_shortcuts, "so it was printed the slower way"),
        (_with_mended_tags, "so its tags may fall short of PDF/UA"),
    ):
        try:
            data, warned = _print(way, html, attachments)
        except NO_FAULT_OF_THE_ENGINE:
            raise
        except Exception as error:  # A private part that has changed can fail in any way.
            notes = [f"{FAILED} ({type(error).__name__}: {error}), {loss}"]
        else:
            return data, notes + warned
    data, warned = _print(_in_its_own_way, html, attachments)
    return data, notes + warned


def _print(
    way: Callable[["_Job", str], bytes], html: str, attachments: dict[str, bytes]
) -> tuple[bytes, list[str]]:
    with _warnings() as warned, without_collecting_garbage(), scratch_folder() as folder:
        data = way(_Job(attachments, folder), html)
    return data, list(dict.fromkeys(warned))


class _Job:
    """WeasyPrint's public steps, from HTML to pages and from pages to a PDF."""

    def __init__(self, attachments: dict[str, bytes], folder: Path) -> None:
        self.weasyprint, self.attachments = load(), attachments
        self.fonts = self.weasyprint.text.fonts.FontConfiguration()
        self.fonts._folder = folder  # Its own would outlive a command, which exits before any collection.

    def lay_out(self, html: str, images: dict[str, Any] | None = None) -> Any:
        page = self.weasyprint.HTML(string=html, url_fetcher=_own_files(self.weasyprint))
        return page.render(self.fonts, cache=images)

    def write(self, document: Any, finisher: Callable[[Any, Any], None] | None = None) -> bytes:
        time = build_time()
        files = [
            self.weasyprint.Attachment(
                file_obj=io.BytesIO(data),
                name=name,
                description=name,
                created=time,
                modified=time,
                relationship="Data",
            )
            for name, data in self.attachments.items()
        ]
        return bytes(document.write_pdf(pdf_variant="pdf/ua-1", attachments=files, finisher=finisher))


def _with_shortcuts(job: _Job, html: str) -> bytes:
    from bsbc.reports.formats.pdf import weasy_cells, weasy_drawings, weasy_tags

    def finish(document: Any, pdf: Any) -> None:
        cells.tag(pdf)
        weasy_tags.finish(document, pdf)
        _compress_attachments(pdf)

    cells = weasy_cells.PlainCells()
    html, images = weasy_drawings.take_drawings(html, job.fonts)
    has_authors_style = html.count("<style>") > 1  # That may set any one cell apart from its neighbours.
    document = job.lay_out(html if has_authors_style else with_shared_styles(cells.take(html)), images)
    weasy_tags.prepare(document)
    cells.put_back(document)
    return job.write(document, finish)


def _compress_attachments(pdf: Any) -> None:
    """WeasyPrint asks for zlib's highest level, which takes several times as long on a CSV file and gains little."""
    for item in pdf.objects:
        if getattr(item, "extra", {}).get("Type") == "/EmbeddedFile" and item.compress:
            item.stream, item.compress = [zlib.compress(b"".join(item.stream))], False
            item.extra["Filter"] = "/FlateDecode"


def _with_mended_tags(job: _Job, html: str) -> bytes:
    from bsbc.reports.formats.pdf import weasy_tags

    document = job.lay_out(html)
    weasy_tags.prepare(document)
    return job.write(document, weasy_tags.finish)


def _in_its_own_way(job: _Job, html: str) -> bytes:
    return job.write(job.lay_out(html))


def _own_files(weasyprint: Any) -> Any:
    """A fetcher for the package's fonts and for `data:` URLs. It reads neither the disk nor the network."""
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    fetch_data = fetcher.fetch

    def fetch(url: str, headers: Any = None) -> Any:
        if url.startswith("font:"):
            return weasyprint.urls.URLFetcherResponse(url, font_file(url.removeprefix("font:")))
        return fetch_data(url, headers)

    fetcher.fetch = fetch
    return fetcher


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    found: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if _OPTIONAL not in str(record.msg):
                found.append(record.getMessage()[:300])

    logger, collector = logging.getLogger("weasyprint"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield found
    finally:
        logger.removeHandler(collector)
