"""Selectivity under a size limit that was never in force, from growth. This is bsbc's own method."""

import math
from typing import NamedTuple

import numpy as np

from bsbc.runtime.support.arrays import Floats, ratio

_CLIP = 1e-12
_erfc = np.vectorize(math.erfc, otypes=[np.float64])


def slide(selectivity: Floats, length: Floats, change: float) -> Floats:
    """Move each fit's curve along length, interpolating its logit between ages. Shapes are (fit, age)."""
    clipped = np.clip(selectivity, _CLIP, 1 - _CLIP)
    logit = np.log(clipped) - np.log1p(-clipped)
    moved = np.array([np.interp(at - change, at, curve) for at, curve in zip(length, logit, strict=True)])
    return np.asarray(1 / (1 + np.exp(-moved)))


class Slot(NamedTuple):
    kept: Floats
    """The share of legal fish, at each age, that are under the maximum."""
    kept_weight: Floats
    """Their share of the legal fish's weight."""


def slot(length: Floats, sd: Floats, exponent: Floats, minimum: float, maximum: float) -> Slot:
    low, high = (minimum - length) / sd, (maximum - length) / sd
    # Where no fish of an age is legal to machine precision, the few that are lie just above the minimum.
    over = ratio(_erfc(high / math.sqrt(2)), _erfc(low / math.sqrt(2)))
    under_weight = (1 - over) * _mean_power(length, sd, exponent, low, high)
    over_weight = over * _mean_power(length, sd, exponent, high, np.full_like(high, np.inf))
    return Slot(1 - over, ratio(under_weight, under_weight + over_weight, 1.0))


def _mean_power(length: Floats, sd: Floats, exponent: Floats, low: Floats, high: Floats) -> Floats:
    """The mean of length^exponent between two standard scores, by Gauss-Legendre quadrature."""
    peak = np.clip(0, low, high)
    reach = np.sqrt(peak**2 + 80)  # Beyond it the density is under e^-40 of its peak.
    start, end = np.maximum(low, -reach), np.minimum(high, reach)
    total, mass = np.zeros_like(length), np.zeros_like(length)
    for node, weight in zip(*np.polynomial.legendre.leggauss(64), strict=True):
        score = start + (end - start) * (node + 1) / 2
        density = weight * np.exp(np.minimum((peak - score) * (peak + score) / 2, 0))
        total += density * np.maximum(length + sd * score, 0) ** exponent[:, None]
        mass += density
    return ratio(total, mass)
