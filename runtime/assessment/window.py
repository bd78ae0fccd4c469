"""How many of its last years an assessment calls current, found by what gives back its own figures."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from bsbc.runtime.assessment.columns import base_run_of, typed
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS
from bsbc.runtime.stock.layout import CATCHES, Catch
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.formatting import count

Shares = Mapping[tuple[Catch, str], float]
Evidence = Callable[[Assessment], bool]
"""Whether the base run, with some window, gives back one of the file's figures."""

_LONGEST = 20
_TOLERANCE = 2e-5  # The figures have six or seven digits.


def find_window(assessment: Assessment, *evidence: Evidence) -> tuple[int, bool]:
    """The window, and whether the evidence settles it. Evidence that contradicts the earlier is passed over."""
    base, years = base_run_of(assessment).stored, len(assessment.past.years)
    trials = [typed(replace(base, current_years=n)) for n in range(1, min(years, _LONGEST) + 1)]
    with np.errstate(all="ignore"):
        trials = [trial for trial in trials if np.isfinite(trial.current_F[0])]
        for holds in evidence:
            trials = [trial for trial in trials if holds(trial)] or trials
    if not trials:
        return USUAL_CURRENT_YEARS, False
    chosen = min(trials, key=lambda trial: abs(trial.past.current_years - USUAL_CURRENT_YEARS))
    return chosen.past.current_years, all(map(gives_F(float(chosen.current_F[0])), trials))


def gives_F(stated: float, tolerance: float = _TOLERANCE) -> Evidence:
    return lambda trial: bool(abs(trial.current_F[0] - stated) <= tolerance * stated)


def gives_shares(stated: Shares) -> Evidence:
    def holds(trial: Assessment) -> bool:
        total = trial.fishing.summed_weight(*CATCHES)
        ours = [ratio(trial.fishing.weight(*fleet), total)[0] for fleet in stated]
        return np.allclose(ours, list(stated.values()), rtol=0, atol=_TOLERANCE)

    return holds


def gives_selectivity(catch: Catch) -> Evidence:
    """The file's one curve for landings or discards is its fleets' curves, weighted by their current F."""

    def holds(trial: Assessment) -> bool:
        fleets = trial.fishing.active(catch)
        if not fleets or not all(trial.fishing.fleets[fleet].catches[catch].blocks for fleet in fleets):
            return False
        ours = np.sum(
            [trial.fishing.weight(catch, f) * trial.fishing.fleets[f].selectivity(catch)[0] for f in fleets],
            axis=0,
        )
        stated = trial.fishing.pooled.selectivity(catch)[0]
        return np.allclose(_shape(ours), _shape(stated), rtol=0, atol=_TOLERANCE)

    return holds


def last_years(window: int) -> str:
    return "last year" if window == 1 else f"last {count(window, 'year')}"


def _shape(curve: Floats) -> Floats:
    return ratio(curve, curve.max(keepdims=True))
