"""A WHAM fit's projection: against the slow twin, replicate by replicate, and against `project_wham`."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import wham_fit
from support import SHARED, errors, limits, needs_shared, run, slow, values
from wham_fit import AGES, LAST, Model

import bsbc
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection import engine
from bsbc.runtime.projection.draws import Draws

YEARS = range(LAST + 1, LAST + 6)
QUANTITIES = ("ssb", "landings_weight", "recruits")


@pytest.fixture
def stock(tmp_path):
    def written(model):
        return f"{wham_fit.write(tmp_path / 'fit.rds', model.fit())}through {YEARS[-1]}\n"

    return written


def F_that_takes(amount, catch):
    low, high = 0.0, 10.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if catch(middle) < amount else (low, middle)
    return low


@pytest.mark.parametrize(
    "model",
    [
        Model(corrects_process=True),
        Model(curve=3, decoupled=True, corrects_benchmarks=True, recruits_option=5, M_trend=0.01),
        Model(effects=1, curve=4, recruits_option=3),
        slow(Model(effects=1, decoupled=True, corrects_process=True, recruits_option=1)),
        slow(Model(curve=4, recruits_option=4)),
    ],
)
def test_every_replicate_agrees_with_the_twin(stock, model):
    memo = f"{stock(model)}landings 300 mt in {YEARS[0]}..{YEARS[1]}; F = 0.8 * F40 from {YEARS[2]}"
    plan = bsbc.compile_text(memo, replicates=21)
    draws, found, F40 = Draws(plan, inputs_of(plan).assessment), values(bsbc.run(plan)), model.benchmark()[0]
    scores = np.array([[draws.score_at_age(year, age) for age in range(AGES)] for year in YEARS])
    twin = np.array(
        [
            model.project(
                lambda year, catch: F_that_takes(300, catch) if year < 2 else 0.8 * F40, scores[..., column]
            )
            for column in range(22)
        ]
    )
    assert not scores[..., 0].any() and np.ptp(twin[1:, -1, 0]) > 0.3 * twin[0, -1, 0]
    expected = {"base": twin[0], "median": np.median(twin[1:], axis=0), "p95": np.sort(twin[1:], axis=0)[19]}
    for statistic, figures in expected.items():
        ours = [[found[year, quantity, statistic] for quantity in QUANTITIES] for year in YEARS]
        assert np.array(ours) == pytest.approx(figures, rel=1e-7), statistic


def test_the_benchmark_corrects_survival_and_fishing_at_it_is_no_overfishing(stock):
    model = Model(corrects_benchmarks=True, recruits_option=5)
    results = run(f"{stock(model)}F = F40", replicates=9)
    ours = dict(results.benchmarks.filter(benchmark="F40").select("quantity", "base").rows())
    assert (ours["F"], ours["ssb"]) == pytest.approx(model.benchmark())
    assert ours["F"] > 1.02 * Model().benchmark()[0]
    assert values(results)[YEARS[1], "F_ratio", "base"] == pytest.approx(1)


@pytest.mark.parametrize(("level", "statistic"), [("mean", "mean"), ("geomean", "median")])
def test_a_level_from_past_years_is_the_base_runs_and_the_replicates_centre(stock, level, statistic):
    model = Model(corrects_process=True)
    past = 1000 * np.array(model.numbers)[-4:, 0]
    wanted = past.mean() if level == "mean" else np.exp(np.log(past).mean())
    memo = f"{stock(model)}limits_from mean; F = 0; recruitment {level}({LAST - 3}..{LAST})"
    found = values(run(memo, replicates=20_000))
    for year in YEARS:
        assert found[year, "recruits", "base"] == pytest.approx(wanted)
        assert found[year, "recruits", statistic] == pytest.approx(wanted, rel=0.02)


def test_a_solve_and_sectors_quotas_meet_the_same_shocks_on_any_number_of_threads(stock, monkeypatch):
    memo = f"""{stock(Model(error=0.1))}management from {YEARS[1]}
    sector commercial = Trawl_fleet; sector recreational = Anglers
    scenario rebuild {{ F solve pr_rebuild({YEARS[-1]}) = 0.6 }}
    advice "Limits" {{ ABC rebuild; ACL = ABC; shares commercial 30%, recreational 70% }}"""
    plan = bsbc.compile_text(memo, replicates=4100)

    def run_on(threads):
        monkeypatch.setattr(
            engine, "numba", SimpleNamespace(config=SimpleNamespace(NUMBA_NUM_THREADS=threads))
        )
        return bsbc.run(plan)

    one, two = run_on(1), run_on(2)
    assert one.projections.equals(two.projections) and one.advice.equals(two.advice)
    assert values(one, "rebuild")[YEARS[-1], "pr_rebuild", "probability"] == pytest.approx(0.6, abs=1e-3)
    assert limits(one, "ACL", sector="commercial")[YEARS[1]] == pytest.approx(
        0.3 * limits(one, "ABC")[YEARS[1]]
    )


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("bias_correction off", "no correction to turn off"),
        (f"random_recruitment from {LAST}", "their own errors"),
    ],
)
def test_what_process_error_rules_out(stock, statement, cause):
    assert cause in errors(f"{stock(Model())}{statement}; F = 0")


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "spread"),
    [
        ("bluefish", 0.15),
        ("black-sea-bass-north", 0.15),
        ("yellowtail-ar1", 0.3),
        ("yellowtail-beverton-holt", 0.3),
        ("yellowtail-recruits-only", 0.3),
        ("yellowtail-varying-M", 0.3),
        ("yellowtail-ricker-no-covariance", None),
    ],
)
def test_the_base_run_is_project_whams_path_and_the_spread_is_its_own(name, spread):
    """The reference is from WHAM 2.1, on the data of its examples (NOAA's Northeast Fisheries Science Center)."""
    reference = pl.read_csv(SHARED / "reference" / "wham.csv").filter(stock=name)
    first = reference["year"].min()
    catches = reference.filter(scenario="catch_then_target", quantity="total_yield_weight")["value"]
    opening = f'assessment "{(SHARED / "wham-corpus" / name).as_posix()}.rds"; through {first + 9}\n'
    rate = bsbc.compile_text(f"{opening}F = 0").stock.benchmark
    results = run(
        f"""{opening}scenario target {{ F = {rate} }}
        scenario catch_then_target {{
          total_yield {catches[0]} then {catches[1]} mt in {first}..{first + 1}; F = {rate} from {first + 2}
        }}""",
        replicates=20_000,
    )
    found = {scenario: values(results, scenario) for scenario in ("target", "catch_then_target")}
    assert len(reference) == 80
    for _, scenario, year, quantity, value, error in reference.iter_rows():
        assert found[scenario][year, quantity, "base"] == pytest.approx(value, rel=1e-6)
        if spread and quantity == "ssb" and year - first in (0, 2, 9):
            width = np.log(found[scenario][year, "ssb", "p95"] / found[scenario][year, "ssb", "p05"])
            assert width / (2 * 1.645) == pytest.approx(error, rel=spread)
