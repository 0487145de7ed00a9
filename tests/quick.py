"""The pytest option `--quick`, for daily work. Without it, every test runs.

`pytest -n 2 --quick` leaves out the tests that start the app or a browser, those that need the
reference data, and those that slow.txt lists. A new test counts as quick until it is listed.

`--update-slow` times the tests that run, and revises their entries in slow.txt. Use it with warm
kernels, on a machine that is otherwise idle.
"""

from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SLOW_LIST = ROOT / "tests" / "slow.txt"
# For all the cases of one test function together. It keeps `--quick` under a minute on two cores.
SLOW_SECONDS = 0.5
# `--quick` does not even import these.
SLOW_PATHS = (
    "tests/browser",
    "tests/release/test_app.py",
    "tests/solvers/core/test_kernel_cache.py",
    "tests/test_docs.py",
)
SLOW_FIXTURES = {"url", "reference_data"}  # `url` is the address of a running app
# These touch every solver and every named method, so they are never listed as slow.
BROAD_PATHS = ("tests/release/", "tests/test_docstring")

_seconds = Counter()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")
    parser.addoption("--update-slow", action="store_true", help="revise tests/slow.txt")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path in [ROOT / path for path in SLOW_PATHS]:
        return True
    return None  # False would overrule pytest's own reasons to ignore a path


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    listed = _listed()

    def is_slow(item):
        return _function(item.nodeid) in listed or SLOW_FIXTURES.intersection(item.fixturenames)

    config.hook.pytest_deselected(items=list(filter(is_slow, items)))
    items[:] = [item for item in items if not is_slow(item)]


def pytest_runtest_logreport(report):
    if report.when == "call" and not report.nodeid.startswith(SLOW_PATHS + BROAD_PATHS):
        _seconds[_function(report.nodeid)] += report.duration


def pytest_sessionfinish(session):
    is_worker = hasattr(session.config, "workerinput")  # of xdist, which reports to the main one
    if session.config.getoption("update_slow") and not is_worker:
        slow = {name for name, seconds in _seconds.items() if seconds >= SLOW_SECONDS}
        slow |= set(filter(_exists, _listed() - _seconds.keys()))
        SLOW_LIST.write_text("".join(f"{name}\n" for name in sorted(slow)), encoding="utf-8")


def _listed():
    return set(SLOW_LIST.read_text(encoding="utf-8").split())


def _function(node_id):
    """A test's id without the parameters of its case."""
    return node_id.partition("[")[0]


def _exists(function):
    file, *_, name = function.split("::")
    return (ROOT / file).exists() and f"def {name}(" in (ROOT / file).read_text(encoding="utf-8")
