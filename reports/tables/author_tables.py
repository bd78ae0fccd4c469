"""Each `table` of the memo: years down and scenarios across, or a decision table with the states across."""

from collections.abc import Iterator
from dataclasses import replace

from bsbc.reports.tables.cells import Column, Table
from bsbc.reports.tables.fitting import height
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK, PROBABILITY, Format, format_for
from bsbc.reports.text.risks import holds_a_rate, risk_names, true_risk
from bsbc.reports.text.scales import scales_of, ssb_unit
from bsbc.reports.text.wording import literal, scenario_title
from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import StateRun
from bsbc.runtime.results.advice import RISKS
from bsbc.runtime.results.author_tables import stands_once, statistic_of, table_cells
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.results.run import Run

_MOST_COLUMNS, _PAGE_HEIGHT = 12, 640.0
_HEADINGS = {
    "recruits": "Recruits",
    "F": "F",
    "F_landed": "Landings F",
    "F_discard": "Discard F",
    "ssb": "SSB",
    "landings_number": "Landings",
    "landings_weight": "Landings",
    "discards_number": "Dead discards",
    "discards_weight": "Dead discards",
    "index": "Index",
    "spr": "SPR",
    "F_ratio": "F over its limit",
    "ofl_landings_weight": "OFL landings",
    "ofl_discards_weight": "OFL dead discards",
    "intended_landings_weight": "Landings to set",
    "total_yield_weight": "Total catch",
    "ofl_total_weight": "OFL total catch",
    "depletion": "Depletion",
    "biomass": "Biomass",
}
_MEANINGS = {
    "total_yield_weight": "Total catch is landings plus dead discards.",
    "depletion": "Depletion is SSB over unfished SSB.",
    "biomass": "Biomass is on 1 January.",
    **dict.fromkeys(
        ("ofl_landings_weight", "ofl_discards_weight", "ofl_total_weight"),
        "Each OFL assumes that its scenario’s catches were taken in the years before it.",
    ),
}


def state_title(state: StateRun) -> str:
    return "The assessment" if state.name == p.MAIN_STATE else state.title or state.name


class AuthorTables:
    def __init__(self, run: Run, table: p.AuthorTable) -> None:
        self.run, self.table, self.scales = run, table, scales_of(run)
        self.years = range(table.years[0], table.years[1] + 1)
        self.values = {cell[:4]: cell.value for cell in table_cells(run, table)}

    def printed(self) -> list[Table]:
        """One table, or several where it is too wide for the page or a scenario's rows would not stay together."""
        if self.run.states:
            tables = [part for names in self._pages() for part in self._parts(*self._decision_columns(names))]
        else:
            tables = self._parts(*self._plain_columns())
        return [tables[0], *(replace(part, title=f"{part.title[:-1]}, continued.") for part in tables[1:])]

    def _pages(self) -> list[list[str]]:
        """The scenarios of a decision table, as many to a page as it holds."""
        pages: list[list[str]] = [[]]
        for name in self.table.scenarios:
            together = self._parts(*self._decision_columns([*pages[-1], name]))
            if pages[-1] and max(map(height, together)) > _PAGE_HEIGHT:
                pages.append([])
            pages[-1].append(name)
        return pages

    def _parts(self, labels: list[Column], columns: list[list[Column]]) -> list[Table]:
        blocks: list[list[Column]] = [[]]
        for own in columns:
            if blocks[-1] and len(blocks[-1]) + len(own) > _MOST_COLUMNS:
                blocks.append([])
            blocks[-1] += own
        title, kind = literal(self.table.title).rstrip("."), "states" if self.run.states else "author"
        return [
            Table.of_columns(
                f"{title}.",
                self._detail(),
                kind,
                [*labels, *block],
                self._notes(),
            )
            for block in blocks
        ]

    def _plain_columns(self) -> tuple[list[Column], list[list[Column]]]:
        columns = [
            Column(
                self._heading(quantity),
                scenario_title(self.run.plan, name),
                self._cells(name, None, quantity),
                self._format(quantity).unit,
            )
            for quantity in self.table.quantities
            for name in self.table.scenarios
        ]
        size = min(len(self.table.scenarios), _MOST_COLUMNS)
        blocks = [columns[start : start + size] for start in range(0, len(columns), size)]
        return [Column("", "Year", [str(year) for year in self.years])], blocks

    def _decision_columns(self, names: list[str]) -> tuple[list[Column], list[list[Column]]]:
        lines = [(name, year) for name in names for year in self.years]
        titles = [
            scenario_title(self.run.plan, name) if year == self.years[0] else "" for name, year in lines
        ]
        labels = [Column("", "Scenario", titles), Column("", "Year", [str(year) for _, year in lines])]

        def column(heading: str, state: str | None, quantity: str) -> Column:
            cells = [cell for name in names for cell in self._cells(name, state, quantity)]
            unit = self._format(quantity).unit
            return Column(heading, self._heading(quantity) + (f" ({unit})" if unit else ""), cells)

        once = [
            column("In every state", None, q)
            for q in self.table.quantities
            if stands_once(q) and q not in RISKS
        ]
        blocks = []
        for state in self.run.states:
            own = [
                column(state_title(state), state.name, q) for q in self.table.quantities if not stands_once(q)
            ]
            if supplied := dict(self._shortfalls(state, lines)):
                own = own or [Column(state_title(state), "Catch", [""] * len(lines))]
                own[0] = replace(own[0], flags=supplied)
            blocks.append(own)
        risks = [column("In the assessment", None, q) for q in self.table.quantities if q in RISKS]
        return [*labels, *once], [*filter(None, [*blocks, risks])] or [[]]

    def _shortfalls(self, state: StateRun, lines: list[tuple[str, int]]) -> Iterator[tuple[int, str]]:
        counted = [
            quantity
            for quantity in self.table.quantities
            if quantity in ("landings_weight", "total_yield_weight")
        ]
        quantity = counted[0] if counted else self.run.plan.stock.limit_quantity
        for line, (name, year) in enumerate(lines):
            if (own := state.outcomes[name].in_year(year)).base_missed_a_quota:
                yield (
                    line,
                    f"{state.name} gives only {self._format(quantity).with_unit(own.value('base', quantity))}",
                )

    def _heading(self, quantity: str) -> str:
        names = {str(goal): f"Pr({name.lower()})" for goal, name in risk_names(self.run).items()}
        return names.get(quantity) or _HEADINGS[quantity]

    def _format(self, quantity: str) -> Format:
        if quantity in RISKS or quantity in ("spr", "F_ratio"):
            return PROBABILITY
        if quantity in self.scales and not (self.run.states and quantity in ("ssb", "recruits")):
            is_limit = quantity.startswith(("ofl", "intended", "landings_weight", "total_yield"))
            return replace(self.scales[quantity], down=is_limit and quantity != "ofl_discards_weight")
        unit = ssb_unit(self.run) if quantity == "ssb" else self.run.units[quantity]
        return format_for([value for key, value in self.values.items() if key[3] == quantity], unit)

    def _cells(self, name: str, state: str | None, quantity: str) -> list[str]:
        if goal := next((goal for goal in RISKS if goal == quantity), None):
            outcome = self.run.outcome(name)
            return [true_risk(outcome, outcome.in_year(year), goal) for year in self.years]
        number = self._format(quantity)
        return [number(self.values.get((name, state, year, quantity))) or BLANK for year in self.years]

    def _detail(self) -> str:
        span = narration.years(self.table.years)
        if self.run.states:
            return (
                f"Base runs, {span}. Each scenario’s catch is worked out in the assessment, and each fleet’s is then "
                "taken from every state of nature. The states are in the order of their starting SSB."
            )
        names = {"median": "Medians", "mean": "Means", "base": "The base run"}
        return f"{names[statistic_of(self.run)]}, {span}."

    def _notes(self) -> list[str]:
        quantities = self.table.quantities
        notes = list(dict.fromkeys(_MEANINGS[quantity] for quantity in quantities if quantity in _MEANINGS))
        lines = [(name, year) for name in self.table.scenarios for year in self.years]
        if any(any(self._shortfalls(state, lines)) for state in self.run.states):
            notes.append(
                "“Gives only” marks a catch that the stock cannot supply, with the catch that it does."
            )
        if any(quantity.endswith("_weight") for quantity in quantities):
            notes.append(f"Limits and landings are rounded down. {self.scales.weights}")
        if set(quantities) & set(RISKS):
            held = (holds_a_rate(self.run.plan.scenario(name).managed) for name in self.table.scenarios)
            if not self.run.has_risks:
                notes.append(risk_basis(self.run.plan.stock, self.run.assessment))
            elif any(held):
                notes.append("Where a scenario’s rule is a rate, its risks hold if F is held.")
        return notes
