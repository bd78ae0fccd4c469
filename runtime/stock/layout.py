"""The years, ages, units and fleets of an assessment."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Catch = Literal["landings", "discards"]
CATCHES: tuple[Catch, ...] = ("landings", "discards")
WeightUnit = Literal["lb", "klb", "kg", "mt", "1000 mt"]
CurveName = Literal[
    "mean",
    "beverton_holt",
    "none",
    "flat_topped",
    "alpha_beta",
    "ricker",
    "survival",
    "ricker_power",
    "mixture",
]
Unstated = Literal["weight_unit", "number_unit", "first_age", "recruits", "discards"]
"""What a file can leave out. `recruits` is whether those of a model with two sexes are the females or both,
and `discards` is how much of the catch was thrown back."""
KG_PER_UNIT = {"lb": 0.45359237, "klb": 453.59237, "kg": 1.0, "mt": 1000.0, "1000 mt": 1e6}


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)


class RampPasses(Frozen):
    """A ramp that reads SSB at spawning several times, each under the F of the pass before."""

    count: int
    first_rate: str
    """The benchmark that the first pass fishes at, whichever rate is ramped."""


class Layout(Frozen):
    """What every fit of one assessment shares: its years, ages, units and fleets.

    It is stored in a bundle and covered by the content hash. Code that projects asks the `Assessment`'s
    recruitment and forecast for what they are, and does not read the fields that they are built from.
    """

    first_year: int
    """With no history, this is the first year of the projection, and so comes after `terminal_year`."""
    terminal_year: int
    first_age: int
    age_count: int
    recruitment_model: CurveName
    weight_unit: WeightUnit
    weight_basis: str
    ssb_unit: str
    biomass_unit: str
    landings_fleets: tuple[str, ...]
    discard_fleets: tuple[str, ...]
    surveys: tuple[str, ...]
    unprojectable_surveys: tuple[str, ...]
    # The rest enter the content hash only where they differ from these defaults.
    morphs: tuple[str, ...] = ("all",)
    """Fish that age apart: each sex, by its growth pattern, time of settlement and platoon."""
    areas: int = 1
    seasons: tuple[float, ...] = (1.0,)
    """The length of each, in years."""
    spawn_season: int = 0
    """The season of spawning, counted from 0."""
    sex_change: bool = False
    harvest_rates: bool = False
    """Pope's approximation: F is the share of the fish alive at mid-year that is taken then."""
    same_year_recruits: bool = False
    """Whether recruits come from their own year's spawners, and not from those of the year before."""
    curve_gives_mean: bool = False
    """Whether R0 and the curve give the mean of recruitment, and not its median."""
    forecast_years: int = 0
    """The length of the file's own forecast."""
    fixed_fleets: tuple[str, ...] = ()
    """Bycatch fleets that keep their F whatever the rate."""
    unshared_fleets: tuple[str, ...] = ()
    """The fleets that fish early in the file's forecast, and have no share of a rate."""
    benchmark: str = "Fmsy"
    msy: Literal["landings", "total_yield"] = "landings"
    unstated: tuple[Unstated, ...] = ()
    """What the file does not say. A field above then holds a stand-in, which no report may show."""
    ramp_passes: RampPasses | None = None
    """None is one pass, under the rule before its ramp."""
    rate_is_full_F: bool = False
    """Whether a rate is the F at the most selected age, though the file gives each fleet's own curve."""
    F_is_summed: bool = False
    """Whether every F is the sum of the fleets', even one given as a number, which for a fleet is then its own F.

    Otherwise such a number, and the F that is reported, are the F at the most selected age.
    """

    @property
    def cells(self) -> int:
        """The length of an array of fish. It holds each area in turn, within that each morph, and then each age."""
        return self.areas * len(self.morphs) * self.age_count

    @property
    def slots(self) -> int:
        """The length of any other array at age, such as M or a fleet's curve. It holds each season's cells in turn."""
        return len(self.seasons) * self.cells

    @property
    def is_linked(self) -> bool:
        """Whether fish do more than grow a year older: they pass through seasons, live in areas, or change sex."""
        return len(self.seasons) > 1 or self.areas > 1 or self.sex_change

    @property
    def rate_unit(self) -> str:
        return "harvest rate" if self.harvest_rates else "per year"

    @property
    def apart_fleets(self) -> tuple[str, ...]:
        """The fleets with no part of a pooled rate. A rate for one of them is its own F."""
        return self.fixed_fleets + self.unshared_fleets

    @property
    def fleets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.landings_fleets + self.discard_fleets))

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + self.age_count)

    @property
    def ages_in_words(self) -> str:
        if "first_age" in self.unstated:
            return f"{self.age_count} age classes"
        return f"ages {self.ages[0]} to {self.ages[-1]}+"

    @property
    def number_unit(self) -> str:
        """A file may count in thousands or in millions of fish, and not say which."""
        return "file units" if "number_unit" in self.unstated else "fish"

    def fleets_of(self, catch: Catch) -> tuple[str, ...]:
        return self.landings_fleets if catch == "landings" else self.discard_fleets
