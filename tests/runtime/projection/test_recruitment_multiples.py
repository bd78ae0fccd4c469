"""A multiple of a level of recruitment, by hand and against the twin. `test_die_off.py` has the other twins."""

import pytest
from support import run, slow, values
from twin_runs import FITS, REPLICATES, assert_agree, replicates

import bsbc

LEVELS = ["longterm", "recent", "mean(2010..2019)", "geomean(2010..2019)", "deviations(2012..2016)"]


def recruits(results, scenario, year):
    found = values(results, scenario)
    return [found[year, "recruits", statistic] for statistic in ("base", "p05", "median", "p95")]


def halves_and_wholes(levels):
    return "".join(
        f"scenario whole{i} {{ recruitment {level} }}\nscenario half{i} {{ recruitment 50% * {level} }}\n"
        for i, level in enumerate(levels)
    )


def test_by_hand_every_level_is_halved_and_no_benchmark_moves(stock):
    levels, head = [*LEVELS, "resample(2010..2019)"], 'use "stock.bsb"; through 2021; F = 0.2\n'
    results = run(head + halves_and_wholes(levels), 9, stock / "memo.bsb")
    for i in range(len(levels)):
        whole = recruits(results, f"whole{i}", 2021)
        assert recruits(results, f"half{i}", 2021) == pytest.approx([own / 2 for own in whole], rel=1e-14)
    series = FITS[0]["t.series"]
    past = [own for year, own in zip(series["year"], series["recruits"], strict=True) if 2010 <= year <= 2019]
    assert recruits(results, "half2", 2021)[0] == pytest.approx(sum(past) / 20, rel=1e-12)
    assert results.benchmarks.equals(run(head, 9, stock / "memo.bsb").benchmarks)


def test_a_stock_synthesis_forecast_is_halved_too(lone):
    results = run(f"{lone}through 2021; F = forecast\n{halves_and_wholes(['forecast'])}", 9)
    whole = recruits(results, "whole0", 2021)
    assert recruits(results, "half0", 2021) == pytest.approx([own / 2 for own in whole], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("50% * longterm", {"times": 0.5}),
        slow("1.3 * recent", {"times": 1.3, "level": ("mean", 2014, 2018)}),
        slow("50% * resample(2010..2019)", {"times": 0.5, "resample": (2010, 2019)}),
    ],
)
def test_it_agrees_with_the_twin(stock, text, rule):
    memo = f'use "stock.bsb"; management from 2023; through 2028; F = 0.3; recruitment {text} from 2023'
    ours = values(run(memo, REPLICATES, stock / "memo.bsb"))
    assert_agree(ours, *replicates(lambda fit: {"F": 0.3} | rule))


def test_the_whole_of_a_level_is_that_level_and_multiples_can_be_swept():
    def plan(text):
        return bsbc.compile_text(f"use sedar73; F = F30; recruitment {text}")

    assert plan("100% * recent") == plan("recent")
    swept = plan("50 to 75 step 25% * longterm or recent").scenarios
    assert [(s.years[0].recruitment.kind, s.years[0].recruitment.multiple) for s in swept] == [
        ("longterm", 0.5),
        ("longterm", 0.75),
        ("geomean", 1),
    ]
