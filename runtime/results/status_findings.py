"""Findings on the stock's thresholds, and on its rebuilding."""

import math
from collections.abc import Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime
from bsbc.runtime.results.finding import Concern, Finding, Slip, names
from bsbc.runtime.results.risk_basis import rests_on_nothing
from bsbc.runtime.support.formatting import beside_goal, join, rounded
from bsbc.runtime.support.limits import MAX_YEARS

_APART = 0.1
"""The gap in the probability of rebuilding at which recruitment is said to decide it."""


def thresholds_crossed(
    plan: p.Plan, benchmark_sets: Sequence[tuple[str, str | None, Benchmarks]]
) -> Iterator[Finding]:
    """The two levels are compared as SSB, so it does not matter how each was written."""
    for name, scenario, benchmarks in benchmark_sets:
        stock = benchmarks.stock
        if name != stock.benchmark or stock.thresholds_are_swapped:  # The compiler has warned of those.
            continue
        overfished, rebuilt = float(benchmarks.msst(name)[0]), float(benchmarks.rebuilt[0])
        if overfished > rebuilt * (1 + 1e-9) > 0:
            where = f"Under the benchmarks of `{scenario}`, a" if scenario else "A"
            yield Finding(
                Slip.THRESHOLDS_CROSSED,
                f"{where} stock could be rebuilt and overfished at once: in the base run it is overfished under an "
                f"SSB of {rounded(overfished)}, and rebuilt from {rounded(rebuilt)}. Check `msst` and `rebuilt`"
                + (f" (line {line})." if (line := p.inputs_of(plan).threshold_line) else "."),
                (scenario,) if scenario else (),
            )
            return


def rebuilding_times(times: Sequence[RebuildingTime]) -> Iterator[Finding]:
    if healthy := [name for time in times if time.is_needless for name in time.scenarios]:
        yield Finding(
            "No need to rebuild",
            f"In {names(healthy)} the stock is not below its rebuilt level when management starts, so it has no "
            "Tmin or Tmax.",
            tuple(healthy),
        )
    if stuck := [name for time in times if time.no_fishing is None for name in time.scenarios]:
        yield Finding(
            Concern.NO_REBUILDING_TIME,
            f"With the recruitment of {names(stuck)}, the probability of rebuilding stays below 0.5 for "
            f"{MAX_YEARS} years even with no fishing, so there is no Tmin.",
            tuple(stuck),
        )


def goals_past_tmax(plan: p.Plan, times: Sequence[RebuildingTime]) -> Iterator[Finding]:
    """One finding for each statement, however many scenarios inherit it."""
    late: dict[tuple[int, int, int | None], list[str]] = {}
    for time in times:
        maxima = list(time.maxima().values())
        if time.is_needless or not maxima or None in maxima:
            continue
        last = time.start + math.ceil(max(filter(None, maxima))) - 1
        for name in time.scenarios:
            for solve in plan.scenario(name).solves():
                if solve.goal == "pr_rebuild" and solve.year > last:
                    late.setdefault(
                        (solve.year, last, p.inputs_of(plan).lines.get((name, solve))), []
                    ).append(name)
    for (year, last, line), scenarios in late.items():
        yield Finding(
            Slip.GOAL_PAST_TMAX,
            f"The goal of {names(scenarios)} is for {year}{f' (line {line})' if line else ''}, and the longest Tmax "
            f"that 50 CFR 600.310(j)(3) allows ends in {last}.",
            tuple(scenarios),
        )


def recruitment_levels(outcome: Outcome) -> tuple[p.Recruitment, ...]:
    scenario = outcome.scenario
    return tuple(dict.fromkeys(rule.recruitment for rule in scenario.managed or scenario.years))


def levels_in_words(levels: Sequence[p.Recruitment]) -> str:
    return ", then ".join(map(notation.recruitment_in_words, levels))


def recruitment_decides(plan: p.Plan, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """Two scenarios may differ in recruitment alone, and be far apart by a year that all of them reach."""
    if rests_on_nothing(plan.stock, outcomes[0].benchmarks.assessment):
        return
    if len(set(map(recruitment_levels, outcomes))) == 1:
        return
    year = min(outcome.scenario.last_year for outcome in outcomes)

    def rebuilt(outcome: Outcome) -> float:
        return outcome.in_year(year).rebuilt

    alike: dict[tuple[p.YearRule, ...], list[Outcome]] = {}
    for outcome in outcomes:
        years = (rule.year for rule in outcome.scenario.years if rule.year <= year)
        alike.setdefault(tuple(fishing_rule(plan, outcome.scenario, y) for y in years), []).append(outcome)
    for own in alike.values():
        low, high = min(own, key=rebuilt), max(own, key=rebuilt)
        if recruitment_levels(low) == recruitment_levels(high) or rebuilt(high) - rebuilt(low) < _APART:
            continue
        said: list[str] = []
        for levels in map(recruitment_levels, (low, high)):
            same = (outcome for outcome in outcomes if recruitment_levels(outcome) == levels)
            chances = sorted(beside_goal(rebuilt(other), *other.targets("pr_rebuild")) for other in same)
            span = "–".join(dict.fromkeys((chances[0], chances[-1])))
            said.append(f"{span} where {'it' if said else 'recruitment'} is {levels_in_words(levels)}")
        yield Finding(Concern.RECRUITMENT, f"The probability of rebuilding in {year} is {join(said)}.")
        return


def fishing_rule(plan: p.Plan, scenario: p.Scenario, year: int) -> p.YearRule:
    """A year's rules but for recruitment, with `as` followed to its source."""
    rule = scenario.in_year(year)
    changes: dict[str, object] = {"recruitment": p.Recruitment()}
    for side in ("landings", "discards"):
        if isinstance(own := getattr(rule, side), p.Copied):
            changes[side] = getattr(fishing_rule(plan, plan.scenario(own.scenario), year), side)
    return rule.derive(**changes)
