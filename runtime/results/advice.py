"""An `advice` as a table: the OFL, the ABC, and the risk of adopting the ABC's landings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome

CATCHES = ("landings_weight", "landings_number", "discards_weight", "discards_number")
RISKS: tuple[p.Goal, ...] = ("pr_overfishing", "pr_overfished", "pr_rebuild")


class Cell(NamedTuple):
    role: Literal["OFL", "ABC", "adopted"]
    scenario: str
    year: int
    sector: str | None
    quantity: str
    value: float
    """In the assessment's unit of weight or in thousands of fish, or a probability."""


@dataclass(frozen=True)
class AdviceTable:
    advice: p.Advice
    ofl: Outcome
    abc: Outcome
    adopted: Outcome
    """The ABC scenario again, with its landings fixed at this table's."""

    @property
    def years(self) -> range:
        return range(self.advice.years[0], self.advice.years[1] + 1)

    def catch(self, role: str, year: int, quantity: str, fleets: p.Fleets = ()) -> float | None:
        """A median, with landings as intended. The ABC scenario's own OFL has no numbers of fish."""
        if role == "OFL" and self.advice.ofl is None:
            return (
                self.abc.in_year(year).median(f"ofl_{quantity}", fleets)
                if quantity.endswith("weight")
                else None
            )
        summary = (self.ofl if role == "OFL" else self.abc).in_year(year)
        value = summary.median(
            f"intended_{quantity}" if quantity.startswith("landings") else quantity, fleets
        )
        return value / 1000 if quantity.endswith("number") else value

    def total_yield(self, role: str, year: int) -> float:
        return sum(
            self.catch(role, year, quantity) or 0 for quantity in ("landings_weight", "discards_weight")
        )

    def cells(self) -> Iterator[Cell]:
        roles: tuple[tuple[Literal["OFL", "ABC"], Outcome], ...] = ("OFL", self.ofl), ("ABC", self.abc)
        for role, outcome in roles:
            for year in self.years:
                for name, fleets in ((None, ()), *((group.name, group.fleets) for group in outcome.sectors)):
                    for quantity in CATCHES:
                        if (value := self.catch(role, year, quantity, fleets)) is not None:
                            yield Cell(role, outcome.scenario.name, year, name, quantity, value)
        for year in self.years:
            risks = self.adopted.in_year(year).probabilities
            yield from (
                Cell("adopted", self.advice.abc, year, None, risk, risks[risk])
                for risk in RISKS
                if risk in risks
            )
