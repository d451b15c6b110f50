import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has everything installed, so a skip there is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _saved_work_of_its_own(tmp_path_factory):
    """Tests neither reuse nor fill the user's store of finished simulations."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDPLAN_SAVED_WORK", str(tmp_path_factory.mktemp("saved work")))
        yield
