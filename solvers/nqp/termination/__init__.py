"""What must hold, beyond a small δ, before a run is called converged or unbounded.

componentwise  each variable's residual is small against its own terms
verification   `auto` checks the x of a named method, and searches for a ray
accuracy       the note of a converged x that may be inaccurate all the same
spectrum       the condition number behind that note, which `solve_qp` uses too
"""
