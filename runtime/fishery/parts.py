"""Each fleet's part of the pooled selectivities, and the groups that fleets are counted in."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import CATCHES, Catch
from bsbc.runtime.support.arrays import Floats, ratio


@lru_cache(2)
def fishing_fleets(assessment: Assessment) -> p.Fleets:
    """The fleets that still land or discard fish."""
    return tuple(sorted({fleet for catch in CATCHES for fleet in assessment.fishing.active(catch)}))


def pooled_fleets(assessment: Assessment) -> p.Fleets:
    """The fleets that have a part of the pooled curves. Any other that fishes has a rate that is its own F."""
    fleets = fishing_fleets(assessment)
    return tuple(fleet for fleet in fleets if assessment.fishing.fleets[fleet].share.any())


def managed_fleets(assessment: Assessment) -> p.Fleets:
    """The fleets that a rule with no `for` reaches."""
    return tuple(fleet for fleet in fishing_fleets(assessment) if fleet not in assessment.layout.fixed_fleets)


def fleets_add_up(assessment: Assessment) -> bool:
    """Whether the fleets that were found account for all of the fishing in the last years."""
    if assessment.fishing.pooled_from_fleets:
        return True
    history, fleets = assessment.past, assessment.fishing.fleets.values()
    rates = [
        history.current(own.past_F)
        for fleet in fleets
        for own in fleet.catches.values()
        if own.past_F is not None
    ]
    if not rates or not all((rate >= 0).all() for rate in rates):
        return False
    return history.summed_F is None or np.allclose(
        np.sum(rates, axis=0)[0], history.current(history.summed_F)[0], rtol=1e-4
    )


def lacking_curves(assessment: Assessment, catch: Catch, groups: Iterable[p.Fleets]) -> list[str]:
    """The fleets whose own curves are needed to tell these groups apart, and are not in the file."""
    active = assessment.fishing.active(catch)
    divided = any(0 < len(set(active) & set(fleets)) < len(active) for fleets in groups)
    return [
        fleet for fleet in active if divided and not assessment.fishing.fleets[fleet].catches[catch].has_curve
    ]


def why_inseparable(assessment: Assessment, groups: Sequence[p.Fleets]) -> str:
    """Why these groups' catches cannot be told apart, or nothing if they can."""
    for catch in CATCHES:
        if assessment.fishing.pooled.selectivity(catch).any() and not assessment.fishing.active(catch):
            return f"the assessment's file gives no fleet's F for {catch}"
        if lacking := lacking_curves(assessment, catch, groups):
            return f"`{lacking[0]}` has no selectivity for {catch} of its own in the assessment's file"
    return "" if fleets_add_up(assessment) else "the fleets found in the file do not add up to its `Fsum`"


def fleets_apart(assessment: Assessment) -> list[p.Fleets]:
    """Each fleet by itself, or else the whole fishery, where the file cannot tell their catches apart."""
    each: list[p.Fleets] = [(fleet,) for fleet in fishing_fleets(assessment)]
    return each if len(each) > 1 and not why_inseparable(assessment, each) else [()]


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


def share_of_rate(assessment: Assessment, fleets: p.Fleets) -> Floats:
    """(fit): these fleets' summed F, for a unit of the rate that they are fished at."""
    shares = np.sum([assessment.fishing.fleets[fleet].share for fleet in fleets], axis=0)
    return np.where(shares > 0, shares, len(fleets))


def rate_for_own_F(assessment: Assessment, F: float, entry: p.For, fleet: str) -> Floats:
    """(fit): one fleet's rate, where `F` is the summed F of those that the entry names. They share it as usual."""
    named, pooled = (*entry.fleets, *entry.without), pooled_fleets(assessment)
    takes_part = fleet in pooled or not set(named) & set(pooled)
    return F * takes_part / share_of_rate(assessment, named)


def weights(assessment: Assessment, catch: Catch, groups: Sequence[p.Fleets], within: p.Fleets) -> Floats:
    """(group, fit): what each group's rate counts for in the mean rate of the fleets `within`."""
    # A sector with no discards still has a discard F, which follows its landings.
    for kinds in ((catch,), CATCHES):
        found = np.zeros((len(groups), assessment.fit_count))
        for kind in kinds:
            for fleet in assessment.fishing.active(kind):
                if not within or fleet in within:
                    found[[fleet in group for group in groups]] += assessment.fishing.weight(kind, fleet)
        if found.any():
            break
    # A fleet with no share adds its own F, though a fixed one counts only among others like it.
    layout, total = assessment.layout, found.sum(axis=0)
    for fleet in layout.unshared_fleets if total.any() else layout.apart_fleets:
        if not within or fleet in within:
            found[[fleet in group for group in groups]] += 1
    return ratio(found, total if total.any() or not layout.apart_fleets else total + 1)
