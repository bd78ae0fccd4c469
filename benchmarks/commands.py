"""Whole commands, against the imports that they cannot do without and against smaller jobs."""

import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import ADDENDUM, BSBC, SEA_BASS, Row, against, gigabytes, in_turn, ratio_row, seconds
from watching import save_to_page

from bsbc.compiler.inputs import bundled
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.columns import typed

IMPORTS = [sys.executable, "-c", "import lark, numba, polars; from pydantic import BaseModel"]


def commands(rounds: int) -> Iterator[Row]:
    csv = [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds([*BSBC, "compile", ADDENDUM.with_name("one-line.bsb"), "--csv", "--pdf"])
    yield against("addendum, --csv", csv, IMPORTS, 4, rounds)
    yield against("addendum, --pdf", [*BSBC, "compile", ADDENDUM, "--pdf"], IMPORTS, 25, max(1, rounds // 2))
    yield against("check", [*BSBC, "check", ADDENDUM], IMPORTS, 1.5, rounds)
    cold, warm = in_turn(
        lambda: seconds(csv, BSBC_CACHE_DIR=tempfile.mkdtemp(dir=".")), lambda: seconds(csv), 1
    )
    yield "first run", f"{cold - warm:.1f} s more", "for comparison", None

    head, *blocks = ADDENDUM.read_text().split("\nscenario ")
    names = "|".join(block.split()[0] for block in blocks)
    body = "".join(f"\nscenario {block}" for block in blocks)
    rules = body.partition("\nsection ")[0]
    copies = (
        re.sub(rf"\b({names})\b", rf"\1_{n}", rules).replace('advice "', f'advice "{n} ') for n in range(10)
    )
    Path("scenarios.bsb").write_text(head + "".join(copies))
    stock = bundled.assessment("sedar76")
    rows = np.r_[0, np.tile(np.arange(1, stock.fit_count), 10)]
    columns = {name: values[rows] for name, values in stock.stored.columns.items()}
    more = replace(stock.stored, members=tuple(range(1, len(rows))), columns=columns)
    Path("members.parquet").write_bytes(bundle_bytes(typed(more)))
    Path("members.bsb").write_text(f'{head}assessment "members.parquet"\n{body}')
    larger = [*csv, "--replicates", 200_000]
    yield against("ten times the replicates", larger, csv, 11, 1)
    for name in ("scenarios", "members"):
        yield against(f"ten times the {name}", [*BSBC, "compile", f"{name}.bsb", "--csv"], csv, 11, 1)
    for name, command, goal in (
        ("--csv", csv, 1),
        ("--pdf", [*csv, "--pdf"], 1),
        ("200,000 replicates", larger, 3),
    ):
        yield (
            f"peak memory, {name}",
            f"{(peak := gigabytes(command)):.2f} GB",
            f"under {goal} GB",
            peak < goal,
        )


def families() -> Iterator[Row]:
    Path("100.bsb").write_text(f"{SEA_BASS}scenario catch {{ landings 5 to 500 step 5 klb }}")
    Path("1000.bsb").write_text(f"{SEA_BASS}scenario catch {{ landings 0.5 to 500 step 0.5 klb }}")
    few, many = ([*BSBC, "compile", f"{cases}.bsb", "--csv"] for cases in (100, 1000))
    seconds([*few, "--replicates", 1])
    before, start = seconds(few), time.perf_counter()
    peak = gigabytes(many)
    taken = time.perf_counter() - start
    yield ratio_row("a family of 1,000 catches, against 100", taken, (before + seconds(few)) / 2, 11)
    yield "peak memory, a family of 1,000", f"{peak:.2f} GB", "under 1 GB", peak < 1


def meeting(rounds: int) -> Iterator[Row]:
    csv = [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds(csv)
    updates = statistics.median(save_to_page())
    whole = statistics.median(seconds(csv) for _ in range(rounds))
    yield ratio_row("watch, from a save to the page, against --csv", updates, whole, 0.2)
