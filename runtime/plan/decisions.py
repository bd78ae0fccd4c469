"""What a plan says of the tables that a council decides from."""

from typing import Annotated

from pydantic import Field

from bsbc.runtime.plan.rules import Amount, Group, Sector, Share, Years
from bsbc.runtime.stock.layout import Frozen

QUANTITIES = (
    *("recruits", "F", "F_landed", "F_discard", "ssb"),
    *("landings_number", "landings_weight", "discards_number", "discards_weight", "index", "spr", "F_ratio"),
    *("ofl_landings_weight", "ofl_discards_weight", "intended_landings_weight"),
    *("total_yield_weight", "ofl_total_weight", "depletion", "biomass"),
    *("pr_rebuild", "pr_overfishing", "pr_overfished"),
)
"""The quantities of the projections, in the order of their rows."""
MAIN_STATE = "(main)"
"""The name of the main assessment among the states of nature."""


class LimitInForce(Frozen):
    """Today's catch limit, which counts what the stock's limits count."""

    amount: Amount
    in_fish: bool = False
    sector: Group | None = None


class Target(Frozen):
    """An ACT, as a share of the ACL or of one sector's."""

    share: Share
    sector: str | None = None


class Advice(Frozen):
    """One table of catch limits, from the scenarios that play its roles."""

    title: str
    years: Years
    ofl: str | None
    """The scenario that gives the OFL, or None where the OFL is the ABC scenario's own."""
    abc: str | None
    """The scenario that gives the ABC, or None where the ABC is the ACL scenario's catch before its ramp."""
    acl: str | None = None
    acl_share: Share | None = None
    """The ACL as a share of the ABC, where no scenario gives it."""
    shares: tuple[Sector, ...] = ()
    targets: tuple[Target, ...] = ()

    @property
    def has_acl(self) -> bool:
        return self.acl is not None or self.acl_share is not None

    @property
    def abc_source(self) -> str:
        return self.abc or self.acl or ""

    @property
    def source(self) -> str:
        """The scenario whose catch is adopted, or a share of it."""
        return self.acl or self.abc or ""

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in (self.ofl, self.abc, self.acl) if name))


class AuthorTable(Frozen):
    """A table of the author's own. Where the stock has states of nature, it is a decision table."""

    title: str
    years: Years
    scenarios: Annotated[tuple[str, ...], Field(min_length=1)]
    quantities: Annotated[tuple[str, ...], Field(min_length=1)]
