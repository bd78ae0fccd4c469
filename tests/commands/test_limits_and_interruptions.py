"""Limits, interruptions, full disks, damaged caches and narrow consoles."""

import gzip
import os
import re
import signal
import subprocess
import sys
import tarfile
import zipfile

import pytest
import synthetic
from support import COMMAND, EXAMPLES, cli, posix_only, process

import bsbc
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.projection.resources import memory_needed

ONE_LINE = EXAMPLES / "one-line.bsb"


def capped(**limits):
    def apply():
        import resource

        for name, most in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))

    return apply


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def bomb(path):
    path.write_bytes(gzip.compress(b"list(" + bytes(2**24)) * 200)


def zip_bomb(path):
    path.with_name("base.rdat").write_text(synthetic.rdat(synthetic.fit()))
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("1.rdat", bytes(2**25))


def tar_bomb(path):
    path.with_name("base.rdat").write_text(synthetic.rdat(synthetic.fit()))
    entry = tarfile.TarInfo("1.rdat")
    entry.size = 2**32
    path.with_suffix(".tar").write_bytes(entry.tobuf() + bytes(4096))


def deep_use(path):
    for n in range(20):
        (path.parent / f"{n}.bsb").write_text(f'use "{n + 1}.bsb"')
    (path.parent / "20.bsb").write_text("use sedar76")


@posix_only
@pytest.mark.parametrize(
    ("memo", "prepare", "message"),
    [
        ("F = 0.1\n" * 140_000, None, "larger than 1 MB"),
        ("".join(f"scenario s{n} {{ F = 0.1 }}\n" for n in range(1001)), None, "the limit is 1,000"),
        ("F 0\n" * 20_001, None, "20,000 statements"),
        (
            "scenario s0 {}" + "".join(f"scenario s{n + 1} extends s{n} {{}}" for n in range(101)),
            None,
            "100 scenarios deep",
        ),
        ("“a " * 200_000, None, "statement is too long"),
        ("through 2222", None, "more than 200 years"),
        ("replicates 2000001", None, "from 1 to 2,000,000"),
        ("replicates 2000000; through 2221", None, "GB of memory"),
        ("{" * 100_000, None, "nested too deeply"),
        ("F = 1e999", None, "too large"),
        ('use "0.bsb"', deep_use, "more than 16 files deep"),
        ('use "/dev/zero"', None, "larger than 20 MB"),
        ('assessment "x.rdat"', lambda path: path.write_text("list(" * 100_000), "nested more than 64 deep"),
        ('assessment "x.rdat"', lambda path: path.write_text("list(a = 1:2000000000)"), "too long"),
        ('assessment "base.rdat" ensemble "x.zip"', zip_bomb, "too large for a fit"),
        ('assessment "base.rdat" ensemble "x.tar"', tar_bomb, "more than 256 MB"),
        ('assessment "x.rdat"', bomb, "more than 256 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
@pytest.mark.slow
def test_limits_are_refused_under_a_cap_on_memory_and_time(here, memo, prepare, message):
    (here / "memo.bsb").write_text(memo)
    if prepare:
        prepare(here / "x.rdat")
    done = process("compile", "memo.bsb", "--csv", preexec_fn=capped(DATA=3 * 2**29, CPU=20), text=True)
    assert done.returncode == 1 and message in done.stderr and "hint:" in done.stderr
    assert not list(here.glob("*.csv"))


def test_an_archive_that_unpacks_to_too_much_is_refused_before_it_is_read(here, stock, monkeypatch):
    with zipfile.ZipFile("sim.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("1.rdat", bytes(2**21))
    monkeypatch.setattr("bsbc.runtime.assessment.archive.MAX_ARCHIVE_BYTES", 2**20)
    monkeypatch.setattr(zipfile.ZipFile, "read", None)
    assert (
        "unpacks to more than"
        in cli("import", stock / "base.rdat", "--ensemble", "sim.zip", "-o", "s.parquet").stderr
    )


@pytest.mark.slow
def test_the_memory_estimate_covers_the_peak():
    import tracemalloc

    plan = bsbc.compile_file(EXAMPLES / "sedar76-open-questions.bsb", replicates=100_000)
    bsbc.run(bsbc.compile_text("F = 0", replicates=1))
    tracemalloc.start()
    bsbc.run(plan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < memory_needed(plan, inputs_of(plan).assessment) < 2 * peak


@posix_only
def test_ctrl_c_while_the_kernel_compiles_leaves_earlier_output_whole(here):
    cli("compile", ONE_LINE, "--csv", "--replicates", 10)
    before = contents(here)
    environment = {**os.environ, "BSBC_CACHE_DIR": str(here / "cache")}
    with subprocess.Popen(
        [*COMMAND, "compile", ONE_LINE, "--csv"],
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as running:
        assert "later runs reuse it" in running.stderr.readline()
        running.send_signal(signal.SIGINT)
        assert (running.stderr.read(), running.wait()) == ("Stopped. No file was left half-written.\n", 130)
    assert contents(here) == before


@posix_only
@pytest.mark.slow
def test_a_full_disk_leaves_earlier_output_whole(here):
    cli("compile", ONE_LINE, "--csv", "--html", "--replicates", 10)
    before = contents(here)
    done = process("compile", ONE_LINE, "--csv", "--html", preexec_fn=capped(FSIZE=200_000), text=True)
    assert done.returncode == 1 and "one-line.html: error: this file cannot be written" in done.stderr
    assert contents(here) == before


# The cache treats all kernels alike, so the smallest stands in for each. `test_wheel` makes a whole first run.
SMALL_KERNELS = """
import numpy as np
from bsbc.runtime.kernel import cache, entries
grid, out = np.array([0.0, 4.0]), np.empty(1)
kernel = cache.kernel(entries.EQUIVALENT_F, lambda stage, *_: print(stage)).code
first = np.zeros(1, np.int64)
kernel(np.exp([-1.0]), first, np.array([[0.0, 2.0]]), np.array([[[0.0, 2.0]]]), grid, first, out)
print(round(out[0], 9))
"""


@pytest.mark.slow
def test_two_first_runs_at_once_then_a_damaged_cache_then_an_unwritable_one(here):
    cache = here / "cache"

    def start(folder):
        environment = {**os.environ, "BSBC_CACHE_DIR": str(folder)}
        command = [sys.executable, "-c", SMALL_KERNELS]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)

    def compiled(running):
        said = running.communicate()[0]
        assert running.returncode == 0 and said.endswith("2.0\n")
        return "Compiling" in said

    assert True in [compiled(running) for running in [start(cache), start(cache)]]
    assert not compiled(start(cache))
    for path in cache.rglob("*.nbc"):
        data = path.read_bytes()
        path.write_bytes(data[:3000] + bytes(3000) + data[6000:])
    (here / "file").touch()  # No folder can be made under a file, even by root.
    assert [compiled(running) for running in [start(cache), start(here / "file" / "cache")]] == [True, True]
    assert not compiled(start(cache))


@pytest.mark.slow
def test_two_whole_first_runs_at_once_write_the_same_files(here):
    environment = {**os.environ, "BSBC_CACHE_DIR": str(here / "cache")}

    def start(folder):
        command = [*COMMAND, "compile", ONE_LINE, "--csv", "--replicates", "500", "-o", folder]
        return subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )

    def compiled(running):
        said = running.communicate()[1]
        assert running.returncode == 0, said
        return "Compiling" in said

    assert [compiled(running) for running in [start("one"), start("two")]] == [True, True]
    assert not compiled(start("three"))
    assert contents(here / "one") == contents(here / "two") == contents(here / "three") != {}


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_no_encoding_error_on_a_narrow_console(here, encoding):
    (here / "mémo.bsb").write_text('title "Año ≥ 魚"\n' + ONE_LINE.read_text(), encoding="utf-8")
    (here / "bad.bsb").write_text("F = 魚 “x”", encoding="utf-8")
    environment = {"PYTHONIOENCODING": encoding}
    good, bad = (
        process("compile", name, "--replicates", 300, env=environment) for name in ("mémo.bsb", "bad.bsb")
    )
    assert (good.returncode, bad.returncode) == (0, 1)
    assert re.search(rb"rebuilding\sby\s2034", good.stdout) and b'F = ? "x"' in bad.stderr


@posix_only
def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "explain", EXAMPLES / "sedar76-addendum4.bsb"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdout.close()
        assert running.stderr.read() == b""


@posix_only
@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar():
    import pty

    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "compile", ONE_LINE],
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env={**os.environ, "TERM": "xterm"},
    ) as running:
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):
            while True:
                shown += os.read(ours, 4096)
    assert running.returncode == 0 and b"Projecting" in shown and b"100%" in shown


def test_the_public_api_is_small_and_raises_one_kind_of_error(stock):
    assert all(getattr(bsbc, name) for name in bsbc.__all__) and len(bsbc.__all__) == 10
    stored = bsbc.load_plan(
        bsbc.compile_text('assessment "base.rdat"', path=stock / "m.bsb", replicates=5).to_json()
    )
    for call in (
        lambda: bsbc.run(stored),
        lambda: bsbc.load_plan("{}"),
        lambda: bsbc.compile_text("F 0", replicates=0),
    ):
        with pytest.raises(bsbc.BsbcError):
            call()
    assert bsbc.run(stored, assessment=stock / "base.rdat").projections.height == 11 * (17 * 4 + 3)
