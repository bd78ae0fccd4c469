"""`current limit`: today's catch limits, which the new ones are compared with."""

from bsbc.compiler.inputs.sources import nearest_of_each
from bsbc.compiler.statements.definitions import Definitions
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p


def limits_in_force(definitions: Definitions) -> tuple[p.LimitInForce, ...]:
    sources, found = definitions.sources, []
    written = nearest_of_each(
        sources.statements(s.LimitInForce), lambda st: st.sector.key if st.sector else "", sources.problems
    )
    for _, statement in sorted(written.items()):
        with sources.problems.collecting():
            if statement.amount.value == 0:
                hint = "remove it; new limits are then compared with the last years' catch"
                raise fault("a limit of 0 gives no change in percent", statement.amount.span, hint)
            quota = definitions.scope.amount(statement.amount, "landings", must_say_basis=True)
            sector = definitions.group(statement.sector)[0] if statement.sector else None
            found.append(p.LimitInForce(amount=quota.amount, in_fish=quota.kind == "number", sector=sector))
    return tuple(found)
