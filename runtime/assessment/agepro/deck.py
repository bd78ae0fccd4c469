"""A deck of AGEPRO 4, section by section."""

import re
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.agepro.recruits import read_recruitment
from bsbc.runtime.assessment.agepro.sections import Line, Section, Sections, sections_in
from bsbc.runtime.assessment.agepro.tables import WEIGHTS, Table, read_table
from bsbc.runtime.assessment.mixture_columns import MixtureFigures
from bsbc.runtime.assessment.plain_text import shown
from bsbc.runtime.stock.intended_harvest import (
    HarvestKind,
    HarvestYear,
    IntendedHarvest,
    PstarGoal,
    RebuildingGoal,
)
from bsbc.runtime.support import limits
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

_KINDS: tuple[HarvestKind, ...] = "F", "landings", "total_yield"
_USUAL_BOUNDS = 10.0, 1.0


@dataclass(frozen=True)
class General:
    years: range
    ages: int
    simulations: int
    fleets: int
    models: int
    has_discards: bool
    seed: int


@dataclass(frozen=True)
class Bootstrap:
    rows: int
    factor: float
    file: Line
    """The file's bare name, and the deck's line that gives it."""


@dataclass(frozen=True, eq=False)
class Deck:
    title: str
    general: General
    bootstrap: Bootstrap
    retrospective: Floats
    """What multiplies the starting numbers at each age."""
    tables: dict[str, Table]
    """By their sections' names. A table that copies another is that same object."""
    spawn_time: Floats
    """One share of the year, or one for each year."""
    recruitment: MixtureFigures
    harvest: IntendedHarvest
    cautions: tuple[str, ...]


def read_deck(data: bytes) -> Deck:
    sections = sections_in(data)
    general, bootstrap = _general(sections["GENERAL"]), read_bootstrap(sections["BOOTSTRAP"])
    tables, retrospective = _tables(sections, general), np.ones(general.ages)
    recruitment = read_recruitment(sections["RECRUIT"], general.models, len(general.years))
    _check_size(general, bootstrap, tables, recruitment, sections["BOOTSTRAP"])
    if section := sections.get("RETROADJUST"):
        retrospective = section.numbers("the multiplier at age", general.ages, 0, 1000)
        section.end()
    titles = sections["CASEID"].lines if "CASEID" in sections else []
    return Deck(
        title=shown(" ".join(titles[0].text.split()), 200) if titles else "",
        general=general,
        bootstrap=bootstrap,
        retrospective=retrospective,
        tables=tables,
        spawn_time=_spawn_time(sections["BIOLOGICAL"], len(general.years)),
        recruitment=recruitment,
        harvest=_harvest(sections, general, bootstrap),
        cautions=_cautions(sections, general, tables),
    )


def _general(section: Section) -> General:
    row = section.row("the years, ages and counts")
    first = row.whole("the first year", 1, 9000)
    last = row.whole("the last year", first, first + limits.MAX_YEARS - 1)
    if (first_age := row.whole("the first age", 0, 100)) != 1:
        raise row.fault(
            f"the first age is {first_age}, and bsbc reads only a deck whose recruits are of age 1",
            "start the deck's tables, its recruitments and its bootstrap file at age 1",
        )
    general = General(
        years=range(first, last + 1),
        ages=row.whole("the plus age", 2, limits.MAX_DECK_AGES),
        simulations=row.whole("the number of simulations", 1, 10**9),
        fleets=row.whole("the number of fleets", 1, limits.MAX_FLEETS),
        models=row.whole("the number of recruitment models", 1, limits.MAX_DECK_MODELS),
        has_discards=bool(row.whole("whether there are discards", 0, 1)),
        seed=abs(row.whole("the seed", -(10**15), 10**15)),
    )
    section.end()
    return general


def read_bootstrap(section: Section) -> Bootstrap:
    row = section.row("the number of bootstraps, and their factor")
    rows = row.whole("the number of bootstraps", 1, limits.MAX_MEMBERS)
    factor = row.number("the bootstraps' factor", 1e-9, 1e12)
    path = section.text("the name of the bootstrap file")
    section.end()
    return Bootstrap(rows, factor, Line(re.split(r"[\\/:]", path.text.strip('"'))[-1], path.number))


def _tables(sections: Sections, general: General) -> dict[str, Table]:
    most_weight, most_M = _USUAL_BOUNDS
    if section := sections.get("BOUNDS"):
        most_weight, most_M = section.numbers("the highest weight and the highest M", 2, 1e-6).tolist()
        section.end()
    bounds = dict.fromkeys(WEIGHTS, most_weight) | {"NATMORT": most_M}
    tables: dict[str, Table] = {}
    for name in (*WEIGHTS, "NATMORT", "MATURITY", "FISHERY", "DISCARD"):
        if general.has_discards or not name.startswith("DISC"):
            shape = general.fleets, len(general.years), general.ages
            found = read_table(sections[name], *shape, bounds.get(name, 1.0))
            tables[name] = tables[found] if isinstance(found, str) else found
    if not (tables["MATURITY"].values * tables["SSB_WEIGHT"].values > 1e-12).any(axis=2).all():
        raise DataError(
            "no age has both a maturity in [MATURITY] and a weight in [SSB_WEIGHT], so there is no SSB",
            "give the mature ages a maturity and a weight above 0, in every year",
            line=sections["MATURITY"].line,
        )
    if not tables["FISHERY"].values[:, -1].any(axis=1).all():
        raise DataError(
            "in [FISHERY], a fleet's selectivity is 0 at every age in the last year",
            "give it a curve; to keep it from fishing, give it 0 in [HARVEST]",
            line=sections["FISHERY"].line,
        )
    return tables


def _check_size(
    general: General,
    bootstrap: Bootstrap,
    tables: dict[str, Table],
    recruitment: MixtureFigures,
    section: Section,
) -> None:
    years = max(table.values.shape[1] for table in tables.values())
    of_recruits = recruitment.chances.size + sum(model.figures.size for model in recruitment.models)
    sizes = {
        "fleets, ages and any years of its tables": general.fleets * general.ages * years,
        "figures in [RECRUIT]": of_recruits,
    }
    for what, each in sizes.items():
        if (size := bootstrap.rows * each) > limits.MAX_DECK_DRAWS:
            raise DataError(
                f"this deck's bootstraps and the {what} multiply to {size:,}, and the limit is "
                f"{limits.MAX_DECK_DRAWS:,}",
                f"use no more than {limits.MAX_DECK_DRAWS // each:,} rows in [BOOTSTRAP]",
                line=section.line,
            )


def _spawn_time(section: Section, years: int) -> Floats:
    what = "whether the time of spawning is by year"
    length = years if section.row(what).whole(what, 0, 1) else 1
    of_F = section.numbers("the share of F before spawning", length, 0, 1)
    row = section.row(what := "the share of M before spawning")
    of_M = row.numbers(what, length, 0, 1)
    section.end()
    if (differs := of_F != of_M).any():
        raise row.fault(
            f"the shares of F and of M before spawning differ, at {of_F[differs][0]:g} and {of_M[differs][0]:g}, "
            "and bsbc spreads both evenly over the year",
            "give both the share of the year that passes before spawning",
        )
    return of_M


def _harvest(sections: Sections, general: General, bootstrap: Bootstrap) -> IntendedHarvest:
    section, years = sections["HARVEST"], general.years
    row = section.row("each year's code")
    kinds = [_KINDS[row.whole(f"the code of {year}", 0, 2)] for year in years]
    by_fleet = []
    for fleet in range(1, general.fleets + 1):
        row = section.row(f"the harvest of fleet {fleet}")
        by_fleet.append(
            [
                row.number(f"the F of {year}", 0, limits.MAX_RATE)
                if kind == "F"
                else row.number(f"the catch of {year}, in mt", 0, 1e9)
                for year, kind in zip(years, kinds, strict=True)
            ]
        )
    section.end("remove it, or check the number of fleets in [GENERAL]")
    thresholds = [0.0] * 4
    if points := sections.get("REFPOINT"):
        row = points.row("the thresholds")
        thresholds = row.numbers("the thresholds of SSB and of biomass", 3, 0, 1e9).tolist()
        thresholds.append(row.number("the threshold of F", 0, limits.MAX_RATE))
        points.end()
    return IntendedHarvest(
        years=tuple(
            HarvestYear(year=year, kind=kind, by_fleet=tuple(values))
            for year, kind, *values in zip(years, kinds, *by_fleet, strict=True)
        ),
        replicates=bootstrap.rows * general.simulations,
        seed=general.seed,
        ssb_threshold=thresholds[0],
        biomass_thresholds=(thresholds[1], thresholds[2]),
        F_threshold=thresholds[3],
        rebuilding=_rebuilding(sections["REBUILD"], years, kinds) if "REBUILD" in sections else None,
        pstar=_pstar(sections["PSTAR"], years) if "PSTAR" in sections else None,
    )


def _rebuilding(section: Section, years: range, kinds: list[HarvestKind]) -> RebuildingGoal:
    row = section.row("the year, target, measure and percent")
    year, target = row.whole("the year", years[0], years[-1]), row.number("the target, in mt", 1e-6, 1e9)
    if row.whole("the measure", 0, 2):
        raise row.fault(
            "the goal is on biomass, and bsbc's goals are on SSB",
            "set the measure to 0 and give the target as an SSB, or remove the section",
        )
    percent = row.number("the percent", 0.01, 100)
    section.end()
    if "F" not in kinds[1 : year - years[0] + 1]:
        raise row.fault(
            f"no year from the second to {year} is coded 0 in [HARVEST], so there is no F to solve",
            "code the years of the rebuilding F as 0, or remove the section",
        )
    return RebuildingGoal(year=year, ssb=target, percent=percent)


def _pstar(section: Section, years: range) -> PstarGoal:
    count = section.row(what := "the count of probabilities").whole(what, 1, 100)
    probabilities = section.numbers("the probabilities", count, 1e-4, 1 - 1e-4)
    F = section.row(what := "the overfishing F").number(what, 1e-6, limits.MAX_RATE)
    year = section.row(what := "the year").whole(what, years[0], years[-1])
    section.end()
    return PstarGoal(year=year, F=F, probabilities=tuple(probabilities.tolist()))


def _cautions(sections: Sections, general: General, tables: dict[str, Table]) -> tuple[str, ...]:
    found = [
        f"The deck's [{name}] has a value over its bound of {table.bound:g}, so every member draws less than the "
        "base run has. Raise the bound in [BOUNDS]."
        for name, table in tables.items()
        if table.name == name and (table.values > table.bound).any()
    ]
    if "DISCARD" in sections and not general.has_discards:
        found.append("The deck's [DISCARD] is not used, as its [GENERAL] says that there are no discards.")
    return tuple(found)
