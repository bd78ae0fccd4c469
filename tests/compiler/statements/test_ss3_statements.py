"""What the language does, and refuses, on a Stock Synthesis fit; and the words that it gained for any fit."""

import pytest
from ss3_report import report
from ss3_twin import Model
from support import cli, errors, run, values, warned

import bsbc
from bsbc.grammar.diagnostics import Source
from bsbc.grammar.formatter import format_source

OPENING = 'assessment "Report.sso"\nsector commercial = trawl, 2_hook\n'


@pytest.fixture(scope="module")
def memo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ss3")
    (folder / "Report.sso").write_text(report(Model(research=True, mean_recruits=700.0)), encoding="utf-8")
    (folder / "Pope.sso").write_text(report(Model(pope=True, bycatch=False)), encoding="utf-8")
    return folder / "memo.bsb"


def by_sector(results, scenario, statistic="base"):
    rows = results.sectors.filter(scenario=scenario, statistic=statistic).iter_rows()
    return {(year, sector, quantity): value for _, year, sector, quantity, _, _, value in rows}


def test_the_defaults_are_the_files(memo):
    plan = bsbc.compile_text(OPENING + "landings 100 mt", path=memo)
    assert (plan.stock.benchmark, plan.stock.msy, plan.scenarios[0].last_year) == (
        "F37.3",
        "total_yield",
        2026,
    )
    results = bsbc.run(bsbc.compile_text(OPENING + "F = F37.3", path=memo, replicates=5))
    found = values(results)
    assert found[2023, "F_ratio", "p95"] == pytest.approx(1, abs=1e-8)
    assert found[2023, "spr", "base"] != pytest.approx(0.373, abs=0.005)
    assert found[2023, "landings_weight", "median"] == pytest.approx(
        found[2023, "ofl_landings_weight", "median"]
    )
    assert not {"pr_overfished", "pr_overfishing"} & {quantity for _, quantity, _ in found}
    assert any("700,000 recruits a year" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("F = forecast; through 2027", "forecast ends in 2026, so it has no F for 2027"),
        ("interim F = forecast; management from 2029; F = 0", "forecast ends in 2026"),
        ("F solve pr_rebuild(2026) = 0.5 max forecast", "is no bound"),
        ("size_limit 12in modelled", "a size limit needs growth"),
        ("define size_limit 12in { landings rec in 2012..2014 }", "the retention of past years"),
        ("closure { rec 10% }", "write `closure by_age"),
        ("survey survey", "reads no index from a Stock Synthesis 3.30.22.1 fit"),
        ("spawning_stock mature_weight", "mature weight needs"),
        ("msst 1 - M", "varies by age or sex"),
        ("F solve pr_overfished(2026) = 0.1", "no overfished threshold"),
        ("F = pstar(30%) * F40", "has no ensemble"),
        ("F = 0.05", "fixed bycatch alone gives 0.0597"),
        ("F_landed = current for shrimp", "shrimp is fixed bycatch"),
        ("overage 10% for shrimp", "shrimp is fixed bycatch"),
        ("F = F40 for research", "no share of a rate"),
        ("split landings commercial 50%, rec 40%, shrimp 10%", "shrimp has landed no fish"),
        ("closure by_age { 2_hook 10% }", "need a release mortality"),
    ],
)
def test_a_statement_that_needs_what_the_file_lacks_says_so(memo, statement, words):
    assert words in errors(OPENING + statement, memo)


def test_a_harvest_rate_cannot_pass_1(memo):
    assert "cannot pass 1" in errors('assessment "Pope.sso"; F = 1.2', memo)


def test_bycatch_keeps_its_F_unless_it_is_named(memo):
    results = run(
        OPENING + "sector bycatch = shrimp; sector boats = trawl, 2_hook, shrimp; through 2022\n"
        "scenario shut { F = 0 }\n"
        "scenario held { F_landed = 0; F_discard = 0.5 * current; overage 20%; reallocate 2 }\n"
        "scenario mixed { F = 0 for boats; F = F40 }\n"
        "scenario ramped { F = F40; ramp F 10% to 90% of unfished; split total_yield boats 50%, rec 50% }\n"
        "scenario halved { F = F40; F = 0.5 * current for bycatch }\n"
        "scenario copy { F as halved }\n"
        "scenario capped { F = F40; discards 5 mt for shrimp }\n"
        "scenario pooled { F_landed = F40; discards 30 mt }",
        5,
        memo,
    )
    for name in ("shut", "held", "mixed", "ramped", "halved", "copy", "pooled"):
        found = by_sector(results, name, "p95")[2022, "bycatch", "F_discard"]
        assert found == pytest.approx(0.035 if name == "halved" else 0.07), name
    assert by_sector(results, "capped")[2022, "bycatch", "discards_weight"] == pytest.approx(5)
    assert values(results, "pooled")[2022, "discards_weight", "p05"] == pytest.approx(30)
    shut, ramped = values(results, "shut"), by_sector(results, "ramped")
    assert shut[2021, "landings_weight", "base"] == shut[2021, "F_discard", "base"] == 0
    assert shut[2021, "discards_weight", "base"] > 0
    taken = [
        sum(ramped[2021, s, f"{c}_weight"] for c in ("landings", "discards"))
        for s in ("commercial", "(other)")
    ]
    assert taken[0] == pytest.approx(taken[1])
    assert any("is fixed bycatch, so it keeps its F" in warning for warning in results.warnings)


def test_solves_advice_and_sweeps(memo):
    results = run(
        OPENING + "interim F = forecast; management from 2023; rebuilt 45% of unfished; rebuilding_time\n"
        "scenario rate { F solve pr_rebuild(2026) = 0.5 }\n"
        "scenario catch { landings solve pr_overfishing(2023..2025) = 0.3 }\n"
        "scenario shrimp { F as rate; F solve pr_rebuild(2026) = 0.45 for shrimp }\n"
        "scenario abc { landings = pstar(40%, sigma 0.5) * ofl; split landings commercial 60%, rec 40% }\n"
        "scenario grid { F = forecast or B40 or 0.5 * F37.3; recruitment longterm or forecast }\n"
        'advice "A" in 2023..2024 { ABC abc }',
        200,
        memo,
    )
    solved = {row["scenario"]: row for row in results.solutions.iter_rows(named=True)}
    for name in ("rate", "catch", "shrimp"):
        assert solved[name]["status"] == "solved"
        assert solved[name]["achieved"] == pytest.approx(solved[name]["target"], abs=0.006)
    shrimp = results.sectors.filter(scenario="shrimp", sector="shrimp", quantity="F_discard", year=2024)
    assert (
        shrimp["value"][0] == pytest.approx(0.07 * solved["shrimp"]["multiplier"])
        and shrimp["value"][0] > 0.07
    )
    table = {(r[0], r[2], r[3], r[4]): r[6] for r in (row[1:] for row in results.advice.iter_rows())}
    abc, ofl = (table[role, 2023, None, "landings_weight"] for role in ("ABC", "OFL"))
    assert abc == pytest.approx(0.8810 * ofl, 1e-4)
    assert table["ABC", 2023, "commercial", "landings_weight"] == pytest.approx(0.6 * abc)
    assert 0 < table["adopted", 2024, None, "pr_overfishing"] < 0.5
    assert (
        len(results.plan.families[0].cases) == 6 and "grid[B40, forecast]" in results.projections["scenario"]
    )
    assert results.rebuilding.is_empty() and warned(results, "not below its rebuilt level")
    below = run(OPENING + "rebuilt 80% of unfished; rebuilding_time; F = 0", 200, memo)
    assert below.rebuilding.filter(quantity="Tmin")["years"].item() >= 1


def test_random_year_classes_keep_their_mean(memo):
    plain, noisy = (
        values(run(f"{OPENING}through 2022; sampling balanced; {extra}", 2000, memo))
        for extra in ("", "random_recruitment from 2018")
    )
    assert noisy[2021, "ssb", "base"] == plain[2021, "ssb", "p95"]
    assert noisy[2021, "ssb", "p05"] < 0.9 * plain[2021, "ssb", "base"] < noisy[2021, "ssb", "median"]
    assert (
        noisy[2021, "ssb", "median"] < plain[2021, "ssb", "base"]
    )  # The median of a skewed sum is under its mean.


def test_B_benchmarks_and_shares_of_unfished_for_a_bam_fit(stock):
    text = 'use "stock.bsb"; through 2120; msst 20% of unfished; rebuilt 35% of unfished\n'
    results = run(text + "scenario b { F = B35 }; scenario none { F = 0 }", 50, stock / "memo.bsb")
    table = {(r["benchmark"], r["quantity"]): r["base"] for r in results.benchmarks.iter_rows(named=True)}
    unfished = values(results, "none")[2120, "ssb", "base"]
    assert table["F40", "unfished_ssb"] == pytest.approx(unfished, 1e-6)
    assert values(results, "b")[2120, "ssb", "base"] == pytest.approx(0.35 * unfished, 1e-6)
    assert (table["F40", "msst"], table["F40", "rebuilt_ssb"]) == pytest.approx(
        (0.2 * unfished, 0.35 * unfished)
    )


def test_the_new_words_are_formatted_and_reserve_no_name():
    text = (
        "MSST 25 % OF Unfished\nrebuilt 40% of unfished\nsector forecast=1_trawl\nscenario b40 { F b37.5% }\n"
    )
    assert format_source(Source("m.bsb", text)).splitlines()[:3] == [
        "msst 25% of unfished",
        "rebuilt 40% of unfished",
        "sector forecast = 1_trawl",
    ]
    assert "F = B37.5" in format_source(Source("m.bsb", text))
    names = "scenario forecast { F = 0 }; scenario B40 { F as forecast }; scenario rebuilt extends B40 { F = F40 }"
    assert len(bsbc.compile_text(f"use sedar76; {names}").scenarios) == 3


def test_explain_new_and_diff(memo, here):
    shown = cli("explain", memo.parent / "Report.sso").output
    assert "fixed at 0.07000" in shown and "Stock Synthesis 3.30.22.1" in shown and "BAM" not in shown
    assert cli("new", "first", "--stock", memo.parent).exit_code == 0
    old = (here / "first" / "memo.bsb").read_text(encoding="utf-8")
    said = " ".join(cli("compile", "first/memo.bsb", "--replicates", 50, "--verbose").output.split())
    assert "the memo’s own error in the size of the stock, which may well be 39% less or 65% more" in said
    (here / "first" / "new.bsb").write_text(
        old.replace("F = forecast", "F = B40") + "rebuilt 40% of unfished\n"
    )
    changes = cli("diff", "first/memo.bsb", "first/new.bsb").output
    assert all(
        words in changes for words in ("interim F = forecast", "interim F = B40", "rebuilt 40% of unfished")
    )
    assert "F is the forecast’s F" in cli("explain", "first/memo.bsb").output
