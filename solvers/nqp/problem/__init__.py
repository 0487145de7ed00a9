"""The problem, whose three parts vary independently.

separable, coordinate_update  the bounds and ℓ1 weights: for vectors, and for one variable
quadratic, least_squares      the smooth part, given as P and d or as A and b
gram                          the smooth part given as `Gram(A)` and d
column_cache                  the columns of a working set, and their Gram matrix
storage                       P as kernels see it: dense, sparse, or an A'A that is not formed

`inputs` checks what a user passes, and builds these.
"""
