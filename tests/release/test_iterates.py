"""The named methods and the generators give the numbers that they gave when they were released."""

import json
from functools import cache

import numpy as np

from tests.release.releases import folder_of, for_each, numbers


@cache
def recorded(pins):
    found = json.loads((folder_of(pins) / "iterates.json").read_text())
    assert found.keys() == pins.CASES.keys()
    return found


@for_each("iterates", "CASES")
def test_the_numbers_are_those_of_the_release(pins, entry):
    tol = 1e-4 if entry.startswith(pins.IN_SINGLE_PRECISION) else 1e-7
    found = numbers(pins.CASES[entry])
    np.testing.assert_allclose(found, recorded(pins)[entry], rtol=tol, atol=tol / 10)
