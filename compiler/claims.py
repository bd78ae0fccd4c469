"""Lower each dated statement to the claims that it makes on a year."""

from dataclasses import dataclass

from bsbc.compiler.scope import bounded, share
from bsbc.compiler.stock import Definitions, find, lower_recruitment
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Span, fault
from bsbc.runtime.assessment.model import KG_PER_UNIT
from bsbc.runtime.plan import model as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_RATE

Value = (
    p.Rate | p.Pstar | p.Copied | p.Solve | p.Landings | p.Proportional | p.Recruitment | p.Overage
    | p.BorrowedLimit | p.ModelledLimit | p.Closure | p.ReleaseMortality | float | None
)  # fmt: skip
SIZE_LIMIT = "size_limit/"
"""Each landings fleet has a slot of its own for a size limit, named with this prefix."""


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement's bid for one slot, such as the landings rule, in each year of its period."""

    slot: str
    value: Value
    statement: s.Timed
    definitions: tuple[Span, ...] = ()
    """The stock's statements that its value rests on."""


class Lowering:
    def __init__(self, definitions: Definitions, scenarios: dict[str, s.Scenario]) -> None:
        self.definitions = definitions
        self.scope = definitions.scope
        self.sources = definitions.sources
        self.scenarios = scenarios
        self._done: dict[Span, list[Claim] | None] = {}

    def claims(self, statement: s.Timed) -> list[Claim] | None:
        """None where the statement has a mistake, which is reported once however often it is inherited."""
        if statement.span not in self._done:
            self._done[statement.span], dated = None, False
            with self.sources.problems.collecting():
                if period := statement.period:
                    self.scope.projected(period.first, period.span)
                    self.scope.projected(period.last or period.first, period.span)
                dated = True
            with self.sources.problems.collecting():
                lowered = self._lower(statement)
                self._done[statement.span] = lowered if dated else None
        return self._done[statement.span]

    def scenario(self, name: s.Name) -> s.Scenario:
        return find(name, self.scenarios, "scenario", self.sources, f"add `scenario {name.text} {{ … }}`")

    def _lower(self, statement: s.Timed) -> list[Claim]:
        match statement:
            case s.Fishing():
                return self._fishing(statement)
            case s.Discards(proportional=proportional):
                return [
                    Claim("discards", p.Proportional() if proportional else p.Rate(kind="current"), statement)
                ]
            case s.SizeLimit():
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
                return [Claim("reallocate", self._solve(solve, "reallocate"), statement)]
            case s.Overage():
                return [Claim("overage", _overage(statement), statement)]
            case s.Recruitment(level=s.RecruitmentLevel(kind="recent") as level):
                if self.definitions.recent is None and not self.sources.is_broken("recent"):
                    hint = "add a line like `recent = mean(2014..2019)`, or write `recruitment mean(YEARS)`"
                    raise fault("the stock does not say what `recent` means", level.span, hint)
                if self.definitions.recent is None or self.definitions.recent[1] is None:
                    raise BsbcError
                return [
                    Claim(
                        "recruitment",
                        self.definitions.recent[1],
                        statement,
                        (self.definitions.recent[0].span,),
                    )
                ]
            case s.Recruitment(level=level):
                return [Claim("recruitment", lower_recruitment(level, self.scope), statement)]
        raise AssertionError(statement)

    def _fishing(self, statement: s.Fishing) -> list[Claim]:
        written, variable = statement.value, statement.variable
        value: Value
        match written:
            case s.Solve() if statement.keyword == "interim":
                message = "the years before management cannot be solved for"
                raise fault(
                    message, written.span, "give them a rate or an amount, or start management earlier"
                )
            case s.Solve():
                value = self._solve(written, variable)
            case s.Pstar():
                value = self._pstar(written, variable)
            case s.Copied(scenario=name):
                value = p.Copied(scenario=self.scenario(name).name.text)
            case s.MeanLandings(years=years):
                value = p.Landings(kind="mean", years=self.scope.past(years, "landings"))
            case s.Quantity(value=amount, unit=unit):
                in_fish = {"fish": 1, "kfish": 1000}.get(unit)
                scale = in_fish or KG_PER_UNIT[unit] / KG_PER_UNIT[self.scope.layout.weight_unit]
                # Rounding makes one amount the same number in whichever unit it was written.
                value = p.Landings(
                    kind="number" if in_fish else "weight", amount=float(f"{amount * scale:.12g}")
                )
            case _:
                value = self._rate(written)
        slots = {"F": ["landings", "discards"], "F_discard": ["discards"]}.get(variable, ["landings"])
        return [
            Claim(slot, value, statement)
            for slot in (["interim"] if statement.keyword == "interim" else slots)
        ]

    def _rate(self, written: s.Number | s.NamedRate) -> p.Rate:
        if isinstance(written, s.Number):
            return p.Rate(kind="fixed", multiple=bounded(written, "a fishing rate", 0, MAX_RATE))
        multiple = bounded(written.multiple, "a multiplier", 0, 1000) if written.multiple else 1.0
        if written.benchmark:
            return p.Rate(kind="benchmark", multiple=multiple, benchmark=written.benchmark.text)
        if written.years:
            return p.Rate(kind="geomean", multiple=multiple, years=self.scope.past(written.years, "F"))
        return p.Rate(kind="current", multiple=multiple)

    def _pstar(self, written: s.Pstar, variable: p.Variable) -> p.Pstar:
        probability = share(written.probability, "a probability")
        if probability in (0, 1):
            raise fault(
                "P* must be above 0 and below 1", written.probability.span, "write it like `pstar(30%)`"
            )
        if len(members := self.scope.assessment.members) < 2:
            raise fault(
                f"`pstar` measures how {written.benchmark.text} varies across an ensemble, and this assessment has "
                + ("only one member" if members else "no ensemble"),
                written.span,
                'add `ensemble "FOLDER"` to the assessment, or write a multiple '
                f"like `0.75 * {written.benchmark.text}`",
            )
        return p.Pstar(variable=variable, probability=probability, benchmark=written.benchmark.text)

    def _solve(self, written: s.Solve, variable: p.Variable) -> p.Solve:
        goal = written.goal
        probability: float | str
        if isinstance(goal.probability, s.Name):
            probability = self.scenario(goal.probability).name.text
        elif not (probability := share(goal.probability, "a probability")):
            raise fault(
                "every rate meets a probability of 0", goal.probability.span, "write it like `0.7` or `70%`"
            )
        if variable == "F_discard" and not self.scope.assessment.has_discards:
            raise fault("this stock has no discards to solve for", written.span, "solve for `F` instead")
        year = self.scope.projected(goal.year.value, goal.year.span)
        limit = self._rate(written.limit) if written.limit else None
        return p.Solve(variable=variable, year=year, probability=probability, limit=limit)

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
        scope.need(span, purpose, hint, length="length")
        if maximum:
            scope.need(
                span,
                "a slot needs the spread of length at age",
                hint,
                length_sd="length.sd",
                weight_exponent="wgt.b",
            )
        length = scope.assessment["length"]
        if (length[:, 1:] <= length[:, :-1]).any() or (
            maximum and (scope.assessment["length_sd"] <= 0).any()
        ):
            raise fault(
                f"{purpose}, and in this assessment length does not rise, with some spread, at every age",
                span,
                hint,
            )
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
                f"add the limit in force, like `current size_limit 13in{' for ' * bool(sector)}{sector}`",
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
