"""Controls whose values live in the page's link, and survive a visit to another page.

A page makes one `Settings`, asks it for each control, and ends with `publish`, which writes the
values into the address bar. Each control has a `key`, its parameter in the link. A value that comes
from a link is checked against the control's options or range. If it has to be replaced, the page
says so.

Streamlit's own binding writes a choice's label into the URL and leaves out defaults, so rewording a
label or changing a default would break saved links. This writes a fixed text for every value.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlencode

import streamlit as st

from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.limits import Number, bounded
from cdlab.dashboard.ui.menus import menu
from cdlab.dashboard.ui.text import plain
from cdlab.dashboard.ui.views import view

Value = TypeVar("Value")

_QUOTED_CHARACTERS = 30  # of a refused value: enough to recognise it, and a link can hold anything


class Settings:
    """One page's values, kept as the text that a URL would hold, and checked on each use."""

    def __init__(self, page: str) -> None:
        self.page = page
        # Every value that was set, by key, including those whose control is not shown at present.
        self._stored: dict[str, str] = st.session_state.setdefault(f"settings/{page}", {})
        # The keys whose values came from a link, and have not yet been found to be allowed.
        self._unchecked: set[str] = st.session_state.setdefault(f"unchecked/{page}", set())
        self._used: dict[str, str] = {}  # the values of this run's controls, which form the link
        # The URL is read only on arrival. Later it may lag behind the widgets.
        if st.session_state.get("page") != page and st.query_params:
            self.load(st.query_params.to_dict())
            self._unchecked.update(self._stored)
        st.session_state["page"] = page

    def load(self, values: Mapping[str, object]) -> None:
        """Go back to the defaults, except for these."""
        self._stored.clear()
        self._unchecked.clear()
        self._stored.update({key: _as_text(value) for key, value in values.items()})

    def set(self, key: str, value: object) -> None:
        """Change a value, as if its control had been moved."""
        self._stored[key] = _as_text(value)
        self._unchecked.discard(key)

    def stored(self, key: str) -> str | None:
        """The value that was last set, as a link has it. No control need have checked it yet."""
        return self._stored.get(key)

    def take(self, key: str) -> str | None:
        """Remove a value, so that its widget goes back to the default, and return it."""
        self._unchecked.discard(key)
        return self._stored.pop(key, None)

    def keep(self, key: str, text: str) -> None:
        """Put a value that has no widget into the link."""
        self._used[key] = text

    def query(self) -> str:
        """The query string of the values that have been used so far in this run of the page."""
        return urlencode(self._used, safe=",:;")

    def in_use(self, key: str) -> str | None:
        """The value of a control that has been drawn in this run of the page, as a link has it."""
        return self._used.get(key)

    def publish(self) -> None:
        """Put the values in use into the address bar, without adding to the browser's history."""
        view("address", "address", {"page": self.page, "query": self.query()})

    def row(self) -> AbstractContextManager[object]:
        """A container that puts controls side by side."""
        return st.container(horizontal=True, wrap=False)

    def note(self, text: str) -> None:
        st.caption(text)

    def warn(self, text: str) -> None:
        st.warning(plain(text))

    def presets(self, presets: Mapping[str, Mapping[str, object]]) -> None:
        """A menu of named sets of values. Choosing one replaces all the settings."""
        menu(
            f"{self.page}-presets",
            "Presets",
            {"": {label: label for label in presets}},
            lambda label: self.load(presets[label]),
            icon=":material/science:",
            help="Ready-made experiments, the paper's among them.",
        )

    def text(self, key: str, label: str, default: str, longest: int, *, help: str) -> str:
        """A line of text, of at most `longest` characters."""
        return self._show(
            key,
            default,
            lambda text: text[:longest],
            st.text_input,
            label,
            max_chars=longest,
            help=help,
        )

    def choice(
        self,
        key: str,
        label: str,
        options: Mapping[Value, str],
        default: Value,
        *,
        help: str,
        widget: Callable[..., Any] = st.selectbox,
        **more: Any,
    ) -> Value:
        """One of `options`, which maps values to labels. Further keywords go to `widget`."""
        by_text = {_as_text(option): option for option in options}
        if widget in (st.segmented_control, st.pills):
            more["required"] = True

        def parse(text: str) -> str:
            return _as_text(by_text[text if text in by_text else _as_text(float(text))])

        chosen = self._show(
            key,
            _as_text(default),
            parse,
            widget,
            label,
            options=list(by_text),
            format_func=lambda text: options[by_text[text]],
            help=help,
            **more,
        )
        return by_text[chosen]

    def number(
        self,
        key: str,
        label: str,
        least: Number,
        most: Number,
        default: Number,
        *,
        help: str,
        widget: Callable[..., Any] = st.number_input,
        **more: Any,
    ) -> Number:
        """A number from `least` to `most`, of the type of `default`."""
        value = self.peek_number(key, least, most, default)
        return self._show(
            key, value, lambda _: value, widget, label, least, most, help=help, **more
        )

    def position(self, key: str, label: str, count: int, *, help: str, **more: Any) -> int:
        """An index from 0, which the user and the URL count from 1."""
        return self.number(key, label, 1, count, 1, help=help, **more) - 1

    def peek_number(self, key: str, least: Number, most: Number, default: Number) -> Number:
        """The value that `number` would give, without a widget."""
        return bounded(self._stored.get(key), least, most, default)

    def toggle(self, key: str, label: str, *, help: str) -> bool:
        """A switch that is off by default."""
        return self._show(
            key, False, {"1": True, "0": False}.__getitem__, st.toggle, label, help=help
        )

    def methods(
        self, options: Sequence[str], default: Sequence[str], *, help: str
    ) -> tuple[str, ...]:
        """Any number of methods, returned in the order of `options`."""

        def parse(text: str) -> list[str]:
            names = list(dict.fromkeys(filter(None, text.split(","))))
            if not names and "methods" in self._unchecked:
                raise ValueError("a link that names no method would open an empty page")
            return [options[options.index(name)] for name in names]

        chosen = self._show(
            "methods",
            list(default),
            parse,
            st.pills,
            "Methods",
            options,
            selection_mode="multi",
            format_func=label_of,
            help=help,
        )
        if not chosen:
            self.warn("Choose at least one method.")
        return tuple(name for name in options if name in chosen)

    def _show(
        self,
        key: str,
        default: Value,
        parse: Callable[[str], Value],
        widget: Callable[..., Any],
        *arguments: Any,
        **options: Any,
    ) -> Value:
        """Parse the stored text, record the value for the link, draw its widget, and return it.

        If `parse` raises `KeyError` or `ValueError`, the value is the default.
        """
        text = self._stored.get(key)
        try:
            value = default if text is None else parse(text)
        except (KeyError, ValueError):
            value = default
        self._used[key] = _as_text(value)
        if key in self._unchecked and not _means_the_same(text or "", self._used[key]):
            given = f"{key}={(text or '')[:_QUOTED_CHARACTERS]}"
            self.warn(f"The link's {given} is not allowed. Using {self._used[key]}.")
        else:  # a warning stays until its value is changed, or a short run would wipe it at once
            self._unchecked.discard(key)
        self._draw(key, value, partial(widget, *arguments, **options))
        return value

    def _draw(self, key: str, value: object, widget: partial[Any]) -> None:
        """Draw a widget that shows `value`, and stores what its user changes it to."""
        name = widget_key = f"{self.page}-{key}"
        if widget.func in (st.number_input, st.text_input):
            widget_key, widget = _key_of_field(widget_key, value), partial(widget, value=value)
        else:
            st.session_state[widget_key] = value

        def save() -> None:
            # A poll can still carry the value of a field that has just been replaced.
            if widget_key in (name, f"{name}-{st.session_state.get('renewals', {}).get(name, 0)}"):
                self.set(key, st.session_state[widget_key])

        widget(key=widget_key, on_change=save)


def _key_of_field(name: str, value: object) -> str:
    """The widget key of a typed field, which changes when its value is changed from outside.

    Setting the field's state at every run, as for other widgets, would wipe what is being typed.
    """
    renewals = st.session_state.setdefault("renewals", Counter())
    if st.session_state.get(f"{name}-{renewals[name]}", value) != value:
        renewals[name] += 1
    return f"{name}-{renewals[name]}"


def _as_text(value: object) -> str:
    """A value as a link holds it."""
    if isinstance(value, list | tuple):
        return ",".join(value)
    if isinstance(value, bool):
        return str(int(value))
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)


def _means_the_same(given: str, used: str) -> bool:
    """Whether two texts are equal, as numbers if both are numbers."""
    try:
        return float(given) == float(used)
    except ValueError:
        return given == used
