"""Take the numbers that a projection needs out of one BAM fit."""

import math
import re

import numpy as np

from bsbc.runtime.assessment.bam.conventions import (
    Conventions,
    extent,
    first_named,
    matrix,
    missing,
    recruitment_model,
    required,
    survey_selectivity,
    total_catch,
)
from bsbc.runtime.assessment.bam.fleet_curves import named_curve
from bsbc.runtime.assessment.bam.past import Past
from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.stock.history import PAST_YEARS, USUAL_CURRENT_YEARS
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.stock.provenance import why_unconverged
from bsbc.runtime.stock.stored import SUPERSEDED, Fit
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import exact

_HUGE = 1e30
_UNFINISHED = "check that this fit ran to its end"

# What every projection reads: BAM's name for it, and the range that makes sense.
_ESSENTIAL = {
    "M": ("M", 1e-6, 100),
    "spawning_output": ("reprod", 0, _HUGE),
    "landings_selectivity": ("sel.v.wgted.L", 0, 100),
    "discard_selectivity": ("sel.v.wgted.D", 0, 100),
    "landings_weight": ("the weight of landed fish", 0, _HUGE),
    "discard_weight": ("the weight of discarded fish", 0, _HUGE),
    "spawn_time": ("spawn.time", 0, 1),
    "R0": ("R0", 1e-30, _HUGE),
    "steepness": ("BH.steep", 1e-6, 1),
    "bias_correction": ("biascorr", 1e-6, 1e6),
    "recruitment_sd": ("R.sigma.par", 0, 10),
    "autocorrelation": ("R.autocorr", -1, 1),
}
# What only some statements read. A member must give a number wherever the base run does.
_SOMETIMES_NEEDED = re.compile(
    r"F|recruits|recruit_deviation|landings|weight_klb|maturity|length|length_sd"
    rf"|({SUPERSEDED})?(landings|discards)_(F|selectivity)/.*|(release_mortality|survey_q|survey_selectivity)/.*"
)


def read_fit(top: RList, conventions: Conventions) -> Fit:
    """One fit's columns, with numbers in fish and lengths in mm."""
    layout = conventions.layout
    shape = layout.terminal_year - layout.first_year + 1, layout.age_count
    past = Past(
        top,
        matrix(top, "N.age", "numbers at age", *shape),
        matrix(top, "Z.age", "total mortality at age", *shape),
    )
    fit = {**_parameters(top, conventions), **_at_age(past, conventions), **_by_year(top, conventions)}
    fit |= _surveys(past, conventions) | _fleet_curves(past, conventions)
    # An overflow is as unusable as a missing value, and one kind of gap is simpler to guard against.
    return {name: np.where(np.abs(values) <= _HUGE, values, np.nan) for name, values in fit.items()}


def check_numbers(fit: Fit, ages: int, current_years: int, base: Fit | None = None) -> None:
    """Refuse a fit that holds a non-finite or impossible number that a projection needs."""
    needed = [(label, fit[name], low, high) for name, (label, low, high) in _ESSENTIAL.items()]
    needed += [
        ("N.age", fit["past_numbers"][-ages:], 0, _HUGE),
        ("Z.age", fit["past_Z"][-ages:], 0, 1e4),
        ("F.full", fit["F"][-max(current_years, USUAL_CURRENT_YEARS) :], 0, 1e4),
        ("SSB", fit["ssb"][-1:], 0, _HUGE),
    ]
    for name, values in fit.items() if base else ():
        if base and name in base and _SOMETIMES_NEEDED.fullmatch(name):
            needed.append((name.replace("/", " "), values[np.isfinite(base[name])], -_HUGE, _HUGE))
    for label, values, low, high in needed:
        if not np.isfinite(values).all():
            raise DataError(f"it has a missing or non-finite number in {label}", _UNFINISHED)
        if (wrong := values[(values < low) | (values > high)]).size:
            found = f"it has an impossible number in {label}: {exact(wrong[0])}"
            raise DataError(f"{found}, where {_allowed(low, high)} is allowed", _UNFINISHED)
    if not (fit["spawning_output"].any() and fit["landings_selectivity"].any()):
        raise DataError("its spawning output or its landings selectivity is 0 at every age", "check this fit")


def _allowed(low: float, high: float) -> str:
    """A bound that is only there to keep 0 out is given as 0."""
    least = "more than 0" if 0 < low < 1e-3 else exact(low)
    if high == _HUGE:
        return least if low else "0 or more"
    return f"{least}{' and up' if 0 < low < 1e-3 else ''} to {exact(high)}"


def unconverged(top: RList) -> str:
    return why_unconverged(top.table("like").number("gradient.max"))


def check_same_stock(top: RList, conventions: Conventions, species: str) -> None:
    layout, stated = conventions.layout, top.table("info").text("species")
    first_year, terminal_year, first_age, ages = extent(top)
    last_age = first_age + ages - 1
    if stated and species and stated.casefold() != species.casefold():
        difference = f"it is for {stated!r}, and the base run for {species!r}"
    elif (first_year, terminal_year) != (layout.first_year, layout.terminal_year):
        difference = (
            f"it covers {first_year}..{terminal_year}, "
            f"and the base run {layout.first_year}..{layout.terminal_year}"
        )
    elif (first_age, ages) != (layout.first_age, layout.age_count):
        difference = (
            f"it has ages {first_age}..{last_age}, and the base run {layout.ages[0]}..{layout.ages[-1]}"
        )
    elif recruitment_model(top) != layout.recruitment_model:
        difference = "its recruitment model is not the base run's"
    else:
        return
    raise DataError(f"it is from another stock or assessment: {difference}")


def _parameters(top: RList, conventions: Conventions) -> Fit:
    parms, layout, fish = top.table("parms"), conventions.layout, conventions.fish_per_number

    def need(meaning: str, *names: str) -> float:
        if (value := parms.number(*names)) is None:
            raise missing(names[0], meaning)
        return value

    curve = layout.recruitment_model == "beverton_holt"
    prefix = "BH" if curve else "Mean"
    values = {
        "spawn_time": need("the time of spawning", "spawn.time"),
        "R0": need("unfished recruitment", f"{prefix}.R0", "R0") * fish,
        # With steepness 1 the Beverton-Holt curve is flat, which is the mean model.
        "steepness": need("steepness", "BH.steep") if curve else 1.0,
        "bias_correction": need("the bias correction", f"{prefix}.biascorr"),
        "recruitment_sd": need("the standard deviation of recruitment", "R.sigma.par"),
        "autocorrelation": parms.number("R.autocorr", "BH.autocorr") or 0.0,
        "constant_M": parms.number("M.constant", "M.msst", "M.MSST"),
        "msst": parms.number("msst"),
        "weight_exponent": _within(parms.number("wgt.b"), 1, 5),
        "stated_Fmsy": parms.number("Fmsy"),
        "stated_SSBmsy": parms.number("SSBmsy"),
    }
    for fleet in layout.fleets:
        values[f"release_mortality/{fleet}"] = _within(_release_mortality(parms, fleet, layout.fleets), 0, 1)
    return {name: np.array(value) for name, value in values.items() if value is not None}


def _within(value: float | None, low: float, high: float) -> float | None:
    """An impossible value counts as not given, so a statement that needs it says so."""
    return None if value is not None and (value < low or value > high) else value


def _release_mortality(parms: RList, fleet: str, fleets: tuple[str, ...]) -> float | None:
    """The fleet's own, in its highest-numbered block. Another fleet's is never borrowed."""
    blocks: dict[int, str] = {}
    for name in parms.by_name:
        if name.startswith(("D.mort.", "Dmort.")):
            match = re.fullmatch(rf"D\.?mort\.({re.escape(fleet)}(?:\.D)?\.?(\d{{0,4}}))", name)
            if match and (match[1] == fleet or match[1] not in fleets):
                blocks.setdefault(int(match[2] or 0), name)
    return parms.number(blocks[max(blocks)]) if blocks else None


def _at_age(past: Past, conventions: Conventions) -> Fit:
    by_age, curves, layout = past.top.table("a.series"), past.top.table("sel.age"), conventions.layout
    ages, fish = layout.age_count, conventions.fish_per_number

    def weight(column: str, meaning: str) -> Floats:
        unit, wanted = column.rpartition(".")[2], conventions.landings_weight.rpartition(".")[2]
        scale = KG_PER_UNIT[unit] / KG_PER_UNIT[wanted] * conventions.weight_scale / fish
        return required(by_age, column, meaning, ages) * scale

    output = first_named(by_age, "reprod") or first_named(by_age, r"reprod\.endyr") or "reprod"
    fit = {
        "M": required(by_age, "M", "natural mortality at age", ages),
        "spawning_output": required(by_age, output, "spawning output at age", ages) / fish,
        "landings_selectivity": required(curves, "sel.v.wgted.L", "landings selectivity", ages),
        "landings_weight": weight(conventions.landings_weight, "the weight at age of landed fish"),
        "past_numbers": past.numbers[-PAST_YEARS:].flatten() * fish,
        "past_Z": past.mortality[-PAST_YEARS:].flatten(),
    }
    fit["discard_selectivity"], fit["discard_weight"] = np.zeros(ages), fit["landings_weight"]
    if layout.discard_fleets or "sel.v.wgted.D" in curves.by_name:
        fit["discard_selectivity"] = required(curves, "sel.v.wgted.D", "discard selectivity", ages)
    if fit["discard_selectivity"].any():
        column = conventions.discard_weight or "wgt.wgted.D.klb"
        fit["discard_weight"] = weight(column, "the weight at age of discarded fish")
    optional = {
        "weight_klb": ("wgt.klb", 1.0),
        "biomass_weight": (conventions.biomass_weight, 1.0),
        "maturity": (first_named(by_age, r"mat\.fem(ale)?(\.endyr)?"), 1.0),
        "length": ("length", conventions.millimetres),
        "length_sd": ("length.sd", conventions.millimetres),
    }
    for name, (source, scale) in optional.items():
        values = by_age.numbers(source) if source else None
        if values is not None and values.shape == (ages,) and not math.isnan(scale):
            fit[name] = values * scale
    return fit


def _surveys(past: Past, conventions: Conventions) -> Fit:
    fit = {}
    for survey in conventions.layout.surveys:
        if index := conventions.found_indices.get(survey):
            q, curve = index.read(past) or (None, None)
        else:
            q = past.top.table("parms").number(f"q.{survey}")
            curve = survey_selectivity(past.top, survey, len(past.numbers) - 1)
        if q is not None:
            fit[f"survey_q/{survey}"] = np.array(q / conventions.fish_per_number)
        if curve is not None and curve.shape == (conventions.layout.age_count,):
            fit[f"survey_selectivity/{survey}"] = curve
    return fit


def _fleet_curves(past: Past, conventions: Conventions) -> Fit:
    """A column for each year in which a fleet's curve changes."""
    fit: Fit = {}
    layout = conventions.layout
    for fleet in conventions.fleet_columns:
        stem, named = f"{fleet[0]}_selectivity/{fleet[1]}", named_curve(past, fleet, layout)
        found = conventions.found_curves.get(fleet)
        for column, name in ({stem: found, SUPERSEDED + stem: named} if found else {stem: named}).items():
            if name and (yearly := past.at_age(past.top.table("sel.age"), name)) is not None:
                # A curve for all years is one block, even with a gap in it.
                changed = np.r_[True, (yearly[1:] != yearly[:-1]).any(axis=1) & bool(yearly.strides[0])]
                fit |= {f"{column}/{layout.first_year + i}": yearly[i] for i in np.flatnonzero(changed)}
    return fit


def _by_year(top: RList, conventions: Conventions) -> Fit:
    series, layout, fish = top.table("t.series"), conventions.layout, conventions.fish_per_number
    years = layout.terminal_year - layout.first_year + 1

    def need(name: str, meaning: str) -> Floats:
        if (values := required(series, name, meaning)).size < years:
            raise missing(name, meaning)
        return values

    found = {
        "F": need("F.full", "fishing mortality by year"),
        "recruits": need("recruits", "recruits by year") * fish,
        "ssb": need("SSB", "spawning stock by year"),
        "recruit_deviation": series.numbers("logR.dev"),
        "summed_F": series.numbers("Fsum"),
        "landings": total_catch(top, "L", conventions.landings_weight),
        "discards": total_catch(top, "D", conventions.landings_weight),
        "landings_number": series.numbers("total.L.knum") if fish == 1 else None,
        "discards_number": series.numbers("total.D.knum") if fish == 1 else None,
    }
    for (catch, fleet), column in conventions.fleet_columns.items():
        found[f"{catch}_F/{fleet}"] = need(column, "one fleet's fishing mortality")
    return {
        name: values[:years]
        for name, values in found.items()
        if values is not None and values.ndim == 1 and values.size >= years
    }


def stack(fits: list[Fit]) -> Fit:
    """Columns with one row for each fit. The first fit is the base run, and says which columns exist."""
    columns: Fit = {}
    for name, first in fits[0].items():
        if not re.match(rf"({SUPERSEDED})?(landings|discards)_selectivity/", name):
            blank = np.full(first.shape, np.nan)
            columns[name] = np.stack([fit.get(name, blank) for fit in fits])
            continue
        prefix = name.rpartition("/")[0] + "/"
        if name in columns:
            continue
        # Fits can differ in the years where a curve changes, so each change in any fit starts a block.
        starts = {key for fit in fits for key in fit if key.startswith(prefix)}
        held = [np.full(first.shape, np.nan)] * len(fits)
        for key in sorted(starts, key=lambda key: int(key.removeprefix(prefix))):
            held = [fit.get(key, before) for fit, before in zip(fits, held, strict=True)]
            columns[key] = np.stack(held)
    return columns
