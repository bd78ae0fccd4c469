"""What lies behind each `advice`'s limits: the risks of adopting them, and their landings and dead discards."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bsbc.reports.tables.cells import Column, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import cautions, risk_names, true_risk
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import quoted
from bsbc.runtime import plan as p
from bsbc.runtime.results.advice import LIMIT, RISKS, AdviceTable, Role
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import join

_ROLES: tuple[Role, ...] = ("OFL", "ABC", "ACL", "ACT")
_PARTS = {"landings_weight": "Landings", "discards_weight": "Dead discards", "total_yield_weight": "Total"}


def sharing_years(run: Run) -> list[list[AdviceTable]]:
    """The advices that cover the same years become one table."""
    groups: dict[range, list[AdviceTable]] = {}
    for table in run.advice:
        groups.setdefault(table.years, []).append(table)
    return list(groups.values())


class LimitTables:
    def __init__(self, run: Run, tables: Sequence[AdviceTable]) -> None:
        self.run, self.tables, self.scales = run, tables, scales_of(run)
        self.lines = [(table, year) for table in tables for year in table.years]
        self.roles = [role for role in _ROLES if any(role in table.roles for table in tables)]
        self.adopted = join(dict.fromkeys(table.adopted_role for table in tables), "or")

    def risks(self) -> Table:
        stock, scales = self.run.plan.stock, self.scales
        limits = [
            scales.limit(self._catch(table, table.adopted_role, year, LIMIT)) for table, year in self.lines
        ]
        adopted = Column("To set", self.adopted, limits, scales.limit.unit)
        columns = [*self._labels(), adopted, *self._parts(), *self._risks()]
        counted = "landings" if stock.limits_count == "landings" else "landings plus dead discards"
        basis = f"{self.run.limit_basis} weight".strip()
        detail = f"Limits count {counted} in {basis}, rounded down. Those from a run are {scales.statistic}."
        if self.run.has_risks:
            detail += (
                f" The risks are those of fixing the {self.adopted} in these years, whatever the stock does."
            )
        if any(table.source.scenario.has_overage for table in self.tables):
            detail += " Catches are those to set, before any overage."
        span = narration.years(self.tables[0].advice.years)
        return Table.of_columns(
            f"What follows from adopting the advice, {span}.", detail, "advice", columns, list(self._notes())
        )

    def parts(self) -> Table:
        """Landings and dead discards, in weight and in numbers, for the whole fishery and for each quota."""
        lines = [
            (table, year, sector)
            for table, year in self.lines
            for sector in (None, *(table.limited_sectors("ACL") if table.advice.has_acl else ()))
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
        measures = (
            ("weight",) if "number_unit" in self.run.assessment.layout.unstated else ("weight", "number")
        )
        for role in (role for role in self.roles if role != "ACT"):
            for quantity in (f"{catch}_{measure}" for measure in measures for catch in catches):
                number = replace(self.scales[quantity], down=quantity.startswith("landings"))
                cells = [
                    number(self._catch(t, role, year, quantity, sector.fleets if sector else ()))
                    if role in t.roles
                    and (role == "ACL" or not sector)  # An OFL and an ABC are the whole stock's.
                    else BLANK
                    for t, year, sector in lines
                ]
                if set(cells) != {BLANK}:
                    landed = "Caught" if self.run.assessment.hides_discards else "Landed"
                    name = landed if quantity.startswith("landings") else "Dead discards"
                    columns.append(Column(role, name, cells, number.unit))
        title = f"The parts of each limit, {narration.years(self.tables[0].advice.years)}."
        detail = (
            "Each figure is a median of its own, so they need not add up."
            if self.scales.statistic == "medians"
            else ""
        )
        notes = [f"Weights are {self.run.limit_basis}."] if self.run.plan.stock.limits_in else []
        return Table.of_columns(title, detail, "advice", columns, notes)

    def _catch(
        self, table: AdviceTable, role: Role, year: int, quantity: str, fleets: p.Fleets = ()
    ) -> float | None:
        value = table.catch(role, year, quantity, fleets)
        return value * table.stock.limit_factor if value and quantity.endswith("weight") else value

    def _labels(self) -> Iterator[Column]:
        if len(self.tables) > 1:
            yield Column(
                "", "Advice", [t.advice.title if year == t.years[0] else "" for t, year in self.lines]
            )
        yield Column("", "Year", [str(year) for _, year in self.lines])

    def _parts(self) -> Iterator[Column]:
        """Both parts of the adopted limit. Where limits count landings, the totals show the ABC to be under the OFL."""
        if not self.run.has_discards:
            return
        stock, number = self.run.plan.stock, self.scales["landings_weight"]
        for quantity, name in list(_PARTS.items())[:2]:
            if quantity != stock.limit_quantity:
                shown = replace(self.scales[quantity], down=quantity == "landings_weight")
                cells = [
                    shown(self._catch(table, table.adopted_role, year, quantity))
                    for table, year in self.lines
                ]
                yield Column(f"At the {self.adopted}", name, cells, shown.unit)
        for role in self.roles[:2] if stock.limits_count == "landings" else ():
            cells = [
                number(self._catch(table, role, year, "total_yield_weight")) for table, year in self.lines
            ]
            yield Column("With discards", role, cells, number.unit)

    def _risks(self) -> Iterator[Column]:
        chosen = [
            (table.outcome("ABC").scenario.in_year(year).pstar, table.outcome("ABC").in_year(year))
            for table, year in self.lines
        ]
        if any(star and star.sigma is not None for star, _ in chosen):
            yield Column(
                "As chosen",
                "P*",
                [f"{year.chosen_risk(star):.3f}" if star else BLANK for star, year in chosen],
            )
            buffers = [
                f"{year.buffer(star):.3f}" if star and star.sigma is not None else BLANK
                for star, year in chosen
            ]
            yield Column("As chosen", "Buffer", buffers)
        for goal in RISKS:
            cells = [
                true_risk(table.source, table.adopted.in_year(year), goal)
                if year in table.years_at_risk
                else BLANK
                for table, year in self.lines
            ]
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
        stars = [table.outcome("ABC").scenario.in_year(year).pstar for table, year in self.lines]
        if any(star and star.sigma is not None for star in stars):
            yield "P* is the risk that was chosen, and the buffer is the multiple of the limit that it gives."
            if any(star and star.points for star in stars):
                yield "P* follows the SSB of the year before" + (
                    ", in the base run."
                    if self.run.plan.stock.limits_from == "base"
                    else f", in each replicate. The figures here are those that give the {self.scales.statistic}."
                )
            if self.run.has_risks:
                yield "The risks if it is adopted are those under this stock’s own uncertainty."
        if any(len(t.years_at_risk) < len(t.years) for t in self.tables):
            yield "A year whose catch was observed has no risk."
        if any(t.years_above("ABC", "OFL", "landings_weight") for t in self.tables):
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
