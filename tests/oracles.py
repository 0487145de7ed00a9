"""Independent truth: the paper's formulas written out slowly, and peer solvers."""

import numpy as np
import piqp


def objective(P, d, x):
    return 0.5 * x @ P @ x + d @ x


def kkt_norm(x, gradient):
    """Equation (7), term by term."""
    return np.sqrt(sum((g if v > 0 else min(g, 0)) ** 2 for v, g in zip(x, gradient, strict=True)))


def relative_residual(P, d, x):
    return kkt_norm(x, P @ x + d) / kkt_norm(0 * x, d)


def literal_greedy(P, d, x0, epsilon, most=10**6):
    """Algorithm 1, with the gradient recomputed at every update. Returns x and the picks."""
    x, picks = np.array(x0, float), []
    while len(picks) < most and kkt_norm(x, g := P @ x + d) > epsilon:
        best = np.maximum(0, x - g / np.diag(P))
        i = int(np.argmin(g * (best - x) + np.diag(P) / 2 * (best - x) ** 2))
        x[i] = best[i]
        picks.append(i)
    return x, picks


def peer_qp(Q, c, A=None, b=None):
    """PIQP's minimiser of ½x'Qx + c'x over x ≥ 0 and Ax = b."""
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
    A = None if A is None else np.asfortranarray(A)
    solver.setup(np.asfortranarray(Q), c, A, b, x_l=np.zeros(len(c)))
    assert solver.solve() == piqp.PIQP_SOLVED
    return solver.result.x.copy()


def random_nqp(seed, n=30, spread=1.0):
    """A definite problem whose variables' scales differ by up to `spread`."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((2 * n, n)) * spread ** rng.random(n)
    return A.T @ A, A.T @ rng.standard_normal(2 * n)
