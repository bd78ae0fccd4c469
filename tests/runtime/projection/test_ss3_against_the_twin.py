"""Replicates of made-up Stock Synthesis models, each followed in plain Python with the same random scores."""

from functools import cache

import numpy as np
import pytest
from ss3_report import report, write_ensemble
from ss3_twin import AGES, BENCH, LAST, Model
from ss3_twin_runs import (
    SEED,
    YEARS,
    by_sector,
    follow,
    forecast,
    forty_ten,
    less_bycatch,
    split,
    target,
    total,
    typed,
)
from support import run

from bsbc.runtime.projection.draws import normal, uniform

REPLICATES = 7
MODELS = {
    "plain": {"mean_recruits": 700.0},
    "pope": {"pope": True, "bycatch": False, "multiplier": 0.9},
    "late": {
        "sexes": 1,
        "spawn_month": 7,
        "settlements": ((0, 0.6), (1, -0.1)),
        "varying": True,
        "research": True,
        "autocorrelation": 0.5,
    },
}


@pytest.fixture(scope="module")
def stocks(tmp_path_factory):
    @cache
    def write(name):
        folder, members = tmp_path_factory.mktemp(name), 2 * (name == "plain")
        (folder / "Report.sso").write_text(report(Model(**MODELS[name]), digits=13), encoding="utf-8")
        write_ensemble(folder, members, digits=13, **MODELS[name])
        return folder, [Model(number, **MODELS[name]) for number in range(members + 1)]

    return write


SECTORS = "sector commercial = trawl, 2_hook; "
RAMP = "F = pstar(45%, sigma 0.5) * F37.3; ramp catch 10% to 60% of unfished"
CASES = [
    ("plain", "F = forecast; recruitment forecast", forecast),
    ("plain", RAMP, forty_ten),
    (
        "plain",
        "landings 120 mt; recruitment mean(2015..2018)",
        lambda now: now.model.at_rate(now.taking(120)),
    ),
    ("plain", "F = 0; recruitment geomean(2015..2018)", lambda now: now.model.at_rate(0)),
    ("plain", "total_yield 150 mt; F = 0.25 * current for shrimp", less_bycatch),
    ("plain", "F = forecast; F = 0.5 * B40 for rec; recruitment deviations(2015..2018)", by_sector),
    ("plain", SECTORS + "F = F37.3; split landings commercial 30%, rec 70%", split),
    ("plain", "F = forecast; define release_mortality vented { rec 5% }; release_mortality vented", forecast),
    ("pope", "F = forecast; recruitment forecast", forecast),
    ("pope", RAMP, forty_ten),
    ("pope", "total_yield 250 mt", lambda now: now.model.at_rate(now.taking(250, 3))),
    ("pope", "F = 0.3", typed),
    ("late", "F = forecast", forecast),
    ("late", "F = 0.3", typed),
    ("late", RAMP, forty_ten),
    ("late", "total_yield 250 mt", lambda now: now.model.at_rate(now.taking(250, 3))),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "statement", "rule"), CASES, ids=[f"{c[0]}: {c[1]}" for c in CASES])
def test_every_statistic(stocks, name, statement, rule):
    folder, (base, *members) = stocks(name)
    count = 3 if rule is split else REPLICATES
    thresholds = "msst 30% of unfished; rebuilt 38% of unfished"
    results = run(f'assessment "."; through {YEARS[-1]}; {thresholds}; {statement}', count, folder / "m.bsb")
    drawn = [(members or [base])[int(u * max(len(members), 1))] for u in uniform(SEED, 0, 0, count)]
    scores = np.array([normal(SEED, 1, year, count) for year in YEARS]).T
    alone = follow(base, statement, rule, None)
    replicates = [follow(model, statement, rule, own) for model, own in zip(drawn, scores, strict=True)]
    ours = {row[1:3] + row[4:5]: row[5] for row in results.projections.iter_rows()}
    assert any("status on 1 January" in text for text in results.warnings) == (
        name == "late" and rule is forty_ten
    )
    for year in YEARS:
        for quantity, value in alone[year].items():
            spread = np.percentile([own[year][quantity] for own in replicates], [50, 5, 95])
            found = [ours[year, quantity, statistic] for statistic in ("base", "median", "p05", "p95")]
            assert found == pytest.approx([value, *spread], rel=2e-7, abs=1e-9), (year, quantity)
        status = np.array([own[year]["ssb"] / model.S0 for own, model in zip(replicates, drawn, strict=True)])
        assert ours[year, "pr_rebuild", "probability"] == np.mean(status >= 0.38)
        assert ours[year, "pr_overfished", "probability"] == pytest.approx(np.mean(status < 0.3))


@pytest.mark.parametrize("name", MODELS)
def test_benchmarks(stocks, name):
    folder, (model, *_) = stocks(name)
    text = 'assessment "."; through 2022; scenario a { F = B25 }; scenario b { F = Fmsy }'
    rows = run(text, 2, folder / "m.bsb").benchmarks.iter_rows(named=True)
    ours = {(row["benchmark"], row["quantity"]): row["base"] for row in rows}
    for benchmark, rate in (("F37.3", target(model)), ("B25", model.rate_at_depletion(0.25))):
        F = model.at_rate(rate, benchmark=True)
        state = model.equilibrium(F)
        wanted = {
            "F": rate,
            "F_full": max(model.deaths(BENCH, F, m, a)[2] for m in range(len(model.morphs)) for a in AGES),
            "ssb": state["ssb"],
            "recruits": 1000 * state["recruits"],
            "landings_weight": total(state, 2),
            "discards_number": total(state, 1) - total(state, 0),
        }
        assert {quantity: ours[benchmark, quantity] for quantity in wanted} == pytest.approx(wanted, 1e-7)
    assert ours["Fmsy", "F"] == pytest.approx(model.rate_at_msy(), abs=1e-4)  # The twin's step for a slope.
    assert ours["B25", "unfished_ssb"] == pytest.approx(model.S0, 1e-9)


def test_a_harvest_takes_no_more_fish_than_there_are(stocks):
    folder, (model,) = stocks("pope")
    results = run('assessment "."; through 2023; landings 9000 mt', 3, folder / "m.bsb")
    ours = {row[1:3]: row[5] for row in results.projections.filter(statistic="base").iter_rows()}
    start = model.years[LAST]["next"]
    taking_all = 1 / max(
        model.deaths(2021, model.at_rate(1e-3), m, a)[2] / 1e-3 for m in range(2) for a in AGES
    )
    first = model.step(2021, start, model.at_rate(taking_all), model.curve)
    assert ours[2021, "landings_weight"] == pytest.approx(total(first, 2)) and ours[
        2021, "F"
    ] == pytest.approx(1)
    assert ours[2022, "ssb"] == pytest.approx(model.spawners(2022, first["next"], {}))
    assert any("cannot take the landings" in warning for warning in results.warnings)
