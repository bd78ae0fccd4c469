"""The report's tables, as text cells taken from the results."""

from dataclasses import replace

import polars as pl

from bsbc.reports import narration
from bsbc.reports.advice_tables import holds_a_rate, risk
from bsbc.reports.narration import Narrator
from bsbc.reports.numbers import BLANK, PROBABILITY, Format, format_for
from bsbc.reports.table import Group, Row, Table
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import STATISTICS, Outcome, SolvedValue
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.support.formatting import beside_goal, floored, join, percent, rounded
from bsbc.runtime.support.limits import MAX_YEARS

MANAGEMENT_MARK = "▸"
_MOST_COMPARED = 4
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


class Tables:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.run = run = run_of(results)
        self.narrator = Narrator(run.assessment)
        self.quantities = [q for q in _HEADINGS if run.has_discards or not q.startswith("discards")]

    def formats(self, outcome: Outcome) -> dict[str, Format]:
        run = self.run
        found = {q: format_for(run.series(outcome, q)[:, :2].flat, run.units[q]) for q in self.quantities}
        if any(map(p.catch_of, outcome.solved)):
            found["landings_weight"] = replace(found["landings_weight"], down=True)
        return found

    def scenario(self, outcome: Outcome) -> Table:
        scenario, formats = outcome.scenario, self.formats(outcome)
        series = {quantity: self.run.series(outcome, quantity)[:, :2].tolist() for quantity in formats}
        rows = [
            Row(
                [
                    str(year.year),
                    *(formats[q](value) for q in formats for value in series[q][index]),
                    risk(outcome, year, "pr_rebuild"),
                ],
                year.year == scenario.management_from,
            )
            for index, year in enumerate(outcome.years)
        ]
        groups = [Group(_HEADINGS[q], ("Base", "Median"), number.unit) for q, number in formats.items()]
        span = narration.years((outcome.years[0].year, scenario.last_year))
        title = f": {scenario.title}".replace("`", "``") * bool(scenario.title)
        marked = f" {MANAGEMENT_MARK} marks {scenario.management_from}, the first year of management."
        return Table(
            f"Projection for `{scenario.name}`{title}".rstrip(".") + ".",
            f"Base run and median of {self.run.plan.replicates:,} replicates, {span}."
            + marked * bool(scenario.managed),
            [Group("", ["Year"]), *groups, Group("Pr", ["rebuilt"])],
            rows,
            "projection",
        )

    def summary(self) -> Table:
        run = self.run
        compared = run.compared_years
        catches = [("intended_landings_weight", "Landings to set"), ("discards_weight", "Dead discards")][
            : 1 + run.has_discards
        ]
        firsts = [outcome.first_managed(2) for outcome in run.outcomes]
        unit = run.units["landings_weight"]
        formats = [
            replace(format_for((y.median(row) for ys in firsts for y in ys), unit), down="landings" in row)
            for row, _ in catches
        ]
        briefs = self.narrator.in_brief(run.plan.scenarios)
        beside = compared if len(compared) <= _MOST_COMPARED else compared[-1:]
        rows = []
        for outcome, years in zip(run.outcomes, firsts, strict=True):
            cells = [outcome.scenario.name, briefs[outcome.scenario.name], str(years[0].year)]
            cells.append(", ".join(_value(solution) for solution in outcome.solutions))
            cells.append(PROBABILITY(years[0].median("F_landed")))
            for (row, _), number in zip(catches, formats, strict=True):
                cells += [*(number(year.median(row)) for year in years), ""][:2]
            rows.append(Row(cells + probabilities(outcome, beside)))
        groups = [
            Group("", ["Scenario", "Rule", "Year\xa01", "Solved"]),
            Group("Landings", ["Year\xa01"], "F"),
            *(
                Group(n, ["Year\xa01", "Year\xa02"], f.unit)
                for (_, n), f in zip(catches, formats, strict=True)
            ),
            Group("Pr(rebuilt)", [str(year) for year in beside]),
        ]
        detail = "Medians in the first two years of management. “Solved” is the solved or P* multiplier."
        if any(holds_a_rate(outcome.scenario.managed) for outcome in run.outcomes):
            detail += " Where the rule is a rate, its probabilities hold if F is held."
        return Table("The scenarios at a glance.", detail, groups, rows, "summary", 2, self._status_notes())

    def comparisons(self) -> list[Table]:
        """More `compare` years than the summary has room for."""
        years = self.run.compared_years
        return [
            Table(
                f"Probability of rebuilding, {narration.years((some[0], some[-1]))}.",
                "",
                [Group("", ["Scenario", *map(str, some)])],
                [Row([o.scenario.name, *probabilities(o, some)]) for o in self.run.outcomes],
                "plain",
            )
            for some in (years[i : i + 10] for i in range(0, len(years) * (len(years) > _MOST_COMPARED), 10))
        ]

    def _status_notes(self) -> list[str]:
        statuses = {solution.status for outcome in self.run.outcomes for solution in outcome.solutions}
        notes = {
            "unattainable": "† Unattainable: the goal is not met even at 0.",
            "capped": "‡ Capped: the goal still holds at the highest F allowed.",
        }
        return [note for status, note in notes.items() if status in statuses]

    def multipliers(self) -> Table | None:
        rows = []
        for outcome in self.run.outcomes:
            for solution in outcome.solutions:
                rule, stock = solution.rule, self.run.plan.stock
                of = narration.benchmark(
                    (rule.benchmark if isinstance(rule, p.Pstar) else None) or stock.benchmark
                )
                what = f"{notation.variable(rule)} / {of}"
                if isinstance(rule, p.Pstar):
                    what = f"{notation.variable(rule)} / OFL" if p.catch_of(rule) else what
                    goal = f"P*, Pr(overfishing) against {of}"
                else:
                    what = f"{notation.variable(rule)}, in {stock.weight_unit}" if p.catch_of(rule) else what
                    what = "reallocation" if rule.variable == "reallocate" else what
                    goal = f"Pr({_GOALS[rule.goal]}) in {narration.years((rule.goal_years[0], rule.year))}"
                errors = (
                    solution.standard_error,
                    solution.simulation_error if isinstance(rule, p.Solve) else None,
                )
                cells = [outcome.scenario.name, what, goal, solution.status, _value(solution, 4)]
                cells += [BLANK if error is None else _digits(error, rule, 4) for error in errors]
                goals = [solution.target] * isinstance(rule, p.Solve)
                achieved = BLANK if solution.achieved is None else beside_goal(solution.achieved, *goals)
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
        if any(outcome.scenario.pstars() for outcome in self.run.outcomes):
            detail += (
                " For P*, what is achieved is the scenario's highest risk, with its discards and any overage."
            )
        table = Table(
            "Solved and P* multipliers.", detail, [Group("", columns)], rows, "plain", 4, self._status_notes()
        )
        return table if rows else None

    def benchmarks(self) -> list[Table]:
        shared: dict[tuple[str, int], list[str]] = {}
        for name, scenario, source in self.run.benchmark_sets:
            shared.setdefault((name, id(source)), []).extend([scenario] if scenario else [])
        return [
            *(self._benchmark(name, scenarios) for (name, _), scenarios in shared.items()),
            self._benchmark("current", []),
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
            if all(quantity in found for found in values) and (
                self.run.has_discards or "discards" not in quantity
            ):
                numbers = [number for found in values for number in found[quantity][1 : 1 + shown]]
                number = format_for(numbers, values[0][quantity][0] or "", widest=7)
                rows.append(Row([label.format(terminal=terminal), number.unit, *map(number, numbers)]))
        headings = ["As assessed", "Recomputed"] if scenarios else [""]
        groups = [
            Group("", ["Quantity", "Unit"]),
            *(Group(h, ["Base", "Median", "SE"][:shown]) for h in headings),
        ]
        spread = "The median and SE (the standard deviation) are across the ensemble's members." * (shown > 1)
        if name == "current":
            detail = (
                f"SSB is for {terminal}; F is the geometric mean, and catches "
                f"the mean, of {self.run.assessment.current_period}."
            )
            return Table("The stock and its fishery now.", f"{detail} {spread}", groups, rows, "plain", 2)
        whose = f", recomputed for {join((f'`{s}`' for s in scenarios), most=6)}" if scenarios else ""
        return Table(
            f"Benchmarks and status at {narration.benchmark(name)}{whose}.", spread, groups, rows, "plain", 2
        )

    def allocation(self, outcome: Outcome) -> list[Table]:
        levels, tables = list(outcome.allocation(self.run.units["landings_weight"])), []
        shares = join(f"{sector.name} {percent(sector.share)}" for sector in outcome.scenario.allocation)
        for unit in dict.fromkeys(level.unit for level in levels):
            amounts = {(x.year, x.sector, x.statistic): x[-5:] for x in levels if x.unit == unit}
            number = format_for((amount for row in amounts.values() for amount in row[:2]), unit)
            rows = [
                Row(
                    [
                        str(year),
                        sector,
                        *(number(amounts[year, sector, s][i]) for i in range(5) for s in STATISTICS[:2]),
                    ]
                )
                for year, sector in dict.fromkeys(key[:2] for key in amounts)
            ]
            headings = (
                "Total yield",
                "Sector's share",
                "Its dead discards",
                "Its catch level",
                "Feasible level",
            )
            groups = [
                Group("", ["Year", "Sector"]),
                *(Group(h, ("Base", "Median"), number.unit) for h in headings),
            ]
            negative = any(row[3] < 0 for row in amounts.values())
            notes = [
                "A negative catch level means that the sector's dead discards alone exceed its share. "
                "The feasible levels take that deficit from the other sectors, and add up to the landings."
            ] * negative
            title = (
                f"Sector allocation in {'numbers' if unit == '1000 fish' else 'weight'} "
                f"for `{outcome.scenario.name}`."
            )
            tables.append(
                Table(
                    title,
                    f"Shares are {shares}. Shares of weight and of numbers are different allocations.",
                    groups,
                    rows,
                    "allocation",
                    2,
                    notes,
                )
            )
        return tables

    def rebuilding(self) -> Table | None:
        def span(years: float | None, start: int) -> str:
            return "not reached" if years is None else f"{round(years, 1):g} ({start + int(years) - 1})"

        rows = []
        for time in self.run.rebuilding:
            maxima = time.maxima()
            options = ("Tmax", "Tmax_generation", "Tmax_75_percent_F", "Tmax_twice_Tmin")
            cells = [", ".join(time.scenarios), str(time.start), span(time.no_fishing, time.start)]
            cells.append(f"{time.generation_time:.1f}")
            rows.append(
                Row(cells + [span(maxima[key], time.start) if key in maxima else BLANK for key in options])
            )
        groups = [
            Group("", ["Scenarios", "Start", "Tmin", "Generation"]),
            Group("Tmax", ["Ten years", "Tmin + generation", "At 75% of F", "2 × Tmin"]),
        ]
        detail = f"In years, with the last year in brackets. The search runs for {MAX_YEARS} years."
        return Table("Rebuilding time.", detail, groups, rows, "plain") if rows else None


def probabilities(outcome: Outcome, years: list[int]) -> list[str]:
    """Blank for a year after the scenario's last."""
    last = outcome.scenario.last_year
    return [risk(outcome, outcome.in_year(year), "pr_rebuild") if year <= last else "" for year in years]


def _digits(value: float, rule: p.Solve | p.Pstar, digits: int) -> str:
    is_amount = isinstance(rule, p.Solve) and p.catch_of(rule)
    return rounded(value, digits) if is_amount else f"{value:.{digits}f}"


def _value(solution: SolvedValue, digits: int = 3) -> str:
    """Rounded down, so that it meets its goal when it is typed back."""
    mark = {"unattainable": "†", "capped": "‡"}.get(solution.status, "")
    decimals = len(_digits(solution.value, solution.rule, digits).partition(".")[2])
    return f"{floored(solution.value, decimals):,.{decimals}f}{mark}"
