"""Assemble the report as HTML, for a browser or for WeasyPrint."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from markupsafe import Markup

from bsbc.reports import advice_tables
from bsbc.reports.figures import Figures, recovery
from bsbc.reports.plot import Figure
from bsbc.reports.table import Table
from bsbc.reports.tables import Tables
from bsbc.reports.templating import data_url, environment, font_faces
from bsbc.reports.usage import Usage
from bsbc.runtime import plan as p
from bsbc.runtime.results.frames import Results, Run, run_of
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import sentence, year_runs
from bsbc.version import VERSION

_OWN_SECTIONS = ("summary", "introduction", "methods", "results", "discussion", "caveats", "appendix")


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


def title_of(plan: p.Plan) -> str:
    return plan.document.title or (
        f"Projections for {plan.stock.species}" if plan.stock.species else "Projections"
    )


def report_html(results: Results, medium: Literal["print", "screen"]) -> str:
    run = run_of(results)
    plan, inputs = run.plan, p.inputs_of(run.plan)
    tables, figures, number = Tables(results), Figures(run), _Numbering()
    context: dict[str, Any] = {
        "summary": number(tables.summary(), figures.comparison()),
        "advice": number(*(advice_tables.advice(run, table) for table in run.advice)),
        "benchmarks": number(*tables.benchmarks()),
        "multipliers": number(tables.multipliers()),
        "comparisons": number(*tables.comparisons()),
        "rebuilding": number(tables.rebuilding()),
        "selectivity": number(*figures.selectivity()),
        "scenarios": [
            {
                "plan": outcome.scenario,
                "anchor": f"scenario-{index}",
                "rules": tables.narrator.in_full(outcome.scenario),
                "finding": sentence(recovery(outcome)),
                "items": number(
                    tables.scenario(outcome),
                    advice_tables.risks(run, outcome),
                    advice_tables.sectors(run, outcome),
                    *tables.allocation(outcome),
                    *figures.of_scenario(outcome),
                ),
            }
            for index, outcome in enumerate(run.outcomes, 1)
        ],
    }
    sections = plan.document.sections
    style, logo = _asset(plan.document.style, inputs), _asset(plan.document.logo, inputs)
    template = environment().get_template("report.html")
    return template.render(
        **context,
        numbered=number.all,
        medium=medium,
        plan=plan,
        run=run,
        inputs=inputs,
        assessment=run.assessment,
        base=_base_values(run),
        member_runs=year_runs(run.assessment.members, "–"),
        uses=Usage(plan),
        title=title_of(plan),
        version=VERSION,
        fonts=font_faces(embedded=medium == "screen"),
        prose={s.heading.casefold(): s.text for s in sections if s.heading.casefold() in _OWN_SECTIONS},
        extra_sections=[section for section in sections if section.heading.casefold() not in _OWN_SECTIONS],
        # CSS has its own escape for `<`, so that a style sheet cannot close its element.
        style=Markup((style.text or "").replace("<", "\\3c ")) if style else "",
        logo=data_url(_image_type(logo.data), logo.data) if logo else "",
        listings=[file for file in inputs.files if file.text is not None and file is not style],
        svg_url=lambda svg: data_url("image/svg+xml", str(svg).strip().encode()),
    )


def _asset(asset: p.Asset | None, inputs: p.Inputs) -> p.InputFile | None:
    found = next((file for file in inputs.files if asset and file.name == asset.file), None)
    if asset and not found:
        raise DataError(
            f"a stored plan does not hold `{asset.file}`", "compile the request again to render it"
        )
    return found


def _image_type(data: bytes) -> str:
    return (
        "image/png"
        if data.startswith(b"\x89PNG")
        else "image/jpeg"
        if data[:2] == b"\xff\xd8"
        else "image/svg+xml"
    )


def _base_values(run: Run) -> dict[str, float]:
    """The base run's own values, for the methods to quote."""
    stock = run.assessment
    values = {name: float(column[0]) for name, column in stock.columns.items() if column.ndim == 1}
    total = float(stock.summed_F("landings", "discards")[0])
    discard_share = float(stock.summed_F("discards")[0]) / total if total else 0.0
    return values | {"current_F": float(stock.current_F[0]), "discard_share": discard_share}
