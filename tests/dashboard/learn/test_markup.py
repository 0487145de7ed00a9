"""The course's Markdown becomes HTML with nothing lost, and nothing left raw."""

import re
from xml.etree import ElementTree

import pytest
from math_core import LatexError

from cdlab.dashboard.learn.article import article, glossary
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.glossary import TERMS
from cdlab.dashboard.learn.markup import line, paragraphs
from cdlab.dashboard.learn.signposts import PAGE_TERMS
from cdlab.dashboard.server.navigation import PAGE_NAMES


def parsed(html):
    return ElementTree.fromstring(f"<div>{html}</div>")


def test_an_equation_is_set_apart_with_its_number():
    before, equation, after = parsed(paragraphs("So $a_i * b_i$ is\n$$x_i^2\n\\tag{1.2}$$\nhere."))
    assert [each.tag for each in before.find(".//math")] == ["msub", "mo", "msub"]
    assert equation.find("div/math[@display='block']/msubsup") is not None
    assert (equation.find("span").text, after.text) == ("(1.2)", "here.")


def test_punctuation_stays_on_its_formulas_line():
    spans = parsed(line("Both ($a$), $P$'s and $b$.")).findall("span")
    assert ["".join(span.itertext()) for span in spans] == ["(a),", "P's", "b."]


def test_text_stays_text_and_only_links_to_terms_open_the_glossary():
    html = parsed(line("<b>a</b> $x<y$ [epochs](glossary:epoch) [b](https://example.org)"))
    assert "".join(html.itertext()) == "<b>a</b> x<y epochs b"
    assert [link.get("data-term") for link in html.iter("a")] == ["epoch", None]


def test_a_faulty_formula_or_link_is_an_error():
    with pytest.raises(LatexError):
        line(r"$\nothing x$")
    with pytest.raises(KeyError, match="no term 'nothing'"):
        line("[a](glossary:nothing)")


@pytest.mark.parametrize("slug", [*LESSONS, "glossary"])
def test_no_markup_is_left_raw_and_no_formula_is_lost(slug):
    if lesson := LESSONS.get(slug):
        html = article(slug)
        source = lesson.set_up + lesson.worked_answer + lesson.text + lesson.remember
    else:
        html, source = glossary(), " ".join(term.definition for term in TERMS.values())
    assert re.findall(r"[$\\]|\*\*|\]\(g", re.sub("<.*?>", "", html)) == []
    assert html.count("<math") == len(re.findall(r"\$\$?[^$]+\$\$?", source))
    assert html.count("data-term") == source.count("(glossary:")


def test_each_solver_page_links_to_terms_of_the_glossary():
    assert {*PAGE_TERMS, "learn"} == set(PAGE_NAMES)
    assert {slug for slugs in PAGE_TERMS.values() for slug in slugs} <= set(TERMS)
