"""Each fleet's part of the pooled selectivities, and the groups that fleets are counted in."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.assessment.model import CATCHES, Assessment, Catch
from bsbc.runtime.support.arrays import Floats, ratio


@lru_cache(2)
def fishing_fleets(assessment: Assessment) -> p.Fleets:
    """Those that still land or discard fish."""
    return tuple(sorted({fleet for catch in CATCHES for fleet in assessment.active_fleets(catch)}))


def pooled_fleets(assessment: Assessment) -> p.Fleets:
    """Those that have a part of the pooled curves. Any other that fishes has a rate that is its own F."""
    fleets = fishing_fleets(assessment)
    return tuple(f for f in fleets if assessment[f"share/{f}"].any()) if assessment.has_own_gear else fleets


def managed_fleets(assessment: Assessment) -> p.Fleets:
    """Those that a rule with no `for` reaches."""
    return tuple(fleet for fleet in fishing_fleets(assessment) if fleet not in assessment.layout.fixed_fleets)


def pooled_selectivity(assessment: Assessment, catch: Catch) -> Floats:
    return assessment["landings_selectivity" if catch == "landings" else "discard_selectivity"]


def has_curve(assessment: Assessment, catch: Catch, fleet: str) -> bool:
    if assessment.has_own_gear:
        return True
    starts = assessment.block_starts(catch, fleet)
    return bool(starts) and all(assessment.has(f"{catch}_selectivity/{fleet}/{start}") for start in starts)


def fleets_add_up(assessment: Assessment) -> bool:
    """Whether the fleets that were found account for all of the fishing in the last years."""
    if assessment.has_own_gear:
        return True
    rates = [
        assessment.current(f"{c}_F/{fleet}") for c in CATCHES for fleet in assessment.layout.fleets_of(c)
    ]
    if not rates or not all((rate >= 0).all() for rate in rates):
        return False
    return "summed_F" not in assessment.columns or np.allclose(
        np.sum(rates, axis=0)[0], assessment.current("summed_F")[0], rtol=1e-4
    )


def shares_of_F(assessment: Assessment, catch: Catch) -> dict[str, Floats]:
    """Each fleet's share, in each fit, of today's F of this kind."""
    total, active = assessment.summed_F(catch), assessment.active_fleets(catch)
    return {fleet: ratio(assessment.fleet_F(catch, fleet), total, 1 / len(active)) for fleet in active}


def shares_at_age(assessment: Assessment, catch: Catch) -> dict[str, Floats]:
    """Each fleet's share of the pooled curve, as (fit, age). One with no curve of its own takes the pooled one."""
    pooled, overall = pooled_selectivity(assessment, catch), shares_of_F(assessment, catch)
    shape = ratio(pooled, pooled.max(axis=1, keepdims=True))
    rates = {
        fleet: share[:, None]
        * (assessment.fleet_selectivity(catch, fleet) if has_curve(assessment, catch, fleet) else shape)
        for fleet, share in overall.items()
    }
    total = sum(rates.values(), np.zeros_like(pooled))
    return {
        fleet: np.where(total > 0, ratio(rates[fleet], total), overall[fleet][:, None]) for fleet in rates
    }


def lacking_curves(assessment: Assessment, catch: Catch, groups: Iterable[p.Fleets]) -> list[str]:
    """The fleets whose own curves are needed to tell these groups apart, and are not in the file."""
    active = assessment.active_fleets(catch)
    divided = any(0 < len(set(active) & set(fleets)) < len(active) for fleets in groups)
    return [fleet for fleet in active if divided and not has_curve(assessment, catch, fleet)]


def why_inseparable(assessment: Assessment, groups: Sequence[p.Fleets]) -> str:
    """Why these groups' catches cannot be told apart, or nothing if they can."""
    for catch in CATCHES:
        if pooled_selectivity(assessment, catch).any() and not assessment.active_fleets(catch):
            return f"the assessment's file gives no fleet's F for {catch}"
        if lacking := lacking_curves(assessment, catch, groups):
            return f"`{lacking[0]}` has no selectivity for {catch} of its own in the assessment's file"
    return "" if fleets_add_up(assessment) else "the fleets found in the file do not add up to its `Fsum`"


def reported_groups(plan: p.Plan, scenario: p.Scenario, assessment: Assessment) -> tuple[p.Group, ...]:
    """The stock's sectors, the fleets that the scenario's rules name, and any fleets in neither."""
    groups = {sector.name: sector for sector in plan.sectors_of(scenario)}
    for rule in scenario.years:
        for entry in rule.named:
            if entry.name and entry.name not in groups:
                groups[entry.name] = p.Group(name=entry.name, fleets=entry.fleets)
    if not groups or why_inseparable(assessment, [group.fleets for group in groups.values()]):
        return ()
    counted = {fleet for group in groups.values() for fleet in group.fleets}
    rest = tuple(fleet for fleet in fishing_fleets(assessment) if fleet not in counted)
    return *groups.values(), *([p.Group(name=p.OTHER, fleets=rest)] if rest else [])


def weights(assessment: Assessment, catch: Catch, groups: Sequence[p.Fleets], within: p.Fleets) -> Floats:
    """(group, fit): what each group's rate counts for in the mean rate of the fleets `within`."""
    # A sector with no discards still has a discard F, which follows its landings.
    for kinds in ((catch,), CATCHES):
        found = np.zeros((len(groups), assessment.fit_count))
        for kind in kinds:
            for fleet in assessment.active_fleets(kind):
                if not within or fleet in within:
                    found[[fleet in group for group in groups]] += assessment.fleet_F(kind, fleet)
        if found.any():
            break
    # A fleet with no share adds its own F, though a fixed one counts only among others like it.
    layout, total = assessment.layout, found.sum(axis=0)
    for fleet in layout.unshared_fleets if total.any() else layout.apart_fleets:
        if not within or fleet in within:
            found[[fleet in group for group in groups]] += 1
    return ratio(found, total if total.any() or not layout.apart_fleets else total + 1)
