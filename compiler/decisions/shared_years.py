"""The scenarios that an `advice` or a `table` names, and the years that it covers."""

from collections.abc import Iterable, Mapping, Sequence

from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, fault
from bsbc.runtime import plan as p

_TAKES = {
    "advice": "an advice takes one scenario",
    "table": "a table takes plain scenarios",
    "status_tests": "a test of status takes one scenario",
}


def title_of(statement: s.Advice | s.Table) -> str:
    return " ".join(statement.title.value.split())


def named_scenarios(
    statement: s.Advice | s.Table | s.StatusTests,
    names: Iterable[s.Name],
    lowering: Lowering,
    scenarios: Mapping[str, Lowered],
    families: Sequence[p.Family],
) -> list[Lowered]:
    if not isinstance(statement, s.StatusTests) and not title_of(statement):
        raise fault(
            f"this {statement.keyword} has no title", statement.title.span, 'name it, like "12-inch minimum"'
        )
    found = []
    for name in names:
        if any(family.name.casefold() == name.key for family in families):
            hint = f"write a scenario that `extends {name.text}` and settles each of its choices"
            takes = _TAKES[statement.keyword]
            raise fault(f"`{name.text}` is a family, and {takes}", name.span, hint)
        if (spelt := lowering.scenario(name).name.text) not in scenarios:
            raise BsbcError  # The scenario has a mistake of its own.
        found.append(scenarios[spelt])
    return found


def covered_years(
    statement: s.Advice | s.Table, used: Sequence[Lowered], first: int, lowering: Lowering
) -> p.Years:
    """The statement's period, or else the years from `first` that all of its scenarios reach."""
    shortest, kind = min(used, key=lambda lowered: lowered.scenario.last_year), statement.keyword
    last = shortest.scenario.last_year
    if period := statement.period:
        first = lowering.scope.projected(period.first, period.span)
        if (needed := period.last or first) > last:
            raise fault(
                f"this {kind} needs {needed} from `{shortest.scenario.name}`, which ends in {last}",
                period.span,
                f"run `{shortest.scenario.name}` for longer, or end the {kind} in {last}",
                (shortest.syntax.name.span, f"`{shortest.scenario.name}` is here"),
            )
        return first, period.last or last
    if first > last:
        message = f"the scenarios of this {kind} share no year of management"
        raise fault(message, statement.span, "give them the same `management from` and `through`")
    return first, last
