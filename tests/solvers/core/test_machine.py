"""The limits of a container, read from copies of the files that Linux shows in one."""

import math

import pytest

from cdlab.solvers import InputError
from cdlab.solvers.core import machine

GIB = 2**30
SYSTEMS = {
    "docker, version 2": (
        "0::/\n",
        {"cpu.max": "150000 100000\n", "memory.max": f"{2 * GIB}\n"},
        (1.5, 2 * GIB),
    ),
    "no limits, version 2": (
        "0::/user.slice\n",
        {"user.slice/cpu.max": "max 100000\n", "user.slice/memory.max": "max\n"},
        (math.inf, math.inf),
    ),
    "systemd, where an ancestor is tighter": (
        "0::/class.slice/student.service\n",
        {
            "class.slice/cpu.max": "200000 100000\n",
            "class.slice/memory.max": f"{8 * GIB}\n",
            "class.slice/student.service/cpu.max": "max 100000\n",
            "class.slice/student.service/memory.max": f"{GIB}\n",
            "other.slice/memory.max": "4096\n",
        },
        (2, GIB),
    ),
    "docker, version 1, named as the host sees it": (
        "5:memory:/docker/a1\n4:cpuset:/docker/a1\n3:cpu,cpuacct:/docker/a1\n",
        {
            "cpu/cpu.cfs_quota_us": "50000\n",
            "cpu/cpu.cfs_period_us": "100000\n",
            "memory/memory.limit_in_bytes": f"{GIB}\n",
        },
        (0.5, GIB),
    ),
    "no quota, version 1": (
        "1:cpu:/\n",
        {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"},
        (math.inf, math.inf),
    ),
    "not Linux": (None, {}, (math.inf, math.inf)),
}


@pytest.mark.parametrize(("groups", "files", "limits"), SYSTEMS.values(), ids=SYSTEMS)
def test_limits_of_control_groups(tmp_path, groups, files, limits):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (machine.cpu_quota(str(tmp_path)), machine.memory_limit(str(tmp_path))) == limits


@pytest.mark.parametrize(("quota", "cores"), [(0.5, 1), (2.5, 2), (math.inf, 64)])
def test_cores_follow_the_quota_unless_they_are_set(monkeypatch, quota, cores):
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: quota)
    monkeypatch.delenv("CDLAB_CORES", raising=False)
    assert machine.usable_cores() == cores
    monkeypatch.setenv("CDLAB_CORES", "3")
    assert machine.usable_cores() == 3


@pytest.mark.parametrize("text", ["0", "-1", "two", "1.5"])
def test_a_bad_setting_is_named(monkeypatch, text):
    monkeypatch.setenv("CDLAB_CORES", text)
    with pytest.raises(InputError, match=f"CDLAB_CORES must be .* not '{text}'"):
        machine.usable_cores()
