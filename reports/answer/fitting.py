"""How wide the answer's columns are, and how much of page 2 its parts take. It follows `print.css`."""

from bsbc.reports.tables.cells import Row, Table
from bsbc.reports.tables.fitting import PAGE_WIDTH, ems, lines_in

_GUTTER, _BOLD, _BADGE, _BAR, _LEAST_TITLE, _SHORT_LABEL = 1.0, 1.04, 2.0, 7.0, 12.0, 15.0
"""In ems."""
_SIZE, _ROOMY_ROWS = 9.5, 12


def is_dense(table: Table) -> bool:
    return len(table.rows) > _ROOMY_ROWS


def has_bars(table: Table) -> bool:
    return any(row.badge and row.badge.bar is not None for row in table.rows)


def _least_width(heading: str, lines: int) -> float:
    """The least width at which a heading takes no more than this many lines."""
    words = heading.split(" ")
    runs = (" ".join(words[start:end]) for end in range(1, len(words) + 1) for start in range(end))
    return min(
        own for own in map(ems, runs) if own >= max(map(ems, words)) and lines_in(heading, own) <= lines
    )


def _label_width(row: Row) -> float:
    return ems(row.cells[0]) + _BADGE + (1.0 if row.inset else 0.0) + (1.0 if row.is_aside else 0.0)


def _needs(table: Table, heading_lines: int) -> list[float]:
    needs: list[float] = []
    for group in table.groups[1:]:
        own = []
        for place, heading in enumerate(group.columns, 1 + len(needs)):
            bar = _BAR if has_bars(table) and place == 1 else 0
            cells = max(ems(row.cells[place]) for row in table.rows) + bar
            own.append(_BOLD * max(cells, _least_width(heading, heading_lines)) + _GUTTER)
        short = _BOLD * ems(f"{group.heading} ({group.unit})") + _GUTTER - sum(own) if group.heading else 0
        needs += [need + max(short, 0) / len(own) for need in own]
    return needs


def _heading_lines(table: Table) -> int:
    """The headings take a third line before a short label takes a second."""
    labels = min(max(map(_label_width, table.rows)), _SHORT_LABEL)
    return 2 if labels + sum(_needs(table, 2)) <= PAGE_WIDTH / _SIZE else 3


def widths(table: Table) -> list[float]:
    """Each column's share of the page. The figures take what they need, and the titles have the rest."""
    whole, needs = PAGE_WIDTH / _SIZE, _needs(table, _heading_lines(table))
    titles = min(max(map(_label_width, table.rows)) + _GUTTER, whole - sum(needs))
    titles = max(titles, _LEAST_TITLE if table.kind == "answer" else 4)
    return [titles / whole, *((1 - titles / whole) * need / sum(needs) for need in needs)]


def table_height(table: Table) -> float:
    room, padding = widths(table)[0] * PAGE_WIDTH / _SIZE, 2.5 if is_dense(table) else 5.5
    lines = (lines_in(row.cells[0], room - _label_width(row) + ems(row.cells[0])) for row in table.rows)
    rows = (
        1.2 * _SIZE * own + (padding if row.badge else 2.5)
        for own, row in zip(lines, table.rows, strict=True)
    )
    return 15 + 11 * _heading_lines(table) + sum(rows)


def prose_height(text: str, size: float, indent: float = 0) -> float:
    return 1.3 * size * lines_in(text, (PAGE_WIDTH - indent) / size) if text else 0
