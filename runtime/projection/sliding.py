"""A P* that follows the stock: last year's SSB gives each column its own share of the OFL."""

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


def slid(rule: p.Pstar, year: int, status: Floats) -> Slid:
    """P* is straight between the rule's points, and level beyond them. A P* of 0 leaves no catch."""
    probability = np.interp(status, *zip(*rule.points, strict=True))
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
