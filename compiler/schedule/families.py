"""Expand each scenario with choices into its family of cases, and match the cases that read one another."""

from dataclasses import replace
from itertools import product
from math import prod

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Case, Lowered, inherited, lower_scenario
from bsbc.compiler.statements.claims import Lowering
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import Span, fault
from bsbc.grammar.keywords import STATEMENTS
from bsbc.grammar.parser import MAX_PROBLEMS
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.limits import MAX_SCENARIOS


class Families:
    def __init__(self, lowering: Lowering, requests: dict[str, s.Request]) -> None:
        self.lowering = lowering
        self.requests = requests
        self.problems = lowering.sources.problems
        self._axes: dict[str, list[s.Sweep]] = {}

    def lower(self, found: dict[str, Lowered]) -> tuple[p.Family, ...]:
        """Add every plain scenario and every case to `found`."""
        scenarios, total = list(self.lowering.scenarios.values()), 0
        for syntax in scenarios:
            cases = prod(len(axis.labels) for axis in self.axes(syntax))
            if (total := total + cases) > MAX_SCENARIOS:
                others = f", which makes {total:,} scenarios" if total > cases else ""
                message = (
                    f"`{syntax.name.text}` has {cases:,} cases{others}, and the limit is {MAX_SCENARIOS:,}"
                )
                place = syntax.name.span if syntax.name.span.text else self.axes(syntax)[0].span
                raise fault(message, place, "take longer steps, or split it into several memos")
        for syntax in scenarios:
            axes = self.axes(syntax)
            for places in product(*(range(len(axis.labels)) for axis in axes)):
                if len(self.problems.found) >= MAX_PROBLEMS and self.problems.failed:
                    return ()
                if lowered := lower_scenario(
                    syntax, self.lowering, self.requests, self._case(syntax, axes, places)
                ):
                    found[lowered.scenario.name] = lowered
        assert self.problems.failed or len(found) == total, "a scenario was dropped with no diagnostic"
        return tuple(_family(syntax, self.axes(syntax)) for syntax in scenarios if self.axes(syntax))

    def axes(self, syntax: s.Scenario) -> list[s.Sweep]:
        """The choices that bear on a scenario. One that a nearer statement overrides would give cases false names."""
        if syntax.name.key not in self._axes:
            ranked: list[tuple[int, s.Statement]] = []
            with Problems().collecting():  # A fault in `extends` is reported as the scenario is lowered.
                ranked = inherited(syntax, self.lowering)
            order = list(STATEMENTS)
            sweeps = [statement for _, statement in ranked if isinstance(statement, s.Sweep)]
            sweeps.sort(
                key=lambda sweep: (
                    order.index(sweep.keyword),
                    _sector(sweep) or "",
                    _period(sweep),
                    sweep.labels,
                )
            )
            self._axes[syntax.name.key] = sweeps  # For a circle of `as`, which is reported later.
            self._axes[syntax.name.key] = [sweep for sweep in sweeps if self._bears_on(sweep, syntax)]
        return self._axes[syntax.name.key]

    def _bears_on(self, sweep: s.Sweep, syntax: s.Scenario) -> bool:
        for place in dict.fromkeys((0, len(sweep.choices) - 1)):
            trial = Case(syntax.name.text, {sweep.span: place}, lambda name, _: name)
            if (lowered := lower_scenario(syntax, self.lowering, self.requests, trial)) is None:
                return True
            held = [claim.statement for claims in lowered.timeline.values() for claim in claims.values()]
            if any(statement is sweep.choices[place] for statement in (*held, *lowered.settings.values())):
                return True
            read = (self.lowering.scenarios[name.casefold()] for name in lowered.scenario.sources())
            if any(axis is sweep for other in read for axis in self.axes(other)):
                return True
        return False

    def _case(self, syntax: s.Scenario, axes: list[s.Sweep], places: tuple[int, ...]) -> Case:
        own = [_undated(axis.choices[place]) for axis, place in zip(axes, places, strict=True)]
        chosen = {axis.span: place for axis, place in zip(axes, places, strict=True)}

        def matching(name: str, span: Span) -> str:
            labels = []
            for axis in self.axes(self.lowering.scenarios[name.casefold()]):
                alike = (place for place, choice in enumerate(axis.choices) if _undated(choice) in own)
                if (place := chosen.get(axis.span, next(alike, None))) is None:
                    raise fault(
                        f"`{name}` is a family, and `{syntax.name.text}` does not say which of its cases to read",
                        span,
                        f"give it the same choices, as `extends {name}` does, or name a plain scenario",
                        (axis.span, "these choices have no match"),
                    )
                labels.append(axis.labels[place])
            return p.case_name(name, labels)

        labels = [axis.labels[place] for axis, place in zip(axes, places, strict=True)]
        return Case(p.case_name(syntax.name.text, labels), chosen, matching)


def _undated(statement: s.Statement) -> s.Statement:
    return replace(statement, period=None) if isinstance(statement, s.Timed) else statement


def _sector(sweep: s.Sweep) -> str | None:
    names = {
        (name := getattr(own, "target", None) or getattr(own, "sector", None)) and name.key
        for own in sweep.choices
    }
    return names.pop() if len(names) == 1 else None


def _period(sweep: s.Sweep) -> str:
    periods = {own.period if isinstance(own, s.Timed) else None for own in sweep.choices}
    if len(periods) > 1 or (period := periods.pop()) is None:
        return ""
    return (
        f"from {period.first}" if period.last is None else f"in {notation.years((period.first, period.last))}"
    )


def _family(syntax: s.Scenario, axes: list[s.Sweep]) -> p.Family:
    choices = (
        p.Choice(keyword=a.keyword, labels=a.labels, sector=_sector(a), period=_period(a)) for a in axes
    )
    return p.Family(
        name=syntax.name.text, title=syntax.title.value if syntax.title else "", choices=tuple(choices)
    )
