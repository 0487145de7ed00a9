"""Turn the course's Markdown into HTML, with its formulas as MathML.

Browsers set MathML themselves, so the app and an exported course need no script or font for it.
"""

import re
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from math_core import LatexToMathML
from mdit_py_plugins.dollarmath import dollarmath_plugin

from cdlab.dashboard.learn.glossary import TERMS

_TEX = LatexToMathML(fancy_error=False)
_TAG = re.compile(r"\\tag\{([^}]*)\}")  # an equation's number, which is set beside the formula
# A line may break on either side of a formula, even before a full stop. So what touches a formula
# joins it in its span, within which no line breaks.
_INLINE_FORMULA = re.compile(r'(\(?)(<span class="math inline">)(.*?</math>)</span>([^\s<]*)')


def paragraphs(markdown: str) -> str:
    """The HTML of a text. A faulty formula, or a link to no term, raises an error."""
    return _unbroken(_MARKDOWN.render(markdown.replace("$$", "\n$$\n")))


def line(markdown: str) -> str:
    """The HTML of one line, without a paragraph around it."""
    return _unbroken(_MARKDOWN.renderInline(markdown.strip()))


def _unbroken(html: str) -> str:
    return _INLINE_FORMULA.sub(r"\2\1\3\4</span>", html)


def _formula(tex: str, options: Mapping[str, Any]) -> str:
    number = "".join(f"<span>({escape(tag)})</span>" for tag in _TAG.findall(tex))
    mathml = _TEX.convert_with_local_state(_TAG.sub("", tex), displaystyle=options["display_mode"])
    # A keyboard must be able to scroll an equation that is wider than a phone.
    return f'<div tabindex="0">{mathml}</div>{number}' if options["display_mode"] else mathml


def _link(renderer: RendererHTML, tokens: Sequence[Token], place: int, *context: Any) -> str:
    """A link's opening tag. `student/glossary.js` follows those to the glossary in place."""
    scheme, _, slug = str(tokens[place].attrs["href"]).partition(":")
    if scheme != "glossary":
        return renderer.renderToken(tokens, place, *context)
    if slug not in TERMS:
        raise KeyError(f"The glossary has no term {slug!r}.")
    return f'<a href="#term-{slug}" data-term="{slug}" aria-haspopup="dialog">'


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=_formula, allow_labels=False)
_MARKDOWN.add_render_rule("link_open", _link)
