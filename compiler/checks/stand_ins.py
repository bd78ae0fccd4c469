"""Warn where a default stands in for a figure that this assessment does not truly have."""

from collections.abc import Iterator, Sequence

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.conventions import Settings
from bsbc.grammar.diagnostics import Span
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import benchmark_of_msst
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import History
from bsbc.runtime.support.formatting import exact, join, rounded, year_runs


def check_stand_ins(
    scenarios: Sequence[Lowered],
    settings: Settings,
    stock: p.Stock,
    assessment: Assessment,
    problems: Problems,
) -> None:
    if assessment.history:
        _closed_years(scenarios, settings, assessment.history, problems)
    _unsolved_benchmarks(scenarios, settings, stock, assessment, problems)


def _stated_rates(scenarios: Sequence[Lowered]) -> Iterator[tuple[p.Rate | p.Pstar, Span]]:
    """Each rate that holds in some year or bounds a solve, with its statement."""
    held = (claim for own in scenarios for years in own.timeline.values() for claim in years.values())
    for claim in dict.fromkeys(held):
        rate = claim.value.limit if isinstance(claim.value, p.Solve) else claim.value
        if isinstance(rate, p.Rate | p.Pstar) and not p.is_nothing(rate):
            yield rate, claim.statement.span


def _closed_years(
    scenarios: Sequence[Lowered], settings: Settings, history: History, problems: Problems
) -> None:
    current = history.years[-history.current_years], history.years[-1]

    def cause(years: p.Years) -> str:
        closed = history.closed_years(*years)
        return f"the fishery was closed in {join(closed)}, or all but closed" if closed else ""

    for rate, span in _stated_rates(scenarios):
        if (
            isinstance(rate, p.Rate)
            and rate.kind in ("current", "geomean")
            and (why := cause(rate.years or current))
        ):
            problems.warn(
                f"{why}, so this geometric mean of F is next to nothing",
                span,
                "write `geomean(YEARS)` with years in which it was open, or an amount",
            )
    for lowered in scenarios if cause(current) else ():
        scenario = lowered.scenario
        if years := [rule.year for rule in scenario.years if not lowered.holders("landings", rule.year)]:
            is_interim = years[-1] < scenario.management_from
            problems.warn(
                f"{cause(current)}, so `current` F is {rounded(history.current_F[0], 2)}, and that is all that is "
                f"taken in {year_runs(years)}, {'before management' if is_interim else 'where no rule holds'}",
                (lowered.settings.get("management") or settings["assessment"]).span,
                "say what is caught until then, like `interim landings AMOUNT` or `interim F = geomean(YEARS)`"
                if is_interim
                else "say what is caught in those years, like `landings AMOUNT` or `F = geomean(YEARS)`",
            )


def _unsolved_benchmarks(
    scenarios: Sequence[Lowered],
    settings: Settings,
    stock: p.Stock,
    assessment: Assessment,
    problems: Problems,
) -> None:
    for check in (check for check in assessment.provenance.checks if check.ends_a_search):
        name = check.name.split()[0]
        places = [span for rate, span in _stated_rates(scenarios) if rate.benchmark == name]
        is_default = name == stock.benchmark and "benchmark" not in settings
        is_in_another_measure = name != "Fmsy" and stock.spawning_stock == "mature_weight"
        if is_in_another_measure or not (places or is_default):
            continue
        cause = f"the file's {name} of {exact(check.stated)} is the end of its grid of F, and no solution"
        proxy = benchmark_of_msst(assessment)
        reason = ", which the file's MSST rests on" if proxy else ""
        if is_default:
            problems.warn(
                f"{cause}, yet as the default benchmark {name} decides the OFL and every risk",
                settings["assessment"].span,
                f"name the stock's benchmark, like `benchmark {proxy or 'F30'}`{reason}",
            )
        for span in places:
            problems.warn(
                f"{cause}, so bsbc searches on for this rate, as far as `max_F`",
                span,
                f"use a proxy, like `{proxy or 'F30'}`{reason}",
            )
