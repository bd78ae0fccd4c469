"""Memo to plan: the compiler's one entry."""

from dataclasses import dataclass, field
from itertools import count, groupby

from bsbc.compiler.checks.die_offs import check_die_offs
from bsbc.compiler.checks.inheritance import check_inheritance
from bsbc.compiler.checks.links import link
from bsbc.compiler.checks.lint import lint
from bsbc.compiler.checks.national_standards import check_standards
from bsbc.compiler.checks.stand_ins import check_stand_ins
from bsbc.compiler.checks.stated_levels import check_stated_levels
from bsbc.compiler.decisions.advice import lower_advice, needs_the_defaults
from bsbc.compiler.decisions.author_tables import lower_tables
from bsbc.compiler.decisions.status_tests import lower_status_tests
from bsbc.compiler.inputs.files import Files, Opened
from bsbc.compiler.inputs.sources import Problems, Sources, nearest_of_each
from bsbc.compiler.schedule.families import Families
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.schedule.timeline import Calendar, settle
from bsbc.compiler.statements.claims import Lowering
from bsbc.compiler.statements.conventions import Settings, lower_stock, open_assessment
from bsbc.compiler.statements.definitions import Definitions
from bsbc.compiler.statements.front_matter import lower_document
from bsbc.compiler.statements.limits_in_force import limits_in_force
from bsbc.compiler.statements.scope import bounded
from bsbc.compiler.statements.states import lower_states
from bsbc.compiler.statements.unstated import check_generation_time
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Span
from bsbc.grammar.keywords import STATEMENTS
from bsbc.grammar.parser import MAX_PROBLEMS
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import has_threshold
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.support.formatting import sentence
from bsbc.runtime.support.limits import MAX_REPLICATES, MAX_SCENARIOS, MAX_SEED

DEFAULT_REPLICATES = 20_000
DEFAULT_SEED = 76
_NUMBERS = {"replicates": (1, MAX_REPLICATES), "seed": (0, MAX_SEED), "generation_time": (0.1, 200)}
_MANY = (
    s.Broken,
    s.Use,
    s.Definition,
    s.DefineLimit,
    s.CurrentLimit,
    s.LimitInForce,
    s.KnownCatch,
    s.Section,
    s.Advice,
    s.Table,
)


@dataclass
class Compilation:
    """A plan if the memo is sound, its diagnostics, and as much as was learnt on the way."""

    diagnostics: tuple[Diagnostic, ...] = ()
    plan: p.Plan | None = None
    sources: Sources | None = None
    definitions: Definitions | None = None
    settings: Settings = field(default_factory=dict)
    scenarios: dict[str, Lowered] = field(default_factory=dict)

    def sound_plan(self) -> p.Plan:
        if self.plan is None:
            raise BsbcError(*self.diagnostics)
        return self.plan


def compile_request(
    root: Opened, files: Files, replicates: int | None = None, seed: int | None = None
) -> Compilation:
    problems, compilation = Problems(), Compilation()
    overrides = {
        name: value for name, value in (("replicates", replicates), ("seed", seed)) if value is not None
    }
    for name, value in overrides.items():
        least, most = _NUMBERS[name]
        if not least <= value <= most:
            problems.add(Diagnostic(f"`{name}` must be from {least:,} to {most:,}, and this is {value:,}"))
    with problems.collecting():
        compilation.sources = sources = Sources(root, files, problems)
        # A file that is too long, or not a memo at all, has nothing more to be said about it.
        if sources.top.file.statements or not problems.failed:
            _lower(compilation, sources, overrides)
    compilation.diagnostics = problems.in_order()[:MAX_PROBLEMS]
    return compilation


def _lower(compilation: Compilation, sources: Sources, overrides: dict[str, int]) -> None:
    problems, top = sources.problems, sources.top.file
    if not top.statements:
        hint = "write one like `F = 0.75 * F40 from 2025`, or start with `bsbc new FOLDER`"
        raise BsbcError(Diagnostic("this memo has no statements", hint=hint, place=(top.source.name, None)))
    single = [
        (depth, statement)
        for depth, statement in sources.statements(s.Statement)
        if not isinstance(statement, _MANY) and statement.keyword != "notice"
        if STATEMENTS[statement.keyword].place != "scenario"
    ]
    compilation.settings = settings = nearest_of_each(single, lambda statement: statement.keyword, problems)
    requests = nearest_of_each(sources.statements(s.Request), lambda request: request.name.key, problems)
    document = lower_document(sources, settings, requests)
    numbers: dict[str, float] = {"replicates": DEFAULT_REPLICATES, "seed": DEFAULT_SEED}
    for keyword, limits in _NUMBERS.items():
        with problems.collecting():
            if isinstance(setting := settings.get(keyword), s.NumberSetting):
                numbers[keyword] = bounded(setting.number, f"`{keyword}`", *limits)
    numbers |= overrides
    scenarios = _scenarios(sources)
    if (scope := open_assessment(sources, settings)) is None:
        return
    stock = lower_stock(sources, settings, scope)
    compilation.definitions = definitions = Definitions(sources, scope)
    definitions.read(settings)
    states = lower_states(sources, stock, scope.assessment)
    named = {
        "sectors": definitions.groups(),
        "fleet_names": tuple(sorted(definitions.fleet_names.items())),
        "limits_in_force": limits_in_force(definitions),
        "states": tuple(state for state, _ in states),
    }
    stock = stock.model_copy(update=named)
    lowering = Lowering(definitions, scenarios)
    families = Families(lowering, requests).lower(compilation.scenarios)
    link(
        compilation.scenarios,
        has_threshold(scope.assessment, stock),
        managed_fleets(scope.assessment),
        problems,
    )
    check_generation_time(settings, scope.assessment, problems)
    advice = lower_advice(lowering, stock, compilation.scenarios, families)
    tables = lower_tables(lowering, stock, compilation.scenarios, families)
    tests = lower_status_tests(settings.get("status_tests"), lowering, stock, compilation.scenarios, families)
    if problems.failed:
        return
    every = list(compilation.scenarios.values())
    lint(sources, scope, every, requests, advice)
    for lowered in every:
        check_inheritance(lowered, scope, problems)
    check_stand_ins(every, settings, stock, scope.assessment, problems)
    check_standards(every, settings, stock, scope.assessment, problems)
    check_die_offs(advice, compilation.scenarios, problems)
    check_stated_levels(every, settings, stock, scope.assessment, problems)
    if problems.failed:
        return
    timed = "rebuilding_time" in settings
    if "generation_time" in settings and not timed:
        problems.warn(
            "only `rebuilding_time` uses this", settings["generation_time"].span, "add it, or remove this"
        )
    in_use = {rule.regulations.release_mortality for lowered in every for rule in lowered.scenario.years}
    plan = p.Plan(
        stock=stock,
        replicates=int(numbers["replicates"]),
        seed=int(numbers["seed"]),
        scenarios=tuple(lowered.scenario for lowered in every),
        release_mortalities=tuple(
            m for key, (_, m) in sorted(definitions.mortalities.items()) if key in in_use
        ),
        rebuilding=_rebuilding_cases(every, scope.last_year) if timed else (),
        generation_time=numbers.get("generation_time") if timed else None,
        document=document,
        sampling="balanced" if _choice(settings.get("sampling")) == "balanced" else "random",
        advice=advice,
        families=families,
        tables=tables,
        status_tests=tests,
    )
    warnings = tuple(sentence(f"{d.message} (line {d.line})") for d in problems.in_order())
    inputs = p.Inputs(
        scope.assessment,
        tuple(sources.files.record.values()),
        warnings,
        sources.default_stock,
        overrides,
        tuple(fit for _, fit in states),
        {
            (lowered.scenario.name, claim.value): claim.statement.span.line
            for lowered in every
            for _, claim in reversed(lowered.claims)
            if isinstance(claim.value, p.Solve)
        },
        next((settings[keyword].span.line for keyword in ("msst", "rebuilt") if keyword in settings), None),
    )
    compilation.plan = p.with_inputs(plan, inputs)


def _choice(statement: s.Statement | None) -> str:
    return statement.choice.text if isinstance(statement, s.ChoiceSetting) else ""


def _scenarios(sources: Sources) -> dict[str, s.Scenario]:
    written = sources.statements(s.Scenario)
    if len(written) > MAX_SCENARIOS:
        message = f"this memo has {len(written):,} scenarios, and the limit is {MAX_SCENARIOS:,}"
        raise BsbcError(Diagnostic(message, written[MAX_SCENARIOS][1].span, "split it into several memos"))
    start = Span(sources.top.file.source, 0, 0)
    if sources.is_broken("scenario") and not written:
        return {}
    found = nearest_of_each(written, lambda scenario: scenario.name.key, sources.problems)
    if not found or needs_the_defaults(sources):
        name = next(name for name in ("main" + "_" * extra for extra in count()) if name not in found)
        found[name] = s.Scenario(start, "scenario", s.Name(start, name), None, None)
    return found


def _die_offs_until(scenario: p.Scenario, horizon: int) -> tuple[p.DieOffYears, ...]:
    if not (scenario.die_offs or scenario.later_die_offs):
        return ()
    years = range(scenario.years[0].year, horizon + 1)
    return p.die_off_years((year, scenario.carried_to(year).die_off) for year in years)


def _rebuilding_cases(scenarios: list[Lowered], horizon: int) -> tuple[p.RebuildingCase, ...]:
    groups: dict[tuple[object, tuple[tuple[int, p.Recruitment], ...]], list[str]] = {}
    for lowered in scenarios:
        scenario = lowered.scenario
        calendar = Calendar(scenario.years[0].year, scenario.management_from, horizon)
        claims = [(level, claim) for level, claim in lowered.claims if claim.slot == "recruitment"]
        held = settle(claims, calendar, Problems()).get("recruitment", {})
        levels = [
            (y, held[y].value if y in held else p.Recruitment()) for y in range(calendar.first, horizon + 1)
        ]
        steps = tuple(
            (next(years)[0], level)
            for level, years in groupby(levels, lambda pair: pair[1])
            if isinstance(level, p.Recruitment)
        )
        # Benchmarks or solves of its own can set a scenario's interim years, and then it stands alone.
        rates = [setting for rule in scenario.interim for setting in rule.settings]
        own = any(
            isinstance(rate, p.Solve) or (scenario.recompute_benchmarks and p.uses_benchmark(rate))
            for rate in rates
        ) or (scenario.recompute_benchmarks and any(rule.ramp for rule in scenario.interim))
        if scenario.managed:
            start = scenario.name if own else (scenario.interim, _die_offs_until(scenario, horizon))
            groups.setdefault((start, steps), []).append(scenario.name)
    return tuple(
        p.RebuildingCase(scenarios=tuple(names), recruitment=steps) for (_, steps), names in groups.items()
    )
