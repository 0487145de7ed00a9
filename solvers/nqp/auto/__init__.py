"""`auto`: greedy coordinate descent, plus whatever makes it fastest and surest.

`dispatch.py` chooses among these algorithms, and is the place to start reading. Only `continuation`
is chosen elsewhere, by the path.

active_set        Lawson and Hanson's active-set method, for small dense problems
dense_cg          projected conjugate gradients, for large and well conditioned dense ones
dense_newton      greedy updates and exact Newton steps (`face_newton`), for all other dense ones
sparse_newton_cg  projected SOR and inexact Newton steps (`preconditioned_cg`), for sparse ones
working_set       one of those, or `residual_sweeps`, on a subset of the columns: for the lasso, and
                  for sparse or wide least squares
continuation      `active_set` on a working set, from one weight of a lasso's path to the next
shrinking         permuted sweeps, `gram_cg` and Newton steps on a working set, for a `Gram`

`state.py` and `face.py` hold what they share. Unlike those of the named methods, the iterates of
`auto` may change from one release to the next.
"""

from cdlab.solvers.nqp.auto.dispatch import Auto

__all__ = ["Auto"]
