"""`help()` is the reference: all that is public has a complete docstring in NumPy's style.

Public means the exported functions and classes, their methods, and the results that are not
exported but that an exported function returns.
"""

import dataclasses
import enum
import inspect
import typing
from functools import cached_property

import pytest

from cdlab import dashboard, datasets, solvers
from cdlab.solvers import estimators
from cdlab.solvers.core.docstrings import split_entries, split_sections
from tests.release.v0_2.examples import EXAMPLES

EXPORTED = {
    name: value
    for package in (solvers, datasets, dashboard, estimators)
    for name in package.__all__
    if callable(value := getattr(package, name))
}
FUNCTIONS = {name: value for name, value in EXPORTED.items() if not inspect.isclass(value)}
CLASSES = {name: value for name, value in EXPORTED.items() if inspect.isclass(value)}


def is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("cdlab.")


def classes_in(annotation):
    if is_ours(annotation):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


RETURNED = {
    kind.__name__: kind
    for function in FUNCTIONS.values()
    for kind in classes_in(inspect.signature(function).return_annotation)
    if kind not in CLASSES.values()
}


def described(sections, *headings):
    """The names that have an entry, with some text below it, under any of these headings."""
    entries = (split_entries(sections.get(heading, "")) for heading in headings)
    return {name for each in entries for name, entry in each.items() if "\n" in entry.strip()}


def public(names):
    return {name for name in names if not name.startswith("_")}


def parameter_faults(function, sections):
    parameters = inspect.signature(function).parameters
    documented = described(sections, "Parameters", "Other Parameters")
    # Keywords behind `**options` may be listed one by one, in place of that name.
    variadic = {name for name, each in parameters.items() if each.kind is each.VAR_KEYWORD}
    unknown = documented - parameters.keys()
    missing = public(parameters) - documented - {"self"} - (variadic if unknown else set())
    yield from (f"parameter {name} is not described" for name in sorted(missing))
    if not variadic:
        yield from (f"{name} is described, but is no parameter" for name in sorted(unknown))


def function_faults(function):
    sections = split_sections(function.__doc__)
    if not sections[""]:
        yield "no summary"
    yield from parameter_faults(function, sections)
    if inspect.signature(function).return_annotation is not None and "Returns" not in sections:
        yield "no Returns section"
    if ">>> " not in sections.get("Examples", ""):
        yield "no example"


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return public(field.name for field in dataclasses.fields(kind))
    return set(kind.__members__ if issubclass(kind, enum.Enum) else getattr(kind, "_fields", ()))


def class_faults(kind):
    sections = split_sections(kind.__doc__ if "__doc__" in vars(kind) else None)
    if not sections[""] or sections[""].startswith(f"{kind.__name__}("):  # a generated one
        yield "no summary"
    documented = described(sections, "Attributes", "Parameters")
    yield from (f"field {name} is not described" for name in sorted(fields_of(kind) - documented))
    owners = [owner for owner in reversed(kind.__mro__) if is_ours(owner)]
    members = {name: member for owner in owners for name, member in vars(owner).items()}
    for name in sorted(public(members)):
        member, docstring = members[name], inspect.getdoc(getattr(kind, name, None))
        if isinstance(member, property | cached_property) and not docstring:
            if name not in documented:
                yield f"property {name} is not described"
        elif inspect.isfunction(member):
            if not docstring:
                yield f"method {name} has no docstring"
            faults = parameter_faults(member, split_sections(docstring))
            yield from (f"method {name}: {fault}" for fault in faults)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_its_result_and_has_an_example(name):
    assert list(function_faults(FUNCTIONS[name])) == []


@pytest.mark.parametrize("name", CLASSES | RETURNED)
def test_a_class_describes_its_fields_and_methods(name):
    assert list(class_faults((CLASSES | RETURNED)[name])) == []


@pytest.mark.parametrize("name", CLASSES)
def test_an_exported_class_has_an_example(name):
    assert ">>> " in split_sections(CLASSES[name].__doc__).get("Examples", "")


def test_a_result_that_is_a_subclass_of_the_declared_one_is_described_too():
    assert list(class_faults(type(EXAMPLES["nnls-many"]()))) == []


def test_the_estimator_describes_its_parameters_and_fitted_attributes():
    sections = split_sections(estimators.NMF.__doc__)
    assert list(parameter_faults(estimators.NMF, sections)) == []
    assert public(vars(EXAMPLES["estimator"]())) <= described(sections, "Parameters", "Attributes")


def test_the_checks_find_what_is_missing():
    def solve(P, d, tol) -> float:
        """Solve.

        Parameters
        ----------
        P, Q : array
            Matrices.
        d : array
        """

    @dataclasses.dataclass
    class Answer:
        x: float

    assert list(function_faults(solve)) == [
        "parameter d is not described",
        "parameter tol is not described",
        "Q is described, but is no parameter",
        "no Returns section",
        "no example",
    ]
    assert list(class_faults(Answer)) == ["no summary", "field x is not described"]
