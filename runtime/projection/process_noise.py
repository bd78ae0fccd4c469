"""Each replicate's process error, year by year. Its recruits' part is drawn with all other recruits, in `draws.py`."""

import numpy as np

from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.steps import Centre
from bsbc.runtime.stock.process_error import ProcessError
from bsbc.runtime.support.arrays import Floats


class ProcessNoise:
    def __init__(self, process: ProcessError, draws: Draws) -> None:
        self.process = process
        self.draws = draws
        self._factors: list[Floats] = []
        self._deviations = process.last.T[1:, draws.fit]

    def on_older_ages(self, year: int) -> Floats:
        """(age, column), from the second age on: the factor on the numbers that are expected on 1 January."""
        while (next_year := self.draws.first_year + len(self._factors)) <= year:
            self._factors.append(self._next_factors(next_year))
        return self._factors[year - self.draws.first_year]

    def _next_factors(self, year: int) -> Floats:
        """Each age's score takes a part of the score below it, so ages i and j correlate by ρ to the power |i − j|."""
        own, fit, deviations = self.process, self.draws.fit, self._deviations
        score, shock_sd = self.draws.score_at_age(year, 0), own.shock_sd
        for age in range(1, own.sd.shape[1]):
            kept = own.age_correlation[fit, age]
            score = kept * score + np.sqrt(1 - kept**2) * self.draws.score_at_age(year, age)
            deviations[age - 1] = (
                own.autocorrelation[fit, age] * deviations[age - 1] + shock_sd[fit, age] * score
            )
        return np.asarray(np.exp(own.mean.T[1:, fit] + deviations))

    def about_a_past_level(self, year: int, level_is: Centre) -> Floats:
        """The factor on recruits whose level was taken from past years. The base run gets that level itself.

        Those years' deviations are in the level already, so the terminal year's is not carried on as well.
        """
        years_on, fit = year - self.draws.first_year + 1, self.draws.fit
        lift = self.process.variance(years_on)[:, 0] / 2 if level_is == "mean" else 0
        centre = np.exp(self.process.path(years_on)[:, 0] + lift)
        factors = self.draws.recruitment_factors(year, year)[0] / centre[fit]
        factors[0] = 1.0
        return np.asarray(factors)
