"""A student who reads the lessons in order meets no term before its definition."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from cdlab.dashboard import learn
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.glossary import TERMS

LINK = re.compile(r"\[([^\]]+)\]\(glossary:([^)]*)\)")
FORMULA = re.compile(r"\$\$.*?\$\$|\$[^$]*\$", re.DOTALL)
LONGEST_SET_UP = 330  # characters on the screen; more would push the figure out of a low window

# How a term is written, where that is not just its name with or without an "s".
SPELLINGS = {
    "optimum": r"optim(um|al)\b|x\^?\*",
    "objective": r"objective",
    "optimal-value": r"optimal value|F\^?\*",
    "positive-semidefinite": r"semidefinite",
    "correlation": r"correlat",
    "convex": r"convex",
    "delta": r"δ|\\delta",
    "spread": r"spread of|the spread",
    "condition-number": r"condition number|conditioned|conditioning",
    "stiffness": r"stiff",
    "linear-convergence": r"linear convergence|convergence is linear",
    "relaxation": r"relaxation|ω|\\omega",
    "accelerated": r"accelerat|momentum",
    "kkt": r"KKT",
    "tolerance": r"tolerance|ε|\\varepsilon",
    "powell": r"Powell",
    "penalty": r"penalt|β|\\beta",
    "round": r"(each|in|after|the|\d) rounds?\b|outer iteration",
    "path": r"the path\b",
    "l1-norm": r"ℓ1|\\ell_1",
    "svm": r"SVM|support vector",
    "threshold": r"(?<!soft )threshold|ρ|\\rho",
    "basis": r"bas[ie]s\b",
    "iteration": r"(?<!outer )iteration",
    "rank": r"the rank\b",
    "support": r"support\b(?! vector)",
    "qp": r"QP\b",
    "hoyer-sparsity": r"Hoyer",
}


def spelling(slug):
    pattern = SPELLINGS.get(slug, re.escape(TERMS[slug].name) + r"s?\b")
    return re.compile(rf"(?<!\w)(?:{pattern})", re.IGNORECASE)


def markdown_of(lesson):
    return lesson.set_up, lesson.worked_answer, lesson.text, lesson.remember


@cache
def figure_words(slug):
    """The sliders' words, and the script's strings but for identifiers."""
    lesson = LESSONS[slug]
    script = (Path(learn.__file__).parent / lesson.script).read_text(encoding="utf-8")
    code = re.sub(r"/\*.*?\*/|//[^\n]*", "", script, flags=re.DOTALL)
    quoted = re.findall(r'"([^"\n]*)"', code) + re.findall(r"`([^`]*)`", code)
    strings = [re.sub(r"\$\{[^}]*(\}|$)", "…", text) for text in quoted]
    data = lesson.data({}) if "figure.legend(" in code else {}  # they hold the methods' names
    return [
        *(text for text in strings if not re.fullmatch(r"[a-z_-]*", text)),
        *re.findall(r"'label': '([^']*)'", repr(data)),
        *(text for control in lesson.controls for text in (control.label, control.help)),
    ]


def sentences(lessons):
    """Each sentence with its lesson and its part of the page, in the order of reading."""
    for lesson in lessons:
        prediction = lesson.prediction
        parts = {
            "heading": [lesson.question],
            "set-up": [lesson.set_up],
            "prediction": [prediction.question, *prediction.choices, prediction.because],
            "figure": [lesson.shows, *figure_words(lesson.slug)],
            "task": [lesson.try_this, lesson.worked_answer],
            "text": [lesson.text, lesson.remember],
            "names": [lesson.names],
            "link": [lesson.link.label, lesson.link.shows],
        }
        for part, texts in parts.items():
            for text in texts:
                for sentence in re.split(r"(?<=[.?]) ", " ".join(text.split())):
                    yield lesson.slug, part, sentence


def used_too_early(lessons):
    """For each term that is not defined by the first sentence to use it, where that sentence is."""
    course, faults = list(sentences(lessons)), {}
    for slug, term in TERMS.items():
        pattern = spelling(slug)
        for lesson, part, sentence in course:
            if lesson == term.lesson and f"](glossary:{slug})**" in sentence:
                break
            # "In the textbooks" gives other names for what the lesson has just explained.
            if pattern.search(LINK.sub(r"\1", sentence)) and (term.lesson or part != "names"):
                faults[slug] = (lesson, part, sentence)
                break
    return faults


def test_no_term_is_used_before_the_sentence_that_defines_it():
    assert used_too_early(LESSONS.values()) == {}


def test_an_early_term_or_symbol_would_be_noticed():
    first, *others = LESSONS.values()
    early = replace(first, try_this="Count the epochs until δ is small. Is FISTA faster?")
    assert set(used_too_early([early, *others])) == {"epoch", "delta", "fista"}


def test_each_lesson_defines_just_the_terms_that_the_glossary_gives_it():
    defined = [
        (slug, lesson.slug)
        for lesson in LESSONS.values()
        for slug in re.findall(r"\(glossary:([^)]*)\)\*\*", "".join(markdown_of(lesson)))
    ]
    assert sorted(defined) == sorted((s, term.lesson) for s, term in TERMS.items() if term.lesson)
    assert set(SPELLINGS) <= set(TERMS)


def test_every_link_resolves():
    texts = [text for lesson in LESSONS.values() for text in markdown_of(lesson)]
    for text in texts + [term.definition for term in TERMS.values()]:
        slugs = [slug for _, slug in LINK.findall(text)]
        assert set(slugs) <= set(TERMS), text
        assert len(slugs) == text.count("glossary:"), text


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_the_set_up_is_short_and_there_is_one_line_to_remember(lesson):
    words = LINK.sub(r"\1", " ".join(lesson.set_up.split())).replace("**", "")
    shown = FORMULA.sub(lambda tex: re.sub(r"[$_^{} ]", "", re.sub(r"\\\w+", "x", tex[0])), words)
    assert len(shown) <= LONGEST_SET_UP
    assert len(re.findall(r"\.(?: |$)", shown)) in (2, 3)
    assert 0 < len(lesson.remember) < 130


def test_no_line_break_turns_a_sentence_into_a_list():
    for lesson in LESSONS.values():
        assert not re.search(r"\S\n([-+*]|1[.)]) ", "\n".join(markdown_of(lesson))), lesson.slug


def test_equations_are_numbered_by_lesson_and_cited_only_once_they_have_appeared():
    seen = set()
    for number, lesson in enumerate(LESSONS.values(), 1):
        tags = re.findall(r"\\tag\{(.*?)\}", lesson.text)
        assert tags == [f"{number}.{k + 1}" for k in range(lesson.text.count("$$") // 2)]
        for _, _, sentence in sentences([lesson]):
            for tag, cited in re.findall(r"\\tag\{(.*?)\}|(?<!\w)\((\d+(?:\.\d+)?)\)", sentence):
                assert tag or cited in seen, sentence
                seen.add(tag)
            assert not re.search(r"Algorithm \d|the paper", sentence)
