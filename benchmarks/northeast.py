"""AGEPRO's largest example deck at its own replicates, and a WHAM fit with an advice, against the addendum."""

from collections.abc import Iterator
from pathlib import Path

from timing import ADDENDUM, BSBC, Row, against, gigabytes, seconds

STARTERS = {
    "uku": ("agepro-corpus/Example4_UKU.INP", [], "uku, 100,000 replicates"),
    "bluefish": ("wham-corpus/bluefish.rds", ["--council", "mid-atlantic"], "bluefish, with an advice"),
}
"""Each stock's file, the options that write its starter, and the name of its row."""


def northeast(shared: Path, rounds: int) -> Iterator[Row]:
    if not all((shared / file).exists() for file, _, _ in STARTERS.values()):
        print("The Northeast is not measured: its two corpora must stand beside the folder of --corpus.")
        return
    addendum = [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds(addendum)
    for name, (file, options, title) in STARTERS.items():
        seconds([*BSBC, "new", name, *options, "--stock", shared / file])
        work = [*BSBC, "compile", f"{name}/memo.bsb", "--csv"]
        seconds(work)  # This also compiles the kernels.
        yield against(f"{title}, against the addendum", work, addendum, 1.5, rounds)
        peak = gigabytes(work)
        yield "its peak memory", f"{peak:.2f} GB", "under 1 GB", peak < 1
