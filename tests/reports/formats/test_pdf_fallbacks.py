"""A PDF is still written where a private part of WeasyPrint has gone."""

import importlib
import io
import sys
from types import ModuleType

import pytest
from pypdf import PdfReader
from reading import without_page_numbers
from support import cli, needs_browser, needs_pango, run

from bsbc.reports.document.assembly import report_html
from bsbc.reports.formats import pdf
from bsbc.reports.formats.pdf import browser, weasy
from bsbc.runtime.support.errors import DataError

pytestmark = needs_pango
MEMO = "through 2023; replicates 10"


@pytest.fixture(scope="module")
def results():
    return run(MEMO, 10)


def remove(monkeypatch, name):
    """Take a name out of WeasyPrint, and have our modules imported afresh."""
    weasy.load()
    owner, _, attribute = name.rpartition(".")
    original = importlib.import_module(owner)
    later = ModuleType(owner)  # WeasyPrint's own code keeps the original, as it would have changed to match.
    vars(later).update({key: value for key, value in vars(original).items() if key != attribute})
    monkeypatch.setitem(sys.modules, owner, later)
    for module in ("weasy_cells", "weasy_drawings", "weasy_tags"):
        monkeypatch.delitem(sys.modules, f"{pdf.__name__}.{module}", raising=False)
        monkeypatch.delattr(pdf, module, raising=False)


def break_weasyprint(monkeypatch):
    monkeypatch.delattr(weasy.load().HTML, "render")


@pytest.mark.parametrize(
    ("name", "loss", "has_scopes"),
    [
        ("weasyprint.svg.text.TextBox", "the slower way", True),
        ("weasyprint.text.line_break.line_size", "the slower way", True),
        ("weasyprint.stacking.StackingContext", "may fall short of PDF/UA", False),
    ],
)
def test_without_a_private_name_the_summary_is_printed_and_a_warning_says_what_was_lost(
    results, monkeypatch, name, loss, has_scopes
):
    html = without_page_numbers(report_html(results, "print").partition('<section class="details">')[0])
    remove(monkeypatch, name)
    data, [warning] = weasy.print_pdf(html, {"a.txt": b"a"})
    assert name.rpartition(".")[2] in warning and loss in warning
    reader = PdfReader(io.BytesIO(data))
    assert "This option allows landings of" in reader.pages[1].extract_text() and list(
        reader.attachments
    ) == ["a.txt"]
    objects = (reader.get_object(number) for number in reader.xref_objStm)
    headers = [own for own in objects if isinstance(own, dict) and own.get("/S") == "/TH"]
    assert {"/Scope" in header["/A"] for header in headers} == {has_scopes}


@pytest.mark.slow
def test_a_pdf_from_weasyprints_public_steps_verifies(here, monkeypatch):
    (here / "memo.bsb").write_text(MEMO)
    remove(monkeypatch, "weasyprint.stacking.StackingContext")
    done = cli("compile", "memo.bsb", "--pdf")
    assert done.exit_code == 0 and "install the latest bsbc" in done.stderr and "`logo`" not in done.stderr
    assert cli("verify", "memo.pdf").exit_code == 0


@needs_browser
@pytest.mark.slow
def test_where_weasyprint_fails_altogether_a_browser_prints_it(here, monkeypatch):
    (here / "memo.bsb").write_text(MEMO)
    break_weasyprint(monkeypatch)
    done = cli("compile", "memo.bsb", "--pdf")
    assert done.exit_code == 0 and "so it was printed with" in " ".join(done.stderr.split())
    assert cli("verify", "memo.pdf").exit_code == 0


@pytest.mark.parametrize(("engine", "found"), [("weasyprint", "a browser"), ("auto", None)])
def test_with_no_browser_to_turn_to_the_error_gives_the_cause(results, monkeypatch, engine, found):
    break_weasyprint(monkeypatch)
    monkeypatch.setattr(browser, "find", lambda: found)
    with pytest.raises(DataError, match=r"failed in WeasyPrint \(AttributeError.*render"):
        pdf.report_pdf(results, pdf.choose_engine(engine))
