"""A plan taken apart into the things that can change, each in words and with the line that set it."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bsbc.compiler.claims import Claim
from bsbc.compiler.compile import Compilation
from bsbc.compiler.scenarios import Lowered
from bsbc.grammar import syntax as s
from bsbc.runtime.plan import model as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.formatting import exact, percent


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


@dataclass(frozen=True)
class Reading:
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
        """The rule with any scenario's name as the other side knows it."""
        field = "scenario" if isinstance(rule, p.Copied) else "probability"
        if isinstance(rule, p.Copied | p.Solve) and isinstance(name := getattr(rule, field), str):
            return rule.model_copy(update={field: self.renamed.get(name.casefold(), name.casefold())})
        return rule

    def in_words(self) -> str:
        lines, by_year = [], {rule: year_aspects(self, rule) for rule in self.scenario.years}
        for subject in by_year[self.scenario.years[0]]:
            said = {rule: aspects[subject].words for rule, aspects in by_year.items()}
            lines += [
                f"{text} in {notation.years(span)}" for text, span in notation.runs(said, said.get) if text
            ]
        settings = scenario_aspects(self, False)
        return "\n".join(filter(None, [*lines, settings["allocation"].words, settings["benchmarks"].words]))


def memo_aspects(side: Side) -> dict[str, Aspect]:
    plan, stock, document = side.plan, side.plan.stock, side.plan.document
    settings = side.compilation.settings if side.compilation else {}
    overridden = p.inputs_of(plan).overrides

    def setting(
        keyword: str, value: Hashable, text: str | None = None, numbers: bool = True
    ) -> tuple[str, Aspect]:
        place = str(settings[keyword].span) if keyword in settings and keyword not in overridden else ""
        shown = "" if value is None or value == "" else f"{keyword} {value if text is None else text}".strip()
        return keyword, Aspect(value, shown, place, numbers)

    def text(keyword: str, value: str) -> tuple[str, Aspect]:
        return setting(keyword, value, f'"{value}"', numbers=False)

    def asset(keyword: str, file: p.Asset | None) -> tuple[str, Aspect]:
        return setting(
            keyword, file and file.sha256, f'"{file.file}" ({file.sha256[:12]})' if file else "", False
        )

    name = stock.assessment
    found = dict(
        [
            setting("assessment", name.sha256, f'"{name.file}" (content hash {name.sha256[:12]})'),
            setting("replicates", plan.replicates),
            setting("seed", plan.seed),
            setting("spawning_stock", stock.spawning_stock),
            setting("benchmark", stock.benchmark),
            setting("msy", stock.msy),
            setting("msst", stock.msst, percent(stock.msst) if isinstance(stock.msst, float) else stock.msst),
            setting("bias_correction", "on" if stock.bias_correction else "off"),
            setting(
                "random_recruitment", stock.random_recruitment_from, f"from {stock.random_recruitment_from}"
            ),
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
            text("survey label", stock.survey_label),
            setting("paper", document.paper, numbers=False),
            asset("style", document.style),
            asset("logo", document.logo),
        ]
    )
    sources = side.compilation.sources if side.compilation else None
    requests = (
        {st.name.key: str(st.span) for _, st in reversed(sources.statements(s.Request))} if sources else {}
    )
    sections = (
        {st.heading.value: str(st.span) for _, st in reversed(sources.statements(s.Section))}
        if sources
        else {}
    )
    for request in document.requests:
        said = f"{request.date}\n{request.text}".strip()
        found[f"request {request.name}"] = Aspect(
            request, said or '""', requests.get(request.name, ""), False
        )
    for section in document.sections:
        said = f"{section.heading}\n{section.text}"
        found[f'section "{section.heading.casefold()}"'] = Aspect(
            section, said, sections.get(section.heading, ""), False
        )
    return found


def scenario_aspects(reading: Reading, with_rebuilding: bool) -> dict[str, Aspect]:
    scenario, place = reading.scenario, reading.setting_place
    basis = "recomputed" if scenario.recompute_benchmarks else "assessed"
    sectors = "\n".join(
        f"sector {sector.name} = {', '.join(sector.fleets)}" for sector in scenario.allocation
    )
    years = ", ".join(map(str, scenario.compare))
    found = {
        "start of management": Aspect(
            scenario.management_from, f"management from {scenario.management_from}", place("management")
        ),
        "last year": Aspect(scenario.last_year, f"through {scenario.last_year}", place("through")),
        "benchmarks": Aspect(basis, f"benchmarks {basis}", place("benchmarks")),
        "allocation": Aspect(
            scenario.allocation,
            notation.allocation(scenario.allocation),
            place("allocation"),
            True,
            sectors,
            _sectors(reading),
        ),
        "scenario title": Aspect(
            scenario.title, scenario.title and f'"{scenario.title}"', reading.place, False
        ),
        "compared years": Aspect(years, years and f"compare {years}", place("compare"), False),
        "requests answered": Aspect(
            scenario.answers, f"answers {', '.join(scenario.answers)}" * bool(scenario.answers), "", False
        ),
    }
    if with_rebuilding:
        steps = next(
            (case.recruitment for case in reading.side.plan.rebuilding if scenario.name in case.scenarios), ()
        )
        held = [(max(first, scenario.last_year + 1), level) for first, level in steps]
        later = tuple(dict(held).items())
        said = "\n".join(f"{notation.recruitment(level)} from {first}" for first, level in later)
        found["recruitment for the rebuilding time"] = Aspect(later, said)
    return found


def _sectors(reading: Reading) -> str:
    definitions = reading.side.compilation.definitions if reading.side.compilation else None
    spans = (
        [definitions.sectors[sector.name][0].span for sector in reading.scenario.allocation]
        if definitions
        else []
    )
    return ", ".join(map(str, spans))


def year_aspects(reading: Reading, rule: p.YearRule) -> dict[str, Aspect]:
    lowered, regulations, closure = reading.lowered, rule.regulations, rule.regulations.closure

    def holders(slot: str) -> list[Claim]:
        if lowered and slot == "size_limit":
            return lowered.size_limit_holders(rule.year)
        return [claim] if lowered and (claim := lowered.holder(slot, rule.year)) else []

    def aspect(slot: str, value: Hashable, text: str, definition: str = "", numbers: bool = True) -> Aspect:
        claims = holders(slot)
        places = _listed([str(claim.statement.span) for claim in claims])
        defined_at = _listed([str(span) for claim in claims for span in claim.definitions])
        return Aspect(reading.neutral(value), text, places, numbers, definition, defined_at)

    interim = rule.year < reading.scenario.management_from and not any(
        claim.statement.keyword != "interim" for claim in holders("landings")
    )
    mortality = next(
        (m for m in reading.side.plan.release_mortalities if m.name == regulations.release_mortality), None
    )
    level = notation.recruitment(rule.recruitment)
    recent = any(claim.definitions for claim in holders("recruitment"))
    return {
        "landings rule": aspect(
            "landings",
            rule.landings,
            "interim " * interim + notation.landings(rule, reading.side.plan.stock.weight_unit),
        ),
        "discard rule": aspect("discards", rule.discards, notation.discards(rule)),
        "size limit": aspect(
            "size_limit",
            (regulations.borrowed_limit, regulations.modelled_limits),
            "; ".join(notation.size_limits(regulations)),
            _limit_definition(regulations),
        ),
        "closure": aspect(
            "closure",
            closure and (closure.by_age, closure.shares),
            notation.closure(closure) if closure else "",
        ),
        "closure's name": aspect(
            "closure",
            (closure and closure.label) or None,
            f'closure "{closure.label}"' if closure and closure.label else "",
            "",
            False,
        ),
        "release mortality": aspect(
            "release_mortality",
            mortality,
            f"release_mortality {mortality.name}" if mortality else "",
            _mortality_definition(mortality) if mortality else "",
        ),
        "reallocation": aspect("reallocate", rule.reallocation, notation.reallocation(rule)),
        "overage": aspect("overage", rule.overage, notation.overage(rule)),
        "recruitment": aspect(
            "recruitment",
            rule.recruitment,
            "recruitment recent" if recent else level,
            level.replace("recruitment", "recent =") * recent,
        ),
    }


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
