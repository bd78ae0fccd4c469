"""Each file in mistakes/ beside its recorded message. After reading a change, record it with BSBC_RECORD=1."""

import os
import re
import shutil

import pytest
from support import ROOT, cli

MISTAKES = sorted((ROOT / "tests" / "mistakes").glob("*.bsb"))


@pytest.mark.parametrize("path", MISTAKES, ids=lambda path: path.stem)
def test_the_message_is_the_recorded_one(path, here):
    shutil.copy(path, "memo.bsb")
    done = cli("check", "memo.bsb")
    message = "".join(f"{part}\n\n" for part in done.stderr.split("\n\n") if part and ": note: " not in part)[
        :-1
    ]
    if os.environ.get("BSBC_RECORD"):
        path.with_suffix(".txt").write_text(message, encoding="utf-8")
    assert message == path.with_suffix(".txt").read_text(encoding="utf-8")
    assert "hint: " in message
    assert not re.search(r"[A-Z]+_[A-Z]+|\$END|Token|\\[dws]|pydantic|validation|Traceback", message)
    assert done.exit_code == (0 if path.stem.startswith("warning") else 1)


@pytest.mark.parametrize(
    "path", [path for path in MISTAKES if not path.stem.startswith("warning")], ids=lambda p: p.stem
)
def test_a_mistake_writes_nothing(path, here):
    assert cli("compile", path, "--pdf", "--csv").exit_code == 1
    assert not list(here.iterdir())


def test_a_missing_file_is_named_with_its_likely_spelling(here):
    (here / "memo.bsb").write_text("F = F40")
    done = cli("compile", "mmeo.bsb", "--csv")
    assert done.exit_code == 1
    assert done.stderr.startswith(
        "mmeo.bsb: error: this file does not exist\n  hint: did you mean `memo.bsb`?"
    )
