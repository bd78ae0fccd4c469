"""Lower each `table` block to its scenarios, years and quantities."""

from collections.abc import Mapping, Sequence

from bsbc.compiler.decisions.shared_years import covered_years, named_scenarios, title_of
from bsbc.compiler.inputs.sources import nearest_of_each
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.compiler.statements.scope import once_each
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import has_threshold
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import join

SHORT_NAMES = ("landings", "discards", "total_yield", "ofl")

USUAL_TITLE = "Decision table"


def lower_tables(
    lowering: Lowering, stock: p.Stock, scenarios: Mapping[str, Lowered], families: Sequence[p.Family]
) -> tuple[p.AuthorTable, ...]:
    problems, found = lowering.sources.problems, []
    written = nearest_of_each(
        lowering.sources.statements(s.Table), lambda st: title_of(st).casefold(), problems
    )
    for statement in written.values():
        with problems.collecting():
            once_each(statement.scenarios)
            once_each(statement.quantities)
            used = named_scenarios(statement, statement.scenarios, lowering, scenarios, families)
            quantities = (_quantity(name, stock, lowering.scope.assessment) for name in statement.quantities)
            table = p.AuthorTable(
                title=title_of(statement),
                years=covered_years(statement, used, lowering.scope.first_year, lowering),
                scenarios=tuple(own.scenario.name for own in used),
                quantities=tuple(dict.fromkeys(quantities)),
            )
            found.append(table)
    plain = [own.scenario for own in scenarios.values() if not own.sweeps]
    if stock.states and plain and not written:
        found.append(_usual_decision_table(stock, plain))
    return tuple(found)


def _usual_decision_table(stock: p.Stock, scenarios: Sequence[p.Scenario]) -> p.AuthorTable:
    """A memo with states of nature and no `table` gets this one."""
    return p.AuthorTable(
        title=USUAL_TITLE,
        years=(scenarios[0].years[0].year, min(scenario.last_year for scenario in scenarios)),
        scenarios=tuple(scenario.name for scenario in scenarios),
        quantities=(f"{stock.limits_count}_weight", "ssb", "depletion"),
    )


def _quantity(name: s.Name, stock: p.Stock, assessment: Assessment) -> str:
    known = {quantity.casefold(): quantity for quantity in p.QUANTITIES}
    known |= {short: f"{short}_weight" for short in SHORT_NAMES} | {"ofl": stock.ofl_quantity}
    if (quantity := known.get(name.key)) is None:
        choices = (*SHORT_NAMES, *p.QUANTITIES)
        hint = did_you_mean(name.text, choices, f"a table can show {join(choices)}")
        if name.key in ("abc", "acl", "act"):
            hint = (
                "those are in the table of an `advice`; a scenario's own catch is `landings` or `total_yield`"
            )
        raise fault(f"there is no quantity `{name.text}`", name.span, hint)
    if quantity == "index" and not stock.survey:
        raise fault("the stock names no index to project", name.span, "add `survey NAME`, or leave this out")
    if quantity == "biomass" and not assessment.has_biomass:
        message = "bsbc finds no weights at age in this assessment that give back its biomass"
        raise fault(message, name.span, "show `ssb` instead; if this is an older bundle, import it again")
    if quantity == "pr_overfished" and not has_threshold(assessment, stock):
        message = "the stock has no overfished threshold, so there is no `pr_overfished`"
        raise fault(message, name.span, "add one, like `msst 25% of unfished`")
    return quantity
