"""Lower each `advice` block to the scenarios and years of its table."""

from collections.abc import Mapping, Sequence

from bsbc.compiler.inputs.sources import nearest_of_each
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, fault
from bsbc.runtime import plan as p


def title_of(statement: s.Advice) -> str:
    return " ".join(statement.title.value.split())


def lower_advice(
    lowering: Lowering, scenarios: Mapping[str, Lowered], families: Sequence[p.Family]
) -> tuple[p.Advice, ...]:
    problems, found = lowering.sources.problems, []
    written = nearest_of_each(
        lowering.sources.statements(s.Advice), lambda st: title_of(st).casefold(), problems
    )
    for statement in written.values():
        with problems.collecting():
            for name in (role.scenario for role in statement.roles):
                if any(family.name.casefold() == name.key for family in families):
                    hint = f"write a scenario that `extends {name.text}` and settles each of its choices"
                    raise fault(
                        f"`{name.text}` is a family, and an advice takes one scenario", name.span, hint
                    )
            found.append(_advice(statement, lowering, scenarios))
    return tuple(found)


def _advice(statement: s.Advice, lowering: Lowering, scenarios: Mapping[str, Lowered]) -> p.Advice:
    if not title_of(statement):
        raise fault("this advice has no title", statement.title.span, 'name it, like "12-inch minimum"')
    names = {role.role: lowering.scenario(role.scenario).name.text for role in statement.roles}
    if not set(names.values()) <= scenarios.keys():
        raise BsbcError  # The scenario has a mistake of its own.
    used = [scenarios[name] for name in names.values()]
    shortest = min(used, key=lambda lowered: lowered.scenario.last_year)
    first, last = max(lowered.scenario.management_from for lowered in used), shortest.scenario.last_year
    if period := statement.period:
        first = lowering.scope.projected(period.first, period.span)
        if (needed := period.last or first) > last:
            raise fault(
                f"this advice needs {needed} from `{shortest.scenario.name}`, which ends in {last}",
                period.span,
                f"run `{shortest.scenario.name}` for longer, or end the advice in {last}",
                (shortest.syntax.name.span, f"`{shortest.scenario.name}` is here"),
            )
        last = period.last or last
    elif first > last:
        message = "the scenarios of this advice share no year of management"
        raise fault(message, statement.span, "give them the same `management from` and `through`")
    return p.Advice(title=title_of(statement), years=(first, last), ofl=names.get("OFL"), abc=names["ABC"])
