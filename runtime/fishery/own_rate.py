"""A stock's own measure of F, which a benchmark that is stated as an F is held against.

It is the scale of a named rate: the sum of the fleets' F, less any that is fixed, or else the F at the most fished age.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats, Ints, ratio


class GroupRates(NamedTuple):
    """What some fleets were fished at. No fleet is named where they are the whole fishery."""

    fleets: p.Fleets
    effort: Floats
    F_discard: Floats


def summed_F(fishery: Fishery, groups: Sequence[GroupRates], fit: Ints) -> Floats:
    """The sum of the fleets' F. Each rate has a value for each entry of `fit`.

    A fleet's F is its share of its rate. Where a regulation spares fish, or discards have a rate of their own, it
    moves as the F at the fleet's most fished age does.
    """
    stock, total = fishery.assessment, np.zeros(fit.size)
    for name in managed_fleets(stock):
        fleet, gear = stock.fishing.fleets[name], fishery.gear_of((name,))
        rates = next(group for group in groups if not group.fleets or name in group.fleets)
        caught, discarded = (
            stock.over_seasons(gear.landed + gear.released),
            stock.over_seasons(gear.discarded),
        )
        if np.array_equal(rates.effort, rates.F_discard) or not discarded.any():
            peak = rates.effort * (caught + discarded).max(axis=1)[fit]
        else:
            peak = (rates.effort[:, None] * caught[fit] + rates.F_discard[:, None] * discarded[fit]).max(
                axis=1
            )
        usual = stock.over_seasons(fleet.gear.landed + fleet.gear.discarded).max(axis=1)
        share = np.ones(stock.fit_count) if name in stock.layout.unshared_fleets else fleet.share
        total += peak * ratio(share, usual)[fit]
    return total


def pooled_peak(assessment: Assessment) -> Floats:
    """(fit): the peak of the pooled selectivity. Where a rate is not summed, that is 1 but for a file's rounding."""
    pooled = assessment.fishing.pooled
    return np.asarray((pooled.landings_selectivity + pooled.discard_selectivity).max(axis=1))


def rate_giving(F: float, fishery: Fishery, reallocation: float) -> Floats:
    """(fit): the pooled rate at which the stock's own measure of F is this, under a fishery's regulations."""
    stock = fishery.assessment
    one = np.ones(stock.fit_count)
    if fishery.regulations == p.Regulations() and reallocation == 1:
        return F * one
    if stock.fishing.rate_is_summed:
        idle = [GroupRates((name,), 0 * one, 0 * one) for name in stock.layout.unshared_fleets]
        at_one = summed_F(fishery, [*idle, GroupRates((), reallocation * one, one)], np.arange(one.size))
    else:
        gear = fishery.steady(reallocation)
        at_one = ratio((gear.landed + gear.discarded).max(axis=1), pooled_peak(stock))
    return ratio(F * one, at_one, np.inf)
