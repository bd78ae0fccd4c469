"""Print bsbc's speed as ratios, all measured in this one run. `docs/speed.md` gives the method."""

import argparse
import os
import platform
import tempfile
from contextlib import chdir
from pathlib import Path

from alaska import alaska
from commands import commands, families, meeting
from earlier import against_commit
from importing import full_size_rdat, importing
from kernel import kernel, quotas
from northeast import northeast
from sablefish import sablefish
from structures import structures
from timing import ROOT

import bsbc

GROUPS = (
    "commands",
    "families",
    "watch",
    "earlier",
    "kernel",
    "quotas",
    "sablefish",
    "structures",
    "alaska",
    "northeast",
    "importing",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="a commit of this repository to compare with")
    parser.add_argument("--rdat", type=Path, help="a full-size BAM file, for the import benchmark")
    parser.add_argument(
        "--corpus",
        type=Path,
        default=ROOT.parent / "shared" / "ss3-corpus",
        help="a folder with sablefish-2015.sso.gz, northern-hake.sso.gz and swordfish.sso.gz",
    )
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=GROUPS, nargs="+")
    options = parser.parse_args()
    wanted = options.only or GROUPS
    sablefish_file = options.corpus.resolve() / "sablefish-2015.sso.gz"
    groups = {
        "commands": commands(options.rounds),
        "families": families(),
        "watch": meeting(options.rounds),
        "earlier": against_commit(options.against, options.rounds, sablefish_file),
        "kernel": kernel(),
        "quotas": quotas(),
        "sablefish": sablefish(sablefish_file),
        "structures": structures(options.corpus.resolve(), options.rounds),
        "alaska": alaska(options.corpus.resolve().parent, options.rounds),
        "northeast": northeast(options.corpus.resolve().parent, options.rounds),
        "importing": importing(full_size_rdat(options.rdat) if "importing" in wanted else None),
    }
    machine = f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
    print(f"bsbc {bsbc.__version__}, {machine}")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        # An installed package has its bytecode, so each side gets to keep its own.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch) / "bytecode")
        for group in wanted:
            for name, measured, goal, met in groups[group]:
                verdict = "" if met is None else "met" if met else "MISSED"
                print(f"{name:<50}{measured:<32}{goal:<21}{verdict}", flush=True)


if __name__ == "__main__":
    main()
