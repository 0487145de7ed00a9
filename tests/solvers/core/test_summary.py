"""In a notebook, a result is a table with its verdict, and a user's text stays text."""

from xml.etree import ElementTree

import pytest

from cdlab import solvers
from tests.release.v0_2.examples import EXAMPLES, nqp

NOT_TABLES = ("estimator", "descent", "update-costs", "progress", "study-leads", "problem")
FROM_FILES = ("contents", "returns", "images", "layout")
HOSTILE = '<script>alert("$x$ & y")</script>'


def shown(result):
    """The rows of its tables, and its verdict. Parsing it as XML shows that it is well formed."""
    root = ElementTree.fromstring(result._repr_html_())
    rows = [[cell.text or "" for cell in row] for row in root.iter("tr")]
    return rows, root.findtext("p/strong")


@pytest.mark.parametrize(
    "name", [name for name in EXAMPLES if not name.startswith((*NOT_TABLES, *FROM_FILES))]
)
def test_every_result_is_a_table_in_the_notebooks_own_colours(name):
    result = EXAMPLES[name]()
    rows, verdict = shown(result)
    assert len(rows) > 1
    assert verdict == getattr(result, "message", verdict)
    assert "color" not in result._repr_html_().replace("color:inherit", "")


def test_a_solution_shows_its_fields():
    rows, verdict = shown(solvers.solve_nqp([[2, 1], [1, 2]], [-3, 1]))
    assert {"status": "converged", "x": "[1.5, 0]"}.items() <= dict(rows).items()
    assert verdict.startswith("Converged")


def test_a_result_inside_another_takes_one_line():
    found = solvers.cross_validate_lasso([[1], [2], [3]], [5, 7, 9], l1s=[9, 0], folds=3)
    assert dict(shown(found)[0])["path"] == "PathResult, converged"


def test_a_race_and_a_study_show_a_users_name_as_text():
    methods = {HOSTILE: "greedy", "cyclic": "cyclic"}
    raced = solvers.race(nqp(), methods)
    rows, verdict = shown(raced)
    assert rows[1:] == [list(row.values()) for row in raced.scoreboard.cells()]
    assert (rows[1][0], verdict) == (HOSTILE, raced.verdict)
    studied = solvers.study("correlated", "n", [4, 8], methods)
    rows, verdict = shown(studied)
    assert (rows[0], verdict) == (["n", HOSTILE, "cyclic"], studied.verdict())


def test_the_kkt_report_says_whether_x_is_optimal():
    problem = nqp()
    best = solvers.solve_nqp(*problem.data).x
    assert shown(solvers.kkt_report(problem, best))[1].endswith("x is optimal.")
    assert "fail for 2 of the 2" in shown(solvers.kkt_report(problem, [5, 5]))[1]
