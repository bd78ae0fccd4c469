"""From a fit's estimates to the layout and the columns that every model shares."""

import re
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.wham.estimates import AVERAGED_YEARS, Estimates
from bsbc.runtime.assessment.wham.fields import SAVE_AGAIN, Fields
from bsbc.runtime.stock.layout import Layout, Unstated
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

_FISH, _MT = 1000.0, 0.001
"""What a thousand fish, and a kg, are in the columns' units."""


class Averages(NamedTuple):
    """The biology and selectivity that a projection takes. Each is by age, or (fleet, age)."""

    M: Floats
    spawning_weight: Floats
    maturity: Floats
    selectivity: Floats
    """Each fleet's F at age, over the peak of their total."""


class BenchmarkRules(NamedTuple):
    """How the fit works out its own benchmark."""

    recruits_option: int
    recruits_years: list[int]
    """Counted from 0."""
    corrects_survival: bool


def last_years(fit: Estimates) -> Averages:
    F = fit.F[:, -AVERAGED_YEARS:].mean(axis=1)
    M, weight, maturity = (
        own[-AVERAGED_YEARS:].mean(axis=0) for own in (fit.M, fit.spawning_weight, fit.maturity)
    )
    return Averages(M, weight, maturity, F / F.sum(axis=0).max())


def benchmark_rules(fields: Fields, fit: Estimates) -> BenchmarkRules:
    option, years = fields.setting("XSPR_R_opt"), fields.values("input$data$XSPR_R_avg_yrs")
    if option not in range(1, 6):
        raise DataError(f"`input$data$XSPR_R_opt` is {option}, where 1 to 5 was expected", SAVE_AGAIN)
    if not (years.size and np.isin(years, range(len(fit.years))).all()):
        raise DataError("`input$data$XSPR_R_avg_yrs` names years outside the fit", SAVE_AGAIN)
    chosen = [len(fit.years) - 1] if option in (1, 3) else [int(year) for year in years]
    return BenchmarkRules(option, chosen, fields.is_on("bias_correct_brps"))


def layout_of(fields: Fields, fit: Estimates) -> Layout:
    first_age = re.fullmatch(r"[0-9]{1,2}", "".join(fields.texts("input$ages.lab")[:1]))
    if not 0 < (spr := float(fields.array("input$data$percentSPR"))) < 100:
        raise DataError(f"`input$data$percentSPR` is {spr:g}, where a percentage was expected", SAVE_AGAIN)
    unstated: tuple[Unstated, ...] = ("discards",) if first_age else ("discards", "first_age")
    return Layout(
        first_year=fit.years[0],
        terminal_year=fit.years[-1],
        first_age=int(first_age[0]) if first_age else 1,
        age_count=fit.numbers.shape[1],
        recruitment_model=fit.curve,
        weight_unit="mt",
        weight_basis="",
        ssb_unit="mt",
        biomass_unit="mt",
        landings_fleets=_fleet_names(fields.texts("input$fleet_names"), len(fit.F)),
        discard_fleets=(),
        surveys=(),
        unprojectable_surveys=(),
        curve_gives_mean=True,
        benchmark=f"F{spr:g}",
        unstated=unstated,
        rate_is_full_F=True,
    )


def _fleet_names(stated: list[str], fleets: int) -> tuple[str, ...]:
    """The fit's own, as words that a memo can hold. They are numbered where that does not tell them apart."""
    names = tuple(re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") for name in stated)
    if len({name.lower() for name in names}) == len(names) == fleets and all(
        name[:1].isalpha() for name in names
    ):
        return names
    return tuple(f"fleet_{number}" for number in range(1, fleets + 1))


def columns_of(fit: Estimates, averages: Averages, rules: BenchmarkRules, layout: Layout) -> Fit:
    biology = {
        "M": averages.M,
        **({"constant_M": averages.M[0]} if np.ptp(averages.M) == 0 else {}),
        "spawning_output": averages.spawning_weight * averages.maturity * _MT,
        "spawn_time": fit.spawn_time[-AVERAGED_YEARS:].mean(),
    }
    return (
        biology
        | _history(fit)
        | _fishing(fit, averages.selectivity, layout.landings_fleets)
        | _curve(fit, _unfished_per_recruit(biology))
        | _process(fit)
        | _benchmarks(fit, rules)
    )


def _history(fit: Estimates) -> Fit:
    return {
        "F": fit.F.sum(axis=0).max(axis=1),
        "ssb": fit.ssb,
        "recruits": fit.numbers[:, 0] * _FISH,
        "recruit_deviation": np.log(fit.numbers[:, 0] / _expected_recruits(fit)),
        "landings": (fit.caught * fit.catch_weight).sum(axis=(0, 2)),
        "landings_number": fit.caught.sum(axis=(0, 2)),
        "past_numbers": fit.numbers[-2:].ravel() * _FISH,
        "past_Z": fit.Z[-2:].ravel(),
    }


def _expected_recruits(fit: Estimates) -> Floats:
    return np.append(fit.first_expected_recruits, fit.expected[:, 0])


def _fishing(fit: Estimates, selectivity: Floats, fleets: tuple[str, ...]) -> Fit:
    """A fleet's share is that of its own peak among the fleets' peaks. With it, the curves add up to a peak of 1."""
    weighed = selectivity * fit.catch_weight[:, -AVERAGED_YEARS:].mean(axis=1) * _MT
    peaks, pooled, none = selectivity.max(axis=1), selectivity.sum(axis=0), np.zeros(selectivity.shape[1])
    found = {
        "landings_selectivity": pooled,
        "landings_weight": ratio(weighed.sum(axis=0), pooled),
        "discard_selectivity": none,
        "discard_weight": none,
    }
    for fleet, share, curve, weight in zip(fleets, peaks / peaks.sum(), selectivity, weighed, strict=True):
        if share > 0:
            found |= {
                f"share/{fleet}": share,
                f"landed/{fleet}": curve / share,
                f"landed_weight/{fleet}": weight / share,
                f"discarded/{fleet}": none,
                f"discarded_weight/{fleet}": none,
            }
    return found


def _unfished_per_recruit(biology: Fit) -> float:
    M = biology["M"]
    numbers = np.exp(M - np.cumsum(M))
    numbers[-1] /= -np.expm1(-M[-1])
    return float((numbers * np.exp(-M * biology["spawn_time"]) * biology["spawning_output"]).sum())


def _curve(fit: Estimates, unfished_per_recruit: float) -> Fit:
    """bsbc states a curve by one point on it, R0 at S0, which is the unfished stock.

    A curve too shallow to sustain even an unfished stock has no such point, so it is stated by another.
    """
    a, b = np.exp(fit.curve_parameters) * [_FISH, 1]
    if fit.curve == "mean":
        return {"R0": a}
    per_recruit = unfished_per_recruit if a * unfished_per_recruit > 1.001 else 2 / a
    surplus = a * per_recruit
    if fit.curve == "ricker":
        S0, shape = np.log(surplus) / b, {"compensation": np.log(surplus)}
    else:
        S0, shape = (surplus - 1) / b, {"steepness": surplus / (4 + surplus)}
    return {"R0": S0 / per_recruit, "S0": S0, "benchmark_per_recruit": np.array(per_recruit), **shape}


def _process(fit: Estimates) -> Fit:
    process = fit.process
    last = np.log(fit.numbers[-1] / fit.expected[-1]) - process.mean
    return {
        "process_sd": process.sd,
        "process_autocorrelation": process.autocorrelation,
        "process_age_correlation": process.age_correlation,
        "process_mean": process.mean,
        "process_last": np.where(process.sd > 0, last, 0),
    }


def _benchmarks(fit: Estimates, rules: BenchmarkRules) -> Fit:
    correction = np.exp(-(fit.process.sd**2) / 2)
    series = fit.numbers[:, 0] if rules.recruits_option <= 2 else _expected_recruits(fit)
    recruits = series[rules.recruits_years].mean() * (correction[0] if rules.recruits_option == 5 else 1)
    found = {"recruits_at_benchmarks": recruits * _FISH}
    return found | {"survival_at_benchmarks": correction} if rules.corrects_survival else found
