"""Lower a rate, an amount or a solve, for the whole fishery or for a sector."""

from collections.abc import Callable

from bsbc.compiler.statements.scope import Scope, bounded, share
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.support.formatting import rounded
from bsbc.runtime.support.limits import MAX_RATE

Rule = p.Rate | p.Pstar | p.Copied | p.Solve | p.Quota


class FishingRules:
    def __init__(self, scope: Scope, scenario_name: Callable[[s.Name], str]) -> None:
        self.scope = scope
        self.scenario_name = scenario_name

    def lower(self, statement: s.Fishing, group: p.Group | None) -> Rule:
        written, variable, sector = statement.value, statement.variable, group.name if group else None
        if variable in ("landings", "total_yield", "discards"):
            self._need_catch(statement, group)
        elif group:
            self._need_named_rate(written.limit if isinstance(written, s.Solve) else written, group)
        if isinstance(written, s.Number | s.NamedRate):
            return self.rate(written)
        if isinstance(written, s.Copied):
            return p.Copied(scenario=self.scenario_name(written.scenario))
        if not isinstance(written, s.Solve | s.Pstar):
            return self._quota(
                written,
                "discards"
                if variable == "discards"
                else "total_yield"
                if variable == "total_yield"
                else "landings",
                statement,
            )
        assert variable != "discards"
        if isinstance(written, s.Pstar):
            return self._pstar(written, variable, sector)
        if statement.keyword == "interim":
            hint = "give them a rate or an amount, or start management earlier"
            raise fault("the years before management cannot be solved for", written.span, hint)
        if group:
            self._need_named_rate(written.limit, group)
        return self.solve(written, variable, group)

    def _need_named_rate(self, written: s.Node | None, group: p.Group) -> None:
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
            hint = f"give it a rate, like `F = 0.5 * current for {group.name}`"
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
            self.scope.need_forecast(written.span, "write another rate, like `current`")
            return p.Rate(kind="forecast", multiple=multiple)
        if written.benchmark:
            return p.Rate(kind="benchmark", multiple=multiple, benchmark=written.benchmark.text)
        if written.years:
            return p.Rate(
                kind="geomean",
                multiple=multiple,
                years=self.scope.past(written.years, self.scope.assessment.history.F, "fishing mortality"),
            )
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

    def _quota(
        self,
        written: s.Quantity | s.MeanCatch | s.MedianCatch | s.OflShare,
        catch: p.Catch,
        statement: s.Fishing,
    ) -> p.Quota:
        scope = self.scope
        match written:
            case s.Quantity(value=amount, unit=unit):
                in_fish = {"fish": 1, "kfish": 1000}.get(unit)
                scale = in_fish or KG_PER_UNIT[unit] / KG_PER_UNIT[scope.layout.weight_unit]
                # Rounding makes one amount the same number in whichever unit it was written.
                amount = float(f"{amount * scale:.12g}")
                return p.Quota(kind="number" if in_fish else "weight", amount=amount, catch=catch)
            case s.MeanCatch() if statement.target:
                message = "bsbc reads past catches for the whole fishery only, not for a sector or a fleet"
                raise fault(message, written.span, "write the amount, like `100 klb`")
            case s.MeanCatch(years=years):
                if catch == "total_yield" and scope.assessment.has_discards:
                    scope.past_catch(years, "discards")
                return p.Quota(
                    kind="mean",
                    years=scope.past_catch(years, "discards" if catch == "discards" else "landings"),
                    catch=catch,
                )
            case s.MedianCatch(scenario=name, years=span):
                period = (
                    (scope.projected(span.first, span.span), scope.projected(span.last, span.span))
                    if span
                    else None
                )
                return p.Quota(kind="median", years=period, catch=catch, scenario=self.scenario_name(name))
            case s.OflShare(multiple=multiple):
                amount = bounded(multiple, "a share of the OFL", 0, 10) if multiple else 1.0
                return p.Quota(kind="ofl", amount=amount, catch=catch)

    def _pstar(self, written: s.Pstar, variable: p.Variable, sector: str | None) -> p.Pstar:
        probability, of = share(written.probability, "a probability"), written.benchmark
        if probability in (0, 1):
            raise fault(
                "P* must be above 0 and below 1", written.probability.span, "write it like `pstar(30%)`"
            )
        with_sigma = f"`pstar({written.probability.span.text}, sigma 0.5) * {of.text if of else 'ofl'}`"
        if written.sigma is None and of is None:
            raise fault(
                "a P* of the OFL needs the OFL's uncertainty, sigma",
                written.span,
                f"write it like {with_sigma}",
            )
        if written.sigma is None and of and len(members := self.scope.assessment.members) < 2:
            raise fault(
                f"`pstar` measures how {of.text} varies across an ensemble, and this assessment has "
                + ("only one member" if members else "no ensemble"),
                written.span,
                f'add `ensemble "FOLDER"` to the assessment, or state the uncertainty, like {with_sigma}',
            )
        sigma = bounded(written.sigma, "sigma", 0, 3) if written.sigma else None
        return p.Pstar(
            variable=variable,
            probability=probability,
            benchmark=of.text if of else None,
            sigma=sigma,
            sector=sector,
        )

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
        if goal.kind == "pr_overfishing" and variable.startswith("F") and len(stock.members) < 2:
            raise fault(
                "a solved rate multiplies the benchmark, so with no ensemble its `pr_overfishing` is 0 or 1",
                goal.span,
                "solve for `landings`, or state the uncertainty, like `F = pstar(30%, sigma 0.5) * F40`",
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
