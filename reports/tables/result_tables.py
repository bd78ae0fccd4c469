"""The report's tables, as text cells taken from the results."""

from dataclasses import replace

import polars as pl

from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.tables.family_tables import reported
from bsbc.reports.text import narration
from bsbc.reports.text.narration import Narrator
from bsbc.reports.text.numbers import BLANK, PROBABILITY, Format, format_for
from bsbc.reports.text.risks import risk, true_risk
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import in_words, literal
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import Outcome, SolvedValue
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.support.formatting import beside_goal, floored, join, rounded, sentence
from bsbc.runtime.support.limits import MAX_YEARS

MANAGEMENT_MARK = "▸"
MOST_COMPARED = 4
_MOST_OF_FAMILIES = 10
_GOALS = {"pr_rebuild": "rebuilt", "pr_overfishing": "overfishing", "pr_overfished": "overfished"}
_HEADINGS = {
    "recruits": "Recruits",
    "F": "F",
    "ssb": "SSB",
    "landings_number": "Landings",
    "landings_weight": "Landings",
    "discards_number": "Dead discards",
    "discards_weight": "Dead discards",
}
_BENCHMARK_ROWS = {
    "F": "Fishing mortality, F",
    "F_full": "F at the most selected age, as projections give it",
    "biomass": "Total biomass",
    "ssb": "Spawning stock, SSB",
    "unfished_ssb": "SSB with no fishing",
    "rebuilt_ssb": "SSB at which the stock is rebuilt",
    "msst": "Overfished threshold, MSST",
    "recruits": "Recruits",
    **{
        f"{catch}_{measure}{suffix}": f"{name} in {words}{tail}"
        for catch, name in (("landings", "Landings"), ("discards", "Dead discards"))
        for suffix, tail in (("", ""), ("_75", ", at 75% of F"))
        for measure, words in (("weight", "weight"), ("number", "numbers"))
    },
    "F_current_ratio": "Current F / benchmark F",
    "ssb_ratio": "SSB in {terminal} / benchmark SSB",
    "msst_ratio": "SSB in {terminal} / MSST",
}

_TEST_ROWS = {
    "overfished": "Overfished, by the council’s test",
    "approaching_overfished": "Approaching an overfished state, by its test",
}


class Tables:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.run = run = run_of(results)
        self.narrator = Narrator(run.assessment)
        self.scales = scales_of(run)
        self.outcomes = reported(run)
        self.quantities = [q for q in _HEADINGS if run.has_discards or not q.startswith("discards")]
        if (
            "number_unit" in run.assessment.layout.unstated
        ):  # Catches in an unknown unit would tell nobody much.
            self.quantities = [q for q in self.quantities if not q.endswith("_number")]

    def formats(self, outcome: Outcome) -> dict[str, Format]:
        found = {quantity: self.scales[quantity] for quantity in self.quantities}
        if not self.run.needs_rebuilding:
            found["depletion"] = self.scales["depletion"]
        if any(map(p.catch_of, outcome.solved)):
            found["landings_weight"] = replace(found["landings_weight"], down=True)
        return found

    def scenario(self, outcome: Outcome) -> Table:
        scenario, formats = outcome.scenario, self.formats(outcome)
        series = {quantity: self.run.tabled(outcome, quantity).tolist() for quantity in formats}
        rows = [
            Row(
                [
                    str(year.year),
                    *(formats[q](value) for q in formats for value in series[q][index]),
                    *([risk(outcome, year, "pr_rebuild")] if self.run.needs_rebuilding else []),
                ],
                year.year == scenario.management_from,
            )
            for index, year in enumerate(outcome.years)
        ]
        groups = [
            ColumnGroup(
                _HEADINGS.get(q, "Depletion"), ("Base", self.run.plan.stock.average.capitalize()), number.unit
            )
            for q, number in formats.items()
        ]
        if self.run.needs_rebuilding:
            groups.append(ColumnGroup("Pr", ["rebuilt"]))
        title = f": {literal(scenario.title)}" if scenario.title else ""
        detail = "Catches include the overage." if scenario.has_overage else ""
        if scenario.recompute_benchmarks:
            limit, full_F = (
                narration.benchmark(self.run.plan.stock.benchmark),
                outcome.benchmarks.target.F_full[0],
            )
            detail += (
                f" On this scale of F, the base run’s recomputed {limit} is {formats['F'](float(full_F))}."
            )
        heading = f"Projection for `{scenario.name}`{title}".rstrip(".") + "."
        return Table(heading, detail.strip(), [ColumnGroup("", ["Year"]), *groups], rows, "projection")

    def comparisons(self) -> list[Table]:
        """Tables for the `compare` years, where there are more than the summary has room for."""
        years = self.run.compared_years
        return [
            Table(
                f"Probability of rebuilding, {narration.years((some[0], some[-1]))}.",
                "",
                [ColumnGroup("", ["Scenario", *map(str, some)])],
                [Row([o.scenario.name, *probabilities(o, some)]) for o in self.outcomes],
                "plain",
            )
            for some in (years[i : i + 10] for i in range(0, len(years), 10))
            if self.outcomes and len(years) > MOST_COMPARED and self.run.needs_rebuilding
        ]

    def _status_notes(self) -> list[str]:
        statuses = {solution.status for outcome in self.outcomes for solution in outcome.solutions}
        notes = {
            "unattainable": "† Unattainable: the goal is not met even at 0.",
            "capped": "‡ Capped: the goal still holds at the highest F allowed.",
        }
        return [note for status, note in notes.items() if status in statuses]

    def _multiplied(self, rule: p.Solve | p.Pstar, benchmark: str) -> str:
        """What a rate's multiplier multiplies."""
        fleets = next(
            (s.fleets for s in self.run.plan.stock.sectors or () if s.name == rule.sector), (rule.sector,)
        )
        is_bycatch = self.narrator.fixed and not set(fleets) & set(managed_fleets(self.run.assessment))
        return "its fixed F" if rule.sector and is_bycatch else narration.benchmark(benchmark)

    def solved_for(self, solution: SolvedValue) -> str:
        rule, stock = solution.rule, self.run.plan.stock
        variable = in_words(notation.variable(rule))
        if isinstance(rule, p.Pstar):
            when = ", first year" if rule.varies else ""
            return f"{variable} / {self._multiplied(rule, rule.benchmark) if rule.benchmark else 'OFL'}{when}"
        if p.catch_of(rule):
            return f"{variable} to set, in {stock.weight_unit}"
        return (
            "reallocation"
            if rule.variable == "reallocate"
            else f"{variable} / {self._multiplied(rule, stock.benchmark)}"
        )

    def solved(self, outcome: Outcome) -> list[str]:
        """A sentence for each value that the scenario's rules leave to be found."""
        found = []
        for solution in outcome.solutions:
            rule, stock = solution.rule, self.run.plan.stock
            value = solved_value(solution, 4).rstrip("†‡")
            if isinstance(rule, p.Pstar):
                of = self._multiplied(rule, rule.benchmark) if rule.benchmark else "the OFL"
                when = f" in {outcome.scenario.pstars()[rule][0]}" if rule.varies else ""
                found.append(sentence(f"{narration.pstar(rule)} gives {value}\xa0×\xa0{of}{when}"))
                continue
            unit = (
                f"\xa0{stock.weight_unit}"
                if p.catch_of(rule)
                else f"\xa0×\xa0{self._multiplied(rule, stock.benchmark)}"
            )
            name = "factor" if rule.variable == "reallocate" else in_words(notation.variable(rule))
            status = {
                "unattainable": ", and even that misses the goal",
                "capped": ", the most that is allowed",
            }.get(solution.status, "")
            found.append(
                f"The solve gives {value}{unit if rule.variable != 'reallocate' else ''} for "
                f"{'the ' if rule.variable == 'reallocate' else ''}{name}{status}."
            )
        return found

    def multipliers(self) -> Table | None:
        rows = []
        for outcome in self.outcomes:
            for solution in outcome.solutions:
                rule, what = solution.rule, self.solved_for(solution)
                if isinstance(rule, p.Pstar):
                    of = narration.benchmark(rule.benchmark or self.run.plan.stock.benchmark)
                    goal = f"P* against {of}"
                else:
                    goal = f"Pr({_GOALS[rule.goal]}) in {narration.years((rule.goal_years[0], rule.year))}"
                errors = (
                    solution.standard_error,
                    solution.simulation_error if isinstance(rule, p.Solve) else None,
                )
                cells = [outcome.scenario.name, what, goal, solution.status, solved_value(solution, 4)]
                cells += [BLANK if error is None else _digits(error, rule, 4) for error in errors]
                goals = [solution.target] if isinstance(rule, p.Solve) else []
                achieved = BLANK
                if solution.achieved is not None and (goals or self.run.has_risks):
                    achieved = beside_goal(solution.achieved, *goals)
                rows.append(Row([*cells, PROBABILITY(solution.target), achieved]))
        columns = [
            "Scenario",
            "Solved for",
            "Goal",
            "Status",
            "Value",
            "SE",
            "Sim. error",
            "Target",
            "Achieved",
        ]
        covers = "the size of the ensemble as well as the" if self.run.assessment.members else "only the"
        detail = (
            f"Values are rounded down. The standard error (SE) covers {covers} number of replicates, and the "
            "simulation error is how far the value moves from one seed to the next."
        )
        if any(outcome.scenario.pstars() for outcome in self.outcomes):
            detail += (
                " P* sets only its own rule: under current discards, that is landings F alone. What is achieved is "
                "the scenario’s highest risk, with its discards and any overage."
            )
        if any(star.points for outcome in self.outcomes for star in outcome.scenario.pstars()):
            detail += (
                " For a P* that follows the stock, the value, the target and the risk are its first year’s."
            )
        table = Table(
            "Solved values and P* multipliers.",
            detail,
            [ColumnGroup("", columns)],
            rows,
            "plain",
            4,
            self._status_notes(),
        )
        return table if rows else None

    def benchmarks(self) -> list[Table]:
        shared: dict[tuple[str, int], list[str]] = {}
        own = {None, *(outcome.scenario.name for outcome in self.outcomes)}
        for name, scenario, source in (found for found in self.run.benchmark_sets if found[1] in own):
            shared.setdefault((name, id(source)), []).extend([scenario] if scenario else [])
        return [
            *(self._benchmark(name, scenarios) for (name, _), scenarios in shared.items()),
            *([self._benchmark("current", [])] if self.run.assessment.has_current_F else []),
        ]

    def _benchmark(self, name: str, scenarios: list[str]) -> Table:
        frame, terminal = (
            self.results.benchmarks.filter(benchmark=name),
            self.run.assessment.layout.terminal_year,
        )
        sets = [
            frame.filter(pl.col("scenario").is_null()),
            *(frame.filter(scenario=s) for s in scenarios[:1]),
        ]
        values = [{row[2]: row[3:] for row in part.iter_rows()} for part in sets]
        shown = 3 if self.run.assessment.members else 1
        rows = []
        for quantity, label in _BENCHMARK_ROWS.items():
            if quantity == "F_full" and self.run.assessment.layout.F_is_summed:
                continue  # It is the row for F again.
            if "_number" in quantity and "landings_number" not in self.quantities:
                continue
            if all(quantity in found for found in values) and (
                self.run.has_discards or "discards" not in quantity
            ):
                numbers = [number for found in values for number in found[quantity][1 : 1 + shown]]
                unit = values[0][quantity][0] or ""
                number = (
                    self.scales[quantity] if quantity in self.scales else format_for(numbers, unit, widest=7)
                )
                if quantity == "F" and self.run.assessment.fishing.rate_is_summed:
                    label = "F, summed over the fleets" + (
                        " that are not fixed" if self.narrator.fixed else ""
                    )
                if quantity == "rebuilt_ssb" and not self.run.needs_rebuilding:
                    label = "Target SSB"
                rows.append(Row([label.format(terminal=terminal), number.unit, *map(number, numbers)]))
        for quantity, label in _TEST_ROWS.items():
            if quantity in values[0] and not scenarios:
                rows.append(Row([label, "", "yes" if values[0][quantity][1] else "no", *[""] * (shown - 1)]))
        headings = ["As assessed", "Recomputed"] if scenarios else [""]
        groups = [
            ColumnGroup("", ["Quantity", "Unit"]),
            *(ColumnGroup(h, ["Base", "Median", "SE"][:shown]) for h in headings),
        ]
        spread = (
            "The median and SE (the standard deviation) are across the ensemble’s members."
            if shown > 1
            else ""
        )
        spread = f"{spread} SSB is at spawning time. {self.scales.weights}".strip()
        if name == "current":
            detail = (
                f"SSB is for {terminal}; F is the geometric mean, and catches the mean, of {history.current_period}."
                if (history := self.run.assessment.history)
                else f"F is {self.run.assessment.current_in_words}."
            )
            notes = (
                [
                    "A scenario’s medians are across replicates, which draw some members more often than others, so "
                    "its median of current F can differ from this one."
                ]
                if shown > 1 and self.run.plan.sampling == "random"
                else []
            )
            return Table(
                "The stock and its fishery now.", f"{detail} {spread}", groups, rows, "plain", 2, notes
            )
        whose = f", recomputed for {join((f'`{s}`' for s in scenarios), most=6)}" if scenarios else ""
        return Table(
            f"Benchmarks and status at {narration.benchmark(name)}{whose}.", spread, groups, rows, "plain", 2
        )

    def rebuilding(self) -> Table | None:
        def span(years: float | None, start: int) -> str:
            return "not reached" if years is None else f"{round(years, 1):g} ({start + int(years) - 1})"

        rows = []
        own = {outcome.scenario.name for outcome in self.outcomes}
        of_cases = [time for time in self.run.rebuilding if not own.intersection(time.scenarios)]
        left_out = of_cases[_MOST_OF_FAMILIES:]
        for time in (time for time in self.run.rebuilding if time not in left_out and not time.is_needless):
            maxima = time.maxima()
            options = ("Tmax", "Tmax_generation", "Tmax_75_percent_F", "Tmax_twice_Tmin")
            cases = [name for name in time.scenarios if name not in own]
            names = [name for name in time.scenarios if name in own] + (
                [join(cases, most=1)] if cases else []
            )
            cells = [", ".join(names), str(time.start), span(time.no_fishing, time.start)]
            cells.append(f"{time.generation_time:.1f}")
            rows.append(
                Row(cells + [span(maxima[key], time.start) if key in maxima else BLANK for key in options])
            )
        groups = [
            ColumnGroup("", ["Scenarios", "Start", "Tmin", "Generation"]),
            ColumnGroup("Tmax", ["Ten years", "Tmin + generation", "At 75% of F", "2 × Tmin"]),
        ]
        detail = f"In years, with the last year in brackets. The search runs for {MAX_YEARS} years."
        notes = (
            [f"The CSV file has the {len(left_out):,} other times of the families’ cases."]
            if left_out
            else []
        )
        return Table("Rebuilding time.", detail, groups, rows, "plain", 1, notes) if rows else None


def probabilities(outcome: Outcome, years: list[int]) -> list[str]:
    """The probability of rebuilding in each year, which is blank after the scenario's last."""
    last = outcome.scenario.last_year
    return [true_risk(outcome, outcome.in_year(year), "pr_rebuild") if year <= last else "" for year in years]


def _digits(value: float, rule: p.Solve | p.Pstar, digits: int) -> str:
    is_amount = isinstance(rule, p.Solve) and p.catch_of(rule)
    return rounded(value, digits) if is_amount else f"{value:.{digits}f}"


def solved_value(solution: SolvedValue, digits: int = 3) -> str:
    """A solved value as text, rounded down so that it meets its goal when it is typed back."""
    mark = {"unattainable": "†", "capped": "‡"}.get(solution.status, "")
    decimals = len(_digits(solution.value, solution.rule, digits).partition(".")[2])
    return f"{floored(solution.value, decimals):,.{decimals}f}{mark}"
