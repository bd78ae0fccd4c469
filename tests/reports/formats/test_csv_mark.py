"""The byte-order mark that Excel needs, and that scripts do not expect."""

import codecs

from support import cli, run

import bsbc

MEMO = "scenario año { F = 0.2; through 2024 }"


def test_the_mark_is_written_only_when_asked_for(here):
    (here / "memo.bsb").write_text(MEMO, encoding="utf-8")
    for flag in ("csv", "csv-bom"):
        assert cli("compile", "memo.bsb", f"--{flag}", "-o", flag, "--replicates", 10).exit_code == 0
    bsbc.render(run(MEMO, 10), "csv", folder="api", stem="memo", csv_bom=True)
    assert "\naño,".encode() in (here / "csv" / "memo.csv").read_bytes()
    for plain in (here / "csv").iterdir():
        assert not plain.read_bytes().startswith(codecs.BOM_UTF8)
        for folder in ("csv-bom", "api"):
            assert (here / folder / plain.name).read_bytes() == codecs.BOM_UTF8 + plain.read_bytes()
