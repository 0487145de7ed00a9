"""The parts of single lessons that their words rely on."""

from playwright.sync_api import expect

_PLOTS_FIT = """() => [...document.querySelectorAll(".cd-panel svg svg")].every((marks) =>
    marks.x.baseVal.value + marks.width.baseVal.value <= marks.parentElement.clientWidth)"""
_CUT_OR_OVERLAPPING = """() => [...document.querySelectorAll(".cd-panel > svg")].flatMap((svg) => {
    const texts = [...svg.querySelectorAll("text")].map((t) => [t, t.getBoundingClientRect()]);
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return texts.filter(([text, box]) => box.left < svg.getBoundingClientRect().left - 1
        || texts.some(([other, its]) => other !== text && meet(box, its))
    ).map(([text]) => text.textContent);
})"""


def test_no_text_is_cut_or_overlaps_where_the_values_are_tiny(visit):
    for slug, choice, ending in (
        ("greedy-choice", "Zero", "Update 16"),
        ("stopping", "Under fivefold", "After 29 updates"),
    ):
        tab = visit(f"learn?lesson={slug}")
        tab.press(choice)
        tab.sees(ending)
        assert tab.page.evaluate(_CUT_OR_OVERLAPPING) == []


def test_lesson_2s_prediction_leaves_all_six_picks(visit):
    tab = visit("learn?lesson=greedy-choice")
    tab.press("Zero")
    tab.sees("Update 16")
    tab.press("x₇")
    tab.sees("After 1 of 6 picks")
    tab.press("Reset for the task ↓")
    tab.sees("Update 1, line 2")


def test_lesson_5_draws_the_wave_and_no_plot_is_cut_off_in_a_tall_window(visit):
    page = visit("learn?lesson=cyclic-crawls").page
    page.set_viewport_size({"width": 1280, "height": 1400})
    page.reload()
    expect(page.locator("[data-panel=wave] text.cd-strong")).to_have_text(
        ["Permuted", "1", "150", "300"]
    )
    assert page.evaluate(_PLOTS_FIT)


def test_lesson_13_gives_one_number_once_its_two_bounds_agree(visit):
    tab = visit("learn?lesson=svm-dual")
    tab.press("At C")
    tab.sees("F* is known to five digits: −1.4077.")


def test_lesson_15_goes_from_cartoons_to_whole_faces_to_parts(visit):
    tab = visit("learn?lesson=to-faces")
    images = tab.page.get_by_role("combobox", name="Images")
    tab.press("Parts")
    tab.sees("lights 62% of the pixels")
    expect(images).to_have_value("Photographs")
    images.select_option(index=2)
    tab.sees("lights 20% of the pixels")
    tab.waits_for(lambda: "images=2" in tab.page.url)
