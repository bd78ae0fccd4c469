"""The end of `bsbc compile`: the box, the table and the notes of the Summary, on one screen."""

import textwrap
from collections.abc import Sequence

from bsbc.cli.text_tables import COLUMNS, lines_of
from bsbc.reports.answer.summary import Summary
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.finding import Concern, Kind, Slip
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import count, join

LINES = 25
_MOST_OPTIONS = 12


def screen(run: Run, written: Sequence[str], is_verbose: bool) -> list[str]:
    """`written` says what became of the files. Under `--verbose`, every finding has been printed in full."""
    summary = Summary(answer_of(run), most_options=None if is_verbose else _MOST_OPTIONS)
    opening = [
        line
        for finding in run.findings
        if finding.kind is Kind.MEMO and not is_verbose
        for line in _wrapped(finding.text, "note: " if finding.topic is Slip.DEFAULT_STOCK else "warning: ")
    ]
    ending = [line for text in written for line in _wrapped(text)]
    if is_verbose:
        return [*_answer(summary, summary.further_notes, [""]), "", *ending]
    for notes, with_notices, gap in (
        (summary.further_notes, True, [""]),
        (summary.further_notes, False, [""]),
        ([], False, []),
    ):
        notices = [line for notice in summary.answer.notices for line in _wrapped(notice)] * with_notices
        counted = _left_out(run, summary, len(notes), with_notices)
        lines = [
            *opening,
            *gap * bool(opening),
            *_answer(summary, notes, gap),
            *notices,
            *gap,
            *counted,
            *ending,
        ]
        if len(lines) <= LINES:
            break
    return lines


def _wrapped(text: str, first: str = "") -> list[str]:
    indent = " " * min(len(first), 3)
    return textwrap.wrap(
        text, COLUMNS, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )


def _answer(summary: Summary, further_notes: Sequence[str], gap: list[str]) -> list[str]:
    lines = _wrapped(f"{summary.catch} {summary.goal}")
    for table in summary.tables:
        lines += [*gap, *lines_of(table, COLUMNS)]
    options = summary.answer.options
    if rest := options[summary.most_options or len(options) :]:
        lines.append(f"--verbose prints the other {count(len(rest), 'option')}.")
    notes = [*summary.notes, *further_notes]
    said = [line for number, note in enumerate(notes, 1) for line in _wrapped(note, f"{number}. ")]
    if gap or not summary.answer.basis.has_chances:
        said += _wrapped(summary.how_sure)
    return [*lines, *gap, *said]


def _left_out(run: Run, summary: Summary, further_shown: int, with_notices: bool) -> list[str]:
    """One line that counts what only `--verbose` prints."""
    notices = sum(finding.topic is Concern.NOTICE for finding in run.findings)
    counts = {
        "{} on the vote": (len(summary.further_notes) - further_shown, "more note"),
        "{}": (0 if with_notices else notices, "notice"),
        "{} for the analyst": (sum(finding.kind is Kind.ANALYST for finding in run.findings), "note"),
    }
    said = [form.format(count(*counted)) for form, counted in counts.items() if counted[0]]
    said += ["each case of a sweep"] if run.plan.families else []
    said += [] if run.has_risks else ["how to get chances"]
    return [f"--verbose prints {join(said)}."] if said else []
