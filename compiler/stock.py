"""The statements about the stock: its assessment, its conventions, and the names that it defines."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any, TypeVar

import numpy as np

from bsbc.compiler import bundled
from bsbc.compiler.member_table import read_member_table
from bsbc.compiler.scope import Scope, bounded, once_each, share
from bsbc.compiler.sources import Sources, nearest_of_each
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.support.arrays import geomean, is_whole
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_RATE

T = TypeVar("T")
Settings = Mapping[str, s.Statement]


def open_assessment(sources: Sources, settings: Settings) -> Scope | None:
    statement = settings.get("assessment")
    if not isinstance(statement, s.AssessmentFile):
        if not sources.is_broken("use", "assessment"):
            hint = 'add `assessment "base.rdat"`, or `use` a stock file or a bundled stock'
            use = sources.statements(s.Use)[0][1]
            sources.problems.error("no file of this request names an assessment", use.span, hint)
        return None
    with sources.problems.collecting(statement.span):
        ensemble = statement.ensemble.value if statement.ensemble else None
        beside = sources.opened(statement.span.source)
        assessment, warning = sources.files.assessment(statement.path.value, ensemble, beside)
        if warning:
            sources.problems.warn(
                warning, statement.path.span, "`use` the bundled stock, or put the file here"
            )
        return Scope(assessment)
    return None


def lower_stock(sources: Sources, settings: Settings, scope: Scope) -> p.Stock:
    assessment, named = scope.assessment, settings["assessment"]
    assert isinstance(named, s.AssessmentFile)
    # A bundled stock's caution follows its numbers, however the request reached them.
    twin = bundled.with_hash(assessment.sha256)
    notices = {st.text.value for _, st in sources.statements(s.TextSetting) if st.keyword == "notice"}
    notices |= {assessment.provenance.notice, twin.provenance.notice if twin else ""}
    values: dict[str, Any] = {
        "assessment": p.AssessmentName(
            sha256=assessment.sha256,
            file=PureWindowsPath(named.path.value).name,
            ensemble=PureWindowsPath(named.ensemble.value).name if named.ensemble else "",
        ),
        "weight_unit": assessment.layout.weight_unit,
        "species": assessment.provenance.species,
        "benchmark": assessment.layout.benchmark,
        "msy": assessment.layout.msy,
        "notices": tuple(sorted(notices - {""})),
    }
    for statement in settings.values():
        with sources.problems.collecting():
            values |= _stock_setting(statement, scope)
    stock = p.Stock(**values)
    levels = [
        rule.share
        for rule in (stock.msst, stock.rebuilt)
        if isinstance(rule, p.Threshold) and rule.of == "unfished"
    ]
    if len(levels) == 2 and levels[0] > levels[1]:
        other = settings["rebuilt"].span, "this is the rebuilt level"
        message = "a stock could be rebuilt and overfished at once, as this is above the rebuilt level"
        sources.problems.warn(message, settings["msst"].span, "check that the two are not swapped", other)
    if stock.spawning_stock == "mature_weight" and stock.msst == "assessed" and not sources.is_broken("msst"):
        message = "the assessment's own MSST is not in mature weight, so the report will give none"
        sources.problems.warn(message, settings["spawning_stock"].span, "add `msst 75%` or `msst 1 - M`")
    return stock


def _stock_setting(statement: s.Statement, scope: Scope) -> dict[str, Any]:
    span = statement.span
    match statement:
        case s.TextSetting(keyword="species", text=text):
            return {"species": " ".join(text.value.split())}
        case s.ChoiceSetting(keyword="weights", choice=choice):
            if (stated := scope.layout.weight_basis) not in ("", choice.text):
                message = f"the assessment's file gives its catches in {stated} weight"
                raise fault(message, choice.span, "remove this: it names the weights, and converts none")
            return {"weights": choice.text}
        case s.ChoiceSetting(keyword="bias_correction", choice=choice):
            return {"bias_correction": choice.text == "on"}
        case s.ChoiceSetting(keyword="spawning_stock" | "benchmark" | "msy" as keyword, choice=choice):
            if choice.text == "mature_weight":
                purpose, biology = "mature weight needs weight and maturity at age", scope.assessment.biology
                hint = (
                    "write `spawning_stock assessed`; a BAM file gives the two as `wgt.klb` and `mat.female`"
                )
                scope.need(span, purpose, hint, weight=biology.weight_klb, maturity=biology.maturity)
            return {keyword: choice.text}
        case s.Msst(share=s.Number() as number, of=of):
            level = share(number, "the overfished threshold")
            return {
                "msst": p.Threshold(share=level, of="unfished") if of and of.text == "unfished" else level
            }
        case s.Rebuilt(share=number, of=of):
            rule = p.Threshold.model_validate({"share": share(number, "the rebuilt level"), "of": of.text})
            if not rule.share:
                raise fault("any stock would be rebuilt at 0", number.span, "write it like `40% of unfished`")
            return {"rebuilt": None if rule == p.Threshold(share=1, of="benchmark") else rule}
        case s.Msst():
            biology = scope.assessment.biology
            if not is_whole(biology.constant_M):
                varies = np.ptp(biology.natural_mortality[0]) > 0
                why = "varies by age or sex" if varies else "file gives none as `M.constant`"
                message = f"`1 - M` needs one value of M, and this assessment's {why}"
                raise fault(message, span, "write a share, like `msst 75%`")
            if not (abs(biology.constant_M - 0.5) < 0.5).all():
                raise fault(
                    "`1 - M` needs an M between 0 and 1 in every fit", span, "write a share, like `msst 50%`"
                )
            return {"msst": "1 - M"}
        case s.NumberSetting(keyword="max_F", number=number):
            return {"max_F": bounded(number, "`max_F`", 0.001, MAX_RATE)}
        case s.NumberSetting(keyword="random_recruitment", number=number):
            oldest = max(scope.first_year - scope.layout.age_count + 2, scope.layout.first_year)
            if not oldest <= number.value <= scope.first_year:
                message = f"the {number.value} year class is not one that can be randomised"
                raise fault(
                    message,
                    number.span,
                    f"choose {oldest} to {scope.first_year}; older fish are in the plus group",
                )
            return {"random_recruitment_from": number.value if number.value < scope.first_year else None}
        case s.Survey(name=name, label=label):
            return {"survey": _survey(name, scope), "survey_label": label.value if label else ""}
    return {}


def _survey(name: s.Name, scope: Scope) -> str:
    usable = [survey for survey in scope.layout.surveys if not scope.assessment.survey_obstacle(survey)]
    if found := next((survey for survey in usable if survey.casefold() == name.key), None):
        return found
    listed = (
        f"the surveys that can be projected are {join(usable)}"
        if usable
        else "it has none that can be projected"
    )
    for survey in (*scope.layout.surveys, *scope.layout.unprojectable_surveys):
        if survey.casefold() == name.key:
            message = (
                f"the index `{name.text}` cannot be projected: {scope.assessment.survey_obstacle(survey)}"
            )
            raise fault(message, name.span, listed)
    raise fault(
        f"the assessment has no survey `{name.text}`", name.span, did_you_mean(name.text, usable, listed)
    )


def lower_recruitment(level: s.RecruitmentLevel, scope: Scope) -> p.Recruitment:
    if level.kind == "forecast":
        scope.need_forecast(level.span, "write `recruitment longterm`, or a mean of past years")
    history, years = scope.assessment.history, None
    if level.years and level.kind == "deviations":
        years = scope.past(level.years, history.recruit_deviation, "recruitment deviation", signed=True)
    elif level.years:
        years = scope.past(level.years, history.recruits, "recruitment")
    return p.Recruitment.model_validate({"kind": level.kind, "years": years})


def find(name: s.Name, defined: Mapping[str, T], kind: str, sources: Sources, how: str) -> T:
    """What a name stands for. Where its definition has a mistake of its own, fails without a second message."""
    if name.key in defined:
        return defined[name.key]
    keyword = "define" if kind == "release mortality" else kind
    written = {
        st.name.key: st.name.text for _, st in sources.statements(s.Definition) if st.keyword == keyword
    }
    if name.key in written or sources.is_broken(keyword):
        raise BsbcError
    listed = f"the ones defined are {join(written.values(), most=8)}" if written else how
    raise fault(
        f"there is no {kind} `{name.text}`", name.span, did_you_mean(name.text, written.values(), listed)
    )


@dataclass
class Definitions:
    """The names that the stock's statements define, each with the statement that it came from."""

    sources: Sources
    scope: Scope
    sectors: dict[str, tuple[s.Sector, tuple[str, ...]]] = field(default_factory=dict)
    limits: dict[float, tuple[s.DefineLimit, p.BorrowedLimit | None]] = field(default_factory=dict)
    mortalities: dict[str, tuple[s.DefineMortality, p.ReleaseMortality]] = field(default_factory=dict)
    current_limits: dict[str, s.CurrentLimit] = field(default_factory=dict)
    fleet_names: dict[str, str] = field(default_factory=dict)
    recent: tuple[s.Recent, p.Recruitment | None] | None = None
    _tables_read: set[str] = field(default_factory=set)

    def read(self, settings: Settings) -> None:
        sources, problems = self.sources, self.sources.problems
        for key, sector in nearest_of_each(
            sources.statements(s.Sector), lambda st: st.name.key, problems
        ).items():
            with problems.collecting():
                self.sectors[key] = sector, tuple(sorted(self.scope.fleets(sector.fleets)))
        for named in nearest_of_each(
            sources.statements(s.FleetName), lambda st: st.name.key, problems
        ).values():
            with problems.collecting():
                self.fleet_names[self.scope.fleet(named.name)] = " ".join(named.label.value.split())
        limits = nearest_of_each(
            sources.statements(s.DefineLimit), lambda st: st.length.millimetres, problems
        )
        for length, limit in limits.items():
            self.limits[length] = limit, None
            with problems.collecting():
                self.limits[length] = limit, self._borrowed(limit)
        mortalities = nearest_of_each(sources.statements(s.DefineMortality), lambda st: st.name.key, problems)
        for key, mortality in mortalities.items():
            with problems.collecting(mortality.span):
                self.mortalities[key] = mortality, self._mortality(mortality)
                if mortality.span.source is sources.top.file.source:
                    self.mortality(mortality.name)
        if isinstance(recent := settings.get("recent"), s.Recent):
            self.recent = recent, None
            with problems.collecting():
                self.recent = recent, lower_recruitment(recent.level, self.scope)
        self._read_current_limits()

    def sector(self, name: s.Name) -> tuple[s.Sector, tuple[str, ...]]:
        return find(
            name, self.sectors, "sector", self.sources, f"define it, like `sector {name.text} = FLEET, FLEET`"
        )

    def group(self, name: s.Name) -> tuple[p.Group, s.Sector | None]:
        """The sector of this name, or else the fleet."""
        layout, defined = self.scope.layout, [st.name for _, st in self.sources.statements(s.Sector)]
        if name.key in (sector.key for sector in defined):
            statement, fleets = self.sector(name)
            found: tuple[p.Group, s.Sector | None] = p.Group(name=name.key, fleets=fleets), statement
        elif name.key in (fleet.casefold() for fleet in layout.fleets):
            found = p.Group(name=(fleet := self.scope.fleet(name)), fleets=(fleet,)), None
        elif self.sources.is_broken("sector"):
            raise BsbcError
        else:
            sectors = list(dict.fromkeys(sector.text for sector in defined))
            listed = (
                f"the sectors are {join(sectors)}, and " * bool(sectors)
                + f"the fleets are {join(layout.fleets)}"
            )
            hint = did_you_mean(name.text, [*sectors, *layout.fleets], listed)
            raise fault(f"there is no sector or fleet `{name.text}`", name.span, hint)
        if not set(found[0].fleets) & set(fishing_fleets(self.scope.assessment)):
            when = (
                "in the assessment's forecast"
                if self.scope.assessment.forecast
                else "in the assessment's last years"
            )
            message = f"`{name.text}` has not fished {when}, so it has no part to set"
            raise fault(message, name.span, "remove this statement")
        return found

    def groups(self) -> tuple[p.Group, ...]:
        return tuple(p.Group(name=name, fleets=fleets) for name, (_, fleets) in sorted(self.sectors.items()))

    def landings_fleets(self, sector: s.Name | None) -> list[str]:
        active = self.scope.assessment.fishing.active("landings")
        return sorted(fleet for fleet in active if sector is None or fleet in self.sector(sector)[1])

    def mortality(self, name: s.Name) -> tuple[s.DefineMortality, p.ReleaseMortality]:
        """Its members' table is read on first use, as a stock file may serve another ensemble than its own."""
        how = f"define it, like `define release_mortality {name.text} {{ FLEET 20% }}`"
        statement, lowered = find(name, self.mortalities, "release mortality", self.sources, how)
        members = self.scope.assessment.members
        if statement.members and members and name.key not in self._tables_read:
            self._tables_read.add(name.key)
            with self.sources.problems.collecting(statement.members.span):
                file = self.sources.files.open(
                    statement.members.value, self.sources.opened(statement.span.source)
                )
                table = read_member_table(
                    file.shown, file.data, [entry.fleet for entry in lowered.fleets], members
                )
                fleets = tuple(
                    entry.model_copy(update={"members": table[entry.fleet]}) for entry in lowered.fleets
                )
                self.mortalities[name.key] = statement, lowered.model_copy(update={"fleets": fleets})
        return self.mortalities[name.key]

    def _borrowed(self, limit: s.DefineLimit) -> p.BorrowedLimit:
        scope, stock = self.scope, self.scope.assessment
        scope.need_size_selectivity(limit.span, "a size limit borrows the retention of past years")
        blocks: dict[str, list[p.FleetBlock]] = {"landings": [], "discards": []}
        problems: list[Diagnostic] = []
        for part in limit.parts:
            try:
                fleets = scope.fleets(part.fleets, part.catch)
                rates = {fleet: stock.fishing.fleets[fleet].catches[part.catch].past_F for fleet in fleets}
                years = [scope.past(part.years, F, f"F for `{fleet}`") for fleet, F in rates.items()]
                scope.need_curves(part.catch, fleets, part.span, "a size limit borrows each fleet's curve")
                weights = np.array(
                    [geomean(stock.history.between(F, *years[0])) for F in rates.values() if F is not None]
                )
                if not weights.any(axis=0).all():
                    message = "these fleets did not fish in every one of these years, so their curves have no weight"
                    raise fault(message, part.span, "choose other fleets or years")
                blocks[part.catch] += [p.FleetBlock(fleet=fleet, years=years[0]) for fleet in fleets]
            except BsbcError as error:
                problems.extend(error.diagnostics)
        if problems:
            raise BsbcError(*problems)
        for catch, needed in (("landings", True), ("discards", stock.has_discards)):
            once_each(name for part in limit.parts if part.catch == catch for name in part.fleets)
            if needed and not blocks[catch]:
                message = f"this size limit does not say whose curve its {catch} take"
                raise fault(
                    message, limit.span, f"add a line like `{catch} FLEET in 2007..2012` to the block"
                )
        landings, discards = (
            tuple(sorted(found, key=lambda block: block.fleet)) for found in blocks.values()
        )
        return p.BorrowedLimit(minimum=limit.length.millimetres, landings=landings, discards=discards)

    def _mortality(self, statement: s.DefineMortality) -> p.ReleaseMortality:
        stock, entries = self.scope.assessment, []
        fleets = self.scope.fleets(entry.name for entry in statement.values)
        for fleet, entry in zip(fleets, statement.values, strict=True):
            old = stock.fishing.fleets[fleet].release_mortality
            if fleet in stock.fishing.active("discards") and not (is_whole(old) and old.all()):
                message = (
                    f"the assessment gives no one release mortality for `{fleet}`, "
                    "so there is none to scale from"
                )
                raise fault(
                    message, entry.name.span, "leave this fleet out; its dead discards then stay as they are"
                )
            entries.append(p.FleetMortality(fleet=fleet, base=share(entry.value, "a release mortality")))
        return p.ReleaseMortality(
            name=statement.name.key, fleets=tuple(sorted(entries, key=lambda e: e.fleet))
        )

    def _read_current_limits(self) -> None:
        """Settled for each fleet: the nearest file wins, and in one file a sector's limit wins over the general one."""
        problems = self.sources.problems
        claims: dict[str, list[tuple[int, s.CurrentLimit]]] = {}
        for depth, limit in self.sources.statements(s.CurrentLimit):
            with problems.collecting():
                for fleet in self.landings_fleets(limit.sector):
                    claims.setdefault(fleet, []).append((2 * depth + (limit.sector is None), limit))
        for fleet, ranked in claims.items():
            self.current_limits[fleet] = nearest_of_each(ranked, lambda _: "", problems)[""]
