"""The addendum as a PDF, read back: its text against the results, and its structure."""

import io
import json
import re
import subprocess
from collections import Counter
from html.parser import HTMLParser

import conformance
import docx
import fastexcel
import polars as pl
import pytest
from absent_programs import needs
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader
from reading import pages_of, render, squeezed, word_rows
from support import EXAMPLES, ROOT, errors, needs_pango, needs_pdf, run, values

import bsbc
from bsbc.reports.formats import pdf as pdf_module
from bsbc.reports.text.numbers import format_for, ticks

COLUMNS = ["recruits", "F", "ssb", "landings_number", "landings_weight", "discards_number", "discards_weight"]
HOSTILE = "<b> {{ 7*7 }} =SUM(A1) ![](file:///x) {{ 7*7 }} &amp; `x` </style>"


@pytest.fixture(scope="module")
def results():
    return bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-addendum4.bsb", replicates=2000))


@pytest.fixture(scope="module")
def addendum(results, tmp_path_factory):
    return render(results, tmp_path_factory.mktemp("addendum"), "pdf")[0]


@pytest.fixture(scope="module")
def pages(addendum):
    return pages_of(addendum)


@needs_pango
def test_every_cell_of_every_scenarios_table(results, pages):
    for scenario in results.plan.scenarios:
        [page] = [
            text
            for text in pages
            if squeezed(f"Projection for {scenario.name}: {scenario.title}. Base run") in squeezed(text)
        ]
        assert squeezed(f"2022–{scenario.last_year}. ▸ marks {scenario.management_from}") in squeezed(page)
        ours = values(results, scenario.name)
        rows = [
            line.split()
            for line in page.splitlines()
            if re.fullmatch(r"20\d\d▸?( [\d,.]+){15}", line.strip())
        ]
        assert [row[0] for row in rows] == [
            f"{r.year}{'▸' * (r.year == scenario.management_from)}" for r in scenario.years
        ]
        for year, *cells in rows:
            keys = [
                *((q, statistic) for q in COLUMNS for statistic in ("base", "median")),
                ("pr_rebuild", "probability"),
            ]
            for cell, key in zip(cells, keys, strict=True):
                value = ours[int(year[:4]), *key] / (1e6 if key[0] == "recruits" else 1)
                assert float(cell.replace(",", "")) == pytest.approx(
                    value, abs=0.5001 * 10 ** -len(cell.partition(".")[2])
                )
            assert re.fullmatch(r"[01]\.\d{3}", cells[-1])


@needs_pango
def test_benchmarks_and_multipliers_are_printed(results, pages):
    text = "\n".join(pages)
    for base, median, se in results.benchmarks.filter(quantity="ssb").select("base", "median", "se").rows():
        assert re.search(rf"SSB +klb {base:,.0f} {median:,.0f} {se:,.0f}", text)
    for row in results.solutions.iter_rows(named=True):
        line = re.search(rf"(?ms)^{row['scenario']} landings F /.*?\s{row['status']} (\d.*?)$", text)[
            1
        ].split()
        assert 0 <= row["multiplier"] - float(line[0].rstrip("†")) < 1e-4  # A limit is rounded down.
        assert line[1] == ("–" if row["status"] == "unattainable" else f"{row['standard_error']:.4f}")
        assert line[3] == f"{row['target']:.3f}" and float(line[4]) == pytest.approx(
            row["achieved"], abs=1e-3
        )


@needs_pango
def test_tables_and_figures_are_numbered_in_order_and_each_scenario_has_three_figures(
    results, addendum, pages
):
    reader = PdfReader(addendum)
    first, after = (
        reader.get_destination_page_number(reader.named_destinations[n]) for n in ("contents", "introduction")
    )
    body, listed = pages[:first] + pages[after:], squeezed("".join(pages[first:after]))
    for kind, least in (("Table", 50), ("Figure", 60)):
        found = [int(number) for page in body for number in re.findall(rf"(?m)^{kind} (\d+)\. ", page)]
        assert found == list(range(1, len(found) + 1)) and len(found) >= least
    for scenario in results.plan.scenarios:
        assert squeezed(f"{scenario.name}: {scenario.title}") in listed
        for title in ("against their benchmarks", "Landings and dead discards", "and the survey index"):
            assert sum(squeezed(f"{title}: {scenario.name} (") in squeezed(page) for page in body) == 1
            assert squeezed(title) not in listed


@needs_pango
@needs("pdftotext")
def test_poppler_finds_it_tagged_with_its_own_fonts_and_true_page_numbers(addendum):
    def poppler(*command):
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    assert re.search(r"Tagged: +yes", poppler("pdfinfo", addendum))
    assert all("Report-" in line for line in poppler("pdffonts", addendum).splitlines()[2:])
    laid_out = poppler("pdftotext", "-layout", addendum, "-").split("\f")
    entries = re.findall(
        r"(?m)^ *((?:Table|Figure) \d+\.) .*  (\d+)$",
        "\n".join(page for page in laid_out if "Contents" in page[:200]),
    )
    assert len(entries) == 20
    assert all(label in laid_out[int(page) - 1] for label, page in entries)


@needs_pango
def test_a_council_can_vote_from_page_2(results, pages):
    page = squeezed(pages[1])
    assert "was0.45timesitsoverfishedthreshold" in page and "0.79timesitslimit" in page and "544.2klb" in page
    for advice in results.plan.advice:
        own = results.advice.filter(advice=advice.title).filter(pl.col("sector").is_null())
        catches = own.filter(role="ABC", quantity="landings_weight")["value"]
        risk = own.filter(role="adopted", quantity="pr_overfishing")["value"].max()
        cells = re.search(rf"(?m)^{re.escape(advice.title)} ([\d. ]+)", pages[1])[1].split()
        assert all(0 <= exact - float(cell) < 0.1 for exact, cell in zip(catches, cells, strict=False))
        assert float(cells[len(catches)]) == pytest.approx(risk, abs=5.1e-4)
    for request in results.plan.document.requests:
        assert squeezed(f"Request of {request.date}. {request.text}") in page
    for part in (
        "of the yield",
        "Uncertain solve",
        "Rebuilding depends on recruitment",
        *results.plan.stock.notices,
    ):
        assert squeezed(part) in page
    assert "biascorrection" not in page and "_ofl" not in page


@needs_pango
def test_every_page_of_a_scenario_names_it_in_its_running_head(results, pages):
    for scenario in results.plan.scenarios:
        [page] = [text for text in pages if squeezed(f"survey index: {scenario.name} (") in squeezed(text)]
        assert f"{scenario.name}:" in squeezed(page).rpartition(squeezed(results.plan.document.title))[2]


@needs_pango
def test_word_has_every_table_and_figure_and_its_cells_are_the_pdfs(results, addendum, pages, tmp_path):
    document = docx.Document(render(results, tmp_path, "docx")[0])
    printed = "\n".join(pages)
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    labels = [caption.partition(".")[0] for caption in captions]
    assert sorted(labels) == sorted(set(re.findall(r"(?m)^((?:Table|Figure) \d+)\. ", printed)))
    assert len(document.inline_shapes) == sum(label.startswith("Figure") for label in labels) == 62
    text, place = " ".join(printed.split()), 0
    for caption, table in zip((c for c in captions if c.startswith("Table")), document.tables, strict=True):
        place = re.compile(r"\s*".join(map(re.escape, squeezed(caption)))).search(text, place).end()
        for cells in word_rows(table):
            row = r"\s*".join(map(re.escape, " ".join(cells).split()))
            found = re.compile(rf"(?<![\d.,]){row}(?![\d.,])").search(text, place, place + 1500)
            assert found, (caption, cells)
            place = found.end()


@needs_pango
def test_the_structure_tree(addendum):
    reader = PdfReader(addendum)
    root, tags, stack = reader.trailer["/Root"], Counter(), [reader.trailer["/Root"]["/StructTreeRoot"]]
    while stack:
        node = stack.pop().get_object()
        if isinstance(node, dict):
            tags[kind := node.get("/S")] += 1
            if kind == "/Figure":
                assert re.search(r"\d", node["/Alt"]) and len(node["/Alt"]) > 60
            if kind == "/TH":
                tags[node["/A"]["/Scope"]] += 1
            stack += node.get("/K", [])
    assert (tags["/H1"], tags["/Figure"], tags["/Table"]) == (1, 62, tags["/THead"])
    assert tags["/H2"] == 8 and min(tags["/H3"], tags["/Column"], tags["/Row"]) >= 40 and tags["/Table"] >= 22
    assert (root["/Lang"], reader.metadata.title[:14]) == ("en", "Black sea bass")
    assert root["/ViewerPreferences"]["/DisplayDocTitle"] and b"pdfuaid" in root["/Metadata"].get_data()
    assert {"Summary", "Methods", "Results"} <= {
        item.title for item in reader.outline if not isinstance(item, list)
    }


@needs_pdf
def test_the_addendum_conforms_to_pdf_ua(addendum):
    assert conformance.faults(addendum) == []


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


@needs_pango
def test_methods_and_caveats_cover_only_what_the_memo_uses(pages, tmp_path):
    open_questions = bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-open-questions.bsb", replicates=300))
    ours = render(open_questions, tmp_path, "html")[0].read_text(encoding="utf-8")
    theirs = " ".join(" ".join(pages).split())
    for part in (
        "modelled from growth",
        "Management error</h3>",
        "50 CFR",
        "constant catch</i>",
        "at their own ages",
        "Recomputed",
    ):
        assert part in ours and re.sub("<.*", "", part) not in theirs
    assert ours.count("This is bsbc’s own method") == 5
    for part in ("borrowed from the past", "P* multiplier k", "catch level is its share"):
        assert part in theirs and part not in ours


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
        assert squeezed(f"Projection for history: {HOSTILE[18:]}. Base") in report
        assert "Emphasisworks" in report and squeezed(f"The advice “{HOSTILE}” sets") in report
    assert all(address.startswith("#") for address in page.addresses)
    book = fastexcel.read_excel(xlsx)
    assert book.load_sheet("history (2)", header_row=None).to_polars()[0, 0] == HOSTILE[18:]
    assert HOSTILE in book.load_sheet("Table 1", header_row=None).to_polars()[:, 0]
    assert json.loads(stored.read_text())["plan"]["document"]["title"] == f"0{HOSTILE}"


def test_the_workbook_json_and_csv_hold_the_results(results, tmp_path):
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
        f"report{end}.csv" for end in ("", "-benchmarks", "-solutions", "-allocation", "-sectors", "-advice")
    ]
    assert pl.read_csv(tables[3]).equals(results.allocation)
    assert [path.read_text().partition("\n")[0] for path in tables[:3]] == [
        "scenario,year,quantity,unit,statistic,value",
        "benchmark,scenario,quantity,unit,base,median,se",
        "scenario,variable,multiplier,standard_error,target,achieved,status,simulation_error,sector,goal",
    ]
    assert pl.read_csv(tables[0]).equals(results.projections)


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
