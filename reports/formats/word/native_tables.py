"""A `Table` as a Word table, with header rows that repeat on each page."""

from collections.abc import Mapping

from bsbc.reports.formats.word import markup
from bsbc.reports.formats.word.styles import ACCENT, TABLE_TYPE_SIZE
from bsbc.reports.tables.cells import Row, Table
from bsbc.reports.tables.fitting import PAGE_WIDTH, fit
from bsbc.reports.tables.result_tables import MANAGEMENT_MARK

_NARROWER = 0.91
"""Word's font is wider than the one that tables are fitted for."""
_WHOLE = 5000
"""A table's width, in the unit of `pct`. With shares, a table takes the width of the page that it is pasted into."""
_KEPT_WHOLE = 28
_BOLD, _ORANGE = "<w:b/>", '<w:color w:val="A63D00"/>'
_UNDERLINED = f'<w:tcBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="{ACCENT}"/></w:tcBorders>'


def _fill(colour: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{colour}"/>' if colour else ""


class _Builder:
    def __init__(self, table: Table) -> None:
        self.table, fitted = table, fit(table)
        self.shares = fitted.shares
        size = min(int(2 * fitted.size * _NARROWER) / 2, TABLE_TYPE_SIZE)
        self.size = f'<w:sz w:val="{int(2 * size)}"/>' if size != TABLE_TYPE_SIZE else ""

    def cell(self, place: int, runs: str, span: int = 1, look: str = "", layout: str = "") -> str:
        width = round(_WHOLE * sum(self.shares[place : place + span]))
        style = "TableText" if place < self.table.text_columns else "TableNumber"
        spanned = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="pct"/>{spanned}{look}</w:tcPr>'
            f"{markup.paragraph(style, runs, layout)}</w:tc>"
        )

    def mark(self, marks: Mapping[int, str], place: int) -> str:
        return markup.run(marks[place], '<w:vertAlign w:val="superscript"/>') if place in marks else ""

    def head(self) -> str:
        look, keep = f'{_UNDERLINED}<w:vAlign w:val="bottom"/>', "<w:keepNext/>"
        groups, place = "", 0
        for group in self.table.groups:
            runs = markup.run(group.heading, _BOLD + self.size)
            runs += markup.run((f"\n{group.unit}" if group.unit and group.heading else ""), self.size)
            centred = f'{keep}<w:jc w:val="center"/>'
            groups += self.cell(place, runs, len(group.columns), (look if group.heading else ""), centred)
            place += len(group.columns)
        columns = "".join(
            self.cell(
                place, markup.run(text, _BOLD + self.size) + self.mark(self.table.marks, place), 1, look, keep
            )
            for place, text in enumerate(self.table.columns)
        )
        rows = [*([groups] if self.table.is_grouped else []), columns]
        return "".join(f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{cells}</w:tr>" for cells in rows)

    def row(self, row: Row, shaded: bool, merge: str, with_next: bool) -> str:
        keep = "<w:keepNext/>" if with_next or len(row.cells) == 1 else ""
        if len(row.cells) == 1:
            runs = markup.run(row.cells[0], f'{_BOLD}<w:color w:val="{ACCENT}"/>{self.size}')
            cells = self.cell(0, runs, len(self.shares), _UNDERLINED, keep)
        else:
            cells, colour = "", "DBE8F3" if row.marked else ("F3F5F7" if shaded else "")
            for place, text in enumerate([row.label, *row.cells[1:]]):
                first, stressed = not place, place in row.stressed
                runs = markup.run(
                    text + (MANAGEMENT_MARK if first and row.marked else ""),
                    (_BOLD if stressed or row.bold else "")
                    + (_ORANGE if stressed and self.table.is_plain else "")
                    + self.size,
                )
                runs += self.mark(row.marks, place)
                if place in row.flags:
                    runs += markup.run(f"\n{row.flags[place]}", f'<w:i/><w:color w:val="9A3B00"/>{self.size}')
                look = (merge if first else "") + _fill(
                    "FBE5D6" if stressed and not self.table.is_plain else colour
                )
                cells += self.cell(
                    place,
                    runs,
                    1,
                    look,
                    keep
                    + (f'<w:ind w:left="{400 if row.is_aside else 200}"/>' if first and row.inset else ""),
                )
        return f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>"


def table_xml(table: Table) -> str:
    builder, rows = _Builder(table), []
    for count, block in enumerate(table.blocks):
        for row in block:
            merge = (
                ('<w:vMerge w:val="restart"/>' if row is block[0] else "<w:vMerge/>")
                if len(block) > 1
                else ""
            )
            with_next = len(table.rows) <= _KEPT_WHOLE or row is not block[-1]
            if row is table.rows[-1]:
                with_next = bool(table.notes)
            rows.append(builder.row(row, count % 2 == 1, merge, with_next))
    grid = "".join(f'<w:gridCol w:w="{round(20 * PAGE_WIDTH * share)}"/>' for share in builder.shares)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{_WHOLE}" w:type="pct"/>'
        '<w:tblLayout w:type="fixed"/><w:tblLook w:val="0420" w:firstRow="1" w:noVBand="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{builder.head()}{''.join(rows)}</w:tbl>"
    )
