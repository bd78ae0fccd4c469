"""Random numbers that are the same on every computer, and in every release."""

import numpy as np

from bsbc.runtime.support.arrays import Floats


def uniform(seed: int, stream: int, year: int, count: int) -> Floats:
    """Draws in (0, 1). NumPy promises stable raw bits, but not stable distributions, between releases."""
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream, year))).random_raw(count)
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52


def normal(seed: int, stream: int, year: int, count: int) -> Floats:
    """Box-Muller. More replicates add draws at the end, and change none of the earlier ones."""
    radius, angle = uniform(seed, stream, year, 2 * count).reshape(count, 2).T
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle))
