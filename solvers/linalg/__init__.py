"""Linear algebra that the solvers share.

There are four symmetric factorizations, because each serves a case that the others cannot.

cholesky         dense and large: in place, by BLAS panels; variables can be deleted
small_cholesky   dense and small: inside a kernel, a row at a time; variables come and go
sparse_cholesky  sparse and definite: by `superlu` if that is quick, or else on the `envelope`
ldl              sparse and quasi-definite, in the order that `ordering` finds; inside a kernel

`dense_kkt` solves a dense KKT system with two `cholesky` factors, and `compensated` computes
residuals in twice the precision. Iterative refinement uses both.

`symmetry` and `convexity` check a user's matrix, and `csr_convexity` is a quick first try for a
small one. `known_convex` spares a generated matrix that check.
`lanczos` estimates extreme eigenvalues, `gram` forms A'A, `products` has matrix-vector
products, and `csr` is the sparse format of the kernels.
`kernel_matrix` computes an SVM's matrix, whole or only the rows that are needed.
`slices` says how long work is cut up, so that it can be interrupted.
"""
