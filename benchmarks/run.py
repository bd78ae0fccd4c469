"""Print bsbc's speed as ratios, all measured in this one run. `docs/speed.md` gives the method."""

import argparse
import os
import platform
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import numpy_version

import bsbc
from bsbc.compiler import bundled
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.model import CATCHES
from bsbc.runtime.kernel import cache, mortality, population, quotas, vectors
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.steps import MEASURES, Flow, Watch
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.progress import silent

ROOT = Path(__file__).resolve().parent.parent
ADDENDUM = ROOT / "examples" / "sedar76-addendum4.bsb"
BSBC = [sys.executable, "-m", "bsbc"]
IMPORTS = [sys.executable, "-c", "import lark, numba, polars; from pydantic import BaseModel"]
HASH = (
    "import hashlib, pathlib\nfor p in pathlib.Path('sim').iterdir(): hashlib.sha256(p.read_bytes()).digest()"
)
# A child's peak memory starts from its parent's, so a small parent does the measuring.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
Command = Sequence[object]
Row = tuple[str, str, str, bool | None]


def seconds(command: Command, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        list(map(str, command)), check=True, capture_output=True, env={**os.environ, **environment}
    )
    return time.perf_counter() - start


def gigabytes(command: Command) -> float:
    if sys.platform == "win32":
        return float("nan")
    peak = subprocess.run(
        [sys.executable, "-c", PEAK, *map(str, command)], check=True, capture_output=True
    ).stdout
    return int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_turn(work: Callable[[], float], yardstick: Callable[[], float], rounds: int) -> tuple[float, float]:
    """Median times. Taking turns lets a busy spell on the computer slow both alike."""
    times = [(work(), yardstick()) for _ in range(rounds)]
    return statistics.median(t for t, _ in times), statistics.median(t for _, t in times)


def against(name: str, work: Command, yardstick: Command, goal: float, rounds: int) -> Row:
    ours, theirs = in_turn(lambda: seconds(work), lambda: seconds(yardstick), rounds)
    return (
        name,
        f"{ours / theirs:.1f}x ({ours:.2f} s / {theirs:.2f} s)",
        f"at most {goal:g}x",
        ours <= goal * theirs,
    )


def commands(rounds: int) -> Iterator[Row]:
    csv = [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds(csv)
    yield against("addendum, --csv", csv, IMPORTS, 4, rounds)
    yield against("addendum, --pdf", [*BSBC, "compile", ADDENDUM, "--pdf"], IMPORTS, 25, rounds)
    yield against("check", [*BSBC, "check", ADDENDUM], IMPORTS, 1.5, rounds)
    cold, warm = in_turn(
        lambda: seconds(csv, BSBC_CACHE_DIR=tempfile.mkdtemp(dir=".")), lambda: seconds(csv), 3
    )
    yield "first run", f"{cold - warm:.1f} s more", "at most 10 s", cold - warm <= 10

    head, *blocks = ADDENDUM.read_text().split("\nscenario ")
    names = "|".join(block.split()[0] for block in blocks)
    body = "".join(f"\nscenario {block}" for block in blocks)
    Path("scenarios.bsb").write_text(
        head + "".join(re.sub(rf"\b({names})\b", rf"\1_{n}", body) for n in range(10))
    )
    stock = bundled.assessment("sedar76")
    more = stock.rows(np.r_[0, np.tile(np.arange(1, stock.fit_count), 10)])
    Path("members.parquet").write_bytes(bundle_bytes(replace(more, members=tuple(range(1, more.fit_count)))))
    Path("members.bsb").write_text(f'{head}assessment "members.parquet"\n{body}')
    larger = [*csv, "--replicates", 200_000]
    yield against("ten times the replicates", larger, csv, 11, 3)
    for name in ("scenarios", "members"):
        yield against(f"ten times the {name}", [*BSBC, "compile", f"{name}.bsb", "--csv"], csv, 11, 3)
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


def kernel() -> Iterator[Row]:
    plan = bsbc.compile_text("F_landed = 0.13 * F40 from 2025; discards current; through 2034")
    stock, scenario = bundled.assessment("sedar76"), plan.scenarios[0]
    one, two = (Engine(plan, stock, silent, threads) for threads in (1, 2))
    rulebook = Rulebook(plan, stock, one.draws)
    years = [
        rulebook.year(rule, rulebook.choices(scenario, {})).step(one.by_column) for rule in scenario.years
    ]
    watch = Watch(tuple(Flow(catch, measure) for catch in CATCHES for measure in MEASURES))
    fleets = one.fleets(years[0].layout, watch)
    state = one.first_state()
    ours = np.array([outputs.rows for outputs in two.project(state, years, watch)[1]])
    theirs, schedule = np.empty_like(ours), one.schedule(years)
    numpy_version.project(one, state, years, theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)

    def timed(work: Callable[[], object]) -> Callable[[], float]:
        def measure() -> float:
            start = time.perf_counter()
            for _ in range(10):
                work()
            return (time.perf_counter() - start) * 100

        return measure

    slow, fast = in_turn(
        timed(lambda: numpy_version.project(one, state, years, theirs)),
        timed(lambda: two.project(state, years, watch, False)),
        15,
    )
    yield (
        "one scenario, against NumPy",
        f"{slow / fast:.1f}x ({slow:.1f} ms / {fast:.2f} ms)",
        "10x or more",
        slow >= 10 * fast,
    )
    states = state, np.empty((0, 0))
    slow, fast = in_turn(
        timed(lambda: one.run(fleets, schedule, states, ours)),
        timed(lambda: two.run(fleets, schedule, states, ours)),
        60,
    )
    yield (
        "kernel, two threads against one",
        f"{slow / fast:.2f}x ({slow:.2f} ms / {fast:.2f} ms)",
        "1.7x or more",
        slow >= 1.7 * fast,
    )

    # Two threads that share nothing and never wait show what this computer's second core is worth.
    apart = [(Engine(plan, stock, silent, 1), np.empty_like(ours)) for _ in range(2)]

    def repeat(job: tuple[Engine, Floats]) -> None:
        for _ in range(5):
            job[0].run(fleets, schedule, states, job[1])

    slow, fast = in_turn(timed(lambda: list(map(repeat, apart))), timed(lambda: two.map(repeat, apart)), 10)
    yield "  two unrelated runs at once", f"{slow / fast:.2f}x", "for comparison", None

    cache.compile_kernels()  # numba cannot show code that came from its cache.
    hot: list[Any] = [vectors.total, population._age, mortality.step_apart, quotas._measure]
    widths = [
        max(
            map(int, re.findall(r"fmul[a-z ]* <(\d+) x double>", "".join(function.inspect_llvm().values()))),
            default=1,
        )
        for function in hot
    ]
    yield (
        "vector width of the four hot loops",
        f"{', '.join(map(str, widths))} doubles",
        "SIMD",
        min(widths) > 1,
    )


def importing(rdat: bytes | None) -> Iterator[Row]:
    if rdat is None:
        print("Importing is not measured: give a full-size BAM file with --rdat.")
        return
    Path("base.rdat").write_bytes(rdat)
    for folder, files in (("sim", 400), ("few", 40)):
        Path(folder).mkdir()
        for number in range(1, files + 1):
            os.link("base.rdat", f"{folder}/{number:04}-bam.rdat")
    many, few = (
        [*BSBC, "import", "base.rdat", "--ensemble", f, "-o", "s.parquet", "--no-cache"]
        for f in ("sim", "few")
    )
    yield against("importing 400 files, against SHA-256", many, [sys.executable, "-c", HASH], 5, 3)
    growth = (gigabytes(many) - gigabytes(few)) * 1e9 / 360
    yield (
        "memory for each further file",
        f"{growth / 1e6:.2f} MB of its {len(rdat) / 1e6:.1f} MB",
        "no growth with size",
        growth < len(rdat) / 20,
    )


def full_size_rdat(path: Path | None) -> bytes | None:
    archive = ROOT.parent / "shared" / "assessments" / "sedar76.tar.xz"
    if path or not archive.exists():
        return path.read_bytes() if path else None
    with tarfile.open(archive) as tar:
        stream = tar.extractfile("base.rdat")
        return stream.read() if stream else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rdat", type=Path, help="a full-size BAM file, for the import benchmark")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=["commands", "kernel", "importing"])
    options = parser.parse_args()
    groups = {
        "commands": commands(options.rounds),
        "kernel": kernel(),
        "importing": importing(full_size_rdat(options.rdat)),
    }
    print(
        f"bsbc {bsbc.__version__}, Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
    )
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for group in [options.only] if options.only else groups:
            for name, measured, goal, met in groups[group]:
                print(
                    f"{name:<38}{measured:<32}{goal:<21}{'' if met is None else 'met' if met else 'MISSED'}",
                    flush=True,
                )
        os.chdir(ROOT)


if __name__ == "__main__":
    main()
