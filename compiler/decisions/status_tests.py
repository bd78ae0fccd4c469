"""Lower `status_tests` to its year and its two scenarios."""

from collections.abc import Mapping, Sequence

from bsbc.compiler.decisions.shared_years import named_scenarios
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p


def lower_status_tests(
    statement: s.Statement | None,
    lowering: Lowering,
    stock: p.Stock,
    scenarios: Mapping[str, Lowered],
    families: Sequence[p.Family],
) -> p.StatusTests | None:
    if not isinstance(statement, s.StatusTests):
        return None
    with lowering.sources.problems.collecting():
        names = statement.at_ofl, statement.abc_then_ofl
        if names[0].key == names[1].key:
            hint = "name the one that is fished at the OFL, and then the one that takes the ABC first"
            raise fault("each test needs a scenario of its own", names[1].span, hint)
        first, second = (
            own.scenario for own in named_scenarios(statement, names, lowering, scenarios, families)
        )
        # The test starts from the assessment's last SSB. A stock with no history has none before its projection.
        year = lowering.scope.first_year - (1 if lowering.scope.assessment.history else 0)
        tests = p.StatusTests(year=year, at_ofl=first.name, abc_then_ofl=second.name)
        for name, scenario in zip(names, (first, second), strict=True):
            last = tests.spans[scenario.name][1]
            if scenario.last_year < last:
                message = f"this test needs the SSB of {last}, and `{name.text}` ends in {scenario.last_year}"
                raise fault(message, name.span, f"write `through {year + 12}`")
        for name, scenario, start in ((names[0], first, year + 1), (names[1], second, year + 3)):
            years = range(start, tests.spans[scenario.name][1])
            if other := [own for own in years if not _is_at_ofl(scenario.in_year(own), stock)]:
                lowering.sources.problems.warn(
                    f"the council's test fishes at the OFL from {start}, and `{name.text}` does not in {other[0]}",
                    name.span,
                    f"check the order of the two names, and that it has `F = {stock.benchmark}` and no fixed catch",
                )
        return tests
    return None


def _is_at_ofl(rule: p.YearRule, stock: p.Stock) -> bool:
    def is_limit(setting: p.Setting) -> bool:
        if isinstance(setting, p.Rate):
            return setting.benchmark in (stock.benchmark, "F35") and setting.multiple == 1
        return isinstance(setting, p.Quota) and setting.kind == "ofl" and setting.multiple == 1

    return not rule.known and all(is_limit(entry.rule) for entry in rule.landings_rules)
