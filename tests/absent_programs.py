"""A test that needs an absent program skips, saying that it "is not installed". In CI that is a failure."""

import os
import shutil

import pytest


def needs(program, found=None):
    present = shutil.which(program) if found is None else found
    return pytest.mark.skipif(not present, reason=f"{program} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    in_ci = os.environ.get("CI", "").lower() in ("true", "1")
    if in_ci and report.skipped and "is not installed" in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[-1]}, and CI must run every test"
    return report
