"""Show text that may hold a user's words without letting Markdown act on it."""

import re
from collections.abc import Mapping, Sequence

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


def show_unexpected_error(error: Exception) -> bool:
    show_error(
        f"Something went wrong ({type(error).__name__}), and the server's log has the details. "
        "Change a setting or reload the page to go on."
    )
    return True


def show_verdict(text: str) -> None:
    st.markdown(f"**{plain(text)}**")


def show_table(rows: Sequence[Mapping[str, str]]) -> None:
    """In Markdown, since `st.table` takes each update through pandas and Arrow."""
    if rows:
        header, rule = map(plain, rows[0]), [":--"] * len(rows[0])
        body = [map(plain, row.values()) for row in rows]
        st.markdown("\n".join(f"|{'|'.join(cells)}|" for cells in (header, rule, *body)))


def show_notes(notes: Sequence[str]) -> None:
    lines = [f"- {plain(note)}" for note in notes[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        lines.append(f"- and {len(notes) - _MOST_NOTES:,} more")
    if len(notes) > 6:
        st.container(height=160).caption("\n".join(lines))
    elif notes:
        st.caption("\n".join(lines))
