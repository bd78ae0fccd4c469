"""Every table and figure of the report, numbered in the order of its pages."""

from collections import Counter
from dataclasses import dataclass

from bsbc.reports.document.choices import Caution, cautions, memo_warnings
from bsbc.reports.document.front import Front, front_of
from bsbc.reports.figures import comparisons
from bsbc.reports.figures.plot import Figure
from bsbc.reports.figures.scenario_figures import Figures, outlook
from bsbc.reports.tables import advice_tables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.tables.result_tables import Tables
from bsbc.reports.text.shared_rules import listed_rules
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.support.formatting import sentence


@dataclass(frozen=True)
class Numbered:
    kind: str
    number: int
    body: Table | Figure
    has_caption: bool = True
    """The Summary's own have none, and are counted apart."""

    @property
    def label(self) -> str:
        return (
            f"{self.kind} {self.number}" if self.has_caption else f"Summary {self.kind.lower()} {self.number}"
        )

    @property
    def anchor(self) -> str:
        return self.label.lower().replace(" ", "-")


@dataclass(frozen=True)
class Part:
    """What the report has of one scenario."""

    name: str
    title: str
    anchor: str
    answers: frozenset[str]
    rules: list[tuple[str, str]]
    finding: str
    items: list[Numbered]
    like: str = ""
    """The scenario whose rules hold wherever `rules` say nothing."""


@dataclass(frozen=True)
class Contents:
    front: Front
    summary: list[Numbered]
    every_option: list[Numbered]
    options: list[list[Numbered]]
    """The tables and figures of each of `front.options`."""
    tier_tables: list[Numbered]
    own_tables: list[Numbered]
    advice: list[Numbered]
    benchmarks: list[Numbered]
    multipliers: list[Numbered]
    rebuilding: list[Numbered]
    selectivity: list[Numbered]
    scenarios: list[Part]
    memo_warnings: list[str]
    analysts_notes: list[Caution]
    numbered: list[Numbered]

    def page_of(self, scenario: str) -> tuple[str, str]:
        """A scenario's anchor and its heading. A case of a sweep has those of its sweep."""
        for part in self.scenarios:
            if part.name == scenario:
                return part.anchor, part.title or part.name
        sweep = next(
            page for page in self.front.options if page.decision and scenario in page.option.scenarios
        )
        return sweep.anchor, scenario


class _Numbering:
    """Call it in the order of the pages."""

    def __init__(self) -> None:
        self.all: list[Numbered] = []
        self._counts = Counter[str]()

    def __call__(self, *bodies: Table | Figure | None) -> list[Numbered]:
        start = len(self.all)
        for body in filter(None, bodies):
            self._counts[kind := type(body).__name__] += 1
            self.all.append(Numbered(kind, self._counts[kind], body))
        return self.all[start:]

    def uncaptioned(self, figure: Figure, *tables: Table) -> list[Numbered]:
        own = [Numbered("Table", place, table, False) for place, table in enumerate(tables, 1)]
        self.all += [Numbered("Figure", 1, figure, False), *own]
        return self.all[-1 - len(own) :]


def _of_scenario(outcome: Outcome, tables: Tables, figures: Figures) -> list[Table | Figure | None]:
    run = tables.run
    return [
        tables.scenario(outcome),
        advice_tables.risks(run, outcome),
        figures.of_scenario(outcome),
        advice_tables.sectors(run, outcome),
        *advice_tables.allocation(run, outcome),
    ]


def contents_of(results: Results) -> Contents:
    run = run_of(results)
    front, tables, figures, number = front_of(run), Tables(results), Figures(run), _Numbering()
    rules = listed_rules(tables.narrator, [outcome.scenario for outcome in plain(run)])
    places = {scenario.name: place for place, scenario in enumerate(run.plan.scenarios, 1)}
    return Contents(
        front,
        summary=number.uncaptioned(front.summary.figure, *front.summary.tables),
        every_option=number(front.every_option),
        options=[
            number(*page.tables, comparisons.risk_against_catch(page.decision) if page.decision else None)
            for page in front.options
        ],
        tier_tables=number(*front.tier_tables),
        own_tables=[
            item
            for table, parts in zip(run.plan.tables, front.own_tables, strict=True)
            for item in number(*parts, comparisons.states_of_nature(run, table))
        ],
        advice=number(*front.advice),
        benchmarks=number(*tables.benchmarks()),
        multipliers=number(tables.multipliers()),
        rebuilding=number(
            comparisons.rebuilding(run),
            comparisons.depletion(run),
            *tables.comparisons(),
            tables.rebuilding(),
        ),
        selectivity=number(*figures.selectivity()),
        scenarios=[
            Part(
                outcome.scenario.name,
                outcome.scenario.title,
                f"scenario-{places[outcome.scenario.name]}",
                frozenset(outcome.scenario.answers),
                rules[outcome.scenario.name].rules,
                " ".join([*tables.solved(outcome), sentence(outlook(run, outcome))])
                + (
                    " Benchmarks are recomputed for this scenario."
                    if outcome.scenario.recompute_benchmarks
                    else ""
                ),
                number(*_of_scenario(outcome, tables, figures)),
                rules[outcome.scenario.name].like,
            )
            for outcome in plain(run)
        ],
        memo_warnings=memo_warnings(run),
        analysts_notes=cautions(run, Kind.ANALYST),
        numbered=number.all,
    )
