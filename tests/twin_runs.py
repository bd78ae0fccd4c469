"""Run the twin on the product's random numbers, and hold the product's statistics against it."""

from functools import cache

import pytest
import synthetic
import twin

from bsbc.runtime.projection import draws

REPLICATES, SEED = 31, 76
YEARS = range(2021, 2029)
FITS = [synthetic.fit(number) for number in range(synthetic.MEMBERS + 1)]
TWINS = [twin.Fit(bam) for bam in FITS]
BY_SECTOR = ("F_landed", "F_discard", *twin.CATCHES)
QUANTITIES = (
    "recruits",
    "F",
    "ssb",
    "index",
    *BY_SECTOR,
    "spr",
    "F_ratio",
    "ofl_landings_weight",
    "ofl_discards_weight",
)


@cache
def _row(stream, year):
    if stream == "resample":
        return draws.uniform(SEED, 3, year, REPLICATES).tolist()
    return draws.normal(
        SEED, 1 if stream == "recruits" else draws.overage_stream(stream), year, REPLICATES
    ).tolist()


def draws_of(replicate):
    return lambda stream, year: _row(stream, year)[replicate]


def replicates(managed, bams=FITS, mature_weight=False, years=YEARS, **options):
    """The base run's rows, then each replicate's fit and rows. `managed(fit)` is a rule, or one for each year."""
    fits = TWINS if bams is FITS else [twin.Fit(bam, mature_weight) for bam in bams]
    rules = [
        {year: {"F": fit.current} if year < 2023 else rule.get(year, rule) for year in years}
        for fit in fits
        for rule in [managed(fit)]
    ]
    members = [1 + int(u * synthetic.MEMBERS) for u in draws.uniform(SEED, 0, 0, REPLICATES)]
    drawn = [(fits[m], fits[m].project(rules[m], draws_of(i), **options)) for i, m in enumerate(members)]
    return fits[0].project(rules[0], **options), drawn


def rebuilt(drawn, year, rule=lambda fit: None):
    return sum(rows[year]["ssb"] >= fit.benchmark(40, rule(fit))[1] for fit, rows in drawn) / len(drawn)


def overfishing(drawn, year, from_benchmark):
    truths = [fit.benchmark(40)[0] for fit in TWINS[1:]]
    passed = [
        rows[year]["F_equivalent"] > limit * (1 + 1e-6)
        for fit, rows in drawn
        for limit in (truths if from_benchmark else [fit.benchmark(40)[0]])
    ]
    return sum(passed) / len(passed)


def assert_agree(ours, base, drawn, quantities=QUANTITIES, sector=None, tolerance=1e-10):
    """`F_ratio` is read from a table, which is good to about one part in 10⁹."""
    for year in base:
        rows = [
            own[year]["sectors"][sector] if sector else own[year]
            for own in (base, *(own for _, own in drawn))
        ]
        for quantity in quantities:
            first, *sample = (row[quantity] for row in rows)
            expected = {"base": first} | {
                name: twin.quantile(sample, p) for name, p in (("median", 0.5), ("p05", 0.05), ("p95", 0.95))
            }
            found = {statistic: ours[year, quantity, statistic] for statistic in expected}
            allowed = max(tolerance, 1e-8 * (quantity == "F_ratio"))
            assert found == pytest.approx(expected, rel=allowed, abs=1e-300), (year, sector, quantity)
