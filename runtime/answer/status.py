"""Whether the stock was overfished, and whether there was overfishing, when the assessment ended."""

import math

import numpy as np

from bsbc.runtime.answer.model import Status
from bsbc.runtime.fishery.benchmarks import terminal_ssb
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.arrays import Floats, ratio


def status_of(run: Run) -> Status:
    stock, benchmarks, history = run.plan.stock, run.assessed, run.assessment.history
    ssb, unfished = terminal_ssb(run.assessment, stock.spawning_stock), benchmarks.model.unfished_ssb
    if history is None:  # The base run's first year is the earliest that is known.
        ssb[0] = run.outcomes[0].years[0].value("base", "ssb")
    threshold, left = benchmarks.msst(stock.benchmark), np.ones(1)
    if ramp := stock.benchmark_ramp:
        level = unfished if ramp.of == "unfished" else benchmarks.target.equilibrium.ssb
        left = ramp.factor(ratio(ssb, level, np.inf))
    over_threshold = ratio(ssb, threshold, np.nan)
    over_limit = ratio(ratio(run.assessment.current_F, benchmarks.target.F, np.nan), left, np.inf)
    size, rate = _of_base_run(over_threshold), _of_base_run(over_limit)
    if history is None or history.closed_current_years:
        rate = None
    # Each past year had a selectivity and shares of its own, so a summed rate is no finding of overfishing.
    is_test = rate is not None and not run.assessment.fishing.rate_is_summed
    return Status(
        year=run.assessment.layout.terminal_year,
        of_rebuilt=_of_base_run(ratio(ssb, benchmarks.rebuilt, np.nan)),
        of_unfished=_of_base_run(ratio(ssb, unfished, np.nan)),
        target=_of_base_run(ratio(benchmarks.rebuilt, unfished, np.nan)),
        threshold=_of_base_run(ratio(threshold, unfished, np.nan)),
        is_overfished=None if size is None else size < 1,
        fits_differ_on_size=_members_differ(over_threshold),
        recent_years=(history.years[-history.current_years], history.years[-1]) if history else None,
        closed_years=tuple(history.closed_current_years) if history else (),
        rate_over_limit=rate,
        is_overfishing=(rate or 0) > 1 if is_test else None,
        fits_differ_on_rate=_members_differ(over_limit),
        left_by_ramp=float(left[0]),
    )


def _of_base_run(values: Floats) -> float | None:
    return float(values[0]) if math.isfinite(values[0]) else None


def _members_differ(ratios: Floats) -> bool:
    """Whether the ensemble's median is on the other side of 1 from the base run."""
    members = ratios[1:][np.isfinite(ratios[1:])]
    return bool(members.size and (np.median(members) < 1) != (ratios[0] < 1))
