"""`bsbc check` and `bsbc fmt`."""

import codecs
import json
import sys
from pathlib import Path

from bsbc.cli.console import complain, complain_of, say
from bsbc.grammar.decoding import decode
from bsbc.grammar.diagnostics import BsbcError, Diagnostic
from bsbc.grammar.formatter import format_source
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count
from bsbc.runtime.support.storage import read_input, write_files

DIAGNOSTICS_VERSION = 1


def expanded(paths: list[Path]) -> list[Path]:
    """Windows shells leave `*.bsb` for the program to expand."""
    return [
        found
        for path in paths
        for found in (sorted(path.parent.glob(path.name)) if "*" in path.name else []) or [path]
    ]


def check_files(paths: list[Path], as_json: bool) -> bool:
    from bsbc.compiler.compile import compile_request
    from bsbc.compiler.inputs.files import AssessmentMemory, Disk
    from bsbc.runtime.plan.model import inputs_of
    from bsbc.runtime.results.findings import stock_findings

    memory: AssessmentMemory = {}
    every: list[Diagnostic] = []
    for path in paths:
        disk, plan = Disk(memory=memory), None
        try:
            compilation = compile_request(disk.root(path), disk)
            found, plan = list(compilation.diagnostics), compilation.plan
        except BsbcError as error:
            found = list(error.diagnostics)
        problems = len(found)
        if plan and (assessment := inputs_of(plan).assessment):
            notes = stock_findings(plan, assessment)
            found += [Diagnostic(note.text, severity="note", place=(str(path), None)) for note in notes]
        every += found
        if not as_json:
            complain(found)
            errors = sum(diagnostic.severity == "error" for diagnostic in found)
            outcome = f"ok, {count(len(plan.scenarios), 'scenario')}" if plan else count(errors, "error")
            say(
                f"{path}: {outcome}"
                + (f", {count(problems - errors, 'warning')}" if problems > errors else "")
            )
    if as_json:
        print(
            json.dumps(
                {"schema_version": DIAGNOSTICS_VERSION, "diagnostics": [d.as_json() for d in every]}, indent=1
            )
        )
    return all(diagnostic.severity != "error" for diagnostic in every)


def format_files(paths: list[Path], check_only: bool) -> bool:
    sound = True
    for path in paths:
        try:
            data = read_input(path)
            decoded = decode(str(path), data)
            text = format_source(decoded.source)
            # Git on Windows checks files out with CRLF, and Notepad may add a mark. Neither is layout.
            windows = b"\r\n" in data and data.count(b"\r\n") == data.count(b"\n")
            mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
            formatted = mark + text.replace("\n", "\r\n" if windows else "\n").encode()
            complain(decoded.warnings)
            if formatted != data and check_only:
                print(f"{path}: not formatted; run `bsbc fmt` on it", file=sys.stderr)
                sound = False
            elif formatted != data:
                write_files({path: formatted})
                say(f"Formatted {path}.")
        except (BsbcError, DataError) as error:
            complain_of(error)
            sound = False
    return sound
