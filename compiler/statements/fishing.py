"""Lower a rate, an amount or a solve, for the whole fishery or for a sector."""

from collections.abc import Callable

from bsbc.compiler.statements.pstar import lower_pstar
from bsbc.compiler.statements.scope import Scope, bounded, share
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import rounded
from bsbc.runtime.support.limits import MAX_RATE

Rule = p.Rate | p.Pstar | p.Copied | p.Solve | p.Quota


class QuotaSeries(p.Quota):
    """The first year's amount, with those of the years after it. A plan holds only each year's own."""

    later: tuple[p.Quota, ...]

    @property
    def amounts(self) -> tuple[p.Quota, ...]:
        return p.Quota(kind=self.kind, amount=self.amount, catch=self.catch), *self.later


def _times(rule: p.Quota | p.Pstar, multiple: float) -> p.Quota | p.Pstar:
    if isinstance(rule, p.Pstar) or rule.kind in ("mean", "median", "base"):
        return rule.model_copy(update={"multiple": rule.multiple * multiple})
    changes: dict[str, object] = {"amount": rule.amount * multiple}
    if rule.kind != "ofl":
        changes["amount"] = float(f"{rule.amount * multiple:.12g}")
    if isinstance(rule, QuotaSeries):
        changes["later"] = tuple(_times(amount, multiple) for amount in rule.later)
    return rule.model_copy(update=changes)


class FishingRules:
    def __init__(self, scope: Scope, scenario_name: Callable[[s.Name], str]) -> None:
        self.scope = scope
        self.scenario_name = scenario_name

    @property
    def _usual_rate(self) -> str:
        """One that this stock has, for a hint."""
        return "current" if self.scope.assessment.has_current_F else "F40"

    def lower(self, statement: s.Fishing, group: p.Group | None) -> Rule:
        written, variable, sector = statement.value, statement.variable, group.name if group else None
        if variable in ("landings", "total_yield", "discards"):
            self._need_catch(statement, group)
        elif group and not (isinstance(written, s.Number) and self.scope.layout.F_is_summed):
            self._need_named_rate(written.limit if isinstance(written, s.Solve) else written, group)
        if isinstance(written, s.Number | s.NamedRate):
            return self.rate(written)
        if isinstance(written, s.Copied):
            return p.Copied(scenario=self.scenario_name(written.scenario))
        if not isinstance(written, s.Solve):
            return self._catch_level(written, statement, sector)
        assert variable != "discards"
        if statement.keyword == "interim":
            hint = "give them a rate or an amount, or start management earlier"
            raise fault("the years before management cannot be solved for", written.span, hint)
        if group:
            self._need_named_rate(written.limit, group)
        return self.solve(written, variable, group)

    def _need_named_rate(self, written: s.Node | None, group: p.Group) -> None:
        if isinstance(written, s.Number) and written.value and self.scope.layout.F_is_summed:
            raise fault(
                f"a number cannot bound the solve of {group.name} alone",
                written.span,
                "write a multiple of a benchmark, like `max 2 * F40`, which bounds its part of that rate",
            )
        if isinstance(written, s.Number) and written.value:
            raise fault(
                f"this number could be the F of {group.name} alone, or its part of an F for the whole fishery",
                written.span,
                f"write a multiple, like `0.5 * current for {group.name}` for half of its effort today",
            )

    def _need_catch(self, statement: s.Fishing, group: p.Group | None) -> None:
        stock, discards = self.scope.assessment, statement.variable == "discards"
        if (
            discards
            and not group
            and set(stock.fishing.active("discards")) <= set(stock.layout.fixed_fleets)
            and stock.layout.fixed_fleets
        ):
            hint = f"name the fleet, like `{statement.span.text} for {stock.layout.fixed_fleets[0]}`"
            raise fault(
                "this stock's only discards are fixed bycatch, which no pooled rule moves",
                statement.span,
                hint,
            )
        if discards and not stock.has_discards:
            raise fault(
                "this stock has no discards, so no discard F can take these", statement.span, "remove it"
            )
        if group and not set(group.fleets) & set(
            stock.fishing.active("discards" if discards else "landings")
        ):
            what = "discarded" if discards else "landed"
            hint = f"give it a rate, like `F = 0.5 * {self._usual_rate} for {group.name}`"
            raise fault(
                f"{group.name} has {what} no fish in the assessment's last years", statement.span, hint
            )

    def rate(self, written: s.Number | s.NamedRate) -> p.Rate:
        if isinstance(written, s.Number):
            rate = p.Rate(kind="fixed", multiple=bounded(written, "a fishing rate", 0, MAX_RATE))
            self._check_reachable(written)
            return rate
        multiple = bounded(written.multiple, "a multiplier", 0, 1000) if written.multiple else 1.0
        if written.forecast:
            self.scope.need_forecast(written.span, f"write another rate, like `{self._usual_rate}`")
            return p.Rate(kind="forecast", multiple=multiple)
        if written.benchmark:
            return p.Rate(
                kind="benchmark", multiple=multiple, benchmark=self.scope.benchmark_named(written.benchmark)
            )
        if written.years:
            hint = f"write `{self._usual_rate}`, or the rate as a number"
            history = self.scope.history(written.years.span, hint)
            return p.Rate(
                kind="geomean",
                multiple=multiple,
                years=self.scope.past(written.years, history.F, "fishing mortality"),
            )
        self.scope.need_current(written.span, "write the rate as a number, or as a benchmark like `F40`")
        return p.Rate(kind="current", multiple=multiple)

    def _check_reachable(self, written: s.Number) -> None:
        """A number is the F at the most selected age, so some cannot be had."""
        stock, layout = self.scope.assessment, self.scope.layout
        if layout.harvest_rates and written.value > 1:
            message = "in this assessment F is a harvest rate, the share of the fish that is taken, so it cannot pass 1"
            raise fault(message, written.span, "write a number up to 1, or a multiple like `2 * current`")
        years = range(layout.terminal_year + 1, stock.last_forecast_year + 1) if layout.fixed_fleets else ()
        gears = (stock.in_year(year).fishing.fixed_gear for year in years)
        if (
            0
            < written.value
            <= (most := max((float((g.landed + g.discarded).max()) for g in gears), default=0.0))
        ):
            raise fault(
                f"this is an F at the most selected age, and fixed bycatch alone gives {rounded(most, 3)}",
                written.span,
                "write a multiple, like `0.25 * current`, which moves the other fleets alone",
            )

    def _catch_level(
        self, written: s.CatchLevel, statement: s.Fishing, sector: str | None
    ) -> p.Quota | p.Pstar:
        """An amount, or else a P*, which may also be that of a rate."""
        scope, variable = self.scope, statement.variable
        catch: p.Catch = variable if variable in ("discards", "total_yield") else "landings"
        match written:
            case s.Pstar():
                assert variable != "discards"
                return lower_pstar(written, variable, sector, scope)
            case s.Scaled(multiple=multiple, catch=inner):
                rule = self._catch_level(inner, statement, sector)
                what = "a share of the OFL" if p.uses_benchmark(rule) else "the multiplier of a catch"
                return _times(rule, _catch_multiple(multiple, what))
            case s.Quantity():
                return scope.amount(written, catch)
            case s.Series(amounts=amounts):
                first, *later = (scope.amount(amount, catch) for amount in amounts)
                return QuotaSeries(**vars(first), later=tuple(later))
            case s.MeanCatch() if statement.target:
                message = "bsbc reads past catches for the whole fishery only, not for a sector or a fleet"
                raise fault(message, written.span, "write the amount, like `100 klb`")
            case s.MeanCatch(years=years):
                if catch == "total_yield" and scope.assessment.has_discards:
                    scope.past_catch(years, "discards")
                past = scope.past_catch(years, "discards" if catch == "discards" else "landings")
                return p.Quota(kind="mean", years=past, catch=catch)
            case s.OtherCatch(statistic=statistic, scenario=name, years=span):
                period = None
                if span:
                    period = scope.projected(span.first, span.span), scope.projected(span.last, span.span)
                return p.Quota(kind=statistic, years=period, catch=catch, scenario=self.scenario_name(name))
            case s.Ofl():
                return p.Quota(kind="ofl", amount=1.0, catch=catch)

    def solve(self, written: s.Solve, variable: p.Variable, group: p.Group | None = None) -> p.Solve:
        goal, stock = written.goal, self.scope.assessment
        probability: float | str
        if isinstance(goal.probability, s.Name):
            probability = self.scenario_name(goal.probability)
        elif (probability := share(goal.probability, "a probability")) == (goal.kind != "pr_rebuild"):
            like = "`0.7` or `70%`" if goal.kind == "pr_rebuild" else "`0.3` or `30%`"
            raise fault(
                f"every rate meets a probability of {probability:g}",
                goal.probability.span,
                f"write it like {like}",
            )
        discarding = stock.has_discards and (
            not group or set(group.fleets) & set(stock.fishing.active("discards"))
        )
        if variable == "F_discard" and not discarding:
            whose = group.name if group else "this stock"
            raise fault(f"{whose} has no discards to solve for", written.span, "solve for `F` instead")
        if (
            goal.kind == "pr_overfishing"
            and variable == "F"
            and not group
            and p.stated_F(self.scope.benchmark)
        ):
            raise fault(
                "this stock's benchmark is stated as an F, so a rate's `pr_overfishing` is 0 or 1",
                goal.span,
                "solve for `landings` or `total_yield`, or write a share of it, like `F = 0.75 * benchmark`",
            )
        if goal.kind == "pr_overfishing" and variable.startswith("F") and len(stock.members) < 2:
            raise fault(
                "a solved rate multiplies the benchmark, so with no ensemble its `pr_overfishing` is 0 or 1",
                goal.span,
                "solve for `landings`, or state the buffer, like `F = pstar(30%, sigma 0.5) * F40`",
            )
        if isinstance(written.limit, s.NamedRate) and written.limit.forecast:
            hint = "bound it with one rate, like `max current`"
            raise fault("the forecast has an F for each fleet, so it is no bound", written.limit.span, hint)
        first, last = (
            self.scope.projected(year, goal.years.span) for year in (goal.years.first, goal.years.last)
        )
        return p.Solve(
            variable=variable,
            year=last,
            probability=probability,
            limit=self.rate(written.limit) if written.limit else None,
            goal=goal.kind,
            first_year=first if first < last else None,
            sector=group.name if group else None,
        )


def _catch_multiple(number: s.Number, what: str) -> float:
    """Over 10, it is far likelier to be a percentage that has lost its sign."""
    if 10 < number.value <= 200 and not number.percent:
        text = number.span.text
        message = f"{what} must be from 0 to 10, and this is {text}"
        raise fault(message, number.span, f"for {text} percent, write `{text}%`")
    return bounded(number, what, 0, 10)
