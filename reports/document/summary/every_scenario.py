"""The table of every scenario's catch and risks, by title and calendar year."""

from bsbc.reports.tables.advice_tables import catch_range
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
    true_risk,
    why_no_overfishing,
)
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import request_title, scenario_title
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.results.run import Run

_IF_HELD = f"{HELD} This holds if F is held."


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
    scales, stock, rows, notes = scales_of(run), run.plan.stock, [], []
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
                overfishing, short = true_risk(outcome, year, "pr_overfishing"), not_rebuilt(outcome, year)
                cells = [
                    (title if year is years[0] else ""),
                    str(year.year),
                    scales.limit(year.to_set(stock)) if managed else BLANK,
                    catch_range(run, year) if managed else BLANK,
                    *(
                        [scales["landings_weight"](year.value(stock.limits_from, stock.limit_quantity))]
                        if has_overage
                        else []
                    ),
                    *(
                        [scales["discards_weight"](year.value(stock.limits_from, "discards_weight"))]
                        if run.has_discards
                        else []
                    ),
                    overfishing
                    + (HELD if overfishing != BLANK and holds_a_rate([scenario.in_year(year.year)]) else ""),
                    short + (HELD if short != BLANK and held_through(scenario, year.year) else ""),
                ]
                rows.append(Row(cells))
    if not rows:
        return None
    marks = {cell.endswith(HELD) for row in rows for cell in row.cells[1:][-2:] if cell != BLANK}
    if marks == {True}:
        rows = [Row([*row.cells[:1], *(cell.removesuffix(HELD) for cell in row.cells[1:])]) for row in rows]
    groups = [
        ColumnGroup("", ["Scenario", "Year"]),
        ColumnGroup(
            scales.counted.capitalize(),
            ["To set", "5th–95th", *["Expected"] * has_overage],
            scales.limit.unit,
        ),
        *(
            [
                ColumnGroup(
                    "Dead discards",
                    ["Median" if stock.limits_from == "median" else "Base"],
                    scales["discards_weight"].unit,
                )
            ]
            if run.has_discards
            else []
        ),
        ColumnGroup(
            "Risk" + (" if F is held" if marks == {True} else ""),
            ["Overfishing", "Not rebuilt" if run.needs_rebuilding else "Under target"],
            "probability",
        ),
    ]
    detail = (
        "The first years of management, any that are compared, and the last. "
        f"Catches are {scales.statistic}, in {scales.basis}, "
        "with the 5th and 95th percentiles of the catch to set"
        + ("; those expected include the overage" if has_overage else "")
        + (f". Risks are measured against {_yardsticks(run)}." if marks else ".")
    )
    notes = (
        [f"{_IF_HELD} A catch that is fixed in advance has other risks."] if len(marks) > 1 else []
    ) + list(dict.fromkeys(notes))[:2]
    if not run.has_risks:
        notes = [risk_basis(stock, run.assessment)]
    table = Table("Each scenario’s catch and risks.", detail, groups, rows, "scenarios", 2, notes)
    return table if marks else table.without(groups[-1].heading)


def _yardsticks(run: Run) -> str:
    """What overfishing and rebuilding are measured against."""
    stock = run.plan.stock
    own = f" or, for the stock’s size, {narration.rebuilt(stock, 'the SSB')}"
    return narration.benchmark(stock.benchmark) + (own if stock.rebuilt else "")
