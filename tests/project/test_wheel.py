"""The wheel holds everything, and bsbc works where pip puts it, far from its source."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from absent_programs import needs
from reading import pages_of
from ss3_report import Errors, report
from support import EXAMPLES, ROOT, needs_pdf

FOLDERS = ("bsbc", "grammar", "compiler", "runtime", "reports", "examples")
MEMO = """assessment "Report.sso"; replicates 500; management from 2022
scenario abc { total_yield = pstar(45%, sigma 0.5) * ofl }
advice "Catch limits" in 2022..2023 { ABC abc; ACL = 95% * ABC }
"""


@pytest.fixture
def source(tmp_path):
    """A copy of what a clone holds for pip, so that building leaves nothing in the checkout."""
    copy = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitattributes", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def succeeds(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, encoding="utf-8", errors="replace", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_wheel_is_whole(source):
    expected = {
        "bsbc/" + path.relative_to(source).as_posix().removeprefix("bsbc/")
        for folder in FOLDERS
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    succeeds(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    [wheel] = (source / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert wheel.stat().st_size < 6 * 2**20


@pytest.mark.slow
@needs_pdf
@needs("git")
def test_installed_from_a_git_url_it_takes_a_stock_synthesis_memo_to_a_pdf(source, tmp_path):
    """pip builds a wheel and installs that. The libraries are this environment's, so nothing is downloaded."""
    site, empty = tmp_path / "site", tmp_path / "empty"
    git = (
        "git",
        "-C",
        source,
        "-c",
        "user.name=A",
        "-c",
        "user.email=a@example.org",
        "-c",
        "commit.gpgsign=false",
    )
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "All of it"]):
        succeeds(*git, *arguments)
    alone = "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"
    succeeds(sys.executable, "-m", "pip", "install", *alone, "--target", site, f"git+{source.as_uri()}")

    empty.mkdir()
    (empty / "Report.sso").write_text(report(errors=Errors()))
    (empty / "memo.bsb").write_text(MEMO)
    shutil.copy(EXAMPLES / "one-line.bsb", empty)
    environment = {
        **os.environ,
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "BSBC_CACHE_DIR": str(tmp_path / "cache"),
    }

    def installed(*arguments):
        return succeeds(sys.executable, *arguments, cwd=empty, env=environment)

    before = sorted(site.rglob("*"))
    assert installed("-c", "import bsbc.runtime.run as run; print(run.__file__)").stdout.startswith(str(site))
    assert "Compiling" in installed("-m", "bsbc", "compile", "memo.bsb", "--pdf").stderr
    assert "Catch limits" in pages_of(empty / "memo.pdf")[1]
    assert (
        "is confirmed" in installed("-m", "bsbc", "verify", "memo.pdf", "--assessment", "Report.sso").stdout
    )
    assert (
        "This option allows" in installed("-m", "bsbc", "compile", "one-line.bsb", "--replicates", 100).stdout
    )
    assert sorted(site.rglob("*")) == before  # So a read-only installation works.
