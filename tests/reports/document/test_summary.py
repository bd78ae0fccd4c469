"""The Summary's sentences and tables, against the frames that they must follow from."""

import re
import subprocess
import sys

import polars as pl
import pytest
from reading import number, prose, spaced
from support import EXAMPLES, run, values

import bsbc
from bsbc.reports.document.summary import summary_of
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73; management from 2022; through 2026\n"
QUOTAS = SNAPPER + "discards proportional\n"


def summary(results):
    return summary_of(run_of(results))


def advice(results, **labels):
    frame = results.advice.filter(**labels)
    return (frame if "sector" in labels else frame.filter(pl.col("sector").is_null()))["value"].to_list()


def rounded_down(cells, exact):
    steps = (10.0 ** -len(cell.partition(".")[2]) for cell in cells)
    return all(
        -1e-6 < value - number(cell) < step for cell, value, step in zip(cells, exact, steps, strict=True)
    )


def test_the_status_follows_the_benchmarks():
    results = run(SNAPPER + "F = F30", 20)
    base = {row[2]: row[4] for row in results.benchmarks.filter(benchmark="F30").iter_rows()}
    said = summary(results).status
    assert f"was {base['msst_ratio']:.2f} times its overfished threshold (MSST): it was overfished." in said
    assert f"was {base['F_current_ratio']:.2f} times its limit, F30%: there was overfishing." in said
    assert said.endswith("in whole weight.")
    said = summary(run("use sedar73; msst 25%; benchmark F5; F = 0.1; through 2021", 20)).status
    assert "it was not overfished" in said and "there was no overfishing" in said


def test_an_advice_gives_the_risk_of_fixing_its_catch_and_not_that_of_its_rate():
    results = run(
        SNAPPER + 'scenario target { F = 0.75 * F30 }; advice "Target" in 2022..2024 { ABC target }'
    )
    found, fixed = summary(results), max(advice(results, role="adopted", quantity="pr_overfishing"))
    assert fixed > values(results, "target")[2024, "pr_overfishing", "probability"] + 0.05
    assert (
        f"With these landings fixed, the risk of overfishing in those years is at most {fixed:.3f}"
        in found.risk
    )
    assert "if F is held in the other years" in found.risk
    catches = re.findall(r"([\d.,]+) klb in 202[234]", spaced(found.catch))
    assert rounded_down(catches, advice(results, role="ABC", quantity="landings_weight"))
    option, limit = found.vote.rows
    assert option.cells[:5] == ["Target", *catches, f"{fixed:.3f}"]
    assert rounded_down(limit.cells[1:4], advice(results, role="OFL", quantity="landings_weight"))


def test_with_no_advice_a_rates_risk_says_that_f_is_held_and_a_quotas_does_not():
    both = summary(run(QUOTAS + "scenario rate { F = F30 }; scenario quota { landings 200 klb }", 100))
    assert both.risk.startswith("If F is held") and "`advice` block" in both.risk
    assert [row.cells[4].endswith("*") for row in both.vote.rows] == [True, False]
    assert "* This holds if F is held." in both.vote.notes
    assert [row.cells[-1].endswith("*") for row in both.scenarios.rows] == [True] * 3 + [False] * 3
    rate = summary(run(SNAPPER + "F = F30", 100))
    assert [group.unit for group in rate.vote.groups[2:]] == ["if F is held"] * 2
    assert rate.scenarios.groups[-1].heading == "Risk if F is held"
    assert "held" not in " ".join(summary(run(QUOTAS + "landings 200 klb", 100)).lines())


def test_the_catch_to_set_leaves_out_the_overage():
    found = summary(run(QUOTAS + "landings 300 klb; overage 25%", 100))
    assert spaced(found.catch) == "This request sets landings of 300 klb a year in 2022–2024."
    first = dict(zip(found.scenarios.columns, found.scenarios.rows[0].cells, strict=True))
    assert (first["To set"], first["Expected"]) == ("300", "375")


def test_sector_quotas_are_the_catch_to_set():
    text = (
        'F = F30; split landings commercial 25%, recreational 75%; advice "Split" in 2022..2023 { ABC main }'
    )
    results = run(SNAPPER + text, 100)
    found = summary(results)
    for row in found.vote.rows[1:3]:
        assert row.inset
        assert rounded_down(
            row.cells[1:3], advice(results, role="ABC", quantity="landings_weight", sector=row.cells[0])
        )
        assert f"{row.cells[1]} and {row.cells[2]} klb for {row.cells[0]}" in spaced(found.catch)


def test_a_fixed_catch_that_passes_its_p_star_or_misses_its_goal_says_so():
    found = summary(run(SNAPPER + 'F = pstar(10%) * F30; advice "P*" { ABC main }'))
    assert "above its P* of 10%" in found.risk
    assert "Risk above P*" in [caution.topic for caution in found.chief_cautions]
    found = summary(run(SNAPPER + 'F solve pr_rebuild(2026) = 0.99; advice "None" { ABC main }', 200))
    assert "under its goal of 0.990" in found.risk and found.chief_cautions[0].topic == "Goal not reached"


def test_each_request_is_answered_or_said_not_to_be():
    requests = "".join(f'request {name} "Why {name}?"\n' for name in ("one", "many", "none"))
    scenarios = "".join(
        f'scenario s{n} "{n} klb" {{ answers many; landings {n} klb }}\n' for n in (100, 300, 200)
    )
    results = run(QUOTAS + requests + scenarios + 'scenario rate "Half" { answers one; F = 0.5 * F30 }', 100)
    one, many, none = (spaced(answer.text) for answer in summary(results).answers)
    assert one.startswith("“Half” sets") and "If F is held" in one
    assert (
        "run from 100 klb under “100 klb” to 300 klb under “300 klb”" in many and "if they are fixed" in many
    )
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
    assert f"in 2026 is {last:.3f} where recruitment is the mean of 2014–2019" in found.chief_cautions[0].text
    other = run(text + "scenario short { F = 3; recruitment recent; through 2026 }", 200)
    assert "depends on recruitment" not in prose(other)


def test_a_caution_is_keyed_to_its_options_and_the_models_workings_come_later():
    results = run("management from 2025; through 2026; scenario a { F = 0.1 }; scenario b { F = 4 }", 100)
    found = summary(results)
    assert [caution.topic for caution in found.chief_cautions] == ["Overfishing"]
    assert [row.cells[-1] for row in found.vote.rows] == ["", "1"]
    text = prose(results)
    assert (
        text.index("more likely than not in b") < text.rindex("Methods") < text.index("No bias correction.")
    )


def test_with_no_ensemble_a_missing_risk_is_explained(stock):
    text = f'assessment "{stock / "base.rdat"}"; F = pstar(40%, sigma 0.5) * Fmsy'
    found = summary(run(text, 20))
    assert "not known without an ensemble" in found.risk
    assert any("P* is 40% with σ = 0.5" in note for note in found.vote.notes)
    assert "No ensemble" in [caution.topic for caution in found.chief_cautions]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*-next-meeting.bsb")), ids=lambda path: path.stem)
def test_each_example_gives_advice_that_a_council_could_adopt(path):
    results = bsbc.run(bsbc.compile_file(path, replicates=500))
    assert results.plan.sampling == "balanced" and "not an agency document" in results.plan.document.author
    for table in run_of(results).advice:
        for year in table.years:
            assert 0 < table.total_yield("ABC", year) < table.total_yield("OFL", year)
            assert table.adopted.in_year(year).probabilities["pr_overfishing"] < 0.4
    assert {"commercial", "recreational"} < {row.cells[0] for row in summary(results).vote.rows}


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
