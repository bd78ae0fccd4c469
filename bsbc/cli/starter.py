"""`bsbc new`."""

import os
from pathlib import Path

from bsbc.cli.console import progress_bar, say
from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import Disk
from bsbc.grammar.diagnostics import did_you_mean
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.storage import write_files

_STARTER = '''\
# A starter memo. Text after `#` is a comment, and the order of statements never matters.
#   bsbc check memo.bsb            finds mistakes
#   bsbc explain memo.bsb          shows each scenario's rules, year by year
#   bsbc compile memo.bsb --pdf    runs it and writes the report

title "Projections for {species}"
{stock}
sampling balanced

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
scenario rebuild_recent "That F, under recent recruitment" extends rebuild {{
  F as rebuild
  recruitment mean({recent})
}}

section "Discussion" """
Your own reading of the results goes here. *Emphasis* and lists follow Markdown.
"""
'''
_OWN_FORECAST = """the F of the file's own forecast.
interim F = forecast
recruitment forecast"""
_DISCARDS = "and add `discards current` or `discards proportional`."


def new_memo(folder: Path, stock: str, ensemble: Path | None) -> None:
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
    plan, definitions = compilation.sound_plan(), compilation.definitions
    first = plan.scenarios[0].years[0].year
    estimated = (definitions.scope.estimated_years if definitions else []) or [first - 3, first - 1]
    forecast = definitions.scope.assessment.forecast if definitions else None
    forecast_years = len(forecast.years) if forecast else 0
    text = _STARTER.format(
        species=plan.stock.species.replace('"', "") or "the stock",
        stock=_statement(stock, ensemble, folder),
        interim=_OWN_FORECAST if forecast_years >= 3 else "its current F.",
        discards="and add `discards current` if they stay as they are." if forecast_years else _DISCARDS,
        benchmark=plan.stock.benchmark,
        start=first + 3,
        middle=first + 7,
        end=first + 12,
        advised=first + 5,
        recent=f"{estimated[max(-3, -len(estimated))]}..{estimated[-1]}",
    )
    write_files({target: text.encode()})
    name = f'"{target}"' if " " in str(target) else target
    say(f"Wrote {target}. Next:", f"  bsbc compile {name} --pdf")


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
