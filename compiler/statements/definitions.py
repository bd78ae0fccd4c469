"""The names that a stock's statements define: sectors, fleets, size limits and release mortalities."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from bsbc.compiler.inputs.member_table import read_member_table
from bsbc.compiler.inputs.sources import Sources, nearest_of_each
from bsbc.compiler.statements.conventions import Settings
from bsbc.compiler.statements.scope import Scope, once_each, share
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.support.arrays import geomean, is_whole
from bsbc.runtime.support.formatting import exact, join

T = TypeVar("T")
_MOST_TIMES_THE_RECRUITS = 10


def lower_recruitment(level: s.RecruitmentLevel, scope: Scope) -> p.Recruitment:
    if level.kind == "forecast":
        scope.need_forecast(level.span, "write `recruitment longterm`, or a mean of past years")
    history, years = scope.assessment.history, None
    if level.years and level.kind == "deviations":
        years = scope.past(level.years, history.recruit_deviation, "recruitment deviation", signed=True)
    elif level.years:
        years = scope.past(level.years, history.recruits, "recruitment")
    return p.Recruitment.model_validate({"kind": level.kind, "years": years})


def recruitment_multiple(statement: s.Recruitment) -> float:
    if (number := statement.multiple) is None:
        return 1.0
    level = statement.level.span.text
    if number.value == 0:
        hint = f"for a year class that all but fails, write `recruitment 1% * {level}`"
        raise fault("a multiple of recruitment must be above 0", number.span, hint)
    if number.value > _MOST_TIMES_THE_RECRUITS:
        raise fault(
            f"this is {exact(number.value)} times the recruits, and the most is {_MOST_TIMES_THE_RECRUITS} times",
            number.span,
            "choose a smaller multiple"
            if number.percent
            else f"for a percentage, write `{number.span.text}% * {level}`",
        )
    return number.value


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
                f"the sectors are {join(sectors)}, and " if sectors else ""
            ) + f"the fleets are {join(layout.fleets)}"
            if not sectors:
                listed += f"; to make a sector of them, write `sector {name.text} = FLEET, FLEET`"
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
                    f"the assessment gives no single release mortality for `{fleet}`, "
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
