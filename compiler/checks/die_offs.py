"""Warn where one table of limits would come from a stock that had a die-off and from one that did not."""

from collections.abc import Mapping, Sequence

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.runtime import plan as p


def check_die_offs(advices: Sequence[p.Advice], scenarios: Mapping[str, Lowered], problems: Problems) -> None:
    for advice in advices:
        used = [scenarios[name] for name in advice.scenarios]
        for year in range(used[0].scenario.years[0].year, advice.years[1] + 1):
            struck = next((own for own in used if own.scenario.in_year(year).die_off), None)
            if struck is None:
                continue
            die_off = struck.scenario.in_year(year).die_off
            if other := next((own for own in used if own.scenario.in_year(year).die_off != die_off), None):
                problems.warn(
                    f"`{struck.scenario.name}` has this die-off in {year} and `{other.scenario.name}` does not, "
                    "yet one advice takes its limits from both",
                    struck.holders("die_off", year)[0].statement.span,
                    "put the `die_off` outside the scenarios, so that every limit rests on the same stock",
                )
                break
