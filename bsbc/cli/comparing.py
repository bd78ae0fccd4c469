"""`bsbc diff` and `bsbc verify`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bsbc.api import assessment_of, diagnosed, with_states
from bsbc.cli.console import progress_bar, say, wrapped
from bsbc.cli.text_tables import COLUMNS, lines_of
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import AssessmentMemory, Disk
from bsbc.compiler.tools.diff import Change, Difference, Side, compare
from bsbc.grammar.diagnostics import BsbcError
from bsbc.reports.answer.assumptions import how_sure
from bsbc.reports.answer.changes import Changes
from bsbc.reports.answer.options_table import OptionsTable
from bsbc.reports.text.wording import literal, unmarked
from bsbc.runtime.answer import comparison
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.plan.model import Plan, inputs_of, with_inputs
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join
from bsbc.runtime.support.progress import Progress
from bsbc.runtime.support.storage import write_files
from bsbc.version import VERSION


@dataclass(frozen=True)
class Options:
    results: bool
    html_folder: Path | None
    replicates: int | None
    assessment: Path | None
    ensemble: Path | None
    located: Path | None
    states: Sequence[Path] = ()


def diff_memos(old: Path, new: Path, options: Options) -> bool:
    memory: AssessmentMemory = {}
    with progress_bar() as progress:
        difference = compare(*(_side(path, options.located, memory, progress) for path in (old, new)))
        changes, remarks = _effect(difference, options, progress)
    page = options.html_folder / f"{(options.located or new).stem}-diff.html" if options.html_folder else None
    if page:
        from bsbc.reports.formats.diff_page import diff_page

        write_files({page: diff_page(difference, changes, remarks)})
    if changes:
        say(wrapped(f"{changes.sentence} {changes.goal}".strip(), rest=""))
        if changes.moved:
            say("", *lines_of(changes.moved, COLUMNS))
        for table in changes.by_year:
            say("", unmarked(table.title), *lines_of(table, COLUMNS))
        say("", *(wrapped(unmarked(remark), rest="") for remark in remarks), "")
    say(
        f"{count(len(difference.changes), 'change')} from {old} to {new}"
        if difference.changes
        else "No change in meaning."
    )
    for heading, edits in difference.groups():
        say("", heading)
        for edit in edits:
            _show(edit)
    if remarks and not changes:
        say("", *(wrapped(remark, rest="") for remark in remarks))
    if page:
        say("", f"Wrote {page}.")
    return not difference.changes


def _show(change: Change) -> None:
    say("", f"  {change.heading}")
    for sign, text, place in (("-", change.old, change.old_place), ("+", change.new, change.new_place)):
        lines = text.splitlines() or ["(none)"]
        lines[0] += f"    ({place})" if place else ""
        say(*(f"    {sign} {line}" for line in lines))
    if change.scenarios:
        say(wrapped(change.reach, "    reaches ", "      "))


def _side(path: Path, located: Path | None, memory: AssessmentMemory, progress: Progress) -> Side:
    disk = Disk(progress, memory=memory)
    root = None if path.suffix.lower() == ".pdf" else disk.root(path)
    if root is None or root.data.startswith(b"%PDF-"):
        from bsbc.stored_pdf import open_pdf

        with diagnosed(str(path)):
            pdf = open_pdf(path)
            if changed := pdf.changed_attachments():
                raise DataError(
                    f"its attachment {changed[0]} was changed after it was written", "run `bsbc verify` on it"
                )
            return Side(str(path), pdf.plan())
    compilation = compile_request(replace(root, path=located or path), disk)
    return Side(str(path), compilation.sound_plan(), compilation)


def _effect(difference: Difference, options: Options, progress: Progress) -> tuple[Changes | None, list[str]]:
    """What the change does to the answer, and how that was found. With no numbers, it says how to get them."""
    if not (options.results or options.html_folder):
        moves_numbers = any(change.moves_numbers for change in difference.changes)
        return None, [
            "No numbers were run. Add `--results` to see what this does to the catch."
        ] * moves_numbers
    try:
        plans = _ready_to_run(difference, options, progress)
    except BsbcError as error:
        if options.results or options.assessment or options.states:
            raise
        [missing, *_] = error.diagnostics
        return None, [f"No numbers were run, as {missing.message}. To get them, {missing.hint}."]
    from bsbc.runtime.run import run_plan

    answers = []
    for side, (plan, assessment) in zip((difference.old, difference.new), plans, strict=True):
        with diagnosed(side.label):
            answers.append(answer_of(run_of(run_plan(plan, assessment, progress))))
    old, new = answers
    changes = Changes(comparison.compare(old, new, difference.renamed), OptionsTable(new))
    remarks = [
        *changes.remarks,
        *([how_sure(new)] if not (old.basis.has_chances and new.basis.has_chances) else []),
    ]
    if old.basis.draws == new.basis.draws:
        remarks.append(f"Both memos were run on the same {count(new.basis.futures, 'simulated future')}.")
    return changes, [*remarks, *map(literal, dict.fromkeys(old.notices + new.notices))]


def _ready_to_run(
    difference: Difference, options: Options, progress: Progress
) -> list[tuple[Plan, Assessment]]:
    """Each side's plan, on the new one's random numbers, with its assessment."""
    sides, new = (difference.old, difference.new), difference.new.plan
    shared = {"seed": new.seed, "replicates": options.replicates or new.replicates}
    known = {
        own: found for side in sides if (found := inputs_of(side.plan).assessment) for own in found.hashes
    }
    state_fits = tuple(fit for side in sides for fit in inputs_of(side.plan).states)
    ready = []
    for side in sides:
        with diagnosed(side.label):
            assessment = known.get(side.plan.stock.assessment.sha256) or assessment_of(
                side.plan, options.assessment, options.ensemble, progress
            )
            plan = side.plan.model_copy(update=shared)
            plan = with_inputs(plan, replace(inputs_of(plan), states=state_fits))
            ready.append((with_states(plan, options.states, [Path(side.label).parent]), assessment))
    return ready


def verify_pdf(
    path: Path, assessment: Path | None, ensemble: Path | None, states: Sequence[Path] = ()
) -> bool:
    from bsbc.verify import verify

    with progress_bar() as progress:
        verdict = verify(path, assessment, ensemble, progress, states)
    for reason in verdict.new_defaults:
        say(wrapped(f"this PDF is checked as it was run. A new run would differ, as {reason}.", "note: "))
    for note in verdict.redefined:
        say(wrapped(f"{note}, so the PDF's is not compared.", "note: "))
    if verdict.corrected:
        say(
            f"{path} was written before {count(len(verdict.corrected), 'correction')} to bsbc, and is not confirmed:"
        )
        for correction, moved in verdict.corrected.items():
            say(wrapped(f"{correction}; {'; '.join(moved)}", "  ", "    "))
        if not verdict.differences:
            confirmed = f"Its other {verdict.numbers:,} numbers are confirmed. " if verdict.numbers else ""
            say(f"{confirmed}Compile its memo again for the corrected numbers.")
            return False
    if verdict.differences:
        say(f"{path} is NOT confirmed:", *(f"  {difference}" for difference in verdict.differences))
        if verdict.written_by != VERSION:
            say(f"It was written by bsbc {verdict.written_by}, and this is bsbc {VERSION}.")
        return False
    attached = f"the {verdict.numbers:,} numbers of its attached tables"
    if verdict.style:
        say(
            f"{path} is confirmed in its attachments only. Its memo gives its plan and {attached}.",
            wrapped(
                f"its style sheet, {verdict.style}, can alter what the pages show, numbers too. Read that "
                "attachment, or take the numbers from the attached tables.",
                "warning: ",
            ),
        )
    else:
        printed = [
            *(
                [f"the {verdict.summary_numbers:,} numbers of its Summary and advice"]
                if verdict.summary_numbers
                else []
            ),
            *(
                [f"the {count(verdict.printed_rows, 'printed row')} of its scenarios' tables"]
                if verdict.printed_rows
                else []
            ),
        ]
        rest = "other prose" if verdict.summary_numbers else "Summary, prose"
        say(
            f"{path} is confirmed. Its memo gives {join(['its plan', attached, *printed])}.",
            f"Its {rest}, figures and other printed tables are not compared.",
        )
    for notice in verdict.notices:
        say(wrapped(notice, "note: "))
    return True
