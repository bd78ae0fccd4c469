"""Redo a report's own forecast and benchmarks, to prove that we read it as it was meant."""

import re
from collections.abc import Iterator

import numpy as np

from bsbc.runtime.assessment.ss3.fit import ReportFit
from bsbc.runtime.stock.equilibrium import Equilibrium, mortality
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.stock.provenance import Check
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import rounded

TOLERANCE = 1e-3
_HIGHEST_F = 100.0
_UNKNOWN = (
    "the model has a feature that bsbc does not know, or the report was edited, so a projection would be "
    "wrong; use the file as the model wrote it, and report the stock to bsbc's maintainers"
)
_RETENTION = (
    "the report gives retention for the forecast alone, and the benchmarks seem to use another; in forecast.ss "
    "give the benchmarks and the forecast the same years of selectivity, and run the model again"
)
# For each benchmark: the profile's word for its multiplier, and the labels' endings, newest first.
_BENCHMARKS = {
    "the SPR target": ("Fspr", "SPR", "SPRtgt"),
    "the biomass target": ("Fbtgt", "Btgt"),
    "MSY": ("Fmsy", "MSY"),
}
_CATCHES = {
    "retain(B)": "landings",
    "dead(B)": "dead catch",
    "retain(N)": "fish landed",
    "dead(N)": "fish killed",
}


class SelfCheck:
    def __init__(self, reading: ReportFit) -> None:
        self.reading = reading
        self.stock = reading.assessment
        self.derived = reading.structure.derived
        self.model = Equilibrium(self.stock)

    def passed(self) -> tuple[Check, ...]:
        """The file's figures beside ours, with each kind's worst in the forecast. Raises if any pair disagrees."""
        worst: dict[str, Check] = {}
        for kind, check in self.forecast():
            worst[kind] = max(worst.get(kind, check), check, key=_miss)
        checks = (*self.benchmarks(), *worst.values())
        if wrong := [check for check in checks if not check.agrees]:
            pairs = (
                f"{c.name} is {c.stated:.6g} in the file and {c.recomputed:.6g} recomputed" for c in wrong[:3]
            )
            only_landings = [check.name for check in wrong] == ["Landings at MSY"]
            raise DataError(
                f"the self-check failed: {'; '.join(pairs)}", _RETENTION if only_landings else _UNKNOWN
            )
        return checks

    def _ssb(self, benchmark: str) -> float:
        return self.derived.need(*(f"SSB_{ending}" for ending in _BENCHMARKS[benchmark][1:]), low=-1e-6)

    def _printed_F(self, benchmark: str) -> float | None:
        pattern = rf"\n#value \d is {_BENCHMARKS[benchmark][0]}: *(\d{{1,3}}(\.\d+)?(e-\d+)?) *\n"
        return float(found[1]) if (found := re.search(pattern, self.reading.structure.report.text)) else None

    def stated_spr(self, benchmark: str) -> float:
        """The curve turns a share of the unfished SSB into one of spawning per recruit, unless the share is 0."""
        h, share = (
            float(self.reading.columns["steepness"]),
            self._ssb(benchmark) / self.derived.need("SSB_unfished"),
        )
        if share > 1e-6:
            return (1 - h + (5 * h - 1) * share) / (4 * h)
        if (F := self._printed_F(benchmark)) is None:
            raise DataError(
                f"this run's stock collapses at {benchmark}, and its report gives no F for that", _UNKNOWN
            )
        return float(self.model.spr(np.array([F]))[0])

    def F(self, benchmark: str) -> Floats:
        """The file's own multiplier where it prints one, and else the one that gives its SSB."""
        printed = self._printed_F(benchmark)
        return (
            self.model.F_at_spr(self.stated_spr(benchmark), _HIGHEST_F)
            if printed is None
            else np.array([printed])
        )

    @property
    def target(self) -> str:
        """The SPR target's name, with no more decimals than the file's six digits bear out."""
        percent = 100 * self.stated_spr("the SPR target")
        if not 1 <= percent <= 99:
            raise DataError(
                f"this run's SPR target is {percent:.3g}%", "set one from 1% to 99% in forecast.ss"
            )
        return next(
            f"F{round(percent, digits):g}"
            for digits in range(4)
            if abs(round(percent, digits) - percent) < 2e-3
        )

    def benchmarks(self) -> Iterator[Check]:
        derived, unfished = self.derived, self.derived.need("SSB_unfished", low=1e-30)
        yield _check("Unfished SSB", unfished, self.model.unfished_ssb[0])
        fixed, scale = self.model.fixed, derived.need("Dead_Catch_MSY", "TotYield_MSY", low=-1e-6)
        for name, (_, *endings) in _BENCHMARKS.items():
            if name == "the biomass target" and derived.get("SSB_Btgt") is None:  # The run has F0.1 instead.
                continue
            state = self.model.at(F := self.F(name))
            yield _check(f"SSB at {name}", self._ssb(name), state.ssb[0], unfished)
            labels = (f"{stem}_{ending}" for ending in endings for stem in ("Dead_Catch", "TotYield"))
            stated, dead = (
                derived.need(*labels, low=-1e-6),
                [state.landings_weight[0] + state.discards_weight[0]],
            )
            if fixed:  # A run can leave its bycatch out of the yield.
                exposed = self.model.survivors(self.model.F_at_age(F))[0] * self.model.exposed(F)
                dead.append(
                    dead[0]
                    - state.recruits[0] * np.sum(exposed * (fixed.landed_weight + fixed.discarded_weight))
                )
            yield min((_check(f"Dead catch at {name}", stated, ours, scale) for ours in dead), key=_miss)
            if name == "MSY" and (landed := derived.get("Ret_Catch_MSY", "RetYield_MSY")) is not None:
                yield _check("Landings at MSY", landed, state.landings_weight[0], scale)

    def forecast(self) -> Iterator[tuple[str, Check]]:
        """Every figure of the forecast, with its kind, stepped in plain NumPy at the file's F by fleet."""
        stock, series, layout = self.stock, self.reading.series, self.stock.layout
        forecast, recruitment, numbers = stock.forecast, stock.recruitment, stock.first_numbers[0]
        assert forecast
        unfished = recruitment.R0 * self.model.unfished_per_recruit
        stated = {(n, fleet): series.catch(n, fleet) for n in _CATCHES for fleet in self.reading.fleets}
        for year in self.reading.structure.forecast:
            own, place, gears = stock.in_year(year), year - layout.first_year, {}
            for fleet in self.reading.fleets:
                if held := own.fishing.fleets.get(fleet.name):
                    F = forecast.in_year(forecast.fleet_F[fleet.name], year)
                    gears[fleet] = held.gear.times(F / held.share if held.share.any() else F)
            biology = own.biology
            whole = Gear.summed(gears.values(), biology.natural_mortality)
            Z, exposed = mortality(
                biology.natural_mortality[0], (whole.landed + whole.discarded)[0], layout.harvest_rates
            )
            ssb = float(numbers * np.exp(-Z * biology.spawn_time[0]) @ biology.spawning_output[0])
            recruits = forecast.in_year(forecast.recruitment * forecast.deviation, year)[0]
            if forecast.on_curve:
                recruits *= recruitment.curve.share_of_R0(ssb + recruitment.spawners_added, unfished)[0]
            yield "ssb", _check(f"SSB in {year}", series.ssb[place], ssb)
            yield "recruits", _check(f"Recruits in {year}", series.recruits[place], recruits)
            numbers = numbers + recruits * biology.entry[0]
            for fleet, gear in gears.items():
                landed = {"(B)": gear.landed_weight, "(N)": gear.landed / 1000}
                dead = {"(B)": gear.discarded_weight, "(N)": gear.discarded / 1000}
                for heading, words in _CATCHES.items():
                    kind = heading[-3:]
                    ours = (numbers * exposed) @ (landed[kind] + dead[kind] * heading.startswith("dead"))[0]
                    name = f"{fleet.name}'s {words}{' (1000s)' if kind == '(N)' else ''} in {year}"
                    scale = max(stated[f"dead{kind}", other][place] for other in gears)
                    yield heading, _check(name, stated[heading, fleet][place], ours, scale)
            alive = (numbers * np.exp(-Z)).reshape(-1, layout.age_count)
            numbers = np.c_[np.zeros(len(alive)), alive[:, :-2], alive[:, -2:].sum(axis=1)].ravel()

    def cautions(self) -> Iterator[str]:
        """Differences that do not make a projection wrong, but that its reader should know."""
        theirs, peak = float(self.F("MSY")[0]), float(self.model.F_at_msy("total_yield", 10.0)[0])
        if abs(theirs - peak) > 0.01 * peak:
            copied = self._ssb("MSY") == self._ssb("the SPR target")
            yield (
                f"The file's own Fmsy is {rounded(theirs)}{', a copy of its SPR target' if copied else ''}. "
                f"`Fmsy` here is the F with the highest dead catch, which is {rounded(peak)} if `max_F` is 10."
            )
        if (self.reading.columns["forecast_deviation"] != 1).any():
            yield (
                "The file's forecast has recruitment deviations or a bias adjustment of its own. "
                "`recruitment forecast` keeps them for the base run, and not for members of an ensemble."
            )


def _check(name: str, stated: float, ours: float, scale: float = 0.0) -> Check:
    """A figure that is next to nothing beside `scale` need only be next to nothing in ours."""
    if not np.isfinite(ours):
        raise DataError(f"the self-check failed: {name} cannot be recomputed", _UNKNOWN)
    tolerance = TOLERANCE * max(abs(stated), 1e-6 * scale, 1e-12)
    return Check(name=name, stated=float(stated), recomputed=float(ours), tolerance=float(tolerance))


def _miss(check: Check) -> float:
    return abs(check.stated - check.recomputed) / check.tolerance
