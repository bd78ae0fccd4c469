"""Importing an ensemble of full-size BAM files."""

import os
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

from timing import BSBC, ROOT, Row, against, gigabytes

HASH = (
    "import hashlib, pathlib\nfor p in pathlib.Path('sim').iterdir(): hashlib.sha256(p.read_bytes()).digest()"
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
