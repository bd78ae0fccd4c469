"""The figures that set scenarios side by side."""

import textwrap

import numpy as np

from bsbc.reports.figures import plot
from bsbc.reports.figures.plot import Figure, Line, Panel
from bsbc.reports.tables.author_tables import state_title
from bsbc.reports.tables.family_tables import Decision, reported
from bsbc.reports.text.numbers import format_for
from bsbc.reports.text.risks import held_through, risk
from bsbc.reports.text.scales import scales_of, ssb_unit
from bsbc.reports.text.wording import literal, scenario_title
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import join

_MOST_CURVES = 20
_MOST_DEPLETION_CURVES, _MOST_STATE_PANELS = 12, 6
_COINCIDE = 0.02
"""Curves that are never further apart than this are labelled once."""
_LABEL_LETTERS = 60


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 15]}…{text[-14:]}"


def _coinciding(outcomes: list[Outcome]) -> list[list[Outcome]]:
    groups: list[list[Outcome]] = []
    for outcome in outcomes:
        for group in groups:
            if all(
                len(other.years) == len(outcome.years)
                and np.abs(rebuilt(other) - rebuilt(outcome)).max() <= _COINCIDE
                for other in group
            ):
                group.append(outcome)
                break
        else:
            groups.append([outcome])
    return groups


def rebuilt(outcome: Outcome) -> Floats:
    return np.array([year.rebuilt for year in outcome.years])


def rebuilding(run: Run) -> Figure | None:
    """Every scenario's curve. Where there are too many, the longest."""
    every = reported(run)
    if len(every) < 2 or not run.needs_rebuilding:
        return None
    kept = {outcome.scenario.name for outcome in sorted(every, key=lambda o: -len(o.years))[:_MOST_CURVES]}
    shown = [outcome for outcome in every if outcome.scenario.name in kept]
    lines, together = [], []

    def end(outcome: Outcome) -> str:
        return risk(outcome, outcome.years[-1], "pr_rebuild")

    for place, group in enumerate(_coinciding(shown)):
        ends = sorted(map(end, group))
        title = shortened(scenario_title(run.plan, group[0].scenario.name), 80)
        label = f"{'–'.join(dict.fromkeys((ends[0], ends[-1])))}: {title}" + (
            f", and {len(group) - 1} more" if len(group) > 1 else ""
        )
        for outcome in group:
            own = "\n".join(textwrap.wrap(label, _LABEL_LETTERS)) if outcome is group[0] else ""
            lines.append(Line([y.year for y in outcome.years], rebuilt(outcome), plot.nth_pen(place), own))
        if len(group) > 1:
            together.append(join(f"`{outcome.scenario.name}`" for outcome in group))
    solves = (solve for outcome in shown for solve in outcome.scenario.solves() if solve.goal == "pr_rebuild")
    goals = sorted({solve.probability for solve in solves if not isinstance(solve.probability, str)})[:4]
    panel = Panel("Probability of rebuilding", "", lines, levels=[(goal, plot.GOAL) for goal in goals], top=1)
    ranked = sorted(shown, key=lambda outcome: outcome.years[-1].rebuilt)
    ends = [f"{end(o)} for {o.scenario.name} in {o.years[-1].year}" for o in (ranked[0], ranked[-1])]
    detail = (
        "Each label gives the curve’s last value."
        + (
            " Where the rule is a rate, the curve holds if F is held."
            if any(held_through(o.scenario, o.scenario.last_year) for o in shown)
            else ""
        )
        + (f" Curves that coincide are labelled once: {'; '.join(together)}." if together else "")
        + (
            f" The {len(shown)} longest of the {len(every)} scenarios are shown."
            if len(shown) < len(every)
            else ""
        )
    )
    legend = [(f"Goal of {join(f'{goal:.3f}' for goal in goals)}", plot.GOAL)] if goals else []
    height = max(190, 50 + 10 * sum(len(line.label.splitlines()) for line in lines))
    alt = f"Probability of rebuilding by year. It ends between {ends[0]} and {ends[1]}."
    return Figure("Probability of rebuilding, by scenario.", detail, alt, [panel], legend, 1, height)


def status_levels(benchmarks: Benchmarks) -> list[tuple[float, plot.Pen]]:
    """The base run's target and any overfished threshold, as shares of the unfished stock."""
    unfished = max(float(benchmarks.model.unfished_ssb[0]), 1e-100)
    levels = [
        (benchmarks.rebuilt[0], plot.GOAL),
        (benchmarks.msst(benchmarks.stock.benchmark)[0], plot.THRESHOLD),
    ]
    return [(float(level) / unfished, pen) for level, pen in levels if np.isfinite(level)]


def depletion(run: Run) -> Figure | None:
    """For a stock that has no need to rebuild: each scenario against the target and the limit."""
    shown, statistic = reported(run)[:_MOST_DEPLETION_CURVES], run.plan.stock.limits_from
    if len(shown) < 2 or run.needs_rebuilding:
        return None
    lines = []
    for place, outcome in enumerate(shown):
        shares = np.array([year.value(statistic, "depletion") for year in outcome.years])
        label = (
            f"{shares[-1]:.0%}: {shortened(scenario_title(run.plan, outcome.scenario.name), _LABEL_LETTERS)}"
        )
        lines.append(Line([year.year for year in outcome.years], shares, plot.nth_pen(place), label))
    levels, ends = status_levels(run.assessed), [float(line.y[-1]) for line in lines]
    return Figure(
        "Depletion, by scenario.",
        f"SSB as a share of the unfished. The curves are {scales_of(run).statistic}, labelled with their last values.",
        f"SSB as a share of the unfished, by year. It ends between {min(ends):.0%} and {max(ends):.0%}.",
        [Panel("Depletion", "", lines, levels=levels)],
        [("Target" if pen is plot.GOAL else "Overfished threshold", pen) for _, pen in levels],
        1,
        max(170, 50 + 11 * len(lines)),
    )


def states_of_nature(run: Run, table: p.AuthorTable) -> Figure | None:
    """A panel for each scenario of a decision table, with each state's SSB."""
    if not run.states:
        return None
    names, years = table.scenarios[:_MOST_STATE_PANELS], range(table.years[0], table.years[1] + 1)
    ssb = {
        (name, state.name): np.array(
            [state.outcomes[name].in_year(year).value("base", "ssb") for year in years]
        )
        for name in names
        for state in run.states
    }
    top = max(float(own.max()) for own in ssb.values())
    number, pens = format_for([top], ssb_unit(run)), [plot.nth_pen(place) for place in range(len(run.states))]
    panels = [
        Panel(
            f"{shortened(scenario_title(run.plan, name), 34)}: SSB",
            number.unit,
            [
                Line(years, ssb[name, state.name] / number.scale, pen)
                for state, pen in zip(run.states, pens, strict=True)
            ],
            top=top / number.scale,
        )
        for name in names
    ]
    ends = [float(own[-1]) for own in ssb.values()]
    left_out = (
        f" These are the table’s first {len(names)} scenarios." if len(names) < len(table.scenarios) else ""
    )
    return Figure(
        f"SSB in each state of nature: {literal(table.title).rstrip('.')}.",
        f"Base runs, under each scenario’s catches.{left_out}",
        f"SSB by year in each state. In {years[-1]} it runs from {number(min(ends))} to {number.with_unit(max(ends))}.",
        list(panels),
        [(shortened(state_title(state), 60), pen) for state, pen in zip(run.states, pens, strict=True)],
        min(len(panels), 2),
        150,
    )


def risk_against_catch(decision: Decision) -> Figure | None:
    number, panels = scales_of(decision.run).limit, []
    for measure in decision.risks:
        lines = [
            Line(
                [x / number.scale for x in curve.catches],
                np.array(curve.risks),
                plot.nth_pen(place),
                dots=True,
            )
            for place, curve in enumerate(decision.curves(measure))
            if curve.catches
        ]
        if lines:
            panel = Panel(measure.label, "", lines, levels=[(0.5, plot.GOAL)], top=1, x_is_amount=True)
            panel.x_title = f"{decision.landings.heading} ({number.unit})"
            panels.append(panel)
    if not panels:
        return None
    curves = decision.curves(decision.risks[1])
    legend = [(shortened(c.label, 60), plot.nth_pen(place)) for place, c in enumerate(curves) if c.label]
    return Figure(
        f"Risk against catch: {literal(decision.title).rstrip('.')}.",
        f"Each dot is a case. {decision.curves_left_out}".strip(),
        f"Risk against the catch to set, for {decision.title}. {decision.finding()}",
        list(panels),
        [*legend, ("A risk of 0.5", plot.GOAL)],
        2,
        175,
    )
