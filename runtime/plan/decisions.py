"""What a plan says of the tables that a council decides from."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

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


Basis = Literal["whole", "gutted"]
Day = tuple[Annotated[int, Field(ge=1, le=12)], Annotated[int, Field(ge=1, le=31)]]
"""A month, and a day of it."""


class LimitInForce(Frozen):
    """Today's catch limit, which counts what the stock's limits count."""

    amount: Amount
    in_fish: bool = False
    sector: Group | None = None


class Target(Frozen):
    """An ACT, as a share of the ACL or of one sector's."""

    share: Share
    sector: str | None = None


class LimitsIn(Frozen):
    """The weight that limits are given in. Every amount of a plan is in the assessment's own."""

    basis: Basis
    assessed: Basis
    whole_per_gutted: Annotated[float, Field(ge=1, le=2)]

    def factor(self, basis: str) -> float:
        """What multiplies one of the assessment's weights, to give it in this basis."""
        if basis == self.assessed:
            return 1.0
        return self.whole_per_gutted if basis == "whole" else 1 / self.whole_per_gutted


class TypedLimit(Frozen):
    """A limit as it was adopted, with an amount for each year of its advice."""

    role: Literal["OFL", "ABC", "ACL"]
    amounts: tuple[Amount, ...]


class Shares(Frozen):
    """The sectors' shares of the ACL, from a year on."""

    first_year: int
    sectors: tuple[Sector, ...]


class PaperShares(Frozen):
    """The parts of one sector's ACL, from a year on. They divide it on paper, and move no fish."""

    sector: str
    first_year: int
    parts: tuple[tuple[str, Share], ...]


class Payback(Frozen):
    sector: str | None = None
    if_total_exceeded: bool = False


class CarryOver(Frozen):
    sector: str | None = None
    up_to: Share | None = None


class InFish(Frozen):
    sector: str | None = None
    mean_weight: Annotated[float, Field(gt=0)] | None = None
    """That of one fish, or None for the projection's."""


class Season(Frozen):
    sector: str | None
    opens: Day
    closes: Day
    amounts: tuple[Amount, ...]
    """What would be landed in each of six waves or twelve months, with the fishery open all year."""
    in_fish: bool = False
    cut: Share = 0.0


class Advice(Frozen):
    """One table of catch limits, from the scenarios that play its roles or as it was typed."""

    title: str
    years: Years
    ofl: str | None
    """The scenario that gives the OFL. With none and no typed OFL, it is that of the run which gives the ABC."""
    abc: str | None
    """The scenario that gives the ABC. With none and no typed ABC, it is the ACL scenario's catch before its ramp."""
    acl: str | None = None
    acl_share: Share | None = None
    """The ACL as a share of the ABC, where no scenario gives it."""
    shares: tuple[Sector, ...] = ()
    """Those of the first year."""
    targets: tuple[Target, ...] = ()
    typed: tuple[TypedLimit, ...] = ()
    under: str | None = None
    """The scenario whose other rules hold, where the catch to set is typed or is a share of what is."""
    held: bool = False
    phase_in: Annotated[int, Field(ge=2, le=3)] | None = None
    later_shares: tuple[Shares, ...] = ()
    paper_shares: tuple[PaperShares, ...] = ()
    paybacks: tuple[Payback, ...] = ()
    carry_overs: tuple[CarryOver, ...] = ()
    in_fish: tuple[InFish, ...] = ()
    seasons: tuple[Season, ...] = ()

    def typed_in(self, role: str, year: int) -> float | None:
        """A typed limit's amount. The last holds after the table."""
        amounts = next((limit.amounts for limit in self.typed if limit.role == role), None)
        return amounts[min(year - self.years[0], len(amounts) - 1)] if amounts else None

    def is_typed(self, role: str) -> bool:
        return any(limit.role == role for limit in self.typed)

    def with_weights(self, converted: Callable[[float], float]) -> Self:
        """The same advice in another unit of weight."""

        def each(own: TypedLimit | Season) -> TypedLimit | Season:
            return own.model_copy(update={"amounts": tuple(map(converted, own.amounts))})

        in_fish = (
            own.model_copy(update={"mean_weight": own.mean_weight and converted(own.mean_weight)})
            for own in self.in_fish
        )
        seasons = (own if own.in_fish else each(own) for own in self.seasons)
        return self.model_copy(
            update={
                "typed": tuple(map(each, self.typed)),
                "in_fish": tuple(in_fish),
                "seasons": tuple(seasons),
            }
        )

    def shares_in(self, year: int) -> tuple[Sector, ...]:
        begun = [own.sectors for own in self.later_shares if own.first_year <= year]
        return begun[-1] if begun else self.shares

    @property
    def has_acl(self) -> bool:
        return self.acl is not None or self.acl_share is not None or self.is_typed("ACL")

    @property
    def has_abc(self) -> bool:
        """Only a typed ACL can stand with none."""
        return bool(self.abc or self.acl) or self.is_typed("ABC")

    @property
    def is_adjusted(self) -> bool:
        """Whether a step can move a limit from the one that it came from."""
        return bool(self.phase_in or self.paybacks or self.carry_overs)

    @property
    def abc_source(self) -> str | None:
        """The scenario that gives the ABC, where one does."""
        return None if self.is_typed("ABC") else self.abc or self.acl

    @property
    def source(self) -> str:
        """The scenario that is run again with the catch to set fixed."""
        return self.under or self.acl or self.abc or ""

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in (self.ofl, self.abc, self.acl, self.under) if name))


class AuthorTable(Frozen):
    """A table of the author's own. Where the stock has states of nature, it is a decision table."""

    title: str
    years: Years
    scenarios: Annotated[tuple[str, ...], Field(min_length=1)]
    quantities: Annotated[tuple[str, ...], Field(min_length=1)]
