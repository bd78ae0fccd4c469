"""The same commands, against another commit of this repository on the same libraries."""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from pathlib import Path

from timing import ADDENDUM, ROOT, Row, in_turn, ratio_row, seconds
from watching import save_to_page

SABLEFISH_MEMO = """
interim F = forecast; management from 2017
scenario limit { F = F45 }
scenario abc { F = 0.913 * F45; ramp catch 10% to 40% of unfished }
advice "Limits" in 2017..2018 { OFL limit; ABC abc }
"""


def against_commit(commit: str | None, rounds: int, sablefish: Path) -> Iterator[Row]:
    """The PDF and `watch` take each commit's own addendum, as its users do. The rest take the other commit's."""
    if commit is None:
        print("No other commit is measured: name one with --against.")
        return
    then = _checked_out(commit)
    addendum = then / ADDENDUM.relative_to(ROOT)
    sides = [
        {"PYTHONPATH": str(root), "BSBC_CACHE_DIR": str(Path(f"cache-{place}").resolve())}
        for place, root in enumerate((ROOT, then))
    ]
    own_addendum = {str(ROOT): ADDENDUM, str(then): addendum}

    def compare(name: str, measure: Callable[[dict[str, str]], float], goal: float, turns: int) -> Row:
        times = in_turn(lambda: measure(sides[0]), lambda: measure(sides[1]), turns, min)
        return ratio_row(f"{name}, against {commit}", *times, goal)

    def compiling(memo: Path, *flags: str) -> Callable[[dict[str, str]], float]:
        return lambda side: seconds(
            [sys.executable, "-m", "bsbc", "compile", memo, "-o", "out", *flags], **side
        )

    def first_run(side: dict[str, str]) -> float:
        shutil.rmtree(side["BSBC_CACHE_DIR"], ignore_errors=True)
        return compiling(addendum, "--csv")(side)

    def pdf(side: dict[str, str]) -> float:
        return compiling(own_addendum[side["PYTHONPATH"]], "--pdf")(side)

    def save(side: dict[str, str]) -> float:
        return statistics.median(save_to_page(own_addendum[side["PYTHONPATH"]], side))

    for side in sides:  # A first use writes the bytecode and compiles the kernels.
        _check_source(side)
        pdf(side)
    yield compare("addendum, --pdf", pdf, 1, rounds)
    yield compare("watch, save to page", save, 1, rounds)
    yield compare("addendum, --csv", compiling(addendum, "--csv"), 1.1, 2 * rounds)
    yield compare("addendum, empty cache", first_run, 1.1, max(1, rounds // 3))
    if sablefish.exists():
        Path("sablefish.bsb").write_text(
            f'assessment "{sablefish.as_posix()}"{SABLEFISH_MEMO}', encoding="utf-8"
        )
        measure = compiling(Path("sablefish.bsb"), "--csv")
        for side in sides:  # Its kernels are not the addendum's.
            measure(side)
        yield compare("sablefish with an advice", measure, 1.1, rounds)


def _check_source(side: dict[str, str]) -> None:
    """An installed bsbc must not stand in for the commit that is to be measured."""
    command = [sys.executable, "-c", "import bsbc.runtime.run as run; print(run.__file__)"]
    found = subprocess.run(command, check=True, capture_output=True, text=True, env={**os.environ, **side})
    if not Path(found.stdout.strip()).is_relative_to(side["PYTHONPATH"]):
        raise SystemExit(f"bsbc was loaded from {found.stdout.strip()}, and not from {side['PYTHONPATH']}")


def _checked_out(commit: str) -> Path:
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git cannot read {commit}: {archive.stderr.decode().strip()}")
    folder = Path("earlier").resolve()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder
