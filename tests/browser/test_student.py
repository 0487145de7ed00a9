"""What the app offers a beginner: a way in, the glossary, kept predictions, a phone's layout."""

from playwright.sync_api import expect

from cdlab.dashboard.learn.course import LESSONS
from tests.browser.access import violations
from tests.browser.test_course import BLOCKED

SCROLLED = "document.querySelector('[data-testid=stMain]').scrollTop"
NOTES = """() => [...document.querySelectorAll(".st-key-learn-lesson [role=radiogroup] p")]
    .map((label) => getComputedStyle(label, "::after").content).slice(0, 3)"""
COVERED_PANELS = """() => {
    const player = document.querySelector(".cd-footer").getBoundingClientRect();
    return [...document.querySelectorAll(".cd-panel")].map((each) => each.getBoundingClientRect())
        .filter(({ top, bottom }) => top < player.bottom && bottom > player.top).length;
}"""


def test_the_first_screen_leads_a_beginner_on_and_fits_a_phone(visit):
    tab = visit()
    page = tab.page
    page.set_viewport_size({"width": 1280, "height": 720})
    tab.finishes("Gaussian")
    for part in (".st-key-welcome", ".st-key-race-chart", "[data-testid=stMain] p > strong"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=0.99)
    page.locator(".st-key-page-terms").get_by_role("link", name="Epoch").click()
    expect(page.get_by_role("dialog").locator("dt")).to_have_text(["Epoch"])
    tab.press("Close")

    page.set_viewport_size({"width": 390, "height": 640})
    cut_off = "(table) => table.parentElement.scrollWidth - table.parentElement.clientWidth"
    tab.shows(lambda: page.locator("table").first.evaluate(cut_off), 0)
    tab.pick("New to it? Start with lesson 1")
    expect(page.locator(".cd-panel")).to_have_count(2)
    for panel in page.locator(".cd-panel").all():
        panel.evaluate("(panel) => panel.scrollIntoView({block: 'end'})")
        assert page.evaluate(COVERED_PANELS) == 0


def test_a_student_looks_up_a_term_and_keeps_a_prediction_even_without_storage(visit, app_url):
    tab = visit("cdlab/static/icon.svg")
    page = tab.page
    page.context.add_init_script(BLOCKED)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{app_url}/learn?lesson=one-coordinate")
    answer = LESSONS["one-coordinate"].prediction.answer
    tab.press(answer)
    tab.sees("Step 2 of 2")
    for part in (".cd-verdict", ".cd-panels", ".cd-readout"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    tab.press("Reset for the task ↓")
    for part in (".cd-controls", ".cd-task"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    tab.sees("Step 11 of 11")
    worked = page.locator(".cd-task details p").first
    expect(worked).to_be_hidden()
    page.get_by_text("Worked answer").press("Enter")
    expect(worked).to_be_visible()

    link, dialog = page.locator(".cd-text [data-term=epoch]"), page.get_by_role("dialog")
    link.focus()
    place = page.evaluate(SCROLLED)
    link.press("Enter")
    dialog.locator("[data-term=update]").press("Enter")
    expect(dialog.locator("dt")).to_have_text(["Epoch", "Update"])
    assert violations(page, "dialog") == []
    tab.press("Show all terms")
    expect(dialog.locator("#term-lasso")).to_be_visible()
    page.keyboard.press("Escape")
    expect(link).to_be_focused()
    assert page.evaluate(SCROLLED) == place > 0
    tab.sees("Step 11 of 11")

    page.reload()
    tab.sees("Right.")
    tab.shows(lambda: page.evaluate(NOTES), [f'"You predicted “{answer}”: right"', "none", "none"])
    tab.press("My predictions")
    assert b"Predictions made: 1 of 15. Right: 1." in tab.download("Save as a page to hand in")
