"""The years that the assessment fitted."""

from dataclasses import dataclass
from functools import cached_property

from bsbc.runtime.stock.layout import Catch
from bsbc.runtime.support.arrays import Floats, geomean

USUAL_CURRENT_YEARS = 3
_CLOSED = 0.02
"""A year counts as closed where its F is under this share of its period's highest."""
PAST_YEARS = 15
"""How many of the last years are kept at age."""


@dataclass(frozen=True, eq=False)
class PastAtAge:
    """The last years at age. Each array is shaped (fit, year, age), and ends with the terminal year."""

    numbers: Floats
    total_mortality: Floats


@dataclass(frozen=True, eq=False)
class History:
    """Each series is shaped (fit, year). One that the file does not give is None."""

    years: range
    current_years: int
    """How many of the last years define `current` F and the fleets' weights."""
    F: Floats
    """On the scale of a named rate."""
    full_F: Floats
    """At the most selected age, which is the scale of a projection's F. It may hold the last years alone."""
    summed_F: Floats | None
    """The file's own sum over its fleets."""
    ssb: Floats
    recruits: Floats
    recruit_deviation: Floats | None
    landings_weight: Floats | None
    discards_weight: Floats | None
    landings_number: Floats | None
    """Landings in thousands of fish, as are `discards_number`."""
    discards_number: Floats | None
    at_age: PastAtAge | None

    def weight_of(self, catch: Catch) -> Floats | None:
        return self.landings_weight if catch == "landings" else self.discards_weight

    def number_of(self, catch: Catch) -> Floats | None:
        return self.landings_number if catch == "landings" else self.discards_number

    def between(self, series: Floats, first: int, last: int) -> Floats:
        """The part of a series from `first` to `last`, both included."""
        return series[:, first - self.years.start : last - self.years.start + 1]

    def current(self, series: Floats) -> Floats:
        """The part of a series that the assessment calls current."""
        return series[:, -self.current_years :]

    @property
    def current_period(self) -> str:
        """The years of `current` as a report writes them: `2019–2021`, or one year."""
        last = self.years[-1]
        return f"{last - self.current_years + 1}–{last}" if self.current_years > 1 else str(last)

    def closed_years(self, first: int, last: int) -> list[int]:
        """The years of a period with next to no fishing in the base run, any one of which sinks its geometric mean."""
        F = self.between(self.F, first, last)[0]
        return [year for year, own in enumerate(F.tolist(), first) if own < _CLOSED * F.max()]

    @property
    def closed_current_years(self) -> list[int]:
        return self.closed_years(self.years[-self.current_years], self.years[-1])

    @cached_property
    def current_F(self) -> Floats:
        return geomean(self.current(self.F))
