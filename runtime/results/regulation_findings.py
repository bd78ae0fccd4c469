"""Findings on an advice's carry-over and its seasons."""

from collections.abc import Iterator, Sequence

from bsbc.runtime.fishery.benchmarks import past_ssb
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Concern, Finding
from bsbc.runtime.support.formatting import join, year_runs

_MUCH_LARGER = 1.25


def carries_over_while_overfished(table: AdviceTable) -> bool:
    """The stock's status is that of the assessment's last year, by the base run."""
    stock, benchmarks = table.stock, table.adopted.benchmarks
    ssb = past_ssb(benchmarks.assessment, stock.spawning_stock)[0, -1]
    return bool(table.advice.carry_overs and ssb < benchmarks.msst(stock.benchmark)[0])


def years_of_faster_landings(table: AdviceTable) -> list[int]:
    """The years whose SSB is over a quarter above that of the last year before the table, or of its first."""
    run, statistic = table.adopted, table.stock.limits_from
    before = run.in_year(max(table.years[0] - 1, run.years[0].year)).value(statistic, "ssb")
    grown = (
        year for year in table.years if run.in_year(year).value(statistic, "ssb") > _MUCH_LARGER * before
    )
    return list(grown) if table.advice.seasons else []


def findings(advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    if overfished := [table for table in advice if carries_over_while_overfished(table)]:
        yield Finding(
            Concern.CARRY_OVER_OVERFISHED,
            f"The stock is overfished, and {join(own.label for own in overfished)} would carry over what was not "
            "caught. 50 CFR 600.310(f)(2) asks that the goal of rebuilding be weighed first.",
            tuple(table.advice.source for table in overfished),
        )
    if grown := [(table, years) for table in advice if (years := years_of_faster_landings(table))]:
        each = (f"{year_runs(years, '–')} under {table.label}" for table, years in grown)
        yield Finding(
            Concern.FASTER_LANDINGS,
            f"SSB has grown by over a quarter in {join(each, most=4)}. Landings come faster from a larger stock, so "
            "those seasons may close sooner than their dates.",
            tuple(table.advice.source for table, _ in grown),
        )
