"""Find how a BAM file computes an index: the curve, weights and q that give back its fitted values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bsbc.runtime.assessment.bam.past import TOLERANCE, Past, mentions, nearest_thousandfold
from bsbc.runtime.support.arrays import Floats, Ints

Place = tuple[str, str]
"""A table of the file, and a name in it."""

# One year's value is matched by chance too easily, among thousands of trials.
_YEARS_TO_MATCH = 3


@dataclass(frozen=True)
class Index:
    """index = scale × q × Σ mid-year numbers × curve × weight. Years count from the assessment's first."""

    curve: str | range
    """A curve of `sel.age`, or the age classes that are counted in full."""
    weight: Place | None
    q: Place
    scale: float
    last_fitted: int
    curve_year: int = -1

    def read(self, past: Past) -> tuple[float, Floats] | None:
        """One fit's last fitted q, and its curve times its weights."""
        curve, q = _curve(past, self.curve), past.by_year(*self.q)
        weight = (
            past.at_age(past.top.table(self.weight[0]), self.weight[1])
            if self.weight
            else np.ones_like(past.numbers)
        )
        if curve is None or q is None or weight is None:
            return None
        return float(q[self.last_fitted]), self.scale * curve[self.curve_year] * weight[self.curve_year]


def find_index(past: Past, name: str) -> Index | None:
    """The reading that gives back the most fitted values, the last ones among them."""
    fitted = past.by_year("t.series", f"U.{name}.pr")
    if fitted is None or not (years := np.flatnonzero(fitted > 0)).size:
        return None
    matches = list(_matches(past, name, fitted, years))
    if not matches:
        return None
    most = max(matched for matched, _ in matches)
    equals = [index for matched, index in matches if matched == most]
    best = min(equals, key=lambda index: _strangeness(index, name))
    if isinstance(best.curve, str) and mentions(best.curve, name):
        return best
    # Others' curves that were alike while the index ran may have parted since. Then none can claim it.
    latest = [found[0] * found[1] for index in equals if (found := index.read(past))]
    alike = all(np.allclose(factor, latest[0], rtol=0, atol=TOLERANCE * latest[0].max()) for factor in latest)
    return best if alike else replace(best, curve_year=best.last_fitted)


def _matches(past: Past, name: str, fitted: Floats, years: Ints) -> Iterator[tuple[int, Index]]:
    ages = past.numbers.shape[1]
    sources: list[str | range] = [
        *past.curves(),
        range(ages),
        *(range(a, a + 1) for a in range(min(ages, 3))),
    ]
    curves = {source: rows for source in sources if (rows := _curve(past, source)) is not None}
    weights: dict[Place | None, Floats | float] = {None: 1.0}
    for table in ("size.age.fishery", "a.series"):
        weights |= {(table, key): w for key, w in past.each_at_age(table, "wgt|weight|reprod|fec").items()}
    catchability = {
        (table, key): q[years]
        for table in ("t.series", "parms")
        for key in past.top.table(table).by_name
        if key.startswith("q") and (q := past.by_year(table, key)) is not None
        if years.size >= _YEARS_TO_MATCH or mentions(key, name)
    }
    if not catchability:
        return
    midyear, places = past.numbers * np.exp(-past.mortality / 2), list(catchability)
    without_q = fitted[years] / np.array(list(catchability.values()))
    for (curve, selected), (weight, weighed) in product(curves.items(), weights.items()):
        scales = without_q / (midyear * selected * weighed).sum(axis=1)[years]
        steady = (np.abs(scales[:, -_YEARS_TO_MATCH:] / scales[:, -1:] - 1) < 2 * TOLERANCE).all(axis=1)
        for row in np.flatnonzero(steady):
            scale = nearest_thousandfold(scales[row, -1])
            agrees = np.abs(scales[row] / scale - 1) < TOLERANCE
            if agrees[-_YEARS_TO_MATCH:].all():
                yield int(agrees.sum()), Index(curve, weight, places[row], scale, int(years[-1]))


def _curve(past: Past, curve: str | range) -> Floats | None:
    if isinstance(curve, str):
        return past.at_age(past.top.table("sel.age"), curve)
    counted = np.zeros_like(past.numbers)
    counted[:, curve.start : curve.stop] = 1
    return counted


def _strangeness(index: Index, name: str) -> tuple[bool, ...]:
    """Of readings that match equally, the one that is named for the index comes first."""
    return (
        not (isinstance(index.curve, str) and mentions(index.curve, name)),
        index.weight is not None and not mentions(index.weight[1], name),
        not mentions(index.q[1], name),
        index.scale != 1,
    )
