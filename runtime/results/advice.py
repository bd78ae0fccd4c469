"""An `advice` as a table: the OFL, the ABC, any ACL and ACT, and the risk of adopting them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from bsbc.runtime import plan as p
from bsbc.runtime.projection.adoption import Adoption
from bsbc.runtime.projection.odds import MARGIN
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.simulation_error import SimulationErrors

Role = Literal["OFL", "ABC", "ACL", "ACT"]
LIMIT = "limit_weight"
"""The quantity that stands for whichever catch the stock's limits count."""
CATCHES = (
    "landings_weight",
    "landings_number",
    "discards_weight",
    "discards_number",
    "total_yield_weight",
    LIMIT,
)
RISKS: tuple[p.Goal, ...] = ("pr_overfishing", "pr_overfished", "pr_rebuild")


class Cell(NamedTuple):
    role: Role | Literal["adopted"]
    scenario: str
    year: int
    sector: str | None
    quantity: str
    value: float
    """The catch in the plan's unit of weight or in thousands of fish, or a probability."""
    simulation_error: float | None = None


@dataclass(frozen=True)
class AdviceTable:
    adoption: Adoption
    outcomes: Mapping[str, Outcome]

    @property
    def advice(self) -> p.Advice:
        return self.adoption.advice

    @property
    def stock(self) -> p.Stock:
        return self.adoption.plan.stock

    @property
    def adopted(self) -> Outcome:
        """The scenario again, with its catch fixed at this table's ACL or, where it has none, at its ABC."""
        return self.outcomes[self.adoption.name]

    @property
    def years(self) -> range:
        return self.adoption.years

    @property
    def roles(self) -> list[Role]:
        roles: list[Role] = ["OFL", "ABC", "ACL"] if self.advice.has_acl else ["OFL", "ABC"]
        return [*roles, "ACT"] if self.advice.targets else roles

    @property
    def adopted_role(self) -> Role:
        return "ACL" if self.advice.has_acl else "ABC"

    @property
    def source(self) -> Outcome:
        """The scenario whose catch is adopted, or a share of it."""
        return self.outcomes[self.advice.source]

    def outcome(self, role: Role) -> Outcome:
        """The scenario that a role's catch comes from."""
        if role == "OFL":
            return self.outcomes[self.advice.ofl or self.advice.abc_source]
        return self.outcomes[self.advice.abc_source] if role == "ABC" else self.source

    def sectors(self, role: Role) -> list[p.Group]:
        """The sectors that have a catch of their own under a role."""
        divided = [p.Group(name=sector.name, fleets=sector.fleets) for sector in self.advice.shares]
        if role == "ACT":
            return [sector for sector in divided if self._target(sector.fleets) is not None]
        if role != "ACL" or not divided:
            return list(self.outcome(role).sectors)
        rest = self.adoption.outside_groups(self.years[0])
        return [*divided, p.Group(name=p.OTHER, fleets=rest)] if rest else divided

    def limited_sectors(self, role: Role) -> list[p.Group]:
        """The sectors that have a limit of their own under a role, and not only a catch that is expected of them."""
        if role == "ACT" or (role == "ACL" and self.advice.shares):
            return self.sectors(role)
        if role != self.adopted_role:
            return []
        return list(dict.fromkeys(group for year in self.years for group in self.quotas(year)))

    def years_above(self, role: Role, other: Role, quantity: str) -> list[int]:
        return [
            year
            for year in self.years
            if (self.catch(role, year, quantity) or 0) > MARGIN * (self.catch(other, year, quantity) or 0)
        ]

    def years_of_bycatch_alone(self) -> list[int]:
        """The years in which what comes off the top of the ACL is more than all of it."""
        return [
            year
            for year in (self.years if self.advice.has_acl else ())
            if self.adoption.off_the_top(self.adopted, year) > MARGIN * (self.limit("ACL", year) or 0)
        ]

    def quotas(self, year: int) -> list[p.Group]:
        """The groups whose own catch is fixed when the advice is adopted."""
        entries = self.adopted.scenario.in_year(year).landings_for
        return [
            p.Group(name=e.name or p.OTHER, fleets=e.fleets) for e in entries if isinstance(e.rule, p.Quota)
        ]

    def limit(self, role: Role, year: int, fleets: p.Fleets = ()) -> float | None:
        return self.catch(role, year, LIMIT, fleets)

    def catch(self, role: Role, year: int, quantity: str, fleets: p.Fleets = ()) -> float | None:
        """A role's catch as it is to be set, before any overage. It is None where the role has no such catch."""
        quantity = self.stock.limit_quantity if quantity == LIMIT else quantity
        is_counted = quantity == self.stock.limit_quantity
        if role == "ACT":
            target = self._target(fleets)
            return (
                target * (self.limit("ACL", year, fleets) or 0) if is_counted and target is not None else None
            )
        summary = self.outcome(role).in_year(year)
        if role == "OFL" and self.advice.ofl is None:
            return self._read(summary, f"ofl_{quantity.replace('total_yield', 'total')}", fleets)
        if role == "ABC" and self.advice.abc is None:
            return self._read(summary, f"unramped_{quantity}", fleets)
        if role != "ACL" or (self.adoption.share == 1 and not self.advice.shares):
            return self._read(summary, f"intended_{quantity}", fleets)
        if is_counted:
            return self._part_of_acl(year, fleets)
        # A share fixes only what the limit counts. The rest is what comes with that, in the run that adopts it.
        if quantity == "total_yield_weight":
            return sum(
                self.catch(role, year, part, fleets) or 0 for part in ("landings_weight", "discards_weight")
            )
        return self._read(self.adopted.in_year(year), f"intended_{quantity}", fleets)

    def _part_of_acl(self, year: int, fleets: p.Fleets) -> float | None:
        """The ACL, a group's quota of it, or else what some fleets are expected to take of it."""
        adoption, quantity = self.adoption, f"intended_{self.stock.limit_quantity}"
        quotas = adoption.quotas(self.source, year, adoption.off_the_top(self.adopted, year))
        for group, amount in quotas.items():
            if group.fleets == fleets:
                return amount
        is_in_proportion = self.stock.limits_count == "landings" and not (
            self.advice.shares or adoption.uncontrolled(year)
        )
        if fleets and not is_in_proportion:
            return self._read(self.adopted.in_year(year), quantity, fleets)
        catch = self._read(self.source.in_year(year), quantity, fleets)
        return None if catch is None else adoption.share * catch

    def _target(self, fleets: p.Fleets) -> float | None:
        """An ACT's share of its ACL. One for the whole fishery holds for each sector, unless any has its own."""
        targets = {target.sector: target.share for target in self.advice.targets}
        if not fleets:
            return targets.get(None)
        name = next((sector.name for sector in self.advice.shares if sector.fleets == fleets), "")
        return targets[None] if name and list(targets) == [None] else targets.get(name)

    def _read(self, summary: YearSummary, quantity: str, fleets: p.Fleets) -> float | None:
        try:
            value = summary.value(self.stock.limits_from, quantity, fleets)
        except KeyError:  # A scenario's own OFL is not counted in fish.
            return None
        return value / 1000 if quantity.endswith("number") else value

    @cached_property
    def _errors(self) -> SimulationErrors:
        return SimulationErrors(self.outcomes)

    def relative_error(self, role: Role, year: int, quantity: str = LIMIT, fleets: p.Fleets = ()) -> float:
        """How far a catch moves from one seed to the next, as a share of itself."""
        quantity = self.stock.limit_quantity if quantity == LIMIT else quantity
        if role == "OFL" and self.advice.ofl is None:
            quantity = f"ofl_{quantity.replace('total_yield', 'total')}"
        key = quantity, () if role in ("ACL", "ACT") and self.advice.shares else fleets
        return self._errors.of_catch(
            self.outcome(role).scenario.name, year, key, self.stock.limits_from == "median"
        )

    def cells(self) -> Iterator[Cell]:
        for role in self.roles:
            name = self.outcome(role).scenario.name
            for year in self.years:
                for sector, fleets in (
                    (None, ()),
                    *((group.name, group.fleets) for group in self.sectors(role)),
                ):
                    for quantity in CATCHES:
                        if (value := self.catch(role, year, quantity, fleets)) is not None:
                            error = value * self.relative_error(role, year, quantity, fleets)
                            yield Cell(role, name, year, sector, quantity, value, error)
        for year in self.years:
            risks = self.adopted.in_year(year).probabilities
            for risk in RISKS:
                if risk in risks:
                    yield Cell("adopted", self.advice.source, year, None, risk, risks[risk])
