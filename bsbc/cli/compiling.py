"""`bsbc compile`."""

import gc
from pathlib import Path

from bsbc.api import assessment_of, outdated, rendered
from bsbc.cli.answer import screen
from bsbc.cli.console import complain, progress_bar, say
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.grammar.diagnostics import Diagnostic
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.storage import write_files


def compile_memo(
    memo: Path,
    formats: list[str],
    folder: Path,
    replicates: int | None,
    seed: int | None,
    pdf_engine: str = "auto",
    csv_bom: bool = False,
    is_verbose: bool = False,
) -> None:
    with progress_bar() as progress:
        disk = Disk(progress)
        compilation = compile_request(disk.root(memo), disk, replicates, seed)
    plan = compilation.sound_plan()
    complain(compilation.diagnostics)
    engine = no_engine = None
    with progress_bar() as progress:
        from bsbc.runtime.run import run_plan

        results = run_plan(plan, assessment_of(plan), progress)
        if "pdf" in formats:
            from bsbc.reports.formats.pdf import choose_engine

            progress("Laying out the report", 0, None)
            try:
                engine = choose_engine(pdf_engine)
            except DataError as error:  # Every other output still works.
                no_engine, formats = error, [kind for kind in formats if kind != "pdf"]
        gc.disable()  # What is made from here on is needed until the command ends.
        files, complaints = rendered(results, formats, folder, memo.stem, engine, csv_bom)
        write_files(files, removed := outdated(results, formats, folder, memo.stem))
    if complaints:
        from bsbc.reports.formats.pdf import hint_for

        complain(
            Diagnostic(f"laying out the PDF: {text}", hint=hint_for(text), severity="warning")
            for text in complaints
        )
    if is_verbose:
        from bsbc.cli.details import print_details

        print_details(results)
        say("")
    written = [f"note: {engine.note}"] if engine and engine.note else []
    if files:
        written.append(f"Wrote {join(files) if is_verbose else _in_short(list(files), memo.stem)}.")
    elif not no_engine:
        written.append("No file was written: add --pdf, --html, --docx, --csv, --xlsx or --json.")
    if removed:
        written.append(f"Removed {join(removed)}, as this run has no such table.")
    say(*screen(run_of(results), written, is_verbose))
    if no_engine:
        raise no_engine


def _in_short(paths: list[Path], stem: str) -> str:
    """`--csv` writes up to a dozen files, which are counted where there are many."""
    further = [path for path in paths if path.stem != stem]
    if len(further) <= 3:
        return join(paths)
    named = [path for path in paths if path.stem == stem]
    return f"{', '.join(map(str, named))} and {len(further)} more CSV files beside it"
