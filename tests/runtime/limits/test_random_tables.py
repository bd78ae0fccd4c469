"""Whatever steps an advice has, its limits stay in order and add up, the adopted run takes them, and it prints."""

import random

import pytest
from support import limits, needs_shared, report_of, run

from bsbc.cli.answer import screen
from bsbc.reports.document.assembly import report_html
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73", 2022, 250, "klb"
VERMILION = (
    f"{report_of('vermilion-sedar67')}weights whole; sector commercial = CM_E, CM_W; sector recreational = REC",
    2020,
    3000,
    "mt",
)
SECTORS = "commercial", "recreational"


def memo(draw, opening, first, size, unit):
    is_gutted, counted = draw.random() < 0.4, draw.choice(["landings", "total_yield"])
    size *= 4 if counted == "total_yield" and unit == "klb" else 1

    def amounts(count, share=1.0):
        figures = " then ".join(f"{size * share * draw.uniform(0.6, 1.3):.0f}" for _ in range(count))
        return f"{figures} {unit} {draw.choice(['whole', 'gutted']) if is_gutted else ''}"

    def perhaps(*lines):
        return draw.choice([*lines, ""])

    outside = [
        opening,
        f"limits_count {counted}; limits_from {draw.choice(['median', 'base'])}",
        f"management from {first}; through {first + 6}; discards proportional; current limit {amounts(1, 1.4)}",
        "limits_in gutted at 1.11" * is_gutted,
        *(f"observed {counted} {amounts(2, 0.45)} for {sector} from {first}" for sector in SECTORS),
        perhaps(f"expected landings {amounts(1, 0.3)} in {first + 2}"),
        f"scenario rule {{ F_landed = 0.7 * F30; {perhaps('overage 5%', 'ramp F 5% to 40% of unfished')} }}",
    ]
    inside = [
        draw.choice(["ABC rule", f"ABC {amounts(4)}", f"ABC {amounts(4)}; under rule"]),
        f"ACL = {draw.choice([80, 100])}% * ABC; shares commercial 40%, recreational 60%",
        perhaps("held"),
        perhaps("phase_in 3 years"),
        perhaps(f"shares commercial 55%, recreational 45% from {first + 2}"),
        perhaps("ACT = 85% * ACL", "ACT = 85% * ACL for recreational"),
        'shares "East" 25%, "West" 75% of commercial',
        perhaps("payback", "payback for recreational", "payback if total exceeded"),
        perhaps("carry_over", "carry_over up to 10% for commercial"),
        perhaps("ACL in fish", "ACL in fish for recreational"),
        perhaps(f'season "1 June" for recreational lands {amounts(6, 0.3)}'),
    ]
    return "\n".join([*outside, f'advice "Limits" in {first}..{first + 3} {{', *inside, "}"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "stock", [SNAPPER, pytest.param(VERMILION, marks=needs_shared)], ids=["BAM", "bycatch"]
)
def test_a_random_table(stock, seed):
    text = memo(random.Random(seed), *stock)
    results = run(text, replicates=40)
    [table], whole = run_of(results).advice, limits(results, "ACL")
    sectors = {name: limits(results, "ACL", sector=name) for name in (*SECTORS, "(other)")}
    for year, limit in whole.items():
        if all(sectors[name][year] > 0 for name in SECTORS):
            assert sum(own.get(year, 0) for own in sectors.values()) == pytest.approx(limit, rel=1e-6), text
        east, west = (limits(results, "ACL", sector=f"commercial/{part}")[year] for part in ("East", "West"))
        assert (east, west) == pytest.approx([share * sectors["commercial"][year] for share in (0.25, 0.75)])
        assert limit <= limits(results, "ABC")[year] * (1 + 1e-9), text
        for name in SECTORS:
            assert limits(results, "ACT", sector=name).get(year, 0) <= sectors[name][year] * (1 + 1e-9), text
    last, stock_of_plan = table.adopted.in_year(max(whole)), results.plan.stock
    for sector in table.advice.shares:
        taken = last.to_set(stock_of_plan, sector.fleets) * stock_of_plan.limit_factor
        assert taken == pytest.approx(sectors[sector.name][max(whole)], rel=1e-6), text
    assert "Annual catch limit (ACL)" in report_html(results, "screen")
    assert max(map(len, screen(run_of(results), [], False))) <= 100
