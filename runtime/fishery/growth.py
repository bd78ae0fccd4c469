"""What a fleet lands under a size limit that was never in force, from growth. This is bsbc's own method."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats, is_whole, ratio

_CLIP = 1e-12


class Landed(NamedTuple):
    """What a limit lands of a fleet's curve, as (fit, age)."""

    still_legal: Floats
    """The selectivity of the fish that are legal today too."""
    weight_share: Floats
    """Their share of the weight that is landed today."""
    newly_legal: Floats


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return (nodes + 1) / 2, weights / 2


def _logistic(logit: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logit)))


def weight_exponent(assessment: Assessment, length: Floats) -> Floats:
    """The file's own exponent, or else the slope of log weight against log length."""
    biology = assessment.biology
    if is_whole(biology.weight_exponent):
        return biology.weight_exponent
    weight = biology.weight_klb if is_whole(biology.weight_klb) else assessment.fishing.pooled.landings_weight
    x, y = (np.log(np.maximum(values, 1e-30)) for values in (length, weight))
    x -= x.mean(axis=1, keepdims=True)
    return np.asarray(np.clip((x * y).sum(axis=1) / (x * x).sum(axis=1), 1, 5))


class SlidingCurve:
    """One fleet's landings selectivity at each age, S(m), as its minimum size m moves from `current`.

    The curve is read against mean length at age, with its logit interpolated, and is 0 at length 0.
    """

    def __init__(self, selectivity: Floats, length: Floats, exponent: Floats, current: float) -> None:
        self.selectivity = selectivity
        self.exponent = exponent[:, None]
        self.current = current
        zero = np.zeros((len(length), 1))
        self.lengths = np.hstack([zero, length])
        clipped = np.clip(np.hstack([zero, selectivity]), _CLIP, 1 - _CLIP)
        self.logits = np.log(clipped) - np.log1p(-clipped)

    def legal(self, minimum: float) -> Floats:
        """S(minimum). It never rises with the minimum, whatever the shape of the curve."""
        if minimum == self.current:
            return self.selectivity
        start, end = self.lengths[:, 1:], self.lengths[:, 1:] - (minimum - self.current)
        logit = np.array([np.interp(*row) for row in zip(end, self.lengths, self.logits, strict=True)])
        extreme = np.minimum if minimum > self.current else np.maximum
        for length, passed in zip(self.lengths.T[:, :, None], self.logits.T[:, :, None], strict=True):
            between = (np.minimum(start, end) <= length) & (length <= np.maximum(start, end))
            logit = np.where(between, extreme(logit, passed), logit)
        return np.asarray(extreme(np.where(end > 0, _logistic(logit), 0.0), self.selectivity))

    def _mass(self, minimum: float) -> Floats:
        """∫ x^b (-dS) from a minimum, today's or higher, up. By parts, that is m^b·S(m) + b ∫ x^(b-1)·S dx."""
        b, mass = self.exponent, minimum**self.exponent * self.legal(minimum)
        lowest = self.logits[:, 1:].copy()
        # As the minimum rises, each age slides down the curve, through the stretches between the younger ages.
        for stretch in reversed(range(self.selectivity.shape[1])):
            (short, long), (left, right) = (
                (values[:, stretch, None], values[:, stretch + 1, None])
                for values in (self.lengths, self.logits)
            )
            floor = lowest[:, stretch:] = np.minimum(lowest[:, stretch:], right)
            enters, leaves = (self.current + self.lengths[:, stretch + 1 :] - at for at in (long, short))
            fall = ratio(right - left, long - short)
            # S is flat at its lowest value so far, until the curve drops under that.
            drops = np.where(fall > 0, np.minimum(enters + ratio(right - floor, fall), leaves), leaves)
            start, bend, end = (np.maximum(x, minimum) for x in (enters, drops, leaves))
            part = _logistic(floor) * (bend**b - start**b)
            for node, weight in zip(*_quadrature(), strict=True):
                x = bend + (end - bend) * node
                slid = _logistic(np.clip(right - fall * (x - enters), -50, 50))
                part += weight * (end - bend) * b * x ** (b - 1) * slid
            mass[:, stretch:] += part
        return np.asarray(mass)

    @cached_property
    def _mass_today(self) -> Floats:
        return self._mass(self.current)

    def _above(self, length: float) -> Landed:
        if length <= self.current:
            return Landed(
                self.selectivity, np.ones_like(self.selectivity), self.legal(length) - self.selectivity
            )
        share = ratio(self._mass(length), self._mass_today)
        return Landed(self.legal(length), share, np.zeros_like(share))

    def landed(self, minimum: float, maximum: float | None) -> Landed:
        """A slot lands what its minimum would, less what a minimum at its maximum would."""
        above = self._above(minimum)
        if maximum is None:
            return above
        return Landed(*(np.maximum(a - b, 0) for a, b in zip(above, self._above(maximum), strict=True)))
