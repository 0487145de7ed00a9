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
