"""Sectors and advice on real BAM files, whatever their fleets."""

import math

import polars as pl
import pytest
from support import SHARED, needs_shared, run, values

from bsbc.runtime.assessment.load import load_assessment

pytestmark = needs_shared
REFUSED = ("README", "amberjack", "spanish-mackerel-sedar28")
FILES = sorted(path for path in (SHARED / "bam-corpus").glob("*") if not path.name.startswith(REFUSED))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@pytest.mark.slow
def test_quotas_a_split_and_an_advice(path):
    stock = load_assessment(path)
    first, *rest = dict.fromkeys([*stock.fishing.active("landings"), *stock.fishing.active("discards")])
    year, unit = stock.layout.terminal_year + 2, stock.layout.weight_unit
    results = run(
        f"""assessment "{path}"; benchmark F40; msst 75%; max_F 50; through {year}; discards proportional
        sector one = {first}; sector others = {", ".join(rest)}
        scenario pooled {{ F = 0.5 * F40 }}
        scenario apart {{ F = 0.5 * F40 for one; F = 0.5 * F40 for others; overage 0% for one }}
        scenario quotas {{ landings median(pooled) for one; total_yield = 0.4 * ofl for others }}
        scenario shared {{ F = 0.5 * F40; split landings one 30%, others 70% }}
        advice "x" {{ ABC shared }}""",
        100,
    )
    pooled, apart = values(results, "pooled"), values(results, "apart")
    assert {key: apart[key] for key in pooled} == pytest.approx(pooled, rel=1e-9)
    landed = results.sectors.filter(year=year, quantity="landings_weight", unit=unit)
    of = {row[:3]: row[3] for row in landed.select("scenario", "sector", "statistic", "value").iter_rows()}
    assert of["quotas", "one", "p05"] == pytest.approx(of["pooled", "one", "median"], rel=1e-9)
    assert of["shared", "one", "base"] / of["shared", "others", "base"] == pytest.approx(3 / 7, rel=1e-9)
    assert values(results, "shared")[year, "spr", "p95"] == pytest.approx(
        pooled[year, "spr", "p95"], rel=1e-9
    )
    assert pooled[year, "F_ratio", "base"] == pytest.approx(0.5, rel=1e-8)
    risks = results.advice.filter(pl.col("role") == "adopted", year=year)["value"]
    assert len(risks) == 3 and all(map(math.isfinite, results.advice["value"]))
