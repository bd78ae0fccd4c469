"""What a fish adds to a report's SSB. Its `Fecund` rows give that, but for three kinds of model.

Where fish change sex, a part of the males' weight counts too. A model of one sex may count only its females.
And with empirical weights, some versions do not print the forecast's rows.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.reader import Beside
from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.morphs import MALE, Morph
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, THOUSAND, as_bytes
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

TOLERANCE, TOLERANCE_IF_SCALED = 1e-3, 3e-3
WEIGHT_FILES = "wtatage.ss_new", "wtatage.ss"
_FECUNDITY_FLEET = "-2"


class Source(NamedTuple):
    """Where the forecast's fecundity comes from."""

    in_year: Callable[[int], Floats]
    factor: float = 1.0
    """What multiplies every row, the benchmarks' too."""
    caution: str = ""
    """Given where the row is only the nearest that could be found."""


@dataclass(frozen=True)
class Spawning:
    at_age: AtAge
    series: ByYear
    beside: Beside

    def output(self, year: int) -> Floats:
        """By slot, for one fish."""
        return self._output(self.source, year)

    @property
    def is_of_both_sexes(self) -> bool | None:
        """Whether a model of one sex counts all of its fish as spawners. It is None where there are two."""
        if any(morph.sex == MALE for morph in self.at_age.structure.morphs):
            return None
        return self.source.factor == 1

    def _output(self, source: Source, year: int) -> Floats:
        at_age, is_benchmarks = self.at_age, year == self.at_age.benchmark_year
        output = (at_age.fecundity if is_benchmarks else source.in_year)(year) * at_age.is_settled / THOUSAND
        if not is_benchmarks or at_age.structure.is_linked:  # A year's recruits come after its spawning.
            output[:: at_age.ages] = 0
        return output * source.factor + self.males * (np.arange(output.size) % at_age.ages > 0)

    @cached_property
    def males(self) -> Floats:
        """By slot, what a male adds. Some versions count those of age 0 in the SSB that they print."""
        at_age, structure = self.at_age, self.at_age.structure
        if not structure.has_sex_change:
            return np.zeros_like(at_age.is_settled)

        def summed(stem: str) -> float:
            names = (name for name in structure.series.header.cells if name.startswith(stem))
            return sum(float(self.series.at_spawning(name).sum()) for name in names)

        males = summed("MaleSpawnBio_GP")
        share = round((float(self.series.ssb.sum()) - summed("SpawnBio_GP")) / males, 4) if males else 0.0
        if not 0 <= share <= 1:
            raise DataError("this report's SSB is not its females' and a part of its males'", AS_WRITTEN)
        spawns = at_age.by_slot(
            lambda s, _, m: np.full(at_age.ages, s == structure.spawn_season and m.sex == MALE)
        )
        return share * np.maximum(at_age.in_last_year("Wt_Beg"), 0) * spawns * at_age.is_settled / THOUSAND

    @cached_property
    def source(self) -> Source:
        """The first that gives back the forecast's SSB. If none does, the self-check says how the printed rows miss."""
        printed = Source(self.at_age.fecundity)
        for source in self._sources(printed):
            if np.abs(self._ratios(source) - 1).max() <= (
                TOLERANCE_IF_SCALED if source.caution else TOLERANCE
            ):
                return source
        if self._rows_are_missing:
            raise DataError(
                "this model has empirical weights, and its report does not print the fecundity of its forecast",
                f"put the model's {WEIGHT_FILES[0]} in the same folder as the report",
            )
        return printed

    @cached_property
    def _forecast_spawners(self) -> dict[int, Floats]:
        return {year: self._spawners(year) for year in self.at_age.structure.forecast}

    def _spawners(self, year: int) -> Floats:
        """By slot, the file's own fish at the time of spawning."""
        structure, at_age = self.at_age.structure, self.at_age
        season, fish = structure.spawn_season, np.zeros_like(at_age.is_settled).reshape(at_age.shape[0], -1)
        fish[season] = at_age.numbers(year, season)
        if not (elapsed := structure.spawn_time - sum(structure.seasons[:season])):
            return fish.ravel()
        Z = at_age.M_in_seasons(year)
        for fleet in structure.fleets:
            if F := self.series.F_by_season[fleet][year - structure.years.start, season]:
                gear = at_age.gear(fleet, self.series.area_of(fleet), year)
                Z = Z + F * (gear["landed"] + gear["discarded"])
        return np.asarray(fish.ravel() * np.exp(-Z * elapsed / structure.seasons[season]))

    def _ratios(self, source: Source) -> Floats:
        """The file's SSB over ours, in each forecast year."""
        ours = [fish @ self._output(source, year) for year, fish in self._forecast_spawners.items()]
        return ratio(self.series.ssb[self.series.ahead], np.array(ours), np.inf)

    @property
    def _rows_are_missing(self) -> bool:
        return not all(self.at_age.fecundity(year).any() for year in self.at_age.structure.forecast)

    def _sources(self, printed: Source) -> Iterator[Source]:
        structure, factors = self.at_age.structure, [1.0]
        if all(morph.sex != MALE for morph in structure.morphs):
            factors += filter(None, [structure.parameters.get("FracFemale_GP_1")])
        yield from (printed._replace(factor=factor) for factor in factors)
        if structure.has_empirical_weights or self._rows_are_missing:
            for in_year in filter(None, map(self._from_file, WEIGHT_FILES)):
                yield from (Source(in_year, factor) for factor in factors)
            yield from self._nearest_printed()

    def _from_file(self, name: str) -> Callable[[int], Floats] | None:
        """Each row has its year, season, sex, growth pattern, settlement and fleet. A year below 0 holds from then."""
        ages, rows = self.at_age.ages, dict[tuple[int, int], dict[int, Floats]]()
        for line in re.split(r"[\r\n]+", as_bytes(self.beside(name) or b"").decode("latin-1")):
            cells = line.partition("#")[0].split()
            if len(cells) >= 6 + ages and cells[5] == _FECUNDITY_FLEET and cells[2] == "1":
                with suppress(ValueError):
                    if np.isfinite(values := np.array(cells[6 : 6 + ages], dtype=np.float64)).all():
                        rows.setdefault((int(cells[3]), int(cells[4])), {})[abs(int(cells[0]))] = values.clip(
                            0
                        )

        def of_morph(morph: Morph, year: int) -> Floats:
            by_year = rows.get((morph.pattern, morph.settlement)) or rows[min(rows)]
            return by_year[max((own for own in by_year if own <= year), default=min(by_year))]

        return (lambda year: self.at_age.of_females(lambda morph: of_morph(morph, year))) if rows else None

    def _nearest_printed(self) -> Iterator[Source]:
        """Each printed row, scaled by one factor. Those that came nearest before scaling come first."""
        found = []
        for year in self.at_age.fecundity_rows:
            row = self.at_age.fecundity(year)
            ratios = self._ratios(Source(_every_year(row)))
            if np.isfinite(ratios).all() and ratios.all():
                scale = round(float(ratios.max() + ratios.min()) / 2, 6)
                whose = "its benchmarks" if year == self.at_age.benchmark_year else year
                caution = (
                    f"The file does not print the fecundity at age of its forecast, so bsbc takes that of {whose} "
                    f"times {scale:.4g}, which leaves up to {np.abs(ratios / scale - 1).max():.2%} in SSB. "
                    f"To remove that, put the model's {WEIGHT_FILES[0]} beside the file."
                )
                found.append(
                    (np.abs(np.log(ratios)).max(), Source(_every_year(scale * row), caution=caution))
                )
        yield from (source for _, source in sorted(found, key=lambda pair: pair[0]))


def _every_year(row: Floats) -> Callable[[int], Floats]:
    return lambda year: row
