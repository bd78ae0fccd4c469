"""`bsbc compile`."""

import gc
from pathlib import Path

from bsbc.api import assessment_of, rendered
from bsbc.cli.console import complain, progress_bar, say, table, wrapped
from bsbc.compiler.compile import compile_request
from bsbc.compiler.files import Disk
from bsbc.grammar.diagnostics import Diagnostic
from bsbc.reports.numbers import BLANK, PROBABILITY, format_for
from bsbc.reports.tables import Table, Tables, probabilities
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.results.frames import Results, Run, run_of
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join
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
            from bsbc.reports.pdf import choose_engine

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
    _summarise(results)
    if engine and engine.note:
        say(wrapped(engine.note, "note: "))
    if files or not no_engine:
        say(
            wrapped(
                f"Wrote {join(files)}."
                if files
                else "No file was written: add --pdf, --html, --csv, --xlsx or --json."
            )
        )
    if no_engine:
        raise no_engine


def _summarise(results: Results) -> None:
    run, tables = run_of(results), Tables(results)
    plan, members = run.plan, len(run.assessment.members)
    if plan.document.title:
        say(wrapped(plan.document.title))
    facts = [count(len(plan.scenarios), "scenario"), count(plan.replicates, "replicate"), f"seed {plan.seed}"]
    source = f"{plan.stock.assessment.file}, {count(members, 'member') if members else 'no ensemble'}"
    say(wrapped(f"{plan.stock.species or 'The stock'} ({source}): {', '.join(facts)}"), "")
    if multipliers := tables.multipliers():
        say(_plain(multipliers), "")
    if times := tables.rebuilding():
        for row in times.rows:
            figures = [
                f"{name} {cell}"
                for name, cell in zip(_headings(times)[2:], row.cells[2:], strict=True)
                if cell != BLANK
            ]
            say(
                wrapped(f"Rebuilding time in years from {row.cells[1]}, for {row.cells[0]}"),
                *(f"  {x}" for x in figures),
                "",
            )
    say(
        f"Medians in the first year of management, with catches in {run.units['landings_weight']}",
        _catches(run),
        "",
    )
    for finding in run.findings:
        say(
            wrapped(
                finding.text, f"{'note' if finding.topic in ('Notice', 'Default stock') else 'warning'}: "
            )
        )


def _headings(shown: Table) -> list[str]:
    return [
        f"{group.heading} ({column})" if group.heading else column
        for group in shown.groups
        for column in group.columns
    ]


def _plain(shown: Table) -> str:
    headings = _headings(shown)
    rows = [[cell.rstrip("†‡") for cell in row.cells] for row in shown.rows]
    return f"{shown.title.rstrip('.')}\n{table([headings, *rows], shown.text_columns, '  ')}"


def _catches(run: Run) -> str:
    firsts = [outcome.first_managed(1)[0] for outcome in run.outcomes]
    columns = {"F_landed": at.F_LANDED, "Landings": at.LANDINGS_WEIGHT, "Dead discards": at.DISCARDS_WEIGHT}
    columns = dict(list(columns.items())[: 2 + run.has_discards])
    formats = {
        row: PROBABILITY
        if row == at.F_LANDED
        else format_for((y.statistics[row, 1] for y in firsts), "weight", 30)
        for row in columns.values()
    }
    rows = [["Scenario", "Year", *columns, *(f"Pr({year})" for year in run.compared_years)]]
    for outcome, first in zip(run.outcomes, firsts, strict=True):
        cells = [number(first.statistics[row, 1]) for row, number in formats.items()]
        rows.append(
            [outcome.scenario.name, str(first.year), *cells, *probabilities(outcome, run.compared_years)]
        )
    return table(rows, 1, "  ")
