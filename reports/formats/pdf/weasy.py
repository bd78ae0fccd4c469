"""Print with WeasyPrint."""

import contextlib
import gc
import io
import logging
import warnings
from collections.abc import Iterator
from typing import Any

from bsbc.reports.document.templating import font_file
from bsbc.reports.formats.exports import build_time
from bsbc.reports.formats.scratch import scratch_folder

# fontTools does this library's work where it is absent, so its absence is nothing for a user to mend.
_OPTIONAL = "HarfBuzz-Subset"


def load() -> Any:
    # It prints its own advice when Pango is missing.
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _OPTIONAL)
        import weasyprint
    return weasyprint


def print_pdf(html: str, attachments: dict[str, bytes]) -> tuple[bytes, list[str]]:
    weasyprint, time = load(), build_time()
    from bsbc.reports.formats.pdf import weasy_drawings, weasy_tags

    files = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(data),
            name=name,
            description=name,
            created=time,
            modified=time,
            relationship="Data",
        )
        for name, data in attachments.items()
    ]
    with _warnings() as warned, _no_collection(), scratch_folder() as folder:
        fonts = weasyprint.text.fonts.FontConfiguration()
        fonts._folder = folder  # Its own would outlive a command, which exits before any collection.
        html, images = weasy_drawings.take_drawings(html, fonts)
        document = weasyprint.HTML(string=html, url_fetcher=_own_files(weasyprint)).render(
            fonts, cache=images
        )
        weasy_tags.prepare(document)
        data = document.write_pdf(pdf_variant="pdf/ua-1", attachments=files, finisher=weasy_tags.finish)
    return data, list(dict.fromkeys(warned))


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


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Layout makes millions of objects that live to the end, and scanning them for cycles is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
