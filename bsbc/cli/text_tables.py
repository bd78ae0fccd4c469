"""A report's `Table` as lines for a terminal."""

from dataclasses import replace

from bsbc.reports.tables.cells import Table

_GAP = "  "
_SHORTEST_LABEL = 22


def lines_of(table: Table, width: int | None = None) -> list[str]:
    """With a `width`, the first column is cut short to fit it. The table may still be wider."""
    rows = [[_plain(cell) for cell in row.cells] for row in table.rows]
    for row, own in zip(rows, table.rows, strict=True):
        row[0] = _GAP + row[0] if own.inset else row[0]
    words = [", ".join(row.flags.values()) for row in table.rows]
    columns = [_plain(column) for column in table.columns]
    widths = [max(map(len, own)) for own in zip(columns, *(row for row in rows if len(row) > 1), strict=True)]
    headings, start = [], 0
    for group in table.groups:
        end = start + len(group.columns)
        unit = group.unit.removeprefix("probability")
        heading = _plain(f"{group.heading} ({unit})" if unit else group.heading)
        widths[start] += max(len(heading) - _span(widths[start:end]), 0)
        headings.append((heading, start, end))
        start = end
    if width:
        spare = width - _span(widths) - max(len(own) + len(_GAP) if own else 0 for own in words)
        widths[0] = max(widths[0] + min(spare, 0), min(widths[0], _SHORTEST_LABEL))

    def line(cells: list[str]) -> str:
        if len(cells) < len(widths):
            return cells[0]
        cells = [cells[0] if len(cells[0]) <= widths[0] else f"{cells[0][: widths[0] - 1]}…", *cells[1:]]
        sides = (str.ljust if place < table.text_columns else str.rjust for place in range(len(cells)))
        return _GAP.join(side(cell, own) for side, cell, own in zip(sides, cells, widths, strict=True))

    top = (
        [_GAP.join(text.rjust(_span(widths[start:end])) for text, start, end in headings)]
        if table.is_grouped
        else []
    )
    body = [f"{line(row)}{_GAP}{own}" for row, own in zip(rows, words, strict=True)]
    return [text.rstrip() for text in (*top, line(columns), *body)]


def without_units(table: Table) -> Table:
    """A narrower table, for a place that gives its units and conditions above it."""
    return replace(table, groups=[replace(group, unit="") for group in table.groups])


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _plain(text: str) -> str:
    return " ".join(text.split())
