"""What must hold of sectors, risks and sampling on any stock."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import process, run, values

STOCKS = {
    "sedar76": "use sedar76; management from 2023; through 2025\n",
    "sedar73": "use sedar73; management from 2021; through 2023\n",
}
RULES = [
    "F = 0.6 * current",
    "F_landed = F30",
    "landings 40 klb",
    "total_yield 700 klb",
    "landings = 0.8 * ofl",
]
REGULATIONS = [
    "",
    "size_limit 10in modelled for commercial; current size_limit 12in",
    "size_limit 14in to 20in modelled for recreational; current size_limit 12in",
    "closure { rGN 30%; rHB 10% }",
    "closure by_age { rGN 30% }; reallocate 1.4",
    "define release_mortality less { rGN 5% }; release_mortality less",
    "overage 20% cv 0.3 for recreational",
    "ramp F 0% to 100% of benchmark",
]
stocks, rules, regulations = (st.sampled_from(list(items)) for items in (STOCKS, RULES, REGULATIONS))
discards = st.sampled_from(["discards current", "discards proportional"])


def memo(stock, top, *statements):
    return f"{STOCKS[stock]}{top}\nscenario main {{ {'; '.join(statements)} }}"


def hoisted(regulation):
    """A regulation's definitions, which stand outside a scenario, and the rest of it."""
    parts = regulation.split("; ") if "{ rGN 30%; " not in regulation else [regulation]
    outside = [part for part in parts if part.startswith(("define", "current"))]
    return "; ".join(outside), "; ".join(part for part in parts if part not in outside)


def projected(stock, discards, regulation, *statements):
    top, inside = hoisted(regulation)
    return run(memo(stock, f"{discards}; {top}", inside, *statements), 60)


@settings(max_examples=25)
@given(stocks, rules, rules, discards, regulations)
@pytest.mark.slow
def test_sectors_add_up_in_the_base_run_and_their_order_changes_nothing(
    stock, one, other, discards, regulation
):
    apart = f"{one} for commercial", f"{other} for recreational"
    results = projected(stock, discards, regulation, *apart)
    pooled = values(results)
    catches = results.sectors.filter(~pl.col("quantity").str.starts_with("F"), statistic="base")
    sums = catches.group_by("year", "quantity").agg(pl.col("value").sum(), pl.len())
    assert sums.height >= 4 * 3 and set(sums["len"]) == {2}
    for year, quantity, total, _ in sums.iter_rows():
        assert total == pytest.approx(pooled[year, quantity, "base"], rel=1e-10, abs=1e-9)
    swapped = projected(stock, discards, regulation, *reversed(apart))
    assert swapped.projections.equals(results.projections) and swapped.sectors.equals(results.sectors)


def test_neither_the_order_nor_the_names_of_the_sectors_move_a_number():
    def numbers(first, second, shares):
        defined = f"sector {first} = cHL; sector {second} = rGN, rHB; discards current"
        body = f"landings 300 klb; split landings {shares}; overage 10% cv 0.2 for {second}"
        return values(run(memo("sedar73", defined, body), 200))

    assert numbers("a", "z", "a 30%, z 70%") == pytest.approx(numbers("z", "a", "a 70%, z 30%"), rel=1e-9)


@settings(max_examples=20)
@given(
    stocks,
    st.sampled_from(["F = 0.6 * current", "F_landed = F30", "F = pstar(30%) * F30", "F_landed = 0"]),
    discards,
    regulations,
    st.booleans(),
)
@pytest.mark.slow
def test_one_rate_for_every_group_is_the_pooled_rule(stock, rate, discards, regulation, by_fleet):
    # An overage of nothing keeps the groups apart in the kernel, where equal rates would be merged.
    groups = ["commercial", *(["rGN", "rHB"] if by_fleet else ["recreational"])]
    apart = [f"{rate} for {group}" for group in groups] + ["overage 0% for commercial"]
    whole = values(projected(stock, discards, regulation, rate))
    parts = values(projected(stock, discards, regulation, *apart))
    assert {key: parts[key] for key in whole} == pytest.approx(whole, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("stock", STOCKS)
def test_fishing_at_the_benchmark_has_its_spr_and_a_ratio_of_one_and_takes_the_ofl(stock):
    head = f"{STOCKS[stock]}benchmark F30; max_F 100; discards proportional\n"
    results = run(head + "scenario rate { F = F30 }\nscenario catch { total_yield = 1 * ofl }", 1000)
    rate, catch, last = values(results, "rate"), values(results, "catch"), results.plan.scenarios[0].last_year
    for statistic in ("base", "median", "p05", "p95"):
        assert rate[last, "F_ratio", statistic] == pytest.approx(1, abs=1e-8)
        assert rate[last, "spr", statistic] == pytest.approx(0.3, abs=1e-9)
        for kind in ("landings_weight", "discards_weight"):
            assert rate[last, f"ofl_{kind}", statistic] == pytest.approx(
                rate[last, kind, statistic], rel=1e-10
            )
    assert 0.47 < rate[last, "pr_overfishing", "probability"] < 0.53
    assert catch == pytest.approx(rate, rel=1e-8)


@settings(max_examples=20)
@given(
    stocks,
    st.sampled_from(["F", "catch"]),
    st.integers(0, 60),
    st.integers(1, 40),
    st.sampled_from(["benchmark", "unfished"]),
)
def test_a_ramp_never_raises_a_given_rate(stock, kind, low, width, of):
    ramp = f"ramp {kind} {low}% to {low + width}% of {of}"
    found = values(run(memo(stock, "", "F = 0.4", ramp), 200))
    start = int(STOCKS[stock].split("from ")[1][:4])
    rates = [
        value for (year, quantity, _), value in found.items() if quantity == "F_landed" and year >= start
    ]
    assert len(rates) == 12 and min(rates) >= 0 and max(rates) <= 0.4


SOLVES = {
    "a rate, for rebuilding": "use sedar76; management from 2025; through 2030; F solve pr_rebuild(2030) = 0.3",
    "a catch, for overfishing": "use sedar73; management from 2020; through 2021; discards proportional\n"
    "landings solve pr_overfishing(2020..2021) = 0.3",
}


@pytest.mark.parametrize("request_text", SOLVES.values(), ids=SOLVES)
@pytest.mark.slow
def test_over_forty_seeds_a_solve_moves_as_it_says_and_both_samplings_agree(request_text):
    means, errors = [], []
    for sampling in ("random", "balanced"):
        texts = (f"{request_text}\nsampling {sampling}; seed {seed}" for seed in range(40))
        found = pl.concat([run(text, 2000).solutions for text in texts])
        spread = found["multiplier"].std()
        assert 1 / 1.5 < spread / found["simulation_error"].mean() < 1.5
        means.append(found["multiplier"].mean())
        errors.append(spread / np.sqrt(40))
    assert abs(means[0] - means[1]) < 3 * np.hypot(*errors)
    assert errors[1] < errors[0]


@pytest.mark.slow
def test_balanced_sampling_of_sector_quotas_gives_the_same_bits_at_any_thread_count(here):
    body = "landings 40 klb for commercial; landings solve pr_overfished(2023) = 0.9 for recreational"
    top = "sampling balanced; replicates 9000; discards current; overage 10% cv 0.2; ramp F 0% to 90% of benchmark"
    (here / "memo.bsb").write_text(memo("sedar73", top, body))
    written = []
    for threads in "13":
        assert process("compile", "memo.bsb", "--csv", env={"NUMBA_NUM_THREADS": threads}).returncode == 0
        written.append({path.name: path.read_bytes() for path in here.glob("*.csv")})
    assert written[0] == written[1] and "memo-sectors.csv" in written[0]
