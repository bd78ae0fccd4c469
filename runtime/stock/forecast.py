"""The forecast that an assessment's file holds of its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from bsbc.runtime.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each series is shaped (fit, year of the forecast)."""

    years: range
    fleet_F: Mapping[str, Floats]
    recruitment: Floats
    """The mean number of recruits or, where they are `on_curve`, the R0 that the curve multiplies."""
    on_curve: bool
    deviation: Floats
    """The factor that the forecast's own deviations and bias adjustment put on its recruitment."""

    def in_year(self, series: Floats, year: int) -> Floats:
        """One year of a series. The forecast's last year holds from then on."""
        return series[:, min(year, self.years[-1]) - self.years.start]
