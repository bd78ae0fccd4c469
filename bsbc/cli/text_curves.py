"""Curves of risk against catch, drawn in letters for a terminal."""

from collections.abc import Sequence
from string import ascii_lowercase

from bsbc.reports.tables.family_tables import Curve
from bsbc.runtime.support.formatting import rounded

_COLUMNS, _STEPS = 56, 10
_SEVERAL = "#"


def curves(drawn: Sequence[Curve]) -> list[str]:
    """Nothing where there is no curve, as when every case has the same catch."""
    catches = [catch for curve in drawn for catch in curve.catches]
    if not catches or max(catches) - min(catches) <= 1e-6 * max(catches):
        return []
    low, high = min(catches), max(catches)
    marks = ascii_lowercase if len(drawn) > 1 else "o"
    grid = [[" "] * (_COLUMNS + 1) for _ in range(_STEPS + 1)]
    for mark, curve in zip(marks, drawn, strict=False):
        for catch, risk in zip(curve.catches, curve.risks, strict=True):
            row, place = grid[_STEPS - round(risk * _STEPS)], round((catch - low) / (high - low) * _COLUMNS)
            row[place] = mark if row[place] in (" ", mark) else _SEVERAL
    lines = [f"  {1 - step / _STEPS:.1f} |{''.join(row)}".rstrip() for step, row in enumerate(grid)]
    first = rounded(low, 3)
    lines += [
        f"      +{'-' if _COLUMNS + 1 else ''}",
        f"       {first}{rounded(high, 3).rjust(_COLUMNS + 1 - len(first))}",
    ]
    keys = [f"{mark}: {curve.label}" for mark, curve in zip(marks, drawn, strict=False) if curve.label]
    keys += [f"{_SEVERAL}: more than one"] if any(_SEVERAL in row for row in grid) else []
    return lines + [f"       {key}" for key in keys]
