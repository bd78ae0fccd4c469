"""Check how scenarios lean on each other through `as` and `median`, and how solves lean on each other within one."""

import re
from collections.abc import Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Claim
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation


def link(scenarios: dict[str, Lowered], has_threshold: bool, fleets: p.Fleets, problems: Problems) -> None:
    """`fleets` are those that a rule with no `for` reaches."""
    for lowered in scenarios.values():
        with problems.collecting():
            _check_solves(lowered, has_threshold)
        with problems.collecting():
            _check_reach(lowered, scenarios)
    graph = {
        name: sorted(lowered.scenario.sources() & scenarios.keys()) for name, lowered in scenarios.items()
    }
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        _report_circle(error.args[1][::-1], scenarios, problems)
        return
    if not problems.failed:
        for name in order:
            _follow_copied_discards(scenarios[name], scenarios)
            _ramp_once(scenarios[name], scenarios, fleets or ("",))


def _references(lowered: Lowered) -> Iterator[tuple[str, int, Claim]]:
    """Each scenario that this one reads, with the last year that it reads and the statement that does."""
    for rule in lowered.scenario.years if lowered.scenario.sources() else ():
        for kind in ("landings", "discards", "reallocate"):
            for claim in lowered.holders(kind, rule.year):
                match claim.value:
                    case p.Copied(scenario=name):
                        yield name, rule.year, claim
                    case p.Solve(probability=str(name), year=year):
                        yield name, year, claim
                    case p.Quota(scenario=str(name), years=years):
                        yield name, years[1] if years else rule.year, claim


def _check_reach(lowered: Lowered, scenarios: dict[str, Lowered]) -> None:
    for name, year, claim in _references(lowered):
        if name in scenarios and year > (last := scenarios[name].scenario.last_year):
            family = scenarios[name].syntax.name.text
            raise fault(
                f"`{lowered.syntax.name.text}` needs {year} from `{family}`, which ends in {last}",
                claim.statement.span,
                f"run `{family}` for longer, or end this scenario sooner with `through {last}`",
                (scenarios[name].syntax.name.span, f"`{family}` is here"),
            )


def _report_circle(circle: list[str], scenarios: dict[str, Lowered], problems: Problems) -> None:
    places = [
        (
            next(c.statement.span for other, _, c in _references(scenarios[name]) if other == source),
            name,
            source,
        )
        for name, source in pairwise(circle)
    ]
    related = [(span, f"`{name}` takes from `{source}` here") for span, name, source in places[1:6]]
    written = re.search(r"(median|base)\s*\(", places[0][0].text.casefold())
    word = written[1] if written else "as"
    message = f"`{word}` goes round in a circle: {' needs '.join(f'`{name}`' for name in circle)}"
    problems.error(message, places[0][0], "give one of these scenarios a rate or a goal of its own", *related)


def _check_solves(lowered: Lowered, has_threshold: bool) -> None:
    scenario = lowered.scenario
    solves = list(scenario.solves().items())

    def place(solve: p.Solve) -> Span:
        return next(claim.statement.span for _, claim in lowered.claims if claim.value == solve)

    for (earlier, _), (later, start) in pairwise(solves):
        if start <= earlier.year or scenario.moves_benchmarks(later):
            raise fault(
                "two solves would each change the other's answer",
                place(later),
                "solve one in a scenario of its own, and reuse it here with `as`",
                (place(earlier), "this is the other"),
            )
    for solve, _ in solves:
        if solve.goal == "pr_overfished" and not has_threshold:
            message = "the stock has no overfished threshold, so there is no `pr_overfished`"
            raise fault(message, place(solve), "add one, like `msst 75%` or `msst 25% of unfished`")
    for rule in scenario.years:
        if isinstance(rule.reallocation, p.Solve) and all(
            p.catch_of(entry.rule) for entry in rule.landings_rules
        ):
            fixed = lowered.holders("landings", rule.year)[0]
            raise fault(
                f"the landings of {rule.year} are fixed, so a reallocation cannot add to them",
                place(rule.reallocation),
                "start the reallocation after the fixed landings end",
                (fixed.statement.span, "they are fixed here"),
            )


def _follow_copied_discards(lowered: Lowered, scenarios: dict[str, Lowered]) -> None:
    """Where both rates copy a scenario whose discards are proportional, so are these, and they follow an overage."""

    def followed(entry: p.DiscardsFor, year: int) -> p.DiscardsFor:
        if not isinstance(entry.rule, p.Copied):
            return entry
        claims = [
            claim for kind in ("landings", "discards") for claim in lowered.holders(kind, year, entry.fleets)
        ]
        together = len(claims) > 1 and len({claim.statement.span for claim in claims}) == 1
        source = scenarios[entry.rule.scenario].scenario.in_year(year)
        follows = together and notation.discards_follow(entry, source)
        return entry.model_copy(update={"rule": p.Proportional()}) if follows else entry

    def revised(rule: p.YearRule) -> p.YearRule:
        entries = tuple(followed(entry, rule.year) for entry in rule.discard_rules)
        pooled = next((entry.rule for entry in entries if entry.name is None), rule.discards)
        return rule.derive(discards=pooled, discards_for=entries if rule.discards_for else ())

    if lowered.scenario.copied_rates():
        lowered.scenario = lowered.scenario.model_copy(
            update={"years": tuple(map(revised, lowered.scenario.years))}
        )


def _ramp_once(lowered: Lowered, scenarios: dict[str, Lowered], fleets: p.Fleets) -> None:
    """A ramp that is inherited leaves alone a rule that is taken from a scenario which has been ramped."""

    def takes_ramped(rule: p.YearRule, fleet: str) -> bool:
        entry = next(entry for entry in rule.landings_rules if entry.covers(fleet))
        match entry.rule:
            case p.Copied(scenario=name):
                return is_ramped(name, rule.year, fleet)
            case p.Quota(scenario=str(name), years=years):
                first, last = years or (rule.year, rule.year)
                covered = list(filter(entry.covers, fleets))
                return any(is_ramped(name, year, own) for year in range(first, last + 1) for own in covered)
        return False

    @cache
    def is_ramped(name: str, year: int, fleet: str) -> bool:
        rule = scenarios[name].scenario.in_year(year)
        return (rule.ramp is not None and fleet not in rule.ramp.spared) or takes_ramped(rule, fleet)

    def revised(rule: p.YearRule) -> p.YearRule:
        if rule.ramp is None:
            return rule
        ramp_level = lowered.level_of(lowered.holders("ramp", rule.year)[0])
        spared = tuple(
            fleet
            for fleet in fleets
            if takes_ramped(rule, fleet)
            and all(
                lowered.level_of(own) < ramp_level for own in lowered.holders("landings", rule.year, (fleet,))
            )
        )
        ramp = None if spared == fleets else rule.ramp.model_copy(update={"spared": spared})
        return rule.derive(ramp=ramp)

    if lowered.scenario.sources():
        years = tuple(map(revised, lowered.scenario.years))
        lowered.scenario = lowered.scenario.model_copy(update={"years": years})
