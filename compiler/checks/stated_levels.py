"""Check a sliding P* against the stock that it follows, and a stated benchmark against the rates beside it."""

from collections.abc import Sequence
from itertools import pairwise

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.conventions import Settings
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import base_run_of
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import exact, rounded

_APART = 0.005
"""Two figures that differ by a smaller share than this are as good as one."""


def check_stated_levels(
    scenarios: Sequence[Lowered],
    settings: Settings,
    stock: p.Stock,
    assessment: Assessment,
    problems: Problems,
) -> None:
    first_year = assessment.layout.terminal_year + 1
    held = [
        (year, claim) for own in scenarios for years in own.timeline.values() for year, claim in years.items()
    ]
    at_once = {claim for year, claim in held if year == first_year}
    for claim in dict.fromkeys(claim for _, claim in held):
        rule, span = claim.value, claim.statement.span
        if isinstance(rule, p.Pstar) and rule.points:
            if assessment.history is None and claim in at_once:
                problems.error(
                    f"this P* follows last year's SSB, and this stock has none before {first_year}",
                    span,
                    f"start it `from {first_year + 1}`, and give {first_year} a catch or a rate of its own",
                )
            if any(later < earlier for (_, earlier), (_, later) in pairwise(rule.points)):
                hint = "check the points: each is a P* and then the stock's size, like `45% at 1`"
                problems.warn("this P* takes more risk with a smaller stock", span, hint)
            if message := _other_than_rebuilt(rule, stock, assessment):
                hint = "to follow the rebuilt level, multiply each point's size by that level over the benchmark's"
                problems.warn(message, span, hint, (settings["rebuilt"].span, "this is the rebuilt level"))
        elif isinstance(rule, p.Rate) and (message := _on_another_scale(rule, stock, assessment)):
            problems.warn(message, span, "write `benchmark` in place of the number, to fish at the limit")


def _other_than_rebuilt(rule: p.Pstar, stock: p.Stock, assessment: Assessment) -> str:
    """A rule that has a point at the rebuilt level has allowed for it."""
    if stock.rebuilt is None:
        return ""
    benchmarks = Benchmarks(base_run_of(assessment), stock)
    own, rebuilt = float(benchmarks.target.equilibrium.ssb[0]), float(benchmarks.rebuilt[0])
    if any(abs(size * own - rebuilt) <= _APART * rebuilt for size in (1, *(at for at, _ in rule.points))):
        return ""
    unit = assessment.ssb_unit(stock.spawning_stock)
    return (
        f"this P* follows SSB over the benchmark's, which is {rounded(own)} {unit}, "
        f"and not over the rebuilt level of {rounded(rebuilt)}"
    )


def _on_another_scale(rate: p.Rate, stock: p.Stock, assessment: Assessment) -> str:
    """A number is the F at the most selected age, and a stated benchmark may be the sum of the fleets' F."""
    if rate.kind != "fixed" or rate.multiple != (limit := p.stated_F(stock.benchmark)):
        return ""
    summed = float(Fishery(base_run_of(assessment)).rate_for(limit)[0])
    if abs(summed / limit - 1) < 1e-6:
        return ""
    return (
        f"this is an F at the most selected age, which makes the sum of the fleets' F {rounded(summed, 3)}, "
        f"and the benchmark of {exact(limit)} is such a sum"
    )
