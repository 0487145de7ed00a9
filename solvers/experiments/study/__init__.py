"""Sweeps of one or two parameters.

`api` checks the arguments, `families` makes the problems, and `run` solves them. `result` holds the
runs, and answers from `standings` (medians and winners), `growth` with `power_law`, and `wording`.
"""
