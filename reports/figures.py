"""The report's figures: what each one shows, its caption, and the finding that its alt text states."""

from dataclasses import replace

import numpy as np

from bsbc.reports import narration, plot
from bsbc.reports.advice_tables import risk
from bsbc.reports.numbers import format_for
from bsbc.reports.plot import Figure, Line, Panel
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.equilibrium import Gear
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.frames import Run
from bsbc.runtime.results.history import history, summarise
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import join, sentence

NAMES = {
    "recruits": "Recruits",
    "F": "Fishing mortality",
    "ssb": "Spawning stock",
    "landings_number": "Landings",
    "landings_weight": "Landings",
    "discards_number": "Dead discards",
    "discards_weight": "Dead discards",
}
_PAST_YEARS = 6
_MOST_CURVES = 20
_SPREAD = [("Base run", plot.BASE), ("Median", plot.MEDIAN), ("5th–95th percentile", plot.BAND)]
_TIMES = [("Assessment", plot.ASSESSED_YEARS), ("Management starts", plot.MANAGEMENT)]


class Figures:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.stock = run.plan.stock
        self.past = history(run.assessment, self.stock, _PAST_YEARS)

    def comparison(self) -> Figure:
        """Scenarios that stop early are left out, as their curves would hide under the others."""
        outcomes = self.run.outcomes
        longest = max(len(outcome.years) for outcome in outcomes)
        kept = {o.scenario.name for o in sorted(outcomes, key=lambda o: -len(o.years))[:_MOST_CURVES]}
        shown = [o for o in outcomes if o.scenario.name in kept and 2 * len(o.years) > longest]
        lines = [
            Line(_years(outcome), _rebuilt(outcome), plot.nth_pen(index), _shortened(outcome.scenario.name))
            for index, outcome in enumerate(shown)
        ]
        ranked = sorted(shown, key=lambda outcome: outcome.years[-1].rebuilt)
        ends = [f"{o.years[-1].rebuilt:.3f} for {o.scenario.name} in {o.years[-1].year}" for o in ranked]
        finding = f"It ends between {ends[0]} and {ends[-1]}." if len(ends) > 1 else f"It ends at {ends[0]}."
        some = f"The {len(shown)} longest of the {len(outcomes)} scenarios are shown." * (
            len(shown) < len(outcomes)
        )
        panel = Panel("Probability of rebuilding", "", lines, top=1)
        alt = f"Probability of rebuilding by year. {finding}"
        return Figure("Probability of rebuilding, by scenario.", some, alt, [panel], [], 1, 186, 244)

    def selectivity(self) -> list[Figure]:
        limits: dict[p.Regulations, list[str]] = {}
        for scenario in self.run.plan.scenarios:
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
        new, old = _curves(gear), _curves(Gear.assessed(assessment))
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
        detail += " Dead discards include the fish that are no longer landed." * bool(
            regulations.modelled_limits
        )
        legend = [*_SPREAD, ("As assessed, base run", plot.SECOND_REFERENCE)]
        return Figure(f"Selectivity under {limit}.", detail, alt, panels, legend, 3, 130)

    def of_scenario(self, outcome: Outcome) -> list[Figure]:
        return [self._against_benchmarks(outcome), self._catches(outcome), self._rebuilding(outcome)]

    def _series(self, outcome: Outcome, quantity: str) -> Panel:
        terminal, past = self.run.assessment.layout.terminal_year, self.past.get(quantity, np.empty((0, 4)))
        years = range(terminal + 1 - len(past), outcome.scenario.last_year + 1)
        title = NAMES.get(quantity) or _shortened(f"{self.stock.survey_label or self.stock.survey} index", 60)
        panel = _panel(
            title, self.run.units[quantity], years, np.r_[past, self.run.series(outcome, quantity)]
        )
        panel.x_range = terminal + 1 - len(self.past["F"]), years[-1]
        panel.assessed_through, panel.management_from = terminal, outcome.scenario.management_from
        return panel

    def _trend(self, outcome: Outcome, quantity: str) -> str:
        medians, years = self.run.series(outcome, quantity)[:, 1], _years(outcome)
        number = format_for(medians[[0, -1]], self.run.units[quantity])
        name = NAMES.get(quantity, "the index").lower()
        return f"{name} from {number(medians[0])} in {years[0]} to {number.with_unit(medians[-1])} in {years[-1]}"

    def _against_benchmarks(self, outcome: Outcome) -> Figure:
        target, name = outcome.benchmarks.target, narration.benchmark(self.stock.benchmark)
        levels = {"ssb": target.equilibrium.ssb, "recruits": target.equilibrium.recruits, "F": target.F_full}
        panels = [self._series(outcome, quantity) for quantity in levels]
        for panel, values in zip(panels, levels.values(), strict=True):
            base, median = summarise(values[:, None], self.run.assessment)[0, :2]
            panel.levels = [(median, plot.SECOND_REFERENCE), (base, plot.REFERENCE)][
                not self.run.assessment.members :
            ]
        ssb = panels[0].levels[0][0]
        side = "at or above" if self.run.series(outcome, "ssb")[-1, 1] >= ssb else "below"
        alt = (
            f"In scenario {outcome.scenario.name}, the median takes {self._trend(outcome, 'ssb')}, {side} the median "
            f"benchmark of {format_for([ssb], self.run.units['ssb']).with_unit(ssb)}, and {self._trend(outcome, 'F')}."
        )
        medians = [(f"{name}, median", plot.SECOND_REFERENCE)] * bool(self.run.assessment.members)
        room = _room_under_tables(outcome.scenario)
        recomputed = ", recomputed for this scenario" * outcome.scenario.recompute_benchmarks
        return Figure(
            f"Spawning stock, recruits and F against their benchmarks: `{outcome.scenario.name}`.",
            f"Horizontal lines are the equilibrium at {name}{recomputed}, with its F at the most selected age.",
            alt,
            panels,
            [*_SPREAD, (f"{name}, base", plot.REFERENCE), *medians, *_TIMES],
            3,
            min(max(room, 115), 200),
        )

    def _catches(self, outcome: Outcome) -> Figure:
        catches = ["landings", "discards"] if self.run.has_discards else ["landings"]
        quantities = [
            "F",
            "ssb",
            *(f"{catch}_{measure}" for catch in catches for measure in ("weight", "number")),
        ]
        trends = join(self._trend(outcome, f"{catch}_weight") for catch in catches)
        return Figure(
            f"F, spawning stock{', landings and dead discards' if catches[1:] else ' and landings'}: "
            f"`{outcome.scenario.name}`.",
            "Catches are in weight and in numbers.",
            f"In scenario {outcome.scenario.name}, the median takes {trends}.",
            [self._series(outcome, quantity) for quantity in quantities],
            _SPREAD + _TIMES,
            2,
            116,
        )

    def _rebuilding(self, outcome: Outcome) -> Figure:
        scenario, survey = outcome.scenario, self.stock.survey
        panel = Panel(
            "Probability of rebuilding",
            "",
            [Line(_years(outcome), _rebuilt(outcome), plot.PROBABILITY)],
            top=1,
        )
        goals = sorted(set(outcome.targets("pr_rebuild")) or self._reused_goals(outcome))
        panel.levels = [(0.5, plot.SECOND_REFERENCE), *((goal, plot.REFERENCE) for goal in goals)]
        panel.management_from, panels = scenario.management_from, [panel]
        legend = [
            ("Probability", plot.PROBABILITY),
            ("0.5", plot.SECOND_REFERENCE),
            *((f"Goal, {g:.3f}", plot.REFERENCE) for g in goals),
        ]
        alt = f"In scenario {scenario.name}, {recovery(outcome)}"
        if survey:
            panels.append(index := self._series(outcome, "index"))
            panels[0] = replace(panel, x_range=index.x_range, assessed_through=index.assessed_through)
            legend, alt = (
                legend + _SPREAD,
                f"{alt} {sentence('the median takes ' + self._trend(outcome, 'index'))}",
            )
        return Figure(
            f"Probability of rebuilding{' and the survey index' * bool(survey)}: `{scenario.name}`.",
            "A replicate is rebuilt at or above its own spawning stock at "
            f"{narration.benchmark(self.stock.benchmark)}.",
            alt,
            panels,
            legend + _TIMES[not survey :],
            1,
            106 if survey else 150,
        )

    def _reused_goals(self, outcome: Outcome) -> set[float]:
        sources = [other for other in self.run.outcomes if other.scenario.name in outcome.scenario.sources()]
        return {target for other in sources for target in other.targets("pr_rebuild")}


def recovery(outcome: Outcome) -> str:
    last = outcome.years[-1]
    even = next((year.year for year in outcome.years if year.rebuilt >= 0.5), None)
    base = next((year.year for year in outcome.years if year.base_rebuilt), None)
    return (
        f"the probability of rebuilding is {risk(outcome, last, 'pr_rebuild')} in {last.year}"
        + (f", and first reaches 0.5 in {even}. " if even else ", and is below 0.5 throughout. ")
        + (f"The base run is first rebuilt in {base}." if base else "The base run is not rebuilt by then.")
    )


def _room_under_tables(scenario: p.Scenario) -> float:
    """About how many points are left for a figure on the scenario's first page."""
    rules = len({(rule.landings, rule.discards) for rule in scenario.years}) + len(
        notation.selectivity(scenario.years[-1])
    )
    allocation = (
        2 * (76 + 11.6 * len(scenario.managed) * len(scenario.allocation)) if scenario.allocation else 0
    )
    return round(380 - 11.6 * len(scenario.managed) - 13 * rules - 11.2 * len(scenario.years) - allocation)


def _panel(title: str, unit: str, x: range, statistics: Floats) -> Panel:
    base, median, low, high = statistics.T
    return Panel(title, unit, [Line(x, base, plot.BASE), Line(x, median, plot.MEDIAN)], (x, low, high))


def _curves(gear: Gear) -> dict[str, Floats]:
    return {"Landings": gear.landed, "Dead discards": gear.discarded, "Total": gear.landed + gear.discarded}


def _years(outcome: Outcome) -> list[int]:
    return [year.year for year in outcome.years]


def _rebuilt(outcome: Outcome) -> Floats:
    return np.array([year.rebuilt for year in outcome.years])


def _shortened(text: str, most: int = 24) -> str:
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"
