"""The Summary's own tables: the one to vote from, and every scenario by title and calendar year."""

from collections.abc import Sequence

from bsbc.reports.document.summary.cautions import Caution
from bsbc.reports.document.summary.options import Option
from bsbc.reports.tables.advice_tables import TO_SET, catch_range
from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.tables.family_tables import reported
from bsbc.reports.tables.result_tables import MOST_COMPARED
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import (
    HELD,
    held_through,
    holds_a_rate,
    not_rebuilt,
    risk,
    why_no_overfishing,
)
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import request_title, scenario_title
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.frames import Run

_MOST_YEARS, _FEWEST_OPTIONS = 6, 10
_IF_HELD = f"{HELD} This holds if F is held."


def _years(options: Sequence[Option]) -> list[int]:
    """As many of each option's first years as there is room for."""
    for each in range(_MOST_YEARS, 0, -1):
        years = sorted({year for option in options for year in option.years[:each]})
        if len(years) <= _MOST_YEARS:
            break
    return years


def _marked(cells: list[str], held: list[bool]) -> tuple[list[str], str]:
    """The cells of a risk, and the end of their heading. The condition goes on the cells where they differ."""
    if all(held):
        return cells, " if F is held"
    return [cell + (HELD if own and cell != BLANK else "") for cell, own in zip(cells, held, strict=True)], ""


def to_vote_on(run: Run, options: Sequence[Option], cautions: Sequence[Caution], room: int) -> Table:
    """`room` is the number of rows that the page has left."""
    shown, scales = options[: max(room, _FEWEST_OPTIONS)], scales_of(run)
    years = _years(shown)
    parts = {option: _sector_rows(run, option, years) for option in shown}
    if len(shown) + sum(map(len, parts.values())) > room:
        parts = {option: [] for option in shown}
    limits = {option: _limit_row(run, option, years) for option in shown}
    if len(shown) + sum(len(parts[option] + limits[option]) for option in shown) <= room:
        parts = {option: parts[option] + limits[option] for option in shown}
    overfishing, if_held = _marked([o.overfishing for o in shown], [o.is_held for o in shown])
    rebuilt, later_held = _marked([o.rebuilt for o in shown], [o.rebuilding_is_held for o in shown])
    keyed = len(options) > 1 and bool(cautions)
    rows = []
    for option, *risks in zip(shown, overfishing, rebuilt, strict=True):
        catches = [scales.limit(option.landings(year)) if year in option.years else "" for year in years]
        own = ", ".join(str(place) for place, caution in enumerate(cautions, 1) if caution.bears_on(option))
        rows.append(Row([option.title, *catches, *risks, str(option.end.year), *([own] if keyed else [])]))
        rows += [Row([*cells, *[""] * (3 + keyed)], inset=True) for cells in parts[option]]
    groups = [
        ColumnGroup("", ["Advice" if shown[0].advice else "Scenario"]),
        ColumnGroup(
            "Landings to set",
            [str(year) for year in years],
            scales.limit.unit + ("" if scales.unstated else f", {scales.basis}"),
        ),
        ColumnGroup("Overfishing", ["Highest risk"], if_held.strip()),
        ColumnGroup("Rebuilt", ["Probability", "In"], later_held.strip()),
        *([ColumnGroup("", ["Cautions"])] if keyed else []),
    ]
    limit = narration.benchmark(run.plan.stock.benchmark)
    detail = (
        f"Each ABC’s median landings, rounded down, and the risks of fixing them, against {_yardsticks(run)}."
        if shown[0].advice
        else f"Medians, rounded down, and the risk of overfishing against {limit} in the first years."
    )
    blank = (why_no_overfishing(option.outcome, [option.worst]) for option in shown)
    notes = [
        *([_IF_HELD] if any(cell.endswith(HELD) for cell in (*overfishing, *rebuilt)) else []),
        *(
            ["A sector’s figure is a median of its own, so they need not add up to the whole."]
            if any(
                row.inset and row.cells[0] in o.quotas(run.plan, o.years[0]) for o in shown for row in rows
            )
            else []
        ),
        *(
            ["Some options run on past these years, and their risks cover all of theirs."]
            if any(not set(option.years) <= set(years) for option in shown)
            else []
        ),
        *(
            [f"These are the first {len(shown)} of {len(options):,}; the next tables have all."]
            if len(shown) < len(options)
            else []
        ),
        *list(dict.fromkeys(note for found in blank for note in found))[:2],
        *scales.unstated,
        *(["ABC is acceptable biological catch, and OFL overfishing limit."] if shown[0].advice else []),
        *(["A klb is 1000 lb."] if "klb" in scales.limit.unit else []),
    ]
    return Table("The catch to set.", detail, groups, rows, "vote", 1, notes)


def _sector_rows(run: Run, option: Option, years: Sequence[int]) -> list[list[str]]:
    levels = {}
    for year in set(years) & set(option.years):
        feasible = {f"{name}, feasible level": level for name, level in option.allocated(year).items()}
        levels[year] = option.quotas(run.plan, year) or feasible
    names = dict.fromkeys(name for year in sorted(levels) for name in levels[year])
    number = scales_of(run).limit
    return [
        [name, *(number(levels[year][name]) if name in levels.get(year, ()) else "" for year in years)]
        for name in names
    ]


def _limit_row(run: Run, option: Option, years: Sequence[int]) -> list[list[str]]:
    if not (table := option.advice):
        return []
    number = scales_of(run).limit
    limits = (
        number(table.catch("OFL", year, "landings_weight")) if year in option.years else "" for year in years
    )
    return [["landings at the OFL", *limits]]


def _shown_years(outcome: Outcome) -> list[int]:
    scenario = outcome.scenario
    compared = [year for year in scenario.compare if outcome.years[0].year <= year <= scenario.last_year]
    first = (year.year for year in outcome.first_managed(2))
    return sorted({*first, *(compared if len(scenario.compare) <= MOST_COMPARED else []), scenario.last_year})


def _by_request(run: Run) -> list[tuple[str, list[Outcome]]]:
    """The scenarios under each request. Those that answer none come first if the memo starts with one."""
    outcomes = reported(run)
    groups = [
        (request_title(request), [o for o in outcomes if request.name in o.scenario.answers])
        for request in run.plan.document.requests
    ]
    if not (groups := [group for group in groups if group[1]]):
        return [("", outcomes)]
    if rest := [outcome for outcome in outcomes if not outcome.scenario.answers]:
        groups.insert(0 if rest[0] is outcomes[0] else len(groups), ("Under no request", rest))
    return groups


def every_scenario(run: Run) -> Table | None:
    scales, rows, notes = scales_of(run), [], []
    has_overage = any(scenario.has_overage for scenario in run.plan.scenarios)
    for heading, outcomes in _by_request(run):
        rows += [Row([heading])] if heading else []
        for outcome in outcomes:
            scenario, years = outcome.scenario, list(map(outcome.in_year, _shown_years(outcome)))
            title = scenario_title(run.plan, scenario.name)
            title += f" ({scenario.name})" if bool(scenario.title) and "[" not in scenario.name else ""
            notes += why_no_overfishing(outcome, years)
            for year in years:
                managed = year.year >= scenario.management_from or not scenario.managed
                overfishing = risk(outcome, year, "pr_overfishing")
                cells = [
                    (title if year is years[0] else ""),
                    str(year.year),
                    scales.limit(year.median(TO_SET)) if managed else BLANK,
                    catch_range(run, year) if managed else BLANK,
                    *([scales["landings_weight"](year.median("landings_weight"))] if has_overage else []),
                    *(
                        [scales["discards_weight"](year.median("discards_weight"))]
                        if run.has_discards
                        else []
                    ),
                    overfishing
                    + (HELD if overfishing != BLANK and holds_a_rate([scenario.in_year(year.year)]) else ""),
                    not_rebuilt(outcome, year) + (HELD if held_through(scenario, year.year) else ""),
                ]
                rows.append(Row(cells))
    if not rows:
        return None
    marks = {cell.endswith(HELD) for row in rows for cell in row.cells[1:][-2:] if cell != BLANK}
    if marks == {True}:
        rows = [Row([*row.cells[:1], *(cell.removesuffix(HELD) for cell in row.cells[1:])]) for row in rows]
    groups = [
        ColumnGroup("", ["Scenario", "Year"]),
        ColumnGroup("Landings", ["To set", "5th–95th", *["Expected"] * has_overage], scales.limit.unit),
        *(
            [ColumnGroup("Dead discards", ["Median"], scales["discards_weight"].unit)]
            if run.has_discards
            else []
        ),
        ColumnGroup(
            "Risk" + (" if F is held" if marks == {True} else ""),
            ["Overfishing", "Not rebuilt"],
            "probability",
        ),
    ]
    detail = (
        f"The first years of management, any that are compared, and the last. Catches are medians in {scales.basis}, "
        "with the 5th and 95th percentiles of the landings to set"
        + ("; those expected include the overage" if has_overage else "")
        + f". Both risks are measured against {_yardsticks(run)}."
    )
    notes = (
        [f"{_IF_HELD} A catch that is fixed in advance has other risks."] if len(marks) > 1 else []
    ) + list(dict.fromkeys(notes))[:2]
    return Table("Each scenario’s catch and risks.", detail, groups, rows, "scenarios", 2, notes)


def _yardsticks(run: Run) -> str:
    """What overfishing and rebuilding are measured against."""
    stock = run.plan.stock
    own = f" or, for rebuilding, {narration.rebuilt(stock, 'the SSB')}"
    return narration.benchmark(stock.benchmark) + (own if stock.rebuilt else "")
