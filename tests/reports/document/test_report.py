"""The report in each format: users' text, an agency's own look, long tables and digits."""

import io
import json
import re
from html.parser import HTMLParser

import docx
import fastexcel
import polars as pl
import pytest
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader
from reading import pages_of, render, squeezed
from support import EXAMPLES, ROOT, errors, needs_pango, needs_pdf, run, values

import bsbc
from bsbc.reports.formats import pdf as pdf_module
from bsbc.reports.text.numbers import format_for, ticks

HOSTILE = "<b> {{ 7*7 }} =SUM(A1) ![](file:///x) {{ 7*7 }} &amp; `x` </style>"


def test_the_font_has_every_character_of_the_reports_own_text():
    known = TTFont(ROOT / "reports/fonts/SourceSans3-Regular.woff").getBestCmap()
    sources = [
        *(ROOT / "reports/templates").iterdir(),
        *(ROOT / "reports").rglob("*.py"),
        *(ROOT / "runtime/results").glob("*findings.py"),
    ]
    used = {
        character
        for path in sources
        if path.name != "author_markdown.py"
        for character in path.read_text(encoding="utf-8")
    }
    assert {character for character in used if ord(character) not in known} == {"\n"}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.text, self.addresses = "", []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@needs_pdf
@pytest.mark.slow
def test_users_text_stays_text_in_every_format(tmp_path):
    places = [
        "title",
        "subtitle",
        "author",
        "issued",
        "species",
        "notice",
        "survey sTV",
        'section "Discussion"',
        'request r "X"',
    ]
    text = "".join(f'{place} "{i}{HOSTILE}"\n' for i, place in enumerate(places))
    text += (
        f'scenario history "{HOSTILE[18:]}" {{ closure "9{HOSTILE}" {{ rGN 5% }}; answers r }}\nsection '
        '"=A1" "*Emphasis*\u00a0works"'
    )
    text += f'\nadvice "{HOSTILE}" {{ ABC history }}; through 2024'
    pdf, html, xlsx, stored, word = render(run(text, 50), tmp_path, "pdf", "html", "xlsx", "json", "docx")
    page = Page(html.read_text(encoding="utf-8"))
    for shown in ("".join(pages_of(pdf)), page.text, "".join(p.text for p in docx.Document(word).paragraphs)):
        report = squeezed(shown.rpartition("Appendix: the record")[0])
        assert all(
            squeezed(f"{i}{HOSTILE}").replace("`", "`" * (i not in (7, 8))) in report for i in range(10)
        )
        assert squeezed(f"Projection for history: {HOSTILE[18:]}.") in report
        assert "Emphasisworks" in report and squeezed(f"A. {HOSTILE}") in report
    assert all(address.startswith("#") for address in page.addresses)
    book = fastexcel.read_excel(xlsx)
    assert book.load_sheet("history (2)", header_row=None).to_polars()[0, 0] == HOSTILE[18:]
    assert f"A. {HOSTILE}" in book.load_sheet("Summary table 1", header_row=None).to_polars()[:, 0]
    assert json.loads(stored.read_text())["plan"]["document"]["title"] == f"0{HOSTILE}"


@pytest.mark.slow
def test_the_workbook_json_and_csv_hold_the_results(tmp_path):
    results = bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-addendum4.bsb", replicates=100))
    xlsx, stored, *tables = render(results, tmp_path, "xlsx", "json", "csv")
    book = fastexcel.read_excel(xlsx)
    assert book.sheet_names[:20] == ["Summary", *(scenario.name for scenario in results.plan.scenarios)]
    sheet = book.load_sheet("ofl", header_row=1).to_polars()
    expected = [values(results, "ofl")[year, "ssb", "median"] for year in range(2022, 2035)]
    assert sheet["ssb median\n(klb)"].to_list() == pytest.approx(expected, rel=1e-14)
    document = json.loads(stored.read_text())
    assert (
        document["schema_version"] == 1
        and document["results"]["projections"] == results.projections.to_dicts()
    )
    assert bsbc.load_plan(json.dumps(document["plan"])) == results.plan
    assert [path.name for path in tables] == [
        f"report{end}.csv"
        for end in ("", "-benchmarks", "-solutions", "-allocation", "-sectors", "-advice", "-cautions")
    ]
    assert pl.read_csv(tables[3]).equals(results.allocation)
    assert [path.read_text().partition("\n")[0] for path in tables[:3]] == [
        "scenario,year,quantity,unit,statistic,value",
        "benchmark,scenario,quantity,unit,base,median,se",
        "scenario,variable,multiplier,standard_error,target,achieved,status,simulation_error,sector,goal",
    ]
    assert pl.read_csv(tables[0]).equals(results.projections)


@pytest.mark.slow
@needs_pdf
def test_an_agencys_own_look(tmp_path):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    (tmp_path / "agency.css").write_text('h1::after { content: " for the Agency </style>"; }')
    text = 'paper A4; style "agency.css"; logo "logo.png"; through 2024'
    pdf, html = render(run(text, 20, tmp_path / "memo.bsb"), tmp_path, "pdf", "html")
    first = PdfReader(pdf).pages[0]
    assert (round(first.mediabox.width), len(first.images)) == (595, 1)
    assert "fortheAgency</style>" in squeezed(first.extract_text())
    assert html.read_text(encoding="utf-8").count("</style>") == 2
    assert {"logo.png", "agency.css", "memo.bsb", "sedar76.bsb"} < set(PdfReader(pdf).attachments)


@pytest.mark.parametrize(
    "rule", ['@import "other.css";', "h1 { background: url(other.png) }", '@font-face { src: URL("a.woff") }']
)
def test_a_style_sheet_may_not_read_other_files(tmp_path, rule):
    (tmp_path / "a.css").write_text(f"\n{rule}")
    assert "a.css:2: a style sheet may not read other files" in errors('style "a.css"', tmp_path / "m.bsb")


@needs_pango
def test_a_logo_cannot_read_the_disk_and_must_be_an_image(tmp_path):
    Image.new("RGB", (10, 10)).save(tmp_path / "private.png")
    link = f'<image href="{(tmp_path / "private.png").as_uri()}" width="9" height="9"/>'
    (tmp_path / "logo.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{link}</svg>'
    )
    data, warned = pdf_module.report_pdf(run('logo "logo.svg"; through 2023', 20, tmp_path / "m.bsb"))
    assert not PdfReader(io.BytesIO(data)).pages[0].images and "disallowed protocol" in warned[0]
    (tmp_path / "logo.png").write_text("text")
    assert "not a sound PNG" in errors('logo "logo.png"', tmp_path / "m.bsb")


@needs_pango
@pytest.mark.slow
def test_a_long_table_repeats_its_headings(tmp_path):
    pages = pages_of(render(run("F = 0.3; through 2100", 20), tmp_path, "pdf")[0])
    with_rows = [page for page in pages if re.search(r"20\d\d( [\d,.]+){14} [01]\.\d{3}", page)]
    assert len(with_rows) > 1 and all("Base Median" in page for page in with_rows)


def test_a_crowded_comparison_shows_the_longest_scenarios(tmp_path):
    text = "".join(f"scenario s{i} {{ F = {0.1 + i / 100:.2f}; through 2030 }}\n" for i in range(20))
    html = render(run(text + "scenario longest { F = 0; through 2034 }", 20), tmp_path, "html")[0]
    page = html.read_text(encoding="utf-8")
    assert "The 20 longest of the 21 scenarios are shown." in page
    assert re.search(r"It ends between \S+ for s\d+ in 2030 and \S+ for longest in 2034", page)


@pytest.mark.parametrize(
    ("numbers", "unit", "shown"),
    [
        ([70_839_390, 1.2e8], "fish", "70.8 million fish"),
        ([436_868], "fish", "437 thousand fish"),
        ([0.0123, 0.4], "mt", "0.012 mt"),
        ([8.26, 271], "klb", "8.3 klb"),
        ([2_752_849], "1e8 eggs", "2,753 × 10¹¹ eggs"),
        ([-0.04, 500], "1000 fish", "−0.04 thousand fish"),
    ],
)
def test_digits_follow_magnitude(numbers, unit, shown):
    assert format_for(numbers, unit).with_unit(numbers[0]).replace("\xa0", " ") == shown


def test_ticks_are_round_and_cover_the_data():
    assert (ticks(31_400), ticks(1), ticks(0)) == (
        [0, 10_000, 20_000, 30_000, 40_000],
        pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1]),
        [0, 1],
    )
