"""Helpers that the tests share."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from absent_programs import needs
from typer.testing import CliRunner

import bsbc
from bsbc.cli.commands import app
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.reports.formats.pdf import choose_engine
from bsbc.runtime.support.errors import DataError

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
PUBLISHED = ROOT / "tests" / "published"
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "bsbc"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real BAM files in ../shared are not here")
SS3 = SHARED / "ss3-corpus"
posix_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and resource limits")


def _has(engine):
    try:
        return bool(choose_engine(engine))
    except DataError as error:
        if "could not be imported" in error.message:  # A broken installation is a failure, and no absence.
            raise
        return False


needs_pango = needs("Pango", _has("weasyprint"))
needs_browser = needs("a browser (Edge, Chrome or Chromium)", _has("browser"))
needs_pdf = needs("Pango or a browser", _has("auto"))


def slow(*case):
    """One case of a parametrized test that the README's command leaves out."""
    return pytest.param(*case, marks=pytest.mark.slow)


def cli(*arguments):
    """Run a command in this process. Any exception but an exit fails the test."""
    try:
        return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    finally:
        gc.enable()  # `compile` turns the collector off, since its process is about to end.


def process(*arguments, env=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, env={**os.environ, **(env or {})}, timeout=300, **options
    )


def run(text, replicates=500, path="memo.bsb"):
    return bsbc.run(bsbc.compile_text(text, path=path, replicates=replicates))


def values(results, scenario="main"):
    """Keyed by (year, quantity, statistic)."""
    rows = results.projections.filter(scenario=scenario).iter_rows()
    return {(year, quantity, statistic): value for _, year, quantity, _, statistic, value in rows}


def report_of(name):
    """The statement that names a report of the corpus."""
    path = SS3 / f"{name}.sso.gz"
    return f'assessment "{path.as_posix()}"\n'


def warned(results, words):
    """The one warning that holds these words."""
    [found] = [warning for warning in results.warnings if words in warning]
    return found


def limits(results, role, quantity="limit_weight", sector=None):
    """One role's figures in the advice, by year."""
    rows = results.advice.filter(role=role, quantity=quantity).iter_rows(named=True)
    return {row["year"]: row["value"] for row in rows if row["sector"] == sector}


def errors(text, path="memo.bsb"):
    with pytest.raises(bsbc.BsbcError) as caught:
        bsbc.compile_text(text, path=path)
    return str(caught.value)


def fault_file(name):
    """The statement that names a file of the known faults, or of the corpus of BAM fits."""
    [path] = [*(SHARED / "faults").glob(f"{name}.*"), *(SHARED / "bam-corpus").glob(f"{name}.*")]
    return f'assessment "{path.as_posix()}"\n'


def slips(text, path="memo.bsb"):
    """The warnings that `check` gives, by their line."""
    disk = Disk()
    compilation = compile_request(disk.root(Path(path), text), disk)
    assert compilation.plan, str(bsbc.BsbcError(*compilation.diagnostics))
    return {found.line: f"{found.message}; {found.hint}" for found in compilation.diagnostics}
