"""The table that a council adopts: each `advice`'s OFL, ABC, ACL and ACT by year, and then their parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bsbc.reports.tables.advice_tables import named
from bsbc.reports.tables.cells import Column, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import cautions, risk_names, true_risk
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.today import today
from bsbc.reports.text.wording import literal, quoted
from bsbc.runtime import plan as p
from bsbc.runtime.results.advice import RISKS, AdviceTable, Role
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import join, percent

_ROLES: tuple[Role, ...] = ("OFL", "ABC", "ACL", "ACT")
_MOST_DESCRIBED = 3
_PARTS = {"landings_weight": "Landings", "discards_weight": "Dead discards", "total_yield_weight": "Total"}


def sharing_years(run: Run) -> list[list[AdviceTable]]:
    """The advices that cover the same years become one table."""
    groups: dict[range, list[AdviceTable]] = {}
    for table in run.advice:
        groups.setdefault(table.years, []).append(table)
    return list(groups.values())


def chosen_pstar(table: AdviceTable, year: int) -> p.Pstar | None:
    """The P* that set a year's ABC, where one P* set all of it."""
    rules = {entry.rule for entry in table.outcome("ABC").scenario.in_year(year).landings_rules}
    rule = rules.pop()
    return rule if isinstance(rule, p.Pstar) and not rules else None


def limited_sectors(table: AdviceTable, role: Role) -> list[p.Group]:
    """The sectors that have a limit of their own under a role, and not only a catch that they are expected to take."""
    if role == "ACT" or (role == "ACL" and table.advice.shares):
        return table.sectors(role)
    if role != table.adopted_role:
        return []
    return list(dict.fromkeys(group for year in table.years for group in table.quotas(year)))


class LimitTables:
    def __init__(self, run: Run, tables: Sequence[AdviceTable]) -> None:
        self.run, self.tables, self.scales = run, tables, scales_of(run)
        self.lines = [(table, year) for table in tables for year in table.years]
        self.roles = [role for role in _ROLES if any(role in table.roles for table in tables)]
        self.adopted = join(dict.fromkeys(table.adopted_role for table in tables), "or")
        self._not_at_the_benchmark = f"not at {narration.benchmark(run.plan.stock.benchmark)}"

    def limits(self) -> Table:
        columns = [*self._labels(), *self._limits(), *self._changes(), *self._parts(), *self._risks()]
        stock, scales = self.run.plan.stock, self.scales
        counted = "landings" if stock.limits_count == "landings" else "landings plus dead discards"
        detail = f"Limits count {counted} in {scales.basis}, and are {scales.statistic}, rounded down."
        if self.run.has_risks:
            detail += (
                f" The risks are those of fixing the {self.adopted} in these years, whatever the stock does."
            )
        if any(table.source.scenario.has_overage for table in self.tables):
            detail += " Catches are those to set, before any overage."
        title = f"Advice: {literal(self.tables[0].advice.title)}" if len(self.tables) == 1 else "The advice"
        span = narration.years(self.tables[0].advice.years)
        return Table.of_columns(
            f"{title.rstrip('.')}, {span}.", detail, "advice", columns, list(self._notes())
        )

    def parts(self) -> Table:
        """Landings and dead discards, in weight and in numbers, for the whole fishery and for each quota."""
        lines = [
            (table, year, sector)
            for table, year in self.lines
            for sector in (None, *(limited_sectors(table, "ACL") if table.advice.has_acl else ()))
        ]
        columns = [Column("", "Year", [str(year) for _, year, _ in lines])]
        if len(self.tables) > 1:
            titles = [
                t.advice.title if year == t.years[0] and not sector else "" for t, year, sector in lines
            ]
            columns.insert(0, Column("", "Advice", titles))
        if any(sector for _, _, sector in lines):
            columns.append(Column("", "Sector", [sector.name if sector else "All" for _, _, sector in lines]))
        catches = ("landings", "discards") if self.run.has_discards else ("landings",)
        for role in (role for role in self.roles if role != "ACT"):
            for quantity in (f"{catch}_{measure}" for measure in ("weight", "number") for catch in catches):
                number = replace(self.scales[quantity], down=quantity.startswith("landings"))
                cells = [
                    number(t.catch(role, year, quantity, sector.fleets if sector else ()))
                    if role in t.roles
                    and (role == "ACL" or not sector)  # An OFL and an ABC are the whole stock's.
                    else BLANK
                    for t, year, sector in lines
                ]
                if set(cells) != {BLANK}:
                    landed = "Caught" if self.run.assessment.hides_discards else "Landed"
                    name = landed if quantity.startswith("landings") else "Dead discards"
                    columns.append(Column(role, name, cells, number.unit))
        notes = [f"“{literal(table.advice.title)}”: {self._sources(table)}" for table in self.tables[:12]]
        title = f"The parts of each limit, {narration.years(self.tables[0].advice.years)}."
        detail = (
            "Each figure is a median of its own, so they need not add up."
            if self.scales.statistic == "medians"
            else ""
        )
        return Table.of_columns(title, detail, "advice", columns, notes)

    def _labels(self) -> Iterator[Column]:
        if len(self.tables) > 1:
            yield Column(
                "", "Advice", [t.advice.title if year == t.years[0] else "" for t, year in self.lines]
            )
        yield Column("", "Year", [str(year) for _, year in self.lines])

    def _limits(self) -> Iterator[Column]:
        heading, number = f"Limits on {self.scales.counted}", self.scales.limit
        for role in self.roles:
            cells = [
                number(table.limit(role, year)) if role in table.roles else BLANK
                for table, year in self.lines
            ]
            flags = {
                line: self._not_at_the_benchmark
                for line, (table, year) in enumerate(self.lines)
                if role == "OFL" and year == table.years[0] and self._has_nominal_ofl(table)
            }
            if set(cells) != {BLANK}:
                yield Column(heading, role, cells, number.unit, flags)
        for role in self.roles:
            for sector in self._sectors(role):
                cells = [
                    number(table.limit(role, year, sector.fleets))
                    if sector in limited_sectors(table, role)
                    else BLANK
                    for table, year in self.lines
                ]
                yield Column(
                    "Quota by sector" if role == "ABC" else f"{role} by sector",
                    sector.name,
                    cells,
                    number.unit,
                )

    def _has_nominal_ofl(self, table: AdviceTable) -> bool:
        findings = (finding for finding in self.run.findings if finding.topic == "OFL not at the benchmark")
        return bool(table.advice.ofl) and any(table.advice.source in own.scenarios for own in findings)

    def _sectors(self, role: Role) -> list[p.Group]:
        return list(dict.fromkeys(sector for table in self.tables for sector in limited_sectors(table, role)))

    def _changes(self) -> Iterator[Column]:
        """The adopted limit against the one in force, for the whole fishery and for each sector that has both."""
        for limit in self.run.plan.stock.limits_in_force:
            fleets = limit.sector.fleets if limit.sector else ()
            if (now := today(self.run, fleets)) is None:
                continue
            cells = []
            for table, year in self.lines:
                parts = [
                    table.catch(table.adopted_role, year, quantity, fleets) for quantity in now.quantities
                ]
                cells.append(now.change(None if None in parts else sum(filter(None, parts))))
            yield Column("Change from today", limit.sector.name if limit.sector else self.adopted, cells)

    def _parts(self) -> Iterator[Column]:
        """Both parts of the adopted limit. Where limits count landings, the totals show the ABC to be under the OFL."""
        if not self.run.has_discards:
            return
        stock, number = self.run.plan.stock, self.scales["landings_weight"]
        for quantity, name in list(_PARTS.items())[:2]:
            if quantity != stock.limit_quantity:
                shown = replace(self.scales[quantity], down=quantity == "landings_weight")
                cells = [shown(table.catch(table.adopted_role, year, quantity)) for table, year in self.lines]
                yield Column(f"At the {self.adopted}", name, cells, shown.unit)
        for role in self.roles[:2] if stock.limits_count == "landings" else ():
            cells = [number(table.catch(role, year, "total_yield_weight")) for table, year in self.lines]
            yield Column("With discards", role, cells, number.unit)

    def _risks(self) -> Iterator[Column]:
        chosen = [(chosen_pstar(table, year), year) for table, year in self.lines]
        if any(star and star.sigma is not None for star, _ in chosen):
            yield Column(
                "As chosen", "P*", [f"{star.probability:.3f}" if star else BLANK for star, _ in chosen]
            )
            buffers = [
                f"{star.buffer_in(year):.3f}" if star and star.sigma is not None else BLANK
                for star, year in chosen
            ]
            yield Column("As chosen", "Buffer", buffers)
        for goal in RISKS:
            cells = [true_risk(table.source, table.adopted.in_year(year), goal) for table, year in self.lines]
            if set(cells) != {BLANK}:
                yield Column("If adopted", risk_names(self.run)[goal], cells, "probability")
        if not self.run.needs_rebuilding:
            statistic = self.run.plan.stock.limits_from
            cells = [
                f"{table.adopted.in_year(year).value(statistic, 'depletion'):.0%}"
                for table, year in self.lines
            ]
            yield Column("Stock", "Depletion", cells)

    def _notes(self) -> Iterator[str]:
        yield self._what_the_ofl_assumes()
        if any(map(self._has_nominal_ofl, self.tables)):
            yield (
                f"An OFL marked “{self._not_at_the_benchmark}” is the catch of the scenario that the memo names for "
                "it, which is not the catch at the stock’s overfishing limit."
            )
        if len(self.tables) <= _MOST_DESCRIBED:
            for table in self.tables:
                if shares := _shares(table.advice):
                    yield (
                        f"In “{literal(table.advice.title)}”, {shares}."
                        if len(self.tables) > 1
                        else f"Here {shares}."
                    )
        stars = (chosen_pstar(table, year) for table, year in self.lines)
        if any(star and star.sigma is not None for star in stars):
            yield "P* is the risk that was chosen, and the buffer is the multiple of the limit that it gives."
            if self.run.has_risks:
                yield "The risks if it is adopted are those under this stock’s own uncertainty."
        if any(
            (t.catch("ABC", y, "landings_weight") or 0)
            > (t.catch("OFL", y, "landings_weight") or 0) * 1.000001
            for t, y in self.lines
        ):
            yield "Where the ABC’s landings pass the OFL’s, compare the totals with discards, which the law goes by."
        if self.scales.statistic == "medians" and any(
            t.quotas(t.years[0]) and not t.advice.shares for t in self.tables
        ):
            yield "A sector’s figure is a median of its own, so they need not add up to the whole."
        yield from self._cautions()
        yield from self.scales.unstated

    def _cautions(self) -> Iterator[str]:
        """A caution names the advices that it bears on, unless it bears on all."""
        borne: dict[str, list[str]] = {}
        for table in self.tables:
            for caution in cautions(self.run, *table.advice.scenarios):
                borne.setdefault(caution, []).append(quoted(table.advice.title))
        for caution, titles in borne.items():
            whose = f"The catches of {join(titles, most=4)}"
            yield caution if len(titles) == len(self.tables) else caution.replace("These catches", whose)

    def _what_the_ofl_assumes(self) -> str:
        """The OFL of a later year depends on what was caught before it."""
        said = {}
        for table in self.tables:
            if table.advice.ofl:
                said["the OFL"] = table
            else:
                said["the ABC" if table.advice.abc else "the ACL"] = table
        if len(said) == 1:
            return f"Each year’s OFL assumes that {next(iter(said))} was caught in the years of management before it."
        each = (f"{caught} in “{literal(table.advice.title)}”" for caught, table in said.items())
        return f"Each year’s OFL assumes that the years before it caught {join(each)}, and likewise in the others."

    def _sources(self, table: AdviceTable) -> str:
        def name(scenario: str) -> str:
            return named(self.run, scenario) if len(self.tables) <= _MOST_DESCRIBED else f"`{scenario}`"

        advice, limit = table.advice, narration.benchmark(self.run.plan.stock.benchmark)
        said = [
            f"the OFL is from {name(advice.ofl)}"
            if advice.ofl
            else f"the OFL is the catch at {limit} from that stock",
            f"the ABC from {name(advice.abc)}" if advice.abc else "the ABC is the ACL before its ramp",
        ]
        return join([*said, f"the ACL from {name(advice.acl)}"] if advice.acl else said) + "."


def _shares(advice: p.Advice) -> str:
    said = []
    if advice.acl_share is not None:
        said.append(
            "the ACL is the ABC"
            if advice.acl_share == 1
            else f"the ACL is {percent(advice.acl_share)} of the ABC"
        )
    if advice.shares:
        said.append(f"its shares are {join(f'{percent(own.share)} {own.name}' for own in advice.shares)}")
    for target in advice.targets:
        whose = f"the {target.sector} ACT" if target.sector else "the ACT"
        said.append(f"{whose} is {percent(target.share)} of its ACL")
    return "; ".join(said)
