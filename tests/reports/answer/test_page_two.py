"""Page 2 is one page, with its figure, and in plain words."""

import gzip
import re
from pathlib import Path

import conformance
import plainness
import pymupdf
import pytest
from pypdf import PdfReader
from reading import render, spaced, squeezed, summary_of
from support import EXAMPLES, ROOT, SS3, cli, needs_browser, needs_pdf, needs_shared, run

import bsbc

RECIPES = {
    "pacific": "big-skate-2019",
    "north-pacific": "pacific-cod-2023",
    "gulf": "vermilion-sedar67",
    "south-atlantic": None,
}
SNAPPER = "use sedar73; management from 2022; through 2030; discards proportional\n"
LONG = "An alternative with a very long name that goes on and on, " * 3
TEXTS = {
    "sweep": SNAPPER + 'scenario steady "A constant catch" { landings 100 to 400 step 50 klb }',
    "no uncertainty": 'assessment "{stock}"; F = pstar(40%, sigma 0.5) * Fmsy; advice "Limits" { ABC main }',
    "many options": SNAPPER
    + "".join(
        f'scenario s{n} "Catch {n}" {{ landings {100 + 10 * n} klb; through 2023 }}\n' for n in range(32)
    ),
    "long titles on A4": SNAPPER
    + "paper A4; landings 350 klb\n"
    + "".join(f'advice "{LONG}{n}" in 2022..2024 {{ ABC main; ACL = {99 - n}% * ABC }}\n' for n in range(7)),
    "thirty years by sector": "use sedar73; management from 2022; through 2051; F = F30; rebuilding_time\n"
    'advice "Limits" { ABC main; ACL = ABC; ACT = 90% * ACL; shares commercial 28%, recreational 72% }',
}


def fenced(page, language):
    """The name and the text of each such block of a page of the manual."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"(?ms)^```{language} (\S+\.bsb)\n(.*?)^```", text)


def write_recipe(council):
    """The memo that a council's page ends with: its starter, with the page's changes."""
    if source := RECIPES[council]:
        Path("Report.sso").write_bytes(gzip.decompress((SS3 / f"{source}.sso.gz").read_bytes()))
    assert (
        cli("new", ".", "--council", council, "--stock", "Report.sso" if source else "sedar73").exit_code == 0
    )
    _, changes = fenced(f"councils/{council}.md", "diff")[0]
    Path("memo.bsb").write_text("\n".join(own[1:] for own in changes.splitlines() if own[:1] != "-"), "utf-8")
    return "memo.bsb"


def memo_named(name, stock):
    if name in RECIPES:
        return write_recipe(name)
    if name in TEXTS:
        Path("memo.bsb").write_text(TEXTS[name].replace("{stock}", (stock / "base.rdat").as_posix()))
        return "memo.bsb"
    if name in ("snapper.bsb", "june.bsb"):
        for file, text in fenced("tutorial.md", "bsb"):
            Path(file).write_text(text, encoding="utf-8")
        return name
    return EXAMPLES / name


def users_own(results):
    plan = results.plan
    titled = (*plan.advice, *plan.scenarios, *plan.families, plan.document)
    return [*(own.title for own in titled), *plan.stock.notices]


def assert_page_2_is_whole_and_plain(results, path):
    reader, summary = PdfReader(path), summary_of(results)
    starts = {name: reader.get_destination_page_number(to) for name, to in reader.named_destinations.items()}
    assert [starts.get(name, starts.get(f"/{name}")) for name in ("summary", "how-sure", "contents")] == [
        1,
        1,
        2,
    ]
    with pymupdf.open(path) as pdf:
        page, after = spaced(pdf[1].get_text()), spaced(pdf[2].get_text())
    assert "own table (page" in page and "See also" not in after and "(page" not in after
    assert all(squeezed(chart.title) in squeezed(page) for chart in summary.figure.panels)
    assert all(squeezed(row.as_printed()) in squeezed(page) for own in summary.tables for row in own.rows)
    assert plainness.faults(page, users_own(results)) == []
    assert len(summary.notes) <= 4 and all(len(table.columns) <= 9 for table in summary.tables)
    assert not any(row.flags for table in summary.tables for row in table.rows)
    assert not re.search(r"\b0\.\d{3}\b", " ".join([summary.goal, *summary.notes]))
    assert ("on the next page" in page) == bool(summary.further_notes)
    assert all(squeezed(note) in squeezed(after) for note in summary.further_notes)


@needs_pdf
@pytest.mark.slow
@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    "name",
    [
        "one-line.bsb",
        "sedar76-addendum4.bsb",
        "snapper.bsb",
        "june.bsb",
        *(pytest.param(council, marks=[needs_shared] if RECIPES[council] else []) for council in RECIPES),
        *TEXTS,
    ],
)
def test_page_2_is_one_plain_page_with_its_figure(name, stock):
    results = bsbc.run(bsbc.compile_file(memo_named(name, stock), replicates=200))
    assert_page_2_is_whole_and_plain(results, render(results, Path(), "pdf")[0])


@needs_browser
@pytest.mark.slow
def test_a_browser_keeps_the_fullest_page_2_to_one_page_too(here):
    results = run(TEXTS["thirty years by sector"], 50)
    [path] = bsbc.render(results, "pdf", pdf_engine="browser")
    assert_page_2_is_whole_and_plain(results, path)
    assert conformance.faults(path) == []


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("name", ["one-line.bsb", "june.bsb", "south-atlantic", "sweep", "no uncertainty"])
def test_the_summarys_words_are_plain(name, stock):
    results = bsbc.run(bsbc.compile_file(memo_named(name, stock), replicates=50))
    assert plainness.faults(" ".join(summary_of(results).lines()), users_own(results)) == []


def test_the_check_of_plain_words_can_fail():
    assert len(plainness.faults("233 klb! SSB at F40 in size12_abc, 0.7*")) == 6
    assert plainness.faults("P* of\nF40% is A", ["P* of F40%"]) == []
