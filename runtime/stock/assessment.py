"""The `Assessment`: a base run and its ensemble. Every array's first axis is the fit, and fit 0 is the base run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.fleets import IMPORT_AGAIN, Fishing
from bsbc.runtime.stock.forecast import Forecast
from bsbc.runtime.stock.history import History
from bsbc.runtime.stock.layout import Layout, WeightUnit
from bsbc.runtime.stock.process_error import ProcessError
from bsbc.runtime.stock.provenance import Provenance
from bsbc.runtime.stock.recruitment import Recruitment
from bsbc.runtime.stock.standard_errors import NoStandardErrors, StandardErrors
from bsbc.runtime.stock.stored import StoredFits
from bsbc.runtime.support.arrays import Floats, is_whole, ratio
from bsbc.runtime.support.errors import DataError

Spawners = Literal["females", "both sexes", "females and males"]
"""A model of one sex may count `both sexes`. Where fish change sex, a part of the males' weight may count."""
_SPAWNERS_IN_WORDS: dict[Spawners | None, str] = {
    "females": "SSB counts the females alone.",
    "both sexes": "SSB counts the fish of both sexes, as the model has one sex and takes no share for its females.",
    "females and males": "SSB counts the females, and the part of the males' weight that the model counts.",
}


RecruitsCount = Literal["females", "both_sexes"]


class Stated(NamedTuple):
    """What a memo says of the things that a layout lists as `unstated`. The content hash leaves it out."""

    weight_unit: WeightUnit | None = None
    recruits: RecruitsCount | None = None


class Conditions(NamedTuple):
    """What can change from one projection year to the next."""

    biology: Biology
    fishing: Fishing


@dataclass(frozen=True, eq=False)
class Assessment:
    biology: Biology
    """The biology of the benchmarks, whose fleets are `fishing`. `in_year` gives a projection year's."""
    fishing: Fishing
    later: Mapping[int, Conditions]
    """The conditions from each projection year in which they change."""
    recruitment: Recruitment
    process_error: ProcessError | None
    """How the numbers at each age stray from their expectation, in a state-space model."""
    history: History | None
    """None where the files start at the projection, and date nothing before it."""
    forecast: Forecast | None
    current_F: Floats
    """(fit): today's F, on the scale of a named rate. It is NaN where the files give none."""
    first_numbers: Floats
    """(fit, cell) on 1 January of the first projection year, before its recruits."""
    surveys: Mapping[str, Floats]
    """For each index that can be projected, what one fish of each age adds to it at mid-year, as (fit, age)."""
    stated_msst: Floats | None
    """(fit): the file's own overfished threshold."""
    weight_unit: WeightUnit
    """The unit of every weight of catch here. The layout has the file's own."""
    layout: Layout
    """The stored layout, with any unit that the memo states."""
    stated: Stated
    stored: StoredFits
    """The same numbers as a bundle holds them, for the readers, the bundle and the content hash."""

    @property
    def past(self) -> History:
        """The history, for code that cannot do without one."""
        if self.history is None:
            raise DataError("this stock has no past years", "write the value as a number")
        return self.history

    @property
    def has_current_F(self) -> bool:
        return self.history is not None or is_whole(self.current_F)

    @property
    def current_in_words(self) -> str:
        """What `current` F is."""
        if self.history is None:
            return self.provenance.current_F_is
        mean = "the geometric mean of " if self.history.current_years > 1 else ""
        return f"{mean}the assessment's F in {self.history.current_period}"

    @property
    def members(self) -> tuple[int, ...]:
        """Fit `i + 1` is the member numbered `members[i]`."""
        return self.stored.members

    @property
    def provenance(self) -> Provenance:
        return self.stored.provenance

    @property
    def standard_errors(self) -> StandardErrors | None:
        found = self.stored.standard_errors
        return found if isinstance(found, StandardErrors) else None

    @property
    def why_no_standard_errors(self) -> NoStandardErrors:
        found = self.stored.standard_errors
        if isinstance(found, NoStandardErrors):
            return found
        if self.history is None:  # There is no fit to make an ensemble of.
            return NoStandardErrors(cause="its files give no standard errors", fix="")
        cause = f"a {self.provenance.model} file gives no standard errors"
        return NoStandardErrors(cause=cause, fix="give the assessment its `ensemble`")

    @property
    def sha256(self) -> str:
        """The content hash, by which plans and PDFs name this assessment. Compare it with `answers_to`."""
        return self.stored.sha256

    @property
    def hashes(self) -> tuple[str, ...]:
        """Each hash that this release or an earlier one gave to these files."""
        return self.sha256, *self.provenance.earlier_hashes

    def answers_to(self, recorded: str) -> bool:
        return recorded in self.hashes

    def with_provenance(self, **changes: object) -> "Assessment":
        return replace(
            self, stored=replace(self.stored, provenance=self.provenance.model_copy(update=changes))
        )

    def in_year(self, year: int) -> "Assessment":
        """The stock with the biology, curves and shares of a projection year. Years that are alike get one object."""
        for first in reversed(self._periods):
            if first <= year:
                return self._periods[first]
        return self

    @cached_property
    def _periods(self) -> dict[int, "Assessment"]:
        return {
            first: replace(self, biology=own.biology, fishing=own.fishing, later={})
            for first, own in sorted(self.later.items())
        }

    def over_seasons(self, by_slot: Floats) -> Floats:
        """(fit, cell): an array at age, summed over the seasons."""
        return np.asarray(by_slot.reshape(len(by_slot), -1, self.layout.cells).sum(axis=1))

    def year_F(self, F_at_age: Floats, numbers: Floats | None = None) -> Floats:
        """The year's F at each age of each morph. Areas count by these numbers, or else by the first year's."""
        layout = self.layout
        if layout.areas == 1:
            return self.over_seasons(F_at_age)
        by_area = len(F_at_age), -1, layout.areas, layout.cells // layout.areas
        fish = (self.first_numbers + self.biology.entry if numbers is None else numbers).reshape(by_area)
        weights = ratio(fish, fish.sum(axis=2, keepdims=True))
        return np.asarray((F_at_age.reshape(by_area) * weights).sum(axis=(1, 2)))

    @property
    def spawn_time_in_season(self) -> Floats:
        """(fit): when the fish spawn, as a share of their season."""
        seasons, own = self.layout.seasons, self.layout.spawn_season
        return np.maximum(self.biology.spawn_time - sum(seasons[:own]), 0) / seasons[own]

    @property
    def default_benchmark(self) -> str:
        """The rate that gives the file's own OFL, where that is known."""
        return self.stored.ofl_benchmark or self.layout.benchmark

    @property
    def last_forecast_year(self) -> int:
        """The last year that the file says anything of. With no forecast, that is its terminal year."""
        return self.forecast.years[-1] if self.forecast else self.layout.terminal_year

    @property
    def fit_count(self) -> int:
        return len(self.members) + 1

    @property
    def ensemble(self) -> slice:
        """The fits that replicates are drawn from: the base run itself where there is no ensemble."""
        return slice(1, None) if self.members else slice(0, 1)

    @property
    def has_discards(self) -> bool:
        if not self.fishing.pooled_from_fleets:  # A file can give the pooled curve, and no fleet behind it.
            return bool(self.fishing.pooled.discard_selectivity[0].any())
        return bool(self.fishing.active("discards"))

    @property
    def hides_discards(self) -> bool:
        """Whether the catch may hold fish that are let go and die, though the file has no discards to show them."""
        if "discards" in self.layout.unstated:
            return True
        mortalities = (fleet.release_mortality for fleet in self.fishing.fleets.values())
        is_given = any(own is not None and own[0] > 0 for own in mortalities)
        return is_given and self.fishing.discards_have_own_F and not self.has_discards

    @cached_property
    def has_biomass(self) -> bool:
        """Whether every fit gives the weights of its biomass, in every projection year."""
        years = self.layout.terminal_year + 1, *self.later
        return all(is_whole(self.in_year(year).biology.biomass_weight) for year in years)

    def survey_factor(self, survey: str) -> Floats:
        if obstacle := self.survey_obstacle(survey):
            raise DataError(f"the index `{survey}` cannot be projected: {obstacle}", IMPORT_AGAIN)
        return self.surveys[survey]

    def survey_obstacle(self, survey: str) -> str:
        """Why an index cannot be projected, or nothing if it can."""
        if survey in self.surveys:
            return ""
        if survey in self.layout.surveys:
            return "some of the ensemble's files lack its q, its curve or its weights"
        if self.history is None or self.history.at_age is None:
            return f"bsbc reads no index from a {self.provenance.model} fit"
        if self.provenance.read_by_name_only:
            again = f"import its {self.provenance.model} file again"
            return f"this bundle is from an earlier bsbc, which found fewer indices; {again}"
        return "mid-year numbers do not give back its fitted values"

    @property
    def ssb_counts(self) -> Spawners | None:
        """Whose spawning output the file's SSB adds up. It is None where bsbc cannot tell."""
        is_male = np.array([name.startswith("male") for name in self.layout.morphs])
        if is_male.any():
            output = self.biology.spawning_output[0].reshape(-1, len(is_male), self.layout.age_count)
            return "females and males" if output[:, is_male].any() else "females"
        if (both := self.stored.ssb_of_both_sexes) is None:
            return None
        return "both sexes" if both else "females"

    @property
    def ssb_in_words(self) -> str:
        """A sentence on whose output the SSB adds up, or nothing where that is not known."""
        return _SPAWNERS_IN_WORDS.get(self.ssb_counts, "")

    def ssb_unit(self, measure: str) -> str:
        return "klb" if measure == "mature_weight" else self.layout.ssb_unit
