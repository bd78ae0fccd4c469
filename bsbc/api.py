"""The Python API: compile a memo to a `Plan`, run it to `Results`, and render them."""

import codecs
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Literal

from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import Disk, as_diagnostic
from bsbc.grammar.diagnostics import BsbcError
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.plan.migrations import plan_from_json
from bsbc.runtime.plan.model import Plan, inputs_of, with_inputs
from bsbc.runtime.results.frames import Results
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import Progress, silent
from bsbc.runtime.support.storage import write_files

if TYPE_CHECKING:
    from bsbc.reports.formats.pdf import PdfEngine

Format = Literal["pdf", "html", "csv", "xlsx", "json", "docx"]
PathName = str | PathLike[str]


def compile_file(path: PathName, *, replicates: int | None = None, seed: int | None = None) -> Plan:
    """Compile a `.bsb` file. Raises `BsbcError` with every mistake that it finds."""
    disk = Disk()
    return compile_request(disk.root(Path(path)), disk, replicates, seed).sound_plan()


def compile_text(
    text: str, *, path: PathName = "memo.bsb", replicates: int | None = None, seed: int | None = None
) -> Plan:
    """Compile a memo as if it were saved at `path`, which the files that it names are relative to."""
    disk = Disk()
    return compile_request(disk.root(Path(path), text), disk, replicates, seed).sound_plan()


def load_plan(text: str | bytes) -> Plan:
    """The plan that `Plan.to_json` wrote."""
    with diagnosed():
        return plan_from_json(text)


def run(plan: Plan, *, assessment: PathName | None = None, states: Iterable[PathName] = ()) -> Results:
    """Project every scenario. A loaded plan needs its `assessment` (or its bundle) and any `states`."""
    from bsbc.runtime.run import run_plan

    with diagnosed():
        fit = assessment_of(plan, None if assessment is None else Path(assessment))
        return run_plan(with_states(plan, [Path(path) for path in states]), fit)


def render(
    results: Results,
    *formats: Format,
    folder: PathName = ".",
    stem: str = "report",
    pdf_engine: Literal["auto", "weasyprint", "browser"] = "auto",
    csv_bom: bool = False,
) -> list[Path]:
    """Write `folder/stem.pdf` and the like, all or none, and return their paths."""
    with diagnosed():
        engine = None
        if "pdf" in formats:
            from bsbc.reports.formats.pdf import choose_engine

            engine = choose_engine(pdf_engine)
        files, complaints = rendered(results, formats, Path(folder), stem, engine, csv_bom)
        write_files(files, outdated(results, formats, Path(folder), stem))
    for complaint in complaints:
        warnings.warn(complaint, stacklevel=2)
    return list(files)


@contextmanager
def diagnosed(file: str = "") -> Iterator[None]:
    """Give a fault in the data to the caller as the one public exception."""
    try:
        yield
    except DataError as error:
        raise BsbcError(as_diagnostic(error.in_file(file))) from None


def assessment_of(
    plan: Plan, path: Path | None = None, ensemble: Path | None = None, progress: Progress = silent
) -> Assessment:
    """The assessment with the plan's content hash. No file is read but the ones that the caller names."""
    named = plan.stock.assessment
    found = load_assessment(path, ensemble, progress=progress) if path else inputs_of(plan).assessment
    if (found := found or bundled.with_hash(named.sha256)) is None:
        also = f" with the ensemble {named.ensemble}" if named.ensemble else ""
        raise DataError(
            f"this needs the assessment {named.file}{also}, content hash {named.sha256}, which is not bundled",
            "give it with `--assessment PATH`" + (" and `--ensemble PATH`" if named.ensemble else ""),
        )
    if not found.answers_to(named.sha256):
        raise DataError(
            f"this assessment has the content hash {found.sha256}, and the one needed has {named.sha256}",
            f"give {named.file}"
            + (f", and {named.ensemble} with `--ensemble PATH`" if named.ensemble else ""),
            file=str(path),
        )
    return found


def states_of(
    plan: Plan, paths: Sequence[Path], folders: Sequence[Path] = (), progress: Progress = silent
) -> tuple[Assessment, ...]:
    """Each state's fit, by its content hash: from these files, or else from one of its name in these folders."""
    fits = [*inputs_of(plan).states, *(load_assessment(path, progress=progress) for path in paths)]
    known = {sha256: fit for fit in fits for sha256 in fit.hashes}
    found = []
    for state in plan.stock.states:
        named = state.assessment
        # The plan may be anyone's, so its name for the file can reach no further than one folder down.
        parts = [
            part
            for part in PureWindowsPath(named.file).parts[-2:]
            if not set(part) & set(":\\/") and part != ".."
        ]
        for path in (folder.joinpath(*parts) for folder in folders):
            if named.sha256 not in known and path.is_file():
                with suppress(DataError):
                    fit = load_assessment(path, progress=progress)
                    known |= dict.fromkeys(fit.hashes, fit)
        if (own := known.get(named.sha256) or bundled.with_hash(named.sha256)) is None:
            message = (
                f"this needs the state `{state.name}`, {named.file}, with the content hash {named.sha256}"
            )
            raise DataError(message, "give it with `--state PATH`, once for each state")
        found.append(own)
    return tuple(found)


def with_states(plan: Plan, paths: Sequence[Path], folders: Sequence[Path] = ()) -> Plan:
    return with_inputs(plan, replace(inputs_of(plan), states=states_of(plan, paths, folders)))


def outdated(results: Results, formats: Iterable[str], folder: Path, stem: str) -> list[Path]:
    """An earlier run's tables, which would pass for this run's if they stayed beside its files."""
    from bsbc.reports.formats.exports import outdated_csv_files

    return outdated_csv_files(results, folder, stem) if "csv" in formats else []


def rendered(
    results: Results,
    formats: Iterable[str],
    folder: Path,
    stem: str,
    engine: "PdfEngine | None" = None,
    csv_bom: bool = False,
) -> tuple[dict[Path, bytes], list[str]]:
    """Each output's path and content, and any warnings from laying out the PDF."""
    from bsbc.reports.formats import exports

    files: dict[str, bytes] = {}
    complaints: list[str] = []
    for kind in formats:
        if kind == "pdf":
            from bsbc.reports.formats.pdf import report_pdf

            files[".pdf"], complaints = report_pdf(results, engine)
        elif kind == "html":
            from bsbc.reports.document.assembly import report_html

            files[".html"] = report_html(results, "screen").encode(errors="replace")
        elif kind == "docx":
            from bsbc.reports.formats.word import report_docx

            files[".docx"] = report_docx(results)
        elif kind == "xlsx":
            from bsbc.reports.formats.excel.workbook import workbook

            files[".xlsx"] = workbook(results)
        elif kind == "csv":
            mark = codecs.BOM_UTF8 if csv_bom else b""  # Without it, Excel on Windows garbles accents.
            files.update((ending, mark + data) for ending, data in exports.csv_files(results).values())
            files["-cautions.csv"] = mark + exports.cautions_file(results)
        elif kind == "json":
            files[".json"] = exports.json_file(results)
        else:
            raise ValueError(f"{kind!r} is not a format: choose from pdf, html, docx, csv, xlsx and json")
    paths = {folder / f"{stem}{ending}": data for ending, data in files.items()}
    inputs = [file.path for file in inputs_of(results.plan).files if file.path and file.path.exists()]
    for path in paths:
        if path.exists() and any(path.samefile(read) for read in inputs):
            hint = "rename one of them, or write to another folder with `-o`"
            raise DataError("this output would overwrite a file that the memo reads", hint, file=str(path))
    return paths, complaints
