"""A plan taken apart into the things that can change, each in words and with the line that set it."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from bsbc.compiler.compile import Compilation
from bsbc.compiler.decisions.author_tables import USUAL_TITLE
from bsbc.compiler.decisions.shared_years import title_of
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Claim
from bsbc.grammar import syntax as s
from bsbc.grammar.keywords import STATEMENTS
from bsbc.runtime import plan as p
from bsbc.runtime.plan import advice_notation, notation
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.support.formatting import exact
from bsbc.runtime.support.limits import MAX_YEARS

S = TypeVar("S", bound=s.Statement)


@dataclass(frozen=True)
class Side:
    """A plan, with the compilation behind it unless it came out of a PDF."""

    label: str
    plan: p.Plan
    compilation: Compilation | None = None


@dataclass(frozen=True)
class Aspect:
    value: Hashable
    words: str
    place: str = ""
    moves_numbers: bool = True
    definition: str = ""
    defined_at: str = ""


ABSENT = Aspect(None, "")


@dataclass(frozen=True)
class ScenarioView:
    side: Side
    scenario: p.Scenario
    renamed: Mapping[str, str]
    """The other side's names for scenarios, so that `as` compares equal across a rename."""

    @cached_property
    def lowered(self) -> Lowered | None:
        return self.side.compilation.scenarios[self.scenario.name] if self.side.compilation else None

    @property
    def place(self) -> str:
        return str(self.lowered.syntax.span) if self.lowered and self.lowered.syntax.span.text else ""

    def setting_place(self, keyword: str) -> str:
        statement = self.lowered.settings.get(keyword) if self.lowered else None
        return str(statement.span) if statement else ""

    def neutral(self, rule: Hashable) -> Hashable:
        """The rule with any scenario's name as the other side knows it, and any weight in kg."""
        if isinstance(rule, p.Quota) and rule.kind == "weight":
            return rule.model_copy(update={"amount": _in_kg(rule.amount, self.side.plan.stock)})
        if isinstance(rule, p.Rule):
            return rule.renamed(lambda name: self.renamed.get(name.casefold(), name.casefold()))
        return rule

    def in_words(self) -> str:
        lines, by_year = [], {rule: year_aspects(self, rule) for rule in self.scenario.years}
        for subject in dict.fromkeys(subject for aspects in by_year.values() for subject in aspects):
            said = {rule: aspects.get(subject, ABSENT).words for rule, aspects in by_year.items()}
            lines += [
                f"{text} in {notation.years(span)}" for text, span in notation.runs(said, said.get) if text
            ]
        settings = scenario_aspects(self, False)
        if choices := [aspect.words for aspect in _choices(self).values()]:
            lines = [*choices, f"and, in its first case, {self.scenario.name}:", *lines]
        return "\n".join(filter(None, [*lines, settings["allocation"].words, settings["benchmarks"].words]))


def _in_kg(amount: float, stock: p.Stock) -> float:
    """An amount is no change if only `units` has changed."""
    return float(f"{amount * KG_PER_UNIT[stock.weight_unit]:.10g}")


def _of(keyword: str, aspect: Aspect, whose: str = "") -> tuple[str, Aspect]:
    """The aspect under its statement's heading, marked as moving numbers or only prose."""
    described = STATEMENTS[keyword]
    return f"{described.subject} {whose}".strip(), replace(aspect, moves_numbers=described.moves_numbers)


def memo_aspects(side: Side, renamed: Mapping[str, str] | None = None) -> dict[str, Aspect]:
    plan, stock, document = side.plan, side.plan.stock, side.plan.document
    settings = side.compilation.settings if side.compilation else {}
    overridden = p.inputs_of(plan).overrides

    def setting(keyword: str, value: Hashable, text: str | None = None) -> tuple[str, Aspect]:
        place = str(settings[keyword].span) if keyword in settings and keyword not in overridden else ""
        shown = "" if value is None or value == "" else f"{keyword} {value if text is None else text}".strip()
        return _of(keyword, Aspect(value, shown, place))

    def text(keyword: str, value: str) -> tuple[str, Aspect]:
        return setting(keyword, value, f'"{value}"')

    def asset(keyword: str, file: p.Asset | None) -> tuple[str, Aspect]:
        return setting(keyword, file and file.sha256, f'"{file.file}" ({file.sha256[:12]})' if file else "")

    name, label, limits_in = stock.assessment, stock.survey_label, stock.limits_in
    fitted = p.inputs_of(plan).assessment
    rests_on = notation.uncertainty(stock.uncertainty, bool(fitted.members if fitted else name.ensemble))
    uncertainty = replace(setting("uncertainty", rests_on)[1], value=stock.uncertainty)
    found = dict(
        [
            setting("assessment", name.sha256, f'"{name.file}" (content hash {name.sha256[:12]})'),
            setting("weighed_in", stock.weighed_in),
            setting("recruits_count", stock.recruits_count),
            setting("replicates", plan.replicates),
            setting("seed", plan.seed),
            setting("sampling", plan.sampling),
            setting("spawning_stock", stock.spawning_stock),
            setting("benchmark", notation.benchmark(stock)),
            setting("limits_count", stock.limits_count),
            setting("limits_from", stock.limits_from),
            setting("units", stock.weight_unit),
            setting(
                "limits_in",
                limits_in,
                f"{limits_in.basis} at {exact(limits_in.whole_per_gutted)}" if limits_in else "",
            ),
            setting("msy", stock.msy),
            setting("msst", stock.msst, notation.threshold(stock.msst)),
            setting("rebuilt", stock.rebuilt, notation.threshold(stock.rebuilt or "")),
            setting(
                "unfished",
                stock.unfished_from,
                f"from recruitment mean({notation.years(stock.unfished_from)})"
                if stock.unfished_from
                else "",
            ),
            setting("bias_correction", "on" if stock.bias_correction else "off"),
            setting(
                "random_recruitment", stock.random_recruitment_from, f"from {stock.random_recruitment_from}"
            ),
            _of("uncertainty", uncertainty),
            setting("max_F", stock.max_F, exact(stock.max_F)),
            setting("survey", stock.survey),
            setting("rebuilding_time", bool(plan.rebuilding) or None, ""),
            setting("generation_time", plan.generation_time, exact(plan.generation_time or 0)),
            *(
                text(keyword, getattr(document, keyword))
                for keyword in ("title", "subtitle", "author", "issued")
            ),
            text("species", stock.species),
            text("notice", '" "'.join(stock.notices)),
            ("survey label", Aspect(label, label and f'survey label "{label}"', "", False)),
            setting("weights", stock.weights),
            setting("paper", document.paper),
            asset("style", document.style),
            asset("logo", document.logo),
        ]
    )
    sources = side.compilation.sources if side.compilation else None

    def places(kind: type[S], key: Callable[[S], str]) -> dict[str, str]:
        return {key(st): str(st.span) for _, st in reversed(sources.statements(kind))} if sources else {}

    def add(keyword: str, whose: str, aspect: Aspect) -> None:
        found.update([_of(keyword, aspect, whose)])

    at = places(s.Sector, lambda statement: statement.name.key)
    for sector in dict.fromkeys(
        sector for scenario in plan.scenarios for sector in plan.sectors_of(scenario)
    ):
        said = f"sector {sector.name} = {', '.join(sector.fleets)}"
        add("sector", sector.name, Aspect(sector, said, at.get(sector.name, "")))
    at = places(s.FleetName, lambda statement: statement.name.key)
    for fleet, label in stock.fleet_names:
        add("fleet", fleet, Aspect(label, f'fleet {fleet} "{label}"', at.get(fleet.casefold(), "")))
    at = places(s.LimitInForce, lambda statement: statement.sector.key if statement.sector else "")
    is_read = any(advice.is_adjusted for advice in plan.advice)
    for limit in stock.limits_in_force:
        whose = limit.sector.name if limit.sector else ""
        size = limit.in_fish, limit.amount if limit.in_fish else _in_kg(limit.amount, stock)
        said = advice_notation.limit_in_force(limit, stock)
        found[f"current limit {whose}".strip()] = Aspect(size, said, at.get(whose.casefold(), ""), is_read)
    at = places(s.State, lambda statement: statement.name.key)
    for state in stock.states:
        fit, place = state.assessment, at.get(state.name, "")
        said = f'state {state.name} "{fit.file}" (content hash {fit.sha256[:12]})'
        add("state", state.name, Aspect(fit.sha256, said, place))
        if state.title:
            found[f"title of the state {state.name}"] = Aspect(state.title, f'"{state.title}"', place, False)

    def known_as(name: str | None) -> str | None:
        return name and (renamed or {}).get(name.casefold(), name.casefold())

    if tests := plan.status_tests:
        _, said_as = setting("status_tests", ", ".join(tests.spans))
        add("status_tests", "", replace(said_as, value=tuple(map(known_as, tests.spans))))
    at = places(s.Advice, title_of)
    for advice in plan.advice:
        roles = {"ofl": known_as(advice.ofl), "abc": known_as(advice.abc), "acl": known_as(advice.acl)}
        neutral = advice.model_copy(update={**roles, "under": known_as(advice.under)})
        in_kg = neutral.with_weights(lambda amount: _in_kg(amount, stock))
        aspect = Aspect(in_kg, advice_notation.advice(advice, stock), at.get(advice.title, ""))
        add("advice", f'"{advice.title.casefold()}"', aspect)
    at = places(s.Table, title_of)
    for table in plan.tables:
        names = [known_as(name) for name in table.scenarios]
        if table.title == USUAL_TITLE:  # It follows the order of the scenarios, which is no change.
            names.sort()
        value = table.model_copy(update={"scenarios": tuple(names)})
        add(
            "table",
            f'"{table.title.casefold()}"',
            Aspect(value, notation.author_table(table), at.get(table.title, "")),
        )
    at = places(s.Request, lambda statement: statement.name.key)
    for request in document.requests:
        said = f"{request.date}\n{request.text}".strip()
        add("request", request.name, Aspect(request, said or '""', at.get(request.name, "")))
    at = places(s.Section, lambda statement: statement.heading.value)
    for section in document.sections:
        said = f"{section.heading}\n{section.text}"
        add("section", f'"{section.heading.casefold()}"', Aspect(section, said, at.get(section.heading, "")))
    return found


def scenario_aspects(view: ScenarioView, with_rebuilding: bool) -> dict[str, Aspect]:
    scenario = view.scenario

    def setting(keyword: str, value: Hashable, text: str) -> tuple[str, Aspect]:
        return _of(keyword, Aspect(value, text, view.setting_place(keyword)))

    basis = "recomputed" if scenario.recompute_benchmarks else "assessed"
    shares, years = notation.allocation(scenario.allocation), ", ".join(map(str, scenario.compare))
    found = dict(
        [
            setting("management", scenario.management_from, f"management from {scenario.management_from}"),
            setting("through", scenario.last_year, f"through {scenario.last_year}"),
            setting("benchmarks", basis, f"benchmarks {basis}"),
            setting("allocation", shares, shares),
            (
                "scenario title",
                Aspect(scenario.title, scenario.title and f'"{scenario.title}"', view.place, False),
            ),
            setting("compare", years, years and f"compare {years}"),
            setting(
                "answers",
                scenario.answers,
                (f"answers {', '.join(scenario.answers)}" if scenario.answers else ""),
            ),
        ]
    )
    found |= _choices(view)
    if with_rebuilding:
        steps = next(
            (case.recruitment for case in view.side.plan.rebuilding if scenario.name in case.scenarios), ()
        )
        held = [(max(first, scenario.last_year + 1), level) for first, level in steps]
        later = tuple(dict(held).items())
        said = "\n".join(f"{notation.recruitment(level)} from {first}" for first, level in later)
        found["recruitment for the rebuilding time"] = Aspect(later, said)
    return found


def later_die_offs(scenario: p.Scenario) -> dict[str, Aspect]:
    """A rebuilding time meets them, and so does no action where it outlasts the scenario."""
    horizon, said = scenario.years[0].year + MAX_YEARS - 1, []
    for own in scenario.later_die_offs:
        when = f"from {own.first}" if own.last == horizon else f"in {notation.years((own.first, own.last))}"
        said.append(f"{notation.die_off(own.die_off)} {when}")
    return {"die-offs after the last year": Aspect(scenario.later_die_offs, "\n".join(said))}


def _choices(view: ScenarioView) -> dict[str, Aspect]:
    family, found = view.side.plan.family_of(view.scenario.name), dict[str, Aspect]()
    for place, own in enumerate(family.choices if family else ()):
        subject = f"choices of {own.keyword}" + (f" for {own.sector}" if own.sector else "")
        subject += f" {own.period}" if subject in found else ""
        at = str(view.lowered.sweeps[place]) if view.lowered else ""
        found[subject] = Aspect(frozenset(own.labels), notation.choices(own), at)
    return found


def year_aspects(view: ScenarioView, rule: p.YearRule) -> dict[str, Aspect]:
    """Each sector's own rule has a heading of its own, like `landings rule for commercial`."""
    lowered, regulations, closure = view.lowered, rule.regulations, rule.regulations.closure
    unit, found = view.side.plan.stock.weight_unit, dict[str, Aspect]()

    def holders(kind: str, fleets: p.Fleets = ()) -> list[Claim]:
        return lowered.holders(kind, rule.year, fleets) if lowered else []

    def add(
        keyword: str, value: Hashable, text: str, definition: str = "", entry: p.For | None = None
    ) -> None:
        claims = holders(keyword, entry.fleets if entry else ())
        places = _listed([str(claim.statement.span) for claim in claims])
        defined_at = _listed([str(span) for claim in claims for span in claim.definitions])
        value, whose = view.neutral(value), f"for {entry.name}" if entry and entry.name else ""
        aspect = Aspect(
            (value, entry.without) if entry and whose else value, text, places, True, definition, defined_at
        )
        subject, aspect = _of(keyword, aspect, whose)
        if earlier := found.get(subject):
            aspect = replace(aspect, value=(earlier.value, aspect.value), words=f"{earlier.words}; {text}")
        found[subject] = aspect

    is_displaced = rule.known and rule.year < view.scenario.management_from
    for landings in () if is_displaced else rule.landings_rules:
        stated = any(claim.statement.keyword != "interim" for claim in holders("landings", landings.fleets))
        interim = "interim " if rule.year < view.scenario.management_from and not stated else ""
        add("landings", landings.rule, interim + notation.landings(landings, rule, unit), entry=landings)
    known = rule.known.catches if rule.known else ()
    places = _listed([str(claim.statement.span) for claim in (*holders("observed"), *holders("expected"))])
    value = tuple(catch.model_copy(update={"quota": view.neutral(catch.quota)}) for catch in known) or None
    found["known catch"] = Aspect(
        value, advice_notation.known_catches(rule.known, view.side.plan.stock), places
    )
    add("split", notation.split(rule.split), notation.split(rule.split))
    add("ramp", rule.ramp, notation.ramp(rule.ramp))
    for discards in rule.discard_rules:
        add("discards", discards.rule, notation.discards(discards, unit), entry=discards)
    limits = regulations.borrowed_limit, regulations.modelled_limits
    add("size_limit", limits, "; ".join(notation.size_limits(regulations)), _limit_definition(regulations))
    add("closure", closure and (closure.by_age, closure.shares), notation.closure(closure) if closure else "")
    label = closure.label if closure else ""
    found["closure's name"] = Aspect(
        label or None, label and f'closure "{label}"', found["closure"].place, False
    )
    mortality = next(
        (m for m in view.side.plan.release_mortalities if m.name == regulations.release_mortality), None
    )
    if mortality:
        add(
            "release_mortality",
            mortality,
            f"release_mortality {mortality.name}",
            _mortality_definition(mortality),
        )
    else:
        add("release_mortality", None, "")
    add("reallocate", rule.reallocation, notation.reallocation(rule))
    for overage in rule.overages:
        add("overage", overage.rule, notation.overage(overage), entry=overage)
    level, recent = notation.recruitment(rule.recruitment), any(c.definitions for c in holders("recruitment"))
    named = notation.recruitment(rule.recruitment.times(1)).removeprefix("recruitment ") if recent else ""
    add(
        "recruitment",
        rule.recruitment,
        level.replace(named, "recent") if recent else level,
        f"recent = {named}" if recent else "",
    )
    add("die_off", rule.die_off, notation.die_off(rule.die_off))
    return found


def _listed(places: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(places))


def _limit_definition(regulations: p.Regulations) -> str:
    if limit := regulations.borrowed_limit:
        parts = [
            f"{catch} {block.fleet} in {notation.years(block.years)}"
            for catch, blocks in (("landings", limit.landings), ("discards", limit.discards))
            for block in blocks
        ]
        return f"define size_limit {notation.length(limit.minimum)} {{ {'; '.join(parts)} }}"
    limits = regulations.modelled_limits
    return "\n".join(
        f"current size_limit {notation.length(x.current)} for {', '.join(x.fleets)}" for x in limits
    )


def _mortality_definition(mortality: p.ReleaseMortality) -> str:
    parts = [f"{entry.fleet} {exact(entry.base)}" for entry in mortality.fleets]
    if mortality.fleets[0].members is not None:
        digest = hashlib.sha256(repr([entry.members for entry in mortality.fleets]).encode()).hexdigest()
        parts.append(f"members (values with hash {digest[:8]})")
    return f"define release_mortality {mortality.name} {{ {'; '.join(parts)} }}"
