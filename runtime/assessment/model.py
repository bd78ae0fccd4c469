"""The `Assessment`: a base run and its ensemble, as arrays whose first axis is the fit."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from bsbc.runtime.support.arrays import Floats, Ints, geomean
from bsbc.runtime.support.errors import DataError

USUAL_CURRENT_YEARS = 3
PAST_YEARS = 15
MAX_GRADIENT = 0.1
SUPERSEDED = "superseded/"
"""Starts the name of a column that its usual name gave wrongly, and that is kept for the content hash alone."""

FROM = "from/"
"""Starts the name of a column that takes another's place from a projection year on: `from/2027/M`."""

Fit = dict[str, Floats]
"""One fit's row of each column."""
Catch = Literal["landings", "discards"]
CATCHES: tuple[Catch, ...] = ("landings", "discards")
KG_PER_UNIT = {"lb": 0.45359237, "klb": 453.59237, "kg": 1.0, "mt": 1000.0, "1000 mt": 1e6}
_IMPORT_AGAIN = "give the BAM file itself, or make its bundle again with `bsbc import`"


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)


class Layout(Frozen):
    """What every fit of one assessment shares."""

    first_year: int
    terminal_year: int
    first_age: int
    age_count: int
    recruitment_model: Literal["mean", "beverton_holt"]
    weight_unit: Literal["lb", "klb", "kg", "mt", "1000 mt"]
    weight_basis: str
    ssb_unit: str
    biomass_unit: str
    landings_fleets: tuple[str, ...]
    discard_fleets: tuple[str, ...]
    surveys: tuple[str, ...]
    unprojectable_surveys: tuple[str, ...]
    # The rest enter the content hash only where they differ from these defaults.
    morphs: tuple[str, ...] = ("all",)
    """Fish that age apart: each sex, by its time of settlement. An array at age holds each morph in turn."""
    harvest_rates: bool = False
    """Pope's approximation: F is the share of the fish alive at mid-year that is taken then."""
    same_year_recruits: bool = False
    """Whether recruits come from their own year's spawners, and not from those of the year before."""
    curve_gives_mean: bool = False
    """Whether R0 and the curve give the mean of recruitment, and not its median."""
    forecast_years: int = 0
    """The length of the file's own forecast. With one, each fleet has its own curves and a stated share of F."""
    fixed_fleets: tuple[str, ...] = ()
    """Bycatch fleets that keep their F whatever the rate."""
    unshared_fleets: tuple[str, ...] = ()
    """Those that fish early in the file's forecast, and have no share of its last F."""
    benchmark: str = "Fmsy"
    msy: Literal["landings", "total_yield"] = "landings"

    @property
    def cells(self) -> int:
        """The length of an array at age."""
        return len(self.morphs) * self.age_count

    @property
    def rate_unit(self) -> str:
        return "harvest rate" if self.harvest_rates else "per year"

    @property
    def last_forecast_year(self) -> int:
        return self.terminal_year + self.forecast_years

    @property
    def apart_fleets(self) -> tuple[str, ...]:
        """Those with no part of a pooled rate. A rate for one of them is its own F."""
        return self.fixed_fleets + self.unshared_fleets

    @property
    def fleets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.landings_fleets + self.discard_fleets))

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + self.age_count)

    def fleets_of(self, catch: Catch) -> tuple[str, ...]:
        return self.landings_fleets if catch == "landings" else self.discard_fleets


class LeftOut(Frozen):
    file: str
    member: int | None
    reason: str


class Check(Frozen):
    """One of the file's own figures beside ours."""

    name: str
    stated: float
    recomputed: float
    tolerance: float

    @property
    def agrees(self) -> bool:
        return abs(self.stated - self.recomputed) <= self.tolerance


class Provenance(Frozen):
    """Where the numbers came from. None of it moves a number, so the content hash leaves it out."""

    model: str = "BAM"
    """The program that made the fit, as a reader should see it."""
    title: str = ""
    species: str = ""
    fitted: str = ""
    stated_ssb_unit: str = ""
    base_file: str = ""
    base_sha256: str = ""
    ensemble: str = ""
    left_out: tuple[LeftOut, ...] = ()
    other_files: int = 0
    checks: tuple[Check, ...] = ()
    cautions: tuple[str, ...] = ()
    notice: str = ""
    earlier_hashes: tuple[str, ...] = ()
    """What earlier releases made of the same files, where they found fewer members."""
    read_by_name_only: bool = False
    """True of a bundle of format 1, which has no index or curve that only a match finds."""


class Matched(Frozen):
    """What was found by matching the file's own figures. The content hash covers what is read by name.

    So a file keeps its hash as bsbc learns to find more in it. Put each such column here.
    """

    columns: tuple[str, ...] = ()
    """Names of columns, or the stems before a block's year."""
    unnamed_surveys: tuple[str, ...] = ()
    """The indices that a q and a curve of their own name do not give, in the file's order."""

    def covers(self, column: str) -> bool:
        column = column.split("/", 2)[2] if column.startswith(FROM) else column
        return column in self.columns or column.rpartition("/")[0] in self.columns


@dataclass(frozen=True, eq=False)
class Assessment:
    """Row 0 of each column is the base run, and row `i + 1` is the member numbered `members[i]`.

    `docs/formats.md` lists the columns. A value that the file does not give is NaN.
    """

    layout: Layout
    members: tuple[int, ...]
    columns: Mapping[str, Floats]
    provenance: Provenance
    current_years: int = USUAL_CURRENT_YEARS
    """How many of the last years define `current` F and the fleets' weights."""
    matched: Matched = field(default_factory=Matched)

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def in_year(self, year: int) -> "Assessment":
        """With the biology, curves and shares of a projection year. The columns themselves are the benchmarks'."""
        for first in reversed(self._periods):
            if first <= year:
                return self._periods[first]
        return self

    @property
    def period_count(self) -> int:
        """How many assessments `in_year` can give."""
        return len(self._periods) + 1

    @cached_property
    def _periods(self) -> dict[int, "Assessment"]:
        changes: dict[int, dict[str, Floats]] = {}
        for name, values in self.columns.items():
            if name.startswith(FROM):
                year, _, column = name.removeprefix(FROM).partition("/")
                changes.setdefault(int(year), {})[column] = values
        periods, held = {}, {name: self[name] for name in self.columns if not name.startswith(FROM)}
        for first in sorted(changes):
            held = held | changes[first]
            periods[first] = replace(self, columns=held)
        return periods

    @property
    def has_own_gear(self) -> bool:
        """Whether each fleet has its own curves and weights, which with its share add up to the pooled ones."""
        return self.layout.forecast_years > 0

    def has(self, name: str) -> bool:
        """Whether every fit gives this column in full."""
        return name in self.columns and bool(np.isfinite(self.columns[name]).all())

    @property
    def fit_count(self) -> int:
        return len(self.members) + 1

    @property
    def ensemble(self) -> slice:
        """The rows that replicates are drawn from: the base run itself where there is no ensemble."""
        return slice(1, None) if self.members else slice(0, 1)

    @property
    def has_discards(self) -> bool:
        if self.has_own_gear:
            return bool(self.active_fleets("discards"))
        return bool(self["discard_selectivity"][0].any())

    @property
    def median_share(self) -> Floats:
        """The median of recruitment over what R0 and the curve give."""
        return 1 / self["bias_correction"] if self.layout.curve_gives_mean else np.ones(self.fit_count)

    def forecast(self, name: str, year: int) -> Floats:
        """A column of the file's own forecast. Its last year holds from then on."""
        return self[name][:, min(year, self.layout.last_forecast_year) - self.layout.terminal_year - 1]

    def first_numbers(self) -> Floats:
        """(fit, age) on 1 January of the first projection year, before its recruits."""
        if "first_numbers" in self.columns:
            return self["first_numbers"]
        survivors = self.past("past_numbers")[:, -1] * np.exp(-self.past("past_Z")[:, -1])
        numbers = np.zeros_like(survivors)
        numbers[:, 1:] = survivors[:, :-1]
        numbers[:, -1] += survivors[:, -1]
        return numbers

    @cached_property
    def entry(self) -> Floats:
        """(fit, age): the fish that one recruit puts at each morph's first age."""
        return self.columns.get("entry", np.tile(np.eye(1, self.layout.cells), (self.fit_count, 1)))

    @cached_property
    def sha256(self) -> str:
        """The content hash, by which plans and PDFs name this assessment. Compare it with `answers_to`."""
        unnamed = self.matched.unnamed_surveys or self.layout.unprojectable_surveys
        named = tuple(survey for survey in self.layout.surveys if survey not in unnamed)
        layout = self.layout.model_copy(update={"surveys": named, "unprojectable_surveys": unnamed})
        columns = {
            name.removeprefix(SUPERSEDED): values
            for name, values in self.columns.items()
            if not self.matched.covers(name)
        }
        heading = layout.model_dump_json(exclude_defaults=True).encode()
        return digest_of(heading + np.array(self.members, "<i8").tobytes(), columns)

    def answers_to(self, recorded: str) -> bool:
        """Whether this release or an earlier one gave this hash to these files."""
        return recorded == self.sha256 or recorded in self.provenance.earlier_hashes

    def rows(self, rows: slice | Ints) -> "Assessment":
        """Some of the fits, the first standing as the base run."""
        numbers = np.array((0, *self.members))[rows]
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, members=tuple(numbers[1:].tolist()), columns=columns)

    def series(self, name: str, first: int, last: int) -> Floats:
        """A yearly column from `first` to `last`, both included."""
        start = self.layout.first_year
        return self[name][:, first - start : last - start + 1]

    def current(self, name: str) -> Floats:
        return self[name][:, -self.current_years :]

    @property
    def current_period(self) -> str:
        """The years of `current` as a report writes them: `2019–2021`, or one year."""
        last = self.layout.terminal_year
        return f"{last - self.current_years + 1}–{last}" if self.current_years > 1 else str(last)

    @cached_property
    def current_F(self) -> Floats:
        return geomean(self.current("F"))

    def fleet_F(self, catch: Catch, fleet: str) -> Floats:
        """What the fleet counts for in the pooled curves: its stated share, or else its current F."""
        if self.has_own_gear:
            return self.columns.get(f"share/{fleet}", np.zeros(self.fit_count))
        return self._current_rates[f"{catch}_F/{fleet}"]

    @cached_property
    def _current_rates(self) -> dict[str, Floats]:
        names = (f"{catch}_F/{fleet}" for catch in CATCHES for fleet in self.layout.fleets_of(catch))
        return {name: geomean(self.current(name)) for name in names}

    def summed_F(self, *catches: Catch) -> Floats:
        total = np.zeros(self.fit_count)
        for catch in catches:
            for fleet in self.layout.fleets_of(catch):
                total += self.fleet_F(catch, fleet)
        return total

    def active_fleets(self, catch: Catch) -> tuple[str, ...]:
        """The fleets that still fished in the last years, or that fish in the file's forecast."""
        if self.has_own_gear:
            return tuple(f for f in self.layout.fleets_of(catch) if f"share/{f}" in self.columns)
        return tuple(fleet for fleet in self.layout.fleets_of(catch) if self.fleet_F(catch, fleet).any())

    def block_starts(self, catch: Catch, fleet: str) -> list[int]:
        """The first year of each selectivity block; empty if the fleet has no curve of its own."""
        prefix = f"{catch}_selectivity/{fleet}/"
        return sorted(int(name.removeprefix(prefix)) for name in self.columns if name.startswith(prefix))

    def fleet_selectivity(self, catch: Catch, fleet: str, year: int | None = None) -> Floats:
        if not (starts := self.block_starts(catch, fleet)):
            raise DataError(f"the assessment has no selectivity for the {catch} of `{fleet}`", _IMPORT_AGAIN)
        start = max(start for start in starts if year is None or start <= year)
        return self[f"{catch}_selectivity/{fleet}/{start}"]

    def survey_factor(self, survey: str) -> Floats:
        """What one fish of each age adds to an index at mid-year: q × selectivity × any weight, as (fit, age)."""
        if obstacle := self.survey_obstacle(survey):
            raise DataError(f"the index `{survey}` cannot be projected: {obstacle}", _IMPORT_AGAIN)
        return self[f"survey_q/{survey}"][:, None] * self[f"survey_selectivity/{survey}"]

    def survey_obstacle(self, survey: str) -> str:
        """Why an index cannot be projected, or nothing if it can."""
        if survey in self.layout.surveys:
            whole = self.has(f"survey_q/{survey}") and self.has(f"survey_selectivity/{survey}")
            return "" if whole else "some of the ensemble's files lack its q, its curve or its weights"
        if self.has_own_gear:
            return f"bsbc reads no index from a {self.provenance.model} fit"
        if self.provenance.read_by_name_only:
            return "this bundle is from an earlier bsbc, which found fewer indices; import its BAM file again"
        return "mid-year numbers do not give back its fitted values"

    def past(self, name: Literal["past_numbers", "past_Z"]) -> Floats:
        """The last years at age, shaped (fit, year, age) and ending with the terminal year."""
        return self[name].reshape(self.fit_count, -1, self.layout.age_count)

    def spawning_output(self, measure: str) -> Floats:
        return self["spawning_output"] if measure == "assessed" else self["weight_klb"] * self["maturity"]

    def ssb_unit(self, measure: str) -> str:
        return self.layout.ssb_unit if measure == "assessed" else "klb"


def why_unconverged(gradient: float | None) -> str:
    """Why a fit does not count as converged, or nothing if it does. Older files give no gradient."""
    if gradient is None or abs(gradient) <= MAX_GRADIENT:
        return ""
    return f"it did not converge (maximum gradient {gradient:.3g}; the limit is {MAX_GRADIENT})"


def digest_of(heading: bytes, columns: Mapping[str, Floats]) -> str:
    digest = hashlib.sha256(heading)
    for name in sorted(columns):
        values = columns[name]
        digest.update(f"{name}{values.shape}".encode())
        # NaN has many bit patterns, and platforms differ in which one they make.
        digest.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())
    return digest.hexdigest()
