"""Measure one piece of work against another."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ADDENDUM = ROOT / "examples" / "sedar76-addendum4.bsb"
SEA_BASS = "use sedar76; management from 2025; through 2034; discards current\n"
BSBC = [sys.executable, "-m", "bsbc"]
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
    """Run it for its peak memory, which is not known on Windows."""
    if sys.platform == "win32":
        seconds(command)
        return float("nan")
    peak = subprocess.run(
        [sys.executable, "-c", PEAK, *map(str, command)], check=True, capture_output=True
    ).stdout
    return int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_turn(
    work: Callable[[], float],
    yardstick: Callable[[], float],
    rounds: int,
    pick: Callable[[Iterable[float]], float] = statistics.median,
) -> tuple[float, float]:
    """One time for each side. Taking turns lets a busy spell on the computer slow both alike."""
    times = [(work(), yardstick()) for _ in range(rounds)]
    return pick(t for t, _ in times), pick(t for _, t in times)


def ratio_row(name: str, ours: float, theirs: float, goal: float) -> Row:
    measured = f"{ours / theirs:.2f}x ({ours:.2f} s / {theirs:.2f} s)"
    return name, measured, f"at most {goal:g}x", ours <= goal * theirs


def against(name: str, work: Command, yardstick: Command, goal: float, rounds: int) -> Row:
    return ratio_row(name, *in_turn(lambda: seconds(work), lambda: seconds(yardstick), rounds), goal)


def timed(work: Callable[[], object], repeats: int = 10, pause: float = 0.0) -> Callable[[], float]:
    """In this process, in milliseconds for each repeat. A `pause` lets the other side's threads stop spinning."""

    def measure() -> float:
        time.sleep(pause)
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        return (time.perf_counter() - start) * 1000 / repeats

    return measure
