import contextlib
import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path
from typing import NamedTuple

import pytest

from cdlab.dashboard import launcher

ROOT = Path(__file__).parents[3]
PACKAGES = ("solvers", "datasets", "dashboard")
BUILD_SECONDS = 600


class Ended(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.fixture
def cdlab(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, which is quick, with `tmp_path` as the working folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            launcher.main(list(map(str, arguments)))
        return Ended(ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    """The `cdlab` of a wheel that is installed outside the checkout, once for all workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "installed"
    try:
        folder.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + BUILD_SECONDS
        while not (folder / "ended").exists() and time.monotonic() < deadline:
            time.sleep(0.2)
    else:
        try:
            _install(folder)
        finally:
            (folder / "ended").touch()
    found = shutil.which("cdlab", path=_place_in(folder / "env", "scripts"))
    assert found, "the wheel was not installed"
    return found


@pytest.fixture
def start(command, tmp_path):
    """Starts the installed command in `tmp_path`. Keywords in capitals go to its environment."""
    processes = []

    def start(*arguments, **options):
        variables = {name: options.pop(name) for name in list(options) if name.isupper()}
        hidden = ("PYTHONPATH", "PYTHONUNBUFFERED", "CDLAB_ALWAYS_COMPILE")
        environment = {k: v for k, v in os.environ.items() if k not in hidden} | variables
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        processes.append(
            subprocess.Popen(
                [command, *arguments], cwd=tmp_path, env=environment, **pipes | options
            )
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def installed(start):
    """Runs the installed command to its end."""

    def run(*arguments, input=b"", **options):
        process = start(*arguments, **options)
        streams = process.communicate(input, timeout=BUILD_SECONDS)
        texts = (each.decode(errors="replace").replace(os.linesep, "\n") for each in streams)
        return Ended(process.returncode, *texts)

    return run


def _place_in(environment, name):
    return Path(sysconfig.get_path(name, "venv", {"base": environment, "platbase": environment}))


def _install(folder):
    """The dependencies are the present ones. A copy is built, to leave no files in the checkout."""
    source, environment = folder / "source", folder / "env"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    venv.create(environment, symlinks=os.name != "nt")
    python = shutil.which("python", path=_place_in(environment, "scripts"))
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    (wheel,) = folder.glob("*.whl")
    subprocess.run([*pip, "--python", python, "install", "--no-deps", wheel], check=True)
    # Folders that are named in a .pth file do not have their own run, so the checkout stays unseen.
    library = _place_in(environment, "purelib")
    present = [p for p in sys.path if p in site.getsitepackages() or p.endswith("site-packages")]
    (library / "dependencies.pth").write_text("\n".join(present))
    _share_kernels(library / "cdlab")


def _share_kernels(package):
    """Compiling them again would take a minute. Numba compares the times of their sources."""
    for compiled in (ROOT / "solvers").rglob("*.nb[ic]"):
        with contextlib.suppress(OSError):  # another worker may be replacing it
            shutil.copy2(compiled, package / compiled.relative_to(ROOT))
    for module in (ROOT / "solvers").rglob("*.py"):
        shutil.copystat(module, package / module.relative_to(ROOT))
