"""Comparisons of methods, and checks on their answers.

`race` runs several methods on one problem, `study` sweeps a parameter, and `diagnose` sets a race
beside the theory. They share `comparison` (the reference optimum), `cost` (work to the tolerance),
`endings`, `arguments` and `text`. The other modules each hold one public tool.
"""
