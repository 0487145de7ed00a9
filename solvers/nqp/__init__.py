"""Convex quadratic programs with bounds and ℓ1 weights, and least squares as a special case.

    minimise  F(x) = ½x'Px + d'x + Σ l1_i·|x_i|    over    lb ≤ x ≤ ub

With x ≥ 0 and no weights it is the non-negative quadratic program (NQP) of "the paper": C. Wu and
Y. Xu, Greedy coordinate descent method on non-negative quadratic programming. Numbered equations
and algorithms in this package are the paper's.

Terms that the whole package uses:

g                   Px + d, the gradient of the smooth part
curvature           the diagonal of P
active variable     one at a bound, or at zero under an ℓ1 weight; the others are free
projected gradient  for each variable, the derivative of F if it may move downhill, and otherwise 0
δ (`delta`)         the norm of the projected gradient, equation (7); it is zero at a solution
update, epoch       a step in one variable, and n of those
ray                 a feasible direction along which F falls without end

Where things are:

api, lasso, trace, costs  the public functions; `options` has the keywords that they share
series, many_targets      several problems with one A, in a single run
regression/               the lasso's intercept, standardizing and cross-validation
methods                   the table of methods, whose common interface is in `base`
textbook/                 the named methods
auto/                     the default method
custom/                   a user's own solver as a method
process, termination/     the termination test and the result
problem/                  P in its three storages, the bounds and weights, and the input checks
"""
