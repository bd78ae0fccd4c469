"""Run a PDF's memo again, and compare its plan, its tables, its Summary and its printed projections."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from bsbc import corrections
from bsbc.api import assessment_of, states_of
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Attachments, Opened
from bsbc.compiler.tools.diff import Side, compare
from bsbc.printed_text import PrintedText, authors_words
from bsbc.reports.document.front import EDITION, front_of
from bsbc.reports.formats.exports import csv_files
from bsbc.reports.text.numbers import Format
from bsbc.runtime.plan.model import Plan
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.results.run import Run
from bsbc.runtime.run import run_plan
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import beside_goal, count, join
from bsbc.runtime.support.progress import Progress, silent
from bsbc.stored_pdf import StoredPdf, open_pdf

# One computer repeats its numbers exactly. Another's mathematical library can differ in the last digit,
# and that can tip the one replicate on which a solve turns.
RELATIVE_TOLERANCE = 1e-6
_LABELS = (
    "scenario",
    "year",
    "quantity",
    "unit",
    "statistic",
    "benchmark",
    "variable",
    "sector",
    "start",
    "advice",
    "role",
    "goal",
    "state",
    "table",
    "area",
)
_MOST_SHOWN = 8
_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?)")
Rows = list[dict[str, str]]


@dataclass
class Verdict:
    written_by: str
    notices: tuple[str, ...]
    differences: list[str] = field(default_factory=list)
    numbers: int = 0
    printed_rows: int = 0
    summary_numbers: int = 0
    """None are counted where the PDF has no Summary that this release can compare."""
    corrected: dict[str, list[str]] = field(default_factory=dict)
    """Each correction since the PDF was written that moves its numbers or refuses its memo, with what it moves."""
    redefined: list[str] = field(default_factory=list)
    new_defaults: list[str] = field(default_factory=list)
    """Why a new run would differ, where the PDF was checked under the defaults that it was run with."""
    style: str = ""
    """The style sheet, if it has one. That can hide the text which is compared, and show other numbers."""


def verify(
    path: Path,
    assessment: Path | None = None,
    ensemble: Path | None = None,
    progress: Progress = silent,
    states: Sequence[Path] = (),
) -> Verdict:
    pdf = open_pdf(path)
    stored, inputs, overrides = pdf.plan(), pdf.inputs(), pdf.record.overrides
    if not inputs:
        raise DataError(
            "this PDF was rendered from a stored plan, and holds no memo", "compile the memo again"
        )
    verdict = Verdict(pdf.record.bsbc, stored.stock.notices)
    if stored.document.style:
        verdict.style = stored.document.style.file
    verdict.differences += [
        f"the attachment {name} was changed after the PDF was written" for name in pdf.changed_attachments()
    ]
    stock = assessment_of(stored, assessment, ensemble, progress)
    folders = [path.parent, *([assessment.parent, assessment.parent.parent] if assessment else [])]
    fits = states_of(stored, states, folders, progress)
    files = Attachments(
        inputs, stock, {own.name: fit for own, fit in zip(stored.stock.states, fits, strict=True)}
    )
    root = Opened(inputs[0].name, f"{inputs[0].name} (attached)", inputs[0].data)
    compilation = compile_request(root, files, overrides.get("replicates"), overrides.get("seed"))
    version = pdf.record.version
    if compilation.plan is None:
        for error in (diagnostic for diagnostic in compilation.diagnostics if diagnostic.severity == "error"):
            if correction := corrections.refusal(error, version):
                verdict.corrected.setdefault(correction, []).append(f"the memo is now refused:\n{error}")
            else:
                verdict.differences.append(str(error))
        return verdict
    plan, verdict.new_defaults = corrections.with_old_defaults(
        compilation.plan, stored, stock, version, "benchmark" in compilation.settings
    )
    known = list(corrections.corrections(stored, stock, version, fits))
    # A bundle can bring its own notice, which its hash does not cover.
    expected = {"notice", *(correction.subject for correction in known if correction.scenarios)}
    for change in compare(Side("", stored), Side("", plan)).changes:
        if change.subject not in expected:
            said = f"the memo has `{change.new or 'none'}`, and the attached plan `{change.old or 'none'}`"
            verdict.differences.append(f"{change.heading}: {said}")
    results = run_plan(plan, stock, progress)
    tables = {frame: data for frame, (_, data) in csv_files(results).items()}
    for frame in dict.fromkeys([*tables, *pdf.record.tables]):
        if not corrections.was_added(frame, version):
            _compare_table(pdf, frame, tables.get(frame, b""), plan, known, verdict)
    if version >= 2 and not (verdict.differences or verdict.corrected):
        same_bits = all(
            pdf.attachment(name) == tables.get(frame) for frame, name in pdf.record.tables.items()
        )
        verdict.differences += _first_few(list(_summary_faults(pdf, run_of(results), same_bits, verdict)))
    verdict.corrected = {
        cause: [f"it bears on {join(dict.fromkeys(moved), most=12)}"]
        for cause, moved in verdict.corrected.items()
    }
    return verdict


def _compare_table(
    pdf: StoredPdf,
    frame: str,
    data: bytes,
    plan: Plan,
    known: Sequence[corrections.Correction],
    verdict: Verdict,
) -> None:
    name, version = pdf.record.tables.get(frame), pdf.record.version
    attached, ours = (
        corrections.as_written_now(version, _rows(pdf.attachment(name))) if name else [],
        corrections.as_written_by(version, frame, _rows(data), plan),
    )
    skipped = {}
    if frame == "solutions":
        skipped = {(row, column): note for row, column, note in corrections.redefined(plan, version)}
        verdict.redefined = list(dict.fromkeys(skipped.values()))
    verdict.numbers += sum(
        _number(cell) is not None and (place, column) not in skipped
        for place, row in enumerate(ours)
        for column, cell in row.items()
        if column not in _LABELS
    )
    wrong = []
    for row, text in _differences(attached, ours, skipped):
        causes, scenario = [own.text for own in known if own.moves(frame, row)], row.get("scenario")
        verdict.numbers = max(verdict.numbers - 1, 0)
        if not causes:
            wrong.append(text)
        for cause in causes:
            verdict.corrected.setdefault(cause, []).append(f"`{scenario}`" if scenario else "the benchmarks")
    verdict.differences += [f"{name or f'the {frame} table'}: {text}" for text in _first_few(wrong)]
    if frame == "projections" and not wrong:
        cases = {case for family in plan.families for case in family.cases}
        verdict.differences += _first_few(list(_unprinted(pdf, attached, cases, plan.stock.average, verdict)))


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


def _differences(
    attached: Rows, ours: Rows, skipped: Collection[tuple[int, str]]
) -> Iterator[tuple[dict[str, str], str]]:
    """Each cell that differs, with its row."""
    if ours and attached and attached[0].keys() != ours[0].keys():
        yield {}, "its columns are not those of the new run"
        return
    theirs_by_label, ours_by_label = _by_label(attached), _by_label(ours)
    for place, (label, row) in enumerate(ours_by_label.items()):
        if (theirs := theirs_by_label.pop(label, None)) is None:
            yield row, f"{_name(row)} is in the new run, and not in the PDF"
            continue
        for column, cell in theirs.items():
            if cell == row.get(column) or (place, column) in skipped:
                continue
            old, new = _number(cell), _number(row.get(column))
            # An error rests on coarser searches than the value that it belongs to.
            tolerance = 1e-2 if column.endswith("_error") else RELATIVE_TOLERANCE
            if old is None or new is None or not math.isclose(old, new, rel_tol=tolerance):
                said = f"{column} is {cell or 'blank'} in the PDF, and {row.get(column) or 'blank'} in the new run"
                yield row, f"{_name(row)}: {said}"
    for row in theirs_by_label.values():
        yield row, f"{_name(row)} is in the PDF, and not in the new run"


def _name(row: dict[str, str]) -> str:
    return " ".join(row[key] for key in _LABELS if row.get(key))


def _by_label(rows: Rows) -> dict[tuple[object, ...], dict[str, str]]:
    """Rows that have the same labels are told apart by their order."""
    found, seen = dict[tuple[object, ...], dict[str, str]](), Counter[tuple[str | None, ...]]()
    for row in rows:
        seen[labels := tuple(map(row.get, _LABELS))] += 1
        found[*labels, seen[labels]] = row
    return found


def _unprinted(
    pdf: StoredPdf, rows: Rows, cases: Collection[str], average: str, verdict: Verdict
) -> Iterator[str]:
    """Each row of a scenario's table that is not on that scenario's pages, digit for digit. A case has no pages."""
    values = {(r["scenario"], r["year"], r["quantity"], r["statistic"]): _number(r["value"]) for r in rows}
    years: dict[str, list[str]] = {}
    for scenario, year in dict.fromkeys(key[:2] for key in values):
        years.setdefault(scenario, []).append(year)
    pages = pdf.destinations()
    places = [(place, scenario) for place, scenario in enumerate(years, 1) if scenario not in cases]
    for (place, scenario), (following, _) in pairwise([*places, (0, "")]):
        first = pages.get(f"scenario-{place}", 0)
        last = pages.get(f"scenario-{following}", pages.get("discussion", first))
        columns, text, page = pdf.record.printed.get(scenario, ()), "", first
        for year in years[scenario]:
            cells = [
                Format(column.scale, column.decimals, down=column.down)(
                    values.get((scenario, year, column.quantity, statistic))
                )
                for column in columns
                for statistic in ("base", average)
            ]
            row = year + "".join(cells)
            if pdf.record.prints_rebuilt:
                rebuilt = values.get((scenario, year, "pr_rebuild", "probability")) or 0
                row += beside_goal(rebuilt, *pdf.record.goals.get(scenario, ()))
            while row not in text and page <= last:
                text, page = text + pdf.page_text(page).replace("▸", ""), page + 1
            verdict.printed_rows += 1
            if row not in text:
                yield f"the printed table of {scenario} does not show the numbers of {year}"


def _summary_faults(pdf: StoredPdf, run: Run, same_bits: bool, verdict: Verdict) -> Iterator[str]:
    """The Summary that the record lists must be the new run's, and must be on the pages, in order."""
    if (printed := pdf.record.summary) is None:
        yield "its record does not list its Summary"
        return
    if printed.edition == EDITION:
        lines = front_of(run).lines()
        if len(lines) != len(printed.lines):
            yield f"its Summary has {count(len(printed.lines), 'line')}, and the new run's {len(lines):,}"
            return
        for line, ours in zip(printed.lines, lines, strict=True):
            verdict.summary_numbers += len(_NUMBER.findall(line))
            if line != ours and (same_bits or not _within_a_digit(line, ours)):
                yield f"its Summary says “{line}”, and the new run “{ours}”"
    elif printed.edition != corrections.EDITIONS.get(pdf.record.version):
        yield "its record names a Summary that its release did not write"
        return
    pages = pdf.destinations()
    first = pages.get("summary", 0)
    shown = map(pdf.page_text, range(first, pages.get("benchmarks", first) + 1))
    text = PrintedText(shown, authors_words(run.plan))
    yield from (f"the Summary's pages do not show “{line}”" for line in printed.lines if not text.shows(line))


def _within_a_digit(one: str, other: str) -> bool:
    """Another computer's arithmetic can tip the rounding of a number, but not of a year."""

    def near(a: str, b: str) -> bool:
        if re.fullmatch(r"\d{4},?", a):
            return a == b
        step = 10.0 ** -len(a.partition(".")[2])
        return abs(float(a.replace(",", "")) - float(b.replace(",", ""))) < 1.5 * step

    ours, theirs = _NUMBER.split(one), _NUMBER.split(other)
    return ours[::2] == theirs[::2] and all(map(near, ours[1::2], theirs[1::2]))
