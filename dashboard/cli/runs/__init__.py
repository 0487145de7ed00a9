"""The work of `solve`, `race` and `factorize`, which is imported once their flags are parsed.

`solving`, `racing` and `factorizing` each have a `run(flags)`, which calls the library and gives an
`Output`, which `output` prints and writes. Their data come from `problems` and `samples`, which
read what `files` finds.
"""
