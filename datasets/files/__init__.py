"""The one reading layer: bytes become named arrays, and named arrays become problems.

`arrays`, `matrix`, `returns` and `problems.api` have the public readers, and `saved` the project's
own NPZ format. A file's bytes (`source`) go to the reader of its format (`formats`), which finds
the numbers among its cells (`tables`) and collects them (`found`). `problems` then gives the arrays
their roles, or `axes` finds a matrix's labels among them.

A reader never guesses in silence. It leaves a note, or raises a question from `errors`. Notes are
shown on the pages, so they hold no Python, and each guess has a control in `dashboard.ui.uploads`.
"""
