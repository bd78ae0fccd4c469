"""Every table and figure of the report, numbered in the order of its pages."""

from collections import Counter
from dataclasses import dataclass

from bsbc.reports.document.summary import Summary, cautions, summary_of
from bsbc.reports.figures import comparisons
from bsbc.reports.figures.plot import Figure
from bsbc.reports.figures.scenario_figures import Figures, outlook
from bsbc.reports.tables import advice_tables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.tables.result_tables import Tables
from bsbc.reports.text.shared_rules import listed_rules
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.support.formatting import sentence


@dataclass(frozen=True)
class Numbered:
    kind: str
    number: int
    body: Table | Figure

    @property
    def label(self) -> str:
        return f"{self.kind} {self.number}"

    @property
    def anchor(self) -> str:
        return f"{self.kind.lower()}-{self.number}"


@dataclass(frozen=True)
class Part:
    """What the report has of one scenario, or of one family."""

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
    summary: Summary
    vote: list[Numbered]
    own_tables: list[Numbered]
    advice: list[Numbered]
    families: list[Part]
    overview: list[Numbered]
    benchmarks: list[Numbered]
    multipliers: list[Numbered]
    rebuilding: list[Numbered]
    selectivity: list[Numbered]
    scenarios: list[Part]
    model_notes: list[cautions.Caution]
    numbered: list[Numbered]

    @property
    def listed(self) -> list[Numbered]:
        """All but the scenarios' own, which are alike from one to the next."""
        own = {item.anchor for scenario in self.scenarios for item in scenario.items}
        return [item for item in self.numbered if item.anchor not in own]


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
    summary, tables, figures, number = summary_of(run), Tables(results), Figures(run), _Numbering()
    rules = listed_rules(tables.narrator, [outcome.scenario for outcome in plain(run)])
    places = {scenario.name: place for place, scenario in enumerate(run.plan.scenarios, 1)}
    return Contents(
        summary,
        vote=number(summary.first.vote, *summary.first.limits),
        own_tables=[
            item
            for table, parts in zip(run.plan.tables, summary.own_tables, strict=True)
            for item in number(*parts, comparisons.states_of_nature(run, table))
        ],
        advice=number(*summary.advice),
        families=[
            Part(
                own.decision.family.name,
                own.decision.title,
                f"family-{place}",
                frozenset(name for case in own.decision.cases.values() for name in case.scenario.answers),
                own.rules,
                own.text,
                number(*own.tables, comparisons.risk_against_catch(own.decision)),
            )
            for place, own in enumerate(summary.families, 1)
        ],
        overview=number(summary.scenarios, comparisons.options(run)),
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
        model_notes=cautions.on_the_model(run),
        numbered=number.all,
    )
