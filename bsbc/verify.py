"""Run a PDF's request again, and compare its plan, its tables and its printed projections."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bsbc.api import assessment_of
from bsbc.compiler.compile import compile_request
from bsbc.compiler.diff import Side, compare
from bsbc.compiler.files import Attachments, Opened
from bsbc.reports.exports import csv_files
from bsbc.reports.numbers import PROBABILITY, Format
from bsbc.runtime.run import run_plan
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count
from bsbc.runtime.support.progress import Progress, silent
from bsbc.stored_pdf import StoredPdf, open_pdf

# One computer repeats its numbers exactly. Another's mathematical library can differ in the last digit,
# and that can tip the one replicate on which a solve turns.
RELATIVE_TOLERANCE = 1e-6
_LABELS = ("scenario", "year", "quantity", "unit", "statistic", "benchmark", "variable", "sector", "start")
_MOST_SHOWN = 8
Rows = list[dict[str, str]]


@dataclass
class Verdict:
    written_by: str
    notices: tuple[str, ...]
    differences: list[str] = field(default_factory=list)
    numbers: int = 0
    printed_rows: int = 0
    style: str = ""
    """The style sheet, if it has one. That can hide the text which is compared, and show other numbers."""


def verify(
    path: Path, assessment: Path | None = None, ensemble: Path | None = None, progress: Progress = silent
) -> Verdict:
    pdf = open_pdf(path)
    stored, inputs, overrides = pdf.plan(), pdf.inputs(), pdf.record.overrides
    if not inputs:
        raise DataError(
            "this PDF was rendered from a stored plan, and holds no request", "compile the request again"
        )
    verdict = Verdict(pdf.record.bsbc, stored.stock.notices)
    if stored.document.style:
        verdict.style = stored.document.style.file
    verdict.differences += [
        f"the attachment {name} was changed after the PDF was written" for name in pdf.changed_attachments()
    ]
    stock = assessment_of(stored, assessment, ensemble, progress)
    root = Opened(inputs[0].name, f"{inputs[0].name} (attached)", inputs[0].data)
    compilation = compile_request(
        root, Attachments(inputs, stock), overrides.get("replicates"), overrides.get("seed")
    )
    if compilation.plan is None:
        verdict.differences += [str(diagnostic) for diagnostic in compilation.diagnostics]
        return verdict
    for change in compare(Side("", stored), Side("", compilation.plan)).changes:
        if change.subject != "notice":  # A bundle can bring its own, which its hash does not cover.
            said = f"the request has `{change.new or 'none'}`, and the attached plan `{change.old or 'none'}`"
            verdict.differences.append(f"{change.heading}: {said}")
    tables = csv_files(run_plan(compilation.plan, stock, progress), every=True)
    for frame in dict.fromkeys([*tables, *pdf.record.tables]):
        if frame not in tables or frame not in pdf.record.tables:
            verdict.differences.append(f"the {frame} table is in only one of the PDF and the new run")
            continue
        name = pdf.record.tables[frame]
        attached, ours = _rows(pdf.attachment(name)), _rows(tables[frame][1])
        wrong = list(_differences(attached, ours))
        verdict.numbers += sum(
            _number(cell) is not None for row in ours for k, cell in row.items() if k not in _LABELS
        )
        verdict.differences += [f"{name}: {text}" for text in _first_few(wrong)]
        if frame == "projections" and not wrong:
            verdict.differences += _first_few(list(_unprinted(pdf, attached, verdict)))
    return verdict


def _first_few(found: list[str]) -> list[str]:
    rest = len(found) - _MOST_SHOWN
    return found if rest <= 0 else [*found[:_MOST_SHOWN], f"and {count(rest, 'more difference')}"]


def _rows(data: bytes) -> Rows:
    try:
        return list(csv.DictReader(io.StringIO(data.decode(errors="replace")), restkey="extra", restval=""))
    except csv.Error:
        return []


def _number(cell: object) -> float | None:
    try:
        return float(str(cell))
    except ValueError:
        return None


def _differences(attached: Rows, ours: Rows) -> Iterator[str]:
    if len(attached) != len(ours) or (ours and attached[0].keys() != ours[0].keys()):
        yield f"it has {count(len(attached), 'row')}, and the new run {len(ours):,}, or its columns differ"
        return
    for theirs, row in zip(attached, ours, strict=True):
        for column, cell in theirs.items():
            if cell == row.get(column):
                continue
            old, new = _number(cell), _number(row.get(column))
            # A standard error rests on coarser searches than the value that it belongs to.
            tolerance = 1e-2 if column == "standard_error" else 0 if column in _LABELS else RELATIVE_TOLERANCE
            if old is None or new is None or not math.isclose(old, new, rel_tol=tolerance):
                label = " ".join(row[key] for key in _LABELS if row.get(key))
                yield (
                    f"{label}: {column} is {cell or 'blank'} in the PDF, and "
                    f"{row.get(column) or 'blank'} in the new run"
                )


def _unprinted(pdf: StoredPdf, rows: Rows, verdict: Verdict) -> Iterator[str]:
    """Each row of a scenario's table that is not on that scenario's pages, digit for digit."""
    values = {(r["scenario"], r["year"], r["quantity"], r["statistic"]): float(r["value"]) for r in rows}
    years: dict[str, list[str]] = {}
    for scenario, year in dict.fromkeys(key[:2] for key in values):
        years.setdefault(scenario, []).append(year)
    pages = pdf.destinations()
    for place, scenario in enumerate(years, 1):
        first = pages.get(f"scenario-{place}", 0)
        last = pages.get(f"scenario-{place + 1}", pages.get("discussion", first))
        columns, text, page = pdf.record.printed.get(scenario, ()), "", first
        for year in years[scenario]:
            cells = [
                Format(column.scale, column.decimals)(
                    values.get((scenario, year, column.quantity, statistic))
                )
                for column in columns
                for statistic in ("base", "median")
            ]
            row = year + "".join(cells) + PROBABILITY(values[scenario, year, "pr_rebuild", "probability"])
            while row not in text and page <= last:
                text, page = text + pdf.page_text(page).replace("▸", ""), page + 1
            verdict.printed_rows += 1
            if row not in text:
                yield f"the printed table of {scenario} does not show the numbers of {year}"
