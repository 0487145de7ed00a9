"""`cdlab compile` leaves no kernel out. It runs in a new process, where none is loaded yet."""

import subprocess
import sys

_SCRIPT = """
import importlib, inspect, pkgutil
import cdlab.solvers
from cdlab.dashboard import cli
from cdlab.solvers.core.kernel_cache import _KernelCache

assert cli.run("compile", []) == 0
modules = pkgutil.walk_packages(cdlab.solvers.__path__, "cdlab.solvers.")
values = [v for module in modules for v in vars(importlib.import_module(module.name)).values()]
kernels = {each for each in values if isinstance(getattr(each, "_cache", None), _KernelCache)}

# A kernel's machine code holds that of the kernels which it calls, by name or through their module.
reached, pending = set(), [kernel for kernel in kernels if kernel.signatures]
while pending:
    reached.add(compiled := pending.pop())
    names, space = compiled.py_func.__code__.co_names, compiled.py_func.__globals__
    named = [space.get(name) for name in names]
    named += [vars(m).get(name) for m in named if inspect.ismodule(m) for name in names]
    pending += [each for each in named if type(each) is type(compiled) and each not in reached]
print(len(kernels) > 50, sorted(kernel.__name__ for kernel in kernels - reached))
"""


def test_every_kernel_is_compiled():
    done = subprocess.run([sys.executable, "-c", _SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["The solvers are compiled.", "True []"]
