"""The lasso as a statistical model: an intercept, standardized columns and weighted rows.

standardization   centres and scales the columns of a dense or sparse matrix
lasso_problem     the model as a plain least-squares problem, and the way back to the user's units
cross_validation  the choice of the ℓ1 weight by the error on held-out rows

`solve_lasso` and `lasso_path` are in `nqp/lasso.py`.
"""
