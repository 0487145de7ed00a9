"""A converged x is right, or its message says why it may not be. A true minimizer gets no note."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from cdlab.solvers import Gram, solve_nnls, solve_nqp, solve_qp

FREE = {"lb": -np.inf}
BY_NORMAL_EQUATIONS = {
    "nqp": lambda A, b: solve_nqp(A.T @ A, -b @ A, **FREE),
    "greedy": lambda A, b: solve_nqp(A.T @ A, -b @ A, method="greedy", max_epochs=300, **FREE),
    "gram": lambda A, b: solve_nqp(Gram(A), -b @ A, **FREE),
    "qp": lambda A, b: solve_qp(A.T @ A, -b @ A),
}
SOLVERS = BY_NORMAL_EQUATIONS | {"nnls": lambda A, b: solve_nnls(A, b, **FREE)}


def by_cyclic(A, b):
    return solve_nqp(A.T @ A, -b @ A, method="cyclic", **FREE)


def note(result):
    return result.message.partition(". ")[2]


def exact_fit(A, b):
    """Gaussian elimination on the normal equations, in rational arithmetic."""
    data = np.vectorize(Fraction, otypes=[object])(np.column_stack((A, b)))
    rows = data[:, :-1].T @ data
    for i in range(len(rows)):
        rows[i] = rows[i] / rows[i, i]
        for k in set(range(len(rows))) - {i}:
            rows[k] = rows[k] - rows[k, i] * rows[i]
    return rows[:, -1].astype(float)


def assert_right_or_noted(result, x, units=1.0):
    error = np.abs((result.x - x) * units).max() / np.abs(x * units).max()
    allowed = 1e-3 if getattr(result, "picks", None) is None else 1e-2  # as for any named method
    assert error < allowed or result.status != "converged" or "ill-conditioned" in note(result)


def polynomial(degree):
    years = np.arange(1950.0, 2021, 2)
    return np.vander(years, degree + 1), 100 + np.sin((years - 1950) / 8)


def on_a_level(level, n=5, rows=40):
    rng = np.random.default_rng(0)
    A, weights = level + rng.standard_normal((rows, n)), rng.dirichlet(np.ones(n))
    return A, A @ weights, weights


@pytest.mark.parametrize("degree", range(1, 9))
def test_a_polynomial_in_years_is_right_or_noted(degree):
    A, b = polynomial(degree)
    x = exact_fit(A, b)
    for name, solve in SOLVERS.items():
        result = solve(A, b)
        assert_right_or_noted(result, x, np.linalg.norm(A, axis=0))
        if degree <= 2 and name != "greedy":
            assert (result.status, note(result)) == ("converged", "")


@pytest.mark.parametrize("level", 10.0 ** np.arange(3, 11))
def test_weights_on_a_level_are_right_or_noted(level):
    A, b, weights = on_a_level(level)
    P, d = A.T @ A, -b @ A
    results = [solve_nqp(P, d), solve_qp(P, d, A=np.ones(5), b=[1], lb=0)]
    for result in results + [solve(A, b) for solve in SOLVERS.values()]:
        assert_right_or_noted(result, weights)
    assert [bool(note(result)) for result in results] == [level >= 1e6] * 2


def unstable_recurrence(n):
    """The condition number of A is about 2ⁿ, yet A'A has no small pivot. The data are exact."""
    A, x = np.eye(n) - 2 * np.eye(n, k=1), np.arange(1.0, n + 1) ** 2
    return A, A @ x, x


def test_a_condition_number_that_no_pivot_shows_is_noted():
    A, b, _ = unstable_recurrence(21)
    assert "condition number of about" in note(SOLVERS["nqp"](A, b))


@pytest.mark.parametrize("n", [22, 25, 28])
def test_least_squares_is_solved_on_the_columns_although_no_pivot_is_small(n):
    A, b, x = unstable_recurrence(n)
    np.testing.assert_allclose(solve_nnls(A, b, **FREE).x, x, atol=1e-4 * x.max())
    np.testing.assert_allclose(solve_nnls(A, np.c_[b, b], **FREE).x.T, [x, x], atol=1e-4 * x.max())


def test_beyond_that_least_squares_is_noted_for_one_target_and_for_many():
    A, b, _ = unstable_recurrence(40)
    one, many = (solve_nnls(A, B, **FREE) for B in (b, np.c_[b, b]))
    assert "A has a condition number of about" in note(one)
    assert note(many) == f"In column 0: {note(one)}"


def test_a_line_through_timestamps_names_the_two_variables():
    times = 1.7e9 + np.arange(30.0)
    A, b = np.column_stack((np.cos(times), np.ones(30), times)), times - 1.7e9
    assert "x[1] and x[2], whose columns are parallel" in note(SOLVERS["nqp"](A, b))


def test_many_weights_on_a_level_are_noted_too():
    A, b, _ = on_a_level(1e8, n=320, rows=400)
    assert "ill-conditioned" in note(solve_nqp(A.T @ A, -b @ A, **FREE))


def test_the_note_quotes_the_condition_number():
    nearly_one = 1 - 2e-13  # the eigenvalues are 1 ± that
    result = solve_nqp([[1, nearly_one], [nearly_one, 1]], [-1, -1], **FREE)
    assert "condition number of about 1e+13" in note(result)


def test_constraints_that_fix_the_flat_directions_leave_nothing_to_note():
    A, b, weights = on_a_level(1e8)
    differences = np.diff(np.eye(5), axis=0)
    result = solve_qp(A.T @ A, -b @ A, A=differences, b=differences @ weights)
    assert (result.status, note(result)) == ("converged", "")
    np.testing.assert_allclose(result.x, weights, atol=1e-9)


@pytest.mark.parametrize(("rank", "n"), [(2, 5), (7, 8), (10, 40), (100, 320)])
def test_a_matrix_of_low_rank_gets_no_note(rank, n):
    rng = np.random.default_rng(n)
    A = rng.standard_normal((rank, n)) * 10 ** rng.uniform(-3, 3, n)
    b = A @ rng.random(n)
    for name, solve in SOLVERS.items():
        if name != "greedy":
            result = solve(A, b)
            assert (result.status, note(result)) == ("converged", "")
            np.testing.assert_allclose(A @ result.x, b, atol=1e-6 * np.abs(b).max())


@pytest.mark.parametrize("P", [[[1, 1], [1, 1]], [[1, -3], [-3, 9]]])
def test_exactly_dependent_columns_get_no_note(P):
    for result in solve_nqp(P, P[0], **FREE), solve_qp(P, P[0]):
        assert (result.status, note(result), result.objective) == (
            "converged",
            "",
            pytest.approx(-0.5),
        )


@pytest.mark.parametrize("seed", range(4))
def test_an_svm_with_repeated_points_and_unscaled_features_gets_no_note(seed):
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((30, 3)) * [1, 30, 1000]
    labels = np.sign(points[:, 0] + rng.standard_normal(30))
    Z, labels = np.tile(points * labels[:, None], (2, 1)), np.tile(labels, 2)
    P, d = Z @ Z.T, -np.ones(60)
    for result in solve_nqp(P, d, ub=1), solve_qp(P, d, A=labels, b=[0], lb=0, ub=1):
        assert (result.status, note(result)) == ("converged", "")


@pytest.mark.parametrize(("n", "is_noted"), [(400, False), (6000, True)])
def test_a_beam_is_noted_once_its_grid_is_too_fine(n, is_noted):
    """The condition number of fourth differences is about n⁴/31. The data are exact integers."""
    D = sparse.diags_array([1.0, -2, 1], offsets=[0, -1, -2], shape=(n + 2, n))
    P, x = D.T @ D, np.round(1e6 * np.sin(np.linspace(0, np.pi, n)) ** 2)
    result = solve_nqp(P, -P @ x, **FREE)
    assert ("condition number of over 1e+12" in note(result)) == is_noted
    assert_right_or_noted(result, x)


def graph(ridge, n=8000):
    """The Laplacian of a random graph has a full factor, and one eigenvalue that δ cannot see."""
    rng = np.random.default_rng(0)
    ends = np.tile(np.arange(4 * n), 2), rng.integers(0, n, 8 * n)
    edges = sparse.csr_array((np.repeat([1.0, -1.0], 4 * n), ends))
    A, x = sparse.vstack([edges, ridge**0.5 * sparse.eye_array(n)], "csr"), 1 + rng.random(n)
    return A, A @ x, x


@pytest.mark.parametrize(
    ("name", "ridge"), [("nqp", 1e-7), ("nnls", 1e-7), ("gram", 1), ("cyclic", 1)]
)
def test_a_problem_too_large_to_factorize_is_solved_until_x_is_accurate(name, ridge):
    A, b, x = graph(ridge)
    result = (SOLVERS | {"cyclic": by_cyclic})[name](A, b)
    assert (result.status, note(result)) == ("converged", "")
    np.testing.assert_allclose(result.x, x, rtol=1e-3)


@pytest.mark.parametrize("name", ["nqp", "nnls", "gram", "cyclic"])
def test_where_that_is_impossible_it_says_that_x_was_not_checked(name):
    A, b, _ = graph(1e-13)
    result = (SOLVERS | {"cyclic": by_cyclic})[name](A, b)
    assert result.status == "converged"
    assert note(result).startswith("The accuracy of x was not checked")
