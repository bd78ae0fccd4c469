"""A family of scenarios as a decision table, and as curves of risk against catch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import (
    HELD,
    cautions,
    held_through,
    holds_a_rate,
    not_rebuilt,
    rebuilding_year,
    riskiest,
    true_risk,
    why_no_overfishing,
)
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import literal
from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import count, join, sentence, year_runs

Labels = tuple[str, ...]
_CHOICE_NAMES = {
    "F_landed": "landings F",
    "F_discard": "discard F",
    "reallocate": "reallocation",
    "die_off": "die-off",
}
_MOST_ACROSS, _MOST_COLUMNS, _MOST_CURVES = 10, 12, 10


def plain(run: Run) -> list[Outcome]:
    """The scenarios that are no family's case. Only these have pages of their own."""
    cases = {name for family in run.plan.families for name in family.cases}
    return [outcome for outcome in run.outcomes if outcome.scenario.name not in cases]


def reported(run: Run) -> list[Outcome]:
    """The plain scenarios, and the cases of a family that an advice names."""
    names = {name for advice in run.plan.advice for name in advice.scenarios}
    names |= {outcome.scenario.name for outcome in plain(run)}
    return [outcome for outcome in run.outcomes if outcome.scenario.name in names]


def choice_name(choice: p.Choice) -> str:
    name = _CHOICE_NAMES.get(choice.keyword, choice.keyword.replace("_", " "))
    return " ".join(
        filter(None, (name, choice.sector and f"for {choice.sector}", choice.period.replace("..", "–")))
    )


@dataclass(frozen=True)
class CaseNumber:
    """One number of one case."""

    value: float | None
    text: str
    held: bool = False


@dataclass(frozen=True)
class Measure:
    heading: str
    by_case: dict[Labels, CaseNumber]
    unit: str = ""
    """The unit of a catch. A risk has none."""

    @property
    def held(self) -> set[bool]:
        return {reading.held for reading in self.by_case.values()}

    @property
    def label(self) -> str:
        """The heading, with its condition where any case has one."""
        return self.heading + (", if F is held" if True in self.held else "")

    @property
    def span(self) -> tuple[str, str] | None:
        known = sorted((r.value, r.text) for r in self.by_case.values() if r.value is not None)
        return (known[0][1], known[-1][1]) if known else None


@dataclass(frozen=True)
class Curve:
    label: str
    catches: list[float]
    risks: list[float]


class Decision:
    def __init__(self, run: Run, family: p.Family) -> None:
        self.run, self.family = run, family
        outcomes = {outcome.scenario.name: outcome for outcome in run.outcomes}
        self.cases = {labels: outcomes[name] for name, labels in family.cases.items()}
        self.title = family.title or family.name
        choices = family.choices
        self.side = family.main_choice
        self.others = [place for place in range(len(choices)) if place != self.side]
        self._chosen_years = run.plan.chosen_years(family)

    def _years(self, outcome: Outcome) -> list[YearSummary]:
        managed = outcome.managed or outcome.years[-1:]
        return [year for year in managed if year.year in self._chosen_years] or managed

    @cached_property
    def landings(self) -> Measure:
        number, firsts = scales_of(self.run).limit, {k: self._years(o)[0] for k, o in self.cases.items()}
        stock, to_set = self.run.plan.stock, scales_of(self.run).to_set
        when = _one_of([str(year.year) for year in firsts.values()], "the first year")
        by_case = {
            k: CaseNumber(year.to_set(stock), number(year.to_set(stock))) for k, year in firsts.items()
        }
        return Measure(f"{to_set} in {when}", by_case, number.unit)

    @cached_property
    def risks(self) -> tuple[Measure, Measure]:
        overfishing, rebuilding, spans, ends = {}, {}, [], []
        for labels, outcome in self.cases.items():
            years, scenario = self._years(outcome), outcome.scenario
            worst, end = riskiest(years), outcome.in_year(rebuilding_year(scenario))
            chance, short = true_risk(outcome, worst, "pr_overfishing"), not_rebuilt(outcome, end)
            overfishing[labels] = CaseNumber(
                None if chance == BLANK else worst.probabilities["pr_overfishing"],
                chance,
                holds_a_rate([scenario.in_year(year.year) for year in years]),
            )
            rebuilding[labels] = CaseNumber(
                None if short == BLANK else 1 - end.rebuilt, short, held_through(scenario, end.year)
            )
            spans.append(year_runs((year.year for year in years), "–"))
            ends.append(str(end.year))
        short_of = "not being rebuilt" if self.run.needs_rebuilding else "being under its target"
        span = _one_of(spans, "the years of management")
        return (
            Measure(f"{'Risk' if span.isdigit() else 'Highest risk'} of overfishing in {span}", overfishing),
            Measure(f"Risk of {short_of} in {_one_of(ends, 'the case’s own year')}", rebuilding),
        )

    def _side_is_the_catch(self) -> bool:
        """Whether each case lands the one weight that its label gives, in every replicate that matters."""
        choice, unit = self.family.choices[self.side], self.run.units["landings_weight"]
        for labels, outcome in self.cases.items():
            rule = outcome.scenario.in_year((first := self._years(outcome)[0]).year)
            if not (
                isinstance(rule.landings, p.Quota)
                and not (rule.landings_for or rule.ramp)
                and labels[self.side].endswith(unit)
                and math.isclose(
                    first.to_set(self.run.plan.stock), rule.landings.amount, rel_tol=1e-6, abs_tol=1e-9
                )
            ):
                return False
        return choice.keyword == self.run.plan.stock.limits_count

    def tables(self) -> list[Table]:
        choices = self.family.choices
        subsets = (
            own for size in range(min(len(self.others), 3) + 1) for own in combinations(self.others, size)
        )
        sizes = {own: math.prod(len(choices[i].labels) for i in own) for own in subsets}
        across = max((own for own in sizes if sizes[own] <= _MOST_ACROSS), key=lambda own: sizes[own])
        measures = [measure for measure in self.risks if self.run.has_risks or measure.span]
        if not (measures and self._side_is_the_catch()):
            measures.insert(2 if choices[self.side].keyword == "landings" else 0, self.landings)
        # A single choice across has short labels. Several together need room.
        together = len(measures) * sizes[across] <= (_MOST_COLUMNS if len(across) < 2 else 8)
        parts = [measures] if together else [[measure] for measure in measures]
        return [self._table(part, across, part is parts[0], together) for part in parts]

    def _table(self, measures: list[Measure], across: Sequence[int], first: bool, whole: bool) -> Table:
        choices = self.family.choices
        down = [self.side, *(place for place in self.others if place not in across)]
        columns = list(product(*(choices[i].labels for i in across)))
        cases = {(_pick(labels, down), _pick(labels, across)): labels for labels in self.cases}
        rows = []
        for labels in product(*(choices[i].labels for i in down)):
            read = [(m, m.by_case[cases[labels, column]]) for m in measures for column in columns]
            cells = [
                r.text + (HELD if r.held and len(m.held) > 1 and r.text != BLANK else "") for m, r in read
            ]
            likely = (i for i, (m, r) in enumerate(read, len(down)) if not m.unit and (r.value or 0) > 0.5)
            rows.append(Row([*labels, *cells], stressed=frozenset(likely)))
        headings = [m.heading + (", if F is held" if m.held == {True} else "") for m in measures]
        groups = [ColumnGroup("", [sentence(choice_name(choices[i]))[:-1] for i in down])]
        if across:
            groups += [
                ColumnGroup(heading, [", ".join(column) for column in columns], measure.unit)
                for heading, measure in zip(headings, measures, strict=True)
            ]
        else:
            groups += [
                ColumnGroup("", [h + (f", {m.unit}" if m.unit else "")])
                for h, m in zip(headings, measures, strict=True)
            ]
        detail = f"Across the table: {join(choice_name(choices[i]) for i in across)}. " if across else ""
        detail += "Risks above 0.5 are in bold. " if any(row.stressed for row in rows) else ""
        detail += (
            f"Catches are {scales_of(self.run).statistic}, rounded down. "
            if any(m.unit for m in measures)
            else ""
        )
        notes = (
            [f"{HELD} This risk holds if F is held; a catch that is fixed in advance has another."]
            if any(len(measure.held) > 1 for measure in measures)
            else []
        )
        if not self.run.has_risks:
            notes.append(risk_basis(self.run.plan.stock, self.run.assessment))
        elif self.risks[0] in measures:
            blank = (why_no_overfishing(outcome, self._years(outcome)) for outcome in self.cases.values())
            notes += list(dict.fromkeys(note for found in blank for note in found))[:1]
        if first:
            notes += [
                note.replace("These", "Some of these") for note in cautions(self.run, *self.family.cases)
            ]
        if any(year.shortfalls for outcome in self.cases.values() for year in self._years(outcome)):
            notes.append(
                "In some replicates of some cases the amount cannot be met, and the nearest is taken."
            )
        part = "" if whole else f", for the {measures[0].heading[0].lower()}{measures[0].heading[1:]}"
        title = f"Decision table: {literal(self.title).rstrip('.')}{part}."
        return Table(title, detail + scales_of(self.run).weights, groups, rows, "decision", len(down), notes)

    def first_case(self) -> tuple[str, list[tuple[str, str]]]:
        """A sentence that leads to its rules, and each of those after its years."""
        scenario = next(iter(self.cases.values())).scenario
        choices = join(dict.fromkeys(map(choice_name, self.family.choices)))
        lead = f"The cases differ in {choices}. These are the rules of the first, `{scenario.name}`:"
        return lead, narration.Narrator(self.run.assessment).in_full(scenario)

    @cached_property
    def _lines(self) -> list[Labels]:
        return list(dict.fromkeys(_pick(labels, self.others) for labels in self.cases))

    def curves(self, measure: Measure) -> list[Curve]:
        """One for each combination of the other choices, or for an even sample of them."""
        lines, shown = self._lines, min(len(self._lines), _MOST_CURVES)
        found = []
        for line in (lines[round(i * (len(lines) - 1) / max(shown - 1, 1))] for i in range(shown)):
            points = sorted(
                (self.landings.by_case[labels].value or 0.0, reading.value)
                for labels, reading in measure.by_case.items()
                if _pick(labels, self.others) == line and reading.value is not None
            )
            found.append(Curve(", ".join(line), [x for x, _ in points], [y for _, y in points]))
        return found

    @property
    def curves_left_out(self) -> str:
        return (
            f"{_MOST_CURVES} of the {len(self._lines):,} curves are drawn."
            if len(self._lines) > _MOST_CURVES
            else ""
        )

    def finding(self) -> str:
        number, said = scales_of(self.run).limit, []
        for measure in (self.landings, *self.risks):
            if span := measure.span:
                name = measure.heading[0].lower() + measure.heading[1:]
                verb = ("are", "run") if measure.unit else ("is", "runs")
                said.append(
                    f"the {name} "
                    + (
                        f"{verb[0]} {span[0]}"
                        if span[0] == span[1]
                        else f"{verb[1]} from {span[0]} to {span[1]}"
                    )
                    + (f"\xa0{number.unit_after_number}" if measure.unit else "")
                    + (" if F is held" if True in measure.held else "")
                )
        return f"Over its {count(len(self.cases), 'case')}, {'; '.join(said)}."


def _pick(labels: Labels, places: Sequence[int]) -> Labels:
    return tuple(labels[place] for place in places)


def _one_of(texts: list[str], otherwise: str) -> str:
    return texts[0] if len(set(texts)) == 1 else otherwise
