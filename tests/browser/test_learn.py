import re

from playwright.sync_api import expect

from cdlab.dashboard.learn.course import LESSONS
from tests.browser.access import violations


def test_lesson_1_steps_answers_a_click_and_works_as_a_file(visit, tmp_path):
    tab = visit("learn")
    page, position = tab.page, tab.page.get_by_role("slider", name="Position")
    position.fill("0")
    tab.press("Step")
    tab.press("Step")
    tab.sees("Step 2 of 11")
    tab.press("Back")
    tab.sees("x₁ went from 0.4 to 0.08")
    position.fill("10")
    tab.sees("clipped on its way")

    page.get_by_role("slider", name="Correlation").fill("0")
    tab.sees("Step 2 of 2")
    tab.press("Step")
    tab.sees("Step 0 of 2")
    page.locator("[data-panel=map] svg").first.click(position={"x": 400, "y": 100})
    expect(page.locator(".cd-readout")).not_to_contain_text("from 3.8 to")
    tab.press("Play")
    tab.sees("Step 1 of 2")

    (tmp_path / "lesson.html").write_bytes(tab.download("Save as HTML"))
    saved = visit((tmp_path / "lesson.html").as_uri())
    saved.page.get_by_role("slider", name="Position").fill("0")
    saved.press("Step")
    saved.sees("Step 1 of 2")


def test_lesson_2_follows_the_algorithm_and_greedy_can_be_beaten_by_keyboard(visit):
    tab = visit("learn?lesson=greedy-choice")
    for words in ("pick the i", "move xᵢ", "column i of P", "stop if", "best value"):
        tab.press("Step")
        expect(tab.page.locator("li[aria-current=true]")).to_contain_text(words)
    tab.sees("Update 2, line 2")
    tab.page.locator("[data-panel=offers]").get_by_text("x₇").click(force=True)
    for turn, name in enumerate(("x₅", "x₈", "x₄", "x₁", "x₂"), 1):
        tab.sees(f"After {turn} of 6 picks")
        tab.button(name).press("Enter")
    tab.sees("You beat greedy")
    tab.press("Clear my picks")
    tab.sees("Update 1, line 2")


def test_a_figure_is_kept_in_the_link_and_in_the_history(visit):
    tab = visit("learn?lesson=svm-dual&cost=-2")
    page, points = tab.page, tab.page.get_by_role("application")
    tab.sees("Bound C: 0.01")
    points.press("ArrowLeft")
    tab.waits_for(lambda: "cost=-2&points=2.2,2,1,2.3" in page.url)
    points.get_by_text("5+").hover(force=True, position={"x": -7, "y": 18})
    page.mouse.down()
    box = points.bounding_box()
    page.mouse.move(box["x"] + 70, box["y"] + box["height"] - 45, steps=3)
    page.mouse.up()
    expect(page.locator(".cd-controls select")).to_have_value("Point 5")
    tab.waits_for(lambda: "0.3,1.2,-3," in page.url)
    prepared = page.url

    tab.press("Next: PageRank on a large network")
    tab.sees("Greedy visits")
    page.go_back()
    tab.sees("Bound C: 0.01")
    assert page.url == prepared
    page.go_forward()
    tab.sees("Greedy visits")
    tab.pick("6. Other ways to be greedy")
    page.get_by_role("slider", name="Spread of units").press("Home")
    tab.waits_for(lambda: "lesson=other-greeds&spread=0" in page.url)
    tab.pick("Try this in the Race")
    tab.finishes("Badly scaled, n = 300")
    page.go_back()
    expect(page.get_by_role("slider", name="Spread of units")).to_have_value("0")
    prepared = page.url
    page.evaluate("""async () => {  // as when Race's last update arrives after Back
        const { create } = await import("/cdlab/static/address.js");
        create()({ page: "race", query: "n=3" });
    }""")
    assert page.evaluate("location.href") == prepared


def test_every_lesson_fits_a_projector_and_answers_its_prediction(visit):
    tab = visit("learn")
    page = tab.page
    page.set_viewport_size({"width": 1280, "height": 720})
    for place, lesson in enumerate(LESSONS.values()):
        if place:
            tab.press(f"Next: {lesson.title}")
        view = page.locator(f".st-key-lesson-{lesson.slug}")
        for part in (".cd-set-up", ".cd-prediction", ".cd-panels", ".cd-readout"):
            expect(view.locator(part)).to_be_in_viewport(ratio=0.99)
        tab.waits_for(lambda slug=lesson.slug: page.url.endswith(f"lesson={slug}"))
        expect(view.locator(".cd-text math").first).to_be_visible()

        prediction = lesson.prediction
        guess = prediction.choices[0]
        view.get_by_role("button", name=guess, exact=True).press("Enter")
        verdict = view.locator(".cd-exercise [role=status]")
        expect(verdict).to_contain_text("Right." if guess == prediction.answer else "No.")
        expect(verdict).to_contain_text(prediction.because)
        assert violations(page, ".cd:has(.cd-lesson)") == []


def test_a_figures_own_sentences_follow_its_controls(visit):
    tab = visit("learn?lesson=who-gets-picked&shift=1")
    page = tab.page
    page.get_by_role("slider", name="Position").fill("100")
    tab.sees(re.compile(r"Greedy: 0 of \d+ wasted, solved"))

    tab.pick("8. Overshoot, momentum, all at once")
    page.get_by_role("slider", name="Correlation w").press("Home")
    tab.sees("multiplies its error by 0.")
    expect(page.locator(".cd-readout")).to_contain_text(re.compile(r"by 0\.$"))

    tab.pick("10. When it fails")
    page.get_by_role("slider", name="Start of x₂").press("End")
    tab.sees("stuck short of (1, 1)")
    page.get_by_role("slider", name="Kink λ").fill("0.3")
    tab.sees("(1.2, 0.8), its optimum")
    page.get_by_role("slider", name="Position").fill("2")
    tab.sees("on its way to (1.2, 0.8)")


def test_every_figure_has_numbers_at_both_ends_of_every_slider(visit):
    tab = visit("learn")
    for place, lesson in enumerate(LESSONS.values()):
        if place:
            tab.press(f"Next: {lesson.title}")
        view = tab.page.locator(f".st-key-lesson-{lesson.slug}")
        expect(view.locator(".cd-readout")).not_to_be_empty()
        for key in ("Home", "End"):
            for slider in view.locator(".cd-controls input[type=range]").all():
                slider.press(key)
                expect(view.locator("[aria-busy=true]")).to_have_count(0)
                assert not re.search("NaN|undefined|Infinity|not answer", view.inner_html())
