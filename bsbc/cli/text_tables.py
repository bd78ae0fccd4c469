"""A report's `Table` as lines for a terminal."""

import textwrap
from dataclasses import replace

from bsbc.reports.tables.cells import Row, Table

COLUMNS = 100
_GAP = "  "
_SHORTEST_LABEL, _LONG_LABEL = 22, 32


def lines_of(table: Table, width: int | None = None) -> list[str]:
    """With a `width`, a long label runs on to further lines. The table may still be wider."""
    if width and any(row.was for row in table.rows) and max(map(len, lines_of(table))) > width:
        table = replace(table, rows=[own for row in table.rows for own in _old_figures_below(row)])
    if (
        width
        and table.kind == "answer"
        and table.is_grouped
        and table.groups[2:]
        and _is_too_wide(table, width)
    ):
        return [line for own in _in_two(table) if own.rows for line in lines_of(own, width)]
    rows = [_cells(row) for row in table.rows]
    words = [", ".join(row.flags.values()) for row in table.rows]
    upper, lower = zip(*_headings(table), strict=True)
    widths = [
        max(map(len, own)) for own in zip(upper, lower, *(row for row in rows if len(row) > 1), strict=True)
    ]
    spans: list[tuple[str, int, int]] = []
    start = 0
    for group in table.groups:
        end = start + len(group.columns)
        if group.heading:
            unit = group.unit.removeprefix("probability")
            heading = _plain(f"{group.heading} ({unit})" if unit else group.heading)
            if (
                table.kind == "answer" and start == 1 and not spans[0][0]
            ):  # It may reach back over the labels.
                start, spans = 0, []
            widths[max(start, 1)] += max(len(heading) - _span(widths[start:end]), 0)
            spans.append((heading, start, end))
        else:
            spans += [(upper[place], place, place + 1) for place in range(start, end)]
        start = end
    if width:
        spare = width - _span(widths) - max(len(own) + len(_GAP) if own else 0 for own in words)
        least = len(spans[0][0]) - _span(widths[: spans[0][2]]) + widths[0]
        widths[0] = max(widths[0] + min(spare, 0), min(widths[0], _SHORTEST_LABEL), least)

    def lines(cells: list[str], ending: str = "") -> list[str]:
        if len(cells) < len(widths):
            return cells[:1]
        indent = " " * (7 if cells[0].startswith("     ") else 3)
        first, *rest = textwrap.wrap(cells[0], widths[0], subsequent_indent=indent) or [""]
        sides = (str.ljust if place < table.text_columns else str.rjust for place in range(len(cells)))
        placed = (side(cell, own) for side, cell, own in zip(sides, [first, *cells[1:]], widths, strict=True))
        return [_GAP.join([*placed, ending]), *rest]

    top = _GAP.join(text.rjust(_span(widths[start:end])) for text, start, end in spans)
    body = [line for row, own in zip(rows, words, strict=True) for line in lines(row, own)]
    return [text.rstrip() for text in (top, *lines(list(lower)), *body) if text.strip()]


def _is_too_wide(table: Table, width: int) -> bool:
    """Whether it would not fit even if its long titles ran on."""
    labels = [len(_cells(row)[0]) for row in table.rows]
    return max(map(len, lines_of(table))) - max(max(labels) - _LONG_LABEL, 0) > width


def _in_two(table: Table) -> list[Table]:
    """The catches, and under them each option's change and chances."""
    years, later, option = 1 + len(table.groups[1].columns), [], table.rows[0]

    def part(row: Row, start: int, end: int | None) -> Row:
        kept = [0, *range(len(row.cells))[start:end]]
        was = {kept.index(place): text for place, text in row.was.items() if place in kept}
        return replace(row, cells=[row.cells[place] for place in kept], was=was)

    for row in table.rows:
        option = row if row.badge else option
        if any((rest := part(row, years, None)).cells[1:]):
            later.append(
                replace(option, cells=[option.cells[0], *rest.cells[1:]], was=rest.was) if row.bold else rest
            )
    catches = replace(table, groups=table.groups[:2], rows=[part(row, 1, years) for row in table.rows])
    return [catches, replace(table, groups=[table.groups[0], *table.groups[2:]], rows=later)]


def _old_figures_below(row: Row) -> list[Row]:
    old = [row.was.get(place, "") for place in range(1, len(row.cells))]
    new = replace(row, was={0: row.was[0]} if 0 in row.was else {})
    return [new, Row(["  was", *old], inset=True)] if any(old) else [new]


def _cells(row: Row) -> list[str]:
    cells = [_plain(cell) for cell in (row.label, *row.cells[1:])]
    if row.inset or (row.badge and not row.badge.anchor):
        cells[0] = " " * (7 if row.is_aside else 5 if row.inset else 3) + cells[0]
    for place, was in row.was.items():
        cells[place] += f" (was {_plain(was)})" if place else f" ({was})"
    return cells


def _headings(table: Table) -> list[tuple[str, str]]:
    """Each column's heading on two lines. The upper one is empty where a group's heading stands there."""
    return [
        _halves(_plain(name)) if table.is_plain and not group.heading else ("", _plain(name))
        for group in table.groups
        for name in group.columns
    ]


def _halves(heading: str) -> tuple[str, str]:
    words = heading.split()
    cuts = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words))]
    return min(cuts, key=lambda halves: max(map(len, halves)))


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _plain(text: str) -> str:
    return " ".join(text.split())
