"""Lower one scenario: inherit its statements, settle its years, and write each year's rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bsbc.compiler.inputs.sources import Problems, nearest_of_each
from bsbc.compiler.schedule.die_offs import later_die_offs
from bsbc.compiler.schedule.known_years import with_known_catches
from bsbc.compiler.schedule.timeline import Calendar, Timeline, by_fleet, is_management, settle
from bsbc.compiler.schedule.unruled_years import check_every_year_is_ruled
from bsbc.compiler.schedule.year_rules import check_discards, year_rules
from bsbc.compiler.statements.claims import Claim, Lowering
from bsbc.compiler.statements.definitions import find
from bsbc.compiler.statements.scope import Scope
from bsbc.compiler.statements.shares import allocation
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Span, fault
from bsbc.grammar.keywords import STATEMENTS
from bsbc.runtime import plan as p

DEFAULT_YEARS = 10
MAX_ANCESTORS = 100
_RATES = ("F", "F_landed", "F_discard")


@dataclass
class Lowered:
    """A scenario, with the statement behind each part of it."""

    scenario: p.Scenario
    syntax: s.Scenario
    timeline: Timeline
    settings: dict[str, s.Statement]
    claims: list[tuple[int, Claim]]
    sweeps: tuple[Span, ...]
    """The statement behind each choice of its family."""
    management_level: int | None
    """The level of its `management from`, where it has one."""

    def level_of(self, claim: Claim) -> int:
        """0 for the scenario's own statement, 1 for its parent's, and so on to the defaults."""
        return next(level for level, own in self.claims if own.statement is claim.statement)

    def holders(self, kind: str, year: int, fleets: p.Fleets = ()) -> list[Claim]:
        """The claims that hold a kind of slot in a year, for these fleets or for any."""
        found: dict[str, Claim] = {}
        for wanted in ("interim", kind) if kind == "landings" else (kind,):
            for slot, held in self.timeline.items():
                own, _, fleet = slot.partition("/")
                if own == wanted and year in held and (not (fleets and fleet) or fleet in fleets):
                    found[fleet] = held[year]
        return list(found.values())


class Case(NamedTuple):
    """One way through a scenario's choices. A plain scenario has one."""

    name: str
    chosen: Mapping[Span, int]
    """Which choice each statement takes. Any other takes its first, which a nearer statement overrides."""
    matching: Callable[[str, Span], str]
    """The case to read, of the scenario that a statement names."""

    def statement(self, written: s.Statement) -> s.Statement:
        return written.choices[self.chosen.get(written.span, 0)] if isinstance(written, s.Sweep) else written

    def reading(self, claim: Claim) -> Claim:
        if isinstance(claim.value, p.Rule) and claim.value.scenarios_read:
            return replace(
                claim, value=claim.value.renamed(lambda name: self.matching(name, claim.statement.span))
            )
        return claim


def inherited(scenario: s.Scenario, lowering: Lowering) -> list[tuple[int, s.Statement]]:
    """Every statement that bears on a scenario, with its level: its own first, then its parents', then defaults."""
    chain = {scenario.name.key: scenario}
    while parent_name := scenario.parent:
        scenario = lowering.scenario(parent_name)
        if scenario.name.key in chain:
            names = [link.name.text for link in chain.values()]
            circle = names[names.index(scenario.name.text) :]
            if names[0] != min(circle):
                raise BsbcError  # One of the circle's own scenarios reports it.
            message = (
                f"these scenarios extend each other in a circle: {' extends '.join([*circle, circle[0]])}"
            )
            raise fault(message, parent_name.span, "remove one `extends`")
        if len(chain) > MAX_ANCESTORS:
            hint = "extend a scenario nearer the start of the chain"
            raise fault(f"`extends` goes more than {MAX_ANCESTORS} scenarios deep", parent_name.span, hint)
        chain[scenario.name.key] = scenario
    ranked = [
        (level, statement) for level, link in enumerate(chain.values()) for statement in link.statements
    ]
    for depth, statement in lowering.sources.statements(s.Statement):
        is_rule = statement.keyword not in STATEMENTS or STATEMENTS[statement.keyword].place == "scenario"
        if is_rule or statement.keyword == "observed":
            ranked.append((len(chain) + depth, statement))
    return ranked


def lower_scenario(
    syntax: s.Scenario, lowering: Lowering, requests: dict[str, s.Request], case: Case
) -> Lowered | None:
    """The scenario with its rules by year, or None where it has a mistake, which has been reported."""
    problems, scope = lowering.sources.problems, lowering.scope
    ranked: list[tuple[int, s.Statement]] = [(0, statement) for statement in syntax.statements]
    parents_known = False
    with problems.collecting():
        ranked, parents_known = inherited(syntax, lowering), True
    ranked = [(level, case.statement(statement)) for level, statement in ranked]
    whole = parents_known and lowering.sources.complete
    claims: list[tuple[int, Claim]] = []
    for level, statement in ranked:
        lowered = lowering.claims(statement) if isinstance(statement, s.Timed) else []
        whole &= lowered is not None and not isinstance(statement, s.Broken)
        claims += [(level, claim) for claim in lowered or ()]
    claims = by_fleet(claims, scope.assessment) if any(c.group for _, c in claims) else claims
    undated = [(level, st) for level, st in ranked if not isinstance(st, s.Timed | s.Broken | s.Answers)]
    settings = nearest_of_each(undated, lambda statement: statement.keyword, problems)
    values: dict[str, Any] = {"name": case.name, "title": syntax.title.value if syntax.title else ""}
    with problems.collecting():
        values["answers"] = _answers(ranked, requests, lowering)
    with problems.collecting():
        if isinstance(compare := settings.get("compare"), s.Compare):
            ends = [
                (scope.projected(y.first, y.span), scope.projected(y.last, y.span)) for y in compare.years
            ]
            values["compare"] = tuple(
                sorted({year for first, last in ends for year in range(first, last + 1)})
            )
    with problems.collecting():
        if isinstance(shares := settings.get("allocation"), s.Allocation):
            values["allocation"] = allocation(shares, lowering.definitions)
    if isinstance(basis := settings.get("benchmarks"), s.ChoiceSetting):
        values["recompute_benchmarks"] = basis.choice.text == "recomputed"
    with problems.collecting():
        # A faulty statement may be the one that dates management, or that says what discards do.
        unsure = any(isinstance(st, s.Broken) for _, st in ranked) or not parents_known
        dates_known = "management" in settings or not unsure
        calendar = _calendar(settings, ranked, claims, lowering)
        timeline = settle(claims, calendar, problems if dates_known else Problems())
        if "management" in settings:
            _check_early_rates(claims, settings, calendar)
        if whole or (parents_known and _discards_are_unsaid(ranked)):
            check_discards(timeline, calendar, scope)
        if whole:
            _check_solves_fit(claims, calendar, settings, scope)
            timeline, claims = _reading(timeline, claims, case)
            years = with_known_catches(
                year_rules(timeline, calendar, scope), claims, calendar.management, scope
            )
            check_every_year_is_ruled(years, calendar.management, syntax, lowering)
            values["later_die_offs"] = later_die_offs(claims, calendar, scope.last_year)
            scenario = p.Scenario(**values, management_from=calendar.management, years=years)
            dated_at = min((level for level, st in undated if st.keyword == "management"), default=None)
            return Lowered(scenario, syntax, timeline, settings, claims, tuple(case.chosen), dated_at)
    return None


def _reading(
    timeline: Timeline, claims: list[tuple[int, Claim]], case: Case
) -> tuple[Timeline, list[tuple[int, Claim]]]:
    """The timeline and the claims, with each `as` and `median` pointed at the case that it reads."""
    read = {
        claim: case.reading(claim)
        for claim in dict.fromkeys(c for held in timeline.values() for c in held.values())
    }
    return (
        {slot: {year: read[claim] for year, claim in held.items()} for slot, held in timeline.items()},
        [(level, read.get(claim, claim)) for level, claim in claims],
    )


def _discards_are_unsaid(ranked: list[tuple[int, s.Statement]]) -> bool:
    """Whether it is sure, despite mistakes elsewhere, that nothing gives a discard rule."""
    return not any(
        statement.keyword in ("F", "F_discard", "discards", "management", "") for _, statement in ranked
    )


def _answers(
    ranked: list[tuple[int, s.Statement]], requests: dict[str, s.Request], lowering: Lowering
) -> tuple[str, ...]:
    how = 'record it, like `request april "17 April 2024" "What was asked."`'
    named = [
        (level, find(name, requests, "request", lowering.sources, how).name.key)
        for level, statement in ranked
        if isinstance(statement, s.Answers)
        for name in statement.requests
    ]
    return tuple(sorted({name for level, name in named if level == min(named)[0]}))


def _calendar(
    settings: dict[str, s.Statement],
    ranked: list[tuple[int, s.Statement]],
    claims: list[tuple[int, Claim]],
    lowering: Lowering,
) -> Calendar:
    scope = lowering.scope

    def stated(keyword: str) -> int | None:
        statement = settings.get(keyword)
        if not isinstance(statement, s.NumberSetting):
            return None
        return scope.projected(int(statement.number.value), statement.number.span)

    dates = [
        st.period.first for _, st in ranked if isinstance(st, s.Timed) and is_management(st) and st.period
    ]
    start = stated("management") or max(min(dates, default=scope.first_year), scope.first_year)
    if (last := stated("through")) is None:
        timeline = settle(claims, Calendar(scope.first_year, start, scope.last_year), Problems())
        live = {claim for held in timeline.values() for claim in held.values()}
        solves = [
            (claim in live, claim.value.year) for _, claim in claims if isinstance(claim.value, p.Solve)
        ]
        # A scenario that replaces an inherited solve, with `as` for one, keeps that solve's horizon.
        own = scope.assessment.last_forecast_year
        usual = min(own if own >= start else start + DEFAULT_YEARS, scope.last_year)
        last = max(solves)[1] if solves else usual
        if solves and not max(solves)[0] and last < start:
            last = usual
        last = max(last, usual) if own >= start else last
    elif "management" in settings and last < start:
        message = f"the projection ends in {last}, before management starts in {start}"
        other = settings["management"].span, "management starts here"
        raise fault(message, settings["through"].span, "move one of the two years", other)
    return Calendar(scope.first_year, start, last)


def _check_solves_fit(
    claims: list[tuple[int, Claim]], calendar: Calendar, settings: dict[str, s.Statement], scope: Scope
) -> None:
    if not any(isinstance(claim.value, p.Solve) for _, claim in claims):
        return
    # Nothing changes after the last year that any statement names.
    periods = (claim.statement.period for _, claim in claims)
    named = (year for period in periods if period for year in (period.first, period.last) if year)
    horizon = min(scope.last_year, max(calendar.last, calendar.management, *named) + 1)
    timeline = settle(claims, Calendar(calendar.first, calendar.management, horizon), Problems())
    first_years: dict[Span, tuple[int, p.Solve]] = {}
    for held in timeline.values():
        for year, claim in held.items():
            if (
                isinstance(claim.value, p.Solve)
                and year < first_years.get(claim.statement.span, (horizon + 1,))[0]
            ):
                first_years[claim.statement.span] = year, claim.value
    for span, (first, solve) in first_years.items():
        if solve.year < first:
            message = f"this solve starts in {first}, so it cannot change the probability in {solve.year}"
            raise fault(message, span, "start it earlier, or choose a later year for the goal")
        if (
            solve.year == first
            and solve.goal != "pr_overfishing"
            and not scope.assessment.biology.spawn_time.any()
        ):
            message = f"this stock spawns on 1 January, so the catch of {first} cannot change that year's SSB"
            raise fault(
                message,
                span,
                f"choose {first + 1} or later for the goal, or start the solve earlier",
                code="goal-before-catch",
            )
        if first <= calendar.last < solve.year:
            message = f"the goal is for {solve.year}, but the projection ends in {calendar.last}"
            hint = (
                f"write `through {solve.year}`, or solve in a longer scenario and reuse its answer with `as`"
            )
            raise fault(message, span, hint, (settings["through"].span, "it ends here"))


def _check_early_rates(
    claims: list[tuple[int, Claim]], settings: dict[str, s.Statement], calendar: Calendar
) -> None:
    for _, claim in claims:
        period = claim.statement.period
        if claim.statement.keyword in _RATES and period and period.first < calendar.management:
            raise fault(
                f"this rate starts in {period.first}, before management starts in {calendar.management}",
                period.span,
                "start management earlier, or set the years before it with `interim F = …`",
                (settings["management"].span, "management starts here"),
            )
