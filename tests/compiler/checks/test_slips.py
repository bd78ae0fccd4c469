"""What is legal but probably not meant draws a warning from `check`, at its line."""

import pytest
from support import cli, errors, fault_file, needs_shared, report_of, run, slips, values, warned

SNAPPER = "use sedar73\nmanagement from 2022; through 2044\n"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("landings = pstar(45%, sigma 1 growing 7.5% from 2200) * ofl; discards current", "grows from 2200"),
        ("landings = pstar(45%, sigma 1 growing 7.5% from 1921) * ofl; discards current", "grows from 1921"),
        ('F = F30; advice "A" in 2021..2024 { ABC main }', "limit for 2021 is only the interim's catch"),
        ("F = pstar(60%) * F30", "60% chance of overfishing, and 50 CFR 600.310"),
        ("landings solve pr_overfishing(2023) = 0.6; discards current", "60% chance of overfishing"),
        ("F solve pr_rebuild(2044) = 40%", "40% chance of rebuilding"),
        ("msst 10% of unfished", "33% of the rebuilt level"),
        ("msst 25%", "25% of the rebuilt level"),
        ("msst 16% of unfished; rebuilt 40% of unfished", "40% of the rebuilt level"),
    ],
)
def test_a_slip_is_warned_of_at_its_line(statement, words):
    found = slips(SNAPPER + statement)
    assert list(found) == [3] and words in found[3]


@pytest.mark.parametrize(
    "memo",
    [
        SNAPPER + "F = pstar(50%) * F30; msst 50%",
        SNAPPER + "F solve pr_rebuild(2044) = 50%; msst 12.5% of unfished; rebuilt 25% of unfished",
        "size_limit 12in from 2025; F_landed solve pr_rebuild(2034)=0.7; discards current",
        "use sedar73; management from 2024; total_yield 900 klb; discards current from 2024",
    ],
)
def test_what_is_within_the_rules_draws_no_word(memo):
    assert slips(memo) == {}


@pytest.mark.parametrize(
    "added", ["discards current from 2024", "overage 10% from 2024", "total_yield 800 klb in 2024"]
)
def test_a_period_that_puts_off_an_undated_rule_is_warned_of(lone, added):
    found = slips(f"{lone}total_yield 150 mt\n{added}")
    assert "starts management in 2024" in found[3] and "`current` F in 2021..2023" in found[3]


def test_a_goal_past_every_tmax_is_warned_of_with_its_line():
    memo = "use sedar76; management from 2025; rebuilding_time\nF solve pr_rebuild({}) = 0.5"
    assert "2035 (line 2)" in warned(
        run(memo.format(2035)), "longest Tmax that 50 CFR 600.310(j)(3) allows ends in 2034"
    )
    assert not any("Tmax" in warning for warning in run(memo.format(2034)).warnings)


def test_a_copied_advice_is_told_to_take_another_title():
    assert "give each a title of its own" in errors(SNAPPER + 'advice "A" { ABC main }\n' * 2)


@needs_shared
@pytest.mark.slow
def test_a_closed_year_is_named_wherever_it_sinks_current_F():
    stock = fault_file("hake-closed-in-2014")
    found = slips(f"{stock}management from 2016\nF = F40")
    assert "closed in 2014" in found[2] and "`interim" in found[2]
    assert "2016..2017, where no rule holds" in slips(f"{stock}landings 100 mt in 2015; through 2017")[1]
    assert "closed in 2014" in slips(f"{stock}F = geomean(2010..2014)")[2]
    assert slips(f"{stock}management from 2016\nF = F40; interim F = geomean(2011..2013)") == {}


@needs_shared
@pytest.mark.slow
def test_an_fmsy_at_the_end_of_its_grid_is_no_benchmark(here):
    stock = fault_file("triggerfish-sedar41")
    found = slips(f"{stock}F = Fmsy")
    assert (
        "Fmsy of 3 is the end of its grid" in found[1] and "`benchmark F30`" in found[1] and "F30" in found[2]
    )
    assert slips(f"{stock}benchmark F30; F = F30") == {}
    assert "end of its grid" in cli("explain", stock.split('"')[1]).stdout


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "benchmark"),
    [("triggerfish-sedar41", "F30"), ("gray-triggerfish-sedar82", "F40"), ("gag-sedar71", None)],
)
def test_a_starter_takes_the_benchmark_that_the_files_msst_rests_on(here, name, benchmark):
    assert cli("new", ".", "--stock", fault_file(name).split('"')[1]).exit_code == 0
    named = [
        line.split()[1]
        for line in (here / "memo.bsb").read_text().splitlines()
        if line.startswith("benchmark ")
    ]
    assert named == ([benchmark] if benchmark else [])


@needs_shared
@pytest.mark.slow
def test_a_stocks_own_years_are_years(here):
    assert cli("new", ".", "--stock", fault_file("years-1-to-70").split('"')[1]).exit_code == 0
    assert cli("compile", "memo.bsb", "--html", "--replicates", 100).exit_code == 0
    assert max(values(run(report_of("females-only") + "through 105", 20)))[0] == 105


def test_a_short_year_of_a_modern_stock_is_told_to_have_all_its_digits():
    assert "write all its digits" in errors("F = F40 from 25")
    assert "write `2017..2019`" in errors("F = geomean(2017-19)")
