"""Equality-constrained NQPs by the augmented Lagrangian method (the paper's section III)."""
