"""The numbers as a workbook: a summary, a sheet for each scenario, the other tables, and the printed ones."""

import io
from collections.abc import Iterator

from bsbc.reports.document.contents import contents_of
from bsbc.reports.formats.excel import printed_sheets
from bsbc.reports.formats.excel.book import Book, Cell
from bsbc.reports.formats.exports import build_time, frames
from bsbc.reports.tables.family_tables import choice_name, plain
from bsbc.reports.text.narration import Narrator
from bsbc.reports.text.risks import holds_a_rate
from bsbc.reports.text.wording import title_of
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.advice import RISKS
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.results.run import Run


def workbook(results: Results) -> bytes:
    run, stream = run_of(results), io.BytesIO()
    book = Book(stream)
    book.book.set_properties(
        {"title": title_of(run.plan)[:255], "created": build_time().replace(tzinfo=None)}
    )
    notes = [text for text in (run.plan.document.subtitle, *results.warnings) if text]
    book.sheet("Summary", title_of(run.plan), *_summary(run), notes=notes, widths=(24, 44, 52))
    for outcome in plain(run):
        scenario, quantities = outcome.scenario, run.quantities(outcome)
        headings, rows = _headings(run, quantities), _years(run, outcome, quantities)
        book.sheet(scenario.name, scenario.title or scenario.name, headings, rows)
    contents = contents_of(results)
    for decision in (page.decision for page in contents.front.options if page.decision):
        quantities = max(map(run.quantities, decision.cases.values()), key=len)
        book.sheet(
            decision.family.name,
            decision.title,
            [*map(choice_name, decision.family.choices), *_headings(run, quantities)],
            (
                [*labels, *row]
                for labels, case in decision.cases.items()
                for row in _years(run, case, quantities)
            ),
            widths=(),
        )
    for name, frame in frames(results).items():
        if name != "projections" and frame.height:
            book.sheet(
                name.capitalize(), name.capitalize(), frame.columns, frame.iter_rows(), widths=(24, 14, 22)
            )
    printed_sheets.add(book, contents, run.plan.stock.notices)
    book.book.close()
    return stream.getvalue()


def _headings(run: Run, quantities: list[str]) -> list[str]:
    columns = (
        f"{quantity} {statistic}" + (f"\n({run.units[quantity]})" if run.units[quantity] else "")
        for quantity in quantities
        for statistic in run.statistics
    )
    return ["year", "pr_rebuild", *columns, *RISKS[:2]]


def _years(run: Run, outcome: Outcome, quantities: list[str]) -> Iterator[list[Cell]]:
    series = [run.series(outcome, quantity).tolist() for quantity in quantities]
    for index, year in enumerate(outcome.years):
        values = (value for own in series for value in own[index])
        yield [year.year, year.rebuilt, *values, *(year.probabilities.get(goal) for goal in RISKS[:2])]


def _summary(run: Run) -> tuple[list[str], list[list[Cell]]]:
    briefs, unit = Narrator(run.assessment).in_brief(run.plan.scenarios), run.units["landings_weight"]
    compared, average = run.compared_years, run.plan.stock.average
    headings = ["scenario", "title", "rule", "first year of management", "multiplier", "status"]
    headings += [
        f"F_landed {average}\n({run.units['F']})",
        f"landings {average}\n({unit})",
        f"dead discards {average}\n({unit})",
    ]
    rows = []
    for outcome in run.outcomes:
        scenario, first = outcome.scenario, outcome.first_managed(1)[0]
        row: list[Cell] = [scenario.name, scenario.title, briefs[scenario.name], first.year]
        row += (
            [outcome.solutions[0].value, outcome.solutions[0].status] if outcome.solutions else [None, None]
        )
        row += [
            first.value(average, quantity) for quantity in ("F_landed", "landings_weight", "discards_weight")
        ]
        row += [outcome.in_year(y).rebuilt if y <= scenario.last_year else None for y in compared]
        row += [first.value(average, "intended_landings_weight"), first.probabilities.get("pr_overfishing")]
        row.append("F is held" if holds_a_rate(scenario.managed or scenario.years) else "the catch is fixed")
        for second in outcome.first_managed(2)[1:]:
            row += [
                second.year,
                second.value(average, "intended_landings_weight"),
                second.value(average, "discards_weight"),
            ]
        rows.append(row)
    added = f"landings to set, {average}\n({unit})", "pr_overfishing", "risks hold if"
    then = (
        "second year",
        f"its landings to set, {average}\n({unit})",
        f"its dead discards, {average}\n({unit})",
    )
    return [*headings, *(f"pr_rebuild {year}" for year in compared), *added, *then], rows
