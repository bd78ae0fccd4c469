"""The figures that set scenarios side by side."""

import textwrap

import numpy as np

from bsbc.reports.figures import plot
from bsbc.reports.figures.plot import Bar, Bars, BarSet, Figure, Line, Panel
from bsbc.reports.tables.advice_tables import TO_SET
from bsbc.reports.tables.family_tables import Decision, reported
from bsbc.reports.text.risks import HELD, held_through, holds_a_rate, risk
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import literal, scenario_title
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.frames import Run
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import join

_MOST_BARS, _MOST_CURVES = 40, 20
_COINCIDE = 0.02
"""Curves that are never further apart than this are labelled once."""
_LABEL_LETTERS = 60


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 15]}…{text[-14:]}"


def options(run: Run) -> Figure | None:
    every, scales = reported(run), scales_of(run)
    if len(outcomes := every[:_MOST_BARS]) < 2:
        return None
    firsts = [outcome.first_managed(1)[0] for outcome in outcomes]
    latest = max(year.year for year in firsts)
    is_shared = all(outcome.scenario.last_year >= latest for outcome in outcomes)
    years = [outcome.in_year(latest) for outcome in outcomes] if is_shared else firsts
    when = f"in {latest}" if is_shared else "in the first year of management"
    titles = [scenario_title(run.plan, outcome.scenario.name) for outcome in outcomes]
    held = [holds_a_rate([o.scenario.in_year(year.year)]) for o, year in zip(outcomes, years, strict=True)]

    def catches(title: str, quantity: str) -> BarSet:
        number = scales.limit if quantity == TO_SET else scales[quantity]
        bars = [Bar(year.median(quantity) / number.scale, number(year.median(quantity))) for year in years]
        return BarSet(f"{title} ({number.unit})", bars)

    def chance(outcome: Outcome, year: YearSummary, is_held: bool) -> Bar:
        text = risk(outcome, year, "pr_overfishing") + (HELD if is_held and not all(held) else "")
        return Bar(year.probabilities.get("pr_overfishing", 0), text)

    sets = [
        catches("Landings to set", TO_SET),
        *([catches("Dead discards", "discards_weight")] if run.has_discards else []),
    ]
    sets.append(BarSet("Risk of overfishing", list(map(chance, outcomes, years, held)), 1))
    labels = [
        shortened(title, 70) + ("" if is_shared else f", {year.year}")
        for title, year in zip(titles, years, strict=True)
    ]
    low, high = (pick(range(len(years)), key=lambda i: sets[0].bars[i].value) for pick in (min, max))
    alt = (
        f"Each scenario’s catches and risk of overfishing {when}. Landings to set run from {sets[0].bars[low].text} "
        f"under {titles[low]} to {sets[0].bars[high].text} {scales.limit.unit_after_number} under {titles[high]}."
    )
    detail = (
        f"Catches are medians, in {scales.basis}."
        + (" The risks hold if F is held." if all(held) else "")
        + (f" A risk marked {HELD} holds if F is held." if any(held) and not all(held) else "")
        + (
            f" These are the first {len(outcomes)} of {len(every):,} scenarios."
            if len(outcomes) < len(every)
            else ""
        )
    )
    bars = Bars(labels, sets)
    return Figure(f"The scenarios compared, {when}.", detail, alt, [bars], [], 1, bars.height)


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
    if len(every) < 2:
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


def risk_against_catch(decision: Decision) -> Figure:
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
    curves = decision.curves(decision.risks[1])
    legend = [(shortened(c.label, 60), plot.nth_pen(place)) for place, c in enumerate(curves) if c.label]
    return Figure(
        f"Risk against catch: {literal(decision.title).rstrip('.')}.",
        f"Each dot is a case. {decision.curves_left_out}".strip(),
        f"Risk against the landings to set, for {decision.title}. {decision.finding()}",
        list(panels),
        [*legend, ("A risk of 0.5", plot.GOAL)],
        2,
        175,
    )
