"""What `bsbc compile --verbose` prints before the answer: the other tables, and each warning."""

from dataclasses import replace

from bsbc.cli.console import say, table, wrapped
from bsbc.cli.text_curves import curves
from bsbc.cli.text_tables import lines_of
from bsbc.reports.answer.limits_table import LimitsTable
from bsbc.reports.tables.advice_tables import landings_F
from bsbc.reports.tables.author_tables import AuthorTables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision, reported
from bsbc.reports.tables.limit_tables import LimitTables, sharing_years
from bsbc.reports.tables.result_tables import Tables, probabilities
from bsbc.reports.text import risks
from bsbc.reports.text.numbers import BLANK, PROBABILITY, Format, format_for
from bsbc.reports.text.risks import holds_a_rate, risk_names, true_risk
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import unmarked
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.findings import ORIGINS
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import count


def print_details(results: Results) -> None:
    run, tables = run_of(results), Tables(results)
    answer, plan = answer_of(run), run.plan
    ran = f"{count(len(plan.scenarios), 'scenario')}, {count(plan.replicates, 'replicate')}, seed {plan.seed}"
    say(
        wrapped(f"{plan.stock.species or 'A stock with no `species`'} ({plan.stock.assessment.file}): {ran}"),
        "",
    )
    for option in (option for option in answer.options if option.kind == "advice"):
        _print(LimitsTable.of(answer, option).table())
    for advice in sharing_years(run):
        own = LimitTables(run, advice)
        _print(own.risks())
        _print(own.parts())
    for author_table in run.plan.tables:
        for part in AuthorTables(run, author_table).printed():
            _print(part)
    if reported(run):
        _first_year(run)
    for family in run.plan.families:
        _family(Decision(run, family))
    if multipliers := tables.multipliers():
        say(_plain(multipliers), "")
    if times := tables.rebuilding():
        for row in times.rows:
            figures = zip(_headings(times)[2:], row.cells[2:], strict=True)
            say(
                wrapped(f"Rebuilding time in years from {row.cells[1]}, for {row.cells[0]}"),
                *(f"  {name} {cell}" for name, cell in figures if cell != BLANK),
                "",
            )
    for finding in sorted(run.findings, key=lambda finding: finding.kind.value):
        is_warning = finding.kind is not Kind.ANALYST and finding.topic not in ORIGINS
        say(wrapped(finding.text, "warning: " if is_warning else "note: "))


def _headings(shown: Table) -> list[str]:
    return [
        f"{group.heading} ({column})" if group.heading else column
        for group in shown.groups
        for column in group.columns
    ]


def _plain(shown: Table) -> str:
    rows = [[cell.rstrip("†‡") for cell in row.cells] for row in shown.rows]
    return f"{shown.title.rstrip('.')}\n{table([_headings(shown), *rows], shown.text_columns, '  ')}"


def _column(heading: str, values: list[float], limit: bool = False) -> list[str]:
    """A column of the console's table, in the assessment's own unit, however large. A limit is rounded down."""
    number: Format = replace(format_for(values, "weight", 30), down=limit)
    return [heading, *map(number, values)]


def _show(heading: str, columns: list[list[str]], text_columns: int, notes: list[str]) -> None:
    rows = list(zip(*columns, strict=True))
    say(wrapped(heading), table(rows, text_columns, "  "), *(wrapped(note, "  ") for note in notes), "")


def _print(shown: Table) -> None:
    say(wrapped(unmarked(f"{shown.title} {shown.detail}")), *(f"  {line}" for line in lines_of(shown)))
    say(*(wrapped(unmarked(note), "  ") for note in shown.notes), "")


def _family(decision: Decision) -> None:
    for shown in decision.tables():
        say(wrapped(f"Decision table: {decision.title}"), *_lettered(shown))
        say(*(wrapped(unmarked(note), "  ") for note in shown.notes), "")
    for measure in decision.risks:
        if drawn := curves(decision.curves(measure)):
            unit = decision.run.units["landings_weight"]
            say(wrapped(f"{measure.label}, against {decision.landings.heading.lower()} ({unit})"), *drawn, "")


def _lettered(shown: Table) -> list[str]:
    """A terminal has no heading over several columns, so a letter stands for each where there are several."""
    headings, keys = list(shown.groups[0].columns), []
    for letter, group in zip("ABC", shown.groups[1:], strict=False):
        mark = f"{letter}: " if len(shown.groups) > 2 and bool(group.heading) else ""
        headings += [mark + column for column in group.columns]
        keys += (
            [f"  {mark}{group.heading}{f' ({group.unit})' if group.unit else ''}"] if group.heading else []
        )
    return [*keys, table([headings, *(row.cells for row in shown.rows)], shown.text_columns, "  ")]


def _first_year(run: Run) -> None:
    outcomes, stock, scales = reported(run), run.plan.stock, scales_of(run)
    firsts = [outcome.first_managed(1)[0] for outcome in outcomes]
    held = [holds_a_rate([o.scenario.in_year(first.year)]) for o, first in zip(outcomes, firsts, strict=True)]
    columns = [
        ["Scenario", *(outcome.scenario.name for outcome in outcomes)],
        ["Year", *(str(first.year) for first in firsts)],
        _column(scales.to_set, [first.to_set(stock) for first in firsts], True),
    ]
    if any(outcome.scenario.takes_other_than_set for outcome in outcomes):
        columns.append(
            _column("Expected", [first.value(stock.limits_from, stock.limit_quantity) for first in firsts])
        )
    if run.has_discards:
        columns.append(
            _column("Dead discards", [first.value(stock.limits_from, "discards_weight") for first in firsts])
        )
    columns.append(
        [
            "Landings F",
            *(
                PROBABILITY(landings_F(o, y, (), stock.limits_from))
                for o, y in zip(outcomes, firsts, strict=True)
            ),
        ]
    )
    chances = (
        true_risk(outcome, first, "pr_overfishing") for outcome, first in zip(outcomes, firsts, strict=True)
    )
    marks = ["*" if rate else (" " if any(held) else "") for rate in held]
    columns.append(["Pr(overfishing)", *(cell + mark for cell, mark in zip(chances, marks, strict=True))])
    rebuilt = zip(*(probabilities(outcome, run.compared_years) for outcome in outcomes), strict=True)
    columns += [
        [f"Pr({risk_names(run)['pr_rebuild'].lower()} {year})", *cells]
        for year, cells in zip(run.compared_years, rebuilt, strict=True)
    ]
    notes = (
        ["* This row's risks hold if F is held. An `advice` block gives the risk of fixing its catch."]
        if any(held)
        else []
    )
    blank = (risks.why_blank(run, o, [first]) for o, first in zip(outcomes, firsts, strict=True))
    notes += list(dict.fromkeys(note for found in blank for note in found if "overfishing" in note))
    unit = run.units["landings_weight"]
    notes = notes if run.has_risks else []
    _show(
        f"The catch to set in the first year of management, and its risk: {scales.statistic}, in {unit}",
        columns,
        1,
        notes,
    )
