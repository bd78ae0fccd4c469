"""Replicates of made-up Stock Synthesis models, each followed in plain Python with the same random scores."""

import math
from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np
import pytest
from ss3_report import report, write_ensemble
from ss3_twin import AGES, BENCH, BYCATCH, LAST, Model, root
from support import run

from bsbc.runtime.projection.draws import normal, uniform

REPLICATES, SEED, YEARS = 7, 76, range(LAST + 1, LAST + 5)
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


@cache
def target(model):
    return model.rate_at_spr(model.target)


def total(outcome, place, fleets=None):
    return sum(own[place] for fleet, own in outcome["catch"].items() if not fleets or fleet in fleets)


class Now:
    """One replicate in one year, for a rule to look at."""

    def __init__(self, model, year, N, recruits_from, mortality):
        self.model, self.year, self.N, self.mortality = model, year, N, mortality
        self.fish = lambda F: model.step(year, N, F, recruits_from, mortality)

    def taking(self, tonnes, place=2):
        return root(lambda rate: total(self.fish(self.model.at_rate(rate)), place) - tonnes, 0, 10)

    @property
    def status(self):
        model = replace(self.model, spawn_month=1)
        return model.spawners(self.year, self.N, {}) / model.S0

    def spr(self, F):
        return self.model.spr(self.year, F, self.mortality)


def forecast(now):
    return now.model.forecast_F(now.year)


def forty_ten(now):
    """`ramp catch 10% to 60% of unfished` on a P* of the target."""
    cut = min(max((now.status - 0.1) / 0.5, 0) * max(0.6 / now.status, 1), 1)
    return now.model.at_rate(cut * math.exp(0.5 * NormalDist().inv_cdf(0.45)) * target(now.model))


def typed(now):
    return now.model.at_rate(root(lambda rate: now.fish(now.model.at_rate(rate))["full_F"] - 0.3, 0, 2))


def less_bycatch(now):
    def F(rate):
        return now.model.at_rate(rate) | {BYCATCH: now.model.fixed_F / 4}

    return F(root(lambda rate: total(now.fish(F(rate)), 3) - 150, 0, 10))


def by_sector(now):
    return forecast(now) | {"rec": now.model.at_rate(0.5 * now.model.rate_at_depletion(0.4))["rec"]}


def split(now):
    """Trawl and hook land 30%, at the SPR of the target rate."""
    pooled = now.model.at_rate(target(now.model))

    def F(commercial, recreational):
        scale = {"trawl": commercial, "2_hook": commercial, "rec": recreational, BYCATCH: 1}
        return {fleet: rate * scale[fleet] for fleet, rate in pooled.items()}

    def keeping_spr(commercial):
        return F(commercial, root(lambda other: now.spr(pooled) - now.spr(F(commercial, other)), 0, 8))

    def excess(commercial):
        fished = now.fish(keeping_spr(commercial))
        return round(total(fished, 2, ("trawl", "2_hook")) / total(fished, 2) - 0.3, 11)

    return keeping_spr(root(excess, 0.1, 1))


def level_of(statement, model, year, ssb):
    """The mean of recruitment."""
    past = [model.years[year]["recruits"] for year in range(2015, 2019)]
    if "recruitment forecast" in statement:
        return model.level(year, ssb)
    if "recruitment mean" in statement:
        return sum(past) / 4
    if "recruitment geomean" in statement:
        return math.prod(past) ** 0.25 * math.exp(model.sigma**2 / 2)
    if "recruitment deviations" in statement:
        return model.curve(ssb) * math.exp(sum(map(model.deviation, range(2015, 2019))) / 4)
    return model.curve(ssb)


def follow(model, statement, rule, scores):
    """A replicate's figures by year, or the base run's if there are no scores."""
    N, deviation, found = model.years[LAST]["next"], None, {}
    mortality = {"rec": 0.05} if "release_mortality" in statement else None
    for place, year in enumerate(YEARS):
        factor, rho = 1.0, model.autocorrelation
        if scores is not None:
            shock = model.sigma * scores[place]
            deviation = shock if deviation is None else rho * deviation + math.sqrt(1 - rho**2) * shock
            factor = math.exp(deviation - model.sigma**2 / 2)
        now = Now(
            model, year, N, lambda ssb, y=year, x=factor: level_of(statement, model, y, ssb) * x, mortality
        )
        own = now.fish(F := rule(now))
        spr, limit = now.spr(F), model.at_rate(target(model))
        equivalent = root(lambda rate, y=year, spr=spr: spr - model.spr(y, model.at_rate(rate)), 0, 10)
        at_limit = {"catch": model.fished(year, own["N"], limit)[0]}
        found[year] = {
            "ssb": own["ssb"],
            "recruits": 1000 * own["recruits"],
            "F": own["full_F"],
            "spr": spr,
            "F_ratio": equivalent / target(model),
            "landings_number": total(own, 0),
            "discards_number": total(own, 1) - total(own, 0),
            "landings_weight": total(own, 2),
            "discards_weight": total(own, 3) - total(own, 2),
            "ofl_landings_weight": total(at_limit, 2),
            "ofl_discards_weight": total(at_limit, 3) - total(at_limit, 2),
        }
        N = own["next"]
    return found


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
    first = model.step(2021, model.years[LAST]["next"], model.at_rate(10), model.curve)
    assert ours[2021, "landings_weight"] == pytest.approx(total(first, 2)) and ours[2021, "F"] == 1
    assert ours[2022, "ssb"] == pytest.approx(model.spawners(2022, first["next"], {}))
    assert any("cannot take the landings" in warning for warning in results.warnings)
