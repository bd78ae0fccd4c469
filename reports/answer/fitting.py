"""How wide the answer's columns are, and how much of page 2 its parts take. It follows `print.css`."""

from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.fitting import PAGE_WIDTH, ems, lines_in

_GUTTER, _BOLD, _BADGE, _BAR, _LEAST_TITLE = 1.2, 1.04, 2.0, 7.0, 12.0
"""In ems."""
_SIZE, _ROOMY_ROWS = 9.5, 12


def is_dense(table: Table) -> bool:
    return len(table.rows) > _ROOMY_ROWS


def has_bars(table: Table) -> bool:
    return any(row.badge and row.badge.bar is not None for row in table.rows)


def _two_lines(heading: str) -> float:
    """The least width at which a heading takes two lines."""
    words = heading.split(" ")
    return min(max(ems(" ".join(words[:cut])), ems(" ".join(words[cut:]))) for cut in range(len(words)))


def widths(table: Table) -> list[float]:
    """Each column's share of the page. The figures take what they need, and the titles have the rest."""
    whole, needs = PAGE_WIDTH / _SIZE, list[float]()
    for group in table.groups[1:]:
        own = []
        for place, heading in enumerate(group.columns, 1 + len(needs)):
            cells = max(ems(row.cells[place]) for row in table.rows) + (
                _BAR if has_bars(table) and place == 1 else 0
            )
            own.append(_BOLD * max(cells, _two_lines(heading)) + _GUTTER)
        short = _BOLD * ems(f"{group.heading} ({group.unit})") + _GUTTER - sum(own) if group.heading else 0
        needs += [need + max(short, 0) / len(own) for need in own]
    titles = min(max(ems(row.cells[0]) for row in table.rows) + _BADGE + _GUTTER, whole - sum(needs))
    titles = max(titles, _LEAST_TITLE if table.kind == "answer" else 4)
    return [titles / whole, *((1 - titles / whole) * need / sum(needs) for need in needs)]


def table_height(table: Table) -> float:
    room = widths(table)[0] * PAGE_WIDTH / _SIZE - _BADGE
    padding = 2.5 if is_dense(table) else 5.5
    rows = (
        1.2 * _SIZE * lines_in(row.cells[0], room) + (padding if row.badge else 2.5) for row in table.rows
    )
    return 37 + sum(rows)


def prose_height(text: str, size: float, indent: float = 0) -> float:
    return 1.3 * size * lines_in(text, (PAGE_WIDTH - indent) / size) if text else 0
