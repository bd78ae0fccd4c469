"""Which statement holds in which year, and what `use`, `fmt`, `explain`, `check` and `new` do."""

import json
import subprocess
import sys

import pytest
from support import EXAMPLES, cli, errors

import bsbc
from bsbc.runtime.plan import notation

ADDENDUM = EXAMPLES / "sedar76-addendum4.bsb"


def rules(text, scenario=-1, path="memo.bsb"):
    """Each stretch of years, with its landings and discard rules."""
    years = bsbc.compile_text(text, path=path).scenarios[scenario].years
    return {
        notation.years(span): said
        for said, span in notation.runs(
            years,
            lambda r: (
                f"{notation.landings(r.landings_rules[0], r, 'klb')}; {notation.discards(r.discard_rules[0], 'klb')}"
            ),
        )
    }


def test_in_wins_over_from_and_a_later_from_over_an_earlier():
    found = rules("F 0.1 in 2027; F 0.2 from 2025; F 0.3 from 2026; through 2029")
    assert {years: said.partition(";")[0] for years, said in found.items()} == {
        "2022..2024": "F = current",
        "2025": "F = 0.2",
        "2026": "F = 0.3",
        "2027": "F = 0.1",
        "2028..2029": "F = 0.3",
    }


def test_the_nearest_level_wins_year_by_year(tmp_path):
    (tmp_path / "house.bsb").write_text("use sedar76; F 0.9 from 2022; F 0.8 in 2030; through 2050")
    text = """use "house.bsb"; through 2030; F 0.1 from 2024
    scenario parent { F 0.2 from 2026; F 0.25 in 2029 }
    scenario child extends parent { F_landed 0.3 from 2028 }"""
    assert rules(text, path=tmp_path / "memo.bsb") == {
        "2022..2023": "F = 0.9; discards proportional",
        "2024..2025": "F = 0.1; discards proportional",
        "2026..2027": "F = 0.2; discards proportional",
        "2028": "F_landed = 0.3; F_discard = 0.2",
        "2029": "F_landed = 0.3; F_discard = 0.25",
        "2030": "F_landed = 0.3; F_discard = 0.2",
    }


@pytest.mark.parametrize(
    ("text", "start", "last"),
    [
        ("F 0.1", 2022, 2032),
        ("F 0.1; size_limit 12in from 2026; recruitment recent from 2023", 2026, 2036),
        ("F solve pr_rebuild(2040) = 0.5 from 2025", 2025, 2040),
        ("management from 2027; size_limit 12in from 2024; F 0.1", 2027, 2037),
        (
            "scenario a { F solve pr_rebuild(2031) = 0.5 from 2025 }\nscenario b extends a { F as a }",
            2025,
            2031,
        ),
    ],
)
def test_default_years(text, start, last):
    scenario = bsbc.compile_text(text).scenarios[-1]
    assert (scenario.management_from, scenario.last_year) == (start, last)


def test_interim_years_have_proportional_discards_and_may_be_dated():
    text = (
        "management from 2025; through 2025; interim landings 400 klb in 2022; "
        "interim F 0.5; F_landed 0.1; discards current"
    )
    assert rules(text) == {
        "2022": "landings 400 klb; discards proportional",
        "2023..2024": "F = 0.5; discards proportional",
        "2025": "F_landed = 0.1; discards current",
    }


def test_a_solve_left_with_no_year_is_dropped_and_an_inherited_one_is_solved_again():
    plan = bsbc.compile_file(ADDENDUM)
    assert [len(plan.scenario(name).solves()) for name in ("ofl", "abc", "size12_ofl")] == [1, 0, 1]


def test_each_sector_has_its_own_limit():
    text = (
        "size_limit 12in modelled for commercial; size_limit 14in to 18in modelled for recreational from 2022"
    )
    limits = bsbc.compile_text(text).scenarios[0].years[0].regulations.modelled_limits
    assert [(x.fleets, x.current, x.minimum, x.maximum) for x in limits] == [
        (("cHL", "cPT"), 279.4, 304.8, None),
        (("rGN", "rHB"), 330.2, 355.6, 457.2),
    ]


def test_amounts_are_converted_to_the_assessments_unit():
    amounts = [
        bsbc.compile_text(f"landings {x}; discards current").scenarios[0].years[0].landings.amount
        for x in ("100 mt", "100,000 kg")
    ]
    assert amounts == [pytest.approx(220.462262), amounts[0]]


def test_files_that_use_each_other_are_an_error_and_a_diamond_is_not(tmp_path):
    (tmp_path / "a.bsb").write_text('use "b.bsb"; seed 1')
    (tmp_path / "b.bsb").write_text("use sedar76; seed 2")
    assert bsbc.compile_text('use "b.bsb"; use "a.bsb"', path=tmp_path / "m.bsb").seed == 1
    (tmp_path / "b.bsb").write_text('use "a.bsb"')
    assert "use each other in a circle" in errors('use "a.bsb"', tmp_path / "m.bsb")


def test_a_notice_is_never_overridden():
    assert len(bsbc.compile_text('use sedar76_update; notice "Draft."').stock.notices) == 3


def test_fmt_gives_one_layout_and_keeps_comments_order_and_units(here):
    memo = here / "memo.bsb"
    memo.write_text(
        "# Top\nTHROUGH = 2034;;  scenario b “B” {f_landed 50%×f40 in 2025 – "
        "2026 # why\n\n\n landings 68,000 LBS from 2027;"
        "discards current;closure {rGN=10%}} # end\nscenario a extends b{size_limit 12 inches}\n",
        encoding="utf-8",
    )
    before = memo.read_bytes()
    assert (cli("fmt", "--check", memo).exit_code, memo.read_bytes()) == (1, before)
    assert cli("fmt", memo).exit_code == cli("fmt", "--check", memo).exit_code == 0
    assert memo.read_text() == (
        '# Top\nthrough 2034\n\nscenario b "B" {\n  F_landed = 50% * F40 in 2025..2026  # why\n\n'
        "  landings 68,000 lbs from 2027\n  discards current\n  closure {\n    rGN 10%\n  }\n}  # end\n\n"
        "scenario a extends b {\n  size_limit 12 inches\n}\n"
    )


def test_fmt_leaves_a_file_with_a_mistake_or_whose_meaning_would_change(here, monkeypatch):
    (here / "bad.bsb").write_text("F  0,7")
    (here / "good.bsb").write_text("F  0.7")
    monkeypatch.setattr("bsbc.grammar.formatter.spelt", lambda tokens: "F = 7")
    done = cli("fmt", "bad.bsb", "good.bsb")
    assert done.exit_code == 1
    assert "decimal comma" in done.stderr and "would change what this file says" in done.stderr
    assert [(here / name).read_text() for name in ("bad.bsb", "good.bsb")] == ["F  0,7", "F  0.7"]


def test_check_as_json(here):
    (here / "memo.bsb").write_text("through 2030\nthrough 2031")
    done = cli("check", "--json", "*.bsb")
    [found] = json.loads(done.stdout)["diagnostics"]
    assert done.exit_code == 1
    assert (found["severity"], found["line"], found["column"], found["related"][0]["line"]) == (
        "error",
        2,
        1,
        1,
    )


def test_check_loads_neither_numba_nor_weasyprint():
    script = f"""
import sys
from bsbc.cli.commands import app
app(["check", {str(ADDENDUM)!r}], standalone_mode=False)
print("heavy:", [name for name in ("numba", "weasyprint", "jinja2") if name in sys.modules])"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("ok, 19 scenarios\nheavy: []\n")


def test_explain_gives_each_rule_with_its_line():
    lines = ADDENDUM.read_text().splitlines()
    shown = cli("explain", ADDENDUM, "SIZE12_ABC").stdout
    assert "F_landed as size12_ofl [2]  discards current [3]   size_limit 12in [4]" in shown
    assert f"[3] {ADDENDUM}:{lines.index('  discards current') + 1}\n" in shown
    assert "did you mean `size12_abc`" in cli("explain", ADDENDUM, "size12abc").stderr


def test_explain_shows_a_closures_name_as_written(tmp_path):
    (memo := tmp_path / "memo.bsb").write_text('closure "wave `1`" { rGN 5% }')
    assert "(wave `1`) adds releases" in cli("explain", memo).stdout


def test_explain_shows_bsbcs_own_statements():
    shown = cli("explain", EXAMPLES / "sedar76-open-questions.bsb").stdout
    for words_ in (
        "12in to 16in modelled for recreational",
        "current size_limit 13in",
        "closure by_age",
        "overage 10% cv 0.2",
    ):
        assert words_ in shown
    assert "landings solve" in shown and "rebuilding_time" in shown and "benchmarks recomputed" in shown


@pytest.mark.parametrize("name", ["sedar76", "sedar73", "sedar76_update", "base.rdat", "stock.bsb"])
def test_a_starter_memo_is_formatted_runs_with_no_warning_and_is_never_overwritten(here, stock, name):
    chosen = stock / name if "." in name else name
    assert cli("new", "my memo", "--stock", chosen).exit_code == 0
    memo = here / "my memo" / "memo.bsb"
    assert cli("check", memo).stdout.endswith("ok, 4 scenarios\n")
    assert cli("fmt", "--check", memo).exit_code == cli("compile", memo, "--replicates", 200).exit_code == 0
    memo.write_text("mine")
    assert (cli("new", "my memo").exit_code, memo.read_text()) == (1, "mine")


@pytest.mark.parametrize(
    "call", [["compile"], ["compile", "m.bsb", "--replicates", "0"], ["compile", "m.bsb", "--pfd"], ["nope"]]
)
def test_a_wrong_call_exits_2(call):
    assert cli(*call).exit_code == 2
