"""The parts of single lessons that their words rely on."""

from playwright.sync_api import expect

_PLOTS_FIT = """() => [...document.querySelectorAll(".cd-panel svg svg")].every((marks) =>
    marks.x.baseVal.value + marks.width.baseVal.value <= marks.parentElement.clientWidth)"""


def test_lesson_2s_prediction_leaves_all_six_picks(visit):
    tab = visit("learn?lesson=greedy-choice")
    tab.press("Zero")
    tab.sees("Update 16")
    tab.press("x₇")
    tab.sees("After 1 of 6 picks")


def test_lesson_5_draws_the_wave_and_no_plot_is_cut_off_in_a_tall_window(visit):
    page = visit("learn?lesson=cyclic-crawls").page
    page.set_viewport_size({"width": 1280, "height": 1400})
    page.reload()
    expect(page.locator("[data-panel=wave] text.cd-strong")).to_have_text(
        ["Permuted", "1", "150", "300"]
    )
    assert page.evaluate(_PLOTS_FIT)


def test_lesson_15_goes_from_cartoons_to_whole_faces_to_parts(visit):
    tab = visit("learn?lesson=to-faces")
    images = tab.page.get_by_role("combobox", name="Images")
    tab.press("Parts")
    tab.sees("lights 62% of the pixels")
    expect(images).to_have_value("Photographs")
    images.select_option(index=2)
    tab.sees("lights 20% of the pixels")
    tab.waits_for(lambda: "images=2" in tab.page.url)
