"""Each scenario's figures and its selectivity: what they show, and the finding that their alt text states."""

import numpy as np

from bsbc.reports.figures import plot
from bsbc.reports.figures.axes import shared_tops
from bsbc.reports.figures.comparisons import rebuilt, shortened, status_levels
from bsbc.reports.figures.plot import Figure, Line, Panel
from bsbc.reports.tables.family_tables import plain, reported
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import Format, format_for
from bsbc.reports.text.risks import held_through, risk
from bsbc.reports.text.scales import scales_of
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import past_ssb
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.history import history, summarise
from bsbc.runtime.results.run import Run
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import join, sentence

NAMES = {
    "recruits": "Recruits",
    "F": "Fishing mortality",
    "ssb": "SSB",
    "depletion": "Depletion",
    "landings_weight": "Landings",
    "discards_weight": "Dead discards",
}
_IN_A_SENTENCE = {"ssb": "spawning stock", "F": "F"}
_PAST_YEARS, _MOST_YEARS_ON_A_PAGE = 6, 15
_HEADROOM, _WIDEST_BAND = 1.2, 3
"""How far an axis goes above its lines: at least, for a catch; and at most, for a band."""
_CATCHES = ("landings_weight", "discards_weight")
_SPREAD = [("Base run", plot.BASE), ("Median", plot.MEDIAN), ("5th–95th", plot.BAND)]
_TIMES = [("Assessed", plot.ASSESSED_YEARS), ("Managed from", plot.MANAGEMENT)]


class Figures:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.stock = run.plan.stock
        self._unfished = np.maximum(run.assessed.model.unfished_ssb, 1e-100)
        self.past = history(run.assessment, self.stock, _PAST_YEARS)
        self.past["depletion"] = summarise(
            past_ssb(run.assessment, self.stock.spawning_stock)[:, -_PAST_YEARS:] / self._unfished[:, None],
            run.assessment,
        )
        self.scales = scales_of(run)
        self._tops: dict[str, dict[str, float]] = {}

    def selectivity(self) -> list[Figure]:
        limits: dict[p.Regulations, list[str]] = {}
        for scenario in (outcome.scenario for outcome in reported(self.run)):
            for regulations in dict.fromkeys(rule.regulations for rule in scenario.years):
                alone = regulations.model_copy(update={"closure": None})
                if not alone.modelled_limits:
                    alone = p.Regulations(borrowed_limit=alone.borrowed_limit)
                if alone != p.Regulations():
                    limits.setdefault(alone, []).append(f"`{scenario.name}`")
        return [self._selectivity(regulations, names) for regulations, names in limits.items()]

    def _selectivity(self, regulations: p.Regulations, scenarios: list[str]) -> Figure:
        assessment, limit = self.run.assessment, narration.size_limits(regulations)
        ages, gear = (
            assessment.layout.ages,
            Fishery(
                assessment, regulations, self.run.plan.release_mortalities, self.stock.sectors or ()
            ).steady(),
        )
        new, old = _curves(gear), _curves(assessment.fishing.pooled.gear)
        panels = [_panel(name, "", ages, summarise(curve, assessment)) for name, curve in new.items()]
        tallest = max(float(curve.max()) for curve in (*new.values(), *old.values()))
        for panel in panels:
            panel.lines.append(Line(ages, old[panel.title][0], plot.SECOND_REFERENCE))
            panel.x_title, panel.top = "Age", round(tallest, 6)

        def half_age(curve: Floats) -> int:
            return ages[int(np.argmax(curve[0] >= curve[0].max() / 2))]

        alt = (
            f"Selectivity at age under {limit}. In the base run, landings selectivity reaches half of its peak at "
            f"age {half_age(new['Landings'])}, against {half_age(old['Landings'])} in the assessment, and discard "
            f"selectivity peaks at {new['Dead discards'][0].max():.2f}, against {old['Dead discards'][0].max():.2f}."
        )
        detail = f"Used in {join(dict.fromkeys(scenarios), most=8)}."
        detail += (
            " Dead discards include the fish that are no longer landed."
            if regulations.modelled_limits
            else ""
        )
        legend = [*_SPREAD, ("As assessed, base run", plot.SECOND_REFERENCE)]
        return Figure(f"Selectivity under {limit}.", detail, alt, list(panels), legend, 3, 122)

    def _format(self, outcome: Outcome, quantity: str) -> Format:
        return (
            self.scales[quantity]
            if quantity in self.scales
            else format_for(self.run.series(outcome, quantity).flat)
        )

    def _levels(self, outcome: Outcome, quantity: str) -> list[tuple[float, plot.Pen]]:
        target = outcome.benchmarks.target
        known = {"ssb": target.equilibrium.ssb, "recruits": target.equilibrium.recruits, "F": target.F_full}
        if quantity == "depletion":
            return status_levels(outcome.benchmarks)
        if quantity not in known:
            return []
        base, median = summarise(known[quantity][:, None], self.run.assessment)[0, :2]
        found = [(median, plot.SECOND_REFERENCE), (base, plot.REFERENCE)][not self.run.assessment.members :]
        if quantity == "ssb" and np.isfinite(msst := outcome.benchmarks.msst(self.stock.benchmark)[0]):
            found.append((msst, plot.THRESHOLD))
        if quantity == "ssb" and self.stock.rebuilt:
            found.append((outcome.benchmarks.rebuilt[0], plot.GOAL))
        return found

    def _top(self, outcome: Outcome, quantity: str) -> float:
        def need(own: Outcome) -> float:
            series = self.run.series(own, quantity)[:, :4]
            if quantity in _CATCHES:  # The catch to be decided must not be lost under those of the past.
                managed = series[-len(own.managed) :]
                return float(max(_HEADROOM * managed[:, :2].max(), managed[0].max()))
            every = np.r_[self.past.get(quantity, series), series]
            lines = np.nanmax([*every[:, :2].flat, *(y for y, _ in self._levels(own, quantity))])
            return float(max(lines, min(np.nanmax(every), _WIDEST_BAND * lines)))

        if quantity not in self._tops:
            outcomes = plain(self.run)
            self._tops[quantity] = shared_tops(outcomes, {own.scenario.name: need(own) for own in outcomes})
        return self._tops[quantity][outcome.scenario.name]

    def _series(self, outcome: Outcome, quantity: str) -> Panel:
        terminal, past = self.run.assessment.layout.terminal_year, self.past.get(quantity, np.empty((0, 4)))
        values, top = np.r_[past, self.run.series(outcome, quantity)[:, :4]], self._top(outcome, quantity)
        first, last = terminal + 1 - len(self.past.get("F", ())), outcome.scenario.last_year
        if quantity in _CATCHES:  # Years whose catch lies above the axis would only be blank.
            before = values[max(len(past) - 1, 0) : len(values) - len(outcome.managed), 1]
            first = max(terminal, last - len(outcome.managed)) if top and (before > top).any() else terminal
        if self.run.assessment.history is None:
            first = max(first, terminal + 1)
        years = range(max(first, last + 1 - len(values)), last + 1)
        title = NAMES.get(quantity) or shortened(f"{self.stock.survey_label or self.stock.survey} index", 26)
        number = self._format(outcome, quantity)
        panel = _panel(title, number.unit, years, values[-len(years) :] / number.scale)
        panel.x_range, panel.top = (first, last), top / number.scale
        panel.levels = [(level / number.scale, pen) for level, pen in self._levels(outcome, quantity)]
        panel.assessed_through = terminal if self.run.assessment.history else None
        panel.management_from = outcome.scenario.management_from
        return panel

    def _trend(self, outcome: Outcome, quantity: str) -> str:
        medians, years = self.run.series(outcome, quantity)[:, 1], _years(outcome)
        number, name = (
            self._format(outcome, quantity),
            _IN_A_SENTENCE.get(quantity) or NAMES[quantity].lower(),
        )
        return f"{name} from {number(medians[0])} in {years[0]} to {number.with_unit(medians[-1])} in {years[-1]}"

    def of_scenario(self, outcome: Outcome) -> Figure:
        """One figure with a panel for each quantity. The report says once how to read it."""
        scenario, name = outcome.scenario, narration.benchmark(self.stock.benchmark)
        catches = _CATCHES if self.run.has_discards else _CATCHES[:1]
        quantities = ["ssb", "recruits", "F", *catches, *(["index"] if self.stock.survey else [])]
        panels = [self._series(outcome, quantity) for quantity in quantities]
        names = {
            plot.REFERENCE: f"{name}, base",
            plot.SECOND_REFERENCE: f"{name}, median",
            plot.THRESHOLD: "MSST",
            plot.GOAL: self._goal_label,
        }
        status = (
            self._rebuilding(outcome) if self.run.needs_rebuilding else self._series(outcome, "depletion")
        )
        panels.insert(1, status)
        pens = {pen for panel in panels for _, pen in panel.levels}
        times = _TIMES if self.run.assessment.history else _TIMES[1:]
        trends = join(self._trend(outcome, quantity) for quantity in ("ssb", "F", *catches))
        return Figure(
            f"The stock and its fishery under `{scenario.name}`.",
            "The benchmarks are recomputed for this scenario." if scenario.recompute_benchmarks else "",
            f"In scenario {scenario.name}, the median takes {trends}. {sentence(outlook(self.run, outcome))}",
            list(panels),
            [*_SPREAD, *((label, pen) for pen, label in names.items() if pen in pens), *times],
            *_grid(outcome.scenario, len(panels)),
        )

    @property
    def _goal_label(self) -> str:
        """The dotted line is a solve's goal, and also the target SSB where the stock has one of its own."""
        if not self.run.needs_rebuilding:
            return "Target"
        return "Rebuilt, or goal" if self.stock.rebuilt else "Goal"

    def _rebuilding(self, outcome: Outcome) -> Panel:
        panel = Panel(
            "Probability of rebuilding",
            "",
            [Line(_years(outcome), rebuilt(outcome), plot.PROBABILITY)],
            top=1,
        )
        goals = sorted(set(outcome.targets("pr_rebuild")) or self._reused_goals(outcome))
        panel.levels = [(goal, plot.GOAL) for goal in goals]
        panel.management_from = outcome.scenario.management_from
        return panel

    def _reused_goals(self, outcome: Outcome) -> set[float]:
        sources = [other for other in self.run.outcomes if other.scenario.name in outcome.scenario.sources()]
        return {target for other in sources for target in other.targets("pr_rebuild")}


def _grid(scenario: p.Scenario, panels: int) -> tuple[int, float]:
    """The number of columns, and a panel's height. A figure is small where that keeps its scenario to one page."""
    if len(scenario.years) > _MOST_YEARS_ON_A_PAGE:
        return 3, 135
    return 4 if panels > 6 else 3, 72 if scenario.allocation else 84


def outlook(run: Run, outcome: Outcome) -> str:
    """Where the scenario leaves the stock: rebuilt or not or, if it had no need to be, its depletion."""
    last = outcome.years[-1]
    if not run.needs_rebuilding:
        base, average = run.tabled(outcome, "depletion")[-1].tolist()
        of_replicates = f"a {run.plan.stock.average} of {average:.0%}"
        return f"in {last.year} SSB is at {base:.0%} of unfished in the base run, with {of_replicates}."
    even = next((year.year for year in outcome.years if year.rebuilt >= 0.5), None)
    base = next((year.year for year in outcome.years if year.base_rebuilt), None)
    return (
        f"the probability of rebuilding is {risk(outcome, last, 'pr_rebuild')} in {last.year}"
        + (" if F is held" if held_through(outcome.scenario, last.year) else "")
        + (f", and first reaches 0.5 in {even}. " if even else ", and is below 0.5 throughout. ")
        + (f"The base run is first rebuilt in {base}." if base else "The base run is not rebuilt by then.")
    )


def _panel(title: str, unit: str, x: range, statistics: Floats) -> Panel:
    base, median, low, high = statistics.T
    return Panel(title, unit, [Line(x, base, plot.BASE), Line(x, median, plot.MEDIAN)], (x, low, high))


def _curves(gear: Gear) -> dict[str, Floats]:
    return {"Landings": gear.landed, "Dead discards": gear.discarded, "Total": gear.landed + gear.discarded}


def _years(outcome: Outcome) -> list[int]:
    return [year.year for year in outcome.years]
