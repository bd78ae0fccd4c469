"""A test that needs an absent program skips, saying that it "is not installed". In CI that is a failure."""

import inspect
import os
import re
import shutil

import pytest


def needs(program, found=None):
    present = shutil.which(program) if found is None else found
    return pytest.mark.skipif(not present, reason=f"{program} is not installed")


def pytest_collection_modifyitems(items):
    """With BSBC_BARE set, keep the tests whose code, fixtures or cases speak of a PDF or of starting a program."""

    def text(item):
        fixtures = (found[-1].func for found in item._fixtureinfo.name2fixturedefs.values())
        own = (function for function in fixtures if "site-packages" not in inspect.getfile(function))
        return item.name + "".join(map(inspect.getsource, (item.function, *own)))

    if os.environ.get("BSBC_BARE"):
        items[:] = [
            item for item in items if re.search(r"pdf|browser|soffice|\bgit\b|subprocess\.run", text(item))
        ]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    in_ci = os.environ.get("CI", "").lower() in ("true", "1")
    if in_ci and report.skipped and "is not installed" in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[-1]}, and CI must run every test"
    return report
