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
SUPERSEDED = "superseded/"
"""Starts the name of a column that its usual name gave wrongly, and that is kept for the content hash alone."""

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
        return bool(self["discard_selectivity"][0].any())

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
        return digest_of(layout.model_dump_json().encode() + np.array(self.members, "<i8").tobytes(), columns)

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
        return geomean(self.current(f"{catch}_F/{fleet}"))

    def summed_F(self, *catches: Catch) -> Floats:
        total = np.zeros(self.fit_count)
        for catch in catches:
            for fleet in self.layout.fleets_of(catch):
                total += self.fleet_F(catch, fleet)
        return total

    def active_fleets(self, catch: Catch) -> tuple[str, ...]:
        """The fleets that still fished in the last years."""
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


def digest_of(heading: bytes, columns: Mapping[str, Floats]) -> str:
    digest = hashlib.sha256(heading)
    for name in sorted(columns):
        values = columns[name]
        digest.update(f"{name}{values.shape}".encode())
        # NaN has many bit patterns, and platforms differ in which one they make.
        digest.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())
    return digest.hexdigest()
