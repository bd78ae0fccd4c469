"""`bsbc new --council north-pacific`, from the files to a PDF that verifies."""

import shutil

import docx
import fastexcel
import polars as pl
import pytest
from reading import pages_of, squeezed, word_rows
from support import SHARED, SS3, cli, errors, limits, needs_pdf, needs_shared, run, slow, values

import bsbc
from bsbc.reports.document.front import front_of
from bsbc.runtime.results.frames import run_of

SEVEN = ["max_abc", "author", "recent_F", "alternative", "no_fishing", "at_ofl", "abc_then_ofl"]
USERS_LINES = {
    "atka-mackerel": "weighed_in mt",
    "bering-sea-pollock": "weighed_in 1000 mt",
    "aleutian-pollock": "weighed_in 1000 mt",
    "alaska-plaice": "weighed_in mt\nrecruits_count both_sexes",
    "arrowtooth-flounder": "weighed_in mt\nrecruits_count both_sexes",
    "sablefish": "weighed_in 1000 mt\nrecruits_count both_sexes",
}
pytestmark = needs_shared


def start(here, stock):
    """The starter with the user's own lines added, as the text of `memo.bsb`."""
    if not (here / "spm.dat").exists():
        shutil.copytree(
            SHARED / "spm-corpus" / stock, here, dirs_exist_ok=True, copy_function=shutil.copyfile
        )
        here.chmod(0o700)
    assert "Add `weighed_in`" in cli("new", ".", "--council", "north-pacific", "--stock", "spm.dat").output
    memo = here / "memo.bsb"
    memo.write_text(f"{memo.read_text()}{USERS_LINES[stock]}\n")
    return memo.read_text()


def gaps(results, stock, statistic):
    """How far each figure is from the independent implementation's, as a share of that."""
    ours = {name: values(results, name) for name in SEVEN}
    ours["max_abc"] |= {(year, "max_abc", statistic): abc for year, abc in limits(results, "ABC").items()}
    rows = pl.read_csv(SHARED / "reference" / "spm.csv").filter(stock=stock, statistic=statistic)
    found = {}
    for _, scenario, year, quantity, _, theirs in rows.iter_rows():
        if year is None:
            row = {"quantity": "F", "benchmark": quantity} if quantity[0] == "F" else {"quantity": quantity}
            value = results.benchmarks.filter(**row)["base"][0]
        elif quantity != "max_abc" or (year, quantity, statistic) in ours[scenario]:
            value = ours[scenario][year, quantity, statistic]
        else:
            continue  # The advice covers two years.
        found[scenario, year, quantity] = abs(value / theirs - 1) if theirs else abs(value)
    assert len(found) > 250 and sum(key[2] == "max_abc" for key in found) == 2
    return found


@pytest.mark.parametrize("stock", [own if own == "sablefish" else slow(own) for own in USERS_LINES])
def test_the_starters_base_runs_are_the_references(here, stock):
    results = run(start(here, stock).replace("limits_from mean", "limits_from base"), 2, here / "memo.bsb")
    assert [scenario.name for scenario in results.plan.scenarios] == SEVEN
    assert {key: gap for key, gap in gaps(results, stock, "base").items() if gap > 1e-4} == {}


@pytest.mark.slow
@pytest.mark.parametrize("stock", USERS_LINES)
def test_the_starters_means_are_the_references(here, stock):
    results = run(start(here, stock), 20_000, here / "memo.bsb")
    assert {key: gap for key, gap in gaps(results, stock, "mean").items() if gap > 0.03} == {}
    assert cli("fmt", "--check", "memo.bsb").exit_code == 0


def test_the_starter_guesses_neither_the_unit_nor_the_recruits(here):
    text = start(here, "alaska-plaice").removesuffix(USERS_LINES["alaska-plaice"] + "\n")
    assert "B100% is about 286,587" in text and "closed under" not in text
    said = errors(text, here / "memo.bsb")
    assert "do not state their unit of weight" in said and "the females or both" in said


def test_the_fixed_catches_follow_weighed_in(here):
    text = start(here, "bering-sea-pollock") + "units mt\n"
    assert text.count("at spawning closed under 20%") == 2
    ours = values(run(text, 2, here / "memo.bsb"), "no_fishing")
    assert ours[2024, "total_yield_weight", "mean"] == pytest.approx(1_350_000)


@pytest.mark.slow
def test_an_authors_multiplier_gets_its_own_advice_beside_the_maximum(here):
    start(here, "atka-mackerel")
    (here / "memo.bsb").unlink()
    before, label, after = (here / "spm.dat").read_text().partition("#ABC_mults")
    (here / "spm.dat").write_text(before + label + after.replace("1", "0.8", 1))
    results = run(start(here, "atka-mackerel"), 20, here / "memo.bsb")
    maximum, authors = (
        {row.cells[0]: row.cells[2] for row in table.rows}
        for table in front_of(run_of(results)).tier_tables[:2]
    )
    assert maximum["ABC"] == maximum["Maximum ABC"] == authors["Maximum ABC"]
    assert 0.8 < float(authors["ABC"].replace(",", "")) / float(maximum["ABC"].replace(",", "")) < 0.9


@needs_pdf
@pytest.mark.slow
def test_the_starter_reaches_a_pdf_that_verifies_and_word_and_the_workbook(here):
    start(here, "aleutian-pollock")
    done = cli("compile", "memo.bsb", "--pdf", "--docx", "--xlsx", "--csv", "--replicates", 200)
    assert done.exit_code == 0 and "warning" not in cli("check", "memo.bsb").output
    pages = pages_of("memo.pdf")
    assert "By the council’s tests" in pages[1] and "How sure it is" in pages[1] and "Contents" in pages[2]
    assert squeezed("No fishing") in squeezed(pages[1]) and "Fishing at the OFL" not in pages[1]
    abc = pl.read_csv("memo-advice.csv").filter(role="ABC", quantity="limit_weight")["value"][0]
    rows = [row for table in docx.Document("memo.docx").tables for row in word_rows(table)]
    [printed] = [row[2] for row in rows if row[0] == "Maximum ABC"]
    assert 0 <= abc - float(printed.replace(",", "")) < 1 and rows.count(["Year", *SEVEN]) == 3
    book = fastexcel.read_excel("memo.xlsx")
    sheets = (
        book.load_sheet(name, header_row=None, dtypes="string")
        for name in book.sheet_names
        if "Table" in name
    )
    cells = [row for sheet in sheets for row in sheet.to_polars().rows()]
    assert [float(row[2]) for row in cells if row[0] == "Maximum ABC"] == [float(printed.replace(",", ""))]
    assert cli("verify", "memo.pdf", "--assessment", "spm.dat").exit_code == 0


def test_aleutian_cod_is_overfished_by_the_councils_test(here):
    report = SS3 / "pacific-cod-2023.sso.gz"
    assert cli("new", ".", "--council", "north-pacific", "--stock", report).exit_code == 0
    results = bsbc.run(bsbc.compile_text((here / "memo.bsb").read_text(), path="memo.bsb", replicates=300))
    found = dict(results.benchmarks.filter(benchmark="F35").select("quantity", "base").iter_rows())
    # The file's own SSB counts both sexes, and is twice the females'.
    [ssb] = results.benchmarks.filter(benchmark="current", quantity="ssb")["base"]
    assert 2 * ssb == pytest.approx(36_521.2)
    assert (
        found["ssb"] == pytest.approx(0.35 * found["unfished_ssb"]) and round(2 * found["ssb"], -3) == 67_000
    )
    assert ssb < values(results, "at_ofl")[2033, "ssb", "mean"] < found["ssb"]
    assert found["overfished"] == 1 and found["msst_ratio"] > 1


def test_no_other_starter_makes_up_a_past_for_a_stock_with_none(here):
    start(here, "atka-mackerel")
    assert "fill in each `?`" in cli("new", "gulf", "--council", "gulf", "--stock", "spm.dat").output
    assert "current limit ? klb" in (here / "gulf" / "memo.bsb").read_text()
    assert cli("new", "plain", "--stock", "spm.dat").exit_code == 0
    memo = here / "plain" / "memo.bsb"
    assert len(bsbc.compile_text(f"{memo.read_text()}weighed_in mt", path=memo).scenarios) == 4
