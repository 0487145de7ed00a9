"""Non-negative matrix factorization, M ≈ XY' (the paper's section IV)."""
