import os
import tempfile
from pathlib import Path

import pytest
import ss3_report
import synthetic
from absent_programs import pytest_collection_modifyitems, pytest_runtest_makereport  # noqa: F401
from hypothesis import HealthCheck, settings

from bsbc.runtime.kernel import cache, entries
from bsbc.runtime.support.progress import silent

# One cache for the whole run, so that the kernel compiles once and the user's own cache is left alone.
os.environ.setdefault("BSBC_CACHE_DIR", str(Path(tempfile.gettempdir()) / "bsbc-test-cache"))
pytest.register_assert_rewrite("twin_runs")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile every kernel before any test starts, as a first run has more to say than the tests expect."""
    if not hasattr(session.config, "workerinput"):
        cache.prepare(entries.ENTRIES.values(), silent)


@pytest.fixture(scope="session")
def stock(tmp_path_factory):
    """A folder with a synthetic base.rdat, its ensemble in sim/, and stock.bsb."""
    return synthetic.write_stock(tmp_path_factory.mktemp("stock"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def lone(tmp_path_factory):
    """The statement that names a made-up report with standard errors, and no ensemble."""
    path = tmp_path_factory.mktemp("lone") / "Report.sso"
    path.write_text(ss3_report.report(errors=ss3_report.Errors()))
    return f'assessment "{path.as_posix()}"\n'
