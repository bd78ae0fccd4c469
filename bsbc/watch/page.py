"""The page's HTML, and the files that go with it."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import count

from jinja2 import ChoiceLoader, Environment, PackageLoader

from bsbc.grammar.diagnostics import Diagnostic
from bsbc.reports.document.contents import Numbered
from bsbc.reports.document.summary import summary_of
from bsbc.reports.document.summary.cautions import on_the_model
from bsbc.reports.document.templating import environment, font_faces
from bsbc.reports.formats.diff_page import marked
from bsbc.reports.text.wording import title_of
from bsbc.runtime.results.findings import NOTES
from bsbc.runtime.results.run import Run
from bsbc.watch.board import State
from bsbc.watch.changes import Changes


@cache
def _environment() -> Environment:
    """The report's, so that its tables are set by the same macro."""
    loaders = [PackageLoader("bsbc.watch"), PackageLoader("bsbc.reports")]
    return environment().overlay(loader=ChoiceLoader(loaders), auto_reload=False)


def _render(template: str, **values: object) -> str:
    """A file's name may not be Unicode."""
    return _environment().get_template(template).render(values).encode(errors="replace").decode()


def results(run: Run, changes: Changes | None, warnings: Sequence[Diagnostic]) -> str:
    numbers = count(1)
    return _render(
        "results.html",
        run=run,
        title=title_of(run.plan),
        summary=summary_of(run),
        notices=[finding for finding in run.findings if finding.topic in NOTES],
        model_notes=on_the_model(run),
        changes=changes,
        warnings=warnings,
        marked=marked,
        numbered=lambda table: Numbered("Table", next(numbers), table),
        medium="screen",
    )


def banner(state: State, memo: str, report: int | None) -> str:
    """`report` is the edition that a page of the full report holds."""
    return _render("banner.html", state=state, memo=memo, report=report, status=status(state, report))


def status(state: State, report: int | None) -> str:
    return "superseded" if report and state.edition and report != state.edition.number else state.status


def whole(state: State, memo: str, root: str, report: int | None) -> str:
    return _render(
        "page.html", state=state, memo=memo, root=root, report=report, status=status(state, report)
    )


@cache
def style() -> str:
    return str(font_faces(embedded=True)) + _render("page.css")


@cache
def script() -> bytes:
    return (files("bsbc.watch") / "templates" / "page.js").read_bytes()
