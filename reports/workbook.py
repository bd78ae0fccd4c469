"""The numbers as a workbook: a summary, a sheet for each scenario, and the other tables."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter

from bsbc.reports.advice_tables import holds_a_rate
from bsbc.reports.assembly import title_of
from bsbc.reports.exports import build_time, frames
from bsbc.reports.narration import Narrator
from bsbc.runtime.projection.outcome import STATISTICS
from bsbc.runtime.results.advice import RISKS
from bsbc.runtime.results.frames import Results, Run, run_of

Cell = str | float | None
_LONGEST_SHEET_NAME = 31
_LONGEST_TEXT = 32_767


def workbook(results: Results) -> bytes:
    run, stream = run_of(results), io.BytesIO()
    book = _Book(stream)
    book.book.set_properties(
        {"title": title_of(run.plan)[:255], "created": build_time().replace(tzinfo=None)}
    )
    notes = [text for text in (run.plan.document.subtitle, *results.warnings) if text]
    book.sheet("Summary", title_of(run.plan), *_summary(run), notes=notes, widths=(24, 44, 52))
    for outcome in run.outcomes:
        series = {quantity: run.series(outcome, quantity).tolist() for quantity in run.quantities(outcome)}
        columns = [(quantity, run.units[quantity], i) for quantity in series for i in range(len(STATISTICS))]
        headings = [f"{q} {STATISTICS[i]}" + (f"\n({unit})" if unit else "") for q, unit, i in columns] + [
            *RISKS[:2]
        ]
        rows = (
            [
                year.year,
                year.rebuilt,
                *(series[quantity][index][i] for quantity, _, i in columns),
                *(year.probabilities.get(goal) for goal in RISKS[:2]),
            ]
            for index, year in enumerate(outcome.years)
        )
        scenario = outcome.scenario
        book.sheet(scenario.name, scenario.title or scenario.name, ["year", "pr_rebuild", *headings], rows)
    for name, frame in frames(results).items():
        if name != "projections" and frame.height:
            book.sheet(
                name.capitalize(), name.capitalize(), frame.columns, frame.iter_rows(), widths=(24, 14, 22)
            )
    book.book.close()
    return stream.getvalue()


def _summary(run: Run) -> tuple[list[str], list[list[Cell]]]:
    briefs, unit = Narrator(run.assessment).in_brief(run.plan.scenarios), run.units["landings_weight"]
    compared = run.compared_years
    headings = ["scenario", "title", "rule", "first year of management", "multiplier", "status"]
    headings += [
        "F_landed median\n(per year)",
        f"landings median\n({unit})",
        f"dead discards median\n({unit})",
    ]
    rows = []
    for outcome in run.outcomes:
        scenario, first = outcome.scenario, outcome.first_managed(1)[0]
        row: list[Cell] = [scenario.name, scenario.title, briefs[scenario.name], first.year]
        row += (
            [outcome.solutions[0].value, outcome.solutions[0].status] if outcome.solutions else [None, None]
        )
        row += [first.median(quantity) for quantity in ("F_landed", "landings_weight", "discards_weight")]
        row += [outcome.in_year(y).rebuilt if y <= scenario.last_year else None for y in compared]
        row += [first.median("intended_landings_weight"), first.probabilities.get("pr_overfishing")]
        rows.append([*row, "F is held" if holds_a_rate(scenario.managed) else "the catch is fixed"])
    added = f"landings to set, median\n({unit})", "pr_overfishing", "risks hold if"
    return [*headings, *(f"pr_rebuild {year}" for year in compared), *added], rows


class _Book:
    def __init__(self, stream: io.BytesIO) -> None:
        self.book: Any = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.title = self.book.add_format({"bold": True, "font_size": 13})
        self.heading = self.book.add_format(
            {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#eaf1f7"}
        )
        self.small, self.large = (self.book.add_format({"num_format": code}) for code in ("0.000", "#,##0.0"))
        self.taken = {"history"}  # Excel keeps this name for itself.

    def sheet(
        self,
        name: str,
        title: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        notes: Sequence[str] = (),
        widths: Sequence[int] = (8,),
    ) -> None:
        sheet = self.book.add_worksheet(self._free_name(name))
        self._text(sheet, 0, 0, title, self.title)
        sheet.set_row(1, 46)
        sheet.freeze_panes(2, 1)
        for column, heading in enumerate(headings):
            sheet.set_column(column, column, widths[column] if column < len(widths) else 17)
            self._text(sheet, 1, column, heading, self.heading)
        line = 1
        for line, row in enumerate(rows, 2):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    self._text(sheet, line, column, cell)
                elif cell is not None and math.isfinite(cell):
                    look = None if isinstance(cell, int) else self.small if abs(cell) < 100 else self.large
                    sheet.write_number(line, column, cell, look)
        for place, note in enumerate(notes, line + 2):
            self._text(sheet, place, 0, note)

    def _text(self, sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
        """Never a formula or a link. XlsxWriter takes `<r>…</r>` for its own markup, so a space breaks that up."""
        markup = text.startswith("<r>") and text.endswith("</r>")
        sheet.write_string(row, column, text[: _LONGEST_TEXT - 1] + " " * markup, look)

    def _free_name(self, name: str) -> str:
        candidate, copy = name[:_LONGEST_SHEET_NAME], 1
        while candidate.casefold() in self.taken:
            copy += 1
            candidate = f"{name[: _LONGEST_SHEET_NAME - 7]} ({copy})"
        self.taken.add(candidate.casefold())
        return candidate
