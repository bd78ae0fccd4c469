"""A P* that follows the stock: last year's SSB gives each column its own share of the OFL."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.steps import ByReplicate
from bsbc.runtime.projection.years import Year
from bsbc.runtime.support.arrays import Floats, ratio


class Slid(NamedTuple):
    """What a sliding P* came to in one year, for each column."""

    probability: Floats
    buffer: Floats

    def as_limits(self, statistic: str, ofl: Floats, sigma: float) -> tuple[float, float]:
        """The one P* and buffer that go with the limits, which are this statistic of the columns.

        Larger stocks have both a larger OFL and a larger buffer, so the mean buffer is not the mean catch's share of
        the mean OFL. A table must multiply out, so it takes that share, and the P* that would give it.
        """
        if statistic == "base":
            return float(self.probability[0]), float(self.buffer[0])
        average = np.mean if statistic == "mean" else np.median
        if not (sigma and (limit := float(average(ofl[1:]))) > 0):
            return float(average(self.probability[1:])), float(average(self.buffer[1:]))
        share = float(average((self.buffer * ofl)[1:])) / limit
        return NormalDist().cdf(math.log(share) / sigma) if share > 0 else 0.0, share


def slid(rule: p.Pstar, year: int, status: Floats) -> Slid:
    """P* is straight between the rule's points, and level beyond them. A P* of 0 leaves no catch."""
    sizes, probabilities = np.array(rule.points).T
    probability = np.interp(status, sizes, probabilities)
    distinct, place = np.unique(probability, return_inverse=True)
    is_open, buffers = distinct > 0, np.zeros(distinct.size)
    scores = np.fromiter(map(NormalDist().inv_cdf, distinct[is_open].tolist()), np.float64)
    buffers[is_open] = np.exp(rule.sigma_in(year) * scores)
    return Slid(probability, (buffers if rule.growth_from is None else buffers.round(3))[place])


def with_buffers(year: Year, last_ssb: Floats, draws: Draws) -> tuple[Year, dict[p.Pstar, Slid]]:
    """The year with each sliding P* turned into a share of the OFL for every column, and what each came to."""
    found, quotas = dict[p.Pstar, Slid](), []
    for quota in year.quotas:
        if quota.sliding and quota.per:
            level = draws.ssb_level(quota.per.benchmarks.target.equilibrium.ssb)
            # Where the benchmark leaves no stock, any stock is above it.
            own = found[quota.sliding] = slid(quota.sliding, year.year, ratio(last_ssb, level, np.inf))
            quota = replace(
                quota, amount=ByReplicate(draws.by_column(quota.amount) * own.buffer), sliding=None
            )
        quotas.append(quota)
    return (replace(year, quotas=tuple(quotas)) if found else year), found
