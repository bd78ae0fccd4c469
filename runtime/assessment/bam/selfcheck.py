"""Recompute a file's own benchmarks, to prove that we read it as it was meant."""

import re

import numpy as np

from bsbc.runtime.assessment.bam.conventions import Conventions, first_named, missing
from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.stock.provenance import Check
from bsbc.runtime.support.arrays import is_whole
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join, rounded

# BAM prints seven digits, so sums of its numbers agree with it to about one part in a million.
_RELATIVE = 1e-5
_UNKNOWN = (
    "the file follows a convention that bsbc does not know, or was edited, so a projection "
    "would be wrong; use the file as the model wrote it, and report the stock to bsbc's maintainers"
)


def check_base(top: RList, base: Assessment, conventions: Conventions) -> tuple[Check, ...]:
    """The file's figures beside ours. Raises if any pair disagrees."""
    parms, equilibrium = top.table("parms"), Equilibrium(base)
    Fmsy, SSBmsy = parms.number("Fmsy"), parms.number("SSBmsy")
    if Fmsy is None or SSBmsy is None or not (0 <= Fmsy < 1e3 and 0 <= SSBmsy < np.inf):
        raise missing("Fmsy` and `SSBmsy", "the figures that bsbc checks its reading against")
    step, bound = _grid(top.table("eq.series"), "F.eq", Fmsy)
    candidates = [
        _check(name, Fmsy, float(equilibrium.F_at_msy(objective, bound)[0]), step)
        for name, objective in (("Fmsy", "landings"), ("Fmsy on total yield", "total_yield"))
    ]
    on_total_yield = candidates[1].agrees and not candidates[0].agrees
    at_msy = equilibrium.at(np.array([Fmsy]))
    checks = [candidates[on_total_yield], _check("SSBmsy", SSBmsy, float(at_msy.ssb[0]), _RELATIVE * SSBmsy)]

    if stated := _stated_catch(top, "msy", conventions):
        landed = float(at_msy.landings_weight[0])
        total = landed + float(at_msy.discards_weight[0])
        ours = total if on_total_yield and abs(total - stated) < abs(landed - stated) else landed
        checks.append(_check("MSY", stated, ours, 10 * _RELATIVE * stated))

    proxies = top.table("spr.brps")
    for name in sorted({n for n in (*proxies.by_name, *parms.by_name) if re.fullmatch(r"F[1-9]\d", n)}):
        stated = proxies.number(name) or parms.number(name)
        if stated is not None and 0 < stated < 1e3:
            step, bound = _grid(top.table("pr.series"), "F.spr", stated)
            checks.append(
                _check(name, stated, float(equilibrium.F_at_spr(int(name[1:]) / 100, bound)[0]), step)
            )

    if wrong := [check for check in checks if not check.agrees]:
        pairs = (f"{c.name} is {c.stated:.7g} in the file and {c.recomputed:.7g} recomputed" for c in wrong)
        raise DataError(f"the self-check failed: {'; '.join(pairs)}", _UNKNOWN)
    _check_fish_weight(base)
    return tuple(checks)


def cautions(top: RList, assessment: Assessment, conventions: Conventions) -> tuple[str, ...]:
    """Differences that do not make a projection wrong, but that its reader should know."""
    found = []
    stated_ssb = assessment.stored.columns["stated_SSBmsy"]
    at_msy = Equilibrium(assessment).at(assessment.stored.columns["stated_Fmsy"])
    stated, ours, ssb = _stated_catch(top, "Dmsy", conventions), float(at_msy.discards_weight[0]), at_msy.ssb
    if stated and abs(stated - ours) > 10 * _RELATIVE * stated:
        found.append(
            f"The file's dead discards at MSY weigh {rounded(stated)}, and its discard weights at age give "
            f"{rounded(ours)}. Projected discards in weight use those weights at age; check them."
        )
    # Near the F that collapses a stock, SSB is a small difference of large numbers, so allow more.
    if (odd := np.flatnonzero((np.abs(ssb - stated_ssb) > 100 * _RELATIVE * stated_ssb)[1:])).size:
        numbers = join((assessment.members[i] for i in odd), most=8)
        found.append(
            f"The self-check does not give back the SSBmsy of {count(odd.size, 'member')} ({numbers}). "
            "They are in use; check that they come from the same model as the base run."
        )
    return tuple(found)


def _stated_catch(top: RList, prefix: str, conventions: Conventions) -> float | None:
    parms, unit = top.table("parms"), conventions.landings_weight.rpartition(".")[2]
    basis = "gut" if conventions.layout.weight_basis == "gutted" else "whole"
    stated = parms.number(first_named(parms, rf"{prefix}\.({basis}\.?)?{unit}") or "")
    return stated if stated is not None and 0 < stated < np.inf else None


def _check(name: str, stated: float, ours: float, tolerance: float) -> Check:
    if not np.isfinite(ours):
        raise DataError(f"the self-check failed: {name} cannot be recomputed", _UNKNOWN)
    return Check(name=name, stated=stated, recomputed=ours, tolerance=tolerance)


def _grid(table: RList, name: str, stated: float) -> tuple[float, float]:
    """The step and the end of the grid of F that BAM searched."""
    grid = table.numbers(name)
    if grid is None or grid.ndim != 1 or grid.size < 3 or not 0 < grid[1] - grid[0] < grid[-1] < 1e3:
        # Without the grid, take BAM's coarsest usual step. A round figure may be the end of the search.
        return 0.005, stated if stated >= 1 and stated == round(stated) else max(10.0, stated)
    return float(grid[1] - grid[0]) * (1 + 1e-3), max(float(grid[-1]), stated)


def _check_fish_weight(base: Assessment) -> None:
    """Catch a factor of 1000 in the units, which the benchmarks alone cannot show."""
    if not is_whole(length := base.biology.length) or (centimetres := length[0].max() / 10) <= 0:
        return
    grams = base.fishing.pooled.landings_weight[0].max() * KG_PER_UNIT[base.layout.weight_unit] * 1000
    # Fulton's condition factor is near 0.01 g/cm³ for most fish, 0.002 for eels and 0.04 for sunfish.
    if not 2e-4 < grams / centimetres**3 < 0.5:
        raise DataError(
            f"the self-check failed: by this file's units a fish of {centimetres:.3g} cm weighs {grams:.3g} g",
            "check `units.naa`, `units.landings` and `units.length` in its `info` table",
        )
