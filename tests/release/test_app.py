"""The routes and the links of every release work, and its saved files run as uploads."""

import subprocess
from urllib.parse import parse_qsl

import requests

from tests.app_server import LAUNCHER
from tests.light_tab import PATIENCE, LightTab
from tests.release.releases import beside, for_each
from tests.release.test_files import saved
from tests.release.v0_2.app import PIN


def meaning(text):
    try:
        return float(text)
    except ValueError:
        return set(text.split(","))


def assert_obeys(tab, link):
    asked, used = dict(parse_qsl(link.partition("?")[2])), tab.link()
    assert {key: meaning(used.get(key, "")) for key in asked} == {
        key: meaning(text) for key, text in asked.items()
    }
    assert "went wrong" not in tab.text()


def assert_comes_to_obey(tab, link):
    asked = dict(parse_qsl(link.partition("?")[2]))
    tab.waits_for(lambda: asked.keys() <= tab.link().keys())
    assert_obeys(tab, link)


def content_of(pins, name):
    """A saved file of the same release, or one of the inputs of its commands."""
    if name.endswith(".npz"):
        return saved(beside(pins, "files"), name)
    return beside(pins, "commands").INPUTS[name]


def test_the_command_tells_its_version():
    done = subprocess.run([LAUNCHER, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("cdlab ")


@for_each("app", "ROUTES")
def test_route(url, pins, entry):
    answer = requests.get(f"{url}/{entry}", timeout=PATIENCE)
    assert answer.status_code == 200
    assert pins.ROUTES[entry] in answer.headers["Content-Type"]


@for_each("app", "SCRIPTS")
def test_scripts_keep_their_addresses(url, pins, entry):
    for name in pins.SCRIPTS[entry].split():
        assert requests.get(f"{url}/cdlab/{entry}/{name}", timeout=PATIENCE).ok, name


@for_each("app", "LESSONS")
def test_lesson_route(url, pins, entry):
    query = pins.LESSONS[entry]
    values = requests.get(f"{url}/cdlab/lesson/{entry}?{query}", timeout=PATIENCE).json()
    for name, text in parse_qsl(query):
        assert values["values"][name] == (text if name in ("picks", "points") else float(text))


def test_an_unknown_lesson_is_not_found(url):
    assert requests.get(f"{url}/cdlab/lesson/nothing", timeout=PATIENCE).status_code == 404


@for_each("app", "LINKS")
def test_link(url, pins, entry):
    with LightTab(f"{url}/{entry}") as tab:
        tab.settles()
        assert_obeys(tab, entry)
        if (stop := tab.button("Stop")) and not stop.disabled:
            tab.press("Stop")
            tab.finishes()


@for_each("app", "LINKS_BESIDE_THE_CHART")
def test_link_to_a_method_beside_the_chart(url, pins, entry):
    with LightTab(f"{url}/{entry}") as tab:
        tab.finishes()
        assert_obeys(tab, entry)
        assert tab.has_curve()


@for_each("app", "LINKS_TO_RESULTS")
def test_link_to_a_result(url, pins, entry):
    with LightTab(f"{url}/{entry}") as tab:
        assert_comes_to_obey(tab, entry)


def every_view(tab):
    """Opens each tab in turn, and each choice of the rows of buttons that it brings along."""
    outside = {row.id for row in tab.elements("button_group")}
    for label in [each.label for each in tab.elements("tab")]:
        tab.set(tab.elements("tab_container")[0].id, string_value=label)
        yield
        for row in (row for row in tab.elements("button_group") if row.id not in outside):
            for option in row.options:
                tab.set(row.id, string_array_value={"data": [option.content]})
                yield


@for_each("app", "LINKS_TO_IMAGES")
def test_link_to_an_image_in_one_of_the_views_of_faces(url, pins, entry):
    parameter = entry.rpartition("&")[2]
    with LightTab(f"{url}/{entry}") as tab:
        tab.finishes()
        for _ in every_view(tab):
            tab.settles()
            if parameter.partition("=")[0] in tab.link():
                break
        assert_obeys(tab, f"?{parameter}")


def test_a_link_carries_four_pins(url):
    pins = "&".join(f"pin{number}={PIN};seed:{number}" for number in range(1, 5))
    with LightTab(f"{url}/?n=16&max_epochs=5&{pins}") as tab:
        tab.finishes()
        for number in range(1, 5):
            kept = set(tab.link()[f"pin{number}"].split(";"))
            assert {*PIN.split(";"), f"seed:{number}"} <= kept


def test_the_link_to_the_opening_of_faces_brings_its_defaults(url):
    with LightTab(f"{url}/faces?opening=1&side=19&max_iter=1") as tab:
        tab.settles()
        assert_obeys(tab, "?rank=49&l1=0.3&methods=greedy,cyclic,random")


def race_for_the_last_column(tab):
    def menus():
        return [each for each in tab.elements("selectbox") if each.label == "Column to predict"]

    tab.waits_for(menus)
    tab.set(menus()[0].id, string_value=menus()[0].options[-1])
    tab.waits_for(lambda: tab.button("Start the race"))
    tab.press("Start the race")


@for_each("app", "LINKS_FOR_UPLOADS")
def test_link_that_takes_effect_after_an_upload(url, pins, entry):
    link = pins.LINKS_FOR_UPLOADS[entry]
    with LightTab(f"{url}/{link}") as tab:
        assert tab.upload(entry, content_of(pins, entry)).ok
        if entry.endswith(".csv"):
            race_for_the_last_column(tab)
        assert_comes_to_obey(tab, link)


@for_each("app", "UPLOADS")
def test_a_saved_file_runs_as_an_upload(url, pins, entry):
    with LightTab(f"{url}/{pins.UPLOADS[entry]}") as tab:
        assert tab.upload(entry, content_of(pins, entry)).ok
        tab.waits_for(lambda: tab.button("Stop") and tab.has_curve())
        assert any(entry in each.body.replace("\\", "") for each in tab.elements("heading"))
