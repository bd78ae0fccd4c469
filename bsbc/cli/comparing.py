"""`bsbc diff` and `bsbc verify`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bsbc.api import assessment_of, diagnosed, with_states
from bsbc.cli.console import progress_bar, say, table, wrapped
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import AssessmentMemory, Disk
from bsbc.compiler.tools.diff import Change, Difference, Side, compare
from bsbc.reports.tables.effects import Effect, effects
from bsbc.runtime.plan.model import inputs_of, with_inputs
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.results.risk_basis import understated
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
        moved, basis = _effects(difference, options, progress) if options.results else (None, "")
    page = options.html_folder / f"{(options.located or new).stem}-diff.html" if options.html_folder else None
    if page:
        from bsbc.reports.formats.diff_page import diff_page

        write_files({page: diff_page(difference, moved, basis)})
    say(
        f"{count(len(difference.changes), 'change')} from {old} to {new}"
        if difference.changes
        else "No change in meaning."
    )
    for heading, changes in difference.groups():
        say("", heading)
        for change in changes:
            _show(change)
    if moved is not None:
        rows = [[e.scenario, e.quantity, e.old, e.new, e.change] for e in moved]
        shown = table([["Scenario", "Quantity", "Old", "New", "Change"], *rows], 2, "  ")
        say(
            "", basis, shown if moved else "  No multiplier, first catch level or compared probability moves."
        )
        for notice in dict.fromkeys(difference.old.plan.stock.notices + difference.new.plan.stock.notices):
            say(wrapped(notice, "note: "))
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


def _effects(difference: Difference, options: Options, progress: Progress) -> tuple[list[Effect], str]:
    from bsbc.runtime.run import run_plan

    sides = difference.old, difference.new
    shared = {
        "seed": difference.new.plan.seed,
        "replicates": options.replicates or difference.new.plan.replicates,
    }
    known = {found.sha256: found for side in sides if (found := inputs_of(side.plan).assessment)}
    state_fits = tuple(fit for side in sides for fit in inputs_of(side.plan).states)
    runs = []
    for side in sides:
        with diagnosed(side.label):
            sha256 = side.plan.stock.assessment.sha256
            assessment = known.get(sha256) or assessment_of(
                side.plan, options.assessment, options.ensemble, progress
            )
            plan = side.plan.model_copy(update=shared)
            plan = with_inputs(plan, replace(inputs_of(plan), states=state_fits))
            runs.append(
                run_of(
                    run_plan(
                        with_states(plan, options.states, [Path(side.label).parent]), assessment, progress
                    )
                )
            )
    basis = (
        "Results, with both sides on the same random numbers "
        f"({count(shared['replicates'], 'replicate')}, seed {shared['seed']})."
    ) + "".join(dict.fromkeys(f" {understated(run.assessment)}" for run in runs if not run.has_risks))
    old_unit, new_unit = (side.plan.stock.weight_unit for side in sides)
    if old_unit != new_unit:
        basis += f" Old catches, solved ones too, are in {old_unit}, and new ones in {new_unit}."
    return effects(runs[0], runs[1], [(was.name, now.name) for was, now in difference.pairs]), basis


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
