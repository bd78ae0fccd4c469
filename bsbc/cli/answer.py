"""The end of `bsbc compile`: the warnings in brief, and then the answer, all on one screen."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bsbc.cli.text_tables import lines_of, without_units
from bsbc.reports.document.summary import cautions, sentences
from bsbc.reports.document.summary.options import Option, options
from bsbc.reports.document.summary.vote import MOST_YEARS, Vote
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision
from bsbc.reports.tables.limit_tables import LimitTables
from bsbc.reports.text.risks import HELD
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import unmarked
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.results.findings import NOTES
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import count, sentence

LINES, COLUMNS = 25, 100
_MOST_LINES_OF_TOPICS = 2
_CAUTION = "!"


def screen(run: Run, written: Sequence[str], is_verbose: bool) -> list[str]:
    """`written` says what became of the files. Under `--verbose`, the warnings have been printed in full."""
    opening = [*_wrapped(_what_ran(run))[:2], *(line for text in written for line in _wrapped(text))]
    warnings = [] if is_verbose else _in_brief(run)
    answer = _answer(run, LINES - len(opening) - len(warnings) - 1)
    in_full = [] if is_verbose else _in_full(run)
    if len(opening) + len(in_full) + 1 + len(answer) <= LINES:
        warnings = in_full
    return [*opening, *warnings, "", *answer]


def _wrapped(text: str, first: str = "") -> list[str]:
    text = " ".join(text.split())
    return textwrap.wrap(text, COLUMNS, initial_indent=first, subsequent_indent="  ", break_on_hyphens=False)


def _what_ran(run: Run) -> str:
    plan = run.plan
    stock = plan.stock.species or "A stock with no `species`"
    facts = (
        f"{count(len(plan.scenarios), 'scenario')}, {count(plan.replicates, 'replicate')}, seed {plan.seed}"
    )
    return f"{stock} ({plan.stock.assessment.file}): {facts}"


def _total(run: Run) -> int:
    return sum(finding.topic not in NOTES for finding in run.findings) + len(inputs_of(run.plan).warnings)


def _in_full(run: Run) -> list[str]:
    """The memo's own warnings were printed as it was compiled."""
    lines = []
    for finding in sorted(run.findings, key=lambda finding: finding.topic not in NOTES):
        lines += _wrapped(finding.text, "note: " if finding.topic in NOTES else "warning: ")
    return [*lines, f"{count(_total(run), 'warning')}."] if _total(run) else lines


def _in_brief(run: Run) -> list[str]:
    """Warnings of one kind are grouped. A notice is counted with the notes, as it may be of any length."""
    topics = Counter(finding.topic for finding in run.findings if finding.topic not in NOTES)
    if own := len(inputs_of(run.plan).warnings):
        topics["On the memo"] = own
    notes = sum(finding.topic in NOTES for finding in run.findings)
    if not topics and not notes:
        return []
    counted = count(_total(run), "warning") + (f" and {count(notes, 'note')}" if notes else "")
    listed = [topic if number == 1 else f"{topic} ({number})" for topic, number in topics.items()]
    while True:
        lines = _wrapped(f"{counted}, which --verbose prints{': ' if listed else ''}{'; '.join(listed)}.")
        if len(lines) <= _MOST_LINES_OF_TOPICS:
            return lines
        listed = [*listed[:-2], "and more"]


def _answer(run: Run, room: int) -> list[str]:
    choices, basis = options(run), _wrapped(risk_basis(run.plan.stock, run.assessment))
    if not choices:
        return [*_decision(Decision(run, run.plan.families[0]), room - len(basis)), *basis]
    catch, risk = sentences.catch_to_set(run, choices)
    ending = [*basis, *_wrapped(unmarked(f"{catch} {risk}"))]
    if len(run.advice) == 1:
        limits = LimitTables(run, run.advice).limits()
        lines = _fitting(limits)
        if lines and len(lines) + 1 + len(ending) <= room:
            return [
                f"{unmarked(limits.title)[: COLUMNS - 30]} In {scales_of(run).limit.unit}.",
                *lines,
                *ending,
            ]
    return [*_options(run, choices, room - len(ending)), *ending]


def _fitting(limits: Table) -> list[str]:
    """The council's table, less the last of its parts and details if it is too wide. The risks always stay."""
    table = without_units(limits)
    for heading in ("", "With discards", "Stock", "At the ABC", "At the ACL", "As chosen"):
        table = table.without(heading) if heading else table
        if max(map(len, lines := lines_of(table, COLUMNS))) <= COLUMNS:
            return lines
    return []


def _options(run: Run, choices: Sequence[Option], room: int) -> list[str]:
    """As many options as there is room for, with as many of their years."""
    vote = Vote(run, choices, cautions.chief(run, choices))
    shown = min(len(choices), max(room - 5, 1))
    shown -= 1 if 1 < shown < len(choices) else 0
    by_sector = len(vote.table(shown, True, 1).rows) <= room - 4
    for years in range(MOST_YEARS, 0, -1):
        table, meanings = _with_marks(vote.table(shown, by_sector, years), {c.flag for c in vote.cautions})
        lines = lines_of(without_units(table), COLUMNS)
        if max(map(len, lines)) <= COLUMNS and (years <= 2 or not any("…" in line for line in lines)):
            break
    said = [f"Catches are in {table.groups[1].unit}."]
    if any(group.unit == "if F is held" for group in table.groups):
        said.append("Risks hold if F is held.")
    elif any(HELD in cell[-2:] for row in table.rows for cell in row.cells[1:]):
        said.append(f"{HELD} This holds if F is held.")
    if shown < len(choices):
        said.append(f"--verbose prints the other {len(choices) - shown:,}.")
    return [*(line[:COLUMNS] for line in lines), *_wrapped(" ".join([*said, *meanings]))[:2]]


def _with_marks(table: Table, flags: set[str]) -> tuple[Table, list[str]]:
    """A screen has no room for words under a figure, so each has a mark, and the marks' meanings follow the table."""
    marks: dict[str, str] = {}
    rows = []
    for row in table.rows:
        cells = list(row.cells)
        for place, words in row.flags.items():
            if assumed := re.match(r"with .* recruitment", words):
                cells[place] += marks.setdefault(assumed[0], f" ({len(marks) + 1})")
            if any(flag in flags for flag in words.split(", ")):
                cells[place] += _CAUTION
        rows.append(replace(row, cells=cells, flags={}))
    meanings = [f"{mark.strip()} {sentence(words)}" for words, mark in marks.items()]
    if any(cell.endswith(_CAUTION) for row in rows for cell in row.cells[1:]):
        meanings.append(f"{_CAUTION} This has a warning.")
    return replace(table, rows=rows), meanings


def _decision(decision: Decision, room: int) -> list[str]:
    finding, table = _wrapped(decision.finding()), decision.tables()[0]
    lines = lines_of(table, COLUMNS)
    if len(lines) + len(finding) + 1 > room or max(map(len, lines)) > COLUMNS:
        return [*finding, "--verbose prints the decision table."]
    return [unmarked(table.title)[:COLUMNS], *lines, *finding]
