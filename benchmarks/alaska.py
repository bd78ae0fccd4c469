"""The North Pacific's seven scenarios, for 14 years at 20,000 replicates, against the addendum's numbers."""

import re
from collections.abc import Iterator
from pathlib import Path

from timing import ADDENDUM, BSBC, Row, against, seconds

YEARS = 14
STOCKS = {
    "spm-corpus/atka-mackerel/spm.dat": "weighed_in mt",
    "spm-corpus/bering-sea-pollock/spm.dat": "weighed_in 1000 mt",
    "spm-corpus/aleutian-pollock/spm.dat": "weighed_in 1000 mt",
    "spm-corpus/alaska-plaice/spm.dat": "weighed_in mt; recruits_count both_sexes",
    "spm-corpus/arrowtooth-flounder/spm.dat": "weighed_in mt; recruits_count both_sexes",
    "spm-corpus/sablefish/spm.dat": "weighed_in 1000 mt; recruits_count both_sexes",
    "ss3-corpus/pacific-cod-2023.sso.gz": "",
}
"""Each stock's file, and the lines that its starter leaves to the user."""


def alaska(shared: Path, rounds: int) -> Iterator[Row]:
    if not all((shared / file).exists() for file in STOCKS):
        print("The seven scenarios are not measured: spm-corpus must stand beside the folder of --corpus.")
        return
    addendum = [*BSBC, "compile", ADDENDUM, "--csv"]
    seconds(addendum)
    for file, lines in STOCKS.items():
        name = file.split("/")[1].partition(".")[0]
        seconds([*BSBC, "new", name, "--council", "north-pacific", "--stock", shared / file])
        memo = Path(name) / "memo.bsb"
        text = memo.read_text(encoding="utf-8")
        [managed] = re.findall(r"^management from (\d+)", text, re.MULTILINE)
        text = re.sub(r"through \d+", f"through {int(managed) + YEARS - 2}", text)
        memo.write_text(f"{text}{lines}\n", encoding="utf-8")
        command = [*BSBC, "compile", memo, "--csv"]
        seconds(command)
        yield against(f"seven scenarios, {name}", command, addendum, 1, rounds)
