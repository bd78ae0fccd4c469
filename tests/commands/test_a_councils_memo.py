"""One memo with all of a council's statements, on a lone report with states of nature, under each command."""

from pathlib import Path

import pytest
from ss3_report import Errors, report
from ss3_twin import Model
from support import cli, limits, values
from watched import words

import bsbc
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.tools import assist
from bsbc.watch.board import Board
from bsbc.watch.runner import Runner

MEMO = """\
assessment "main/Report.sso"
state low "Poor" "low/Report.sso"
uncertainty sigma 0.5
sampling balanced
replicates 400
limits_count total_yield
limits_from base
units klb
benchmark F35 ramped 2% to 40% of unfished at spawning
sector commercial = trawl, 2_hook
sector others = rec, shrimp
current limit 600 klb
current limit 400 klb for commercial
interim total_yield 241.3 mt
management from 2022
through 2024

scenario policy {
  total_yield = pstar(45%, sigma 1 growing 7.5% from 2020) * ofl
  ramp catch 10% to 60% of unfished at spawning
}

scenario steps extends policy {
  total_yield 680 then 610 then 540 klb
  ramp off
}

scenario steady {
  total_yield 95% * base(policy, 2022..2024)
}

scenario solved {
  total_yield 300 klb for commercial
  total_yield solve pr_overfishing(2022..2024) = 0.3 for rec
}

scenario grid {
  total_yield 0.7 * mean(2017..2019) or 300 then 200 klb or base(policy)
}

advice "Specifications" in 2022..2024 {
  ABC policy
  ACL = 95% * ABC
  shares commercial 70%, others 30%
  ACT = 85% * ACL for others
}

table "Choices" in 2022..2024 {
  of steady, policy
  show total_yield, ssb, depletion
}
"""


class Poor(Model):
    R0 = 600.0


@pytest.fixture(scope="module")
def reports():
    models = {"main": Model(), "low": Poor(), "other": Model(2)}
    return {name: report(model, errors=Errors()) for name, model in models.items()}


@pytest.fixture
def memo(here, reports):
    for name, text in reports.items():
        (here / name).mkdir()
        (here / name / "Report.sso").write_text(text)
    (here / "memo.bsb").write_text(MEMO)
    return here / "memo.bsb"


def test_check_finds_nothing_and_fmt_gives_back_its_layout(memo):
    assert cli("check", "memo.bsb").output == "memo.bsb: ok, 7 scenarios\n"
    untidy = MEMO.replace("\n  ", "\n").replace(" * ", "×").replace(" = ", "=").replace(", ", " ,")
    for word in ("uncertainty", "limits_count", "ramped", "growing", "then", "shares", "show", "state"):
        untidy = untidy.replace(word, word.upper())
    memo.write_text(untidy.replace("ACL", "acl").replace("ACT", "act"), encoding="utf-8")
    assert cli("fmt", "memo.bsb").exit_code == 0 and memo.read_text() == MEMO


def test_explain_gives_each_statement_with_its_line(memo):
    said = [" ".join(line.split()) for line in cli("explain", "memo.bsb").stdout.splitlines()]
    lines = MEMO.splitlines()
    for number in (3, 6, 7, 8, 9, 12, 13):
        assert f"{lines[number - 1]} memo.bsb:{number}" in said
    for words_of_a_line in (
        'state low "low/Report.sso"',
        "pstar(45%, sigma 1 growing 7.5% from 2020) * ofl",
        "ramp catch 10% to 60% of unfished at spawning",
        "2023 total_yield 610 klb",
        "total_yield 0.95 * base(policy, 2022..2024)",
        "ACL = 95% * ABC; shares commercial 70%, others 30%; ACT = 85% * ACL for others",
        'table "Choices" in 2022..2024 { of steady, policy;',
    ):
        assert any(words_of_a_line in line for line in said), words_of_a_line


@pytest.mark.parametrize(
    ("old", "new", "moves_numbers"),
    [
        ("sigma 0.5", "none", True),
        ("limits_count total_yield", "limits_count landings", True),
        ("limits_from base", "limits_from median", True),
        ("units klb", "units mt", True),
        ("ramped 2%", "ramped 5%", True),
        ('"low/Report.sso"', '"other/Report.sso"', True),
        ("growing 7.5%", "growing 5%", True),
        ("60% of unfished at spawning", "60% of unfished", True),
        ("610", "600", True),
        ("ramp off", "ramp F 10% to 40% of unfished", True),
        ("base(policy, 2022..2024)", "median(policy, 2022..2024)", True),
        ("ACL = 95%", "ACL = 90%", True),
        ("70%, others 30%", "60%, others 40%", True),
        ("ACT = 85%", "ACT = 80%", True),
        ("limit 400 klb", "limit 450 klb", False),
        ('"Poor"', '"Low M"', False),
        ("ssb, depletion", "ssb, recruits", False),
    ],
)
def test_diff_finds_each_change_and_no_other(memo, old, new, moves_numbers):
    memo.with_name("new.bsb").write_text(MEMO.replace(old, new))
    done = cli("diff", "memo.bsb", "new.bsb")
    assert done.exit_code == 1 and done.stdout.startswith("1 change"), done.output
    assert ("Changes that move numbers" in done.stdout) == moves_numbers
    assert any(line.startswith("    + ") and new in line for line in done.stdout.splitlines())


def test_the_editor_has_help_for_each_keyword_and_finds_each_scenario(memo):
    disk = Disk()
    compilation = compile_request(disk.root(memo), disk)

    def at(text):
        return *assist.token_at(MEMO.index(text) + 1, compilation), compilation

    for text, help_text in (
        ("state low", "state of nature"),
        ("uncertainty", "log standard error"),
        ("limits_count", "dead discards"),
        ("ramped", "falls with the stock"),
        ("current limit", "catch limit"),
        ("growing", "Sigma grows"),
        ("then 610", "next year"),
        ("ACL =", "annual catch limit"),
        ("ACT", "annual catch target"),
        ("shares", "among sectors"),
        ("show", "quantities"),
    ):
        assert help_text in assist.help_for(*at(text))
    for text, defined in (("policy, 2022", "policy"), ("steady, policy", "steady"), ("others 30%", "others")):
        assert assist.definition(*at(text)).text == defined


def test_watch_runs_again_when_a_states_file_is_saved(memo, reports):
    board = Board()
    runner = Runner(Path("memo.bsb"), 20, None, board, lambda said: None)
    runner.answer()
    before = board.state.edition.results
    assert "Poor" in words(board.state.edition.html) and (memo.parent / "low").resolve() in board.folders
    assert not board.reading.has_changed()
    (memo.parent / "low" / "Report.sso").write_text(reports["other"])
    assert board.reading.has_changed()
    runner.answer()
    after = board.state.edition.results
    assert "state low" in words(board.state.edition.html).partition("What changed")[2]
    assert after.states.equals(bsbc.run(bsbc.compile_file("memo.bsb", replicates=20)).states)
    assert not after.states.equals(before.states) and after.projections.equals(before.projections)


@pytest.mark.slow
def test_watch_takes_up_a_new_uncertainty_and_new_limits(memo):
    board = Board()
    runner = Runner(Path("memo.bsb"), 20, None, board, lambda said: None)
    runner.answer()
    for old, new in (
        ("sigma 0.5", "assessed"),
        ("ACL = 95%", "ACL = 80%"),
        ("count total_yield", "count landings"),
    ):
        memo.write_text(memo.read_text().replace(old, new))
        runner.answer()
        shown, fresh = board.state.edition.results, bsbc.run(bsbc.compile_file("memo.bsb", replicates=20))
        assert shown.projections.equals(fresh.projections) and shown.advice.equals(fresh.advice)
        assert 'moved"' in board.state.edition.html and "What changed" in words(board.state.edition.html)


def test_a_stored_plan_runs_with_the_files_of_its_states(memo):
    plan = bsbc.compile_file("memo.bsb", replicates=20)
    stored = bsbc.load_plan(plan.to_json())
    with pytest.raises(bsbc.BsbcError, match="this needs the state `low`"):
        bsbc.run(stored, assessment="main/Report.sso", states=["other/Report.sso"])
    again = bsbc.run(stored, assessment="main/Report.sso", states=["low/Report.sso"])
    assert again.states.equals(bsbc.run(plan).states)


@pytest.mark.parametrize("sampling", ["balanced", "random"])
def test_solves_ramps_sectors_advice_and_sweeps_all_meet_the_uncertainty(memo, sampling):
    def under(sigma):
        text = MEMO.replace("sigma 0.5", f"sigma {sigma}").replace("balanced", sampling)
        return bsbc.run(bsbc.compile_text(text))

    def spread(results, scenario, year, quantity):
        found = values(results, scenario)
        return found[year, quantity, "p95"] - found[year, quantity, "p05"]

    narrow, wide = under(0.1), under(0.5)
    solves = [own.solutions.filter(scenario="solved").row(0, named=True) for own in (narrow, wide)]
    assert [solve["achieved"] for solve in solves] == [0.3, 0.3]
    assert solves[1]["multiplier"] < 0.8 * solves[0]["multiplier"]
    commercial = wide.sectors.filter(scenario="solved", sector="commercial", year=2022, statistic="median")
    parts = dict(commercial.select("quantity", "value").rows())
    assert parts["landings_weight"] + parts["discards_weight"] == pytest.approx(300)
    assert spread(wide, "policy", 2022, "total_yield_weight") > 3 * spread(
        narrow, "policy", 2022, "total_yield_weight"
    )
    assert limits(wide, "ACL") == pytest.approx(limits(narrow, "ACL"))
    risks = [limits(own, "adopted", "pr_overfishing")[2022] for own in (narrow, wide)]
    assert risks[0] + 0.1 < risks[1] < 0.5
    for case in wide.plan.families[0].cases:
        assert spread(wide, case, 2022, "ssb") > 3 * spread(narrow, case, 2022, "ssb")
