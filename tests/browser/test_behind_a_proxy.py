"""The app below a prefix: through nginx with the manual's lines, and through a Jupyter server."""

import os
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect

from tests.app_server import LAUNCHER, running_app

MANUAL = (Path(__file__).parents[2] / "docs/app.md").read_text(encoding="utf-8")
PREFIX = "/tools/cdlab"
_NGINX = """daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .;
    scgi_temp_path .;
    server { listen 127.0.0.1:%d; %s }
}"""


@contextmanager
def nginx(folder, upstream):
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None and not os.environ.get("CI"):
        pytest.skip("install nginx to run this test")
    lines = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    assert "http://127.0.0.1:8501/;" in lines

    def command(port):
        location = lines.replace("http://127.0.0.1:8501/;", f"{upstream};")
        (folder / "nginx.conf").write_text(_NGINX % (port, location))
        return [program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]

    with running_app(folder, command=command) as (url, _):
        yield url + PREFIX


def race_an_upload(tab):
    tab.upload("two.json", b'{"P": [[2, 1], [1, 2]], "d": [-3, 1]}')
    tab.finishes("two.json")
    expect(tab.page.locator(".st-key-race-chart .js-line").first).to_be_attached()
    assert b"greedy" in tab.download("History (CSV)")


def use_every_page(visit, address):
    """An upload, a download, a lesson's link, and each page's figure, all below `address`."""
    tab = visit(f"{address}/?problem=upload&methods=greedy")
    page, asked = tab.page, []
    page.on("request", lambda request: asked.append(request.url))
    race_an_upload(tab)
    page.goto(f"{address}/learn?lesson=who-gets-picked")
    expect(page.locator(".cd svg").first).to_be_visible()
    tab.pick("Try this in the Race")
    for name, result in (
        ("Race", ".st-key-race-chart .js-line"),
        ("Study", ".st-key-study-chart .js-plotly-plot"),
        ("Faces", ".st-key-faces-gallery canvas"),
        ("Constraints", ".st-key-constraints-chart .js-line"),
    ):
        if name != "Race":
            tab.pick(name)
        expect(page.locator(result).first).to_be_visible()
    tab.shows(lambda: page.url.partition("?")[0], f"{address}/constraints")
    own = (f"{address}/", "data:", "blob:")
    assert [url for url in asked if not url.startswith(own)] == []


def test_through_a_proxy_that_strips_the_prefix(visit, app_url, tmp_path):
    with nginx(tmp_path, f"{app_url}/") as address:
        race_an_upload(visit(f"{address}/?problem=upload&methods=greedy"))


def test_through_a_proxy_that_passes_the_prefix_on(visit, tmp_path_factory):
    def command(port):
        return [LAUNCHER, "--no-browser", "--port", str(port), "--base-path", PREFIX]

    folder = tmp_path_factory.mktemp("prefixed")
    with running_app(folder, command=command) as (url, _):
        with nginx(tmp_path_factory.mktemp("nginx"), url) as address:
            use_every_page(visit, address)
        assert requests.get(url + PREFIX).url == f"{url}{PREFIX}/"
        assert f"cdlab is at {url}{PREFIX}/\n" in (folder / "server.log").read_text()


def test_through_a_jupyter_server(visit, tmp_path):
    """Its proxy strips the prefix too."""

    def command(port):
        return [
            *(sys.executable, "-m", "jupyter_server", "--no-browser", "--allow-root"),
            *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
            *("--ServerApp.base_url=/user/student/", "--IdentityProvider.token="),
            "--ServerApp.jpserver_extensions=jupyter_server_proxy=True",
        ]

    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with running_app(tmp_path, folders, command) as (url, _):
        base = f"{url}/user/student"
        (tile,) = requests.get(f"{base}/server-proxy/servers-info").json()["server_processes"]
        entry = tile["launcher_entry"]
        assert (entry["title"], entry["enabled"], entry["path_info"]) == ("cdlab", True, "cdlab/")
        assert "<svg" in requests.get(url + entry["icon_url"]).text
        use_every_page(visit, f"{base}/cdlab")


@pytest.mark.parametrize("script", ["static/mount.js", "plotly.min.js"])
def test_a_script_that_cannot_load_is_reported_on_the_page(visit, app_url, script):
    page = visit("cdlab/static/icon.svg").page
    page.route(f"**/cdlab/{script}*", lambda route: route.fulfill(status=404))
    page.goto(f"{app_url}/?n=30")
    warning = page.locator(".st-key-race-chart").get_by_role("alert")
    expect(warning).to_contain_text("a script could not be loaded")
    expect(warning).to_contain_text(f"every address below {app_url}/")
