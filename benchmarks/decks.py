"""AGEPRO's largest example deck, at its own replicates, against the addendum."""

from collections.abc import Iterator
from pathlib import Path

from timing import ADDENDUM, BSBC, Row, against, gigabytes, seconds


def uku(deck: Path, rounds: int) -> Iterator[Row]:
    if not deck.exists():
        print("The uku deck is not measured: give its file with --deck.")
        return
    seconds([*BSBC, "new", "uku", "--stock", deck])
    assert "replicates 100000\n" in Path("uku/memo.bsb").read_text(encoding="utf-8")
    work, addendum = [*BSBC, "compile", "uku/memo.bsb", "--csv"], [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds(addendum)
    seconds(work)  # These two runs also compile the kernels.
    yield against("uku deck, 100,000 replicates, against the addendum", work, addendum, 1.5, rounds)
    peak = gigabytes(work)
    yield "its peak memory", f"{peak:.2f} GB", "under 1 GB", peak < 1
