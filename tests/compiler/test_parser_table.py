"""The parser's table in the user's cache."""

import pytest
from support import EXAMPLES, posix_only

import bsbc
from bsbc.grammar import parser_table as module

MEMO = (EXAMPLES / "sedar76-addendum4.bsb").read_text(encoding="utf-8")


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """A function that asks for the table as a new process would, and says whether it had to be built."""
    monkeypatch.setenv("BSBC_CACHE_DIR", str(tmp_path))
    built, calls = module._built, []
    monkeypatch.setattr(module, "_built", lambda grammar: calls.append(grammar) or built(grammar))

    def builds():
        calls.clear()
        module.parser_table.cache_clear()
        module.parser_table()
        return bool(calls)

    return builds


def test_it_is_built_once_and_the_kept_one_reads_a_memo_alike(builds):
    assert builds()
    first = bsbc.compile_text(MEMO + "\n", path=EXAMPLES / "memo.bsb")
    assert not builds()
    assert bsbc.compile_text(MEMO + "\n\n", path=EXAMPLES / "memo.bsb").scenarios == first.scenarios


@pytest.mark.parametrize("damaged", [lambda data: b"", lambda data: data[:-9], lambda data: data + b"."])
def test_a_damaged_one_is_replaced(builds, tmp_path, damaged):
    builds()
    [path] = (tmp_path / "grammar").iterdir()
    path.write_bytes(damaged(path.read_bytes()))
    assert [builds(), builds()] == [True, False]


@posix_only
def test_one_that_another_user_could_write_is_not_loaded(builds, tmp_path):
    builds()
    [path] = (tmp_path / "grammar").iterdir()
    path.chmod(0o666)
    assert [builds(), builds()] == [True, False]


def test_a_cache_that_cannot_be_written_only_costs_time(builds, tmp_path):
    (tmp_path / "grammar").write_text("A file is in the folder's place.")
    assert [builds(), builds()] == [True, True]
