"""A scenario of the plan, with a rule for each of its years."""

from typing import Annotated

from pydantic import Field

from bsbc.runtime.plan.die_off import DieOffYears, die_off_years
from bsbc.runtime.plan.rules import Copied, Pstar, Rate, Recruitment, Sector, Share, Solve
from bsbc.runtime.plan.year import YearRule
from bsbc.runtime.stock.layout import Frozen
from bsbc.runtime.support.limits import MAX_YEARS


class FleetMortality(Frozen):
    fleet: str
    base: Share
    members: tuple[Share, ...] | None = None
    """Each member's own value, in the order of the assessment's members."""


class ReleaseMortality(Frozen):
    name: str
    fleets: tuple[FleetMortality, ...]


class Scenario(Frozen):
    name: str
    title: str = ""
    answers: tuple[str, ...] = ()
    management_from: int
    years: Annotated[tuple[YearRule, ...], Field(min_length=1, max_length=MAX_YEARS)]
    recompute_benchmarks: bool = False
    allocation: tuple[Sector, ...] = ()
    compare: tuple[int, ...] = ()
    later_die_offs: tuple[DieOffYears, ...] = ()
    """Those that strike after its last year, which a rebuilding time or a longer run of no action still meets."""

    @property
    def last_year(self) -> int:
        return self.years[-1].year

    @property
    def interim(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year < self.management_from)

    @property
    def managed(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year >= self.management_from)

    @property
    def has_overage(self) -> bool:
        return any(rule.has_overage for rule in self.years)

    @property
    def takes_other_than_set(self) -> bool:
        """Whether some year's catch can differ from its catch to set."""
        return self.has_overage or any(rule.known for rule in self.managed)

    @property
    def die_offs(self) -> tuple[DieOffYears, ...]:
        return die_off_years((rule.year, rule.die_off) for rule in self.years)

    def in_year(self, year: int) -> YearRule:
        return self.years[year - self.years[0].year]

    def carried_to(self, year: int) -> YearRule:
        """A year's rule, for a run that may outlast this scenario. After its last year, that year's rule goes on.

        A die-off or a known catch does not go on with it, but keeps to its own years.
        """
        if year <= self.last_year:
            return self.in_year(year)
        struck = (own.die_off for own in self.later_die_offs if own.first <= year <= own.last)
        return self.years[-1].derive(year=year, die_off=next(struck, None), known=None)

    def pstars(self) -> dict[Pstar, list[int]]:
        """Each P* with its years."""
        found: dict[Pstar, list[int]] = {}
        for rule in self.years:
            for setting in dict.fromkeys(s for s in rule.settings if isinstance(s, Pstar)):
                found.setdefault(setting, []).append(rule.year)
        return found

    def solves(self) -> dict[Solve, int]:
        """Each solve with its first year, earliest first."""
        found: dict[Solve, int] = {}
        for rule in self.years:
            for setting in rule.settings:
                if isinstance(setting, Solve):
                    found.setdefault(setting, rule.year)
        return found

    @property
    def solves_in_interim(self) -> bool:
        return any(year < self.management_from for year in self.solves().values())

    def moves_benchmarks(self, rule: Solve | Pstar) -> bool:
        """A solved reallocation moves recomputed benchmarks, and they can set F in any year."""
        return self.recompute_benchmarks and self.years[-1].reallocation == rule

    def copied_rates(self) -> set[tuple[str, int]]:
        """Each scenario and year whose rates it reuses with `as`."""
        return {
            (s.scenario, rule.year) for rule in self.years for s in rule.settings if isinstance(s, Copied)
        }

    def sources(self) -> set[str]:
        """The scenarios that must run before this one."""
        found, before = set[str](), None
        for rule in self.years:
            undated = vars(rule) | {"year": None}
            if undated != before:  # Most years repeat the one before.
                found |= rule.scenarios_read
            before = undated
        return found

    def benchmarks(self) -> set[str]:
        """The benchmarks that its rates name."""
        rates = [s.limit if isinstance(s, Solve) else s for rule in self.years for s in rule.settings]
        return {rate.benchmark for rate in rates if isinstance(rate, Rate | Pstar) and rate.benchmark}


class RebuildingCase(Frozen):
    """Scenarios that reach management in the same state, and so share a rebuilding time."""

    scenarios: tuple[str, ...]
    recruitment: tuple[tuple[int, Recruitment], ...]
    """Each level with its first year, on past the scenarios' last."""
