"""The workbook's sheets that are laid out as the report prints its tables, with the digits that it prints."""

import re
from collections.abc import Sequence
from typing import Any

from bsbc.reports.document.contents import Contents
from bsbc.reports.figures import plot
from bsbc.reports.formats.excel.book import Book
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision
from bsbc.reports.tables.fitting import fit
from bsbc.reports.text.wording import unmarked

_NUMBER = re.compile(r"(−?[\d,]+(?:\.(\d+))?)([*†‡]?)")
_LETTERS_ACROSS = 150
_HEAD = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#eaf1f7"}


def add(book: Book, contents: Contents, notices: Sequence[str]) -> None:
    index, front = book.add("Report"), contents.front
    index.set_column(0, 0, 26)
    index.set_column(1, 1, 120)
    summary, notes = front.summary, [*front.summary.notes, *front.summary.further_notes]
    rows = [
        ("Status", "".join(summary.status)),
        ("The catch to set", f"{summary.catch} {summary.goal}"),
        *((f"Note {number}", note) for number, note in enumerate(notes, 1)),
        ("What this assumes", " ".join(summary.assumptions)),
        ("How sure it is", summary.how_sure),
        *((reply.heading, reply.text) for reply in front.replies if reply.text),
        *(("Notice", text) for text in notices),
    ]
    for line, (heading, text) in enumerate(rows):
        book.text(index, line, 0, heading, book.look(bold=True, valign="top", text_wrap=True))
        book.text(index, line, 1, text, book.look(text_wrap=True, valign="top"))
    tables = [(item.label, item.body) for item in contents.numbered if isinstance(item.body, Table)]
    for line, (label, table) in enumerate(tables, len(rows) + 1):
        sheet = book.add(label)
        _table(book, sheet, label, table)
        index.write_url(line, 0, f"internal:'{sheet.name}'!A1", string=label)
        book.text(index, line, 1, unmarked(table.title))
    for page in front.options:
        if page.decision:
            _curves(book, page.decision)


def _table(book: Book, sheet: Any, label: str, table: Table) -> None:
    last = len(table.columns) - 1

    def across(line: int, first: int, end: int, text: str, look: Any) -> None:
        if end > first:
            sheet.merge_range(line, first, line, end, "", look)
        book.text(sheet, line, first, text, look)

    def paragraph(line: int, text: str, **look: object) -> None:
        across(line, 0, last, unmarked(text), book.look(text_wrap=True, valign="top", **look))
        sheet.set_row(line, min(15 * (1 + len(text) // _LETTERS_ACROSS), 400))

    for place, share in enumerate(fit(table).shares):
        sheet.set_column(place, place, share * _LETTERS_ACROSS)
    paragraph(0, f"{label}. {table.title}", bold=True)
    paragraph(1, table.detail)
    place = 0
    for group in table.groups if table.is_grouped else ():
        text = group.heading + (f"\n{group.unit}" if group.unit else "")
        across(2, place, place + len(group.columns) - 1, text, book.look(**_HEAD, align="center", left=1))
        place += len(group.columns)
    head = 2 + table.is_grouped
    sheet.set_row(2, 46)
    for place, column in enumerate(table.columns):
        book.text(
            sheet,
            head,
            place,
            column,
            book.look(**_HEAD, align="left" if place < table.text_columns else "right"),
        )
    for line, row in enumerate(table.rows, head + 1):
        if len(row.cells) == 1:
            across(line, 0, last, row.cells[0], book.look(bold=True, bottom=4))
            continue
        for place, cell in enumerate([row.label, *row.cells[1:]]):
            look: dict[str, object] = {"bg_color": "#dbe8f3"} if row.marked else {}
            look |= {"bold": True, "bg_color": "#fbe5d6"} if place in row.stressed else {}
            is_text = place < table.text_columns
            look |= {"align": "left" if is_text else "right", "indent": int(row.inset and not place)}
            if (not is_text or table.columns[place] == "Year") and (number := _NUMBER.fullmatch(cell)):
                code = ("#,##0" if "," in cell else "0") + (
                    f".{'0' * len(number[2] or '')}" if number[2] else ""
                )
                value = float(number[1].replace(",", "").replace("−", "-"))
                sheet.write_number(
                    line,
                    place,
                    value,
                    book.look(**look, num_format=code + (f'"{number[3]}"' if number[3] else "")),
                )
            elif cell:
                book.text(sheet, line, place, cell, book.look(**look, text_wrap=is_text))
        if (
            row.flags
        ):  # A figure must stay a number, so the words that stand under it go at the end of its row.
            words = "; ".join(f"{table.columns[place]}: {flag}" for place, flag in row.flags.items())
            book.text(sheet, line, last + 1, words, book.look(italic=True))
    if table.notes:
        paragraph(line + 1, " ".join(table.notes), top=1)
    sheet.freeze_panes(head + 1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _curves(book: Book, decision: Decision) -> None:
    """Risk against catch as Excel's own charts, beside their points."""
    sheet = book.add(f"{decision.family.name[:24]} curves")
    catch = f"{decision.landings.heading} ({decision.run.units['landings_weight']})"
    book.text(
        sheet, 0, 0, f"Risk against catch: {decision.title}. {decision.curves_left_out}".strip(), book.title
    )
    sheet.set_column(0, 2, 26)
    line = 1
    for count, measure in enumerate(decision.risks):
        if not (curves := [curve for curve in decision.curves(measure) if curve.catches]):
            continue
        chart = book.book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        head = line
        sheet.set_row(head, 46)
        for place, text in enumerate(("Other choices", catch, measure.label)):
            book.text(sheet, head, place, text, book.heading)
        for place, curve in enumerate(curves):
            first, colour = line + 1, plot.nth_pen(place).colour
            for line, point in enumerate(zip(curve.catches, curve.risks, strict=True), first):
                book.text(sheet, line, 0, curve.label or "All cases")
                sheet.write_number(line, 1, point[0], book.large)
                sheet.write_number(line, 2, point[1], book.small)
            chart.add_series(
                {
                    "name": [sheet.name, first, 0],
                    "categories": [sheet.name, first, 1, line, 1],
                    "values": [sheet.name, first, 2, line, 2],
                    "line": {"color": colour, "width": 1.5, "dash_type": "dash" if place >= 5 else "solid"},
                    "marker": {
                        "type": "circle",
                        "size": 4,
                        "fill": {"color": colour},
                        "border": {"color": colour},
                    },
                }
            )
        chart.set_title({"name": measure.label, "name_font": {"size": 12}})
        chart.set_x_axis({"name": catch, "num_format": "General"})
        chart.set_y_axis({"min": 0, "max": 1, "num_format": "0.0"})
        chart.set_size({"width": 680, "height": 360})
        sheet.insert_chart(1 + 19 * count, 4, chart, {"description": f"{measure.label}, against {catch}."})
        line += 2
