"""A report's yearly series: F and catches by fleet, spawning stock and recruitment."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.structure import Fleet, Structure, amounts_in
from bsbc.runtime.assessment.ss3.tables import THOUSAND, Row
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats, ratio

_PRINTED = 2e-5
"""How far apart two printed numbers can be that stand for one."""


def _are_alike(one: Floats, other: Floats) -> bool:
    return np.allclose(one, other, rtol=_PRINTED, atol=0)


@dataclass(frozen=True)
class ByYear:
    """Each array runs from the first year to the forecast's last."""

    structure: Structure

    @property
    def past(self) -> slice:
        return slice(len(self.structure.years))

    @property
    def ahead(self) -> slice:
        return slice(len(self.structure.years), None)

    @cached_property
    def _F_by_area(self) -> dict[Fleet, Floats]:
        amounts = self.structure.amounts
        return {f: amounts(f"F:_{f.number}", f"Hrate:_{f.number}") for f in self.structure.fleets}

    @cached_property
    def F_by_season(self) -> dict[Fleet, Floats]:
        """(year, season): the F that is taken in each, which is its annual rate times its length."""
        return {fleet: F.sum(axis=2) * self.structure.seasons for fleet, F in self._F_by_area.items()}

    @cached_property
    def F(self) -> dict[Fleet, Floats]:
        """Each fleet's F over the whole year."""
        return {fleet: F.sum(axis=1) for fleet, F in self.F_by_season.items()}

    def area_of(self, fleet: Fleet) -> int:
        """The one area that it fishes, counted from 0."""
        return int(self._F_by_area[fleet].sum(axis=(0, 1)).argmax())

    def season_shares(self, fleet: Fleet, years: slice | None = None) -> Floats:
        """How a fleet's F falls in the seasons in these years, or else in the last in which it fishes."""
        if len(self.structure.seasons) == 1:
            return np.ones(1)
        F = self.F_by_season[fleet]
        fished = np.flatnonzero(F.any(axis=1))
        last = F[fished[-1]] / F[fished[-1]].sum() if fished.size else np.array(self.structure.seasons)
        if years is None or not F[years].any():
            return np.asarray(last)
        own = F[years].sum(axis=0) / F[years].sum()
        return np.asarray(last if np.allclose(own, last, rtol=_PRINTED, atol=0) else own)

    def catch(self, name: str, fleet: Fleet) -> Floats:
        """`name` is a heading like `dead(B)`."""
        return np.asarray(self.structure.amounts(f"{name}:_{fleet.number}").sum(axis=(1, 2)))

    def at_spawning(self, name: str) -> Floats:
        return np.asarray(self.structure.amounts(name, season=self.structure.spawn_season).sum(axis=1))

    @cached_property
    def ssb(self) -> Floats:
        return self.at_spawning("SpawnBio")

    @cached_property
    def _recruit_rows(self) -> list[Row]:
        table, structure = self.structure.recruitment, self.structure
        rows = {row.whole(0): row for row in table.rows()}
        years = range(structure.years.start, structure.forecast.stop)
        if lacking := [year for year in years if year not in rows]:
            raise table.header.fault(f"the SPAWN_RECRUIT table lacks {lacking[0]}")
        return [rows[year] for year in years]

    def _recruitment(self, *names: str) -> Floats:
        return THOUSAND * amounts_in(self._recruit_rows, self.structure.recruitment.column(*names), names[0])

    @cached_property
    def recruits(self) -> Floats:
        """Recruits, in fish, under the year in which they were spawned."""
        return self._recruitment("pred_recr")

    @cached_property
    def expected_recruits(self) -> Floats:
        """What the curve gives."""
        return self._recruitment("exp_recr")

    def history(self) -> Fit:
        deviation, past = self.structure.recruitment.column("dev"), self.past
        found = {
            "ssb": self.ssb[past],
            "recruits": self.recruits[past],
            "recruit_deviation": np.array([row.number(deviation, 0.0) for row in self._recruit_rows[past]]),
        }
        for suffix, kind in (("", "B"), ("_number", "N")):
            landed, dead = (
                np.sum(
                    [self.catch(f"{name}({kind})", fleet)[past] for fleet in self.structure.fleets], axis=0
                )
                for name in ("retain", "dead")
            )
            found |= {f"landings{suffix}": landed, f"discards{suffix}": np.maximum(dead - landed, 0)}
        return found

    @cached_property
    def with_regime(self) -> Floats:
        """In each forecast year, what the curve gives in that year's regime."""
        return self._recruitment("with_regime", "with_env")[self.ahead]

    @property
    def departs_from_expected(self) -> list[bool]:
        """In each forecast year, whether the recruits are other than `with_regime`."""
        return [
            not _are_alike(*pair) for pair in zip(self.recruits[self.ahead], self.with_regime, strict=True)
        ]

    @cached_property
    def forecast_level(self) -> Floats:
        """Each forecast year's recruits before its bias adjustment and its deviation.

        From 3.30.13.06, `with_regime` holds any mean or multiplier that the forecast sets. Until then it shows
        only in `bias_adjusted`, where a mean of past recruits stands with no adjustment.
        """
        table = self.structure.recruitment
        adjuster = table.find("biasadjuster", "biasadj")
        if adjuster is None or table.find("bias_adjusted", "adjusted") is None:
            return self.with_regime
        adjusted = self._recruitment("bias_adjusted", "adjusted")[self.ahead]
        shares = np.array([row.number(adjuster, 0.0) for row in self._recruit_rows[self.ahead]])
        half_variance = self.structure.parameters.need("SR_sigmaR", high=10) ** 2 / 2
        # The hash covers this, and `exp` differs between computers in its last digit.
        unadjusted = adjusted * np.round(np.exp(shares * half_variance), 9)
        if _are_alike(adjusted, self.with_regime) or _are_alike(unadjusted, self.with_regime):
            return self.with_regime
        return adjusted if _are_alike(adjusted, adjusted[0]) else unadjusted

    def forecast_recruitment(self, R0: float) -> Fit:
        """Each forecast year's level: recruits where a mean replaced the curve, and else R0 times any multiplier.

        `forecast_deviation` is the factor that the forecast's own deviation and bias adjustment put on that.
        """
        curve, level = self.expected_recruits[self.ahead], self.forecast_level
        multiplier, deviation = ratio(level, curve, 1.0), ratio(self.recruits[self.ahead], level, 1.0)
        differs = np.abs(multiplier - 1) > _PRINTED
        replaced = differs.any() and np.ptp(level) <= _PRINTED * level.max()
        return {
            "forecast_recruitment": level if replaced else R0 * np.where(differs, multiplier, 1.0),
            "forecast_on_curve": np.array(float(not replaced)),
            "forecast_deviation": np.where(np.abs(deviation - 1) > _PRINTED, deviation, 1.0),
        }
