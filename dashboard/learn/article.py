"""A lesson and the glossary as the browser gets them, in the app and in an exported course alike.

The words are HTML. `drawing/article.js` adds the prediction and the figure to it.
"""

from functools import cache
from html import escape
from typing import Any

from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.glossary import TERMS
from cdlab.dashboard.learn.lesson import Lesson
from cdlab.dashboard.learn.markup import line, paragraphs

NUMBERS = {slug: number for number, slug in enumerate(LESSONS, 1)}


def numbered(slug: str) -> str:
    """A lesson's title with its number, as in the list of lessons."""
    return f"{NUMBERS[slug]}. {LESSONS[slug].title}"


@cache
def article(slug: str) -> str:
    """A lesson's words, in the order in which a student meets them."""
    lesson = LESSONS[slug]
    reading = "".join(f"<p>{line(work)}.</p>" for work in lesson.reading)
    return f"""
<div class="cd-exercise">
  <div class="cd-set-up">{paragraphs(lesson.set_up)}</div>
  <div class="cd-prediction"></div>
  <p class="cd-verdict" role="status"></p>
</div>
<div class="cd-stage">Loading the figure…</div>
<div class="cd-task" tabindex="-1">
  <p><strong>Try this.</strong> {escape(lesson.try_this)}</p>
  <details><summary>Worked answer</summary>{paragraphs(lesson.worked_answer)}</details>
</div>
<div class="cd-explanation">
  <div class="cd-text">
    {paragraphs(lesson.text)}
    <p class="cd-remember"><strong>Remember.</strong> {line(lesson.remember)}</p>
  </div>
  <div class="cd-sources">
    <p><strong>In the textbooks.</strong> {escape(lesson.names)}</p>{reading}
  </div>
</div>"""


def interactive_parts(lesson: Lesson) -> dict[str, Any]:
    """What `drawing/article.js` needs for the prediction and the figure."""
    return {
        "slug": lesson.slug,
        "script": lesson.script,
        "question": lesson.question,
        "shows": lesson.shows,
        "controls": [control._asdict() for control in lesson.controls],
        "prediction": lesson.prediction._asdict(),
        "defaults": lesson.defaults(),
    }


def questions() -> list[dict[str, Any]]:
    """Each lesson's prediction, for the list of a student's answers."""
    return [
        {
            "slug": slug,
            "title": numbered(slug),
            "question": lesson.prediction.question,
            "choices": lesson.prediction.choices,
            "answer": lesson.prediction.answer,
        }
        for slug, lesson in LESSONS.items()
    ]


@cache
def glossary() -> str:
    """Every term with its definition, in alphabetical order."""
    entries = []
    for slug, term in sorted(TERMS.items(), key=lambda entry: entry[1].name.casefold()):
        source = term.lesson and f"<small>Lesson {escape(numbered(term.lesson))}</small>"
        entries.append(
            f'<div id="term-{slug}" tabindex="-1"><dt>{escape(term.name)}</dt>'
            f"<dd>{paragraphs(term.definition)}{source}</dd></div>"
        )
    return f'<dl class="cd-glossary">{"".join(entries)}</dl>'
