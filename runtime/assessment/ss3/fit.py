"""Take the numbers that a projection needs out of one report."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from bsbc.runtime.assessment.columns import GEAR_COLUMNS, own_gear, typed
from bsbc.runtime.assessment.reader import Beside
from bsbc.runtime.assessment.ss3 import shares
from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.biomass import summary_weights
from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.curves import SPAWNERS_ADDED, Curves
from bsbc.runtime.assessment.ss3.morphs import morph_names
from bsbc.runtime.assessment.ss3.settlement import Settlement
from bsbc.runtime.assessment.ss3.spawning import Spawning
from bsbc.runtime.assessment.ss3.structure import Fleet, Structure
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN
from bsbc.runtime.assessment.ss3.transfers import transfer_columns
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.equilibrium import Equilibrium, mortality
from bsbc.runtime.stock.history import PAST_YEARS
from bsbc.runtime.stock.layout import Layout
from bsbc.runtime.stock.stored import FROM, Fit, Matched, StoredFits
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

SharesFrom = slice | Literal["last", "benchmarks"]
"""Where a rate takes its shares from: some years of `ByYear`, the forecast's last, or the benchmarks."""
SSB_UNIT = "model units"
_WORKED_OUT = Matched(
    columns=(
        *("entry", "bias_correction", "F_full", "share", "fixed_F", "biomass_weight"),
        *("landings_selectivity", "landings_weight", "discard_selectivity", "discard_weight"),
    )
)
"""These rest on `exp` or on a search, whose last digit differs between computers, so the hash leaves them out."""
_BENCHMARK_FIGURES = (
    ("SSB_SPR", "SSB_SPRtgt"),
    ("Dead_Catch_SPR", "TotYield_SPRtgt"),
    ("SSB_MSY",),
    ("Dead_Catch_MSY", "TotYield_MSY"),
)


@dataclass(frozen=True)
class ReportFit:
    """One report, as a fit. A member of an ensemble is read with its `base` run's fleets."""

    at_age: AtAge
    beside: Beside
    base: "ReportFit | None" = None
    shares_from: SharesFrom = "last"

    @property
    def structure(self) -> Structure:
        return self.at_age.structure

    @cached_property
    def series(self) -> ByYear:
        return ByYear(self.structure)

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.structure)

    @cached_property
    def settlement(self) -> Settlement:
        return Settlement(self.at_age, self.series)

    @cached_property
    def spawning(self) -> Spawning:
        return Spawning(self.at_age, self.series, self.beside)

    @cached_property
    def _profile(self) -> shares.Profile | None:
        """One fleet needs none, and a member can do without, as the reports of an MCMC run have none."""
        structure = self.structure
        if len(structure.fleets) == 1:
            return None
        if self.base and self.base.window and not structure.report.has(shares.PROFILE):
            return None
        return shares.read_profile(structure)

    @cached_property
    def fixed(self) -> tuple[Fleet, ...]:
        return self._profile.fixed if self._profile else self.base.fixed if self.base else ()

    def _forecast_F(self, fleet: Fleet) -> Floats:
        return self.series.F[fleet][self.series.ahead]

    @cached_property
    def fleets(self) -> list[Fleet]:
        """The fleets that fish in the forecast or in the benchmarks."""
        if self.base:
            return self.base.fleets
        found = [
            fleet
            for fleet in self.structure.fleets
            if self._forecast_F(fleet).any() or not self._profile or self._profile.per_recruit[fleet]
        ]
        if not set(found) - set(self.fixed):
            raise DataError("no fleet but bycatch fishes in this run's benchmarks or forecast", AS_WRITTEN)
        return found

    @cached_property
    def driven(self) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet not in self.fixed]

    @cached_property
    def benchmark_F(self) -> dict[Fleet, float]:
        """Each driven fleet's share, and each fixed fleet's F."""
        if self._profile and self.profile_F is not None:
            F = dict(zip(self.fleets, self.profile_F.tolist(), strict=True))
        elif self._profile:  # The benchmarks will then miss the file's, and say so.
            F = {fleet: float(self._forecast_F(fleet)[-1]) for fleet in self.fleets}
        elif len(self.structure.fleets) > 1 and self.base and (window := self.base.window):
            F = dict(zip(self.driven, window.shares(self.series, self.driven).tolist(), strict=True))
            F |= {fleet: window.fixed[fleet.name] * self._forecast_F(fleet)[-1] for fleet in self.fixed}
        else:
            F = {self.fleets[0]: 1.0}
        if not (total := sum(F[fleet] for fleet in self.driven)) > 0:
            raise DataError("no fleet but bycatch fishes in this run's benchmarks", AS_WRITTEN)
        return {fleet: F[fleet] / (1 if fleet in self.fixed else total) for fleet in self.fleets}

    @cached_property
    def profile_F(self) -> Floats | None:
        """Each fleet's F in the profile's row, if there is a profile and some F gives its catches.

        Some versions draw the profile with the virgin stock's shares of recruits. The fleets' F adds up to the
        row's multiplier only under the shares that were used.
        """
        if (profile := self._profile) is None:
            return None
        columns = self._unshared | self._in_year(self.at_age.benchmark_year, {})
        ways = [columns]
        if self.structure.areas > 1:
            ways.append(columns | {"entry": self.settlement.entry(self.at_age.virgin_year)})
        found = [F for way in ways if (F := self._F_giving(profile, way)) is not None]

        def gap(F: Floats) -> float:
            return abs(
                self.multiplier_of(dict(zip(self.fleets, F.tolist(), strict=True))) - profile.multiplier
            )

        return min(found, key=gap, default=None)

    def multiplier_of(self, F: dict[Fleet, float]) -> float:
        """The file's `Fmult` for these fleets' F over the year. It adds up each season's annual rates."""
        seasons, source = self.structure.seasons, self.shares_from
        return sum(F[fleet] * float((self._spread(fleet, source) / seasons).sum()) for fleet in self.driven)

    def _F_giving(self, profile: shares.Profile, columns: Fit) -> Floats | None:
        stock = typed(self._as_stored(columns))
        model, gears = (
            Equilibrium(stock),
            [own_gear(stock.stored.columns, fleet.name) for fleet in self.fleets],
        )
        dying = np.concatenate([gear.landed + gear.discarded for gear in gears])
        weights = np.concatenate([gear.landed_weight + gear.discarded_weight for gear in gears])

        def per_unit_F(F: Floats) -> Floats:
            at_age = (F @ dying)[None]
            exposed = mortality(stock.biology.natural_mortality, at_age, self.structure.harvest_rates)[1]
            return np.asarray(weights @ (model.survivors(at_age)[0] * exposed)[0])

        return shares.fleet_rates(profile, self.fleets, per_unit_F)

    @cached_property
    def window(self) -> shares.Window | None:
        F = self.benchmark_F
        years = shares.matching_years(self.series, {fleet: F[fleet] for fleet in self.driven})
        last = {fleet: self._forecast_F(fleet)[-1] for fleet in self.fixed}
        if years is None or not all(last.values()):
            return None
        return shares.Window(years, {fleet.name: F[fleet] / last[fleet] for fleet in self.fixed})

    def _shares_of_F(self, source: SharesFrom) -> dict[Fleet, float]:
        """Years with no fishing take the benchmarks' shares, and the last year is the last with any."""
        F = np.array([self.series.F[fleet] for fleet in self.driven])
        if source == "last":
            F = F[:, self.series.ahead]
            F = F[:, np.flatnonzero(F.any(axis=0))[-1:]]
        elif isinstance(source, slice):
            F = F[:, source]
        if source == "benchmarks" or not F.any():
            return {fleet: self.benchmark_F[fleet] for fleet in self.driven}
        return dict(zip(self.driven, (F.sum(axis=1) / F.sum(axis=1).sum()).tolist(), strict=True))

    def _spread(self, fleet: Fleet, source: SharesFrom) -> Floats:
        """How the fleet's F falls in the seasons."""
        years = source if isinstance(source, slice) and fleet not in self.fixed else None
        return self.series.season_shares(fleet, years)

    def shares_in(self, source: SharesFrom) -> Floats:
        """(driven fleet, season): the share of a rate that each takes."""
        return np.array(
            [own * self._spread(fleet, source) for fleet, own in self._shares_of_F(source).items()]
        )

    @cached_property
    def _forecast_shares(self) -> dict[Fleet, float]:
        return self._shares_of_F(self.shares_from)

    @cached_property
    def _parameters(self) -> Fit:
        parameters = self.structure.parameters
        sigma = parameters.need("SR_sigmaR", high=10)
        autocorrelated = parameters.get("SR_autocorr") is not None
        values = {
            "spawn_time": self.structure.spawn_time,
            **self.curves.columns((self.base or self).curves.are_two),
            "spawners_added": SPAWNERS_ADDED,
            "recruitment_sd": sigma,
            "bias_correction": np.exp(sigma**2 / 2),
            "autocorrelation": parameters.need("SR_autocorr", low=-1, high=1) if autocorrelated else 0.0,
        }
        return {name: np.array(value) for name, value in values.items()}

    def _in_year(self, year: int, F: dict[Fleet, float]) -> Fit:
        """`F` has each driven fleet's share, and each fixed fleet's own F."""
        found = {
            "M": self.at_age.M_in_seasons(year),
            "spawning_output": self.spawning.output(year),
            "entry": self.settlement.entry(year),
        }
        pooled = dict.fromkeys(GEAR_COLUMNS, np.zeros_like(found["M"]))
        for fleet in self.fleets:
            gear = self.at_age.gear(fleet, self.series.area_of(fleet), year)
            share, seasons = 0.0 if fleet in self.fixed else F.get(fleet, 0.0), self._seasons(fleet, year)
            spread = np.repeat(seasons[f"seasons/{fleet.name}"], found["entry"].size) if seasons else 1.0
            pooled = {name: pooled[name] + share * spread * gear[name] for name in GEAR_COLUMNS}
            found |= seasons
            found |= {f"{name}/{fleet.name}": gear[name] for name in GEAR_COLUMNS}
            found[f"share/{fleet.name}"] = np.array(share)
        return found | {
            **{f"fixed_F/{fleet.name}": np.array(F.get(fleet, 0.0)) for fleet in self.fixed},
            "landings_selectivity": pooled["landed"],
            "landings_weight": ratio(pooled["landed_weight"], pooled["landed"]),
            "discard_selectivity": pooled["discarded"],
            "discard_weight": ratio(pooled["discarded_weight"], pooled["discarded"]),
        }

    def _seasons(self, fleet: Fleet, year: int) -> Fit:
        """How the fleet's F falls in the seasons under a rate, and in this year of the file's forecast."""
        if len(self.structure.seasons) == 1:
            return {}
        usual, place = self._spread(fleet, self.shares_from), year - self.structure.years.start
        own = (
            self.series.season_shares(fleet, slice(place, place + 1))
            if year in self.structure.forecast
            else usual
        )
        return {
            f"seasons/{fleet.name}": own if fleet in self.fixed else usual,
            f"forecast_seasons/{fleet.name}": own,
        }

    @cached_property
    def _unshared(self) -> Fit:
        """The columns that do not rest on the fleets' shares of F."""
        series = self.series
        driven = [F[series.past] for fleet, F in series.F.items() if fleet not in self.fixed]
        return {
            **self._parameters,
            **series.history(),
            **series.forecast_recruitment(float(self._parameters["R0"])),
            **transfer_columns(self.at_age),
            "first_numbers": self.settlement.on_new_year(self.structure.forecast[0]),
            "F": np.sum(driven, axis=0),
        }

    @cached_property
    def columns(self) -> Fit:
        at_age, series, structure = self.at_age, self.series, self.structure
        held = self._in_year(at_age.benchmark_year, self.benchmark_F)
        weights = summary_weights(at_age)
        held["biomass_weight"] = unknown = np.full_like(held["M"], np.nan)  # No table gives the benchmarks'.
        found = self._unshared | held
        for place, year in enumerate(structure.forecast):
            fixed = {fleet: float(self._forecast_F(fleet)[place]) for fleet in self.fixed}
            before, held = held, self._in_year(year, self._forecast_shares | fixed)
            held["biomass_weight"] = weights.get(year, unknown)
            changed = (name for name in held if not np.array_equal(held[name], before[name], equal_nan=True))
            found |= {f"{FROM}{year}/{name}": held[name] for name in changed}
        found |= {
            "stated_settlement": self.settlement.stated,
            "stated_benchmarks": np.array(
                [structure.derived.need(*n, low=-1e-6) for n in _BENCHMARK_FIGURES]
            ),
            "F_full": np.array([at_age.full_F(year) for year in structure.years[-PAST_YEARS:]]),
        }
        for fleet in self.fleets:
            found[f"forecast_F/{fleet.name}"] = self._forecast_F(fleet)
            found[f"past_F/{fleet.name}"] = series.F[fleet][series.past]
            if (dying := at_age.release_mortality(fleet)) is not None:
                found[f"release_mortality/{fleet.name}"] = np.array(dying)
        if np.ptp(M := at_age.M(at_age.benchmark_year)) == 0:
            found["constant_M"] = np.array(M[0])
        if not (found["spawning_output"].any() and found["landings_selectivity"].any()):
            raise DataError("its spawning output or its landings selectivity is 0 at every age", AS_WRITTEN)
        return found

    def _as_stored(self, columns: Fit) -> StoredFits:
        structure = self.structure
        layout = Layout(
            first_year=structure.years[0],
            terminal_year=structure.years[-1],
            first_age=0,
            age_count=self.at_age.ages,
            recruitment_model=self.curves.name,
            weight_unit="mt",
            weight_basis="",
            ssb_unit=SSB_UNIT,
            biomass_unit="mt",
            landings_fleets=self._catching("landed", columns),
            discard_fleets=self._catching("discarded", columns),
            surveys=(),
            unprojectable_surveys=structure.surveys,
            morphs=morph_names(structure.morphs),
            areas=structure.areas,
            seasons=structure.seasons,
            spawn_season=structure.spawn_season,
            sex_change=structure.has_sex_change,
            harvest_rates=structure.harvest_rates,
            same_year_recruits=True,
            curve_gives_mean=True,
            forecast_years=len(structure.forecast),
            fixed_fleets=tuple(fleet.name for fleet in self.fixed),
            msy="total_yield",
        )
        rows = {name: values[None] for name, values in columns.items()}
        return StoredFits(layout, (), rows, matched=_WORKED_OUT)

    def _catching(self, gear: str, columns: Fit) -> tuple[str, ...]:
        """A fleet that no longer fishes is listed among the landings fleets, so that a sector can name it."""

        def catches(fleet: Fleet) -> bool:
            if fleet not in self.fleets:
                return gear == "landed"
            return any(v.any() for n, v in columns.items() if f"/{n}".endswith(f"/{gear}/{fleet.name}"))

        return tuple(fleet.name for fleet in self.structure.fleets if catches(fleet))

    @cached_property
    def assessment(self) -> Assessment:
        stored = self._as_stored(self.columns)
        unshared = tuple(fleet.name for fleet, share in self._forecast_shares.items() if not share)
        return typed(replace(stored, layout=stored.layout.model_copy(update={"unshared_fleets": unshared})))
