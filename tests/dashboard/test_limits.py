"""The budgets of memory follow the container, or what the user has set."""

import runpy

import pytest

from cdlab.dashboard import limits
from cdlab.dashboard.jobs import budget
from cdlab.solvers import InputError
from cdlab.solvers.core import machine


@pytest.mark.parametrize(
    ("available", "setting", "server", "largest_work"),
    [
        (64_000, "", 2800, 63_600),
        (2000, "", 1400, 1600),
        (1000, "", 600, 600),
        (64_000, "10000", 7000, 9600),
        (64_000, "2000", 1400, 1600),
    ],
)
def test_budgets(monkeypatch, available, setting, server, largest_work):
    monkeypatch.setattr(machine, "usable_megabytes", lambda: available)
    monkeypatch.setenv("CDLAB_MEMORY_MB", setting)
    found = runpy.run_path(limits.__file__)
    assert found["MAX_SERVER_MEGABYTES"] == pytest.approx(server)
    assert found["MAX_WORK_MEGABYTES"] == largest_work
    assert found["MAX_SHARED_MEGABYTES"] < found["MAX_HELD_MEGABYTES"] < server / 2


def test_work_that_could_never_fit_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(budget, "MAX_WORK_MEGABYTES", 600)
    assert budget.compute(lambda: "done", megabytes=5) == "done"
    with pytest.raises(InputError, match=r"about 900 MB.* leaves 600 MB"):
        budget.compute(pytest.fail, megabytes=900)
