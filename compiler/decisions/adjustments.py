"""Lower the lines that move a limit from the one that it came from: `phase_in`, `payback` and `carry_over`."""

from collections.abc import Callable, Iterator, Sequence

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.statements.known_catches import counted_fleets
from bsbc.compiler.statements.scope import Scope, share
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import CarryOver, Payback, PhaseIn
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.limits.in_force import whole_limit


def lower_phase_in(
    line: PhaseIn, stock: p.Stock, scope: Scope, acl_is_its_own: bool, problems: Problems
) -> int:
    if line.years.value not in (2, 3):
        raise fault(
            f"50 CFR 600.310(f)(2) allows a phase-in of 2 or 3 years, and this is {line.years.value}",
            line.years.span,
            "write `phase_in 3 years`",
        )
    limit = whole_limit(stock, scope.assessment)
    if limit is None or limit.in_fish:
        raise fault(
            "a phase-in starts from the limit in force, and the memo gives none in weight for the whole fishery",
            line.span,
            "add it outside the advice, like `current limit 68 klb`",
        )
    if acl_is_its_own:
        hint = "to phase in the catch, make the ACL a share of the ABC, like `ACL = ABC`"
        problems.warn("this moves only the ABC, as the ACL does not come from that", line.span, hint)
    return line.years.value


class Accounts:
    """Checks each `payback` and `carry_over` of one advice against the catches that were observed."""

    def __init__(
        self,
        years: range,
        scenario: p.Scenario,
        stock: p.Stock,
        scope: Scope,
        shares: Sequence[p.Sector],
        sector_of: Callable[[s.Name], str | None],
        problems: Problems,
    ) -> None:
        self.years, self.scenario, self.stock, self.scope = years, scenario, stock, scope
        self.fleets = {sector.name: sector.fleets for sector in shares}
        self.sector_of, self.problems = sector_of, problems

    def paybacks(self, lines: Sequence[Payback]) -> Iterator[p.Payback]:
        for line in lines:
            yield p.Payback(
                sector=self._sector(line, lines, "payback"), if_total_exceeded=line.if_total_exceeded
            )

    def carry_overs(self, lines: Sequence[CarryOver]) -> Iterator[p.CarryOver]:
        for line in lines:
            up_to = share(line.up_to, "the share that may be carried over") if line.up_to else None
            yield p.CarryOver(sector=self._sector(line, lines, "carry_over"), up_to=up_to)

    def _sector(
        self, line: Payback | CarryOver, lines: Sequence[Payback | CarryOver], word: str
    ) -> str | None:
        if line.sector is None and len(lines) > 1:
            raise fault(
                f"this `{word}` is for every sector, and another is for one", line.span, "give each a `for`"
            )
        sector = self.sector_of(line.sector) if line.sector else None
        whose, first, last = f" for {sector}" if sector else "", self.years[0], self.years[-1]
        observed = [rule.year for rule in self.scenario.years if self._is_observed(rule, sector)]
        if not any(
            first <= year <= last or (year == first - 1 and self._has_limit(sector)) for year in observed
        ):
            hint = f"add it, like `observed landings 410 klb{whose} in {first}`"
            if first - 1 in observed:
                hint = f"give the limit that was in force in {first - 1}, like `current limit 400 klb{whose}`"
            raise fault(
                f"`{word}` needs an observed catch{whose} to hold against a limit, and there is none",
                line.span,
                hint,
            )
        if last in observed:
            message = (
                f"what follows from the catch of {last} falls in {last + 1}, which this table does not show"
            )
            self.problems.warn(message, line.span, f"run the advice to {last + 1}")
        return sector

    def _is_observed(self, rule: p.YearRule, sector: str | None) -> bool:
        """With no sector named, each sector that is observed answers for itself."""
        counted = set(counted_fleets(self.scope.assessment, "landings"))
        groups = [self.fleets[sector]] if sector else [(), *self.fleets.values()]
        return any(rule.known and rule.known.observed_for(fleets, counted) for fleets in groups)

    def _has_limit(self, sector: str | None) -> bool:
        names = {
            own.sector.name if own.sector else None for own in self.stock.limits_in_force if not own.in_fish
        }
        return sector in names or (sector is None and bool(names & set(self.fleets)))
