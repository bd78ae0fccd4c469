"""A report's own benchmarks beside ours. Once its forecast has come back, a miss here is only a caution."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.fit import ReportFit
from bsbc.runtime.assessment.ss3.selfcheck import UNKNOWN, compared, miss
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.stock.provenance import Check
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import rounded

TOLERANCE = 3e-3
_TWO_STOCKS = 0.02
"""How far apart the two unfished stocks are before a reader must be told which is meant."""
_HIGHEST_F, _USUAL_MAX_F = 100.0, 10.0
_SPR, _BIOMASS, _MSY = "the SPR target", "the biomass target", "MSY"
# For each benchmark: the profile's word for its multiplier, and the labels' endings, newest first.
_BENCHMARKS = {_SPR: ("Fspr", "SPR", "SPRtgt"), _BIOMASS: ("Fbtgt", "Btgt"), _MSY: ("Fmsy", "MSY")}


class StatedBenchmarks:
    def __init__(self, reading: ReportFit) -> None:
        self.reading = reading
        self.stock = reading.assessment
        self.derived = reading.structure.derived
        self.model = Equilibrium(self.stock)

    def _ssb(self, benchmark: str) -> float:
        return self.derived.need(*(f"SSB_{ending}" for ending in _BENCHMARKS[benchmark][1:]), low=-1e-6)

    @cached_property
    def _printed_F(self) -> dict[str, float]:
        """The file's multiplier adds up the seasons' annual rates, and ours what each season takes."""
        pattern = r"\n *#value \d is (\w+): *(\d{1,3}(?:\.\d+)?(?:e-\d+)?) *(?=\n)"
        printed = dict(reversed(re.findall(pattern, self.reading.structure.report.text)))
        summed = (
            self.reading.multiplier_of(self.reading.benchmark_F)
            if len(self.stock.layout.seasons) > 1
            else 1.0
        )
        return {
            name: float(printed[word]) / summed for name, (word, *_) in _BENCHMARKS.items() if word in printed
        }

    def _stated_spr(self, benchmark: str) -> float:
        """The curve turns the file's SSB into its spawning per recruit, unless that SSB is 0 or only roughly found."""
        curves, own, ssb = (
            self.reading.curves,
            self.stock.recruitment.benchmarks,
            np.array([self._ssb(benchmark)]),
        )
        printed = self._printed_F.get(benchmark)
        at_F = None if printed is None else float(self.model.spr(np.array([printed]))[0])
        if ssb[0] > 1e-6 * curves.unfished[0]:
            anchor = curves.virgin if curves.benchmarks_keep_virgin else curves.unfished
            recruits = anchor[1] * own.curve.share_of_R0(ssb, np.array([anchor[0]]))
            spr = float((ssb / recruits)[0] * curves.unfished[1] / curves.unfished[0])
            return at_F if at_F is not None and self._is_rough and abs(spr - at_F) > 1e-4 else spr
        if at_F is None:
            raise DataError(
                f"this run's stock collapses at {benchmark}, and its report gives no F for that", UNKNOWN
            )
        return at_F

    @property
    def _is_rough(self) -> bool:
        """Some versions find the equilibrium of the survival curve as if its power were 1."""
        return self.reading.curves.name == "survival" and bool(self.reading.columns["curve_power"] != 1)

    def F(self, benchmark: str) -> Floats:
        """The file's own multiplier where it prints one, and else the one that gives its SSB."""
        if benchmark in self._printed_F:
            return np.array([self._printed_F[benchmark]])
        return self.model.F_at_spr(self._stated_spr(benchmark), _HIGHEST_F)

    @cached_property
    def target(self) -> str:
        """The SPR target's name."""
        percent = 100 * self._stated_spr(_SPR)
        if not 1 <= percent <= 99:
            raise DataError(
                f"this run's SPR target is {percent:.3g}%", "set one from 1% to 99% in forecast.ss"
            )
        return _named("F", percent)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        unfished = self.reading.curves.unfished[0]
        found = [compared("Unfished SSB", unfished, self.model.unfished_ssb[0], TOLERANCE)]
        for name in _BENCHMARKS:
            if name != _BIOMASS or self._has_biomass_target:
                found += self._checks_at(name)
        return tuple(found)

    @property
    def _has_biomass_target(self) -> bool:
        """A run can have F0.1 instead."""
        return self.derived.get("SSB_Btgt") is not None

    def _checks_at(self, name: str) -> Iterator[Check]:
        derived, model, F = self.derived, self.model, self.F(name)
        state, scale = model.at(F), derived.need("Dead_Catch_MSY", "TotYield_MSY", low=-1e-6)
        if name in self._printed_F:  # Otherwise F comes from that SSB, which then could not fail to agree.
            unfished = self.reading.curves.unfished[0]
            yield compared(f"SSB at {name}", self._ssb(name), state.ssb[0], TOLERANCE, unfished)
        labels = (
            f"{stem}_{ending}" for ending in _BENCHMARKS[name][1:] for stem in ("Dead_Catch", "TotYield")
        )
        stated, dead = derived.need(*labels, low=-1e-6), [state.landings_weight[0] + state.discards_weight[0]]
        if fixed := model.fixed:  # A run can leave its bycatch out of the yield.
            on_new_year = model.survivors(model.F_at_age(F))[0][:, : self.stock.layout.cells]
            per_fish = model.catch_per_fish(F, fixed.landed_weight + fixed.discarded_weight)
            dead.append(dead[0] - state.recruits[0] * np.sum(on_new_year * per_fish))
        yield min(
            (compared(f"Dead catch at {name}", stated, ours, TOLERANCE, scale) for ours in dead), key=miss
        )
        if name == _MSY and (landed := derived.get("Ret_Catch_MSY", "RetYield_MSY")) is not None:
            yield compared("Landings at MSY", landed, state.landings_weight[0], TOLERANCE, scale)

    @cached_property
    def _Fmsy(self) -> Floats:
        return self.model.F_at_msy("total_yield", _USUAL_MAX_F)

    @cached_property
    def own_rates(self) -> list[Floats]:
        """The F of each of the file's benchmarks."""
        return [self.F(name) for name in _BENCHMARKS if name != _BIOMASS or self._has_biomass_target]

    @cached_property
    def named_rates(self) -> dict[str, Floats]:
        """The F of each benchmark that may give the file's OFL, by its name in a memo."""
        rates = {self.target: self.F(_SPR), "Fmsy": self._Fmsy}
        if (
            self._has_biomass_target
            and 1 <= (percent := 100 * self._ssb(_BIOMASS) / self.reading.curves.unfished[0]) <= 99
        ):
            rates[_named("B", percent)] = self.F(_BIOMASS)
        return rates

    def cautions(self) -> Iterator[str]:
        """Differences that do not make a projection wrong, but that its reader should know."""
        if wrong := sorted((check for check in self.checks if not check.agrees), key=miss, reverse=True):
            pairs = (
                f"{c.name} is {rounded(c.stated)} in the file and {rounded(c.recomputed)} here"
                for c in wrong[:2]
            )
            yield (
                f"The file's forecast comes back, but its benchmarks differ from bsbc's. {'. '.join(pairs)}. "
                f"The likely cause is that {self._likely_cause(wrong)}. bsbc's own benchmarks are used."
            )
        theirs, peak = float(self.F(_MSY)[0]), float(self._Fmsy[0])
        if abs(theirs - peak) > 0.01 * peak:
            copied = self._ssb(_MSY) == self._ssb(_SPR)
            yield (
                f"The file's own Fmsy is {rounded(theirs)}{', a copy of its SPR target' if copied else ''}. "
                f"`Fmsy` here is the F with the highest dead catch, which is {rounded(peak)} if `max_F` is 10."
            )
        virgin, unfished = self.reading.curves.virgin[0], self.reading.curves.unfished[0]
        if abs(unfished / virgin - 1) > _TWO_STOCKS:
            yield (
                f'The file has two unfished stocks. Here "unfished" means the one of its benchmark years, an SSB of '
                f"{rounded(unfished)} (`SSB_unfished`), and depletion and the benchmarks are measured by that. "
                f"Its first year's is {rounded(virgin)} (`SSB_Virgin`), which anchors recruitment in its forecast."
            )

    def _likely_cause(self, wrong: list[Check]) -> str:
        layout = self.stock.layout
        if self._is_rough:
            return "this version of Stock Synthesis finds the equilibrium of its stock-recruit curve only roughly"
        if layout.sex_change:
            return "Stock Synthesis turns the sex of the plus group in its equilibrium, and not in its years"
        if self.stock.has_discards and not any(check.name == "Unfished SSB" for check in wrong):
            return "the benchmarks' years have another retention than the forecast, which the file does not print"
        if len(layout.seasons) > 1:
            return "the benchmarks spread F over the seasons in another way than the forecast, which bsbc follows"
        return "the benchmarks' years differ from the forecast's in something that the file does not print"


def _named(letter: str, percent: float) -> str:
    """A benchmark's name, with no more decimals than the file's six digits bear out."""
    shortest = (round(percent, digits) for digits in range(4))
    return f"{letter}{next(own for own in shortest if abs(own - percent) < 2e-3):g}"
