"""Check how scenarios lean on each other through `as`, and how solves lean on each other within one."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from bsbc.compiler.claims import Claim
from bsbc.compiler.scenarios import Lowered
from bsbc.compiler.sources import Problems
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime.plan import model as p


def link(scenarios: dict[str, Lowered], problems: Problems) -> None:
    for lowered in scenarios.values():
        with problems.collecting():
            _check_solves(lowered)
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


def _references(lowered: Lowered) -> Iterator[tuple[str, int, Claim]]:
    """Each scenario that this one reads, with the year that it reads and the statement that does."""
    for rule in lowered.scenario.years:
        for slot in ("landings", "discards", "reallocate"):
            if claim := lowered.holder(slot, rule.year):
                if isinstance(claim.value, p.Copied):
                    yield claim.value.scenario, rule.year, claim
                elif isinstance(claim.value, p.Solve) and isinstance(claim.value.probability, str):
                    yield claim.value.probability, claim.value.year, claim


def _check_reach(lowered: Lowered, scenarios: dict[str, Lowered]) -> None:
    for name, year, claim in _references(lowered):
        if name in scenarios and year > (last := scenarios[name].scenario.last_year):
            raise fault(
                f"`{lowered.scenario.name}` needs {year} from `{name}`, which ends in {last}",
                claim.statement.span,
                f"run `{name}` for longer, or end this scenario sooner with `through {last}`",
                (scenarios[name].syntax.name.span, f"`{name}` is here"),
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
    message = f"`as` goes round in a circle: {' needs '.join(f'`{name}`' for name in circle)}"
    problems.error(message, places[0][0], "give one of these scenarios a rate or a goal of its own", *related)


def _check_solves(lowered: Lowered) -> None:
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
    for rule in scenario.years:
        amount = isinstance(rule.landings, p.Landings) or getattr(rule.landings, "variable", "") == "landings"
        if (
            isinstance(rule.reallocation, p.Solve)
            and amount
            and (fixed := lowered.holder("landings", rule.year))
        ):
            raise fault(
                f"the landings of {rule.year} are fixed, so a reallocation cannot add to them",
                place(rule.reallocation),
                "start the reallocation after the fixed landings end",
                (fixed.statement.span, "they are fixed here"),
            )


def _follow_copied_discards(lowered: Lowered, scenarios: dict[str, Lowered]) -> None:
    """Where both rates copy a scenario whose discards are proportional, so are these, and they follow an overage."""
    years = list(lowered.scenario.years)
    for index, rule in enumerate(years):
        if isinstance(rule.landings, p.Copied) and rule.landings == rule.discards:
            claims = lowered.holder("landings", rule.year), lowered.holder("discards", rule.year)
            source = scenarios[rule.landings.scenario].scenario.years[index]
            if (
                isinstance(source.discards, p.Proportional)
                and len({c and c.statement.span for c in claims}) == 1
            ):
                years[index] = rule.model_copy(update={"discards": source.discards})
    lowered.scenario = lowered.scenario.model_copy(update={"years": tuple(years)})
