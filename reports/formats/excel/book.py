"""A workbook whose sheets have free names, and whose text stays text."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter

Cell = str | float | None
_LONGEST_SHEET_NAME = 31
_LONGEST_TEXT = 32_767


class Book:
    def __init__(self, stream: io.BytesIO) -> None:
        self.book: Any = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.title = self.book.add_format({"bold": True, "font_size": 13})
        self.heading = self.book.add_format(
            {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#eaf1f7"}
        )
        self.small, self.large = (self.book.add_format({"num_format": code}) for code in ("0.000", "#,##0.0"))
        self.taken = {"history"}  # Excel keeps this name for itself.
        self._looks: dict[object, Any] = {}

    def add(self, name: str) -> Any:
        return self.book.add_worksheet(self._free_name(name))

    def look(self, **properties: object) -> Any:
        if (key := tuple(sorted(properties.items()))) not in self._looks:
            self._looks[key] = self.book.add_format(properties)
        return self._looks[key]

    def sheet(
        self,
        name: str,
        title: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        notes: Sequence[str] = (),
        widths: Sequence[int] = (8,),
    ) -> None:
        sheet = self.add(name)
        self.text(sheet, 0, 0, title, self.title)
        sheet.set_row(1, 46)
        sheet.freeze_panes(2, 1)
        for column, heading in enumerate(headings):
            sheet.set_column(column, column, widths[column] if column < len(widths) else 17)
            self.text(sheet, 1, column, heading, self.heading)
        line = 1
        for line, row in enumerate(rows, 2):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    self.text(sheet, line, column, cell)
                elif cell is not None and math.isfinite(cell):
                    look = None if isinstance(cell, int) else self.small if abs(cell) < 100 else self.large
                    sheet.write_number(line, column, cell, look)
        for place, note in enumerate(notes, line + 2):
            self.text(sheet, place, 0, note)

    def text(self, sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
        """Never a formula or a link. XlsxWriter takes `<r>…</r>` for its own markup, so a space breaks that up."""
        markup = text.startswith("<r>") and text.endswith("</r>")
        sheet.write_string(row, column, text[: _LONGEST_TEXT - 1] + (" " if markup else ""), look)

    def _free_name(self, name: str) -> str:
        candidate, copy = name[:_LONGEST_SHEET_NAME], 1
        while candidate.casefold() in self.taken:
            copy += 1
            candidate = f"{name[: _LONGEST_SHEET_NAME - 7]} ({copy})"
        self.taken.add(candidate.casefold())
        return candidate
