"""How the fish grow, die and spawn in a year."""

from dataclasses import dataclass, replace

import numpy as np

from bsbc.runtime.stock.layout import Layout
from bsbc.runtime.stock.links import Links
from bsbc.runtime.support.arrays import Floats

FEMALE_SHARE = 0.5
"""The females' part of the SSB, in a model of one sex that counts both."""

NO_DEATHS = 1e-30
"""The M of recruits that have yet to settle. It stands for 0, which would leave 0 over 0 in a catch."""


@dataclass(frozen=True, eq=False)
class Biology:
    """An array is shaped (fit, age), unless it is one number for each fit. One that the file lacks is None.

    Where there are seasons, "age" runs over `Layout.slots`, and M and F are those of a season's length.
    """

    natural_mortality: Floats
    spawning_output: Floats
    """What one fish adds to the spawning stock, as the assessment measures it."""
    spawn_time: Floats
    """When the fish spawn, as a share of the year."""
    entry: Floats
    """(fit, cell): the fish that one recruit puts at each morph's first age, where they wait until they settle."""
    links: Links | None
    """Where each season's survivors go, in a stock that `Layout.is_linked`."""
    survival_at_benchmarks: Floats | None
    """What the assessment's benchmarks multiply the survivors by, at the age that they reach."""
    constant_M: Floats | None
    """The one M that `msst 1 - M` takes."""
    biomass_weight: Floats | None
    """What one fish adds to the stock's biomass on 1 January. It is 0 in later seasons."""
    weight_klb: Floats | None
    maturity: Floats | None
    length: Floats | None
    """The mean length, in mm."""
    weight_exponent: Floats | None
    """The power of length that weight follows."""

    def output_as(self, measure: str) -> Floats:
        """What one fish adds to the spawning stock in a memo's measure: `assessed`, `females` or `mature_weight`."""
        if measure == "assessed":
            return self.spawning_output
        if measure == "females":
            return self.spawning_output * FEMALE_SHARE
        assert self.weight_klb is not None and self.maturity is not None
        return self.weight_klb * self.maturity

    def with_added_M(self, added: float, layout: Layout) -> "Biology":
        """The same fish under a higher yearly M. Each season has its part, and recruits have none until they settle."""
        M, by_slot = self.natural_mortality, added * np.repeat(layout.seasons, layout.cells)
        return replace(self, natural_mortality=np.where(M > NO_DEATHS, M + by_slot, M))
