"""The starter for files that state their own harvest and goals, as a deck of AGEPRO does."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from bsbc.cli.recipes import OPENING
from bsbc.runtime.assessment.columns import base_run_of
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.stock.intended_harvest import HarvestYear, IntendedHarvest, PstarGoal, RebuildingGoal
from bsbc.runtime.support.limits import MAX_REPLICATES

ANY_RULE = "F = 0"
"""Lets a stock with no `current` F be opened. No starter is written with it."""
_FEWEST_REPLICATES = 1_000


def deck_memo(species: str, named: str, assessment: Assessment, harvest: IntendedHarvest) -> str:
    """`named` has the lines that name the stock."""
    title = assessment.provenance.title.replace('"', "") or f"Projections for {species}"
    fleets, start = assessment.layout.fleets, _first_managed(harvest)
    interim, managed = (
        [own for own in harvest.years if (own.year >= start) == is_managed] for is_managed in (False, True)
    )
    lines = [
        OPENING.format(whose=", with the deck's own harvest and goals"),
        f'title "{title}"',
        named,
        *(["limits_count total_yield"] if assessment.has_discards else []),
        "",
        *deck_levels(harvest, assessment),
        "",
        "# The deck's bootstraps times its simulations. Each bootstrap gets the same number.",
        f"replicates {_replicates(harvest, len(assessment.members))}",
        "sampling balanced",
        f"seed {harvest.seed}",
        "",
        "# A deck has no `current` F, so every year needs a rule. To compare the options with the limit in",
        "# force, add a line like `current limit 500 mt`.",
        *harvest_lines(interim, fleets, "interim "),
        f"management from {start}",
        f"through {harvest.years[-1].year}",
        "",
    ]
    if harvest.rebuilding:
        lines += _rebuilding(harvest.rebuilding, _rebuilding_years(harvest), managed, fleets)
    if harvest.pstar:
        lines += _pstars(harvest.pstar, managed, fleets, "pstar" if harvest.rebuilding else "deck")
    if not (harvest.rebuilding or harvest.pstar):
        lines += _scenario("deck", "The deck's harvest", harvest_lines(managed, fleets))
    return "\n".join(lines)


def _rebuilding_years(harvest: IntendedHarvest) -> list[int]:
    goal = harvest.rebuilding
    return [own.year for own in harvest.years[1:] if goal and own.kind == "F" and own.year <= goal.year]


def _first_managed(harvest: IntendedHarvest) -> int:
    """The first year that is solved for, so that the report leads with it."""
    solved = _rebuilding_years(harvest) + ([harvest.pstar.year] if harvest.pstar else [])
    return min(solved, default=harvest.years[0].year)


def _number(value: float) -> str:
    return np.format_float_positional(value, precision=12, fractional=False, trim="-")


def _replicates(harvest: IntendedHarvest, members: int) -> int:
    """Too few would give no percentiles to speak of."""
    fewest, most = -(-_FEWEST_REPLICATES // members) * members, MAX_REPLICATES // members * members
    return min(max(harvest.replicates, fewest), most)


def deck_levels(harvest: IntendedHarvest, assessment: Assessment) -> Iterator[str]:
    """A memo has one overfishing limit and one target. Where the deck has two of either, its goal's comes first."""
    pstar, rebuilding, threshold = harvest.pstar, harvest.rebuilding, harvest.ssb_threshold
    if F := pstar.F if pstar else harvest.F_threshold:
        yield f"# The deck's {'overfishing F, from [PSTAR]' if pstar else 'threshold of F'}."
        if harvest.F_threshold not in (0, F):
            yield f"# Its [REFPOINT] has another, {_number(harvest.F_threshold)}, which this memo does not use."
    else:
        F = float(f"{Equilibrium(base_run_of(assessment)).F_at_spr(0.4, 10)[0]:.3g}")
        yield "# The deck has no overfishing limit, so put your own here. This is its base run's F40%."
    yield f"benchmark {_number(max(F, 0.001))}"
    if target := rebuilding.ssb if rebuilding else threshold:
        yield f"# The deck's {'rebuilding target' if rebuilding else 'threshold of SSB'}."
        yield f"rebuilt {_number(target)} mt"
    else:
        yield "# The deck has no target, so it is the SSB at the benchmark. To state one, write `rebuilt 11,000 mt`."
    if 0 < threshold < target:
        yield "# The deck's threshold of SSB. AGEPRO gives the chance of being over it, and bsbc of being under."
        yield f"msst {_number(threshold)} mt"
    elif threshold > target:
        yield f"# Its [REFPOINT] has a higher SSB, {_number(threshold)} mt, which this memo does not use."
    if any(harvest.biomass_thresholds):
        yield "# The deck's thresholds of biomass are not used, as bsbc's probabilities are of SSB and of F."


def harvest_lines(years: Sequence[HarvestYear], fleets: Sequence[str], before: str = "") -> Iterator[str]:
    """Each fleet's rule, for each run of years that are alike. `before` may be the word `interim `."""
    runs: list[list[HarvestYear]] = []
    for _, alike in groupby(
        enumerate(years), lambda pair: (pair[1].year - pair[0], pair[1].kind, pair[1].by_fleet)
    ):
        runs.append([own for _, own in alike])
    for first, *rest in runs:
        period = f"in {first.year}" + (f"..{rest[-1].year}" if rest else "")
        for fleet, value in zip(fleets, first.by_fleet, strict=True):
            rule = (
                f"{first.kind} {_number(value)} mt"
                if value and first.kind != "F"
                else f"F = {_number(value)}"
            )
            yield f"{before}{rule}{f' for {fleet}' if fleets[1:] else ''} {period}"


def _scenario(name: str, title: str, lines: Iterator[str] | list[str], parent: str = "") -> list[str]:
    extends = f" extends {parent}" if parent else ""
    return [f'scenario {name} "{title}"{extends} {{', *(f"  {line}" for line in lines), "}", ""]


def _rebuilding(
    goal: RebuildingGoal, solved: list[int], years: Sequence[HarvestYear], fleets: Sequence[str]
) -> list[str]:
    stated = [own for own in years if own.year not in solved]
    # A rule with `in` beats one with `from`, so the solve takes only the years that are left to it.
    period = f"from {solved[0]}" if solved[-1] - solved[0] >= len(solved) else f"in {solved[0]}..{solved[-1]}"
    solve = f"F solve pr_rebuild({goal.year}) = {_number(goal.percent)}% {period}"
    title = f"The F with a {_number(goal.percent)}% chance of rebuilding by {goal.year}"
    return _scenario("deck", title, [*harvest_lines(stated, fleets), solve])


def _pstars(goal: PstarGoal, years: Sequence[HarvestYear], fleets: Sequence[str], name: str) -> list[str]:
    def percent(probability: float) -> str:
        return _number(100 * probability)

    def solve(probability: float) -> str:
        return f"total_yield solve pr_overfishing({goal.year}) = {percent(probability)}% in {goal.year}"

    def title(probability: float) -> str:
        return f"Overfishing risk of {percent(probability)}% in {goal.year}"

    last, stated = goal.probabilities[-1], [own for own in years if own.year != goal.year]
    lines = ["# AGEPRO solves the catch for each P*, and projects the last. Here each is projected."]
    for other in dict.fromkeys(own for own in goal.probabilities if own != last):
        lines += _scenario(f"pstar_{percent(other).replace('.', '_')}", title(other), [solve(other)], name)
    return lines + _scenario(name, title(last), [*harvest_lines(stated, fleets), solve(last)])
