"""The files that a run leaves are its own, and what is text in them stays text."""

import json
import subprocess

import polars as pl
import pytest
from support import COMMAND, cli, posix_only, process

MEMO = "use sedar73; replicates 50; management from 2022; through 2024; F = F30\n"


def compiled(here, text):
    (here / "memo.bsb").write_text(text)
    done = cli("compile", "memo.bsb", "--csv", "--json")
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_table_that_no_longer_has_rows_is_removed_and_no_other_file(here):
    compiled(here, MEMO + 'advice "A" { ABC main }')
    (here / "memo-tables.csv").write_text("table,my own notes\n")
    assert "Removed memo-advice.csv" in compiled(here, MEMO)
    assert not (here / "memo-advice.csv").exists() and (here / "memo-tables.csv").exists()
    assert not list(here.glob(".*")) and "Removed" not in compiled(here, MEMO)


@pytest.mark.parametrize("sign", "=+-@")
def test_text_that_starts_like_a_formula_stays_text(here, sign):
    text = f"{sign}SUM(A1)"
    compiled(
        here, f'{MEMO}notice "{text}"; advice "{text}" {{ ABC main }}; table "{text}" {{ of main; show ssb }}'
    )
    for name, column in (("advice", "advice"), ("tables", "table"), ("cautions", "caution")):
        cells = pl.read_csv(here / f"memo-{name}.csv")[column].to_list()
        assert f"'{text}" in cells and text not in cells
    assert json.loads((here / "memo.json").read_bytes())["results"]["advice"][0]["advice"] == text


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_to_a_full_disk_is_no_internal_error(monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(
            [*COMMAND, "explain", "sedar73"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1 and "free some space" in done.stderr and "internal" not in done.stderr


@pytest.mark.parametrize("threads", ["0", "many"])
def test_an_impossible_number_of_threads_is_named(threads):
    done = process("check", "memo.bsb", env={"NUMBA_NUM_THREADS": threads}, text=True)
    assert done.returncode == 1 and f"NUMBA_NUM_THREADS is `{threads}`" in done.stderr
