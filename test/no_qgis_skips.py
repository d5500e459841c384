"""A pytest plugin for scripts/test: where QGIS is installed, a QGIS test that skips has failed."""

import pytest


def pytest_sessionstart():
    import qgis.core  # noqa: F401  (a broken install must not pass as "nothing to collect")


def _refuse_skip(report):
    if report.skipped and report.nodeid.startswith("test/qgis") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"A QGIS test may not skip here. {report.longrepr[2]}"


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _refuse_skip((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    if "shared" not in item.fixturenames:  # The public sites are not part of a clone.
        _refuse_skip(report)
