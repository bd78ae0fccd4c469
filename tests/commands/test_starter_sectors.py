"""The South Atlantic starter puts a fleet in its true sector, or leaves it to the user."""

import gzip
import re

import pytest
from support import SHARED, cli, fault_file, needs_shared

from bsbc.cli.starter_sectors import sector_of

pytestmark = [needs_shared, pytest.mark.slow]


def sectors_in(here, path):
    assert cli("new", ".", "--stock", path, "--council", "south-atlantic").exit_code == 0
    return dict(re.findall(r"(?m)^sector (\S+) = (.*)", (here / "memo.bsb").read_text()))


@pytest.mark.parametrize(
    ("name", "commercial", "recreational"),
    [
        ("gag-sedar71", "cD, cH", "GR, HB"),
        ("red-grouper-sedar53", "cH, cO", "GR, HB"),
        ("vermilion-sedar55", "cH, cO", "GR, HB"),
        ("cobia-sedar28", "cA", "mrip"),
        ("scamp-sedar68", "COM", "REC"),
        ("sea-bass-sedar56", "cH, cP, comm", "HB, mrip"),
        ("spanish-mackerel-sedar78", "cC, cG, cHL, cPT", "rGN"),
    ],
)
def test_each_fleet_is_in_its_true_sector(here, name, commercial, recreational):
    found = sectors_in(here, fault_file(name).split('"')[1])
    assert (found["commercial"], found["recreational"]) == (commercial, recreational)
    assert cli("check", "memo.bsb").exit_code == 0


def test_a_fleet_that_cannot_be_told_must_be_placed_before_the_memo_compiles(here):
    text = gzip.decompress((SHARED / "bam-corpus" / "gag-sedar71.rdat.gz").read_bytes())
    (here / "gag.rdat").write_bytes(re.sub(rb"\bGR\b", b"XY", text))
    assert sectors_in(here, "gag.rdat") == {"commercial": "cD, cH", "recreational": "HB", "?": "XY"}
    assert "what only you can say" in cli("check", "memo.bsb").output
    placed = (here / "memo.bsb").read_text().replace("sector ? = XY", "").replace("= HB", "= HB, XY")
    (here / "memo.bsb").write_text(placed.replace("?%", "50%"))
    assert cli("check", "memo.bsb").exit_code == 0
    assert [sector_of(name) for name in ("Directed", "Precision", "Rec_Trawl")] == [None] * 3
