"""Redo a report's own forecast, to prove that we read it as it was meant. A file that fails this is refused."""

from collections.abc import Iterator

import numpy as np

from bsbc.runtime.assessment.ss3.fit import ReportFit
from bsbc.runtime.assessment.ss3.spawning import TOLERANCE, TOLERANCE_IF_SCALED
from bsbc.runtime.assessment.ss3.structure import Fleet
from bsbc.runtime.assessment.ss3.tables import THOUSAND
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.equilibrium import Equilibrium, mortality
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.stock.provenance import Check
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

UNKNOWN = (
    "the model has a feature that bsbc does not know, or the report was edited, so a projection would be "
    "wrong; use the file as the model wrote it, and report the stock to bsbc's maintainers"
)
_CATCHES = {
    "retain(B)": "landings",
    "dead(B)": "dead catch",
    "retain(N)": "fish landed (1000s)",
    "dead(N)": "fish killed (1000s)",
}


def checked_forecast(reading: ReportFit) -> tuple[Check, ...]:
    """The worst of each kind of figure beside ours. Raises if any pair disagrees."""
    worst: dict[str, Check] = {}
    for kind, check in _forecast(reading):
        worst[kind] = max(worst.get(kind, check), check, key=miss)
    if wrong := [check for check in worst.values() if not check.agrees]:
        pairs = (
            f"{c.name} is {c.stated:.6g} in the file and {c.recomputed:.6g} recomputed" for c in wrong[:3]
        )
        raise DataError(f"the self-check failed: {'; '.join(pairs)}", UNKNOWN)
    return tuple(worst.values())


def forecast_cautions(reading: ReportFit) -> Iterator[str]:
    if reading.spawning.source.caution:
        yield reading.spawning.source.caution
    if (reading.columns["forecast_deviation"] != 1).any():
        yield (
            "The file's forecast has recruitment deviations or a bias adjustment of its own. "
            "`recruitment forecast` keeps them for the base run, and not for members of an ensemble."
        )


def _through_the_year(period: Assessment, on_new_year: Floats, Z: Floats) -> Floats:
    """(fit, slot): the fish at the start of each season."""
    links = period.biology.links
    return links.through_the_year(on_new_year, np.exp(-Z)) if links else on_new_year


def _next_year(period: Assessment, numbers: Floats, Z: Floats) -> Floats:
    layout, alive = period.layout, numbers * np.exp(-Z)
    if links := period.biology.links:
        return links.following(len(layout.seasons) - 1, alive[:, -layout.cells :])
    alive = alive.reshape(-1, layout.age_count)
    return np.asarray(np.c_[np.zeros(len(alive)), alive[:, :-2], alive[:, -2:].sum(axis=1)].reshape(1, -1))


def _gears(reading: ReportFit, year: int) -> dict[Fleet, Gear]:
    """What each fleet takes at its F in this year of the forecast."""
    stock, gears = reading.assessment, {}
    assert stock.forecast
    for fleet in reading.fleets:
        if held := stock.in_year(year).fishing.fleets.get(fleet.name):
            F = stock.forecast.in_year(stock.forecast.fleet_F[fleet.name], year)
            gears[fleet] = (held.forecast_gear or held.gear).times(F / held.share if held.share.any() else F)
    return gears


def _forecast(reading: ReportFit) -> Iterator[tuple[str, Check]]:
    """Every figure of the forecast, with its kind, stepped in plain NumPy at the file's F by fleet."""
    stock, series = reading.assessment, reading.series
    forecast, recruitment, on_new_year = stock.forecast, stock.recruitment, stock.first_numbers
    assert forecast
    at_R0 = recruitment.spawners_at_R0(Equilibrium(stock).unfished_per_recruit)
    stated = {
        (heading, fleet): series.catch(heading, fleet) for heading in _CATCHES for fleet in reading.fleets
    }
    room = TOLERANCE_IF_SCALED if reading.spawning.source.caution else TOLERANCE
    for year in forecast.years:
        period, place, gears = stock.in_year(year), year - stock.layout.first_year, _gears(reading, year)
        M = period.biology.natural_mortality
        whole = Gear.summed(gears.values(), M)
        Z, exposed = mortality(M, whole.landed + whole.discarded, stock.layout.harvest_rates)
        to_spawning = np.exp(-Z * period.spawn_time_in_season[0])
        ssb = float(
            np.sum(_through_the_year(period, on_new_year, Z) * to_spawning * period.biology.spawning_output)
        )
        recruits = forecast.in_year(forecast.recruitment * forecast.deviation, year)[0]
        if forecast.on_curve:
            recruits *= recruitment.curve.share_of_R0(ssb + recruitment.spawners_added, at_R0)[0]
        numbers = _through_the_year(period, on_new_year + recruits * period.biology.entry, Z)
        young_males = float(
            np.sum((numbers * to_spawning * reading.spawning.males)[:, :: stock.layout.age_count])
        )
        ways = (
            compared(f"SSB in {year}", series.ssb[place], ours, room) for ours in (ssb, ssb + young_males)
        )
        yield "ssb", min(ways, key=miss)
        yield "recruits", compared(f"Recruits in {year}", series.recruits[place], recruits, room)
        for heading, words in _CATCHES.items():
            scale = max(stated[f"dead{heading[-3:]}", fleet][place] for fleet in gears)
            for fleet, gear in gears.items():
                ours = float(np.sum(numbers * exposed * _taking(gear, heading)))
                name = f"{fleet.name}'s {words} in {year}"
                yield heading, compared(name, stated[heading, fleet][place], ours, TOLERANCE, scale)
        on_new_year = _next_year(period, numbers, Z)


def _taking(gear: Gear, heading: str) -> Floats:
    landed, discarded = gear.landed_weight, gear.discarded_weight
    if heading.endswith("(N)"):
        landed, discarded = gear.landed / THOUSAND, gear.discarded / THOUSAND
    return landed + discarded if heading.startswith("dead") else landed


def compared(name: str, stated: float, ours: float, room: float, scale: float = 0.0) -> Check:
    """A figure that is next to nothing beside `scale` need only be next to nothing in ours."""
    if not np.isfinite(ours):
        raise DataError(f"the self-check failed: {name} cannot be recomputed", UNKNOWN)
    tolerance = room * max(abs(stated), 1e-6 * scale, 1e-12)
    return Check(name=name, stated=float(stated), recomputed=float(ours), tolerance=float(tolerance))


def miss(check: Check) -> float:
    return abs(check.stated - check.recomputed) / check.tolerance
