import streamlit as st

from cdlab.dashboard.ui.settings import Settings


def test_a_late_value_from_a_replaced_field_does_not_undo_what_replaced_it(monkeypatch):
    state, callbacks = {"page": "faces"}, []

    def field(*_, key, value, on_change, **__):
        state.setdefault(key, value)
        callbacks.append((key, on_change))

    monkeypatch.setattr(st, "session_state", state)
    monkeypatch.setattr(st, "number_input", field)
    settings = Settings("faces")

    def ask():
        return settings.number("seed", "Seed", 0, 9, 0, help="", widget=field)

    ask()
    settings.set("seed", 1)
    assert ask() == 1
    (_, of_replaced), (key, of_present) = callbacks
    of_replaced()
    assert ask() == 1
    state[key] = 2
    of_present()
    assert ask() == 2
