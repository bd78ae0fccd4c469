"""`bsbc diff` says what an edit did to the catch, in its text and on its page."""

import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from reading import rounded_down, spaced
from support import cli, limits, needs_pdf, needs_shared, report_of, run
from watched import words

import bsbc
from bsbc.reports.answer.changes import Changes
from bsbc.reports.answer.options_table import OptionsTable
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.answer.comparison import compare
from bsbc.runtime.results.frames import run_of

MEMO = """use sedar73; management from 2022; through 2026; replicates 50
scenario target { F = 0.75 * F30 }; scenario low { F = 0.5 * F30 }
advice "Limits" in 2022..2024 { ABC target }
"""
SKATE = """limits_count total_yield; limits_from base; replicates 20
interim total_yield 241.3 mt; management from 2021; through 2030
scenario low { total_yield 250 mt }
advice "Harvest specifications" { ACL low }
"""


@pytest.fixture
def shown(here):
    def between(old, new):
        """What the text and the page each say, before they list the edits."""
        (here / "old.bsb").write_text(old)
        (here / "new.bsb").write_text(new)
        text = cli("diff", "old.bsb", "new.bsb", "--results").stdout.partition("Both memos were run")[0]
        assert cli("diff", "old.bsb", "new.bsb", "--html").exit_code == 1
        page = (here / "new-diff.html").read_text(encoding="utf-8").partition("</h1>")[2]
        return spaced(re.sub(r"\((was [^)]*)\)", r"\1", text)), words(
            page.partition("Both memos were run")[0]
        )

    return between


def test_another_scenario_for_the_abc_shows_the_abc_of_each_year(shown):
    edited = MEMO.replace("ABC target", "ABC low")
    old, new = (limits(run(text, 50), "ABC") for text in (MEMO, edited))
    for said in shown(MEMO, edited):
        assert f"the acceptable catch falls by {1 - new[2022] / old[2022]:.0%} in 2022" in said
        for year in old:
            pairs = re.findall(
                r"([\d,.]+) was ([\d,.]+)", re.search(rf" {year} \d[^%]*%", said.partition("OFL ABC")[2])[0]
            )
            assert any(rounded_down(pair, (new[year], old[year])) for pair in pairs), (year, said)


@pytest.mark.parametrize("stock", ["made up", pytest.param("big-skate-2019", marks=needs_shared)])
def test_a_catch_that_changes_from_its_third_year_shows_the_acl_of_those_eight_years(shown, lone, stock):
    old = (lone if stock == "made up" else report_of(stock)) + SKATE
    if stock == "made up":
        old = old.replace("interim total_yield 241.3 mt; ", "")
    for said in shown(old, old.replace("250 mt", "250 mt; total_yield 300 mt from 2023")):
        assert "the catch limit rises by 20% in 2023, from 250 metric tons to 300 metric tons" in said
        assert "and moves in 7 later years" in said
        rows = re.split(r" (?=20\d\d )", said.partition("ABC ACL")[2])[1:]
        assert [int(row[:4]) for row in rows] == list(range(2023, 2031))
        # Where the text would be too wide, the old figures have a line of their own.
        assert all(re.search(r"(300 was 250 ){2}|300 300 .* was .*250 250", row) for row in rows), said


def test_a_new_acl_shows_beside_the_abc_as_it_was(shown):
    abc = limits(run(MEMO, 50), "ABC")
    for said in shown(MEMO, MEMO.replace("ABC target", "ABC target; ACL = 50% * ABC")):
        assert "now its catch limit and not its acceptable catch, falls by 50% in 2022" in said
        for year, amount in abc.items():
            row = re.search(rf" {year} (?:[\d,.]+ (?:was [\d,.]+ )?)?([\d,.]+) ([\d,.]+) was –", said)
            assert rounded_down(row.groups(), (amount, amount / 2)), said


def test_what_did_not_move_is_left_out(shown):
    for said in shown(MEMO, MEMO.replace("0.5 * F30", "0.4 * F30")):
        assert "Under B (low)" in said and "Limits" not in said and "No action" not in said


def test_an_edit_that_moves_no_options_catch_is_not_said_to(shown):
    sweep = MEMO.replace("F = 0.5 * F30", "F = 0.1 or 0.2")
    for old, new, wanted in (
        (sweep, sweep.replace("0.2", "0.2 or 0.3"), "Under B (low (3 cases)), the sweep gains 1 case."),
        (MEMO, MEMO + "current limit 300 klb", "No option’s catch or limit moves, but other figures do."),
        (MEMO, MEMO + "limits_count total_yield", "Catches now count total catch, and not landings."),
    ):
        assert all(said.startswith(wanted) for said in shown(old, new))


def test_with_no_numbers_it_says_how_to_get_them(here):
    for name, F in (("old", 0.1), ("new", 0.2)):
        (here / f"{name}.bsb").write_text(f"use sedar73; F = {F}")
    assert "No numbers were run. Add `--results`" in cli("diff", "old.bsb", "new.bsb").stdout


@needs_pdf
@pytest.mark.slow
def test_a_page_without_its_assessment_says_how_to_get_numbers(here, stock):
    for name, F in (("old", 0.1), ("new", 0.2)):
        text = f'assessment "{(stock / "base.rdat").as_posix()}"; through 2021; F = {F}'
        bsbc.render(run(text, 10), "pdf", stem=name)
    done = cli("diff", "old.pdf", "new.pdf", "--html")
    for said in (spaced(done.stdout), words((here / "new-diff.html").read_text(encoding="utf-8"))):
        assert done.exit_code == 1 and "No numbers were run" in said and "--assessment" in said
    done = cli("diff", "old.pdf", "new.pdf", "--html", "--assessment", stock / "base.rdat")
    assert done.exit_code == 1 and "the catch rises by" in spaced(done.stdout)


CHOICES = {
    "rule": [
        "F = 0.75 * F30",
        "F = 0.7501 * F30",
        "landings 200 klb",
        "landings 200 then 200 then 200.01 klb",
    ],
    "other": [
        "",
        "overage 10%",
        "recruitment geomean(2010..2019) from 2024",
        "closure from 2023 { rGN 20% }",
    ],
    "years": ["2022..2024", "2022..2029", "2023..2024"],
    "ofl": ["", "OFL limit;"],
    "acl": ["ACL = ABC", "ACL = 95% * ABC", "ACL = 94.99% * ABC"],
    "shares": [
        "",
        "shares commercial 28%, recreational 72%;",
        "shares commercial 28.01%, recreational 71.99%;",
    ],
    "act": ["", "ACT = 90% * ACL", "ACT = 85% * ACL"],
    "top": ["", "limits_from base", "limits_count total_yield", "benchmark F40"],
}
TEMPLATE = """use sedar73; management from 2022; through 2029; discards proportional; {top}
scenario limit {{ F = F30 }}; scenario abc {{ {rule}; {other} }}
advice "Limits" in {years} {{ {ofl} ABC abc; {acl}; {shares} {act} }}"""
MEMOS = st.fixed_dictionaries({name: st.sampled_from(choices) for name, choices in CHOICES.items()})
EDITS = st.sampled_from([(name, choice) for name, choices in CHOICES.items() for choice in choices])


def every_limit(results):
    """Only `shares` give a sector a limit. Its part of any other is a forecast."""
    shared = ("ACL", "ACT") if results.plan.advice[0].shares else ()
    rows = results.advice.filter(quantity="limit_weight").select("role", "sector", "year", "value").rows()
    return {(role, own, year): value for role, own, year, value in rows if not own or role in shared}


def printed_moves(changes):
    """The old and new figure of each limit that the tables by year show, by role, sector and year."""
    found, year = {}, None
    for table in (table for table in changes.by_year if table.title.endswith(". Limits")):
        for row in table.rows:
            year = year if row.inset else int(row.cells[0])
            for place, was in row.was.items():
                found[table.columns[place], row.cells[0] if row.inset else None, year] = was, row.cells[place]
    return found


@pytest.mark.slow
@settings(max_examples=80, phases=[Phase.generate])
@given(MEMOS, EDITS)
def test_any_edit_that_moves_a_limit_shows_that_limit(choices, edit):
    runs = [run(TEMPLATE.format(**own), 20) for own in (choices, choices | dict([edit]))]
    old, new = (answer_of(run_of(results)) for results in runs)
    moves = printed_moves(Changes(compare(old, new, {"limit": "limit", "abc": "abc"}), OptionsTable(new)))
    before, after = map(every_limit, runs)
    for key in {*before, *after}:
        exact = before.get(key), after.get(key)
        if None not in exact and exact[0] == pytest.approx(exact[1], rel=1e-8):
            continue
        assert key in moves and moves[key][0] != moves[key][1], key
        for cell, value in zip(moves[key], exact, strict=True):
            assert cell == "–" if value is None else rounded_down([cell], [value]), key
