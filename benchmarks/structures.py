"""Stocks with seasons or areas, against sablefish, which has neither."""

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

from commands import IMPORTS
from timing import BSBC, Row, against, gigabytes, in_turn, seconds, timed

import bsbc
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.support.progress import silent

YARDSTICK = "sablefish-2015"
STOCKS = {YARDSTICK: (2026, 6_000), "northern-hake": (2031, 80_000), "swordfish": (2030, 25_000)}
"""Each one's twelfth projected year, and a quota in mt that it can bear."""
RULES = {"a rate": "F = F40", "a ramp": "F = F40; ramp F 10% to 40% of unfished", "a quota": "landings {} mt"}


def _scenario(corpus: Path, name: str, rule: str) -> Callable[[], float]:
    """Measures one scenario, in nanoseconds for each replicate, year, cell and season."""
    last, quota = STOCKS[name]
    plan = bsbc.compile_text(
        f'assessment "{corpus.as_posix()}/{name}.sso.gz"; through {last}; {rule.format(quota)}'
    )
    stock, [scenario] = inputs_of(plan).assessment, plan.scenarios
    assert stock
    engine = Engine(plan, stock, silent)
    projector = Projector(plan, engine, Rulebook(plan, stock, engine.draws), ())
    projector.run(scenario)
    measure, size = (
        timed(lambda: projector.run(scenario), 1),
        plan.replicates * len(scenario.years) * stock.layout.slots,
    )
    return lambda: measure() * 1e6 / size


def structures(corpus: Path, rounds: int) -> Iterator[Row]:
    if not all((corpus / f"{name}.sso.gz").exists() for name in STOCKS):
        print(f"Seasons and areas are not measured: give the folder of {', '.join(STOCKS)} with --corpus.")
        return
    for words, rule in RULES.items():
        yardstick = _scenario(corpus, YARDSTICK, rule)
        for name in list(STOCKS)[1:]:
            ours, theirs = in_turn(_scenario(corpus, name, rule), yardstick, 2 * rounds + 1)
            measured = f"{ours / theirs:.2f}x ({ours:.1f} ns / {theirs:.1f} ns)"
            yield f"{name} under {words}, against sablefish", measured, "at most 3x", ours <= 3 * theirs
    Path("hake.sso").write_bytes(gzip.decompress((corpus / "northern-hake.sso.gz").read_bytes()))
    memo = 'assessment "hake.sso"; through 2031; landings 80000 mt; advice "Limits" { ABC main }'
    Path("hake.bsb").write_text(memo, encoding="utf-8")
    seconds([*BSBC, "check", "hake.bsb"])
    yield against("northern hake, check", [*BSBC, "check", "hake.bsb"], IMPORTS, 3, rounds)
    peak = gigabytes([*BSBC, "compile", "hake.bsb", "--csv"])
    yield "peak memory, northern hake", f"{peak:.2f} GB", "under 1 GB", peak < 1
