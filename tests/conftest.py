import gc
import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.quick", "tests.without_wheels"]

# Tests are of the machine code, whatever the cache holds. The interpreter has tests of its own.
os.environ.setdefault("CDLAB_ALWAYS_COMPILE", "1")


@pytest.fixture(scope="module", autouse=True)
def _short_collections():
    """Keep what earlier modules left, such as Numba's millions of objects, out of collections."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data sets with known answers, which is not part of the project."""
    folder = os.environ.get("CDLAB_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set CDLAB_REFERENCE_DATA to the folder of reference data")
    return Path(folder).resolve()  # some tests change the working folder
