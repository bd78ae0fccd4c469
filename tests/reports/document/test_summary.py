"""The Summary's sentences and tables, against the frames that they must follow from."""

import re
import subprocess
import sys

import polars as pl
import pytest
from reading import column, number, prose, rounded_down, spaced, summary_of, table_to_adopt
from support import EXAMPLES, run, values, warned

import bsbc
from bsbc.reports.document.contents import contents_of
from bsbc.reports.document.front import front_of
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73; management from 2022; through 2026\n"
QUOTAS = SNAPPER + "discards proportional\n"
OVERFISHING = "Chance of overfishing"


def advice(results, **labels):
    frame = results.advice.filter(**labels)
    return (frame if "sector" in labels else frame.filter(pl.col("sector").is_null()))["value"].to_list()


def row_of(table, label):
    [row] = [row for row in table.rows if row.cells[0] == label]
    return row


def is_near(cell, exact):
    return abs(number(cell.rstrip("%")) - 100 * exact) <= 0.5 + 1e-9


def test_the_status_follows_the_benchmarks():
    results = run(SNAPPER + "F = F30", 20)
    base = {row[2]: row[4] for row in results.benchmarks.filter(benchmark="F30").iter_rows()}
    summary = summary_of(results)
    said = "".join(summary.status)
    assert base["msst_ratio"] < 1 and "In 2019 red snapper was overfished: " in said
    assert f"There was overfishing in 2017–2019, at {base['F_current_ratio']:.1f} times the limit." in said
    assert summary.table.groups[1].unit == "thousand lb" and "in whole weight" in summary.table.notes[0]
    said = "".join(summary_of(run("use sedar73; msst 25%; benchmark F5; F = 0.1; through 2021", 20)).status)
    assert "was not overfished" in said and "There was no overfishing" in said


def test_an_advice_gives_the_chance_of_fixing_its_catch_and_not_that_of_its_rate():
    results = run(
        SNAPPER + 'scenario target { F = 0.75 * F30 }; advice "Target" in 2022..2024 { ABC target }'
    )
    summary, fixed = summary_of(results), max(advice(results, role="adopted", quantity="pr_overfishing"))
    assert fixed > values(results, "target")[2024, "pr_overfishing", "probability"] + 0.05
    assert summary.goal == f"The chance of overfishing in the riskiest year is {fixed:.0%}."
    assert "After 2024, the stock is fished at the option’s own rate." in summary.assumptions
    abc, ofl = (row_of(summary.table, own) for own in ("Acceptable catch (ABC)", "Overfishing limit (OFL)"))
    assert rounded_down(abc.cells[1:4], advice(results, role="ABC", quantity="landings_weight"))
    assert rounded_down(ofl.cells[1:4], advice(results, role="OFL", quantity="landings_weight"))
    assert f"an acceptable catch of {abc.cells[1]},000 lb in 2022" in spaced(summary.catch)
    assert is_near(abc.cells[summary.table.columns.index(OVERFISHING)], fixed)
    assert "fishing rate" not in summary.how_sure


def test_with_no_advice_a_rates_chance_says_that_the_rate_is_held_and_a_quotas_does_not():
    both = summary_of(run(QUOTAS + "scenario rate { F = F30 }; scenario quota { landings 200 klb }", 100))
    assert "Option A holds a fishing rate, so the catch would be reset each year" in both.how_sure
    assert "This option holds a fishing rate" in summary_of(run(SNAPPER + "F = F30", 100)).how_sure
    assert "fishing rate" not in summary_of(run(QUOTAS + "landings 200 klb", 100)).how_sure


def test_the_catch_to_set_leaves_out_the_overage():
    results = run(QUOTAS + "landings 300 klb; overage 25%", 100)
    summary = summary_of(results)
    assert values(results)[2022, "landings_weight", "median"] == pytest.approx(375)
    assert spaced(summary.catch).startswith("This option allows landings of 300,000 lb in 2022")
    assert summary.table.rows[0].cells[:2] == ["As requested", "300"]
    assert any("by the overage" in sentence for sentence in summary.assumptions)


def test_sector_quotas_are_the_catch_to_set():
    rules = "F = F30; split landings commercial 25%, recreational 75%"
    results = run(f'{SNAPPER}{rules}; advice "Split" in 2022..2023 {{ ABC main }}', 100)
    unadvised = summary_of(run(SNAPPER + rules, 100)).table
    for sector, row in zip(("commercial", "recreational"), unadvised.rows[1:3], strict=True):
        quotas = advice(results, role="ABC", quantity="landings_weight", sector=sector)
        assert rounded_down(column(table_to_adopt(results), "ABC", sector), quotas)
        assert row.inset and row.cells[0] == sector and rounded_down(row.cells[1:3], quotas)


def test_a_fixed_catch_that_passes_its_p_star_or_misses_its_goal_says_so():
    summary = summary_of(run(SNAPPER + 'F = pstar(10%) * F30; advice "P*" { ABC main }'))
    row, place = row_of(summary.table, "Acceptable catch (ABC)"), summary.table.columns.index(OVERFISHING)
    assert "passes the 10% that was chosen" in summary.notes[int(row.marks[place]) - 1]
    assert row.stressed == {place}
    summary = summary_of(run(SNAPPER + 'F solve pr_rebuild(2026) = 0.99; advice "None" { ABC main }', 200))
    assert summary.goal == "It falls short of the goal of a 99% chance of rebuilding by 2026."
    assert summary.notes[0] == "This option misses the goal even with no fishing."
    assert row_of(summary.table, "Acceptable catch (ABC)").stressed == {len(summary.table.columns) - 1}


def test_a_p_star_of_another_rate_is_not_set_against_the_stocks_own_chance():
    text = 'management from 2025; through 2026; F = pstar(30%) * {}; advice "Short" {{ ABC main }}'
    own, other = (summary_of(run(text.format(rate), 100)) for rate in ("F40", "F30"))
    assert own.answer.options[0].cases[0].pstars == {2025: 0.3, 2026: 0.3}
    assert max(other.answer.options[0].cases[0].overfishing.values()) > 0.35
    assert "that was chosen" not in " ".join(other.notes + other.further_notes)


def test_each_request_is_answered_or_said_not_to_be():
    requests = "".join(f'request {name} "Why {name}?"\n' for name in ("one", "many", "none"))
    scenarios = "".join(
        f'scenario s{n} "{n} klb" {{ answers many; landings {n} klb }}\n' for n in (100, 300, 200)
    )
    results = run(QUOTAS + requests + scenarios + 'scenario rate "Half" { answers one; F = 0.5 * F30 }', 100)
    one, many, none = (spaced(reply.text) for reply in front_of(run_of(results)).replies)
    assert one.startswith("Option D allows landings of")
    assert many.startswith(
        "Options A, B and C allow landings of 100,000 to 300,000 lb in 2022, 28% to 76% less than recent landings."
    )
    assert none == "No scenario answers it."


def test_recruitment_is_named_as_the_cause_only_where_it_is():
    text = "management from 2025; scenario long { F = 0.3; through 2034 }\n"
    results = run(text + "scenario short extends long { recruitment recent; through 2026 }", 200)
    last = values(results, "short")[2026, "pr_rebuild", "probability"]
    assert "Rebuilding depends heavily on how many young fish arrive." in summary_of(results).notes
    assert f"in 2026 is {last:.3f} where recruitment is the mean of 2014–2019" in prose(results)
    other = run(text + "scenario short { F = 3; recruitment recent; through 2026 }", 200)
    assert not re.search("depends (on recruitment|heavily)", prose(other))


def test_overfishing_is_called_likely_only_in_the_years_in_which_it_is():
    rules = "management from 2025; through 2029; F = 0.1; F = 4 from 2028\n"
    advised = 'advice "Early" in 2025..2026 { ABC main }; advice "Late" in 2028..2029 { ABC main }'
    summary = summary_of(run(rules + advised, 100))
    assert "Overfishing is likely under B and in other years under A." in summary.notes
    place = summary.table.columns.index(OVERFISHING)
    assert [place in row.stressed for row in summary.table.rows[:2]] == [False, True]
    plain = summary_of(run(rules, 100))  # A plain scenario answers for all of its years.
    assert "Overfishing is likely under this option." in plain.notes and plain.table.rows[0].stressed


def test_a_note_is_numbered_at_its_figure_and_the_models_workings_come_later():
    results = run("management from 2025; through 2026; scenario a { F = 0.1 }; scenario b { F = 4 }", 100)
    summary, text = summary_of(results), prose(results)
    assert summary.notes == ["Overfishing is likely under B."]
    assert [row.marks for row in summary.table.rows] == [
        {},
        {summary.table.columns.index(OVERFISHING): "1"},
        {},
    ]
    assert text.index("likely under B") < text.rindex("Methods") < text.index("No bias correction.")


def test_a_fixed_catch_is_not_called_noisy_for_the_noise_of_its_ofl():
    results = run(
        'through 2027; landings 30 klb from 2026; discards proportional; advice "A" { ABC main }', 100
    )
    assert "for the OFL of" in warned(results, "simulation error is over")
    assert not any(0 in row.marks for row in summary_of(results).table.rows)


def test_a_note_names_the_advice_that_it_bears_on():
    text = "scenario a { F solve pr_rebuild(2026) = 0.99 }; scenario b { F = 0.1 }\n"
    summary = summary_of(run(SNAPPER + text + 'advice "One" { ABC a }; advice "Two" { ABC b }', 100))
    assert summary.notes == ["A misses the goal even with no fishing."]
    assert [bool(row.marks) for row in summary.table.rows] == [True, False, False]


def test_a_lone_fit_with_nothing_to_draw_from_has_no_chances_and_says_why(stock):
    text = f'assessment "{stock / "base.rdat"}"; F = pstar(40%, sigma 0.5) * Fmsy; advice "A" {{ ABC main }}'
    results = run(text, 20)
    summary = summary_of(results)
    assert summary.how_sure.startswith("No chances are given") and "uncertainty sigma 0.5" in prose(results)
    assert set(column(summary.limits, "Buffer")) == {"0.881"}  # That is exp(−0.2533 × 0.5).
    for table in (*summary.tables, table_to_adopt(results)):
        assert not re.search("(?i)overfish|rebuilt|risk|chance", " ".join(table.columns))


def test_uncertainty_none_prints_no_chance_but_a_solves_own(lone):
    text = lone + 'through 2026; scenario a { F = F40 }; advice "A" { ABC a }\n'
    drawn, none = (summary_of(run(text + statement, 50)) for statement in ("", "uncertainty none"))
    assert OVERFISHING in drawn.table.columns and "the assessment’s error" in drawn.how_sure
    assert none.how_sure.startswith("No chances are given") and none.goal == ""
    assert not re.search(
        "(?i)overfish|chance", " ".join(own for table in none.tables for own in table.columns)
    )
    solved = run(lone + "uncertainty none; through 2040; F solve pr_rebuild(2040) = 0.5", 50)
    assert summary_of(solved).goal == (
        "It meets the goal of a 50% chance of rebuilding by 2040. That allows only for chance in young fish."
    )
    assert "Chance" not in " ".join(summary_of(solved).table.columns)
    assert "probabilities are no true risks" in prose(solved)


def test_each_advice_has_its_own_table_to_adopt_and_a_year_that_one_lacks_is_explained():
    text = 'landings 100 klb; advice "Long" in 2022..2024 { ABC main }; advice "Short" in 2022 { ABC main }'
    front = front_of(run_of(run(QUOTAS + text, 50)))
    assert [(page.heading, len(page.tables[0].rows)) for page in front.options] == [
        ("A. Long", 3),
        ("B. Short", 1),
    ]
    assert front.summary.table.rows[1].cells[1:4] == ["100", "–", "–"]
    assert "A dash under a year means that the option does not cover it." in front.summary.table.notes[0]


def test_the_change_is_from_the_limit_in_force_or_else_from_the_last_three_years():
    results = run(QUOTAS + "landings 104 klb", 20)
    recent = results.benchmarks.filter(benchmark="current", quantity="landings_weight")["base"].item()
    assert summary_of(results).catch.endswith(f"{1 - 104 / recent:.0%} less than recent landings.")
    assert "Recent landings are those of 2017–2019" in summary_of(results).table.notes[0]
    limited = summary_of(run(QUOTAS + "landings 104 klb; current limit 80 klb", 20))
    assert limited.catch.endswith("30% more than the limit in force.")
    assert column(limited.table, "2022 against limit in force") == ["+30%", "0%"]


def test_a_sectors_change_is_not_passed_off_as_one_against_recent_landings():
    rules = 'landings 200 klb; advice "A" in 2022 { ABC main; ACL = ABC; shares commercial 25%, recreational 75% }'
    results = run(f"{QUOTAS}current limit 100 klb for commercial; {rules}", 20)
    table, heading = summary_of(results).table, "Against recent catch or limit"
    assert column(table, heading, "commercial ACL") == ["−50%"]
    assert column(table_to_adopt(results), heading, "commercial") == ["−50%"]
    for key in (table.notes[0], table_to_adopt(results).notes[0]):
        assert "against its own limit in force: 100,000 lb for commercial." in spaced(key)


def test_each_ofl_says_what_was_caught_before_it():
    text = SNAPPER + "scenario limit { F = F30 }; scenario cut { F = 0.5 * F30 }\n"
    for roles, caught in (("OFL limit; ABC cut", "OFL"), ("ABC cut", "ABC"), ("ACL cut", "ACL")):
        results = run(f'{text}advice "A" {{ {roles} }}', 20)
        assert table_to_adopt(results).notes[0].startswith(f"Each OFL assumes that the {caught} was caught")
    assert "OFL after these catches" in prose(results)


def test_a_healthy_stock_has_its_level_and_is_never_called_rebuilt():
    text = "use sedar73; management from 2020; through 2026; msst 2% of unfished; rebuilt 4% of unfished\n"
    results = run(text + "scenario a { F = F30 }; scenario b { F = 0 }", 20)
    summary, depletion = summary_of(results), values(results, "b")[2026, "depletion", "median"]
    assert "was not overfished" in "".join(summary.status) and "a target of 4%" in "".join(summary.status)
    assert column(summary.table, "Stock in 2026, of unfished")[1] == f"{depletion:.0%}"
    assert "Depletion, by scenario" in prose(results) and not re.search("(?i)rebuil", prose(results))


def test_a_stock_with_no_name_is_told_once_how_to_get_one(lone):
    text = lone + "F = F40; through 2024"
    assert prose(run(text, 20)).count('species "…"') == 1
    named = run(text + '; species "sole"', 20)
    assert 'species "…"' not in prose(named) and "In 2020 sole was" in "".join(
        summary_of(named).status
    ).replace("the spawning stock of ", "")


def test_scenarios_that_differ_in_one_number_share_their_rules():
    text = "scenario a { F = 0.1; recruitment recent; overage 5% }; scenario b extends a { F = 0.2 }"
    first, second = contents_of(run(SNAPPER + text, 20)).scenarios
    assert (first.like, second.like) == ("", "a") and len(first.rules) > len(second.rules) == 1
    assert "0.2" in second.rules[0][1]


def test_each_red_snapper_forecast_has_its_pages_and_is_an_option_unless_another_reads_it():
    results = bsbc.run(bsbc.compile_file(EXAMPLES / "sedar73-forecasts.bsb", replicates=100))
    contents, scenarios = contents_of(results), results.plan.scenarios
    read = {name for scenario in scenarios for name in scenario.sources()}
    titles = [scenario.title for scenario in scenarios if scenario.name not in read]
    table = contents.front.every_option or contents.front.summary.table
    assert len(contents.scenarios) == 16 and column(table, "Option")[:-1] == titles


def test_options_that_a_page_cannot_hold_are_counted_and_follow():
    text = "".join(f"scenario s{n} {{ landings {n + 100} klb }}\n" for n in range(45))
    front = front_of(run_of(run(QUOTAS + text, 10)))
    table = front.summary.table
    assert (
        15 < len(table.rows) < 45
        and f"These are the first {len(table.rows) - 1} of 45 options." in table.notes[0]
    )
    assert [row.label for row in front.every_option.rows[25:27]] == ["Z. s25", "AA. s26"]
    assert len(front.every_option.rows) == 46 and "100,000 to 144,000 lb" in spaced(front.summary.catch)
    assert "After 2022, the stock is fished at the same catch." in front.summary.assumptions


def test_a_catch_far_below_no_actions_is_not_printed_as_nothing():
    summary = summary_of(run(QUOTAS + "landings 400 lb", 10))
    assert "landings of 400 lb in 2022" in spaced(summary.catch) and summary.table.rows[0].cells[1] == "0.40"


def test_the_rebuilding_times_are_given_where_the_memo_asks():
    results = run("management from 2025; through 2027; rebuilding_time; F = 0.1", 100)
    assert run_of(results).rebuilding[0].no_fishing == 1
    assert summary_of(results).assumptions[-1] == (
        "With no fishing the stock would take 1 year to rebuild (Tmin). "
        "The most that the law allows (Tmax) is 10 years."
    )


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*-next-meeting.bsb")), ids=lambda path: path.stem)
def test_each_example_gives_advice_that_a_council_could_adopt(path):
    results = bsbc.run(bsbc.compile_file(path, replicates=500))
    assert results.plan.sampling == "balanced" and "not an agency document" in results.plan.document.author
    for table in run_of(results).advice:
        for year in table.years:
            assert (
                0
                < table.catch("ABC", year, "total_yield_weight")
                < table.catch("OFL", year, "total_yield_weight")
            )
            assert table.adopted.in_year(year).probabilities["pr_overfishing"] < 0.4
    tables = [page.tables[0] for page in front_of(run_of(results)).options if page.option.kind == "advice"]
    assert tables and all(
        {"commercial", "recreational"} < {row.cells[0] for row in own.rows} for own in tables
    )


def test_csv_and_the_terminal_load_none_of_the_reports_libraries(here):
    (here / "memo.bsb").write_text(
        'through 2023; scenario f { F = 0.1 or 0.2 }; scenario g { F = 0.3 }; advice "A" { ABC g }'
    )
    script = (
        "import sys; from bsbc.cli.commands import app\n"
        "app(['compile', 'memo.bsb', '--csv', '--replicates', '10'], standalone_mode=False)\n"
        "print({'jinja2', 'weasyprint', 'docx', 'PIL', 'xlsxwriter', 'markdown_it', 'lxml'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("set()\n") and (here / "memo-advice.csv").exists()
