"""`bsbc explain`."""

from pathlib import Path

from bsbc.cli.assessments import describe
from bsbc.cli.console import complain, progress_bar, say, table, wrapped
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.tools.aspects import (
    Aspect,
    ScenarioView,
    Side,
    memo_aspects,
    scenario_aspects,
    year_aspects,
)
from bsbc.grammar.diagnostics import did_you_mean
from bsbc.reports.text.narration import Narrator
from bsbc.runtime.assessment.load import is_assessment, load_assessment
from bsbc.runtime.plan import notation
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.results.findings import stock_findings
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join

_COLUMNS = {
    "Landings rule": ["landings rule", "split", "ramp", "known catch"],
    "Discard rule": ["discard rule"],
    "Selectivity and error": ["size limit", "closure", "release mortality", "reallocation", "overage"],
    "Recruitment": ["recruitment"],
}
_WIDEST_SETTING = 80


def explain(path: Path, scenario: str | None, ensemble: Path | None) -> None:
    stock = None
    if not path.exists() and (name := str(path).casefold()) in bundled.names():
        disk, path = Disk(), bundled.folder() / f"{name}.parquet"
        stock = compile_request(disk.root(Path("memo.bsb"), f"use {name}"), disk).sound_plan().stock
    with progress_bar() as progress:
        if ensemble or is_assessment(path):
            found, compilation = load_assessment(path, ensemble, progress=progress), None
        else:
            disk = Disk(progress)
            found, compilation = None, compile_request(disk.root(path), disk)
    if found and scenario:
        raise DataError("an assessment has no scenarios", f"leave `{scenario}` out, or name a .bsb memo")
    if found:
        describe(found, stock)
    elif compilation and (assessment := inputs_of(plan := compilation.sound_plan()).assessment):
        units = {known.name.partition("[")[0]: known for known in reversed(plan.scenarios)}
        names, wanted = list(reversed(units)), (scenario or "").casefold()
        # A family shows its choices and its first case. Any other case can be named in full.
        chosen = [units[name] for name in names if wanted in ("", name.casefold())]
        chosen = chosen or [known for known in plan.scenarios if known.name.casefold() == wanted]
        if not chosen:
            hint = did_you_mean(scenario or "", names, f"its scenarios are {join(names, most=20)}")
            raise DataError(f"this memo has no scenario `{scenario}`", hint)
        complain(compilation.diagnostics)
        side = Side(str(path), plan, compilation)
        say("Settings", _settings(memo_aspects(side)), "")
        for finding in stock_findings(plan, assessment):
            say(wrapped(finding.text, "note: "))
        for known in chosen:
            _scenario(ScenarioView(side, known, {}), Narrator(assessment))


def _settings(aspects: dict[str, Aspect]) -> str:
    """The statements that bear on a number, each with its line. One that is very long does not widen the rest."""
    shown = [
        aspect
        for subject, aspect in aspects.items()
        if aspect.words and (aspect.moves_numbers or subject.startswith(("current limit", "table ")))
    ]
    width = max((len(aspect.words) for aspect in shown if len(aspect.words) <= _WIDEST_SETTING), default=0)
    return "\n".join(f"  {aspect.words:<{width}}  {aspect.place or 'default'}" for aspect in shown)


def _scenario(reading: ScenarioView, narrator: Narrator) -> None:
    scenario = reading.scenario
    parent = reading.lowered.syntax.parent if reading.lowered else None
    if family := reading.side.plan.family_of(scenario.name):
        say("", f"Family {family.name}: {len(family.cases):,} cases, one for each combination of")
        say(*(wrapped(notation.choices(own), "  ", "    ") for own in family.choices))
    heading = f"Scenario {scenario.name}" + (f' "{scenario.title}"' if scenario.title else "")
    say(
        "",
        heading
        + (f", extending {parent.text}" if parent else "")
        + (f" ({reading.place})" if reading.place else ""),
    )
    for years, rule in narrator.in_full(scenario):
        plain = rule.replace("``", "`")  # A phrase doubles the author's own backticks.
        say(wrapped(plain, f"  {years.replace('–', '..'):<12}", " " * 14))
    say("", _settings(scenario_aspects(reading, False)), "")
    sources: dict[str, int] = {}

    def cell(aspects: list[Aspect], unsaid: str) -> str:
        parts = []
        for aspect in (aspect for aspect in aspects if aspect.words):
            rests_on = (
                f"; {aspect.definition.replace(chr(10), '; ')} at {aspect.defined_at}"
                if aspect.defined_at
                else ""
            )
            mark = (
                f" [{sources.setdefault(aspect.place + rests_on, len(sources) + 1)}]" if aspect.place else ""
            )
            parts.append(aspect.words + mark)
        return "; ".join(parts) or unsaid

    columns = _COLUMNS | ({"Die-off": ["die-off"]} if scenario.die_offs else {})
    rows = [["Years", *columns]]
    for aspects, span in notation.runs(scenario.years, lambda rule: year_aspects(reading, rule)):
        rows.append(
            [
                notation.years(span),
                *(
                    cell(
                        [a for subject, a in aspects.items() if subject.partition(" for ")[0] in keys],
                        "none" if keys == ["die-off"] else "as assessed",
                    )
                    for keys in columns.values()
                ),
            ]
        )
    say(table(rows, len(rows[0]), "  "), *(f"  [{number}] {place}" for place, number in sources.items()))
    say("  A rule with no number is the default.")
