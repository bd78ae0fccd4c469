"""`bsbc compile`."""

import gc
from pathlib import Path

from bsbc.api import assessment_of, rendered
from bsbc.cli.console import complain, progress_bar, say, wrapped
from bsbc.cli.summary import summarise
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.grammar.diagnostics import Diagnostic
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
        write_files(files)
    hint = "check the `style` and `logo` files, and any unusual characters in the text"
    complain(Diagnostic(f"laying out the PDF: {text}", hint=hint, severity="warning") for text in complaints)
    summarise(results)
    if engine and engine.note:
        say(wrapped(engine.note, "note: "))
    if files or not no_engine:
        say(
            wrapped(
                f"Wrote {join(files)}."
                if files
                else "No file was written: add --pdf, --html, --docx, --csv, --xlsx or --json."
            )
        )
    if no_engine:
        raise no_engine
