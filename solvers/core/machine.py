"""The cores and the memory that this process may use, which in a container are not the machine's.

Docker, Kubernetes, systemd and Slurm limit a process through Linux's control groups. The usual
calls, such as `os.cpu_count`, do not see those limits. The files that hold them are described in
the kernel's manual, Documentation/admin-guide/cgroup-v2.rst and cgroup-v1/.
"""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

from cdlab.solvers.core.errors import InputError

CORES_VARIABLE, MEMORY_VARIABLE = "CDLAB_CORES", "CDLAB_MEMORY_MB"


def usable_cores() -> int:
    """`CDLAB_CORES`, or else the cores that both the scheduler and the container allow."""
    if wanted := setting(CORES_VARIABLE):
        return wanted
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    # Rounded down, because threads beyond the quota are all suspended until its next period.
    return max(int(min(cores, cpu_quota())), 1)


def usable_megabytes() -> float:
    """The machine's memory, or the container's if that is less. It is infinite if unknown."""
    physical = math.inf
    with suppress(AttributeError, ValueError, OSError):  # Windows has no `sysconf`
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(physical, memory_limit()) / 2**20


def setting(variable: str) -> int | None:
    """The positive whole number in an environment variable, or None if that is not set."""
    text = os.environ.get(variable, "").strip()
    if text and not (text.isdecimal() and int(text)):
        raise InputError(f"{variable} must be a positive whole number, not {text!r}.")
    return int(text) if text else None


@cache
def cpu_quota(root: str = "/") -> float:
    """The cores' worth of time that the control groups allow, or infinity."""

    def version_1(folder: str) -> float:
        return _number(folder, "cpu.cfs_quota_us") / _number(folder, "cpu.cfs_period_us")

    def version_2(folder: str) -> float:
        return _number(folder, "cpu.max") / _number(folder, "cpu.max", word=1)

    return _least(root, "cpu", version_1, version_2)


@cache
def memory_limit(root: str = "/") -> float:
    """The bytes that the control groups allow, or infinity."""
    return _least(
        root,
        "memory",
        lambda folder: _number(folder, "memory.limit_in_bytes"),
        lambda folder: _number(folder, "memory.max"),
    )


def _least(root: str, controller: str, *readers: Callable[[str], float]) -> float:
    """The tightest limit. "No limit" is written as "max", as −1, or by the file's absence."""
    limits = [math.inf]
    for folder in _group_folders(root, controller):
        for read in readers:
            with suppress(OSError, ValueError, IndexError, ZeroDivisionError):
                limits.append(read(folder))
    return min(limit for limit in limits if limit > 0)


def _group_folders(root: str, controller: str) -> Iterator[str]:
    """The folders of this process's group and of its ancestors, each of which can limit it.

    In a container the group may be named as the host sees it, but mounted at the top. The top is
    among the ancestors, so that case needs no code of its own.
    """
    with suppress(OSError), open(f"{root}/proc/self/cgroup", encoding="utf-8") as lines:
        for line in lines:
            _, controllers, group = line.strip().split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            mount = f"{root}/sys/fs/cgroup/{controller if controllers else ''}"
            names = group.split("/")
            for depth in range(1, len(names) + 1):
                yield mount + "/".join(names[:depth])


def _number(folder: str, name: str, word: int = 0) -> float:
    with open(f"{folder}/{name}", encoding="ascii") as file:
        return float(file.read().split()[word])
