"""The same commands, against another commit of this repository on the same libraries."""

import io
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
    """Both sides run the other commit's addendum, so that they do the same work."""
    if commit is None:
        print("No other commit is measured: name one with --against.")
        return
    then = _checked_out(commit)
    addendum = then / ADDENDUM.relative_to(ROOT)
    sides = [
        {"PYTHONPATH": str(root), "BSBC_CACHE_DIR": str(Path(f"cache-{place}").resolve())}
        for place, root in enumerate((ROOT, then))
    ]

    def compare(name: str, measure: Callable[[dict[str, str]], float], goal: float, turns: int) -> Row:
        times = in_turn(lambda: measure(sides[0]), lambda: measure(sides[1]), turns)
        return ratio_row(f"{name}, against {commit}", *times, goal)

    def compiling(memo: Path, *flags: str) -> Callable[[dict[str, str]], float]:
        return lambda side: seconds(
            [sys.executable, "-m", "bsbc", "compile", memo, "-o", "out", *flags], **side
        )

    def first_run(side: dict[str, str]) -> float:
        shutil.rmtree(side["BSBC_CACHE_DIR"], ignore_errors=True)
        return compiling(addendum, "--csv")(side)

    for side in sides:  # Python writes its bytecode on a first use, and an installed package has it already.
        compiling(addendum.with_name("one-line.bsb"), "--csv", "--pdf")(side)
    few = max(1, rounds // 3)
    yield compare("addendum, empty cache", first_run, 0.5, few)
    yield compare("addendum, --csv", compiling(addendum, "--csv"), 1.1, 3 * rounds)
    yield compare("addendum, --pdf", compiling(addendum, "--pdf"), 0.65, few)
    yield compare(
        "watch, save to page", lambda side: statistics.median(save_to_page(addendum, side)), 1.1, few
    )
    if sablefish.exists():
        Path("sablefish.bsb").write_text(
            f'assessment "{sablefish.as_posix()}"{SABLEFISH_MEMO}', encoding="utf-8"
        )
        measure = compiling(Path("sablefish.bsb"), "--csv")
        measure(sides[0])  # Its kernels are not the addendum's.
        yield compare("sablefish with an advice", measure, 1.5, rounds)


def _checked_out(commit: str) -> Path:
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git cannot read {commit}: {archive.stderr.decode().strip()}")
    folder = Path("earlier").resolve()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder
