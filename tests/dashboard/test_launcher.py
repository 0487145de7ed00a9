import socket
import tomllib
from importlib import metadata, resources

import pytest

from cdlab.dashboard import launcher
from cdlab.datasets.limits import MAX_FILE_BYTES


def test_version(capsys):
    with pytest.raises(SystemExit):
        launcher.main(["--version"])
    assert capsys.readouterr().out == f"cdlab {metadata.version('cdlab')}\n"


def test_a_taken_port_gives_the_next_one_or_a_message(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(launcher, "DEFAULT_PORT", port)
        assert launcher.choose_port("127.0.0.1", None) > port
        with pytest.raises(SystemExit, match=f"port {port} is in use"):
            launcher.main(["--port", str(port)])


def test_the_server_is_private_and_quiet_and_admits_what_the_readers_do():
    text = (resources.files("cdlab.dashboard") / ".streamlit/config.toml").read_text()
    config = tomllib.loads(text)
    assert config["server"]["address"] == "127.0.0.1"
    assert not config["browser"]["gatherUsageStats"]
    assert config["server"]["maxUploadSize"] * 2**20 == MAX_FILE_BYTES


@pytest.fixture
def started(monkeypatch):
    """Returns Streamlit's flags and the two budgets, in place of starting the server."""
    monkeypatch.setattr(launcher.runpy, "run_module", lambda *_, **__: None)
    monkeypatch.setattr(launcher.gc, "disable", lambda: None)
    monkeypatch.setattr(launcher.os, "environ", {})
    monkeypatch.setattr(launcher.sys, "argv", [])

    def start(*flags):
        launcher.main(["--no-browser", *flags])
        return launcher.sys.argv, launcher.os.environ

    return start


@pytest.mark.parametrize("prefix", ["/user/a@b.edu/cdlab", "user/a@b.edu/cdlab/"])
def test_the_prefix_and_the_budgets_reach_the_server(started, prefix):
    flags, environment = started("--base-path", prefix, "--cores", "3", "--memory", "1500")
    assert "--server.baseUrlPath=/user/a@b.edu/cdlab" in flags
    assert (environment["CDLAB_CORES"], environment["CDLAB_MEMORY_MB"]) == ("3", "1500")


@pytest.mark.parametrize(
    "flags",
    [
        ("--base-path", "https://example.edu/cdlab"),
        ("--base-path", "/a/../b"),
        ("--base-path", "/my course"),
        ("--cores", "0"),
        ("--memory", "4G"),
    ],
)
def test_a_bad_prefix_or_budget_is_refused_by_name(started, capsys, flags):
    with pytest.raises(SystemExit):
        started(*flags)
    error = capsys.readouterr().err.splitlines()[-1]
    assert all(word in error for word in flags)
