"""What every solver shares.

- Running: `driver` has the loop around every method, with `clock` and `history`. `generators` helps
  long computations to pause, `worker` pauses a user's own loop, and `threads` spreads blocks of
  work over the cores.
- Input: `validation` converts and checks it, `errors` has the exceptions, and `arrays` the types.
- Compiling: `compiled` has the Numba decorators, and `kernel_cache` keeps their output on disk.
  `interpreted` spares a small problem the wait.
- What users see: `entry` and `docstrings` build the public functions, `summary` and `printing`
  turn results into text and HTML, and `progress` shows a progress bar.
"""
