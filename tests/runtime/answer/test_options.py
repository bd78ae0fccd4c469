"""Which things are options, what no action is, and whose run each chance comes from."""

import pytest
from reading import column, spaced, summary_of
from support import run, values

from bsbc.reports.answer.words import chance
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73; management from 2022; through 2024; discards proportional\n"
BASS = "use sedar76; management from 2025; through 2034; discards current\n"


def answer(text, replicates=20):
    return answer_of(run_of(run(text, replicates)))


def test_the_options_are_the_advices_and_each_scenario_that_nothing_reads():
    found = answer(
        SNAPPER
        + """scenario limit { F = F30 }; scenario parent "A parent" { F = 0.2 }
        scenario child extends parent { F = 0.1 }
        scenario target { F = 0.15 }; scenario copy "A copy" { F as target }
        scenario abc { F = 0.5 * F30 }; scenario steps "Steps" { landings 100 to 300 step 100 klb }
        advice "Limits" { OFL limit; ABC abc }"""
    )
    assert [(own.letter, own.title, own.kind, len(own.cases)) for own in found.rows] == [
        ("A", "A parent", "scenario", 1),
        ("B", "child", "scenario", 1),
        ("C", "A copy", "scenario", 1),
        ("D", "Limits", "advice", 1),
        ("E", "Steps", "sweep", 3),
        ("", "", "scenario", 1),
    ]
    assert found.options[-1].span(found.catch_of) == pytest.approx((100, 300))


def test_a_sweep_with_no_name_is_not_called_main():
    table = summary_of(run(SNAPPER + "landings 100 or 200 klb", 10)).table
    assert table.rows[0].cells[:2] == ["As requested (2 cases)", "100 to 200"]


def test_options_that_share_no_year_each_have_their_first():
    text = (
        'landings 100 then 150 then 200 klb; advice "a" in 2022 { ABC main }; advice "b" in 2024 { ABC main }'
    )
    summary = summary_of(run(SNAPPER + text, 10))
    assert summary.answer.year is None
    assert "of 100,000 to 200,000 lb in their first year" in spaced(summary.catch)


def test_with_no_limit_in_force_no_action_is_fishing_as_now_and_may_be_the_memos_own():
    options = SNAPPER + "scenario cut { F = F30 }\n"
    added = summary_of(run(options, 100)).table.rows[-1]
    own = summary_of(run(options + 'scenario same "As today" { F = current }', 100)).table.rows
    assert added.cells[0] == "No action: fishing as now" and own[1].cells[1:] == added.cells[1:]
    assert [row.cells[0] for row in own] == ["cut", "As today (no action)"]


@pytest.mark.parametrize(
    ("limits", "rules", "title"),
    [
        ("current limit 300 klb", "landings 300 klb", "the limit in force"),
        ("current limit 20 kfish", "landings 20 kfish", "the limit in force"),
        ("limits_count total_yield; current limit 900 klb", "total_yield 900 klb", "the limit in force"),
        (
            "current limit 80 klb for commercial; current limit 120 klb for recreational",
            "landings 80 klb for commercial; landings 120 klb for recreational",
            "the limit in force",
        ),
        (
            "current limit 80 klb for commercial",
            "F_landed = current for recreational; landings 80 klb for commercial",
            "limits in force, others as now",
        ),
    ],
    ids=["whole", "in fish", "total catch", "by sector", "some sectors"],
)
def test_no_action_is_the_limit_in_force_as_if_it_were_written_out(limits, rules, title):
    results = run(f"{SNAPPER}{limits}; scenario cut {{ F = 0.1 }}", 50)
    written_out = values(run(f"{SNAPPER}{rules}", 50))
    [case] = answer_of(run_of(results)).no_action.cases
    quantity = "total_yield_weight" if "total_yield" in limits else "landings_weight"
    for year in (2022, 2023, 2024):
        assert case.catches[year] == pytest.approx(written_out[year, quantity, "median"])
        assert case.overfishing[year] == written_out[year, "pr_overfishing", "probability"]
    assert f"No action: {title}" in column(summary_of(results).table, "Option")
    assert results.projections["scenario"].unique().to_list() == ["cut"]


def test_the_sectors_limits_add_up_to_the_one_in_force_and_a_limit_in_fish_is_compared_in_fish():
    by_sector = "current limit 80 klb for commercial; current limit 120 klb for recreational"
    found = answer(f"{SNAPPER}{by_sector}; landings 150 klb")
    assert found.today.amount == 200 and found.options[0].cases[0].changes[""][2022] == pytest.approx(-0.25)
    assert found.no_action.cases[0].catches[2022] == pytest.approx(200)
    summary = summary_of(run(f"{SNAPPER}current limit 20 kfish; landings 15 kfish", 20))
    assert summary.catch.endswith("25% less than the limit in force, counted in fish.")


def test_a_scenario_that_takes_the_limit_in_force_is_no_action_and_one_at_current_f_is_not():
    found = answer(
        f"{SNAPPER}current limit 300 klb; scenario a {{ F = current }}; scenario b {{ landings 300 klb }}"
    )
    assert [own.no_action for own in found.rows] == [None, "limit"]


@pytest.fixture(scope="module")
def borrowing():
    return run(
        BASS
        + """scenario rebuild { F_landed solve pr_rebuild(2034) = 0.6 }
        scenario abc { F_landed as rebuild; recruitment recent; through 2026 }
        scenario limit { F_landed = F40 }; scenario cut { F_landed = 0.5 * F40; through 2026 }
        advice "By its goal" { OFL limit; ABC abc }; advice "By its OFL" { OFL limit; ABC cut }""",
        200,
    )


def test_a_run_that_ends_early_borrows_the_chance_of_its_goal_or_else_of_its_ofl_and_says_so(borrowing):
    def rebuilt(scenario, year):
        return values(borrowing, scenario)[year, "pr_rebuild", "probability"]

    summary = summary_of(borrowing)
    by_goal, by_ofl = (option.cases[0] for option in summary.answer.options)
    assert rebuilt("abc", 2026) < 0.1 and rebuilt("limit", 2034) < 0.55
    assert by_goal.outlook.rebuilt[2034] == rebuilt("rebuild", 2034) == pytest.approx(0.6)
    assert (by_ofl.outlook.source, by_ofl.outlook.rebuilt[2034]) == ("OFL", rebuilt("limit", 2034))
    assert column(summary.table, "Chance rebuilt by 2034")[:2] == ["60%", chance(rebuilt("limit", 2034))]
    assert summary.goal == (
        "A meets the goal of a 60% chance of rebuilding by 2034, if young fish arrive at their long-term average, "
        "and B falls short."
    )
    note = summary.notes[int(summary.table.marks[len(summary.table.columns) - 1]) - 1]
    assert "ends in 2026" in note and "fishing at the overfishing limit" in note
    assert "At their average of 2014–2019, the chance in 2026 is" in note


def test_no_action_is_judged_under_the_recruitment_of_the_options_goal(borrowing):
    wanted = values(run("use sedar76; management from 2025; through 2034; F = current", 200))
    rebuilt = wanted[2034, "pr_rebuild", "probability"]
    assert rebuilt > 0.1 and column(summary_of(borrowing).table, "Chance rebuilt by 2034")[-1] == chance(
        rebuilt
    )
