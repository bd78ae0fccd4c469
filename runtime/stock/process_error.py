"""Process error: each year, the numbers at every age stray from those that the year before leads one to expect.

numbers = expected · exp(mean + e), where e = autocorrelation · last year's e + a shock.
"""

from dataclasses import dataclass

import numpy as np

from bsbc.runtime.stock.scatter import Chance, Scatter
from bsbc.runtime.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class ProcessError:
    """Every array is (fit, age), and on the scale of logs."""

    sd: Floats
    """The spread of e in the long run. It is 0 at an age that has none."""
    autocorrelation: Floats
    age_correlation: Floats
    """That of each age's shock with the shock of the age below."""
    mean: Floats
    last: Floats
    """The e of the terminal year."""

    @property
    def reaches_older_ages(self) -> bool:
        return bool(self.sd[:, 1:].any())

    @property
    def shock_sd(self) -> Floats:
        return np.asarray(self.sd * np.sqrt(1 - self.autocorrelation**2))

    def path(self, years_on: int) -> Floats:
        """The log of the factor that many years after the terminal year, if there are no shocks."""
        return np.asarray(self.mean + self.last * self.autocorrelation**years_on)

    def variance(self, years_on: int) -> Floats:
        """What the shocks of that many years add about the path."""
        return np.asarray(self.sd**2 * (1 - self.autocorrelation ** (2 * years_on)))


@dataclass(frozen=True, eq=False)
class AmongEveryAge(Scatter):
    """Recruits are the first age of a process error, and the base run follows its path."""

    name = "process_error"
    base_takes_mean = False
    process: ProcessError

    @property
    def mean(self) -> Floats:
        """The model takes its curve as it stands, in a projection and at equilibrium, so nothing is corrected."""
        return np.ones(len(self.process.sd))

    def draw(self, chance: Chance, last_year: Floats | None) -> Floats:
        own, fit = self.process, chance.fit
        mean = own.mean[fit, 0]
        before = own.last[fit, 0] if last_year is None else last_year - mean
        return np.asarray(mean + own.autocorrelation[fit, 0] * before + own.shock_sd[fit, 0] * chance.normal)
