"""Non-negative quadratic programs: min ½x'Px + d'x over x ≥ 0."""
