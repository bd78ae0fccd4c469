"""The report as a tagged PDF, through WeasyPrint."""

import codecs
import contextlib
import gc
import io
import logging
import sys
from collections.abc import Iterator
from typing import Any

from bsbc.reports.assembly import report_html
from bsbc.reports.exports import build_time
from bsbc.reports.record import attachments
from bsbc.reports.templating import font_file
from bsbc.runtime.results.frames import Results
from bsbc.runtime.support.errors import DataError

_PANGO = {
    "win32": (
        "install MSYS2 from www.msys2.org, run `pacman -S mingw-w64-ucrt-x86_64-pango` in its shell, and "
        "set WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin"
    ),
    "darwin": (
        "run `brew install pango`; if it is still not found, run "
        "`export DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib`"
    ),
    "linux": (
        "run `sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` on Debian or Ubuntu, "
        "or `sudo dnf install pango` on Fedora"
    ),
}


def load_weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # It prints its own advice when Pango is missing.
            import weasyprint
    except (OSError, ImportError) as error:
        how = _PANGO.get(sys.platform, "install Pango with your system's package manager")
        raise DataError(
            "a PDF needs the Pango library, which was not found",
            f"{how}. --html, --csv, --xlsx and --json work without it",
        ) from error
    return weasyprint


def report_pdf(results: Results) -> tuple[bytes, list[str]]:
    """The PDF, and whatever WeasyPrint warned of, such as a style rule that it ignored."""
    weasyprint, time = load_weasyprint(), build_time()
    files = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(data),
            name=name,
            description=name,
            created=time,
            modified=time,
            relationship="Data",
        )
        for name, data in attachments(results).items()
    ]
    with _warnings() as warnings, _no_collection():
        page = weasyprint.HTML(string=report_html(results, "print"), url_fetcher=_own_files(weasyprint))
        fonts = weasyprint.text.fonts.FontConfiguration()
        try:
            data = page.write_pdf(
                font_config=fonts, pdf_variant="pdf/ua-1", attachments=files, finisher=_finish
            )
        finally:
            fonts.__del__()  # It removes its scratch folder, and the command exits before any collection.
    return data, list(dict.fromkeys(warnings))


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


def _finish(document: Any, pdf: Any) -> None:
    objects = {item.reference: item for item in pdf.objects if hasattr(item, "keys")}
    _scope_headers(objects)
    _name_attachments(pdf.catalog, objects)


def _name_attachments(catalog: Any, objects: dict[bytes, Any]) -> None:
    """List attachments in order, under their Unicode names. WeasyPrint's list garbles accents."""
    names = objects[catalog["Names"]["EmbeddedFiles"]]["Names"]
    files = sorted(
        (objects[reference] for reference in names[1::2]), key=lambda file: _key(file["UF"].string)
    )
    names[:] = [part for file in files for part in (file["UF"], file.reference)]


def _key(name: str) -> bytes:
    return name.encode() if name.isascii() else codecs.BOM_UTF16_BE + name.encode("utf-16-be")


def _scope_headers(objects: dict[bytes, Any]) -> None:
    """Give each header cell its scope. WeasyPrint ties a heading over two columns to the first one only."""
    for element in objects.values():
        if element.get("S") == "/TH":
            in_head = objects[objects[element["P"]]["P"]]["S"] == "/THead"
            element["A"]["Scope"] = "/Column" if in_head else "/Row"
            element.pop("ID", None)
        elif element.get("S") == "/TD":
            element["A"].pop("Headers", None)


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    found: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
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
