"""Put the fits of an ensemble together, whose columns may change in different years of the forecast."""

import numpy as np

from bsbc.runtime.stock.stored import FROM, Fit


def stack(fits: list[Fit]) -> Fit:
    """The columns with one row for each fit. A change in any fit starts a period, through which the others hold."""
    found: Fit = {}
    for name, first in fits[0].items():
        if not name.startswith(FROM):
            found[name] = np.stack([fit.get(name, np.full(first.shape, np.nan)) for fit in fits])
    latest = dict(found)
    for name in sorted({n for fit in fits for n in fit if n.startswith(FROM)}, key=_period):
        column = _period(name)[1]
        held = zip(fits, latest[column], strict=True)
        found[name] = latest[column] = np.stack([fit.get(name, before) for fit, before in held])
    return found


def _period(name: str) -> tuple[int, str]:
    year, _, column = name.removeprefix(FROM).partition("/")
    return int(year), column
