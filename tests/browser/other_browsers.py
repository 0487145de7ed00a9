"""Each page in Firefox and WebKit, through Selenium. `.ci/check-browsers` runs this file.

Playwright drives only its own builds of those browsers. The name keeps pytest from collecting this
with the other tests. Set CDLAB_SCREENSHOTS to a folder to keep a picture of each page.
"""

import os
import shutil
from glob import glob
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from cdlab.dashboard import cli, report
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.export import recording
from cdlab.datasets import make_nqp
from cdlab.solvers import race
from tests.app_server import running_app
from tests.browser.tab import PATIENCE
from tests.browser.test_course import sample

PAGES = {
    "race": ".st-key-race-chart .js-line",
    "study": ".st-key-study-chart .js-line",
    "learn": "[data-panel=map] circle",
    "faces": ".st-key-faces-gallery canvas",
    "constraints": ".st-key-constraints-chart .js-line",
}


def firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
    return webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver")))


def webkit():
    options = webdriver.WebKitGTKOptions()
    options.binary_location = glob("/usr/lib/*/webkit2gtk-*/MiniBrowser")[0]  # noqa: PTH207
    options.add_argument("--automation")
    service = webdriver.WebKitGTKService(shutil.which("WebKitWebDriver"))
    return webdriver.WebKitGTK(options, service)


@pytest.fixture(scope="module", params=[firefox, webkit])
def driver(request):
    with request.param() as started:
        started.set_window_size(1440, 1100)
        yield started


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("app")) as (address, _):
        yield address


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recording, "settings_of", sample)
        assert cli.run("course", [str(folder)]) == 0
    return folder


def wait_for(driver, condition):
    return WebDriverWait(driver, PATIENCE / 1000).until(lambda _: condition())


def find(driver, selector):
    return wait_for(driver, lambda: driver.find_element(By.CSS_SELECTOR, selector))


def says(driver, words):
    wait_for(driver, lambda: words in driver.execute_script("return document.body.textContent"))


def keep_picture(driver, name):
    if folder := os.environ.get("CDLAB_SCREENSHOTS"):
        driver.save_screenshot(str(Path(folder, f"{driver.name}-{name}.png")))


def move_a_slider(driver):
    """The figure must be drawn again."""

    def drawing():
        return find(driver, ".cd-stage").get_attribute("innerHTML")

    find(driver, ".cd-panel svg, .cd-panel canvas")
    before = drawing()
    find(driver, "input[type=range]").send_keys(Keys.END)
    wait_for(driver, lambda: drawing() != before)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_opens_on_its_result(driver, url, page):
    driver.get(f"{url}/{page.removeprefix('race')}")
    find(driver, PAGES[page])
    if page == "learn":
        move_a_slider(driver)
    else:
        says(driver, "Finished.")
    assert driver.find_elements(By.CSS_SELECTOR, ".cd-failed, [data-testid=stException]") == []
    keep_picture(driver, page)


def test_an_upload_is_raced(driver, url, tmp_path):
    (tmp_path / "two.json").write_text('{"P": [[2, 1], [1, 2]], "d": [-3, 1]}')
    driver.get(f"{url}/?problem=upload")
    field = find(driver, "input[type=file]")
    driver.execute_script("arguments[0].style.cssText = 'display: block'", field)
    field.send_keys(str(tmp_path / "two.json"))
    says(driver, "F* = −2.25")


def test_a_report_is_drawn(driver, tmp_path):
    page = report(race(make_nqp("gaussian", 30), ["greedy", "cyclic"]))
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    driver.get((tmp_path / "report.html").as_uri())
    assert find(driver, ".js-line").get_attribute("d")
    keep_picture(driver, "report")


@pytest.mark.parametrize("slug", LESSONS)
def test_an_exported_lesson_is_drawn_from_the_disk(driver, exported, slug):
    driver.get((exported / f"{slug}.html").as_uri())
    assert find(driver, ".cd-panel svg, .cd-panel canvas").size["height"] > 20
    keep_picture(driver, slug)
