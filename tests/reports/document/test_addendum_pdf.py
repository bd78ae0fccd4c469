"""The addendum as a PDF, read back: its text against the results, and its structure."""

import re
import subprocess
from collections import Counter

import conformance
import docx
import polars as pl
import pytest
from absent_programs import needs
from pypdf import PdfReader
from reading import number, pages_of, render, rounded_down, spaced, squeezed, word_rows
from support import EXAMPLES, needs_pango, needs_pdf, values

import bsbc

COLUMNS = ["recruits", "F", "ssb", "landings_number", "landings_weight", "discards_number", "discards_weight"]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results():
    return bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-addendum4.bsb", replicates=2000))


@pytest.fixture(scope="module")
def addendum(results, tmp_path_factory):
    return render(results, tmp_path_factory.mktemp("addendum"), "pdf")[0]


@pytest.fixture(scope="module")
def pages(addendum):
    return pages_of(addendum)


def pages_with(pages, words):
    return [page for page in pages if squeezed(words) in squeezed(page)]


@needs_pango
def test_it_has_at_most_40_pages_and_its_summary_has_one(addendum, pages):
    reader = PdfReader(addendum)
    starts = [
        reader.get_destination_page_number(reader.named_destinations[n]) for n in ("summary", "contents")
    ]
    assert len(pages) <= 40 and starts == [1, 2]


@needs_pango
def test_every_cell_of_every_scenarios_table(results, pages):
    for scenario in results.plan.scenarios:
        [page] = pages_with(pages, f"Projection for {scenario.name}: {scenario.title}.")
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
def test_tables_and_figures_are_numbered_in_order_and_each_scenario_has_its_figure(results, addendum, pages):
    reader = PdfReader(addendum)
    first, after = (
        reader.get_destination_page_number(reader.named_destinations[n]) for n in ("contents", "options")
    )
    body, listed = pages[:first] + pages[after:], squeezed("".join(pages[first:after]))
    for kind, least in (("Table", 50), ("Figure", 23)):
        found = [int(number) for page in body for number in re.findall(rf"(?m)^{kind} (\d+)\. ", page)]
        assert found == list(range(1, len(found) + 1)) and len(found) >= least
    for scenario in results.plan.scenarios:
        assert squeezed(scenario.title) in listed
        assert len(pages_with(body, f"The stock and its fishery under {scenario.name}.")) == 1
    assert squeezed("The stock and its fishery under") not in listed


@needs_pango
@needs("pdftotext")
def test_poppler_finds_it_tagged_with_its_own_fonts_and_true_page_numbers(results, addendum):
    def poppler(*command):
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    assert re.search(r"Tagged: +yes", poppler("pdfinfo", addendum))
    assert all("Report-" in line for line in poppler("pdffonts", addendum).splitlines()[2:])
    laid_out = poppler("pdftotext", "-layout", addendum, "-").split("\f")
    entries = re.findall(r"(?m)^ *(?:\d[\d.]* +)?(\S.*?)  +(\d+)$", laid_out[2].rpartition("Contents")[2])
    assert len(entries) > len(results.plan.scenarios) + len(results.plan.advice)
    assert all(squeezed(heading) in squeezed(laid_out[int(page) - 1]) for heading, page in entries)


@needs_pango
def test_a_council_can_vote_from_page_2(results, pages):
    page = spaced(pages[1])
    assert "was overfished: its spawning stock was 28% of the rebuilt level" in page and "544,000 lb" in page
    for advice in results.plan.advice:
        own = results.advice.filter(advice=advice.title).filter(pl.col("sector").is_null())
        catch = own.filter(role="ABC", quantity="landings_weight", year=2026)["value"].item()
        risk = own.filter(role="adopted", quantity="pr_overfishing")["value"].max()
        row = re.search(rf"{re.escape(advice.title)}(?: ?[1-4,]+)? ([\d.]+) ([−+][\d.]+)% ([\d.]+)%", page)
        assert rounded_down([row[1]], [catch])
        assert number(row[2]) == pytest.approx(100 * (catch / 544.2 - 1), abs=0.51)
        assert float(row[3]) == pytest.approx(100 * risk, abs=0.51)
    for part in ("No action", "Dead discards add", "cannot be told from zero", "if young fish arrive"):
        assert part in page
    assert all(squeezed(notice) in squeezed(page) for notice in results.plan.stock.notices)
    assert "bias correction" not in page and "_ofl" not in page
    for request in results.plan.document.requests:
        assert pages_with(pages, f"Request of {request.date} {request.text}")


@needs_pango
def test_every_page_of_a_scenario_names_it_in_its_running_head(results, pages):
    for scenario in results.plan.scenarios:
        for caption in ("Projection for {}:", "The stock and its fishery under {}."):
            [page] = pages_with(pages, caption.format(scenario.name))
            assert (
                squeezed(scenario.title)
                in squeezed(page).rpartition(squeezed(results.plan.document.title))[2]
            )


@needs_pango
def test_word_has_every_table_and_figure_and_its_cells_are_the_pdfs(results, addendum, pages, tmp_path):
    document = docx.Document(render(results, tmp_path, "docx")[0])
    printed = "\n".join(pages)
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    labels = [caption.partition(".")[0] for caption in captions]
    assert sorted(labels) == sorted(set(re.findall(r"(?m)^((?:Table|Figure) \d+)\. ", printed)))
    assert len(document.inline_shapes) == 1 + sum(label.startswith("Figure") for label in labels) == 24
    text, place, (summary, *tables) = " ".join(printed.split()), 0, document.tables
    for cells in word_rows(summary)[1:]:  # It has no caption, and its letters have no full stop in the PDF.
        assert squeezed(re.sub(r"^([A-Z])\.", r"\1", "".join(cells))) in squeezed(pages[1])
    for caption, table in zip((c for c in captions if c.startswith("Table")), tables, strict=True):
        place = re.compile(r"\s*".join(map(re.escape, squeezed(caption)))).search(text, place).end()
        for cells in word_rows(table):
            # The PDF has a unit in brackets where Word has it on a line of its own.
            row = r"[\s(]*".join(map(re.escape, " ".join(cells).split()))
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
    assert (tags["/H1"], tags["/Figure"], tags["/Table"]) == (1, 24, tags["/THead"])
    assert tags["/H2"] == 9 and min(tags["/H3"], tags["/Column"], tags["/Row"]) >= 40 and tags["/Table"] >= 22
    assert (root["/Lang"], reader.metadata.title[:14]) == ("en", "Black sea bass")
    assert root["/ViewerPreferences"]["/DisplayDocTitle"] and b"pdfuaid" in root["/Metadata"].get_data()
    assert {"Summary", "Methods", "Results"} <= {
        item.title for item in reader.outline if not isinstance(item, list)
    }


@needs_pdf
def test_the_addendum_conforms_to_pdf_ua(addendum):
    assert conformance.faults(addendum) == []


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
