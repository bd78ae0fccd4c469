"""The same commands, against another commit of this repository on the same libraries."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

from timing import ADDENDUM, ROOT, SEA_BASS, Row, in_turn, ratio_row, seconds

# WeasyPrint subsets fonts with fontTools where it finds no HarfBuzz-Subset.
WITHOUT_SUBSET = """import cffi, runpy
found = cffi.FFI.dlopen
cffi.FFI.dlopen = lambda ffi, name, *rest: found(ffi, name.replace("harfbuzz-subset", "absent"), *rest)
runpy.run_module("bsbc", run_name="__main__")"""
HAS_SUBSET = "from weasyprint.text.ffi import harfbuzz_subset; raise SystemExit(harfbuzz_subset is None)"


def against_commit(commit: str | None, rounds: int) -> Iterator[Row]:
    if commit is None:
        print("No other commit is measured: name one with --against.")
        return
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git cannot read {commit}: {archive.stderr.decode().strip()}")
    then = Path("earlier").resolve()
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(then, filter="data")
    Path("one.bsb").write_text(f"{SEA_BASS}F_landed = 0.13 * F40")
    catches = (f"scenario catch_{n} {{ landings {5 * n} klb }}\n" for n in range(1, 101))
    Path("catches.bsb").write_text(SEA_BASS + "".join(catches))

    def compare(name: str, start: list[str], memo: Path, flag: str, goal: float, turns: int) -> Row:
        """Each side takes its own addendum, and any other memo as it is."""

        def ours() -> float:
            return seconds([sys.executable, *start, "compile", memo, flag], PYTHONPATH=str(ROOT))

        def theirs() -> float:
            own = then / memo.relative_to(ROOT) if memo == ADDENDUM else memo
            command = [sys.executable, *start, "compile", own, flag]
            return seconds(command, PYTHONPATH=str(then), BSBC_CACHE_DIR=str(then / "cache"))

        return ratio_row(f"{name}, against {commit}", *in_turn(ours, theirs, turns), goal)

    plain, bare, few = ["-m", "bsbc"], ["-c", WITHOUT_SUBSET], max(1, rounds // 2)
    compare("to fill both caches", bare, Path("one.bsb"), "--pdf", 1, 1)
    yield compare("one pooled scenario, --csv", plain, Path("one.bsb"), "--csv", 1.1, rounds)
    yield compare("addendum, --csv", plain, ADDENDUM, "--csv", 1.3, rounds)
    yield compare(
        "  its addendum on both sides", plain, then / ADDENDUM.relative_to(ROOT), "--csv", 1.3, rounds
    )
    yield compare("100 constant catches, --csv", plain, Path("catches.bsb"), "--csv", 0.8, few)
    if subprocess.run([sys.executable, "-c", HAS_SUBSET], capture_output=True).returncode:
        print("The PDF is not measured with HarfBuzz-Subset, which is not installed.")
    else:
        yield compare("addendum, --pdf", plain, ADDENDUM, "--pdf", 0.5, few)
    yield compare("the same without HarfBuzz-Subset", bare, ADDENDUM, "--pdf", 0.5, few)
