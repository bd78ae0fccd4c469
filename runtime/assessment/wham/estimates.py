"""What a fit estimated, in WHAM's own units: thousands of fish, kg and metric tons."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.wham.fields import SAVE_AGAIN, Fields
from bsbc.runtime.stock.layout import CurveName
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_FLEETS, MAX_WHAM_AGES, MAX_WHAM_YEARS

AVERAGED_YEARS = 5
"""`project_wham` takes the mean biology and selectivity of this many last years."""
_CURVES: dict[int, CurveName] = {2: "mean", 3: "alpha_beta", 4: "ricker"}


class Process(NamedTuple):
    """How the log of each age's numbers strays from its expectation. Each is by age."""

    sd: Floats
    """The spread of the deviation in the long run. It is 0 at an age with no random effect."""
    autocorrelation: Floats
    age_correlation: Floats
    """That of each age's shock with the shock of the age below."""
    mean: Floats


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fit itself, or one draw from its errors. Arrays are (year, age), or (fleet, year, age)."""

    years: range
    numbers: Floats
    M: Floats
    F: Floats
    spawning_weight: Floats
    maturity: Floats
    catch_weight: Floats
    spawn_time: Floats
    """(year)"""
    curve: CurveName
    curve_parameters: Floats
    """The log of mean recruitment, or those of the curve's a and b."""
    first_expected_recruits: float
    """The first year's, which no spawners of the year before give."""
    process: Process

    @cached_property
    def Z(self) -> Floats:
        return np.asarray(self.M + self.F.sum(axis=0))

    @cached_property
    def ssb(self) -> Floats:
        spawners = self.numbers * np.exp(-self.Z * self.spawn_time[:, None])
        return np.asarray((spawners * self.spawning_weight * self.maturity).sum(axis=1))

    @cached_property
    def caught(self) -> Floats:
        """(fleet, year, age), by Baranov's equation."""
        return np.asarray(self.F * self.numbers * -np.expm1(-self.Z) / self.Z)

    @cached_property
    def expected(self) -> Floats:
        """The numbers that each year leads one to expect in the next, from the second year on."""
        survivors = (self.numbers * np.exp(-self.Z))[:-1]
        survivors[:, -2] += survivors[:, -1]
        return np.column_stack([self._expected_recruits(self.ssb[:-1]), survivors[:, :-1]])

    def _expected_recruits(self, ssb: Floats) -> Floats:
        a, b = np.exp(self.curve_parameters)
        if self.curve == "mean":
            return np.full_like(ssb, a)
        return np.asarray(
            a * ssb / (1 + b * ssb) if self.curve == "alpha_beta" else a * ssb * np.exp(-b * ssb)
        )


def read_estimates(fields: Fields) -> Estimates:
    Y, A, K = (
        _size(fields, "n_years_model", "years", 2, MAX_WHAM_YEARS),
        _size(fields, "n_ages", "ages", 2, MAX_WHAM_AGES),
        _size(fields, "n_fleets", "fleets", 1, MAX_FLEETS),
    )
    years = fields.amounts("years", Y)
    if not np.array_equal(years, int(years[0]) + np.arange(Y)) or years[-1] > 9999:
        raise DataError("`years` is not a run of whole years, one after another", SAVE_AGAIN)
    found = Estimates(
        years=range(int(years[0]), int(years[0]) + Y),
        numbers=fields.amounts("rep$NAA", Y, A),
        M=fields.amounts("rep$MAA", Y, A),
        F=fields.amounts("rep$FAA", K, Y, A),
        spawning_weight=fields.amounts("rep$waa_ssb", Y, A),
        maturity=fields.amounts("rep$mature_all", Y, A),
        catch_weight=fields.amounts("rep$waa_catch", K, Y, A),
        spawn_time=fields.amounts("rep$fracyr_SSB_all", Y),
        curve=_CURVES[fields.setting("recruit_model")],
        curve_parameters=fields.array("parList$mean_rec_pars", 2),
        first_expected_recruits=float(fields.amounts("rep$pred_NAA", Y, A)[0, 0]),
        process=_process(fields, A),
    )
    for name, needed in (("NAA", found.numbers[-2:].min()), ("MAA", found.M.min())):
        if not needed > 0:
            raise DataError(f"`rep${name}` holds a 0, which WHAM's own logarithms rule out", SAVE_AGAIN)
    if not found.F[:, -AVERAGED_YEARS:].any():
        raise DataError(
            f"there is no fishing in this fit's last {AVERAGED_YEARS} years, so it has no selectivity to project",
            "project it with WHAM's own `project_wham`, from years of your choice",
        )
    return found


def _size(fields: Fields, setting: str, what: str, least: int, most: int) -> int:
    if not least <= (size := fields.setting(setting)) <= most:
        raise DataError(
            f"this fit has {size:,} {what} (`{setting}`), and bsbc takes {least} to {most:,}", SAVE_AGAIN
        )
    return size


def _process(fields: Fields, ages: int) -> Process:
    sigma = np.exp(fields.array("parList$log_NAA_sigma", ages))
    across_ages, across_years, of_recruits = np.tanh(fields.array("parList$trans_NAA_rho", 3) / 2)
    autocorrelation, age_correlation = np.full(ages, across_years), np.full(ages, across_ages)
    sd = sigma / np.sqrt((1 - across_years**2) * (1 - across_ages**2))
    age_correlation[0] = 0
    if is_decoupled := fields.is_on("decouple_recruitment"):
        autocorrelation[0], age_correlation[1] = of_recruits, 0
    recruits_alone = fields.setting("NAA_re_model") == 1
    if is_decoupled or recruits_alone:
        sd[0] = sigma[0] / np.sqrt(1 - autocorrelation[0] ** 2)
    if recruits_alone:
        sd[1:] = autocorrelation[1:] = age_correlation[1:] = 0
    mean = -(sd**2) / 2 if fields.is_on("bias_correct_pe") else np.zeros(ages)
    return Process(sd, autocorrelation, age_correlation, mean)
