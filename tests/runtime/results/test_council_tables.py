"""The OFL, ABC, ACL and ACT as each council sets them, and the tables of the author's own."""

from statistics import fmean

import docx
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import (
    column,
    number,
    pages_of,
    prose,
    render,
    spaced,
    squeezed,
    summary_of,
    table_to_adopt,
    word_rows,
)
from ss3_report import report
from ss3_twin import LAST, Model
from support import PUBLISHED, SS3, cli, limits, needs_pdf, needs_shared, report_of, run, values, warned

import bsbc
from bsbc.runtime.stock.layout import KG_PER_UNIT

TOP = "use sedar73; management from 2022; through 2025; discards proportional\n"
PACIFIC = """limits_count total_yield; limits_from base; msst 25% of unfished; rebuilt 40% of unfished
interim total_yield 241.3 mt; management from 2021
scenario default "Default harvest policy" {
  total_yield = pstar(45%, sigma 1.0 growing 7.5% from 2020) * ofl; ramp catch 10% to 40% of unfished
}
scenario low "Low catch" { total_yield 250 mt }
advice "Harvest specifications" { ACL default }
table "Decision table" { of low, default; show total_yield, ssb, depletion }"""
TIER_3 = """limits_count total_yield; limits_from base; benchmark F35 ramped 2% to 40% of unfished at spawning
scenario max_abc { F = F40; ramp F 2% to 40% of unfished at spawning }
advice "Tier 3" in 2024..2025 { ABC max_abc }"""
GULF = """benchmark F30; limits_from base; units klb; current limit 6000 klb
interim F = forecast; recruitment forecast; management from 2021
scenario limit { F = F30 }; scenario target { F = 0.75 * F30 }
scenario steady_limit { landings base(limit, 2021..2025) }
scenario steady { landings base(target, 2021..2025) }
advice "Year by year" in 2021..2025 { OFL limit; ABC target; ACL = 75% * ABC }
advice "Constant catch" in 2021..2025 { OFL steady_limit; ABC steady; ACL = ABC; ACT = 90% * ACL }"""
SOUTH_ATLANTIC = """use sedar73; management from 2022; through 2044
scenario limit { F = F30 }; scenario rebuild { F solve pr_rebuild(2044) = 0.5 max F30 }
advice "Catch limits" in 2022..2026 {
  OFL limit; ABC rebuild; ACL = 95% * ABC; shares commercial 28.07%, recreational 71.93%
  ACT = 85% * ACL for recreational
}"""


@needs_shared
def test_the_pacific_recipe_gives_the_published_table():
    results = run(report_of("big-skate-2019") + PACIFIC, 10)
    for scenario, year, quantity, value in pl.read_csv(PUBLISHED / "big-skate-2019.csv").rows():
        room = {"abs": 0.001} if quantity == "depletion" else {"rel": 3e-4}
        assert values(results, scenario)[year, quantity, "base"] == pytest.approx(value, **room), (
            year,
            quantity,
        )
    assert limits(results, "ACL")[2030] == pytest.approx(1059.28, rel=3e-4)
    assert limits(results, "OFL")[2021] == pytest.approx(1689.64, rel=3e-4)


@needs_shared
def test_the_north_pacific_recipe_and_the_files_own_rule():
    own = "scenario own { F = F40; ramp F 17.5% to 40% of unfished at spawning }; scenario file { F = forecast }"
    results = run(f"{report_of('pacific-cod-2023')}{TIER_3}\n{own}", 10)
    for year, quantity, value in pl.read_csv(PUBLISHED / "reference-tier3.csv").rows():
        assert values(results, "max_abc")[year, quantity, "base"] == pytest.approx(value, rel=1e-3)
    ours, theirs = (values(results, name) for name in ("own", "file"))
    for key in (key for key in theirs if key[1:] == ("total_yield_weight", "base")):
        assert ours[key] == pytest.approx(theirs[key], rel=5e-3), key


@pytest.mark.parametrize("when", ["", " at spawning"])
def test_a_ramped_benchmark_moves_the_limit_and_not_the_rate(when):
    slope = f"2% to 40% of unfished{when}"
    rules = f"scenario at {{ F = F30; ramp F {slope} }}; scenario flat {{ F = F30 }}\n"
    rules += "scenario share { total_yield = ofl }"
    ramped, plain = (run(f"{TOP}benchmark F30{ramp}; {rules}", 50) for ramp in (f" ramped {slope}", ""))
    at, flat = values(ramped, "at"), values(ramped, "flat")
    assert at[2023, "F_ratio", "base"] == pytest.approx(1, rel=1e-6) and flat[2023, "F_ratio", "base"] > 1.5
    for name in ("at", "share"):
        assert values(ramped, name)[2023, "total_yield_weight", "median"] == pytest.approx(
            at[2023, "ofl_total_weight", "median"], rel=1e-6
        )
    for key in ((2025, "ssb", "base"), (2025, "pr_rebuild", "probability")):
        assert flat[key] == pytest.approx(values(plain, "flat")[key])


def test_an_acl_by_itself_has_its_catch_before_the_ramp_for_an_abc():
    rules = "scenario a { landings = 0.9 * ofl; ramp catch 10% to 40% of unfished }; limits_from base"
    results = run(f'{TOP}{rules}; advice "x" {{ ACL a }}', 50)
    for year in (2022, 2025):
        assert limits(results, "ABC")[year] == pytest.approx(0.9 * limits(results, "OFL")[year])
        assert limits(results, "ACL")[year] == values(results, "a")[year, "landings_weight", "base"]
        assert limits(results, "ACL")[year] < limits(results, "ABC")[year]
    unramped = values(run(TOP + "landings = 0.9 * ofl", 1))[2022, "landings_weight", "base"]
    assert limits(results, "ABC")[2022] == pytest.approx(unramped)
    assert limits(results, "ACL")[2022] < 0.8 * unramped


def test_the_risk_is_that_of_fixing_each_sectors_acl():
    advice = 'advice "x" in 2022 { ABC abc; ACL = 80% * ABC; shares commercial 30%, recreational 70% }'
    results = run(f"{TOP}scenario abc {{ F = F30 }}; {advice}", 1000)
    quotas = "; ".join(
        f"landings {limits(results, 'ACL', sector=s)[2022]!r} klb for {s}"
        for s in ("commercial", "recreational")
    )
    by_hand = values(run(TOP + quotas, 1000))[2022, "pr_overfishing", "probability"]
    assert limits(results, "adopted", "pr_overfishing")[2022] == by_hand


def test_an_acl_above_its_abc_is_warned_of_with_its_years():
    rules = "scenario abc { F = 0.5 * F30 }; scenario acl { F = 0.2 * F30; F = F30 in 2023..2024 }"
    assert "2023–2024" in warned(
        run(f'{TOP}{rules}; advice "x" {{ ABC abc; ACL acl }}', 50), "ACL may not exceed"
    )


@settings(max_examples=12)
@given(
    st.integers(1, 100),
    st.integers(1, 99),
    st.integers(0, 100),
    st.sampled_from(["landings", "total_yield"]),
    st.sampled_from(["median", "base"]),
    st.sampled_from(["lb", "kg", "mt"]),
)
def test_limits_are_in_order_add_up_and_are_the_same_in_any_unit(acl, share, act, counted, statistic, unit):
    text = f"""{TOP}limits_count {counted}; limits_from {statistic}
    scenario abc {{ F = 0.8 * F30; landings 150 klb in 2023 }}
    advice "x" {{ ABC abc; ACL = {acl}% * ABC; shares commercial {share}%, recreational {100 - share}%
    ACT = {act}% * ACL }}"""
    results, converted = run(text, 40), run(f"{text}; units {unit}", 40)
    for year, whole in limits(results, "ACL").items():
        assert limits(results, "ACT")[year] <= whole <= limits(results, "ABC")[year]
        assert sum(
            limits(results, "ACL", sector=s)[year] for s in ("commercial", "recreational")
        ) == pytest.approx(whole)
    factor = pl.when(pl.col("unit") == unit).then(KG_PER_UNIT[unit] / KG_PER_UNIT["klb"]).otherwise(1.0)
    back = converted.advice.select(pl.col("value") * factor)["value"].to_list()
    assert back == pytest.approx(results.advice["value"].to_list(), rel=1e-7, abs=1e-9)
    printed = (column(table_to_adopt(results), "ACL", own) for own in (None, "commercial", "recreational"))
    for whole, *parts in zip(*printed, strict=True):
        assert sum(map(number, parts)) <= number(whole) + 1e-9


def test_multiples_a_series_and_a_growing_sigma():
    results = run(
        TOP
        + """scenario a { F = F30 }; scenario mean { landings mean(2017..2019) }
        scenario cut { landings 0.7 * mean(2017..2019) }; scenario own { landings 95% * base(a, 2022..2023) }
        scenario steps { landings 2 * 68 then 61 then 54,000 lb then 1 klb from 2023
        F_landed = 0 in 2022; through 2027 }
        scenario grows { landings = 0.5 * pstar(45%, sigma 1 growing 50% from 2023) * ofl; through 2027 }""",
        20,
    )

    def landed(name, year):
        return values(results, name)[year, "landings_weight", "base"]

    assert landed("cut", 2023) == pytest.approx(0.7 * landed("mean", 2023))
    assert landed("own", 2025) == pytest.approx(0.95 * (landed("a", 2022) + landed("a", 2023)) / 2)
    assert [landed("steps", year) for year in range(2023, 2028)] == pytest.approx([0.136, 0.122, 108, 2, 2])
    shares = [
        landed("grows", y) / values(results, "grows")[y, "ofl_landings_weight", "base"]
        for y in range(2022, 2028)
    ]
    assert shares == pytest.approx([0.5 * buffer for buffer in (0.882, 0.882, 0.828, 0.778, 0.778, 0.778)])


def test_a_table_has_the_statistic_of_the_limits_in_every_format(here):
    text = (
        TOP
        + "limits_from base; scenario a { F = F30 }; scenario b { F = 0 }\n"
        + 'table "Mine" in 2023..2024 { of b, a; show ofl, biomass, depletion }'
    )
    results = run(text, 50)
    cell = results.tables.filter(scenario="a", year=2024, quantity="ofl_landings_weight")
    assert (
        cell["value"].item() == values(results, "a")[2024, "ofl_landings_weight", "base"]
        and results.tables.height == 12
    )
    assert prose(results).index("Mine. The base run, 2023–2024") > prose(results).index("How sure it is")
    assert here / "report-tables.csv" in render(results, here, "csv", "xlsx", "docx")
    unfished = values(run("use sedar73; F = 0; through 2219", 1))
    assert unfished[2219, "depletion", "base"] == pytest.approx(1, abs=1e-4)


def test_the_change_from_the_limit_in_force():
    rules = 'landings 300 klb; advice "x" { ABC main; ACL = ABC; shares commercial 25%, recreational 75% }'
    results = run(f"{TOP}current limit 400 klb; current limit 50,000 lb for commercial; {rules}", 50)
    summary, table = summary_of(results), table_to_adopt(results)
    assert "25% less than the limit in force" in summary.catch
    assert "The limit in force is 400,000 lb." in spaced(summary.table.notes[0])
    changes = [column(table, "Against limit in force", sector)[0] for sector in (None, "commercial")]
    assert changes == ["−25%", "+50%"]


@pytest.mark.parametrize(
    "rules",
    [
        "F = F30",
        "F_landed = 0.5 * F30; F_discard = current; overage 20%; closure { rGN 30% }",
        "landings 200 klb; split landings commercial 50%, recreational 50%; ramp F 0% to 40% of unfished",
    ],
)
def test_a_state_that_is_the_assessment_again_gives_its_base_run(rules):
    results = run(f'{TOP}state same "sedar73.parquet"; scenario a {{ {rules} }}', 20)
    for quantity in ("ssb", "landings_weight", "discards_weight"):
        same = results.states.filter(state="same", quantity=quantity)["value"].to_list()
        assert same == pytest.approx(
            [values(results, "a")[year, quantity, "base"] for year in range(2020, 2026)], rel=1e-8
        )


@needs_shared
def test_china_rockfishs_high_state_gives_back_its_own_ssb():
    high = report_of("china-rockfish-high")
    rules = "F = forecast; recruitment forecast; through 2028\n"
    results = run(report_of("china-rockfish-low") + high.replace("assessment", "state high") + rules, 1)
    own = values(run(high + rules, 1))
    for year, ssb in results.states.filter(state="high", quantity="ssb").select("year", "value").rows():
        assert ssb == pytest.approx(own[year, "ssb", "base"], rel=1e-3)


@needs_pdf
@pytest.mark.slow
def test_states_are_ordered_marked_diffed_and_verified(here):
    class Small(Model):
        R0 = 300.0

    for name, model in (("main", Model()), ("low", Small()), ("high", Model(2))):
        (here / name).mkdir()
        (here / name / "Report.sso").write_text(report(model))
    memo = 'assessment "main/Report.sso"; state z "Poor" "low/Report.sso"; scenario big { landings 420 mt }\n'
    (here / "m.bsb").write_text(memo + 'table "Choices" { of big; show landings, ssb, depletion }')
    assert cli("compile", "m.bsb", "--pdf", "--csv", "--replicates", 50, "-o", "out/deep").exit_code == 0
    states = pl.read_csv("out/deep/m-states.csv")
    assert states["state"].unique(maintain_order=True).to_list() == ["z", "(main)"]
    supplied = states.filter(state="z", quantity="landings_weight", year=LAST + 6)["value"].item()
    assert supplied < 400 and f"givesonly{int(supplied)}" in squeezed(pages_of("out/deep/m.pdf")[3])
    assert cli("verify", "out/deep/m.pdf", "--assessment", "main/Report.sso").exit_code == 0
    (here / "low").rename(here / "moved")
    assert "--state PATH" in cli("verify", "out/deep/m.pdf", "--assessment", "main/Report.sso").output
    assert (
        cli("verify", "out/deep/m.pdf", "--assessment", "main/Report.sso", "--state", "moved").exit_code == 0
    )
    (here / "n.bsb").write_text((here / "m.bsb").read_text().replace("low/", "high/") + "; replicates 50")
    assert "1 change" in (diff := cli("diff", "out/deep/m.pdf", "n.bsb").stdout) and "state z" in diff


@needs_pdf
@pytest.mark.slow
@pytest.mark.parametrize("council", ["pacific", "north-pacific", "gulf", "south-atlantic"])
@pytest.mark.parametrize("stock_kind", ["bundled", "report"])
def test_each_councils_starter_is_formatted_answers_on_page_2_and_verifies(here, council, stock_kind):
    # The starter would leave a fleet named `2_hook` for the user to place.
    (here / "Report.sso").write_text(report().replace("2_hook", "longline"))
    stock = "sedar73" if stock_kind == "bundled" else "Report.sso"
    assert cli("new", ".", "--council", council, "--stock", stock).exit_code == 0
    assert (
        cli("fmt", "--check", "memo.bsb").exit_code == 0 and "warning" not in cli("check", "memo.bsb").output
    )
    assert cli("compile", "memo.bsb", "--pdf", "--docx", "--replicates", 300).exit_code == 0
    pages = pages_of("memo.pdf")
    assert "How sure it is" in pages[1] and "Contents" in pages[2]
    assert "OFL" in pages[3 if council == "gulf" else 1]  # Only the Gulf's has two advices.
    assert (
        cli("verify", "memo.pdf", *(["--assessment", stock] if stock_kind == "report" else [])).exit_code == 0
    )


def test_the_south_atlantic_table_has_all_that_the_motion_needs():
    results = run(SOUTH_ATLANTIC, 500)
    table = table_to_adopt(results)
    assert table.columns[:5] == ["Year", "OFL", "ABC", "ACL", "ACT"] and len(table.columns) <= 9
    assert [row.cells[0] for row in table.rows[:3]] == ["2022", "commercial", "recreational"]
    target = 0.85 * 0.7193 * 0.95 * limits(results, "ABC")[2022]
    assert limits(results, "ACT", sector="recreational")[2022] == pytest.approx(target) and not limits(
        results, "ACT"
    )
    assert column(table, "ACT", "recreational")[0] == str(int(target)) and column(table, "ACT")[0] == ""
    assert bsbc.load_plan(results.plan.to_json()) == results.plan


@needs_shared
def test_the_gulfs_constant_catch_is_the_mean_of_its_yearly_limits():
    advice = run(report_of("vermilion-sedar67") + GULF, 10).advice
    advice = advice.filter(pl.col("sector").is_null(), quantity="limit_weight")

    def column(title, role):
        return advice.filter(advice=title, role=role)["value"].to_list()

    assert set(advice["unit"]) == {"klb"}
    for role in ("OFL", "ABC"):
        assert column("Constant catch", role) == pytest.approx([fmean(column("Year by year", role))] * 5)
    assert column("Year by year", "ACL") == pytest.approx(
        [0.75 * abc for abc in column("Year by year", "ABC")]
    )
    assert column("Constant catch", "ACT") == pytest.approx(
        [0.9 * abc for abc in column("Constant catch", "ABC")]
    )


@needs_shared
@needs_pdf
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "recipe"),
    [
        ("big-skate-2019", PACIFIC),
        ("pacific-cod-2023", TIER_3),
        ("vermilion-sedar67", GULF),
        ("", SOUTH_ATLANTIC),
    ],
    ids=["pacific", "north-pacific", "gulf", "south-atlantic"],
)
def test_each_recipe_goes_to_a_pdf_that_verifies_and_to_word_with_its_abc(here, name, recipe):
    (here / "memo.bsb").write_text((report_of(name) if name else "") + recipe)
    assert cli("compile", "memo.bsb", "--pdf", "--docx", "--csv", "--replicates", 500).exit_code == 0
    assert (
        cli("verify", "memo.pdf", *(["--assessment", SS3 / f"{name}.sso.gz"] if name else [])).exit_code == 0
    )
    abc = pl.read_csv("memo-advice.csv").filter(role="ABC", quantity="limit_weight")["value"][0]
    cells = {cell for table in docx.Document("memo.docx").tables for row in word_rows(table) for cell in row}
    assert f"{int(abc):,}" in cells and f"{int(abc):,}" in "".join(pages_of("memo.pdf")[1:4])
