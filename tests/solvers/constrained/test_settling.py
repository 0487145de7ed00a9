"""`converged` is a claim about x. It must hold when the residuals' terms cancel."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_wine

from cdlab.datasets import make_constrained, make_nqp
from cdlab.solvers import solve_constrained, solve_nqp, solve_qp, start_constrained
from cdlab.solvers.constrained.outer import augmented_lagrangian
from tests.solvers.constrained.cases import (
    piqp_solution,
    planted,
    value,
    whole_numbers,
    with_a_block,
)

INF = np.inf


def translated(data, x, rng, decades):
    """Whole numbers, so that data of whole numbers stay exact."""
    P, q, G, h, A, b, lb, ub = data
    t = np.round(10 ** rng.uniform(2, decades) * rng.uniform(-1, 1, len(q)))
    return (P, q - P @ t, G, h + G @ t, A, b + A @ t, lb + t, ub + t), t


def with_a_cancelled_offset(data, x, rng, decades):
    """It adds a multiple of (w'(Ax − b))², and one of u'Ax. Both are constant where Ax = b."""
    P, q, G, h, A, b, lb, ub = data
    level, (w, u) = 10 ** rng.uniform(2, decades), rng.standard_normal((2, len(b)))
    P, q = P + level * np.outer(w @ A, w @ A), q + level * (u - (w @ b) * w) @ A
    return (P, q, G, h, A, b, lb, ub), 0.0


def with_a_wider_box(data, x, rng, decades):
    width, (lb, ub) = 10 ** rng.uniform(3, 2 * decades), data[6:]
    return (*data[:6], np.where(lb < x, x - width, lb), np.where(ub > x, x + width, ub)), 0.0


def with_an_independent_block(data, x, rng, decades):
    size = 10 ** rng.uniform(2, decades)
    return with_a_block(data, np.eye(2), [-3 * size, 0], [[1, 1]], 2 * size, lb=0), 0.0


every_change = pytest.mark.parametrize(
    "change", [translated, with_a_cancelled_offset, with_a_wider_box, with_an_independent_block]
)


@every_change
def test_a_unique_solution_stays(change, either_way):
    for seed in range(25):
        data, x = planted(seed, 20, degenerate=False)
        changed, shift = change(data, x, np.random.default_rng(seed), 7)
        result = solve_qp(*changed)
        assert result.status == "converged", seed
        np.testing.assert_allclose(result.x[: len(x)] - shift, x, atol=1e-6, err_msg=str(seed))


@every_change
def test_a_degenerate_optimum_stays(change):
    for seed in range(25):
        data, x = planted(seed)
        changed, shift = change(data, x, np.random.default_rng(seed), 6)
        result = solve_qp(*changed)
        assert result.status == "converged", seed
        found = value(data, result.x[: len(x)] - shift)
        assert found == pytest.approx(value(data, x), rel=1e-7, abs=1e-6), seed


@pytest.mark.parametrize("change", [translated, with_an_independent_block])
def test_every_status_stays(change):
    for seed in range(60):
        data, status = whole_numbers(seed)
        changed, _ = change(data, None, np.random.default_rng(seed), 6)
        assert solve_qp(*changed).status == status, seed


@every_change
@pytest.mark.parametrize("method", ["greedy", "cyclic"])
def test_a_named_method_is_right_when_it_says_converged(change, method):
    statuses = []
    for seed in range(6):
        data, x = planted(seed, 10, degenerate=False)
        changed, shift = change(data, x, np.random.default_rng(seed), 4)
        result = solve_qp(*changed, method=method, max_iter=100)
        statuses.append(result.status)
        if result.status == "converged":
            np.testing.assert_allclose(result.x[: len(x)] - shift, x, atol=1e-4 * np.abs(x).max())
    assert "converged" in statuses
    assert set(statuses) <= {"converged", "limit"}


def svm_dual(points, labels):
    Z = points * labels[:, None]
    return {"P": Z @ Z.T, "q": -np.ones(len(Z)), "A": labels, "b": 0, "lb": 0}


def weights_on_a_level(level):
    """Least squares with weights that sum to 1, which cancel a level that all series share."""
    rng = np.random.default_rng(1)
    series = rng.standard_normal((40, 8))
    target = series @ rng.dirichlet(np.ones(8)) + 0.1 * rng.standard_normal(40)
    R = series + level
    return {"P": R.T @ R, "q": -R.T @ (target + level), "A": np.ones(8), "b": 1, "lb": 0}


def convex_fit(offset, n=300):
    values = np.linspace(-1, 1, n) ** 2 + 0.1 * np.random.default_rng(0).standard_normal(n)
    G = sparse.diags_array([-1.0, 2, -1], offsets=[0, 1, 2], shape=(n - 2, n)).toarray()
    free = np.full(n, INF)
    return (
        np.eye(n),
        -values - offset,
        G,
        np.zeros(n - 2),
        np.zeros((0, n)),
        np.zeros(0),
        -free,
        free,
    )


def polynomial_in_years(degree):
    years = np.arange(1950.0, 2021)
    centred = (years - 1985) / 35
    values = np.sin(3 * centred) + centred**2
    V, fit = np.vander(years, degree + 1), np.polyval(np.polyfit(centred, values, degree), centred)
    return (V.T @ V, -V.T @ values, -V[:1], [1000.0]), V, fit


KNOWN = {
    "an SVM with one large feature": (
        svm_dual(np.array([[1e5, 1], [1e5, -1]]), np.array([1.0, -1])),
        [0.5, 0.5],
    ),
    "a small variable in a large box": (
        {"P": None, "q": [-1, -1, 1], "G": [1, -1, -1], "h": -1, "A": [1, -1, 0], "b": 0}
        | {"lb": 0, "ub": 1e7},
        [1e7, 1e7, 1],
    ),
    **{
        f"rows that differ by {gap}": (
            {"P": None, "q": [-1, 1], "A": [[1, 1], [1, 1 + gap]], "b": [2, 2 + gap]}
            | {"lb": 0.9, "ub": 1.1},
            [1, 1],
        )
        for gap in (1e-5, 1e-7)
    },
}


@pytest.mark.parametrize("name", KNOWN)
def test_answers_that_are_known_exactly(name, either_way):
    given, x = KNOWN[name]
    result = solve_qp(**given)
    assert result.status == "converged"
    assert "ill-conditioned" not in result.message
    np.testing.assert_allclose(result.x, x, rtol=1e-7)


def test_weights_do_not_depend_on_a_shared_level(either_way):
    plain = weights_on_a_level(0)
    data = plain["P"], plain["q"], np.zeros((0, 8)), np.zeros(0), np.ones((1, 8)), np.ones(1)
    expected = piqp_solution((*data, np.zeros(8), np.full(8, INF)))[0]
    result = solve_qp(**weights_on_a_level(1e4))
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, expected, atol=1e-6)


@pytest.mark.parametrize("offset", [1e3, 1e6])
def test_a_convex_fit_moves_with_its_data(offset):
    result = solve_qp(*convex_fit(offset))
    assert result.status == "converged"
    np.testing.assert_allclose(result.x - offset, piqp_solution(convex_fit(0))[0], atol=1e-5)
    assert np.diff(result.x, 2).min() > -1e-14 * offset


@pytest.mark.parametrize("method", ["auto", "greedy"])
@pytest.mark.parametrize("width", [1, 1e6, 1e12, 1e18])
def test_a_conflict_is_found_in_a_box_of_any_width(method, width):
    result = solve_qp(None, [-1, -1], [[1, -1], [-1, 1]], [0, -1], lb=0, ub=width, method=method)
    assert (result.status, result.certificate.total) == ("infeasible", pytest.approx(-1))


@pytest.mark.parametrize("load", [load_breast_cancer, load_wine])
def test_a_hard_margin_separates_unscaled_real_data(load):
    points, classes = load(return_X_y=True)
    labels = np.where(classes == 1, 1.0, -1)
    result = solve_qp(**svm_dual(points, labels))
    margins = labels * (points @ ((result.x * labels) @ points) + result.y[0])
    assert result.status == "converged"
    # Rounding the products of the breast cancer data moves the margins by some percent.
    assert ("ill-conditioned" in result.message) == (load is load_breast_cancer)
    assert any("ill-conditioned" in note for note in result.notes) == (load is load_breast_cancer)
    assert result.message.endswith(" ".join(result.notes))
    assert margins.min() == pytest.approx(1, abs=0.2 if load is load_breast_cancer else 1e-6)


@pytest.mark.parametrize(("degree", "accuracy"), [(2, 1e-8), (3, 1e-2)])
def test_a_row_that_never_binds_leaves_an_ill_conditioned_fit_alone(degree, accuracy):
    data, V, fit = polynomial_in_years(degree)
    result = solve_qp(*data)
    assert result.status == "converged"
    np.testing.assert_allclose(V @ result.x, fit, atol=accuracy)


@pytest.mark.parametrize("degree", [4, 5])
def test_beyond_double_precision_the_message_names_the_conditioning(degree):
    result = solve_qp(*polynomial_in_years(degree)[0])
    assert "ill-conditioned" in result.message
    assert np.isfinite(result.objective)


def test_a_named_method_beside_a_large_block_is_as_accurate_as_alone():
    for seed in range(4):
        data, x = planted(seed, 8, degenerate=False)
        result = solve_qp(*with_a_block(data, 1, -3e4, 100, 2e6, lb=0), method="greedy")
        assert result.status == "converged"
        np.testing.assert_allclose(result.x[:-1], x, atol=1e-5 * np.abs(x).max())


def test_a_named_method_that_cannot_get_there_says_how_far_it_is():
    result = solve_qp(**KNOWN["rows that differ by 1e-05"][0], method="greedy")
    assert result.status == "limit"
    assert "is still 0.1 from the optimum that auto finds" in result.message


def test_the_check_of_a_named_method_is_off_its_clock_and_changes_nothing(monkeypatch):
    data, now, polish = make_constrained("gaussian", 30).data, [0.0], augmented_lagrangian.polish

    def slow_polish(*arguments):
        now[0] += 1
        return polish(*arguments)

    monkeypatch.setattr(augmented_lagrangian, "polish", slow_polish)
    run = start_constrained(*data, method="greedy")
    run.use_clock(lambda: now[0])
    result = run.finish()
    assert (result.status, result.seconds, now[0] > 0) == ("converged", 0, True)
    assert list(result.history.iterations) == list(range(result.iterations + 1))
    monkeypatch.setattr("cdlab.solvers.constrained.outer.process.Verifier", lambda: None)
    np.testing.assert_array_equal(result.x, solve_constrained(*data, method="greedy").x)


@pytest.mark.parametrize(("method", "max_iter"), [("auto", 500), ("greedy", 500), ("greedy", 2)])
def test_the_duality_gap_and_the_slack_are_those_of_their_definitions(method, max_iter):
    for seed in range(4):
        data, _ = planted(seed, 12, degenerate=False)
        P, q, G, h, _, b, lb, ub = data
        result = solve_qp(*data, method=method, max_iter=max_iter)
        x, bounds = result.x, np.select((result.z_box < 0, result.z_box > 0), (lb, ub))
        gap = x @ P @ x + q @ x + b @ result.y + h @ result.z + bounds @ result.z_box
        assert result.duality_gap == pytest.approx(abs(gap), abs=1e-13 * abs(x) @ abs(P) @ abs(x))
        violated = h - G @ x < -1e-12
        np.testing.assert_allclose(result.slack[violated], (h - G @ x)[violated], atol=1e-13)
        assert violated.any() <= (method == "greedy")


def test_the_solution_is_that_of_exact_arithmetic():
    hilbert = 1 / (np.arange(1.0, 8) + np.arange(7)[:, None])
    result = solve_qp(hilbert, -np.ones(7), A=np.arange(7.0), b=1)
    rows = np.block([[hilbert, np.c_[np.arange(7.0), np.ones(7)]], [np.r_[np.arange(7.0), 0, 1]]])
    system = np.vectorize(Fraction)(rows)
    for i in range(8):  # Gauss-Jordan elimination
        system[i] /= system[i, i]
        system -= np.outer(system[:, i] * (np.arange(8) != i), system[i])
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, system[:7, 8].astype(float), rtol=1e-10)


@pytest.mark.parametrize(("error", "status"), [(1e-9, "converged"), (1e-4, "infeasible")])
def test_redundant_rows_may_disagree_within_tol_and_that_is_said(error, status):
    A = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    result = solve_constrained(np.eye(4), np.zeros(4), A, [1, 2, 1.5, 1.5 + error])
    assert result.status == status
    if status == "converged":
        assert "right sides were moved by up to 2.5e-10" in result.message
        np.testing.assert_allclose(result.x, [0.5, 0.5, 1, 1], atol=1e-8)


def test_a_tolerance_below_rounding_is_not_claimed():
    result = solve_qp(*planted(1, degenerate=False)[0], tol=0)
    assert (result.status, "Ask for a larger tol" in result.message) == ("limit", True)


def test_a_large_sparse_problem_with_bounds_alone_far_from_the_origin():
    problem, shift = make_nqp("membrane", 2500), 1e5
    P, lb, ub = problem.P, problem.lb, problem.ub
    result = solve_qp(P, problem.d - P @ np.full(2500, shift), lb=lb + shift, ub=ub + shift)
    assert result.status == "converged"
    expected = solve_nqp(P, problem.d, lb=lb, ub=ub, tol=1e-12).x
    np.testing.assert_allclose(result.x - shift, expected, atol=1e-7)


@pytest.mark.parametrize("far", [1e10, 1e12])
def test_a_conflict_far_from_the_origin_is_not_taken_for_rounding(far):
    result = solve_qp(np.eye(2), [0, 0], A=[[1, -1], [1, -1]], b=[0, 1], lb=far)
    assert (result.status, result.feasible) == ("infeasible", False)


@pytest.mark.parametrize("options", [{}, {"beta": 1}, {"method": "greedy"}])
def test_an_objective_whose_terms_are_all_zero_has_no_gap_to_close(options):
    result = solve_qp(
        None, [2, 0], [[-2, -2], [-1, 0]], [2, 0], [1, -1], -2, -1, [2, INF], **options
    )
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, [0, 2], atol=1e-5)


def test_a_users_hopeless_penalty_is_not_blamed_on_the_data():
    result = solve_qp(np.eye(2), [-1, -0.3], A=[1, 1], b=1, lb=0, beta=1e-30)
    assert (result.status, "Leave the penalty" in result.message) == ("limit", True)
