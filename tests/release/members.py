"""Check that an object, and each one inside it, has the members that it had in any release."""

import inspect

from cdlab import solvers
from tests.release.releases import modules
from tests.release.v0_2 import examples

SIGNATURES = modules("signatures")

# The required arguments of the methods that have any.
_ARGUMENTS = {
    "Column.cells_in": lambda column: [~column.gaps],
    "Contents.row_labels": lambda contents: [next(iter(contents.arrays))],
    "Diagnosis.explain": lambda _: [examples.nqp_race()],
    "Entry.last": lambda _: ["seconds"],
    "Entry.up_to": lambda _: ["seconds", 1.0],
    "Heat.has_status": lambda _: ["limit"],
    "ImageSet.reduced": lambda _: [2],
    "LassoProblem.coefficients": lambda _: [[1, 1]],
    "LassoProblem.with_l1": lambda _: [1.0],
    "Layout.cut": lambda _: [examples.M],
    "Matrix.axis": lambda _: [1],
    "Mode.label": lambda _: [0],
    "NMF.fit": lambda _: [examples.M],
    "NMF.fit_transform": lambda _: [examples.M],
    "NMF.transform": lambda _: [examples.M],
    "NMF.inverse_transform": lambda _: [examples.M[:, :2]],
    "Parameter.checked": lambda parameter: [parameter.default, "it"],
    "Parts.build_up": lambda _: [0],
    "Parts.weight_problem": lambda _: [examples.M[:, 0]],
    "Parts.project": lambda _: [examples.M[:, 0]],
    "Race.renamed": lambda _: [str.upper],
    "Samples.first": lambda _: [1],
    "Samples.take": lambda _: [[0]],
    "Study.ending": lambda study: [study.trials[0]],
    "Study.power_law": lambda _: ["cyclic"],
    "Study.point": lambda study: [study.trials[0].place],
    "Study.compared": lambda _: ["epochs"],
    "Study.work": lambda _: ["cyclic"],
    "Study.fit": lambda _: ["cyclic"],
    "Study.slope": lambda _: ["cyclic"],
    "Study.is_wide": lambda _: ["n"],
    "Study.has_slope": lambda _: ["cyclic"],
    "Study.renamed": lambda _: [str.upper],
    "Run.use_clock": lambda _: [float],
    "Run.advance": lambda _: [0.0],
    "RaceRun.use_clock": lambda _: [float],
    "RaceRun.advance": lambda _: [0.0],
    "StudyRun.use_clock": lambda _: [float],
    "StudyRun.advance": lambda _: [0.0],
}
_FOR_ONE_PARAMETER = {"slopes", "fit", "slope", "has_slope", "power_law"}  # refused for two


def descriptions_of(value):
    """From each release that has one, the stub of the value's class or of its nearest base."""
    names = [kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("cdlab.")]
    by_release = ((getattr(stubs, name, None) for name in names) for stubs in SIGNATURES.values())
    return [stub for each in by_release if (stub := next(filter(inspect.isclass, each), None))]


def names_of(released, group):
    return getattr(released, group, "").split()


def functions_of(released):
    return {name: each for name, each in vars(released).items() if inspect.isfunction(each)}


def objects_in(value):
    """The value and all that it holds, as far as their classes were released."""
    descriptions = descriptions_of(value)
    if descriptions:
        yield value
    fields = {name: None for released in descriptions for name in names_of(released, "fields")}
    inside = [getattr(value, name) for name in fields]
    if isinstance(value, dict):
        inside += value.values()
    elif isinstance(value, list | tuple):
        inside += value
    for each in inside:
        yield from objects_in(each)


def assert_accepts_the_same_calls(today, released):
    """Arguments keep their places, names and defaults, and any new one has a default."""
    now, then = inspect.signature(today).parameters, inspect.signature(released).parameters
    takes_any_keyword = any(each.kind is each.VAR_KEYWORD for each in now.values())
    for place, (name, old) in enumerate(then.items()):
        if old.kind is old.POSITIONAL_OR_KEYWORD:
            assert (list(now)[place], now[name].kind) == (name, old.kind)
        if old.kind is old.VAR_KEYWORD or (name not in now and takes_any_keyword):
            continue
        assert name in now
        if old.default is ... or inspect.isfunction(old.default):
            assert now[name].default is not old.empty, name
        elif old.default is not old.empty:
            assert now[name].default == old.default, name
    for name in now.keys() - then.keys():
        variadic = now[name].kind in (
            inspect.Parameter.VAR_KEYWORD,
            inspect.Parameter.VAR_POSITIONAL,
        )
        assert variadic or now[name].default is not now[name].empty, name


def use_every_member(value):
    """Read each released field and property, and call each released method."""
    for released in descriptions_of(value):
        _use_members(value, released)


def _use_members(value, released):
    is_grid = isinstance(value, solvers.Study) and len(value.parameters) > 1
    refused = _FOR_ONE_PARAMETER if is_grid else set()
    fields = names_of(released, "fields")
    if isinstance(value, tuple):  # which callers unpack, so it cannot even grow
        assert list(value._fields) == fields
    for name in {*fields, *names_of(released, "properties")} - refused:
        getattr(value, name)
    for name, method in functions_of(released).items():
        assert_accepts_the_same_calls(getattr(type(value), name), method)
        if name not in {*refused, "__init__"}:
            arguments = _ARGUMENTS.get(f"{released.__name__}.{name}", lambda _: [])
            getattr(value, name)(*arguments(value))
