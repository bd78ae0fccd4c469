"""The cache is used only where it is the user's alone, and has a bound. A refused output leaves nothing."""

import os
import shutil
import sys
import time
from pathlib import Path

import pytest

from bsbc.runtime.assessment import load
from bsbc.runtime.kernel import builds, compiling
from bsbc.runtime.kernel import cache as kernel_cache
from bsbc.runtime.kernel.entries import EQUIVALENT_F
from bsbc.runtime.support import cache
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import FIRST_RUN, NO_CACHE
from bsbc.runtime.support.storage import write_files

needs_modes = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX owners and modes")


@pytest.fixture
def root(here, monkeypatch):
    monkeypatch.setenv("BSBC_CACHE_DIR", str(here / "above" / "cache"))
    return here / "above" / "cache"


@pytest.fixture
def kernel_loads(root, monkeypatch):
    """Loads a kernel with a stand-in for numba, and gives what the user is told."""

    def compiled(entry, folder=None):
        if folder and not (folder / "kernel").exists():
            (folder / "kernel").mkdir()
            (folder / "kernel" / "code.nbc").write_text("code")

    def loading():
        said = {}
        monkeypatch.setattr(kernel_cache, "_ready", {})
        kernel_cache.prepare([EQUIVALENT_F], lambda stage, *_: said.setdefault(stage))
        return list(said)

    monkeypatch.setattr(compiling, "compiled", compiled)
    monkeypatch.setattr(compiling, "loaded", compiled)
    return loading


def as_anothers(monkeypatch, foreign, owner=54321):
    """Only root can give a file away, so the system's answer is changed."""
    real = Path.stat

    def stat(path, **options):
        facts = real(path, **options)
        return os.stat_result((*facts[:4], owner, *facts[5:])) if path.absolute() == foreign else facts

    monkeypatch.setattr(Path, "stat", stat)
    monkeypatch.setattr(Path, "lstat", lambda path: stat(path, follow_symlinks=False))


@needs_modes
@pytest.mark.parametrize("fault", ["all may write", "another owns"])
@pytest.mark.parametrize(
    "place", ["above", "above/cache", "above/cache/kernels", "**/kernels/*", "**/kernels/*/*", "**/*.nbc"]
)
def test_a_kernel_that_another_user_could_have_written_is_not_loaded(
    kernel_loads, here, monkeypatch, place, fault
):
    assert (kernel_loads(), kernel_loads()) == ([FIRST_RUN], [])
    [path] = here.resolve().glob(place)
    if fault == "all may write":
        path.chmod(0o777)
    else:
        as_anothers(monkeypatch, path)
    assert kernel_loads() == [FIRST_RUN if "*" in place else NO_CACHE]


@needs_modes
def test_the_cache_works_under_a_generous_umask_and_in_a_sticky_folder(kernel_loads, root):
    root.parent.mkdir()
    root.parent.chmod(0o1777)
    before = os.umask(0)
    try:
        assert (kernel_loads(), kernel_loads()) == ([FIRST_RUN], [])
    finally:
        os.umask(before)


def test_only_the_last_few_builds_are_kept(kernel_loads, root):
    folders = [root / "kernels" / name for name in (*"abcdefg", "building-stopped", "building-now")]
    cache.cache_folder("kernels")
    for age, folder in enumerate(folders):
        folder.mkdir(mode=0o700)
        if folder.name != "building-now":
            os.utime(folder, (0, time.time() - (age + 2) * 24 * 3600))
    assert kernel_loads() == [FIRST_RUN]
    kept = {folder.name for folder in (root / "kernels").iterdir()}
    assert kept == {*"abcd", "building-now", builds.build_folder().name} and builds.BUILDS_KEPT == 5


def test_on_windows_the_cache_must_be_in_the_users_profile(root, here, monkeypatch):
    monkeypatch.setattr(cache, "sys", type("sys", (), {"platform": "win32"}))
    for name in ("USERPROFILE", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(here / "elsewhere"))
    assert cache.cache_folder("kernels") is None
    monkeypatch.setenv("USERPROFILE", str(here))
    assert cache.cache_folder("kernels") == root.resolve() / "kernels"


@pytest.fixture
def was_read(root, here, stock, monkeypatch):
    """Opens an ensemble of one member, and says whether its files had to be read."""
    readings, read = [], load._import
    monkeypatch.setattr(load, "_import", lambda *arguments: readings.append(1) or read(*arguments))

    def opening(member):
        (here / f"sim{member}").mkdir(exist_ok=True)
        shutil.copy(stock / "sim" / f"{member:04}-bam.rdat", here / f"sim{member}")
        readings.clear()
        assert load.load_assessment(stock / "base.rdat", here / f"sim{member}").members == (member,)
        return bool(readings)

    return opening


@needs_modes
def test_an_ensemble_that_another_user_could_have_written_is_read_again(was_read, root):
    assert (was_read(1), was_read(1)) == (True, False)
    next(root.rglob("*.parquet")).chmod(0o666)
    assert (was_read(1), was_read(1)) == (True, False)
    root.chmod(0o777)
    assert (was_read(1), was_read(1)) == (True, True)


def test_the_cache_of_ensembles_drops_the_one_used_longest_ago(was_read, root, monkeypatch):
    assert was_read(1)
    [first] = root.rglob("*.parquet")
    monkeypatch.setattr(load, "MAX_CACHE_BYTES", bound := int(2.5 * first.stat().st_size))
    assert was_read(2)
    (abandoned := first.with_name(".bsbc-0.tmp")).touch()
    for path in first.parent.iterdir():
        os.utime(path, (1e9, 1e9 + (path != first)))
    assert not was_read(1) and was_read(3) and not abandoned.exists()
    assert sum(path.stat().st_size for path in first.parent.iterdir()) <= bound
    assert [was_read(member) for member in (1, 3, 2)] == [False, False, True]


def assert_refused_with_nothing_left(folder, cause):
    with pytest.raises(DataError, match=cause):
        write_files({folder / "new" / "a.csv": b"new", folder / "b.csv": b"new"})
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("b.csv", "old")]


def test_a_read_only_output_is_refused_first(here):
    (here / "b.csv").write_text("old")
    (here / "b.csv").chmod(0o444)
    assert_refused_with_nothing_left(here, "it is read-only")


@needs_modes
def test_another_users_output_in_a_sticky_folder_is_refused_first(here, monkeypatch):
    (here / "b.csv").write_text("old")
    (here / "b.csv").chmod(0o666)
    here.chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: 54321)
    assert_refused_with_nothing_left(here, "it is another user's")
    as_anothers(monkeypatch, here / "b.csv")  # Now it is this user's own.
    write_files({here / "b.csv": b"new"})
    assert [path.read_text() for path in here.iterdir()] == ["new"]
