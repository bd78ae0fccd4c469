"""The Summary's sentences and tables, against the frames that they must follow from."""

import re
import subprocess
import sys

import polars as pl
import pytest
from reading import number, prose, spaced
from support import EXAMPLES, run, values, warned

import bsbc
from bsbc.reports.document.contents import contents_of
from bsbc.reports.document.summary import first_page, summary_of
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73; management from 2022; through 2026\n"
QUOTAS = SNAPPER + "discards proportional\n"


def summary(results):
    return summary_of(run_of(results))


def advice(results, **labels):
    frame = results.advice.filter(**labels)
    return (frame if "sector" in labels else frame.filter(pl.col("sector").is_null()))["value"].to_list()


def column(table, name):
    return [row.cells[table.columns.index(name)] for row in table.rows]


def headings(table):
    return [*(group.heading for group in table.groups), *table.columns]


def rounded_down(cells, exact):
    steps = (10.0 ** -len(cell.partition(".")[2]) for cell in cells)
    return all(
        -1e-6 < value - number(cell) < step for cell, value, step in zip(cells, exact, steps, strict=True)
    )


def page(results):
    return first_page(run_of(results))


def test_the_status_follows_the_benchmarks():
    results = run(SNAPPER + "F = F30", 20)
    base = {row[2]: row[4] for row in results.benchmarks.filter(benchmark="F30").iter_rows()}
    said = page(results).status
    assert f"was {base['msst_ratio']:.2f} times its overfished threshold (MSST): it was overfished." in said
    assert f"was {base['F_current_ratio']:.2f} times its limit, F30%: there was overfishing." in said
    assert page(results).vote.groups[1].unit == "klb, whole weight"
    said = page(run("use sedar73; msst 25%; benchmark F5; F = 0.1; through 2021", 20)).status
    assert "it was not overfished" in said and "there was no overfishing" in said


def test_an_advice_gives_the_risk_of_fixing_its_catch_and_not_that_of_its_rate():
    results = run(
        SNAPPER + 'scenario target { F = 0.75 * F30 }; advice "Target" in 2022..2024 { ABC target }'
    )
    found, fixed = page(results), max(advice(results, role="adopted", quantity="pr_overfishing"))
    assert fixed > values(results, "target")[2024, "pr_overfishing", "probability"] + 0.05
    assert f"With this catch fixed, the risk of overfishing in 2022–2024 is at most {fixed:.3f}" in found.risk
    assert "if F is held in the other years" in found.risk
    catches = re.findall(r"([\d.,]+) klb in 202[234]", spaced(found.catch))
    assert rounded_down(catches, advice(results, role="ABC", quantity="landings_weight"))
    option = found.vote.rows[0]
    assert (option.cells[:4], option.cells[5]) == (["Target", *catches], f"{fixed:.3f}")
    [limits] = found.limits
    assert rounded_down(column(limits, "OFL"), advice(results, role="OFL", quantity="landings_weight"))


def test_with_no_advice_a_rates_risk_says_that_f_is_held_and_a_quotas_does_not():
    both = summary(run(QUOTAS + "scenario rate { F = F30 }; scenario quota { landings 200 klb }", 100))
    assert "if F is held where the rule is a rate" in both.first.risk
    assert [cell.endswith("*") for cell in column(both.first.vote, "highest risk")] == [True, False, True]
    assert both.first.vote.notes[0].startswith("* This holds if F is held")
    assert [row.cells[-1].endswith("*") for row in both.scenarios.rows] == [True] * 3 + [False] * 3
    rate = summary(run(SNAPPER + "F = F30", 100))
    assert rate.first.risk.startswith("If F is held") and "`advice` block" in rate.first.risk
    assert [group.unit for group in rate.first.vote.groups[3:]] == ["if F is held"] * 2
    assert rate.scenarios.groups[-1].heading == "Risk if F is held"
    quota = summary(run(QUOTAS + "landings 200 klb", 100))
    assert "held" not in quota.first.risk + quota.scenarios.groups[-1].heading
    assert "*" not in "".join(quota.first.vote.rows[0].cells)


def test_the_catch_to_set_leaves_out_the_overage():
    found = summary(run(QUOTAS + "landings 300 klb; overage 25%", 100))
    assert spaced(found.first.catch).startswith("This memo sets landings of 300 klb a year in 2022–2024.")
    assert found.first.vote.rows[0].cells[:2] == ["This memo", "300"]
    assert (column(found.scenarios, "To set")[0], column(found.scenarios, "Expected")[0]) == ("300", "375")


def test_sector_quotas_are_the_catch_to_set():
    rules = "F = F30; split landings commercial 25%, recreational 75%"
    results = run(f'{SNAPPER}{rules}; advice "Split" in 2022..2023 {{ ABC main }}', 100)
    [limits], unadvised = page(results).limits, page(run(SNAPPER + rules, 100)).vote
    for sector, row in zip(("commercial", "recreational"), unadvised.rows[1:3], strict=True):
        quotas = advice(results, role="ABC", quantity="landings_weight", sector=sector)
        assert rounded_down(column(limits, sector), quotas)
        assert row.inset and row.cells[0] == sector and rounded_down(row.cells[1:3], quotas)


def test_a_fixed_catch_that_passes_its_p_star_or_misses_its_goal_says_so():
    found = page(run(SNAPPER + 'F = pstar(10%) * F30; advice "P*" { ABC main }'))
    assert "(P* was 10%)" in found.risk and "P* 10%, over P*" in found.vote.rows[0].flags.values()
    assert "Risk above P*" in [caution.topic for caution in found.cautions]
    found = page(run(SNAPPER + 'F solve pr_rebuild(2026) = 0.99; advice "None" { ABC main }', 200))
    assert "against a goal of 0.990" in found.risk and found.cautions[0].topic == "Goal not reached"
    assert "goal 0.990, missed" in found.vote.rows[0].flags.values()


def test_a_p_star_of_another_rate_is_not_set_against_the_stocks_own_risk():
    text = 'management from 2025; through 2034; scenario long { F = 0.3 }; advice "Long" { ABC long }\n'
    text += 'scenario short { F = pstar(30%) * F30; through 2026 }; advice "Short" { ABC short }'
    assert page(run(text, 100)).vote.rows[1].cells[-2:] == ["P* of 30% at F30%", "–"]


def test_each_request_is_answered_or_said_not_to_be():
    requests = "".join(f'request {name} "Why {name}?"\n' for name in ("one", "many", "none"))
    scenarios = "".join(
        f'scenario s{n} "{n} klb" {{ answers many; landings {n} klb }}\n' for n in (100, 300, 200)
    )
    results = run(QUOTAS + requests + scenarios + 'scenario rate "Half" { answers one; F = 0.5 * F30 }', 100)
    one, many, none = (spaced(answer.text) for answer in summary(results).answers)
    assert one.startswith("“Half” sets") and "If F is held" in one
    assert many.startswith("“100 klb”, “300 klb” and “200 klb” set landings of 100 to 300 klb in 2022.")
    assert "between 28% and 76% below" in many and many.endswith("with the catch fixed.")
    assert none == "No scenario answers it."
    assert [row.cells for row in summary(results).scenarios.rows if len(row.cells) == 1] == [
        ["Request: one"],
        ["Request: many"],
    ]


def test_a_short_scenario_has_its_last_probability_and_recruitment_is_named_as_the_cause():
    text = "management from 2025; scenario long { F = 0.3; through 2034 }\n"
    results = run(text + "scenario short extends long { recruitment recent; through 2026 }", 200)
    found, last = summary(results), values(results, "short")[2026, "pr_rebuild", "probability"]
    assert found.scenarios.rows[-1].cells[1] == "2026"
    assert number(found.scenarios.rows[-1].cells[-1]) == pytest.approx(1 - last, abs=5.1e-4)
    assert f"in 2026 is {last:.3f} where recruitment is the mean of 2014–2019" in found.first.cautions[0].text
    other = run(text + "scenario short { F = 3; recruitment recent; through 2026 }", 200)
    assert "depends on recruitment" not in prose(other)


def test_overfishing_is_called_likely_only_under_a_risk_of_the_years_in_which_it_is():
    rules = "management from 2025; through 2029; F = 0.1; F = 4 from 2028\n"
    advised = 'advice "Early" in 2025..2026 { ABC main }; advice "Late" in 2028..2029 { ABC main }'
    for text, expected in ((rules, []), (rules + advised, ["likely"])):
        vote = page(run(text, 100)).vote
        place = vote.columns.index("highest risk")
        assert number(vote.rows[0].cells[place].rstrip("*")) < 0.5
        assert [row.flags[place] for row in vote.rows[:-1]] == ["likely in other years", *expected]


def test_a_caution_is_words_at_its_figure_and_the_models_workings_come_later():
    results = run("management from 2025; through 2026; scenario a { F = 0.1 }; scenario b { F = 4 }", 100)
    found = page(results)
    assert [(caution.topic, caution.flag) for caution in found.cautions] == [("Overfishing", "likely")]
    assert [row.flags for row in found.vote.rows] == [
        {},
        {found.vote.columns.index("highest risk"): "likely"},
        {},
    ]
    text = prose(results)
    assert (
        text.index("more likely than not in b") < text.rindex("Methods") < text.index("No bias correction.")
    )


def test_a_fixed_catch_is_not_called_noisy_for_the_noise_of_its_ofl():
    results = run(
        'through 2027; landings 30 klb from 2026; discards proportional; advice "A" { ABC main }', 100
    )
    assert "for the OFL of" in warned(results, "simulation error is over")
    assert page(results).vote.rows[0].flags == {}


def test_a_caution_under_a_table_names_the_advice_that_it_bears_on():
    text = "scenario a { F solve pr_rebuild(2026) = 0.99 }; scenario b { F = 0.1 }\n"
    [limits] = page(run(SNAPPER + text + 'advice "A" { ABC a }; advice "B" { ABC b }', 100)).limits
    assert "The catches of “A” rest on a goal that cannot be reached." in limits.notes


def test_a_lone_fit_with_nothing_to_draw_from_has_no_probabilities_and_says_why(stock):
    text = f'assessment "{stock / "base.rdat"}"; F = pstar(40%, sigma 0.5) * Fmsy; advice "A" {{ ABC main }}'
    found = summary(run(text, 20))
    assert (
        found.first.basis.startswith("No risks are given") and "`uncertainty sigma 0.5`" in found.first.basis
    )
    assert "No ensemble" in [caution.topic for caution in found.cautions]
    [limits] = found.first.limits
    assert set(column(limits, "P*")) == {"0.400"}
    for table in (found.first.vote, limits, found.scenarios):
        assert not re.search("(?i)overfish|rebuilt|risk|chance", " ".join(headings(table)))


def test_uncertainty_none_prints_no_probability_but_a_solves_own(lone):
    text = lone + 'through 2026; scenario a { F = F40 }; advice "A" { ABC a }\n'
    drawn, none = (page(run(text + statement, 50)) for statement in ("", "uncertainty none"))
    assert "highest risk" in drawn.vote.columns and "standard errors" in drawn.basis
    assert "`uncertainty none`" in none.basis and not re.search(r"risk|probability", none.risk)
    assert not re.search("(?i)overfish|chance", " ".join(headings(none.vote) + headings(none.limits[0])))
    solved = run(lone + "uncertainty none; through 2040; F solve pr_rebuild(2040) = 0.5", 50)
    assert column(page(solved).vote, "Result")[0] == f"{solved.solutions['achieved'].item():.3f}"
    assert not re.search(r"\d\.\d{3}", page(solved).vote.rows[1].cells[-1])
    assert "probabilities are no true risks" in prose(solved)


def test_advices_that_share_their_years_are_one_table():
    text = "".join(
        f'scenario s{n} {{ landings {n} klb }}; advice "A{n}" {{ ABC s{n} }}\n' for n in (100, 200)
    )
    found = summary(run(QUOTAS + text + 'advice "Short" in 2022..2022 { ABC s100 }', 50))
    shared, short = found.first.limits
    assert [cell for cell in column(shared, "Advice") if cell] == ["A100", "A200"] and len(short.rows) == 1


def test_the_headline_is_the_goal_in_the_goals_year():
    text = "management from 2025; scenario ofl { F solve pr_rebuild(2034) = 0.7; through 2034 }\n"
    text += 'scenario abc { F as ofl; recruitment recent; through 2026 }; advice "A" { OFL ofl; ABC abc }'
    results = run(text, 200)
    found = page(results)
    assert values(results, "abc")[2026, "pr_rebuild", "probability"] < 0.1
    assert "probability of rebuilding in 2034 is 0.700 with long-term recruitment" in found.risk
    assert (found.vote.groups[-1].heading, found.vote.rows[0].cells[-1]) == ("Rebuilt in 2034", "0.700*")


def test_the_change_is_from_the_current_limit_or_else_from_the_last_three_years():
    results = run(QUOTAS + "landings 104 klb", 20)
    recent = results.benchmarks.filter(benchmark="current", quantity="landings_weight")["base"].item()
    assert f"{1 - 104 / recent:.0%} below the mean landings of 2017–2019" in page(results).catch
    limited = page(run(QUOTAS + "landings 104 klb; current limit 80 klb", 20))
    assert "30% above the current limit" in limited.catch and column(limited.vote, "from today")[0] == "+30%"


def test_no_action_is_the_memos_own_or_else_is_labelled_as_bsbcs():
    options = SNAPPER + "scenario cut { F = F30 }\n"
    added = page(run(options, 100)).vote.rows[-1]
    own = page(run(options + 'scenario same "As today" { F = current }', 100)).vote.rows
    assert spaced(added.cells[0]) == "No action (bsbc’s own): current F"
    assert [row.cells[0] for row in own] == ["cut", "As today"] and own[1].cells[1:] == added.cells[1:]


def test_each_ofl_says_what_was_caught_before_it():
    text = SNAPPER + "scenario limit { F = F30 }; scenario cut { F = 0.5 * F30 }\n"
    for roles, caught in (("OFL limit; ABC cut", "OFL"), ("ABC cut", "ABC"), ("ACL cut", "ACL")):
        results = run(f'{text}advice "A" {{ {roles} }}', 20)
        assert (
            page(results)
            .limits[0]
            .notes[0]
            .startswith(f"Each year’s OFL assumes that the {caught} was caught")
        )
    assert "OFL after these catches" in prose(results)


def test_a_healthy_stock_has_its_depletion_and_is_never_called_rebuilt():
    text = "use sedar73; management from 2020; through 2026; msst 2% of unfished; rebuilt 4% of unfished\n"
    results = run(text + "scenario a { F = F30 }; scenario b { F = 0 }", 20)
    found, depletion = page(results), values(results, "b")[2026, "depletion", "median"]
    assert "against a target of 4% and an overfished threshold (MSST) of 2%" in found.status
    assert column(found.vote, "of unfished")[1] == f"{depletion:.0%}"
    assert "Depletion, by scenario" in prose(results) and not re.search("(?i)rebuil", prose(results))


def test_a_stock_with_no_name_is_told_once_how_to_get_one(lone):
    text = lone + "F = F40; through 2024"
    assert prose(run(text, 20)).count('species "…"') == 1
    named = run(text + '; species "sole"', 20)
    assert 'species "…"' not in prose(named) and "the spawning stock of sole" in page(named).status


def test_scenarios_that_differ_in_one_number_share_their_rules():
    text = "scenario a { F = 0.1; recruitment recent; overage 5% }; scenario b extends a { F = 0.2 }"
    first, second = contents_of(run(SNAPPER + text, 20)).scenarios
    assert (first.like, second.like) == ("", "a") and len(first.rules) > len(second.rules) == 1
    assert "0.2" in second.rules[0][1]


def test_all_sixteen_red_snapper_forecasts_are_options():
    results = bsbc.run(bsbc.compile_file(EXAMPLES / "sedar73-forecasts.bsb", replicates=100))
    titles = [scenario.title for scenario in results.plan.scenarios]
    assert len(titles) == 16 and column(page(results).vote, "Option")[:-1] == titles


def test_options_that_a_page_cannot_hold_are_counted():
    text = "".join(f"scenario s{n} {{ landings {n + 100} klb }}\n" for n in range(45))
    vote = page(run(QUOTAS + text, 10)).vote
    assert 20 < len(vote.rows) < 45
    assert f"These are the first {len(vote.rows) - 1} of 45; the next pages have all." in vote.notes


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
    assert all({"commercial", "recreational"} < set(table.columns) for table in page(results).limits)
    assert page(results).limits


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


def test_no_action_is_judged_under_the_recruitment_of_the_options_goal():
    memo = """use sedar76; management from 2025; through 2034; discards current
    scenario rebuild { F_landed solve pr_rebuild(2034) = 0.7 }
    scenario abc { F_landed as rebuild; recruitment geomean(2014..2019); through 2026 }
    advice "Limits" { ABC abc }"""
    same = run("use sedar76; management from 2025; through 2034; F = current", 300)
    wanted = same.projections.filter(year=2034, quantity="pr_rebuild")["value"].item()
    row = first_page(run_of(run(memo, 300))).vote.rows[-1]
    assert row.cells[0].startswith("No action") and row.cells[-1].startswith(f"{wanted:.3f}") and wanted > 0.1
