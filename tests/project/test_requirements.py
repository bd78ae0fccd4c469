"""What the package asks pip for, and what the tests ask of the computer."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}


def asked_of(name):
    return [found for found in map(Requirement, PROJECT["dependencies"]) if found.name == name]


def allows(name, release, computer=LINUX):
    asked = asked_of(name)
    assert asked
    return all(
        release in found.specifier for found in asked if not found.marker or found.marker.evaluate(computer)
    )


@pytest.mark.parametrize("name", ["lark", "numba", "polars", "pydyf", "pypdf", "python-docx", "rdata"])
def test_a_library_whose_private_parts_we_call_is_capped_at_a_minor_release(name):
    """`test_library_names.py` checks those parts in the release that is installed."""
    [cap] = [Version(own.version) for own in asked_of(name)[0].specifier if own.operator == "<"]
    assert allows(name, version(name)) and len(cap.release) == 2 and cap.minor > 0


def test_weasyprint_may_have_its_fixes_and_no_new_major_release():
    major = Version(version("weasyprint")).major
    assert allows("weasyprint", f"{major}.9") and not allows("weasyprint", f"{major + 1}.0")


def test_the_workflow_runs_the_readmes_two_commands_on_each_system():
    workflow = (ROOT / ".github" / "workflows" / "readme.yml").read_text(encoding="utf-8")
    commands = re.findall(r"(?m)^python3 -m venv .*", (ROOT / "README.md").read_text(encoding="utf-8"))
    on_windows = [own.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\") for own in commands]
    assert len(commands) == 2 and sorted(re.findall(r"(?m)^ +run: (.*)", workflow)) == sorted(
        commands + on_windows
    )
    assert "os: [ubuntu-latest, macos-latest, windows-latest]" in workflow


def test_intel_macs_get_a_numba_that_has_a_wheel():
    intel = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    assert allows("numba", "0.62.1", intel) and not allows("numba", "0.63.0", intel)
    assert allows("numba", "0.63.0", intel | {"platform_machine": "arm64"})


def test_typer_is_one_that_works_with_todays_click():
    assert allows("typer", "0.18.0") and not allows("typer", "0.17.5")


@pytest.mark.parametrize(("ci", "outcome"), [("", "2 skipped"), ("true", "1 skipped, 1 error")])
def test_a_skip_for_an_absent_program_fails_in_ci_alone(tmp_path, ci, outcome):
    shutil.copy(ROOT / "tests" / "absent_programs.py", tmp_path / "conftest.py")
    (tmp_path / "test_it.py").write_text(
        "import pytest\nfrom conftest import needs\n"
        "@needs('no-such-program')\ndef test_program(): pass\n"
        "@pytest.mark.skip(reason='the real BAM files in ../shared are not here')\ndef test_files(): pass\n"
    )
    environment = os.environ | {"CI": ci, "BSBC_BARE": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-ra"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert outcome in done.stdout and "no-such-program is not installed" in done.stdout
    assert done.returncode == bool(ci)
