"""Give back the fit's own figures, before any of it is projected."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.wham.estimates import AVERAGED_YEARS, Estimates
from bsbc.runtime.assessment.wham.fields import Fields
from bsbc.runtime.assessment.wham.fit import Averages, last_years
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.stock.provenance import Check
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import rounded

_TOLERANCE = 1e-8
_HIGHEST_F = 100.0
_WORTH_A_WARNING = 1e-3
_HINT = "save it as `fit_wham` gave it; if you did, it has a feature that bsbc does not project"


class Checked(NamedTuple):
    checks: tuple[Check, ...]
    cautions: tuple[str, ...]


def self_check(fields: Fields, fit: Estimates, stock_with: Callable[[Averages], Assessment]) -> Checked:
    """`stock_with` builds the base run on some averages, so the benchmark is checked by the code that projects it."""
    fleets, years, ages = fit.F.shape
    catches = (fit.caught * fit.catch_weight).sum(axis=2).T
    _agree("rep$SSB", fields.array("rep$SSB", years), fit.ssb, fit.years)
    _agree("rep$pred_catch", fields.array("rep$pred_catch", years, fleets), catches, fit.years)
    _agree("rep$pred_NAA", fields.array("rep$pred_NAA", years, ages)[1:], fit.expected, fit.years[1:])
    _agree("rep$marg_NAA_sigma", fields.array("rep$marg_NAA_sigma", ages), fit.process.sd)
    last_ssb = _check(f"SSB in {fit.years[-1]}", fields.array("rep$SSB", years)[-1], fit.ssb[-1])
    if not fields.has("rep$log_FXSPR_static"):  # It was fitted with no benchmarks.
        return Checked((last_ssb,), ())
    whams = stock_with(_whams_averages(fields, fleets, ages))
    name, recomputed = whams.layout.benchmark, _benchmark(whams)
    stated = np.exp(
        [fields.values(f"rep${own}")[-1:] for own in ("log_FXSPR_static", "log_SSB_FXSPR_static")]
    ).ravel()
    _agree("rep$log_FXSPR_static", stated[:1], recomputed[:1])
    _agree("rep$log_SSB_FXSPR_static", stated[1:], recomputed[1:])
    checks = (
        last_ssb,
        _check(f"SSB at {name}", stated[1], recomputed[1]),
        _check(f"Its {name}", stated[0], recomputed[0]),
    )
    ours = _benchmark(stock_with(last_years(fit)))
    if np.allclose(ours, stated, rtol=_WORTH_A_WARNING, atol=0):
        return Checked(checks, ())
    cause = (
        "its M varies by year, and WHAM 2.1 then averages it over the wrong years"
        if np.ptp(fit.M, axis=0).any()
        else "it averages its biology and selectivity over other years"
    )
    caution = (
        f"The fit reports an {name} of {rounded(stated[0], 3)} and an SSB there of {rounded(stated[1], 4)} mt, as "
        f"{cause}. bsbc takes the last {AVERAGED_YEARS} years, as `project_wham` does, which give "
        f"{rounded(ours[0], 3)} and {rounded(ours[1], 4)} mt."
    )
    return Checked(checks, (caution,))


def _whams_averages(fields: Fields, fleets: int, ages: int) -> Averages:
    return Averages(
        M=np.exp(fields.array("rep$log_M_static", ages)),
        spawning_weight=fields.amounts("rep$waa_ssb_static", ages),
        maturity=fields.amounts("rep$mature_static", ages),
        selectivity=fields.amounts("rep$sel_static", fleets, ages),
    )


def _benchmark(stock: Assessment) -> Floats:
    """Its F, and its SSB."""
    model = Equilibrium(stock, recruits=stock.recruitment.at_benchmarks, as_benchmarks=True)
    F = model.F_at_spr(float(stock.layout.benchmark[1:]) / 100, _HIGHEST_F)
    return np.append(F, model.at(F).ssb)


def _check(name: str, stated: float, recomputed: float) -> Check:
    return Check(name=name, stated=stated, recomputed=recomputed, tolerance=_TOLERANCE * abs(stated))


def _agree(name: str, stated: Floats, recomputed: Floats, years: range | None = None) -> None:
    if stated.shape != recomputed.shape:
        raise DataError(f"`{name}` is empty", _HINT)
    if (misses := np.argwhere(~np.isclose(recomputed, stated, rtol=_TOLERANCE, atol=0))).size:
        place = tuple(misses[0])
        when = f" in {years[place[0]]}" if years else ""
        raise DataError(
            f"bsbc cannot give back this fit's own `{name}`{when}: it has {stated[place]:.9g}, "
            f"and its other figures give {recomputed[place]:.9g}",
            _HINT,
        )
