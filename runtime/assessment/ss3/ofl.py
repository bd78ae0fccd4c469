"""A report's own OFLs beside ours. They show which rate its forecast takes, and how the fleets share that."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.ss3.fit import ReportFit, SharesFrom
from bsbc.runtime.assessment.ss3.stated_benchmarks import TOLERANCE, StatedBenchmarks
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.equilibrium import mortality
from bsbc.runtime.stock.links import Links
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import rounded

OFL_TOLERANCE = 0.02
_EXACT = 3e-5
"""What the report's six digits leave between its OFL and ours, where the rate and the shares are its own."""
_FEWEST_YEARS = 3
"""With fewer OFLs than this, a rate that is free or a run of any years could match them by chance."""
_YEARS_BACK, _HIGHEST_F = 30, 20.0


class _Year(NamedTuple):
    """One year of the file's forecast, as its fish stand on 1 January. The fixed fleets come after the others."""

    fish: Floats
    biology: Biology
    dying: Floats
    """(fleet, season, cell): what a unit of F kills, in fish. `dead_weight` is the same in tonnes."""
    dead_weight: Floats
    fixed_F: Floats
    """(fixed fleet, season)"""
    harvest_rates: bool

    def catches(self, F: Floats) -> Floats:
        """(trial, sum): the dead catch, and then the other sums that a file may call its OFL.

        Those leave out the fixed fleets, or take the first or the last season. `F` is (trial, fleet, season).
        """
        trials, driven, seasons = F.shape
        every_F = np.concatenate([F, np.tile(self.fixed_F, (trials, 1, 1))], axis=1)

        def by_slot(F: Floats, curves: Floats) -> Floats:
            return np.asarray(
                (F.transpose(2, 0, 1) @ curves.swapaxes(0, 1)).swapaxes(0, 1).reshape(trials, -1)
            )

        Z, exposed = mortality(
            self.biology.natural_mortality, by_slot(every_F, self.dying), self.harvest_rates
        )
        fish = self.fish
        if (links := self.biology.links) and seasons > 1:
            for_each = Links(np.broadcast_to(links.transfers, (trials, *links.transfers.shape[1:])))
            fish = for_each.through_the_year(np.tile(fish, (trials, 1)), np.exp(-Z))
        by_season = (
            (fish * exposed * by_slot(every_F, self.dead_weight)).reshape(trials, seasons, -1).sum(axis=2)
        )
        unfixed = (fish * exposed * by_slot(F, self.dead_weight[:driven])).sum(axis=1)
        return np.column_stack([by_season.sum(axis=1), unfixed, by_season[:, 0], by_season[:, -1]])


class StatedOfls:
    """The file takes each year's OFL at one rate and one set of shares, before fixed catches, caps and allocations."""

    def __init__(self, benchmarks: StatedBenchmarks) -> None:
        self.benchmarks = benchmarks
        self.reading: ReportFit = benchmarks.reading

    @cached_property
    def stated(self) -> dict[int, float]:
        """By year, up to the first deviation in recruitment. The later OFLs are of fish that are not printed."""
        structure, series, found = self.reading.structure, self.reading.series, dict[int, float]()
        for year, departs in zip(structure.forecast, series.departs_from_expected, strict=True):
            if not (ofl := structure.derived.get(f"OFLCatch_{year}") or 0.0) > 0:
                break
            found[year] = ofl
            if departs:
                break
        return found

    def _year(self, year: int) -> _Year:
        reading, series, place = self.reading, self.reading.series, year - self.reading.structure.years.start
        biology, fleets = reading.assessment.in_year(year).biology, [*reading.driven, *reading.fixed]
        gears = [reading.at_age.gear(fleet, series.area_of(fleet), year) for fleet in fleets]
        shape = len(fleets), len(reading.structure.seasons), -1
        return _Year(
            reading.settlement.on_new_year(year) + series.recruits[place] * biology.entry,
            biology,
            np.reshape([gear["landed"] + gear["discarded"] for gear in gears], shape),
            np.reshape([gear["landed_weight"] + gear["discarded_weight"] for gear in gears], shape),
            np.reshape([series.F_by_season[fleet][place] for fleet in reading.fixed], (-1, shape[1])),
            reading.structure.harvest_rates,
        )

    @cached_property
    def _years(self) -> dict[int, _Year]:
        return {year: self._year(year) for year in self.stated}

    def _misses(self, F: Floats) -> Floats:
        """(year, trial, sum): how far ours is from the file's, as a share of that."""
        return np.array([np.abs(self._years[year].catches(F) / ofl - 1) for year, ofl in self.stated.items()])

    def _worst_at_benchmarks(self, shares: Floats) -> Floats:
        """For each set of shares, its worst miss at whichever of the file's benchmarks suits it."""
        worst = [self._misses(F * shares).max(axis=0).min(axis=1) for F in self.benchmarks.own_rates]
        return np.asarray(np.min(worst, axis=0))

    def _worst_at_any_rate(self, shares: Floats) -> Floats:
        """For each set of shares, its worst miss at the rate that gives the first year's OFL."""
        (year, ofl), worst = next(iter(self.stated.items())), []
        for kind in range(4 if shares.shape[2] > 1 else 2 if self.reading.fixed else 1):
            low, high = np.zeros((len(shares), 1, 1)), np.full((len(shares), 1, 1), _HIGHEST_F)
            for _ in range(32):
                F = (low + high) / 2
                too_light = self._years[year].catches(F * shares)[:, kind, None, None] < ofl
                low, high = np.where(too_light, F, low), np.where(too_light, high, F)
            worst.append(self._misses(high * shares)[:, :, kind].max(axis=0))
        return np.asarray(np.min(worst, axis=0))

    def find_shares(self) -> SharesFrom:
        """Where the fleets had the shares that give every OFL. The forecast's last year stands unless others do better.

        A forecast is given its shares, or takes the mean of some fitted years. Given ones show in any forecast
        year that nothing has altered, and often in the benchmarks, where bsbc finds them less exactly.
        """
        reading = self.reading
        if not self.stated or len(reading.driven) == len(reading.structure.seasons) == 1:
            return "last"
        measures = [self._worst_at_benchmarks]
        if len(self.stated) >= _FEWEST_YEARS:
            measures.append(self._worst_at_any_rate)
        shown = self._forecast_years()
        trials: list[tuple[list[SharesFrom], float]] = [
            (["last"], _EXACT),
            ([*shown, "benchmarks", *self._fitted_years()], _EXACT),
            (["last"], TOLERANCE),
            ([*shown, "benchmarks"], TOLERANCE),
        ]
        for sources, room in trials:
            shares = np.array([reading.shares_in(source) for source in sources])
            for measure in measures:
                if (worst := np.nan_to_num(measure(shares), nan=np.inf)).min() <= room:
                    return sources[int(worst.argmin())]
        return "last"

    def _forecast_years(self) -> list[slice]:
        first = len(self.reading.structure.years)
        return [
            slice(first + place, first + place + 1) for place in range(len(self.reading.structure.forecast))
        ]

    def _fitted_years(self) -> list[slice]:
        count = len(self.reading.structure.years)
        starts = range(max(count - _YEARS_BACK, 0), count)
        ends = range(1, count + 1) if len(self.stated) >= _FEWEST_YEARS else [count]
        return [slice(start, end) for start in starts for end in ends if start < end]

    def _at(self, F: Floats) -> Floats:
        return np.asarray(F * self.reading.shares_in(self.reading.shares_from)[None])

    @cached_property
    def _rate(self) -> str | None:
        """The first benchmark that gives the file's first OFL."""
        if not self.stated:
            return None
        year, ofl = next(iter(self.stated.items()))
        gaps = {
            name: float(np.abs(self._years[year].catches(self._at(F)) / ofl - 1).min())
            for name, F in self.benchmarks.named_rates.items()
        }
        # Two benchmarks can have all but the same F, and the earlier then stands.
        name = next(name for name, gap in gaps.items() if gap <= min(gaps.values()) + TOLERANCE)
        return name if gaps[name] <= OFL_TOLERANCE else None

    @property
    def benchmark(self) -> str:
        """The benchmark that gives the file's OFL, where that is not its SPR target."""
        return self._rate if self._rate and self._rate != self.benchmarks.target else ""

    def cautions(self) -> Iterator[str]:
        if not self.stated:
            return
        name, years = self._rate or self.benchmarks.target, list(self.stated)
        F = self._at(self.benchmarks.named_rates[name])

        def both(year: int) -> str:
            return (
                f"The file's own OFL for {year} is {rounded(self.stated[year])} mt, "
                f"and the dead catch at {name} is {rounded(self._years[year].catches(F)[0, 0])} mt here."
            )

        if self._rate is None:
            yield (
                f"{both(years[0])} None of its benchmarks gives the file's figure, so its forecast may have another "
                "rate or other shares by fleet. Choose the rate with `benchmark`."
            )
            return
        misses = self._misses(F)[:, 0]
        if misses[0, :2].min() > OFL_TOLERANCE:
            yield (
                f"{both(years[0])} The file's figure is the catch of one season alone, and bsbc's that of the "
                "whole year."
            )
        if (by_year := misses.min(axis=1)).max() > OFL_TOLERANCE:
            yield (
                f"{both(years[int(by_year.argmax())])} The two agree in {years[0]}, so the file's OFL may share F "
                "among the fleets in a way that its report does not show. Set the shares with `split`."
            )
