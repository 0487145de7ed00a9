"""The terms of the course and of the solver pages, each with its definition.

A lesson's Markdown links to a term by its slug, as in `[epoch](glossary:epoch)`, and so may a
definition.
"""

from typing import NamedTuple


class Term(NamedTuple):
    """An entry of the glossary."""

    name: str  # plain text
    definition: str  # Markdown, with formulas between dollar signs
    lesson: str = ""  # the slug of the lesson that defines it, if one does


TERMS: dict[str, Term] = {
    "epoch": Term(
        "Epoch",
        "As many [updates](glossary:update) as there are variables, $n$.",
        "who-gets-picked",
    ),
    "update": Term(
        "Update",
        "One move of one variable $x_i$ to its best value, with all the others held fixed.",
        "one-coordinate",
    ),
}
