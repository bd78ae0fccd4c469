"""The wheel holds everything, and works on its own in an empty folder."""

import os
import shutil
import subprocess
import sys
import zipfile

from support import EXAMPLES, ROOT, needs_pdf

FOLDERS = ("bsbc", "grammar", "compiler", "runtime", "reports", "examples")


@needs_pdf
def test_the_wheel_is_whole(tmp_path):
    source, site, empty = tmp_path / "source", tmp_path / "site", tmp_path / "empty"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    expected = {
        "bsbc/" + path.relative_to(source).as_posix().removeprefix("bsbc/")
        for path in source.rglob("*")
        if path.is_file()
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    [wheel] = (source / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        archive.extractall(site)
    assert wheel.stat().st_size < 6 * 2**20

    empty.mkdir()
    shutil.copy(EXAMPLES / "one-line.bsb", empty)
    script = "import bsbc.runtime.kernel.population as k; print(k.__file__); from bsbc.cli.main import main; main()"
    environment = {
        **os.environ,
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "BSBC_CACHE_DIR": str(tmp_path),
    }
    before = sorted(site.rglob("*"))
    command = [sys.executable, "-c", script, "compile", "one-line.bsb", "--pdf"]
    done = subprocess.run(command, cwd=empty, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith(str(site)), done.stderr
    assert "Compiling" in done.stderr
    assert (empty / "one-line.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(site.rglob("*")) == before  # So a read-only installation works.
