"""Work out, from a base run, how this copy of BAM names and scales things.

Analysts edit the model for each stock, so fields are recognised by rule and never by species.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.bam.fleet_curves import Fleet, find_curves
from bsbc.runtime.assessment.bam.indices import Index, find_index
from bsbc.runtime.assessment.bam.past import Past
from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.stock.layout import KG_PER_UNIT, Catch, Layout
from bsbc.runtime.stock.stored import Matched
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

_WEIGHT_UNIT = "(klb|mt|lb|kg)"
_NOT_A_FLEET = re.compile(r"full|Fmsy|F\d+|Fproxy|.*\.ratio")
_NUMBER_SCALES = (("billion|1e\\+?0?9", 1e9), ("million|1e\\+?0?6", 1e6), ("thousand|1,?000", 1e3))
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}


@dataclass(frozen=True)
class Conventions:
    layout: Layout
    fleet_columns: dict[Fleet, str]
    landings_weight: str
    discard_weight: str | None
    biomass_weight: str | None
    fish_per_number: float
    weight_scale: float
    """Turns the file's numbers × weight at age into the unit of its own landings totals."""
    millimetres: float
    found_curves: dict[Fleet, str]
    """The fleets whose curves are not under their usual names."""
    found_indices: dict[str, Index | None]
    """Likewise the indices, with None for one that nothing in the file gives back."""

    @property
    def matched(self) -> Matched:
        curves = [f"{catch}_selectivity/{fleet}" for catch, fleet in self.found_curves]
        found = [name for name, index in self.found_indices.items() if index]
        indices = [f"survey_{part}/{name}" for name in found for part in ("q", "selectivity")]
        return Matched(columns=(*curves, *indices), unnamed_surveys=tuple(self.found_indices))


def missing(name: str, meaning: str) -> DataError:
    return DataError(
        f"this BAM file has no usable `{name}` ({meaning})",
        "a projection needs it; write the file again with a version of the model that reports it",
    )


def required(table: RList, name: str, meaning: str, size: int | None = None) -> Floats:
    values = table.numbers(name)
    if values is None or values.ndim != 1 or not values.size or size not in (None, values.size):
        raise missing(name, meaning)
    return values


def matrix(top: RList, name: str, meaning: str, years: int, ages: int) -> Floats:
    values = top.numbers(name)
    if values is None or values.shape not in ((years, ages), (years + 1, ages)):
        raise missing(name, meaning)
    return values[:years]


def first_named(table: RList, pattern: str) -> str | None:
    return next((name for name in table.by_name if re.fullmatch(pattern, name)), None)


def extent(top: RList) -> tuple[int, int, int, int]:
    """First year, terminal year, first age and number of ages."""
    years = required(top.table("t.series"), "year", "the years of `t.series`")
    ages = required(top.table("a.series"), "age", "the ages of `a.series`")
    terminal = top.table("parms").number("endyr")
    for name, values, most in (("year", years, 3000), ("age", ages, 300)):
        if not (0 <= values[0] < most and np.array_equal(values, int(values[0]) + np.arange(values.size))):
            raise missing(name, "it should count up by one")
    if terminal is None or terminal not in years[2:] or ages.size < 2:
        raise missing("endyr", "the terminal year, with at least three years and two ages")
    return int(years[0]), int(terminal), int(ages[0]), ages.size


def detect(top: RList) -> Conventions:
    info, parms, by_age = top.table("info"), top.table("parms"), top.table("a.series")
    if "N.age" not in top.by_name and first_named(top, r"N\.[FM]\.age"):
        raise DataError(
            "this model tracks two sexes (`N.F.age` and `N.M.age`, with no `N.age`), which is not supported",
            "bsbc projects models with one set of numbers at age",
        )
    first_year, terminal_year, first_age, ages = extent(top)
    years = terminal_year - first_year + 1
    if parms.number("spawn.time") is None:
        raise missing("spawn.time", "the time of spawning, which early versions of BAM do not write")
    landings_weight = _weighted_weight(top, "L")
    if landings_weight is None:
        raise missing("wgt.wgted.L.klb", "the weight at age of landed fish")
    unit = landings_weight.rpartition(".")[2]
    if unit == "mt" and re.search(r"(1,?000s?|thousand).*(mt|metric)", info.text("units.landings"), re.I):
        unit = "1000 mt"
    numbers = matrix(top, "N.age", "numbers at age", years, ages)
    mortality = matrix(top, "Z.age", "total mortality at age", years, ages)
    fleets = _fleet_columns(top)
    counted = info.text("units.naa") or info.text("units.numbers")
    biomass_weight = _biomass_weight(top, numbers)
    past, surveys = Past(top, numbers, mortality), _surveys(top, numbers, mortality)
    indices = {name: find_index(past, name) for name, reproduced in surveys.items() if not reproduced}
    layout = Layout.model_validate(
        {
            "first_year": first_year,
            "terminal_year": terminal_year,
            "first_age": first_age,
            "age_count": ages,
            "recruitment_model": recruitment_model(top),
            "weight_unit": unit,
            "weight_basis": next(
                (b for k, b in (("gut", "gutted"), ("whole", "whole")) if k in landings_weight), ""
            ),
            "ssb_unit": _ssb_unit(top),
            "biomass_unit": biomass_weight.rpartition(".")[2] if biomass_weight else "",
            "landings_fleets": tuple(fleet for catch, fleet in fleets if catch == "landings"),
            "discard_fleets": tuple(fleet for catch, fleet in fleets if catch == "discards"),
            "surveys": tuple(name for name, reproduced in surveys.items() if reproduced or indices[name]),
            "unprojectable_surveys": tuple(name for name, index in indices.items() if not index),
        }
    )
    weight = required(by_age, landings_weight, "the weight at age of landed fish", ages)
    return Conventions(
        layout=layout,
        fleet_columns=fleets,
        landings_weight=landings_weight,
        discard_weight=_weighted_weight(top, "D"),
        biomass_weight=biomass_weight,
        fish_per_number=next(
            (scale for word, scale in _NUMBER_SCALES if re.search(word, counted, re.I)), 1.0
        ),
        weight_scale=_weight_scale(top, numbers, mortality, weight, landings_weight),
        millimetres=_MILLIMETRES.get(info.text("units.length").lower(), math.nan),
        found_curves=find_curves(past, fleets, layout),
        found_indices=indices,
    )


def recruitment_model(top: RList) -> str:
    parms, stated = top.table("parms"), top.table("info").text("rec.model")
    curve, mean = parms.number("BH.steep") is not None, parms.number("Mean.R0") is not None
    if "ricker" in stated.lower() or (first_named(parms, r"Ricker\..*") and not (curve or mean)):
        raise DataError(
            "this model uses a Ricker stock-recruit curve, which is not supported",
            "bsbc projects Beverton-Holt and mean recruitment",
        )
    if not (curve or mean):
        raise missing("BH.steep` or `Mean.R0", "the recruitment model")
    return "mean" if mean and not (curve and stated.upper().startswith("BH")) else "beverton_holt"


def total_catch(top: RList, letter: str, weight_column: str) -> Floats | None:
    """Yearly landings (`L`) or dead discards (`D`) in the unit of the weight column."""
    series, unit = top.table("t.series"), weight_column.rpartition(".")[2]
    basis = "gut" if "gut" in weight_column else "whole"
    for stated in (unit, "klb", "mt"):
        name = first_named(series, rf"total\.{letter}\.(wgt\.|{basis}\.?)?{stated}")
        if name and (values := series.numbers(name)) is not None:
            return values * (KG_PER_UNIT[stated] / KG_PER_UNIT[unit])
    return None


def survey_selectivity(top: RList, name: str, year: int) -> Floats | None:
    curves = top.table("sel.age")
    if (curve := curves.numbers(f"sel.v.{name}")) is not None:
        return curve
    yearly = curves.numbers(f"sel.m.{name}")
    return (
        yearly[min(year, len(yearly) - 1)]
        if yearly is not None and yearly.ndim == 2 and yearly.size
        else None
    )


def share_names(catch: Catch, fleet: str, column: str) -> tuple[str, ...]:
    """What `parms` may call the share of current F of the fleet whose F is in this column."""
    tag = f"{'D' if catch == 'discards' else 'L'}.{fleet}"
    return f"F.prop.{column.removeprefix('F.')}", f"F.prop.{tag}", f"prop.F.{tag}"


def _weighted_weight(top: RList, letter: str) -> str | None:
    names = [n for n in top.table("a.series").by_name if re.search(rf"wgted\.{letter}\.{_WEIGHT_UNIT}$", n)]
    gutted = "gut" in top.table("info").text("units.landings").lower()
    return min(names, key=lambda name: ("gut" in name) != gutted, default=None)


def _fleet_columns(top: RList) -> dict[tuple[Catch, str], str]:
    series, parms, curves = top.table("t.series"), top.table("parms"), top.table("sel.age")
    known = {*series.by_name, *parms.by_name, *curves.by_name}
    found: dict[tuple[Catch, str], str] = {}
    for column in series.by_name:
        rest = column.removeprefix("F.")
        if rest == column or _NOT_A_FLEET.fullmatch(rest):
            continue
        catch: Catch = "discards" if rest.startswith("D.") or rest.endswith(".D") else "landings"
        fleet = re.sub(r"^[LD]\.|\.[LD]$", "", rest)
        tag = f"{'D' if catch == 'discards' else 'L'}.{fleet}"
        signs = {*share_names(catch, fleet, column), f"sel.m.{rest}", f"{tag}.ob", f"{tag}.pr"}
        if (rest != fleet or signs & known) and re.fullmatch(r"[\w.]+", fleet):
            found.setdefault((catch, fleet), column)
    return found


def _weight_scale(top: RList, numbers: Floats, mortality: Floats, weight: Floats, column: str) -> float:
    """The power of 1000 between our landings and the file's. The self-check then tests it exactly."""
    stated, full_F = total_catch(top, "L", column), top.table("t.series").numbers("F.full")
    selectivity = top.table("sel.age").numbers("sel.v.wgted.L")
    last = len(numbers) - 1
    if stated is None or full_F is None or selectivity is None or selectivity.shape != weight.shape:
        return 1.0
    caught = numbers[last] * selectivity * -np.expm1(-mortality[last]) / mortality[last]
    scale = np.sum(stated[last : last + 1]) / (np.sum(full_F[last : last + 1]) * np.sum(caught * weight))
    return float(1000.0 ** round(math.log(scale, 1000))) if 1e-12 < scale < 1e12 else 1.0


def _biomass_weight(top: RList, numbers: Floats) -> str | None:
    """Whole weight at age, in the unit that the file's own biomass is in if that can be told."""
    by_age, biomass = top.table("a.series"), top.table("t.series").numbers("B")
    last = len(numbers) - 1
    misfit: dict[str, float] = {}
    for name in ("wgt.klb", "wgt.mt"):
        weight = by_age.numbers(name)
        if weight is not None and weight.shape == numbers[last].shape:
            stated = 0.0 if biomass is None else np.sum(biomass[last : last + 1])
            misfit[name] = abs(float(numbers[last] @ weight - stated))
    return min(misfit, key=lambda name: misfit[name], default=None)


def _ssb_unit(top: RList) -> str:
    """A label only. `units.ssb` can be left over from another model, so the numbers speak first."""
    by_age = top.table("a.series")
    output, maturity = by_age.numbers("reprod"), by_age.numbers("mat.female")
    for unit in ("klb", "mt"):
        weight = by_age.numbers(f"wgt.{unit}")
        if output is None or maturity is None or weight is None:
            continue
        if output.shape == maturity.shape == weight.shape and np.allclose(output, weight * maturity, 1e-5, 0):
            return unit
    stated = top.table("info").text("units.ssb").lstrip("=+-@ ")[:40]
    if scaled := re.fullmatch(r"(\w+) \((1e\d+)\)", stated, re.I):
        stated = f"{scaled[2]} {scaled[1]}"
    stated = re.sub(r"^1E(?=\d)", "1e", stated)
    return {"metric tons": "mt", "1000 lb": "klb", "": "as assessed"}.get(stated, stated)


def _surveys(top: RList, numbers: Floats, mortality: Floats) -> dict[str, bool]:
    """Each index, and whether the q and the curve of its own name give the file's last fitted value."""
    series, found = top.table("t.series"), {}
    for column in series.by_name:
        if not (match := re.fullmatch(r"U\.([\w.]+)\.pr", column)):
            continue
        name, fitted = match[1], series.numbers(column)
        found[name] = False
        if fitted is None or not (years := np.flatnonzero(fitted[: len(numbers)] > 0)).size:
            continue
        year, q = int(years[-1]), top.table("parms").number(f"q.{name}")
        curve = survey_selectivity(top, name, year)
        if q is not None and curve is not None and curve.shape == numbers[year].shape and fitted.ndim == 1:
            ours = q * np.sum(numbers[year] * np.exp(-mortality[year] / 2) * curve)
            found[name] = bool(abs(ours / fitted[year] - 1) < 1e-3)
    return found
