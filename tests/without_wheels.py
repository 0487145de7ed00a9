"""Skip a test when it first uses a library that has no wheel for this Python.

The libraries are those that pyproject.toml leaves out by a marker. On any other Python their
absence is an error. CDLAB_TEST_WITHOUT names one more, whose wheel cannot be loaded under Wine.
"""

import os
import sys
from importlib.util import find_spec
from types import ModuleType

import pytest

_LEFT_OUT = ("h5py", "piqp") if sys.version_info >= (3, 15) else ()
MISSING = [name for name in _LEFT_OUT if find_spec(name) is None]
MISSING += os.environ.get("CDLAB_TEST_WITHOUT", "").split()


class _Missing(ModuleType):
    def __getattr__(self, name):
        if name.startswith("_"):  # tools look through every module for such names
            raise AttributeError(name)
        pytest.skip(f"{self.__name__} has no wheel that works here", allow_module_level=True)


sys.modules.update({name: _Missing(name) for name in MISSING})
