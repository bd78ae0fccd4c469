"""The report as a tagged PDF: through WeasyPrint where it loads, and otherwise through the user's browser."""

import sys
from dataclasses import dataclass
from pathlib import Path

from bsbc.reports.document.assembly import report_html
from bsbc.reports.formats.pdf import browser, weasy
from bsbc.reports.formats.record import attachments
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
_UPGRADE = "install the latest bsbc, and report this with the memo if it stays"
_OTHERS = "The other formats work without it"


@dataclass(frozen=True)
class PdfEngine:
    browser: Path | None = None
    """The browser that prints, or None where WeasyPrint does."""
    note: str = ""
    """Why it is a browser, where the user did not ask for one."""
    is_asked_for: bool = False
    """Whether the user named WeasyPrint, so that no browser may stand in for it."""


def choose_engine(asked: str = "auto") -> PdfEngine:
    if asked not in ("auto", "weasyprint", "browser"):
        raise ValueError(f"{asked!r} is not a PDF engine: choose from auto, weasyprint and browser")
    if asked == "browser":
        if found := browser.find():
            return PdfEngine(found)
        raise DataError("no Edge, Chrome or Chromium was found to print the PDF", f"{browser.GET}. {_OTHERS}")
    try:
        weasy.load()
    except Exception as error:  # A library that is broken can fail in any way as it loads.
        cause, fix = _why_not(error)
        if asked == "weasyprint":
            raise DataError(cause, f"{fix}. Or print with a browser: `--pdf-engine browser`") from error
        if found := browser.find():
            return PdfEngine(found, f"{cause}. So the PDF was printed with {found}.")
        raise DataError(
            f"{cause}, and there is no Edge, Chrome or Chromium to print the PDF in its place",
            f"{browser.GET}. Or {fix}. {_OTHERS}",
        ) from error
    return PdfEngine(is_asked_for=asked == "weasyprint")


def _why_not(error: Exception) -> tuple[str, str]:
    """Why WeasyPrint did not load, and the fix."""
    if isinstance(error, OSError) and "load library" in str(error):  # cffi's words, on every system.
        fix = _PANGO.get(sys.platform, "install Pango with your system's package manager")
        return "WeasyPrint needs the Pango library, which was not found", fix
    return (
        f"WeasyPrint could not be imported ({type(error).__name__}: {error})",
        "install bsbc again, in a new virtual environment",
    )


def report_pdf(results: Results, engine: PdfEngine | None = None) -> tuple[bytes, list[str]]:
    """The PDF, and whatever the layout warned of, such as a style rule that it ignored."""
    engine = engine or choose_engine()
    html, files = report_html(results, "print"), attachments(results)
    if engine.browser:
        return _with_a_browser(engine.browser, html, files), []
    try:
        return weasy.print_pdf(html, files)
    except weasy.NO_FAULT_OF_THE_ENGINE:
        raise
    except Exception as error:  # Not even its public steps worked.
        cause = f"{weasy.FAILED} ({type(error).__name__}: {error})"
        if engine.is_asked_for or not (found := browser.find()):
            raise DataError(
                cause, f"{_UPGRADE}, or print with a browser: `--pdf-engine browser`. {_OTHERS}"
            ) from error
        return _with_a_browser(found, html, files), [f"{cause}, so it was printed with {found}"]


def _with_a_browser(program: Path, html: str, files: dict[str, bytes]) -> bytes:
    from bsbc.reports.formats.pdf.browser_passes import print_pdf

    return print_pdf(program, html, files)


def hint_for(warning: str) -> str:
    """What to do about one of `report_pdf`'s warnings."""
    if warning.startswith(weasy.FAILED):
        return _UPGRADE
    return "check the `style` and `logo` files, and any unusual characters in the text"
