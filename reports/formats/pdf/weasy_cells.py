"""Paint a table's plain cells straight into WeasyPrint's pages.

A report has thousands of cells that each hold one right-aligned number, and WeasyPrint parses, styles and lays out
each by itself. So for each run of them it is given one wide cell, which holds the last number. We paint the others
on that line and in that type, each in its own column, and in the tags each becomes a cell again.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import pydyf
from weasyprint.draw.text import draw_first_line
from weasyprint.formatting_structure.boxes import TableBox
from weasyprint.matrix import Matrix
from weasyprint.text.line_break import Layout, line_size

# One word cannot wrap, and these letters are all in the report's own font.
_WORD = r"[A-Za-z0-9.,%*+/\xa0−–†‡]+"
_YEAR = r'(?:(?<=<tr>)|(?<=<tr class="shaded">))<th scope="row">\d{4}</th>'
_RUNS = {
    "<td{}>{}</td>": re.compile(rf"({_YEAR})?<td>{_WORD}</td>(?:<td>{_WORD}</td>)+"),
    '<th scope="col"{}>{}</th>': re.compile(
        rf'()<th scope="col">{_WORD}</th>(?:<th scope="col">{_WORD}</th>)+'
    ),
}
_SPACE_BETWEEN_CELLS = re.compile(r"\n\s*(?=<(?:/?(?:table|thead|tbody|tr)|caption|col|th|td)\b)")


class _Taken(NamedTuple):
    words: list[str]
    """All of a run's words but its last."""
    has_year: bool
    """Whether the first is the year that heads its row, which is set to the left."""


class _Run(NamedTuple):
    cell: Any
    """WeasyPrint's box of the wide cell."""
    words: list[Any]
    """A text box for each word but the last. Its `position_x` is where the word ends, or where a year starts."""
    has_year: bool


class PlainCells:
    """Call `take` before the layout, `put_back` after it, and `tag` as the PDF is finished."""

    def __init__(self) -> None:
        self._taken: list[_Taken] = []
        self._runs: dict[Any, _Run] = {}  # By the text box of the last word.
        self._letters: dict[tuple[str, float, int], _Letter] = {}

    def take(self, html: str) -> str:
        def one_cell(cell: str, run: re.Match[str]) -> str:
            *words, last = re.findall(rf">({_WORD})</", run[0])
            self._taken.append(_Taken(words, bool(run[1])))
            return cell.format(f' colspan="{len(words) + 1}" data-run="{len(self._taken) - 1}"', last)

        html = _SPACE_BETWEEN_CELLS.sub("", html)
        for cell, pattern in _RUNS.items():
            html = pattern.sub(partial(one_cell, cell), html)
        return html

    def put_back(self, document: Any) -> None:
        found = set()
        for page in document.pages:
            page.paint = partial(self._paint_page, page.paint)
            for table in _tables(page._page_box):
                for cell in (
                    cell for group in table.children for row in group.children for cell in row.children
                ):
                    # Where a row's label runs on to the next page, its other cells are there too, and empty.
                    if cell.children and cell.element is not None and (run := cell.element.get("data-run")):
                        self._place(table, cell, self._taken[int(run)])
                        found.add(run)
        if len(found) != len(self._taken):
            raise LookupError("some of the tables' cells were not laid out")

    def _place(self, table: Any, cell: Any, taken: _Taken) -> None:
        [line] = cell.children
        [last] = line.children
        edges = [
            left + width for left, width in zip(table.column_positions, table.column_widths, strict=True)
        ]
        padding = edges[cell.grid_x + len(taken.words)] - last.position_x - last.width
        boxes = [last.copy_with_text(word) for word in taken.words]
        for column, box in enumerate(boxes, cell.grid_x):
            box.position_x = edges[column] - padding
        if taken.has_year:
            boxes[0].position_x = table.column_positions[cell.grid_x] + padding
        self._runs[last] = _Run(cell, boxes, taken.has_year)

    def _paint_page(self, paint: Callable[[Any, float], None], stream: Any, scale: float) -> None:
        """A run's words are painted just before its last, so that the page's text is in reading order."""
        mark = stream.marked

        def marked(box: Any, tag: str) -> Any:
            if run := self._runs.get(box):
                for word in run.words:
                    with mark(word, tag):
                        self._paint_word(stream, word, run.has_year and word is run.words[0])
                # The tags are made from the boxes, after the painting.
                run.cell.children[0].children = [*run.words, box]
            return mark(box, tag)

        stream.marked = marked
        paint(stream, scale)

    def _paint_word(self, stream: Any, box: Any, is_year: bool) -> None:
        size, weight, letters = box.style["font_size"], box.style["font_weight"], []
        for letter in box.text:
            if (key := (letter, size, weight)) not in self._letters:
                self._letters[key] = _Letter(stream, box, letter)
            letters.append(self._letters[key])
        left = box.position_x - (0 if is_year else sum(letter.width for letter in letters))
        stream.set_color(box.style["color"])
        stream.begin_text()
        stream.set_text_matrix(1, 0, 0, -1, left, box.position_y + box.baseline)
        stream.set_font_size(*letters[0].font)
        stream.show_text("".join(letter.shown for letter in letters))
        stream.end_text()

    def tag(self, pdf: Any) -> None:
        """Each word was tagged as a span of the wide cell. The last keeps that cell, and the others become cells."""
        objects = {item.reference: item for item in pdf.objects if hasattr(item, "keys")}
        for run in self._runs.values():
            wide = run.cell.mark
            *spans, last = wide["K"]
            if len(spans) != len(run.words):
                raise LookupError("some of the tables' cells were not painted")
            wide["K"] = pydyf.Array([last])
            del wide["A"]["ColSpan"]
            for span in spans:
                objects[span].update(S=wide["S"], P=wide["P"], A=pydyf.Dictionary({"O": "/Table"}))
            if run.has_year:
                objects[spans[0]]["S"] = "/TH"
            row = objects[wide["P"]]["K"]
            place = row.index(wide.reference)
            row[place:place] = spans


class _Letter:
    """One letter in a box's type. It stands in for the page while WeasyPrint paints it, and keeps the result."""

    def __init__(self, stream: Any, box: Any, letter: str) -> None:
        self.add_font, self.ink_rect, self.logical_rect = (
            stream.add_font,
            stream.ink_rect,
            stream.logical_rect,
        )
        alone = box.copy()  # It keeps its word as its text, since WeasyPrint paints nothing for a lone space.
        alone.pango_layout = Layout(box.style)
        alone.pango_layout.set_text(letter)
        self.width: float = line_size(alone.pango_layout.get_first_line()[0], box.style)[0]
        draw_first_line(self, alone, "clip", "none", Matrix())

    def set_text_matrix(self, *place: float) -> None:
        """Each word has a place of its own."""

    def set_font_size(self, name: str, size: float) -> None:
        self.font = name, size

    def show_text(self, shown: str) -> None:
        self.shown = shown


def _tables(box: Any) -> Iterator[Any]:
    for child in getattr(box, "children", ()):
        yield from [child] if isinstance(child, TableBox) else _tables(child)
