"""The product against its plain-Python twin, from the memo's text to each statistic."""

import pytest
import synthetic
import twin
from support import run, slow, values
from twin_runs import FITS, REPLICATES, YEARS, assert_agree, draws_of, rebuilt, replicates

HEAD = 'use "stock.bsb"; management from 2023; through 2028\n'
BORROWED = ((["rH", "rG"], 2005, 2011), (["rG.D"], 2005, 2011))


def gentle(fit):
    base = FITS[0]["parms"]
    return {f: new * fit.parms[f"D.mort.{f}"] / base[f"D.mort.{f}"] for f, new in (("rG", 0.12), ("cL", 0.3))}


def recreational(minimum, maximum=None):
    return dict.fromkeys(("rH", "rG"), (12 * 25.4, minimum * 25.4, maximum and maximum * 25.4))


# Each case is a memo, and its rule in the managed years for one fit.
CASES = {
    "F = 0.3": lambda fit: {"F": 0.3},
    "F = 0": lambda fit: {"F": 0},
    "F_landed = 0.5 * F40; discards current": lambda fit: {
        "F": 0.5 * fit.benchmark(40)[0],
        "F_discard": fit.current,
    },
    "F_landed = 0.2; F_discard = 0.7": lambda fit: {"F": 0.2, "F_discard": 0.7},
    "landings 150 klb; discards proportional": lambda fit: {"weight": 150},
    "landings 90 kfish; discards current": lambda fit: {"number": 90, "F_discard": fit.current},
    "landings 2500 klb; discards proportional": lambda fit: {"weight": 2500},
    "landings mean(2016..2018); discards current": lambda fit: {
        "weight": sum(fit.over("total.L.klb", 2016, 2018)) / 3,
        "F_discard": fit.current,
    },
    "F = 0.3; recruitment recent from 2023": lambda fit: {"F": 0.3, "level": ("mean", 2014, 2018)},
    "F = 0.3; recruitment geomean(2010..2019) from 2023": lambda fit: {
        "F": 0.3,
        "level": ("geomean", 2010, 2019),
    },
    "F = 0.3; recruitment deviations(2012..2016) from 2023": lambda fit: {
        "F": 0.3,
        "level": ("deviations", 2012, 2016),
    },
    "F = 0.3; size_limit 10in": lambda fit: {"F": 0.3, "borrow": BORROWED},
    "F = 0.3; closure { rH 30%; cL 10% }": lambda fit: {"F": 0.3, "closure": {"rH": 0.3, "cL": 0.1}},
    "F = 0.3; release_mortality gentle; reallocate 1.4": lambda fit: {
        "F": 0.3,
        "mortality": gentle(fit),
        "reallocate": 1.4,
    },
    "size_limit 10in; closure { rG 20% }; release_mortality gentle; landings 120 klb; discards current": lambda fit: {
        "weight": 120,
        "F_discard": fit.current,
        "borrow": BORROWED,
        "closure": {"rG": 0.2},
        "mortality": gentle(fit),
    },
    "F = 0.3; size_limit 14in modelled": lambda fit: {
        "F": 0.3,
        "limits": recreational(14) | {"cL": (11 * 25.4, 14 * 25.4, None)},
    },
    "F = 0.3; size_limit 11in to 15in modelled for recreational": lambda fit: {
        "F": 0.3,
        "limits": recreational(11, 15),
    },
    "landings 200 klb; F_discard 0.02; size_limit 8in modelled for recreational": lambda fit: {
        "weight": 200,
        "F_discard": 0.02,
        "limits": recreational(8),
    },
    "F = 0.3; closure by_age { rG 25% }; size_limit 10in": lambda fit: {
        "F": 0.3,
        "by_age": {"rG": 0.25},
        "borrow": BORROWED,
    },
    "landings 100 klb; discards proportional; closure by_age { rG 25%; cL 5% }; release_mortality gentle; "
    "size_limit 13in to 16in modelled for recreational; reallocate 1.2": lambda fit: {
        "weight": 100,
        "by_age": {"rG": 0.25, "cL": 0.05},
        "limits": recreational(13, 16),
        "mortality": gentle(fit),
        "reallocate": 1.2,
    },
    "F = 0.3; overage 10% cv 0.2": lambda fit: {"F": 0.3, "overage": (0.1, 0.2)},
    "F_landed 0.3; discards current; overage 20% cv 0.3": lambda fit: {
        "F": 0.3,
        "F_discard": fit.current,
        "overage": (0.2, 0.3),
    },
    "landings 150 klb; discards proportional; overage 10% cv 0.2": lambda fit: {
        "weight": 150,
        "overage": (0.1, 0.2),
    },
}


def has_its_own_F(text):
    """The twin is slow where each replicate has an F of its own, and only the plainest quota is not marked so."""
    return ("landings" in text or "overage" in text) and text != "landings 150 klb; discards proportional"


@pytest.mark.parametrize("request_text", [slow(text) if has_its_own_F(text) else text for text in CASES])
def test_every_statistic_agrees(stock, request_text):
    ours = values(run(HEAD + request_text, REPLICATES, stock / "memo.bsb"))
    base, drawn = replicates(CASES[request_text])
    assert_agree(ours, base, drawn)
    assert ours[2028, "pr_rebuild", "probability"] == rebuilt(drawn, 2028)


@pytest.mark.parametrize("curve", [True, False])
@pytest.mark.slow
def test_the_stocks_conventions(tmp_path, curve):
    """A curve stays in the units that it was fitted in, whatever the memo measures."""
    synthetic.write_stock(tmp_path, curve=curve)
    text = (
        "spawning_stock mature_weight; msst 75%; bias_correction off; random_recruitment from 2019; F = 0.25"
    )
    ours = values(run(HEAD + text, REPLICATES, tmp_path / "memo.bsb"))
    bams = [synthetic.fit(number, curve) for number in range(synthetic.MEMBERS + 1)]
    base, drawn = replicates(lambda fit: {"F": 0.25}, bams, True, corrected=False, random_from=2019)
    assert_agree(ours, base, drawn)
    assert 0 < ours[2028, "pr_rebuild", "probability"] == rebuilt(drawn, 2028)


@pytest.mark.parametrize(
    ("statements", "rule"),
    [
        ("size_limit 10in", {"borrow": BORROWED}),
        ("size_limit 11in to 15in modelled for recreational", {"limits": recreational(11, 15)}),
        ("closure { rG 40% }", {"closure": {"rG": 0.4}}),
        ("closure by_age { rG 40% }; reallocate 1.5", {"by_age": {"rG": 0.4}, "reallocate": 1.5}),
    ],
)
@pytest.mark.slow
def test_recomputed_benchmarks(stock, statements, rule):
    results = run(f"{HEAD}F = 0.8 * F40; benchmarks recomputed; {statements}", REPLICATES, stock / "memo.bsb")
    base, drawn = replicates(lambda fit: rule | {"F": 0.8 * fit.benchmark(40, rule)[0]}, basis=rule)
    assert_agree(values(results), base, drawn)
    assert values(results)[2028, "pr_rebuild", "probability"] == rebuilt(drawn, 2028, lambda fit: rule)
    both = results.benchmarks.filter(benchmark="F40", quantity="F")
    assert both["scenario"].to_list() == [None, "main"]
    assert both["base"].to_list() == pytest.approx(
        [twin.Fit(FITS[0]).benchmark(40, r)[0] for r in (None, rule)], rel=1e-10
    )


@pytest.mark.parametrize(
    ("statements", "rule"),
    [
        ("F solve GOAL", lambda fit, x: {"F": x * fit.benchmark(40)[0]}),
        (
            "F solve GOAL; overage 15% cv 0.3",
            lambda fit, x: {"F": x * fit.benchmark(40)[0], "overage": (0.15, 0.3)},
        ),
        ("landings solve GOAL; discards proportional", lambda fit, x: {"weight": x}),
        ("F = 0.1; reallocate solve GOAL", lambda fit, x: {"F": 0.1, "reallocate": x}),
    ],
)
@pytest.mark.slow
def test_a_solve_is_the_largest_value_that_meets_the_goal(stock, statements, rule):
    results = run(HEAD + statements.replace("GOAL", "pr_rebuild(2028) = 0.4"), REPLICATES, stock / "memo.bsb")
    [(value, status)] = results.solutions.select("multiplier", "status").rows()
    assert status == "solved"
    assert_agree(values(results), *replicates(lambda fit: rule(fit, value)))
    just_under, just_over = (
        rebuilt(replicates(lambda fit, k=k: rule(fit, value * k), risks=False)[1], 2028)
        for k in (1 - 1e-7, 1 + 1e-7)
    )
    assert just_over < 0.4 <= just_under


def test_as_copies_each_replicates_own_rate(stock):
    text = "scenario a { landings 150 klb; discards proportional }\nscenario b { F as a; recruitment recent }"
    results = run(HEAD + text, REPLICATES, stock / "memo.bsb")
    base, drawn = replicates(lambda fit: {"weight": 150})

    def copied(rows):
        return {year: {"F": rows[year]["F_landed"], "level": ("mean", 2014, 2018)} for year in YEARS}

    again = [(fit, fit.project(copied(rows), draws_of(i))) for i, (fit, rows) in enumerate(drawn)]
    assert_agree(values(results, "b"), twin.Fit(FITS[0]).project(copied(base)), again)


def test_a_sectors_discards_are_its_fleets_part_at_each_age(stock):
    text = "sector boats = rH, cL; sector shore = rG; allocation boats 30%, shore 70%; F 0.3; size_limit 14in modelled"
    level = run(HEAD + text, REPLICATES, stock / "memo.bsb").allocation.filter(
        year=2024, statistic="base", unit="1000 fish"
    )
    year = replicates(CASES["F = 0.3; size_limit 14in modelled"])[0][2024]
    total, shore = year["landings_number"] + year["discards_number"], year["sectors"]["rG"]["discards_number"]
    expected = [0.3 * total - (year["discards_number"] - shore), 0.7 * total - shore]
    assert level["catch_level"].to_list() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("benchmark", "longer"), [(40, False), (92, True)])
@pytest.mark.slow
def test_rebuilding_time(stock, benchmark, longer):
    text = f"{HEAD}benchmark F{benchmark}; rebuilding_time; F = 0.2"
    ours = dict(run(text, REPLICATES, stock / "memo.bsb").rebuilding.select("quantity", "years").rows())

    def time(share):
        drawn = replicates(
            lambda fit: {"F": share * fit.benchmark(benchmark)[0]}, years=range(2021, 2121), risks=False
        )[1]
        limit = {fit: fit.benchmark(benchmark)[1] for fit, _ in drawn}
        years = (
            y
            for y in range(2023, 2121)
            if sum(rows[y]["ssb"] >= limit[fit] for fit, rows in drawn) >= REPLICATES / 2
        )
        return next(years) - 2022

    shortest, generation = time(0), twin.Fit(FITS[0]).generation_time()
    assert (shortest > 10) == longer
    maxima = {"Tmax": 10}
    if longer:
        maxima = {
            "Tmax_generation": shortest + generation,
            "Tmax_75_percent_F": time(0.75),
            "Tmax_twice_Tmin": 2 * shortest,
        }
    assert ours == pytest.approx({"Tmin": shortest, "generation_time": generation, **maxima}, rel=1e-10)
