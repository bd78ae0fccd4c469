"""Sectors, control rules and advice, against the plain-Python twin."""

import math
from statistics import NormalDist, fmean

import pytest
import twin
from support import run, slow, values
from twin_runs import (
    BY_SECTOR,
    QUANTITIES,
    REPLICATES,
    TWINS,
    assert_agree,
    draws_of,
    overfishing,
    rebuilt,
    replicates,
)

YEARS = range(2021, 2025)
HEAD = 'use "stock.bsb"; management from 2023; through 2024; msst 75%\n'
COM, REC = twin.SECTORS.values()
SHARES = {COM: 0.4, REC: 0.6}
SPLIT = "commercial 40%, recreational 60%"
SIGMA = math.exp(0.5 * NormalDist().inv_cdf(0.45))


def F40(fit):
    return fit.benchmark(40)[0]


def quotas(commercial, recreational, kind="weight"):
    return {"landings_for": {COM: {kind: commercial}, REC: {kind: recreational}}}


CASES = {
    "F = F40 for commercial; F = 0.5 * current for recreational": lambda fit: quotas(
        F40(fit), 0.5 * fit.current, "F"
    ),
    "F = 0.3; F_landed = 0 for rH; F_discard = 0.1 * current for rG": lambda fit: {
        "F": 0.3,
        "landings_for": {("rH",): {"F": 0}},
        "F_discard": 0.3,
        "discards_for": {("rG",): {"F_discard": 0.1 * fit.current}, COM: {}},
    },
    "landings 40 klb for commercial; landings 90 klb for recreational; discards current": lambda fit: (
        quotas(40, 90) | {"F_discard": fit.current}
    ),
    "landings 9 kfish for rH; landings 60 klb for rG; F = F40 for cL; "
    "discards proportional; reallocate 1.3": lambda fit: {
        "landings_for": {("rH",): {"number": 9}, ("rG",): {"weight": 60}, COM: {"F": F40(fit)}},
        "reallocate": 1.3,
    },
    "landings 3000 klb for commercial; landings 30 klb for recreational; discards proportional; max_F 10": lambda fit: (
        quotas(3000, 30)
    ),
    "landings 40 klb for commercial; total_yield 90 klb for recreational; discards current; "
    "size_limit 9in modelled for recreational": lambda fit: {
        "landings_for": {COM: {"weight": 40}, REC: {"total": 90}},
        "F_discard": fit.current,
        "limits": dict.fromkeys(REC, (12 * 25.4, 9 * 25.4, None)),
    },
    "total_yield 200 klb; discards proportional": lambda fit: {"total": 200},
    "total_yield 30 klb; discards current": lambda fit: {"total": 30, "F_discard": fit.current},
    "landings 100 klb; discards 20 klb": lambda fit: {"weight": 100, "killed": 20},
    "F_landed 0.2; discards proportional; discards 5 klb for rG": lambda fit: {
        "F": 0.2,
        "discards_for": {("rG",): {"killed": 5}},
    },
    f"F = F40; split landings {SPLIT}": lambda fit: {"F": F40(fit), "split": ("weight", SHARES)},
    f"F_landed = 0.3; discards current; split total_yield {SPLIT}": lambda fit: {
        "F": 0.3,
        "F_discard": fit.current,
        "split": ("total", SHARES),
    },
    f"landings 120 klb; discards current; split landings {SPLIT}; overage 10% cv 0.2 for recreational": lambda fit: {
        "weight": 120,
        "F_discard": fit.current,
        "split": ("weight", SHARES),
        "overage_for": {REC: {"overage": (0.1, 0.2)}},
    },
    "total_yield 150 klb; discards current; split total_yield commercial 85%, recreational 15%": lambda fit: {
        "total": 150,
        "F_discard": fit.current,
        "split": ("total", {COM: 0.85, REC: 0.15}),
    },
    f"F = 0.2; split landings {SPLIT}; overage 10% cv 0.2": lambda fit: {
        "F": 0.2,
        "split": ("weight", SHARES),
        "overage": (0.1, 0.2),
    },
    "F = 0.3; overage 5% cv 0.1 for commercial; overage 20% cv 0.3 for recreational": lambda fit: {
        "F": 0.3,
        "overage_for": {COM: {"overage": (0.05, 0.1)}, REC: {"overage": (0.2, 0.3)}},
    },
    "landings 150 klb; discards proportional; overage 20% cv 0.3 for recreational": lambda fit: {
        "weight": 150,
        "overage_for": {REC: {"overage": (0.2, 0.3)}},
    },
    "total_yield 200 klb; discards current; overage 10% cv 0.2": lambda fit: {
        "total": 200,
        "F_discard": fit.current,
        "overage": (0.1, 0.2),
    },
    "landings = 0.9 * ofl; discards current": lambda fit: {"ofl": 0.9, "F_discard": fit.current},
    "landings = ofl for commercial; total_yield = 0.8 * ofl for recreational; discards proportional": lambda fit: {
        "landings_for": {COM: {"ofl": 1}, REC: {"ofl_total": 0.8}}
    },
    "total_yield = pstar(45%, sigma 0.5) * ofl; discards proportional; ramp catch 10% to 40% of unfished": lambda fit: {
        "ofl_total": SIGMA,
        "ramp": ("catch", 0.1, 0.4, "unfished"),
    },
    "F_landed = pstar(45%, sigma 0.5) * F40; discards current; ramp F 30% to 100% of benchmark": lambda fit: {
        "F": SIGMA * F40(fit),
        "F_discard": fit.current,
        "ramp": ("F", 0.3, 1, "benchmark"),
    },
    "F = 0.3; recruitment resample(2010..2019) from 2023": lambda fit: {"F": 0.3, "resample": (2010, 2019)},
}


def by_sector(results, sector, scenario="main"):
    rows = results.sectors.filter(scenario=scenario, sector=sector).iter_rows()
    return {(year, quantity, statistic): value for _, year, _, quantity, _, statistic, value in rows}


def compare(results, base, drawn, scenario="main"):
    """Solved rates are good to the solvers' tolerance, and a small sector's F can rest on a small difference."""
    intended = ("intended_landings_weight",) * results.plan.scenario(scenario).has_overage
    assert_agree(values(results, scenario), base, drawn, QUANTITIES + intended, tolerance=1e-9)
    for sector in results.sectors.filter(scenario=scenario)["sector"].unique():
        assert_agree(by_sector(results, sector, scenario), base, drawn, BY_SECTOR + intended, sector, 1e-9)


def has_several_quotas(text):
    """The twin meets them one at a time, and goes round until none moves."""
    return "split" in text or (" for r" in text and ("klb" in text or "ofl" in text)) or text.count("klb") > 1


@pytest.mark.parametrize("request_text", [slow(text) if has_several_quotas(text) else text for text in CASES])
def test_every_statistic_and_risk_agrees(stock, request_text):
    results = run(HEAD + request_text, REPLICATES, stock / "memo.bsb")
    base, drawn = replicates(CASES[request_text], years=YEARS)
    compare(results, base, drawn)
    overfished = fmean(rows[2024]["ssb"] < 0.75 * fit.benchmark(40)[1] for fit, rows in drawn)
    risks = [
        values(results)[2024, risk, "probability"]
        for risk in ("pr_overfishing", "pr_overfished", "pr_rebuild")
    ]
    from_benchmark = "F40" in request_text or "ofl" in request_text
    assert risks == [overfishing(drawn, 2024, from_benchmark), overfished, rebuilt(drawn, 2024)]


def median(drawn, year, quantity, sector=None):
    rows = (own[year]["sectors"][sector] if sector else own[year] for _, own in drawn)
    return twin.quantile([row[quantity] for row in rows], 0.5)


@pytest.mark.slow
def test_median_takes_the_other_scenarios_intended_catch_and_as_takes_each_sectors_rate(stock):
    text = f"""discards proportional
    scenario a {{ F = 0.2; split landings {SPLIT}; overage 10% cv 0.2 }}
    scenario b {{ landings median(a) for commercial; landings median(a, 2023..2024) for recreational }}
    scenario c {{ F as a }}"""
    results = run(HEAD + text, REPLICATES, stock / "memo.bsb")
    base, drawn = replicates(CASES[f"F = 0.2; split landings {SPLIT}; overage 10% cv 0.2"], years=YEARS)
    com, rec = (
        {y: median(drawn, y, "intended_landings_weight", name) for y in (2023, 2024)} for name in twin.SECTORS
    )
    compare(
        results,
        *replicates(lambda fit: {y: quotas(com[y], fmean(rec.values())) for y in com}, years=YEARS),
        "b",
    )

    def copied(rows):
        return {
            year: quotas(rows[year]["as_set"]["cL"][0], rows[year]["as_set"]["rG"][0], "F") for year in YEARS
        }

    again = [(fit, fit.project(copied(rows), draws_of(i))) for i, (fit, rows) in enumerate(drawn)]
    compare(results, TWINS[0].project(copied(base)), again, "c")


def test_the_median_of_a_total_yield_is_that_of_each_replicates_sum(stock):
    text = "discards current; scenario a { F_landed 0.3 }\nscenario b { total_yield median(a) }"
    drawn = replicates(lambda fit: {"F": 0.3, "F_discard": fit.current}, years=YEARS)[1]
    totals = {
        y: twin.quantile([rows[y]["landings_weight"] + rows[y]["discards_weight"] for _, rows in drawn], 0.5)
        for y in (2023, 2024)
    }
    expected = replicates(
        lambda fit: {y: {"total": totals[y], "F_discard": fit.current} for y in totals}, years=YEARS
    )
    compare(run(HEAD + text, REPLICATES, stock / "memo.bsb"), *expected, "b")


@pytest.mark.parametrize("split", [False, slow(True)])
def test_an_advices_risks_are_those_of_its_landings_fixed_with_no_ramp_or_split(stock, split):
    text = "F = F40; ramp F 0% to 100% of benchmark; overage 10% cv 0.2; " + f"split landings {SPLIT}" * split
    advice = run(f'{HEAD}{text}\nadvice "A" {{ ABC main }}', REPLICATES, stock / "memo.bsb").advice
    rule = {"ramp": ("F", 0, 1, "benchmark"), "overage": (0.1, 0.2)} | (
        {"split": ("weight", SHARES)} if split else {}
    )
    drawn = replicates(lambda fit: rule | {"F": F40(fit)}, years=YEARS)[1]
    table = {row[:4]: row[4] for row in advice.select("role", "year", "sector", "quantity", "value").rows()}
    fixed = {}
    for year in (2023, 2024):
        landings = [median(drawn, year, "intended_landings_weight", name) for name in (None, *twin.SECTORS)]
        assert [
            table["ABC", year, name, "landings_weight"] for name in (None, *twin.SECTORS)
        ] == pytest.approx(landings)
        assert table["ABC", year, None, "discards_number"] == pytest.approx(
            median(drawn, year, "intended_discards_number")
        )
        assert table["OFL", year, None, "landings_weight"] == pytest.approx(
            median(drawn, year, "ofl_landings_weight")
        )
        fixed[year] = (quotas(*landings[1:]) if split else {"weight": landings[0]}) | {"overage": (0.1, 0.2)}
    adopted = replicates(lambda fit: fixed, years=YEARS)[1]
    for year in fixed:
        assert table["adopted", year, None, "pr_overfishing"] == overfishing(adopted, year, False)
        assert table["adopted", year, None, "pr_rebuild"] == rebuilt(adopted, year)


@pytest.mark.parametrize(
    ("statements", "rule", "risk"),
    [
        (
            "landings solve pr_overfishing(2023..2024) = 0.3; discards proportional",
            lambda fit, x: {"weight": x},
            lambda drawn: max(overfishing(drawn, year, False) for year in (2023, 2024)),
        ),
        (
            "F = 0.5 * F40; F solve pr_overfishing(2024) = 0.3 for commercial",
            lambda fit, x: quotas(x * F40(fit), 0.5 * F40(fit), "F"),
            lambda drawn: overfishing(drawn, 2024, True),
        ),
        (
            "msst 45%; total_yield solve pr_overfished(2024) = 0.3; discards proportional",
            lambda fit, x: {"total": x},
            lambda drawn: fmean(rows[2024]["ssb"] < 0.45 * fit.benchmark(40)[1] for fit, rows in drawn),
        ),
    ],
)
@pytest.mark.slow
def test_a_solve_is_the_largest_value_within_its_risk(stock, statements, rule, risk):
    head = HEAD.replace("; msst 75%", "") if "msst" in statements else HEAD
    [(value, achieved, status)] = (
        run(head + statements, REPLICATES, stock / "memo.bsb")
        .solutions.select("multiplier", "achieved", "status")
        .rows()
    )
    under, over = (
        risk(replicates(lambda fit, k=k: rule(fit, value * k), years=YEARS)[1]) for k in (1 - 1e-7, 1 + 1e-7)
    )
    assert status == "solved" and achieved == under <= 0.3 < over
