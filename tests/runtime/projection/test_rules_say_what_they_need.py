"""A new kind of rule, or a new field of a year's rule, cannot become a quiet wrong number."""

import re
from contextlib import closing

import pytest
from support import ROOT

import bsbc
from bsbc.runtime import plan as p
from bsbc.runtime.projection import no_action, states
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.session import Session
from bsbc.runtime.support.progress import silent

MEMO = "use sedar73; management from 2022; through 2026; replicates 5; F = 0.5 * F30\n"


class Unheard(p.Rule):
    """A new kind of rule, which says no more of itself than it must."""

    other: str = ""

    @property
    def scenarios_read(self):
        return (self.other,) if self.other else ()


class Steady(p.SteadyRule):
    pass


class LaterYearRule(p.YearRule):
    added: p.Rule | None = None


def with_field(scenario, added):
    years = tuple(LaterYearRule(**vars(rule), added=added) for rule in scenario.years)
    return scenario.model_copy(update={"years": years})


@pytest.fixture
def worked_out(monkeypatch):
    """Every rule that is turned into numbers."""
    seen, real = [], Rulebook._year
    monkeypatch.setattr(Rulebook, "_year", lambda *given: seen.append(given[1]) or real(*given))
    return seen


@pytest.mark.parametrize(
    ("added", "years"), [(Unheard(), [2022, 2023, 2024, 2025, 2026]), (Steady(), [2022]), (None, [2022])]
)
def test_a_rule_varies_by_year_unless_it_says_that_it_does_not(worked_out, added, years):
    plan = bsbc.compile_text(MEMO)
    scenario, assessment = with_field(plan.scenarios[0], added), p.inputs_of(plan).assessment
    with closing(Engine(plan, assessment, silent)) as engine:
        rulebook = Rulebook(plan, assessment, engine.draws)
        rulebook.years(scenario.managed, rulebook.choices(scenario, {}))
    assert [rule.year for rule in worked_out] == years


def test_every_run_that_is_derived_from_a_scenario_keeps_a_new_field(worked_out):
    plan = bsbc.compile_text(
        "use sedar73; management from 2022; through 2024; replicates 5; rebuilding_time\n"
        "benchmark F30 ramped 5% to 100% of benchmark\n"
        'scenario a { F = 0.5 * F30 }\nadvice "Limits" in 2022..2023 { ABC a }\n'
    )
    plan = plan.model_copy(update={"scenarios": (with_field(plan.scenarios[0], Unheard()),)})
    assessment = p.inputs_of(plan).assessment
    with closing(Session()) as session:
        session.run(plan, assessment)
        outcomes = session._projector.outcomes
    assert {name.partition(" (")[0] for name in outcomes} == {"a", "a, adopted", no_action.NO_ACTION}
    assert any(rule.year > 2024 for rule in worked_out), "the rebuilding time outlasts the scenario"
    assert any(rule.ramp for rule in worked_out), "the ramped limit is a year of its own"
    assert {vars(rule).get("added") for rule in worked_out} == {Unheard()}


def test_a_state_of_nature_keeps_a_new_field(monkeypatch):
    plan = bsbc.compile_text(MEMO)
    plan = plan.model_copy(update={"scenarios": (with_field(plan.scenarios[0], Unheard()),)})
    assessment = p.inputs_of(plan).assessment
    with closing(Session()) as session:
        session.run(plan, assessment)
        outcome = session._projector.outcomes["main"]
    monkeypatch.setattr(states, "fleets_apart", lambda main: [()])
    fixed = states._with_catches_fixed(outcome, assessment)
    assert {(rule.landings.kind, vars(rule).get("added")) for rule in fixed.years} == {("weight", Unheard())}


def test_a_misspelt_field_is_not_dropped():
    with pytest.raises(AssertionError, match="landing"):
        bsbc.compile_text(MEMO).scenarios[0].years[0].derive(landing=p.Rate(kind="current"))


def test_a_rule_must_declare_the_scenarios_that_it_reads():
    class Silent(p.Rule):
        scenario: str

    with pytest.raises(TypeError, match="scenarios_read"):
        Silent(scenario="other")
    scenario = bsbc.compile_text(MEMO).scenarios[0]
    assert scenario.sources() == set()
    assert with_field(scenario, Unheard(other="low")).sources() == {"low"}


@pytest.mark.parametrize(
    "rule",
    [
        p.Copied(scenario="low"),
        p.Quota(kind="median", scenario="low"),
        p.Solve(variable="F", year=2030, probability="low"),
    ],
)
def test_a_rule_renames_the_scenarios_that_it_reads(rule):
    assert rule.scenarios_read == ("low",)
    assert rule.renamed(str.upper).scenarios_read == ("LOW",)


def test_no_source_builds_a_years_rule_by_hand_or_probes_a_rule_for_its_fields():
    banned = re.compile(r'(?<!class )\bYearRule[(.]|getattr\([^()]*"(scenario|kind|growth|years)"')
    found = [
        path.relative_to(ROOT).as_posix()
        for folder in ("runtime", "compiler", "reports", "bsbc")
        for path in (ROOT / folder).rglob("*.py")
        if banned.search(path.read_text(encoding="utf-8"))
    ]
    assert found == ["compiler/schedule/year_rules.py"]
