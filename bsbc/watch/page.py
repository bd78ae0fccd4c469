"""The page's HTML, and the files that go with it."""

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import count

from jinja2 import ChoiceLoader, Environment, PackageLoader

from bsbc.grammar.diagnostics import Diagnostic
from bsbc.reports.answer.changes import Changes
from bsbc.reports.answer.figure import figure
from bsbc.reports.answer.summary import Summary
from bsbc.reports.document.choices import cautions, option_pages, replies
from bsbc.reports.document.contents import Numbered
from bsbc.reports.document.templating import environment, font_faces
from bsbc.reports.formats.diff_page import differing, marked
from bsbc.reports.tables.author_tables import AuthorTables
from bsbc.reports.tables.cells import Table
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.run import Run
from bsbc.watch.board import State
from bsbc.watch.changes import Edit

_MOST_ROWS, _LONGEST_EDIT, _FIGURE_HEIGHT = 8, 44, 104


@cache
def _environment() -> Environment:
    """The report's, so that its tables are set by the same macro."""
    loaders = [PackageLoader("bsbc.watch"), PackageLoader("bsbc.reports")]
    return environment().overlay(loader=ChoiceLoader(loaders), auto_reload=False)


def _render(template: str, **values: object) -> str:
    """A file's name may not be Unicode."""
    return _environment().get_template(template).render(values).encode(errors="replace").decode()


def results(run: Run, edit: Edit | None, warnings: Sequence[Diagnostic]) -> str:
    numbers, summary = count(1), Summary(answer_of(run))
    changes = Changes(edit.effect, summary.layout) if edit else None
    slips = [finding.text for finding in run.findings if finding.kind is Kind.MEMO]
    whole, first = changes.table if changes else summary.table, _on_the_screen(summary, changes)
    return _render(
        "results.html",
        run=run,
        summary=summary,
        first=first,
        fits=len(first.rows) <= _MOST_ROWS,
        whole=whole,
        edit=edit,
        changes=changes,
        warnings=warnings,
        slips=slips,
        options=[page for page in option_pages(run) if page.option.kind != "scenario"],
        own_tables=[part for table in run.plan.tables for part in AuthorTables(run, table).printed()],
        replies=list(replies(run)),
        cautions=cautions(run, Kind.VOTE),
        analysts_notes=cautions(run, Kind.ANALYST),
        marked=marked,
        numbered=lambda table: Numbered("Table", next(numbers), table),
        figure=figure(summary.answer, _FIGURE_HEIGHT),
        medium="live",
    )


def _on_the_screen(summary: Summary, changes: Changes | None) -> Table:
    """Where there are more rows than a projector has room for, those that changed come first."""
    if changes is None:
        return summary.table
    return changes.table if len(changes.table.rows) <= _MOST_ROWS else changes.moved or changes.table


def in_brief(edit: Edit | None) -> str:
    """Like `line 5: 70% → 60%`."""
    if not (changes := [own for _, group in edit.difference.groups() for own in group] if edit else []):
        return ""
    first, (old, new) = changes[0], differing(changes[0].old, changes[0].new)
    line = re.search(r":(\d+)$", first.new_place)
    said = f"{old or '(none)'} → {new or '(none)'}"
    said = said if len(said) <= _LONGEST_EDIT else first.subject[:_LONGEST_EDIT]
    return (
        (f"line {line[1]}: " if line else "")
        + said
        + (f", and {len(changes) - 1:,} more" if changes[1:] else "")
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
