"""`bsbc new`."""

import os
from pathlib import Path

from bsbc.cli.console import progress_bar, say
from bsbc.cli.deck_memo import ANY_RULE, deck_memo
from bsbc.cli.recipes import COUNCILS, OPENING, OWN_FORECAST, has_statement, recipe, uncertainty_needed
from bsbc.cli.starter_northeast import NORTHEAST, northeast_memo
from bsbc.cli.starter_unstated import asking, stand_ins
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar.diagnostics import did_you_mean
from bsbc.runtime.fishery.benchmarks import benchmark_of_msst
from bsbc.runtime.plan.stock import Stock
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.storage import write_files

_STARTER = '''\
title "Projections for {species}"
{stock}
{uncertainty}sampling balanced

# These hold for every scenario. Until management starts, the stock is fished at {interim}
management from {start}
through {end}
compare {middle}, {end}

request council "The date of the request" """
What the council asked, in its own words.
"""

scenario status_quo "Fishing goes on as it is" {{
  F = current
}}

scenario lower "Fishing at 75% of {benchmark}" {{
  answers council
  F = 0.75 * {benchmark}
}}

# One table of the OFL and the ABC by year, with the risk of fixing the ABC's landings.
advice "75% of {benchmark}" in {start}..{advised} {{
  ABC lower
}}

# `F` moves landings and discards together. To move landings alone, write `F_landed`,
# {discards}
scenario rebuild "The highest F with a 70% chance of rebuilding" {{
  answers council
  F solve pr_rebuild({end}) = 0.7
}}

# `extends` starts from another scenario, and `as` reuses its answer.
scenario rebuild_recent "That F, under {recruitment} recruitment" extends rebuild {{
  F as rebuild
  recruitment {level}
}}

section "Discussion" """
Your own reading of the results goes here. *Emphasis* and lists follow Markdown.
"""
'''
_FROM_THE_PATH = """
# Limits come from the model's own path, which has no shocks. The replicates' median can be far from it.
limits_from base"""
_DISCARDS = "and add `discards current` or `discards proportional`."


def new_memo(folder: Path, stock: str, ensemble: Path | None, council: str | None = None) -> None:
    council = council and council.casefold().replace("_", "-").replace(" ", "-")
    if council is not None and council not in (councils := [*COUNCILS, *NORTHEAST]):
        hint = did_you_mean(council, councils, f"the councils are {join(councils)}")
        raise DataError(f"bsbc has no recipe for the council `{council}`", hint)
    target = folder / "memo.bsb"
    if os.path.lexists(target):
        raise DataError(
            "this file is already there, and `bsbc new` never overwrites",
            "choose another folder",
            file=str(target),
        )
    with progress_bar() as progress:
        disk = Disk(progress)
        probe = disk.root(Path("--stock"), _statement(stock, ensemble, Path()))
        compilation = compile_request(probe, disk)
        opened = next(iter(disk.memory.values()), None)
        guesses = stand_ins(opened) if opened and compilation.plan is None else []
        rules = [ANY_RULE] if opened and not opened.has_current_F and compilation.plan is None else []
        if guesses or rules:
            text = "\n".join([_statement(stock, ensemble, Path()), *guesses, *rules])
            disk = Disk(progress, memory=disk.memory)
            compilation = compile_request(disk.root(Path("--stock"), text), disk)
    plan, definitions = compilation.sound_plan(), compilation.definitions
    assert definitions, "a memo that compiles has opened its assessment"
    species, named = plan.stock.species.replace('"', ""), _statement(stock, ensemble, folder)
    if opened and guesses:
        named += asking(opened)
    if not species:
        named += '\n# The file does not name its stock, so change this and the title.\nspecies "the stock"'
    conventions, assessment = plan.stock, definitions.scope.assessment
    if "benchmark" not in compilation.settings and not has_statement(council, "benchmark"):
        proxy = benchmark_of_msst(assessment)
        if proxy and proxy != conventions.benchmark:
            named += f"\n# The file's own overfished threshold (MSST) rests on this.\nbenchmark {proxy}"
            conventions = conventions.model_copy(update={"benchmark": proxy})
    is_said = "limits_from" in compilation.settings or has_statement(council, "limits_from")
    if assessment.process_error and not is_said:
        named += f"\n{_FROM_THE_PATH}"
    if council:
        opening = f'title "Catch limits for {species or "the stock"}"\n{named}'
        text = (northeast_memo if council in NORTHEAST else recipe)(council, opening, conventions, assessment)
    elif harvest := assessment.provenance.intended_harvest:
        text = deck_memo(species or "the stock", named, assessment, harvest)
    else:
        text = _general(species or "the stock", named, conventions, definitions.scope)
    write_files({target: text.encode()})
    name = f'"{target}"' if " " in str(target) else target
    asks = any("?" in line.partition("#")[0].partition('"')[0] for line in text.splitlines())
    step = "Fill in each `?` in it, and then" if asks else "Next"
    if guesses:
        step = f"Add {join(f'`{line.split()[0]}`' for line in guesses)} to it, as its comments say,"
        step += " fill in each `?`, and then" if asks else " and then"
    say(f"Wrote {target}. {step}:", f"  bsbc compile {name} --pdf")


def _general(species: str, named: str, stock: Stock, scope: Scope) -> str:
    first, forecast = scope.first_year, scope.assessment.forecast
    estimated = scope.estimated_years or [first - 3, first - 1]
    recent = f"{estimated[max(-3, -len(estimated))]}..{estimated[-1]}"
    body = _STARTER.format(
        species=species,
        stock=named,
        uncertainty=uncertainty_needed(stock, scope.assessment),
        interim=OWN_FORECAST if forecast and len(forecast.years) >= 3 else "its current F.",
        discards="and add `discards current` if they stay as they are." if forecast else _DISCARDS,
        benchmark=stock.benchmark,
        start=first + 3,
        middle=first + 7,
        end=first + 12,
        advised=first + 5,
        recruitment="recent" if scope.assessment.history else "poor",
        level=f"mean({recent})" if scope.assessment.history else "50% * longterm",
    )
    return f"{OPENING.format(whose='')}\n{body}"


def _statement(stock: str, ensemble: Path | None, folder: Path) -> str:
    def quoted(path: Path) -> str:
        try:
            name = Path(
                os.path.relpath(path.absolute().parent.resolve() / path.name, folder.resolve())
            ).as_posix()
        except ValueError:  # On another Windows drive.
            name = path.resolve().as_posix()
        return f'"""{name}"""' if '"' in name else f'"{name}"'

    path = Path(stock)
    named = stock.casefold() in bundled.names() and not path.is_file()
    if not named and not path.exists():
        listed = f"the bundled stocks are {join(bundled.names())}; or give the path of an assessment"
        raise DataError(
            f"`{stock}` is neither a bundled stock nor a file", did_you_mean(stock, bundled.names(), listed)
        )
    if named or path.suffix.lower() == ".bsb":
        if ensemble:
            raise DataError(
                f"`{stock}` names its own ensemble", "leave `--ensemble` out, or give the base run's file"
            )
        return f"use {stock.casefold() if named else quoted(path)}"
    return f"assessment {quoted(path)}" + (f" ensemble {quoted(ensemble)}" if ensemble else "")
