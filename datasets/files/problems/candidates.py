"""Choose the arrays that a problem may be made from, when the files hold more than it needs."""

from dataclasses import replace

from cdlab.datasets.files.errors import curable, first_answers, listed, plain_words, question
from cdlab.datasets.files.found import Contents, Found, require_numbers, require_usable
from cdlab.datasets.files.problems.leftovers import Choices
from cdlab.datasets.files.problems.names import is_meaningful


def candidates(contents: Contents, choices: Choices) -> Contents:
    """Of several arrays, the one table that has the target, or else all that are plain matrices."""
    if len(contents.arrays) == 1 or not isinstance(contents, Found):
        return contents
    kept = [name for name in contents.arrays if name not in choices.ignore]
    having = [
        n for n in kept if n in contents.tables and choices.target in contents.tables[n].headings
    ]
    having = kept if len(kept) == 1 and choices.target is not None else having
    others = [name for name in contents.arrays if name not in having]
    if len(having) > 1:
        rest = {name: [other for other in contents.arrays if other != name] for name in having}
        raise question(
            f"Several tables have the column {choices.target}: {listed(having)}. Choose one.",
            first_answers({name: {"ignore": ignored} for name, ignored in rest.items()}),
        )
    if having and not any(is_meaningful(name) for name in others if name in kept):
        note = f"Took the table {having[0]}, and not {listed(others)}."
        arrays = {having[0]: contents.arrays[having[0]]}
        return replace(contents, arrays=arrays, notes=[*contents.notes, note], unusable={})
    faults = {name: table.fault for name, table in contents.tables.items() if table.fault}
    if len(faults) == len(contents.arrays):
        require_numbers(contents, faults)
    causes = {name: plain_words(fault) for name, fault in faults.items()}
    return replace(
        contents,
        arrays={name: array for name, array in contents.arrays.items() if name not in faults},
        notes=contents.notes + [f"Skipped: {cause}" for cause in causes.values()],
        unusable=contents.unusable | causes,
        failures=contents.failures | faults,
    )


def require_needed_parts(contents: Contents, choices: Choices) -> None:
    """Raise for a part of the files that could not be read, if the problem may depend on it."""
    unusable = [name for name in contents.unusable if name not in choices.ignore]
    for name in unusable:
        if is_meaningful(name) or name in choices.roles.values():
            require_usable(contents, name)
    if len(contents.arrays) == 1 and isinstance(contents, Found):
        # The one table that is left would be taken for the whole problem.
        for name in (name for name in unusable if name in contents.failures):
            ignored = [*choices.ignore, name]
            raise curable(
                contents.unusable[name],
                f"To go on without {name}, use ignore={ignored}.",
                {f"Go on without {name}": {"ignore": ignored}},
            )
