"""Show text that may hold a user's words without letting Markdown act on it."""

import re
from collections.abc import Sequence

import streamlit as st

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links and emoji are recognised even when escaped, so an invisible joiner breaks them up.
_SELF_ACTING = re.compile(r":(?=//|[\w+/-]+:)|(?<=www)\.|@", re.IGNORECASE)
_MOST_NOTES = 200


def plain(text: str) -> str:
    one_line = " ".join(text.split())
    return _PUNCTUATION.sub(r"\\\g<0>", _SELF_ACTING.sub("\u2060\\g<0>\u2060", one_line))


def show_error(message: object) -> None:
    st.error(plain(str(message)), icon=":material/error:")


def show_notes(notes: Sequence[str]) -> None:
    lines = [f"- {plain(note)}" for note in notes[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        lines.append(f"- and {len(notes) - _MOST_NOTES:,} more")
    if len(notes) > 6:
        st.container(height=160).caption("\n".join(lines))
    elif notes:
        st.caption("\n".join(lines))
