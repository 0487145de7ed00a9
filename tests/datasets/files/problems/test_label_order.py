"""Arrays from separate files are matched by their labels, in whatever order each has them."""

import numpy as np
import pandas as pd
import pytest

from cdlab.datasets import Source, read_problem

NAMES = {"n": ["oats", "rye", "corn", "rice"], "m": ["land", "water", "labour"], "k": ["A1", "A2"]}
# By kind of problem, each array's name and what its axes run over.
PROBLEMS = [
    ("nqp", {"P": "nn", "d": "n", "lb": "n", "ub": "n", "l1": "n"}),
    ("lasso", {"A": "mn", "b": "m", "ub": "n", "l1": "n"}),
    ("constrained", {"Q": "nn", "c": "n", "A": "mn", "b": "m"}),
    ("qp", {"P": "nn", "q": "n", "G": "mn", "h": "m", "A": "kn", "b": "k", "ub": "n"}),
    ("qp", {"P": "nn", "q": "n", "A": "mn", "l": "m", "u": "m"}),
    ("qp", {"C": "mn", "d": "m", "lb": "n"}),
]


@pytest.mark.parametrize(("kind", "layout"), PROBLEMS)
@pytest.mark.parametrize("vectors_in_rows", [False, True])
def test_files_in_other_orders_give_the_same_problem(kind, layout, vectors_in_rows):
    rng, plain, reordered = np.random.default_rng(0), [], []
    for name, axes in layout.items():
        values = rng.random([len(NAMES[axis]) for axis in axes]) - (name in ("l", "lb"))
        values = values + values.T + 9 * np.eye(4) if axes == "nn" else values
        frame = other = pd.DataFrame(values, *(NAMES[axis] for axis in axes))
        if len(axes) == 1:
            frame = frame.set_axis([name], axis=1)
            other = frame[::-1].T if vectors_in_rows else frame[::-1]
        elif plain or axes == "nn":  # the first axis that runs over the variables sets their order
            other = frame.iloc[:, [1, 2, 3, 0]]
        plain.append(Source(f"{name}.csv", frame.to_csv().encode()))
        reordered.append(Source(f"{name}.csv", other.to_csv().encode()))
    expected, found = read_problem(plain, kind), read_problem(reordered, kind)
    assert (found.labels, found.row_labels) == (tuple(NAMES["n"]), expected.row_labels)
    for name, array in expected.arrays.items():
        np.testing.assert_array_equal(found.arrays[name], array, name)
    assert any("by their labels" in note for note in found.notes)
    assert not any("by their labels" in note for note in expected.notes)


def test_other_labels_leave_the_order_as_it_is():
    files = [Source("P.csv", b",u,v\nu,2,0\nv,0,1"), Source("d.csv", b",d\nv,-1.5\nw,-4")]
    assert read_problem(files).d.tolist() == [-1.5, -4]
