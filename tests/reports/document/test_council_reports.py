"""The councils' statements in each format, and the table that a motion is written from."""

import re
import shutil

import docx
import fastexcel
import pytest
from pypdf import PdfReader
from reading import (
    column,
    number,
    pages_of,
    prose,
    render,
    rounded_down,
    spaced,
    squeezed,
    summary_of,
    table_to_adopt,
    word_rows,
)
from support import SHARED, SS3, cli, limits, needs_pdf, needs_shared, run

import bsbc
from bsbc.reports.document.contents import contents_of
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.frames import run_of

SECTORS = """\
use sedar73; management from 2022; through 2026; current limit 300 klb
scenario limit { F = F30 }; scenario target { F = 0.8 * F30 }
advice "Catch limits" {
  OFL limit; ABC target; ACL = 95% * ABC
  shares commercial SHARE%, recreational REST%
  ACT = 85% * ACL for recreational
}
table "Mine" { of limit, target; show total_yield, depletion }
"""


def with_shares(share):
    return SECTORS.replace("SHARE", f"{share}").replace("REST", f"{100 - share:.2f}")


def tables_of(results):
    return [item for item in contents_of(results).numbered if item.kind == "Table"]


def assert_word_and_the_workbook_have_each_table(results, word, workbook):
    book = fastexcel.read_excel(workbook)
    for item, in_word in zip(tables_of(results), docx.Document(word).tables, strict=True):
        table = item.body
        sheet = book.load_sheet(item.label, header_row=None, dtypes="string").to_polars()
        head = 1 + table.is_grouped
        for row, cells in zip(table.rows, word_rows(in_word)[head:], strict=True):
            printed = row.as_printed().replace(row.badge.letter, "", 1) if row.badge else row.as_printed()
            in_full = squeezed("".join(cells)).replace("▸", "")
            letter = f"{row.badge.letter}." if row.badge and row.badge.anchor else ""
            assert in_full == letter + squeezed(printed)
        printed = [cell for row in table.rows for cell in row.cells[table.text_columns :]]
        figures = {number(cell) for cell in printed if re.fullmatch(r"[\d,.]+\*?", cell)}
        stored = {float(cell) for row in sheet.rows() for cell in row if re.fullmatch(r"[\d.]+", cell or "")}
        assert figures <= stored, item.label


@pytest.mark.parametrize("share", [28.07, 50, 33.33])
@pytest.mark.parametrize("unit", ["klb", "mt"])
def test_printed_limits_are_rounded_down_and_the_sectors_never_pass_the_acl(share, unit):
    results = run(with_shares(share) + f"units {unit}", 50)
    table, parts = table_to_adopt(results), [("ACL", "commercial"), ("ACL", "recreational")]
    for role, sector in (("OFL", None), ("ABC", None), ("ACL", None), *parts, ("ACT", "recreational")):
        assert rounded_down(column(table, role, sector), limits(results, role, sector=sector).values())
    for whole, *shares in zip(column(table, "ACL"), *(column(table, *part) for part in parts), strict=True):
        assert sum(map(number, shares)) <= number(whole) + 1e-9


def test_word_and_the_workbook_have_the_limits_and_the_authors_table(tmp_path):
    results = run(with_shares(28.07), 50)
    word, workbook = render(results, tmp_path, "docx", "xlsx")
    assert_word_and_the_workbook_have_each_table(results, word, workbook)
    titles = [item.body.title for item in tables_of(results)]
    assert titles[:3] == ["The options.", "Limits of option A, 2022–2026.", "Mine."]
    text = spaced(" ".join(paragraph.text for paragraph in docx.Document(word).paragraphs))
    assert "recreational ACT is 85% of its ACL" in text and "The limit in force is 300,000 lb" in text


def test_a_long_decision_table_keeps_each_scenario_whole_and_reaches_word_and_the_workbook(lone, tmp_path):
    text = lone + lone.replace("assessment", 'state again "Again"') + "through 2050\n"
    text += 'scenario a { F = F40 }; scenario b { F = 0 }; table "States" { of a, b; show total_yield, ssb }'
    results = run(text, 10)
    first, second, figure = (item.body for item in contents_of(results).own_tables)
    assert (first.rows[0].cells[0], second.rows[0].cells[0], second.title) == ("a", "b", "States, continued.")
    assert [len(panel.lines) for panel in figure.panels] == [2, 2]
    assert_word_and_the_workbook_have_each_table(results, *render(results, tmp_path, "docx", "xlsx"))


def test_the_methods_give_the_draws_and_both_cvs_of_the_ofl_and_the_bands_have_width_at_once(lone):
    results = run(lone + "F = F40; through 2026", 500)
    spread, first = results.plan.stock.uncertainty, run_of(results).outcomes[0].years[0]
    said = prose(results)
    assert f"σ1 = {spread.start:.3f}, σ0 = {spread.productivity:.3f} and ρ = {spread.correlation:.3f}" in said
    assert f"OFL of {first.year} a CV of {first.ofl_cv:.2f}, and the file gives it 0.29" in said
    [figure] = [item.body for item in contents_of(results).scenarios[0].items if item.kind == "Figure"]
    years, low, high = figure.panels[0].band
    assert high[years.index(first.year)] > 2 * low[years.index(first.year)]


@needs_shared
@needs_pdf
@pytest.mark.slow
@pytest.mark.parametrize("council", ["pacific", "north-pacific", "gulf", "south-atlantic"])
def test_each_recipe_has_its_limits_on_page_2_verifies_and_reaches_word_and_the_workbook(here, council):
    recipes = (SHARED / "council.md").read_text(encoding="utf-8")
    recipe = re.search(rf"(?s)```bsb\n(# {council}\b.*?)```", recipes)[1]
    given = []
    for name in re.findall(r'assessment "(.*)"', recipe):
        given += ["--assessment", shutil.copy(SS3 / name, here)]
    (here / "memo.bsb").write_text(recipe, encoding="utf-8")
    results = bsbc.run(bsbc.compile_file("memo.bsb", replicates=200))
    pdf, word, workbook = render(results, here, "pdf", "docx", "xlsx")
    reader, page = PdfReader(pdf), squeezed(pages_of(pdf)[1])
    assert reader.get_destination_page_number(reader.named_destinations["contents"]) == 2
    summary = summary_of(results)
    assert all(squeezed(row.as_printed()) in page for table in summary.tables for row in table.rows)
    assert "Chance of overfishing" in summary.table.columns and "against" in page.lower()
    roles = set(results.advice["role"]) - {"adopted"}
    assert all(
        role in (page if summary.answer.only_advice else pages_of(pdf)[3] + pages_of(pdf)[2])
        for role in roles
    )
    verified = cli("verify", pdf, *given)
    assert verified.exit_code == 0 and "is confirmed" in verified.output
    assert_word_and_the_workbook_have_each_table(results, word, workbook)


def test_the_status_is_judged_by_a_limit_that_falls_with_the_stock():
    memo = "use sedar73; through 2024; msst 17.5% of unfished; rebuilt 40% of unfished; F = 0; benchmark F30"
    results = [run(memo + ramp, 20) for ramp in ("", " ramped 0% to 80% of unfished")]
    plain, ramped = (answer_of(run_of(own)).status for own in results)
    assert ramped.left_by_ramp == pytest.approx(ramped.of_unfished / 0.8)
    assert ramped.rate_over_limit == pytest.approx(plain.rate_over_limit / ramped.left_by_ramp)
    said = f"at {ramped.rate_over_limit:.1f} times the limit for a stock this small."
    assert "".join(summary_of(results[1]).status).endswith(said) and ramped.threshold == pytest.approx(0.175)


def test_limits_for_years_before_management_are_warned_of():
    memo = 'use sedar73; management from 2022; through 2024; F = F30; advice "x" in {}..2024 {{ ABC main }}'
    early, usual = (" ".join(run(memo.format(first), 20).warnings) for first in (2020, 2022))
    assert "a limit for 2020..2021 is only the interim's catch (line 1)" in early
    assert "only the interim's" not in usual
