"""Turn a year's `recruitment` into a level for each fit."""

from functools import lru_cache

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.kernel.offsets import NO_CURVE
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.steps import Centre, Recruits
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats, geomean


class RecruitmentLevels:
    def __init__(self, plan: p.Plan, assessment: Assessment, draws: Draws) -> None:
        self.assessment = assessment
        self.bias_correction = plan.stock.bias_correction
        self._draws = draws
        self._level = lru_cache(64)(self._recruitment_level)
        self._resampled = lru_cache(max(len(scenario.years) for scenario in plan.scenarios))(draws.resampled)

    def in_year(self, rule: p.YearRule) -> Recruits:
        counted = self.assessment.recruitment.first_year
        if counted is not None and rule.year == self._draws.first_year:
            # They are among the starting numbers, so no rule of recruitment reaches them.
            return Recruits(counted, False, self._draws.start / self._draws.productivity)
        whole = self._whole_level(rule.recruitment, rule.year)
        return whole._replace(level=whole.level * rule.recruitment.multiple)

    def _whole_level(self, level: p.Recruitment, year: int) -> Recruits:
        if level.kind == "resample" and level.years:
            return Recruits(np.ones(self.assessment.fit_count), False, self._resampled(year, level.years))
        if level.kind == "forecast":
            return self._forecast_recruits(year)
        recruitment, from_R0 = self.assessment.recruitment, level.kind in ("longterm", "deviations")
        on_curve, is_median = (
            from_R0 and recruitment.curve.kernel_code != NO_CURVE,
            from_R0 and not recruitment.corrects_bias,
        )
        centre: Centre = "mean" if level.kind == "mean" else "median"
        return Recruits(self._level(level), on_curve, None, is_median, centre if level.years else None)

    def _forecast_recruits(self, year: int) -> Recruits:
        """A member's own deviations in its forecast are a draw of the noise that its replicates draw afresh."""
        forecast = self.assessment.forecast
        assert forecast
        level = forecast.in_year(forecast.recruitment, year) * self.assessment.recruitment.median_share
        if year in forecast.years:
            level[0] *= forecast.in_year(forecast.deviation, year)[0]
        return Recruits(
            level, forecast.on_curve, base_takes_median=not self.assessment.recruitment.corrects_bias
        )

    def _recruitment_level(self, rule: p.Recruitment) -> Floats:
        """The median of recruitment. Where there is a stock-recruit curve, the kernel multiplies it by that."""
        recruitment = self.assessment.recruitment
        R0 = recruitment.R0 * recruitment.median_share
        if rule.years is None:
            return R0
        history = self.assessment.past
        if rule.kind == "deviations":
            assert history.recruit_deviation is not None
            return np.asarray(
                R0 * np.exp(history.between(history.recruit_deviation, *rule.years).mean(axis=1))
            )
        recruits = history.between(history.recruits, *rule.years)
        if rule.kind == "geomean":
            return geomean(recruits)
        correction = recruitment.bias_correction if self.bias_correction else 1
        return np.asarray(recruits.mean(axis=1) / correction)
