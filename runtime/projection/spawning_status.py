"""What a ramp leaves of a year's rules, where it reads the stock at spawning and so after some of that fishing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bsbc.runtime.kernel.offsets import SSB
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.quick_trials import QuickTrials
from bsbc.runtime.projection.steps import ByColumn, ByReplicate, Outputs, RampInForce
from bsbc.runtime.projection.years import FleetGroup, Year
from bsbc.runtime.support.arrays import Floats


def factor_at_spawning(
    ramp: RampInForce, unramped: Year, engine: Engine, trial: Callable[[Year], Outputs], quick: QuickTrials
) -> Floats:
    """Most stocks take one pass, under the unramped rules. Some take more, each under the F of the one before."""
    level = np.maximum(engine.draws.ssb_level(ramp.spawning_level), 1e-100)

    def factor_under(year: Year) -> Floats:
        ssb = quick.ssb(year, ramp.status.benchmarks.target.F[0])
        return ramp.rule.factor((trial(year).rows[SSB] if ssb is None else ssb) / level)

    passes = engine.assessment.layout.ramp_passes
    if passes is None:
        return factor_under(unramped)
    first = FleetGroup((), ramp.status.benchmarks[passes.first_rate].F, None)
    factor = factor_under(unramped.fished_by((first,)))
    if engine.assessment.biology.spawn_time.any():  # On 1 January, every pass would read the same SSB.
        for _ in range(passes.count - 1):
            before, factor = factor, factor_under(_as_passed(unramped, factor, engine.by_column))
            if np.array_equal(before, factor):  # Every later pass would repeat this one.
                break
    return factor


def _as_passed(year: Year, factor: Floats, by_column: ByColumn) -> Year:
    """A share of a benchmark is a share of that rate once it is ramped, so the passes fish the whole of it."""
    groups = tuple(
        replace(group, landings=ByReplicate(by_column(group.landings) * factor / group.of_benchmark))
        if group.is_ramped
        else group
        for group in year.groups
    )
    quotas = tuple(
        replace(quota, amount=ByReplicate(by_column(quota.amount) * factor)) if year.ramps(quota) else quota
        for quota in year.quotas
    )
    return replace(year, groups=groups, quotas=quotas)
