"""Lower each dated statement to the claims that it makes on a year."""

from dataclasses import dataclass, replace

import numpy as np

from bsbc.compiler.statements.bycatch import is_for_bycatch
from bsbc.compiler.statements.definitions import Definitions, find, lower_recruitment, recruitment_multiple
from bsbc.compiler.statements.die_off import lower_die_off
from bsbc.compiler.statements.fishing import FishingRules
from bsbc.compiler.statements.known_catches import KnownSeries, lower_known
from bsbc.compiler.statements.ramps import lower_ramp
from bsbc.compiler.statements.scope import bounded, share
from bsbc.compiler.statements.shares import split
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Span, fault
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.formatting import join, year_runs

Value = (
    p.Rate | p.Pstar | p.Copied | p.Solve | p.Quota | p.Proportional | p.Recruitment | p.Overage
    | p.BorrowedLimit | p.ModelledLimit | p.Closure | p.ReleaseMortality | p.Split | p.Ramp | p.DieOff
    | KnownSeries | float | None
)  # fmt: skip
SIZE_LIMIT = "size_limit/"
"""Each landings fleet has a slot of its own for a size limit, named with this prefix."""
_SLOTS = {"F": ["landings", "discards"], "F_discard": ["discards"], "discards": ["discards"]}


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement's bid for one slot, such as the landings rule, in each year of its period."""

    slot: str
    value: Value
    statement: s.Timed
    definitions: tuple[Span, ...] = ()
    """The stock's statements that its value rests on."""
    group: p.Group | None = None
    """The sector or fleet that it is for."""
    of_sector: bool = False

    @property
    def breadth(self) -> int:
        """A fleet, a sector, or the whole fishery."""
        return int(self.of_sector) if self.group else 2


class Lowering:
    def __init__(self, definitions: Definitions, scenarios: dict[str, s.Scenario]) -> None:
        self.definitions = definitions
        self.scope = definitions.scope
        self.sources = definitions.sources
        self.scenarios = scenarios
        self.fishing = FishingRules(self.scope, lambda name: self.scenario(name).name.text)
        self._done: dict[int, list[Claim] | None] = {}

    def claims(self, statement: s.Timed) -> list[Claim] | None:
        """The statement's claims, or None if it has a mistake. That is reported once, however often it is used."""
        if id(statement) not in self._done:
            self._done[id(statement)], dated = None, False
            with self.sources.problems.collecting():
                if period := statement.period:
                    self.scope.projected(period.first, period.span)
                    self.scope.projected(period.last or period.first, period.span)
                dated = True
            with self.sources.problems.collecting():
                lowered = self._lower(statement)
                self._done[id(statement)] = lowered if dated else None
        return self._done[id(statement)]

    def scenario(self, name: s.Name) -> s.Scenario:
        return find(name, self.scenarios, "scenario", self.sources, f"add `scenario {name.text} {{ … }}`")

    def _lower(self, statement: s.Timed) -> list[Claim]:
        if isinstance(
            statement, s.KnownCatch
        ):  # `known_years.py` settles these, so each has a slot to itself.
            slot = f"{statement.keyword}/{statement.span}:{statement.span.start}"
            return [Claim(slot, lower_known(statement, self.definitions), statement)]
        if statement.target is None:
            return self._claims(statement, None)
        group, defined = self.definitions.group(statement.target)
        self.scope.need_parts(
            [group.fleets], statement.target.span, "`for` needs each fleet's part of the fishery"
        )
        claims = self._claims(statement, group)
        if is_for_bycatch(statement, group, self.definitions):  # All of its F is its discard rule.
            claims = [replace(claim, slot="discards") for claim in claims[-1:]]
        return [replace(claim, group=group, of_sector=bool(defined)) for claim in claims]

    def _claims(self, statement: s.Timed, group: p.Group | None) -> list[Claim]:
        match statement:
            case s.Fishing():
                return self._fishing(statement, group)
            case s.Split():
                return [Claim("split", split(statement, self.definitions), statement)]
            case s.Ramp():
                ramp = lower_ramp(statement.straight.text, statement.slope, statement.closed_under)
                return [Claim("ramp", ramp, statement)]
            case s.NoRamp():
                return [Claim("ramp", None, statement)]
            case s.Discards(proportional=proportional):
                if not proportional:
                    self.scope.need_current(
                        statement.span, "write the discards' rate, like `F_discard = 0.2`"
                    )
                return [
                    Claim("discards", p.Proportional() if proportional else p.Rate(kind="current"), statement)
                ]
            case s.SizeLimit():
                purpose = "a size limit needs growth, or the retention of past years"
                self.scope.need_size_selectivity(statement.span, purpose)
                return self._modelled(statement) if statement.modelled else self._borrowed(statement)
            case s.Closure():
                return [Claim("closure", self._closure(statement), statement)]
            case s.ReleaseMortality(name=name):
                self.scope.need_fleet_shares(statement.span)
                definition, mortality = self.definitions.mortality(name)
                return [Claim("release_mortality", mortality, statement, (definition.span,))]
            case s.Reallocate(value=s.Number() as factor):
                return [Claim("reallocate", bounded(factor, "a reallocation", 0, 1000), statement)]
            case s.Reallocate(value=s.Solve() as solve):
                if isinstance(solve.limit, s.Number):
                    message = "this number could bound the multiplier or the landings F"
                    raise fault(
                        message, solve.limit.span, "bound landings F with a named rate, like `max 1.5 * F30`"
                    )
                return [Claim("reallocate", self.fishing.solve(solve, "reallocate"), statement)]
            case s.Overage():
                return [Claim("overage", _overage(statement), statement)]
            case s.Recruitment():
                return [self._recruitment(statement)]
            case s.DieOff():
                return [Claim("die_off", lower_die_off(statement, self.scope.first_year), statement)]
        raise AssertionError(statement)

    def _fishing(self, statement: s.Fishing, group: p.Group | None) -> list[Claim]:
        value = self.fishing.lower(statement, group)
        slots = (
            ["interim"] if statement.keyword == "interim" else _SLOTS.get(statement.variable, ["landings"])
        )
        return [Claim(slot, value, statement) for slot in slots]

    def _gives_unfished(self, level: s.RecruitmentLevel) -> bool:
        """Whether the unfished stock rests on this same mean. Its years are then a council's rule, and no slip."""
        stated = [(own.years.first, own.years.last) for _, own in self.sources.statements(s.Unfished)]
        return level.kind == "mean" and bool(level.years and (level.years.first, level.years.last) in stated)

    def _recruitment(self, statement: s.Recruitment) -> Claim:
        level, defined = statement.level, self.definitions.recent
        multiple = recruitment_multiple(statement)
        if level.kind != "recent":
            claim = Claim("recruitment", lower_recruitment(level, self.scope).times(multiple), statement)
        elif defined is None and not self.sources.is_broken("recent"):
            self.scope.history(level.span, "remove this, as recruitment is the files' own mean without it")
            hint = "add a line like `recent = mean(2014..2019)`, or write `recruitment mean(YEARS)`"
            raise fault("the stock does not say what `recent` means", level.span, hint)
        elif defined is None or defined[1] is None:
            raise BsbcError
        else:
            level = defined[0].level
            claim = Claim("recruitment", defined[1].times(multiple), statement, (defined[0].span,))
        if level.years and (filled := self.scope.filled_in(level.years)) and not self._gives_unfished(level):
            message = (
                f"the assessment filled in the recruitment of {year_runs(filled)}, and did not estimate it"
            )
            hint = f"the estimated years are {year_runs(self.scope.estimated_years) or 'none'}"
            if level.kind == "deviations":
                raise fault(
                    f"{message}, so those years have no deviation",
                    level.years.span,
                    hint,
                    code="filled-in-recruitment",
                )
            self.sources.problems.warn(message, level.years.span, hint)
        return claim

    def _borrowed(self, statement: s.SizeLimit) -> list[Claim]:
        length, limits = statement.minimum, self.definitions.limits
        written = length.span.text
        if statement.maximum or statement.sector:
            what = "a slot limit" if statement.maximum else "a limit for one sector"
            slot = f" to {statement.maximum.span.text}" if statement.maximum else ""
            sector = f" for {statement.sector.text}" if statement.sector else ""
            hint = f"write `size_limit {written}{slot} modelled{sector}`, which works from growth"
            raise fault(f"{what} cannot borrow the whole fishery's selectivity", statement.span, hint)
        if length.millimetres not in limits and not self.sources.is_broken("define"):
            defined = (
                f" (the stock defines {join(notation.length(known) for known in sorted(limits))})"
                if limits
                else ""
            )
            hint = (
                f"write `size_limit {written} modelled` to work it out from growth, or borrow years in which it "
                f"was in force with `define size_limit {written} "
                f"{{ landings FLEET in YEARS; discards FLEET in YEARS }}`"
            )
            raise fault(
                f"nothing says what a {written} limit does to selectivity{defined}", length.span, hint
            )
        definition, limit = limits.get(length.millimetres, (None, None))
        if definition is None or limit is None:
            raise BsbcError
        self.scope.need_fleet_shares(statement.span)
        fleets = self.definitions.landings_fleets(None)
        return [Claim(SIZE_LIMIT + fleet, limit, statement, (definition.span,)) for fleet in fleets]

    def _modelled(self, statement: s.SizeLimit) -> list[Claim]:
        scope, span, minimum, maximum = self.scope, statement.span, statement.minimum, statement.maximum
        if maximum and maximum.millimetres <= minimum.millimetres:
            hint = f"the minimum comes first: `{maximum.span.text} to {minimum.span.text}`"
            same = maximum.millimetres == minimum.millimetres
            raise fault(
                "this slot is upside down: its maximum is not above its minimum",
                maximum.span,
                "widen it" if same else hint,
            )
        purpose, hint = "a modelled limit works from growth", "borrow a past limit with `define size_limit`"
        length = scope.assessment.biology.length
        scope.need(span, purpose, hint, length_at_age=length)
        assert length is not None
        if (np.diff(length, prepend=0) <= 0).any():
            raise fault(f"{purpose}, and in this assessment length does not rise at every age", span, hint)
        fleets = self.definitions.landings_fleets(statement.sector)
        if not fleets:
            raise fault(
                "no fleet that this limit covers has landed fish in the last years", span, "check the sector"
            )
        scope.need_landings_curves(span, "a modelled limit moves each fleet's curve")
        current = self.definitions.current_limits
        if lacking := [fleet for fleet in fleets if fleet not in current]:
            if self.sources.is_broken("current"):
                raise BsbcError
            sector = statement.sector.text if statement.sector else ""
            raise fault(
                f"a modelled limit slides from today's, and none is given for {sector or join(lacking)}",
                span,
                f"add the limit in force, like `current size_limit 13in{' for ' if sector else ''}{sector}`",
            )
        if minimum.millimetres > 1.5 * length[0, -1]:
            message = (
                f"this minimum is far above the oldest fish's mean length, {length[0, -1] / 25.4:.1f} inches"
            )
            self.sources.problems.warn(message, minimum.span, "check the unit")
        sector_span = (self.definitions.sector(statement.sector)[0].span,) if statement.sector else ()
        claims = []
        for fleet in fleets:
            limit = p.ModelledLimit(
                sector=statement.sector.key if statement.sector else None,
                fleets=(fleet,),
                current=current[fleet].length.millimetres,
                minimum=minimum.millimetres,
                maximum=maximum.millimetres if maximum else None,
            )
            claims.append(Claim(SIZE_LIMIT + fleet, limit, statement, (current[fleet].span, *sector_span)))
        return claims

    def _closure(self, statement: s.Closure) -> p.Closure:
        scope = self.scope
        fleets = scope.fleets((entry.name for entry in statement.shares), "landings")
        shares = [share(entry.value, "the closed share of landings") for entry in statement.shares]
        scope.need_fleet_shares(statement.span)
        if not statement.by_age and not scope.assessment.fishing.discards_have_own_F:
            message = "this closure works from each fleet's discard F, and this fit has one F for a fleet"
            raise fault(
                message, statement.span, "write `closure by_age { … }`, which releases the landed ages"
            )
        if not statement.by_age and not scope.assessment.has_discards:
            message = "this closure adds to the assessment's discards, and this stock has none"
            raise fault(
                message, statement.span, "write `closure by_age { … }`, which releases the landed ages"
            )
        label = statement.label.value if statement.label else ""
        return p.Closure(
            label=label, by_age=statement.by_age, shares=tuple(sorted(zip(fleets, shares, strict=True)))
        )


def _overage(statement: s.Overage) -> p.Overage | None:
    for number, what in ((statement.excess, "excess"), (statement.cv, "CV")):
        if number and not number.percent and number.value > (1 if what == "excess" else 3):
            message = f"as a fraction, this {what} would be {number.value:.0%}"
            raise fault(
                message, number.span, f"write `{number.span.text}%`, or `{number.value:.0%}` if you mean that"
            )
    excess = bounded(statement.excess, "an overage", 0, 10)
    cv = bounded(statement.cv, "a CV", 0, 10) if statement.cv else 0.0
    return p.Overage(excess=excess, cv=cv) if excess or cv else None
