"""Build the typed `Assessment` from the flat columns that the readers write and a bundle stores.

Its arrays are the columns' own, and it keeps the columns, so a bundle and a content hash come back unchanged.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from bsbc.runtime.assessment.mixture_columns import mixture_in
from bsbc.runtime.stock.assessment import Assessment, Conditions, Stated
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.fleets import Fishing, Fleet, FleetCatch, Gear, PooledCurves
from bsbc.runtime.stock.forecast import Forecast
from bsbc.runtime.stock.history import History, PastAtAge
from bsbc.runtime.stock.layout import CATCHES, KG_PER_UNIT, Catch, Layout, WeightUnit
from bsbc.runtime.stock.links import Links
from bsbc.runtime.stock.mixture import WithinModels
from bsbc.runtime.stock.process_error import AmongEveryAge, ProcessError
from bsbc.runtime.stock.recruitment import (
    AlphaBeta,
    BenchmarkCurve,
    BevertonHolt,
    Curve,
    FlatTopped,
    NoCurve,
    Recruitment,
    Ricker,
    RickerPower,
    Survival,
)
from bsbc.runtime.stock.scatter import InverseGaussian, Lognormal, Scatter, SteadyLognormal
from bsbc.runtime.stock.stored import FROM, StoredFits
from bsbc.runtime.support.arrays import Floats, geomean, is_whole, ratio

Columns = Mapping[str, Floats]
GEAR_COLUMNS = ("landed", "landed_weight", "discarded", "discarded_weight")
"""What a fleet takes for a unit of its own F. Each name is followed by the fleet's."""


_CATCH_WEIGHTS = re.compile(
    rf"({FROM}\d+/)?(landings|discards|landings_weight|discard_weight|(landed|discarded)_weight/.*)"
)
"""The names of the columns that are in the layout's unit of weight."""


_NOTHING_STATED = Stated()


def typed(
    stored: StoredFits, weight_unit: WeightUnit | None = None, stated: Stated = _NOTHING_STATED
) -> Assessment:
    """Catches are weighed in `weight_unit`, or else in the file's own."""
    columns, layout = stored.columns, stored.layout
    if stated.weight_unit and "weight_unit" in layout.unstated:
        units = dict.fromkeys(("weight_unit", "ssb_unit", "biomass_unit"), stated.weight_unit)
        layout = layout.model_copy(update=units)
    if stated.recruits == "females" and "recruits" in layout.unstated:  # As many males come with them.
        columns = {**columns, "R0": 2 * columns["R0"]}
    if weight_unit not in (None, layout.weight_unit):
        factor = KG_PER_UNIT[layout.weight_unit] / KG_PER_UNIT[str(weight_unit)]
        columns = {
            name: own * factor if _CATCH_WEIGHTS.fullmatch(name) else own for name, own in columns.items()
        }
    history = _history(replace(stored, columns=columns)) if "F" in columns else None
    at_age = history.at_age if history else None

    def conditions(held: Columns) -> Conditions:
        by_fleet = any(name.startswith(f"{GEAR_COLUMNS[0]}/") for name in held)
        if by_fleet or history is None:
            return Conditions(_biology(held, layout), _summed_fleets(held, layout))
        return Conditions(_biology(held, layout), _fleets_within_pool(held, layout, history))

    with np.errstate(all="ignore"):  # A gap in a file is NaN, and a statement that needs it says so.
        biology, fishing = conditions(columns)
        return Assessment(
            biology=biology,
            fishing=fishing,
            later={year: conditions(held) for year, held in periods(columns).items()},
            recruitment=_recruitment(columns, layout),
            process_error=_process_error(columns),
            history=history,
            forecast=_forecast(columns, layout),
            current_F=history.current_F if history else columns.get("current_F", columns["R0"] * np.nan),
            first_numbers=_survivors(at_age) if at_age else columns["first_numbers"],
            surveys=_surveys(columns, layout),
            stated_msst=columns.get("msst"),
            weight_unit=weight_unit or layout.weight_unit,
            layout=layout,
            stated=stated,
            stored=stored,
        )


def in_weight_unit(assessment: Assessment, unit: WeightUnit) -> Assessment:
    return assessment if assessment.weight_unit == unit else typed(assessment.stored, unit, assessment.stated)


def as_stated(assessment: Assessment, stated: Stated) -> Assessment:
    """The stock with what a memo says of the things that its files leave out."""
    return assessment if assessment.stated == stated else typed(assessment.stored, None, stated)


def base_run_of(assessment: Assessment) -> Assessment:
    """The same stock without its ensemble."""
    columns = {name: values[:1] for name, values in assessment.stored.columns.items()}
    return typed(
        replace(assessment.stored, members=(), columns=columns), assessment.weight_unit, assessment.stated
    )


def periods(columns: Columns) -> dict[int, Columns]:
    """The columns as they stand from each year in which a `from/YEAR/` column changes one."""
    changes: dict[int, dict[str, Floats]] = {}
    held = {}
    for name, values in columns.items():
        if name.startswith(FROM):
            year, _, column = name.removeprefix(FROM).partition("/")
            changes.setdefault(int(year), {})[column] = values
        else:
            held[name] = values
    found: dict[int, Columns] = {}
    for first in sorted(changes):
        found[first] = held = held | changes[first]
    return found


def _biology(columns: Columns, layout: Layout) -> Biology:
    M = columns["M"]
    return Biology(
        natural_mortality=M,
        spawning_output=columns["spawning_output"],
        spawn_time=columns["spawn_time"],
        entry=columns.get("entry", np.tile(np.eye(1, layout.cells), (len(M), 1))),
        links=Links.of(layout, len(M), columns.get("movement"), columns.get("sex_change"))
        if layout.is_linked
        else None,
        survival_at_benchmarks=columns.get("survival_at_benchmarks"),
        constant_M=columns.get("constant_M"),
        biomass_weight=columns.get("biomass_weight"),
        weight_klb=columns.get("weight_klb"),
        maturity=columns.get("maturity"),
        length=columns.get("length"),
        weight_exponent=columns.get("weight_exponent"),
    )


def _curve(columns: Columns, layout: Layout) -> Curve:
    match layout.recruitment_model:
        case "mean" | "none":
            return NoCurve()
        case "beverton_holt":
            return BevertonHolt(columns["steepness"])
        case "alpha_beta":
            return AlphaBeta(columns["steepness"])
        case "flat_topped":
            return FlatTopped(columns["steepness"])
        case "ricker":
            return Ricker(columns["compensation"], np.ones_like(columns["R0"]))
        case "survival":
            return Survival(columns["compensation"], columns["curve_power"])
        case "ricker_power":
            return RickerPower(columns["steepness"], columns["curve_power"])
        case "mixture":
            return mixture_in(columns, layout.terminal_year + 1)


def _process_error(columns: Columns) -> ProcessError | None:
    if "process_sd" not in columns:
        return None
    return ProcessError(*(columns[f"process_{field.name}"] for field in fields(ProcessError)))


def _scatter(columns: Columns, layout: Layout) -> Scatter:
    if process := _process_error(columns):
        return AmongEveryAge(process)
    if layout.recruitment_model == "mixture":
        return WithinModels(len(columns["R0"]))
    if "recruitment_cv" in columns:
        return InverseGaussian(columns["recruitment_cv"])
    kind = SteadyLognormal if layout.curve_gives_mean else Lognormal
    return kind(columns["recruitment_sd"], columns["autocorrelation"], columns["bias_correction"])


def _recruitment(columns: Columns, layout: Layout) -> Recruitment:
    of_benchmarks = {name: columns.get(f"benchmark_{name}", values) for name, values in columns.items()}
    return Recruitment(
        curve=_curve(columns, layout),
        R0=columns["R0"],
        S0=columns.get("S0"),
        benchmarks=BenchmarkCurve(
            _curve(of_benchmarks, layout), of_benchmarks["R0"], columns.get("benchmark_per_recruit")
        ),
        at_benchmarks=columns.get("recruits_at_benchmarks"),
        scatter=_scatter(columns, layout),
        first_year=columns.get("first_recruits"),
        gives_mean=layout.curve_gives_mean,
        corrects_bias=layout.recruitment_model != "none",
        from_same_year=layout.same_year_recruits,
        spawners_added=columns.get("spawners_added", np.zeros_like(columns["R0"])),
    )


def _history(stored: StoredFits) -> History:
    columns, layout, at_age = stored.columns, stored.layout, None
    if "past_numbers" in columns:
        shape = len(stored.members) + 1, -1, layout.age_count
        at_age = PastAtAge(columns["past_numbers"].reshape(shape), columns["past_Z"].reshape(shape))
    return History(
        years=range(layout.first_year, layout.terminal_year + 1),
        current_years=stored.current_years,
        F=columns["F"],
        full_F=columns.get("F_full", columns["F"]),
        summed_F=columns.get("summed_F"),
        ssb=columns["ssb"],
        recruits=columns["recruits"],
        recruit_deviation=columns.get("recruit_deviation"),
        landings_weight=columns.get("landings"),
        discards_weight=columns.get("discards"),
        landings_number=columns.get("landings_number"),
        discards_number=columns.get("discards_number"),
        at_age=at_age,
    )


def _survivors(past: PastAtAge) -> Floats:
    """The fish that outlive the terminal year, a year older."""
    survivors = past.numbers[:, -1] * np.exp(-past.total_mortality[:, -1])
    numbers = np.zeros_like(survivors)
    numbers[:, 1:] = survivors[:, :-1]
    numbers[:, -1] += survivors[:, -1]
    return numbers


def _forecast(columns: Columns, layout: Layout) -> Forecast | None:
    if not layout.forecast_years:
        return None
    return Forecast(
        years=range(layout.terminal_year + 1, layout.terminal_year + 1 + layout.forecast_years),
        fleet_F={name: columns[key] for name in layout.fleets if (key := f"forecast_F/{name}") in columns},
        recruitment=columns["forecast_recruitment"],
        on_curve=bool(columns["forecast_on_curve"][0]),
        deviation=columns["forecast_deviation"],
    )


def _surveys(columns: Columns, layout: Layout) -> dict[str, Floats]:
    found = {}
    for survey in layout.surveys:
        q, curve = columns.get(f"survey_q/{survey}"), columns.get(f"survey_selectivity/{survey}")
        if is_whole(q) and is_whole(curve):
            found[survey] = q[:, None] * curve
    return found


def _pooled(columns: Columns) -> PooledCurves:
    return PooledCurves(
        columns["landings_selectivity"],
        columns["landings_weight"],
        columns["discard_selectivity"],
        columns["discard_weight"],
    )


def own_gear(columns: Columns, fleet: str, seasons: str = "seasons") -> Gear:
    """What the fleet takes for a unit of its own F. Where there are seasons, the column named spreads that F."""
    gear = Gear.releasing_none(*(columns[f"{name}/{fleet}"] for name in GEAR_COLUMNS))
    return gear.by_season(columns[key]) if (key := f"{seasons}/{fleet}") in columns else gear


def _forecast_gear(columns: Columns, fleet: str, share: Floats) -> Gear | None:
    if np.array_equal(columns.get(f"forecast_seasons/{fleet}", 0), columns.get(f"seasons/{fleet}", 0)):
        return None
    gear = own_gear(columns, fleet, "forecast_seasons")
    return gear.times(share) if share.any() else gear


def _summed_fleets(columns: Columns, layout: Layout) -> Fishing:
    """Each fleet has one F, and its own curves and weights, which with its share add up to the pooled ones."""
    listed = {catch: layout.fleets_of(catch) for catch in CATCHES}
    fleets = {}
    for name in layout.fleets:
        fishes = f"share/{name}" in columns
        share = columns.get(f"share/{name}", np.zeros(len(columns["M"])))
        gear = own_gear(columns, name) if fishes else Gear.summed([], columns["M"])
        fleets[name] = Fleet(
            name=name,
            catches={
                catch: FleetCatch(share, fishes, has_curve=True) for catch in CATCHES if name in listed[catch]
            },
            gear=gear.times(share) if share.any() else gear,
            share=share,
            fixed_F=columns.get(f"fixed_F/{name}"),
            past_F=columns.get(f"past_F/{name}"),
            release_mortality=columns.get(f"release_mortality/{name}"),
            forecast_gear=_forecast_gear(columns, name, share),
        )
    return Fishing(
        _pooled(columns),
        fleets,
        listed,
        pooled_from_fleets=True,
        rate_is_summed=not layout.rate_is_full_F,
        discards_have_own_F=False,
    )


def _fleets_within_pool(columns: Columns, layout: Layout, history: History) -> Fishing:
    """The file gives the pooled curves. Each fleet has a part of them, by its own curves and its current F."""
    pooled, none = _pooled(columns), np.zeros_like(columns["M"])
    listed = {catch: layout.fleets_of(catch) for catch in CATCHES}
    catches = {
        catch: {name: _fleet_catch(columns, catch, name, history) for name in listed[catch]}
        for catch in CATCHES
    }
    landed, discarded = (_parts(pooled.selectivity(catch), catches[catch]) for catch in CATCHES)
    all_F = np.sum([own.weight for by_fleet in catches.values() for own in by_fleet.values()], axis=0)
    fleets = {}
    for name in layout.fleets:
        own = {catch: catches[catch][name] for catch in CATCHES if name in listed[catch]}
        fleets[name] = Fleet(
            name=name,
            catches=own,
            gear=pooled.weighed(landed.get(name, none), discarded.get(name, none)),
            share=ratio(np.sum([part.weight for part in own.values()], axis=0), all_F),
            release_mortality=columns.get(f"release_mortality/{name}"),
        )
    return Fishing(
        pooled, fleets, listed, pooled_from_fleets=False, rate_is_summed=False, discards_have_own_F=True
    )


def _fleet_catch(columns: Columns, catch: Catch, fleet: str, history: History) -> FleetCatch:
    past_F, prefix = columns[f"{catch}_F/{fleet}"], f"{catch}_selectivity/{fleet}/"
    blocks = {int(name.removeprefix(prefix)): columns[name] for name in columns if name.startswith(prefix)}
    current_F = geomean(history.current(past_F))
    return FleetCatch(
        weight=current_F,
        is_active=bool(current_F.any()),
        has_curve=bool(blocks) and all(map(is_whole, blocks.values())),
        past_F=past_F,
        blocks=dict(sorted(blocks.items())),
    )


def _parts(pooled: Floats, catches: Mapping[str, FleetCatch]) -> dict[str, Floats]:
    """Each active fleet's part of a pooled curve, as (fit, age). One with no curve of its own takes its shape."""
    active = {name: own for name, own in catches.items() if own.is_active}
    all_F = sum((own.weight for own in catches.values()), np.zeros(len(pooled)))
    overall = {name: ratio(own.weight, all_F, 1 / len(active))[:, None] for name, own in active.items()}
    shape = ratio(pooled, pooled.max(axis=1, keepdims=True))
    rates = {
        name: overall[name] * (own.blocks[max(own.blocks)] if own.has_curve else shape)
        for name, own in active.items()
    }
    total = sum(rates.values(), np.zeros_like(pooled))
    return {name: pooled * np.where(total > 0, ratio(rates[name], total), overall[name]) for name in active}
