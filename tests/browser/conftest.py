"""One server and one Chromium for all. Loading a tab is slow, so each test does much."""

import os

import pytest
from playwright.sync_api import expect

from tests.app_server import chromium, find_chromium, running_app
from tests.browser.tab import PATIENCE, Tab
from tests.loopback import serving


@pytest.fixture(scope="session")
def browser():
    path = find_chromium()
    if path is None and os.environ.get("CI"):
        pytest.fail("Chromium is missing, and browser tests must not be skipped in CI")
    if path is None:
        pytest.skip("install Chromium, or set CDLAB_CHROMIUM, to run the browser tests")
    expect.set_options(timeout=PATIENCE)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def app_folder(tmp_path_factory):
    """The server's working folder, outside the checkout. It also stands in for the CBCL mirror."""
    return tmp_path_factory.mktemp("app")


@pytest.fixture(scope="session")
def app_url(browser, app_folder):
    with serving(app_folder) as mirror:
        environment = {
            "CDLAB_CACHE": str(app_folder / "cache"),
            "CDLAB_CBCL_URL": f"{mirror}/CBCL.mat",
        }
        with running_app(app_folder, environment) as (url, _):
            yield url


@pytest.fixture
def visit(browser, app_url, app_folder):
    """Opens tabs, each in a new browser profile, and afterwards checks that none misbehaved."""
    tabs, log = [], app_folder / "server.log"
    logged = len(log.read_text())

    def open_tab(path="", server=app_url):
        context = browser.new_context(viewport={"width": 1440, "height": 1100})
        context.set_default_timeout(PATIENCE)
        tabs.append(Tab(context.new_page(), path if "://" in path else f"{server}/{path}"))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
    assert "Traceback" not in log.read_text()[logged:]
