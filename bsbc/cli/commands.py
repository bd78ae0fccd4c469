"""The commands and their options. Each imports its own work, so that none pays for another's libraries."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bsbc.cli.console import complain_of, say
from bsbc.grammar.diagnostics import BsbcError
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_REPLICATES, MAX_SEED
from bsbc.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _file(name: str, text: str) -> typer.models.ArgumentInfo:
    info: typer.models.ArgumentInfo = typer.Argument(
        metavar=name, help=text, readable=False, show_default=False
    )
    return info


Folder = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write into.")]
Replicates = Annotated[
    int | None, typer.Option(min=1, max=MAX_REPLICATES, metavar="N", help="Override `replicates`.")
]
Seed = Annotated[int | None, typer.Option(min=0, max=MAX_SEED, metavar="N", help="Override `seed`.")]
Ensemble = Annotated[
    Path | None, typer.Option(metavar="PATH", help="A folder, or a zip or tar archive, of fits.")
]
PdfAssessment = Annotated[
    Path | None, typer.Option(metavar="PATH", help="A PDF's assessment, if it is not bundled.")
]


States = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="The file of a PDF's state of nature; once for each."),
]


class PdfEngine(StrEnum):
    auto = "auto"
    weasyprint = "weasyprint"
    browser = "browser"


@contextmanager
def _faults(file: Path | None = None, status: int = 1) -> Iterator[None]:
    try:
        yield
    except (BsbcError, DataError) as error:
        complain_of(error, str(file or ""))
        raise typer.Exit(status) from None


def _version(asked: bool) -> None:
    if asked:
        say(f"bsbc {VERSION}")
        raise typer.Exit


@app.callback()
def _bsbc(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compile a fishery council's request into stock projections and a report."""


@app.command("compile")
def _compile(
    memo: Annotated[Path, _file("MEMO", "The .bsb memo.")],
    pdf: Annotated[bool, typer.Option("--pdf", help="Write the report as a PDF.")] = False,
    html: Annotated[bool, typer.Option("--html", help="Write the report as one web page.")] = False,
    docx: Annotated[bool, typer.Option("--docx", help="Write the report for Word.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Write tidy tables at full precision.")] = False,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write a workbook.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Write the plan and the results.")] = False,
    output: Folder = Path(),
    replicates: Replicates = None,
    seed: Seed = None,
    pdf_engine: Annotated[
        PdfEngine, typer.Option(help="What prints the PDF. `auto` takes WeasyPrint, or else a browser.")
    ] = PdfEngine.auto,
    csv_bom: Annotated[
        bool,
        typer.Option("--csv-bom", help="As --csv, with the byte-order mark that Excel needs for accents."),
    ] = False,
    verbose: Annotated[
        bool, typer.Option("-v", "--verbose", help="Print every table and warning too.")
    ] = False,
) -> None:
    """Run a memo, print the answer, and write its outputs."""
    from bsbc.cli.compiling import compile_memo

    wanted = {"pdf": pdf, "html": html, "docx": docx, "csv": csv or csv_bom, "xlsx": xlsx, "json": json}
    with _faults(memo):
        formats = [kind for kind, asked in wanted.items() if asked]
        compile_memo(memo, formats, output, replicates, seed, pdf_engine.value, csv_bom, verbose)


@app.command("watch")
def _watch(
    memo: Annotated[Path, _file("MEMO", "The .bsb memo.")],
    browse: Annotated[bool, typer.Option("--open", help="Open the page in your browser.")] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port to try first.", show_default=False)
    ] = 0,
    replicates: Replicates = None,
    seed: Seed = None,
) -> None:
    """Serve a page of the Summary that updates on each save."""
    from bsbc.cli.watching import watch_memo

    with _faults():
        watch_memo(memo, port, browse, replicates, seed)


@app.command("check")
def _check(
    files: Annotated[list[Path], _file("FILE...", "Requests or stock files.")],
    json: Annotated[bool, typer.Option("--json", help="Print the diagnostics as JSON, for tools.")] = False,
) -> None:
    """Report every error and warning, with no simulation."""
    from bsbc.cli.editing import check_files, expanded

    raise typer.Exit(0 if check_files(expanded(files), json) else 1)


@app.command("fmt")
def _fmt(
    files: Annotated[list[Path], _file("FILE...", "Requests or stock files.")],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit 1 if a file is not formatted.")
    ] = False,
) -> None:
    """Rewrite files in the one canonical layout."""
    from bsbc.cli.editing import expanded, format_files

    raise typer.Exit(0 if format_files(expanded(files), check) else 1)


@app.command("explain")
def _explain(
    file: Annotated[Path, _file("FILE", "A memo, an assessment, or a bundled stock's name.")],
    scenario: Annotated[
        str | None, typer.Argument(help="One scenario of the memo.", show_default=False)
    ] = None,
    ensemble: Ensemble = None,
) -> None:
    """Show a memo's resolved plan, or what an assessment lets a memo refer to."""
    from bsbc.cli.explaining import explain

    with _faults(file):
        explain(file, scenario, ensemble)


@app.command("diff")
def _diff(
    old: Annotated[Path, _file("OLD", "A memo, or a PDF that bsbc wrote.")],
    new: Annotated[Path, _file("NEW", "Likewise.")],
    results: Annotated[
        bool, typer.Option("--results", help="Run both, and show what the change does to the catch.")
    ] = False,
    html: Annotated[
        bool, typer.Option("--html", help="Write NEW-diff.html, with the results if it can.")
    ] = False,
    output: Folder = Path(),
    replicates: Replicates = None,
    assessment: PdfAssessment = None,
    ensemble: Ensemble = None,
    located: Annotated[
        Path | None, typer.Option("--as", metavar="PATH", help="Read both as if saved here (for git).")
    ] = None,
    state: States = None,
) -> None:
    """Compare two memos by meaning. Exit 0 if they are the same, 1 if not, and 2 on trouble."""
    from bsbc.cli.comparing import Options, diff_memos

    with _faults(status=2):
        same = diff_memos(
            old,
            new,
            Options(
                results, output if html else None, replicates, assessment, ensemble, located, state or ()
            ),
        )
    raise typer.Exit(0 if same else 1)


@app.command("verify")
def _verify(
    pdf: Annotated[Path, _file("PDF", "A report that bsbc wrote.")],
    assessment: PdfAssessment = None,
    ensemble: Ensemble = None,
    state: States = None,
) -> None:
    """Run a PDF's memo again and confirm its numbers."""
    from bsbc.cli.comparing import verify_pdf

    with _faults(pdf):
        confirmed = verify_pdf(pdf, assessment, ensemble, state or ())
    raise typer.Exit(0 if confirmed else 1)


@app.command("import")
def _import(
    base: Annotated[
        Path, _file("BASE", "The base run: BAM's .rdat, .RData or .rds, a Report.sso, an spm.dat or a deck.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The bundle to write, a .parquet file.")
    ],
    ensemble: Ensemble = None,
    notice: Annotated[
        str, typer.Option(metavar="TEXT", help="A caution to show whenever the bundle is used.")
    ] = "",
    cache: Annotated[bool, typer.Option(help="Reuse an earlier reading of the same files.")] = True,
) -> None:
    """Check a model's output, and store it with its ensemble as one bundle."""
    from bsbc.cli.assessments import import_assessment

    with _faults(base):
        import_assessment(base, ensemble, output, notice, cache)


@app.command("new")
def _new(
    folder: Annotated[Path, _file("DIR", "Where to put memo.bsb.")],
    stock: Annotated[
        str, typer.Option(metavar="NAME", help="A bundled stock, a stock file or an assessment.")
    ] = "sedar76",
    ensemble: Ensemble = None,
    council: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Start from a council's recipe: pacific, north-pacific, gulf, south-atlantic, "
            "mid-atlantic or new-england.",
        ),
    ] = None,
) -> None:
    """Write a commented starter memo. It never overwrites."""
    from bsbc.cli.starter import new_memo

    with _faults():
        new_memo(folder, stock, ensemble, council)


@app.command("lsp")
def _lsp(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True) -> None:
    """Start the language server, on standard input and output."""
    from bsbc.lsp import serve

    serve()
