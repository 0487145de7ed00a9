import pytest

from tests.app_server import LAUNCHER, running_app
from tests.dashboard.cli.conftest import cdlab  # noqa: F401 (a fixture)

pytest.register_assert_rewrite("tests.release.members")


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """The app, started with every flag of version 0.1.0, and with output that takes only ASCII."""
    folder = tmp_path_factory.mktemp("release")

    def command(port):
        return [LAUNCHER, "--host", "127.0.0.1", "--port", str(port), "--no-browser"]

    environment = {"CDLAB_CACHE": str(folder), "PYTHONIOENCODING": "ascii"}
    with running_app(folder, environment, command) as (address, _):
        yield address
    log = (folder / "server.log").read_text()
    assert address in log
    assert "Traceback" not in log
