"""Both engines give the same report, and the one that loads is chosen."""

import os
import re
import subprocess
import sys
import warnings

import conformance
import pymupdf
import pytest
from PIL import Image
from pypdf import PdfReader
from support import EXAMPLES, cli, needs_browser, needs_pango, run

import bsbc
from bsbc.reports.formats.pdf import browser, choose_engine
from bsbc.runtime.support.errors import DataError

TITLE = "Año \\ </style> string(x) 'one'"
MEMO = f'''title "{TITLE}"; author "A council"; paper A4; logo "logo.png"; style "año.css"
section "Discussion" """
- One *point*, **strongly** put
  - and `another` under it

> 1. A quotation
"""
scenario short "A short one" {{ F = 0.2; through 2026; allocation commercial 43%, recreational 57% }}
scenario long "Over two pages" {{ F = 0.3; through 2085 }}
'''
STYLE = """
.scenario h3 { string-set: case "Case " content(); }
@page { @bottom-left { content: string(case); font: 8pt "Report Sans"; } }
"""
ENGINES = [
    pytest.param("weasyprint", marks=[needs_pango, pytest.mark.slow]),
    pytest.param("browser", marks=[needs_browser, pytest.mark.slow]),
]
WITHOUT_LIBRARY = """
import cffi, sys
real, absent = cffi.FFI.dlopen, sys.argv.pop(1)
def dlopen(ffi, name, *flags):
    return real(ffi, f"absent-{name}" if absent in str(name) else name, *flags)
cffi.FFI.dlopen = dlopen
from bsbc.cli.main import main
main()
"""


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The memo's PDF from an engine, made once."""
    folder = tmp_path_factory.mktemp("engines")
    Image.new("RGB", (300, 100), "navy").save(folder / "logo.png")
    (folder / "año.css").write_text(STYLE)
    results = run(MEMO, 50, folder / "memo.bsb")

    def by(engine):
        if not (folder / f"{engine}.pdf").exists():
            with warnings.catch_warnings():
                warnings.simplefilter("error", UserWarning)
                bsbc.render(results, "pdf", folder=folder, stem=engine, pdf_engine=engine)
        return folder / f"{engine}.pdf"

    return by


def squeezed(text):
    return "".join(text.split())


def bookmarks(reader, items=None, level=1):
    for item in reader.outline if items is None else items:
        if isinstance(item, list):
            yield from bookmarks(reader, item, level + 1)
        else:
            yield level, item.title, reader.get_destination_page_number(item)


def without(library, *arguments, **environment):
    """Run a command on a computer that lacks a system library."""
    command = [sys.executable, "-W", "default", "-c", WITHOUT_LIBRARY, library, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=os.environ | environment, timeout=300
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_it_conforms_to_pdf_ua(printed, engine):
    assert conformance.faults(printed(engine)) == []


@pytest.mark.parametrize("engine", ENGINES)
def test_it_verifies_and_is_one_side_of_a_diff(printed, engine):
    pdf = printed(engine)
    done = cli("verify", pdf)
    assert done.exit_code == 0, done.output
    (memo := pdf.with_name("memo.bsb")).write_text(MEMO + "replicates 50", encoding="utf-8")
    assert cli("diff", pdf, memo).exit_code == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_each_entry_of_the_contents_is_one_link_and_gives_its_page(printed, engine):
    reader, pdf = PdfReader(printed(engine)), pymupdf.open(printed(engine))
    pages = [squeezed(page.get_text()) for page in pdf]
    places = {name: reader.get_destination_page_number(to) for name, to in reader.named_destinations.items()}
    first = next(page for _, title, page in bookmarks(reader) if title == "Contents")
    links = [link.get_object() for link in reader.pages[first].annotations]
    assert len(links) == len({link["/Dest"] for link in links}) > 10
    for link in links:
        words, page = squeezed(link["/Contents"]), places[link["/Dest"]]
        area = pymupdf.Rect(*link["/Rect"]).normalize() * pdf[first].transformation_matrix
        [number] = [
            word[4]
            for word in pdf[first].get_text("words")
            if word[0] > area.x1 - 24 and area.y0 < (word[1] + word[3]) / 2 < area.y1
        ]
        assert words in pages[page] and number == str(page + 1)


@pytest.mark.parametrize("engine", ENGINES)
def test_bookmarks_running_heads_and_page_numbers(printed, engine):
    reader = PdfReader(printed(engine))
    marks, pages = (
        list(bookmarks(reader)),
        [squeezed(page.get_text()) for page in pymupdf.open(printed(engine))],
    )
    assert {(1, "Summary"), (1, "Results"), (2, "Over two pages")} <= {mark[:2] for mark in marks}
    assert all(squeezed(title) in pages[page] for _, title, page in marks)
    assert (reader.metadata.title, reader.metadata.author) == (TITLE, "A council")
    assert round(reader.pages[0].mediabox.width) == 595 and pages[0].count(squeezed(TITLE)) == 1
    [start] = [page for _, title, page in marks if title == "Over two pages"]
    for number, text in enumerate(pages[1:], 1):
        margins = text.rpartition(squeezed(TITLE))[2]
        assert str(number + 1) in margins and len(margins) < 80
        assert ("CaseOvertwopages" in margins) == (number >= start)
    assert "Results" in pages[start + 1]


@needs_pango
@needs_browser
@pytest.mark.slow
def test_the_engines_agree_on_attachments_and_bookmarks(printed):
    ours, theirs = PdfReader(printed("weasyprint")), PdfReader(printed("browser"))
    assert dict(ours.attachments) == dict(theirs.attachments) and "año.css" in theirs.attachments
    assert [mark[:2] for mark in bookmarks(ours)] == [mark[:2] for mark in bookmarks(theirs)]


@needs_browser
@pytest.mark.slow
def test_a_browser_sets_figures_and_margins_in_the_reports_fonts(printed):
    fonts = set(re.findall(rb"/FontName /(?:\w+\+)?(\S+)", printed("browser").read_bytes()))
    assert fonts and all(font.startswith(b"Source") for font in fonts)


@needs_pango
@pytest.mark.slow
def test_without_harfbuzz_subset_there_is_no_warning(here):
    done = without("subset", "compile", EXAMPLES / "one-line.bsb", "--pdf", "--replicates", 50)
    assert done.returncode == 0 and not re.search("font|HarfBuzz|laying out", done.stderr), done.stderr
    assert cli("verify", "one-line.pdf").exit_code == 0


@needs_browser
@pytest.mark.slow
def test_without_pango_a_browser_prints_it_and_leaves_nothing_else(here, monkeypatch):
    (temporary := here / ("deep" * 25)).mkdir()
    arguments = "compile", EXAMPLES / "one-line.bsb", "--pdf", "--replicates", 50
    done = without("pango", *arguments, TMPDIR=str(temporary), SOURCE_DATE_EPOCH="1700000000")
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    assert "note: WeasyPrint needs the Pango library" in done.stdout
    assert "is confirmed." in cli("verify", "one-line.pdf").stdout
    assert sorted(here.rglob("*")) == [temporary, here / "one-line.pdf"]
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    cli(*arguments, "--pdf-engine", "browser", "-o", "again")
    assert (here / "again" / "one-line.pdf").read_bytes() == (here / "one-line.pdf").read_bytes()
    assert b"(node0" not in (here / "one-line.pdf").read_bytes()  # The browser's own names, which vary.


def test_with_no_engine_the_other_outputs_are_written(here, monkeypatch):
    def no_pango():
        raise OSError("cannot load library 'libgobject-2.0-0': error 0x7e")

    monkeypatch.setattr("bsbc.reports.formats.pdf.weasy.load", no_pango)
    monkeypatch.setattr(browser, "find", lambda: None)
    done = cli("compile", EXAMPLES / "one-line.bsb", "--pdf", "--html", "--replicates", 50)
    assert done.exit_code == 1 and "needs the Pango library" in done.stderr and "BSBC_BROWSER" in done.stderr
    assert [path.name for path in here.iterdir()] == ["one-line.html"]
    with pytest.raises(DataError, match="no Edge, Chrome or Chromium was found"):
        choose_engine("browser")


def test_an_import_error_is_reported_as_itself(monkeypatch):
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    monkeypatch.setitem(sys.modules, "cssselect2", None)
    monkeypatch.setenv("BSBC_BROWSER", sys.executable)
    with pytest.raises(DataError, match=r"ModuleNotFoundError.*cssselect2") as caught:
        choose_engine("weasyprint")
    assert "ango" not in caught.value.message + caught.value.hint
    assert "cssselect2" in choose_engine().note


def test_an_unknown_engine_is_refused(here):
    assert cli("compile", EXAMPLES / "one-line.bsb", "--pdf", "--pdf-engine", "word").exit_code == 2
    with pytest.raises(ValueError, match="not a PDF engine"):
        bsbc.render(run("through 2023", 10), "pdf", pdf_engine="word")
