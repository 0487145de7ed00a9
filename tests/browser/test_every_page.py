"""A walk through the whole app, which CI also takes on the built wheel."""

from playwright.sync_api import expect

WITHOUT_HELP = """() => [...document.querySelectorAll("[data-testid=stWidgetLabel]")]
    .map((label) => label.closest(".stElementContainer"))
    .filter((widget) => !widget.querySelector("[data-testid=stTooltipIcon]"))
    .map((widget) => widget.textContent)"""
WITHOUT_NAME = """() => [...document.querySelectorAll(".js-plotly-plot")]
    .flatMap(({layout}) => Object.keys(layout).filter((key) => /^[xy]axis/.test(key)
        && !layout[key].title?.text && !layout.annotations?.length))"""


def test_each_page_opens_on_a_result_with_help_and_named_axes(visit):
    tab = visit()
    for page, result in (
        ("Race", ".st-key-race-chart .js-line"),
        ("Learn", "[data-panel=map] circle"),
        ("Faces", ".st-key-faces-gallery canvas"),
        ("Constraints", ".st-key-constraints-chart .js-line"),
    ):
        tab.pick(page)
        expect(tab.page.locator(result).first).to_be_in_viewport()
        expect(tab.page.get_by_test_id("stWidgetLabel").first).to_be_visible()
        assert tab.page.evaluate(WITHOUT_HELP) == []
        assert tab.page.evaluate(WITHOUT_NAME) == []
