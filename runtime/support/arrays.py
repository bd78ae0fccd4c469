"""Array types and small helpers that the runtime shares."""

from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def is_whole(values: Floats | None) -> TypeGuard[Floats]:
    """Whether an array is there at all, with a finite number in every place."""
    return values is not None and bool(np.isfinite(values).all())


def geomean(values: Floats) -> Floats:
    """Geometric mean over the last axis; 0 where any value is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.exp(np.log(values).mean(axis=-1)))


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, with `otherwise` where the bottom is 0."""
    if bottom.all():
        return top / bottom
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out
