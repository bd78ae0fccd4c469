"""Printing that works on any console and into any pipe."""

import codecs
import io
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from bsbc.grammar.diagnostics import BsbcError, Diagnostic, printable
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import COMPILING, Progress

_PLAIN = {
    "–": "-",
    "—": "-",
    "−": "-",
    "×": "x",
    "±": "+/-",
    "“": '"',
    "”": '"',
    "‘": "'",
    "’": "'",
    "≥": ">=",
}


def tolerate_any_encoding() -> None:
    """A console shows the nearest character that it has. A pipe or a file gets UTF-8, by default."""

    def nearest(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        character = error.object[error.start]
        plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return _PLAIN.get(character, plain or "?"), error.start + 1

    codecs.register_error("bsbc-nearest", nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_its_own = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if keeps_its_own else "utf-8", errors="bsbc-nearest")


def say(*lines: str) -> None:
    print(printable("\n".join(lines)).replace("\xa0", " "))


def complain(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, end="\n\n", file=sys.stderr)


def complain_of(error: BsbcError | DataError, file: str = "") -> None:
    """`file` is the one to name, where the error names none."""
    if isinstance(error, BsbcError):
        complain(error.diagnostics)
    else:
        complain([Diagnostic(error.message, hint=error.hint, place=(error.file or file, error.line))])


def wrapped(text: str, first: str = "", rest: str = "  ") -> str:
    """Wrapped for a person, and left on one line for a pipe, where it may be searched."""
    if not sys.stdout.isatty():
        return first + text
    width = min(shutil.get_terminal_size().columns, 120)
    return textwrap.fill(
        text, max(width - 1, 40), initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def table(rows: Sequence[Sequence[str]], text_columns: int = 1, indent: str = "") -> str:
    """Columns lined up: text to the left, numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        indent
        + "  ".join(
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, only the line that says why a first run is slow."""
    untold = set(COMPILING)

    def is_news(stage: str) -> bool:
        was_untold = stage in untold
        untold.discard(stage)
        return was_untold

    if not sys.stderr.isatty():

        def quiet(stage: str, done: int, total: int | None) -> None:
            if is_news(stage):
                print(f"{stage}.", file=sys.stderr, flush=True)

        yield quiet
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn()
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        current: dict[str, progress.TaskID] = {}

        def show(stage: str, done: int, total: int | None) -> None:
            if is_news(stage):
                bar.console.print(f"{stage}.", highlight=False)
            if stage not in current:
                if current:
                    bar.remove_task(current.popitem()[1])
                current[stage] = bar.add_task("Compiling" if stage in COMPILING else stage, total=total)
            bar.update(current[stage], completed=done, total=total)

        yield show
