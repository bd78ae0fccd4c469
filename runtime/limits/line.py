"""One year's line of a table of limits, which each step fills in or changes. Weights are the assessment's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bsbc.runtime import plan as p

WHOLE = ""
"""The name of the whole fishery, among those of the sectors."""


@dataclass(frozen=True)
class Given:
    """What the runs and the memo give for one year. Each mapping is by sector."""

    catches: Mapping[str, float]
    """The OFL, ABC and ACL that a run gives, by their initials."""
    in_scenario: Mapping[str, float] = field(default_factory=dict)
    """The catches of the groups that a scenario sets apart, and of the `WHOLE`, where no `shares` divide the ACL."""
    off_the_top: float | None = None
    """The catch that the limit counts and that no sector's quota can set, where there is any such fleet."""
    observed: Mapping[str, float] = field(default_factory=dict)
    known_total: float | None = None
    """The whole catch, where some of it is observed and the rest expected."""
    mean_weights: Mapping[str, float] = field(default_factory=dict)
    landed_shares: Mapping[str, float] = field(default_factory=dict)
    """The share of a limit that is landed, where limits count dead discards too."""


class SeasonLength(NamedTuple):
    role: str
    """The limit that it runs within."""
    days: int
    last_day: tuple[int, int] | None
    """The month and the day, or None where it cannot open."""


@dataclass
class Line:
    year: int
    given: Given
    limits: dict[tuple[str, str], float] = field(default_factory=dict)
    """Each limit, by its initials and its sector. A part on paper is `sector/part`."""
    carried_in: dict[str, float] = field(default_factory=dict)
    in_fish: dict[str, int] = field(default_factory=dict)
    seasons: dict[str, SeasonLength] = field(default_factory=dict)

    def sectors(self, role: str) -> list[str]:
        """Those that have a limit of their own, apart from the parts on paper."""
        return [sector for own, sector in self.limits if own == role and sector and "/" not in sector]

    def adjust(self, sector: str, amount: float) -> None:
        """Add to an ACL and to its ACT, or take from them, to no less than 0. The whole follows its sectors."""
        amount, sectors = max(amount, -self.limits["ACL", sector]), self.sectors("ACL")
        changes = {WHOLE: amount, sector: amount}
        if sector == WHOLE and (shared := sum(self.limits["ACL", own] for own in sectors)) > 0:
            changes |= {own: amount * self.limits["ACL", own] / shared for own in sectors}
        for name, change in changes.items():
            for key in (("ACL", name), ("ACT", name)):
                if key in self.limits:
                    self.limits[key] = max(self.limits[key] + change, 0.0)

    def accounts(self, sector: str | None) -> list[str]:
        """Whose catch of this year can be held against an ACL: that sector's, or each sector's, or else the whole's."""
        known = [
            own
            for own in (WHOLE, *self.sectors("ACL"))
            if own in self.given.observed and ("ACL", own) in self.limits
        ]
        if sector is not None:
            return [sector] if sector in known else []
        return [own for own in known if own != WHOLE] or known


@dataclass(frozen=True)
class Terms:
    """What holds for every line of a table."""

    advice: p.Advice
    in_force: Mapping[str, float]
    """The limits in force before its first year, in weight, by sector."""

    @property
    def role_to_set(self) -> str:
        return "ACL" if self.advice.has_acl else "ABC"

    def table_year(self, year: int) -> int:
        """A limit that is held is that of the table's last year."""
        return min(year, self.advice.years[1])
