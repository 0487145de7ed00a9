"""Pinned runs: how they are kept and linked, and how they show in the chart and the scoreboard."""

from typing import cast
from urllib.parse import parse_qsl

import streamlit as st

from cdlab.dashboard.charts.base import Trace, literal
from cdlab.dashboard.charts.races import race_traces
from cdlab.dashboard.charts.style import count_text, seconds_text
from cdlab.dashboard.race.settings import read_spec
from cdlab.dashboard.race.spec import RaceSpec
from cdlab.dashboard.race.task import Pin
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain
from cdlab.solvers import Race
from cdlab.solvers.experiments.comparison import LEVEL_WITHIN

MAX_PINS = 4  # more would bury the present curves
_POINTS = 300  # in all of a pin's curves
_LONGEST_NAME = 32  # characters of a pin's entry in the legend
# A pin's own query is encoded, so these two are free to stand for its separators.
_INTO_LINK, _OUT_OF_LINK = str.maketrans("&=", ";:"), str.maketrans(";:", "&=")


def session_pins() -> list[Pin]:
    return cast(list[Pin], st.session_state.setdefault("race/pins", []))


def read_pins(settings: Settings) -> None:
    """Take over the pins of the link by which the user arrived."""
    pins = session_pins()
    for number in range(1, MAX_PINS + 1):
        if (text := settings.take(f"pin{number}")) is None:
            continue
        link = LinkSettings(text.translate(_OUT_OF_LINK))
        spec = read_spec(link)
        if spec is None or link.warnings or "problem:" not in text:
            settings.warn(f"The link's pin{number} does not describe a race, and was left out.")
        elif len(pins) < MAX_PINS and all(pin.spec != spec for pin in pins):
            pins.append(Pin(spec))


def publish_pins(settings: Settings) -> None:
    """An upload cannot travel in a link, so its pins last for this tab only."""
    linked = [pin.spec.query for pin in session_pins() if not pin.spec.uploaded]
    for number, query in enumerate(linked, 1):
        settings.keep(f"pin{number}", query.translate(_INTO_LINK))


def pin_button(spec: RaceSpec, race: Race | None) -> None:
    """`race` is None unless the run has been completed."""
    pins = session_pins()
    pinned = any(pin.spec == spec for pin in pins)

    def add() -> None:
        if race and len(pins) < MAX_PINS and all(pin.spec != spec for pin in pins):
            pins.append(Pin(spec))
            pins[-1].keep(race)

    st.button(
        "Pinned" if pinned else "Pin",
        key="race-pin",
        icon=":material/keep:",
        disabled=race is None or pinned or len(pins) >= MAX_PINS,
        on_click=add,
        help=f"Keep this run as faint curves, to compare the next with. Up to {MAX_PINS}.",
    )


def unpin_buttons(spec: RaceSpec) -> None:
    pins = session_pins()

    def remove(gone: Pin) -> None:
        pins[:] = [pin for pin in pins if pin is not gone]

    with st.container(horizontal=True):
        for number, pin in enumerate(pins, 1):
            unrun = "" if pin.race else " (not run yet)"
            st.button(
                plain(f"Pin {number}: {difference(pin.spec, spec)}{unrun}"),
                key=f"race-unpin-{number}",
                icon=":material/close:",
                on_click=remove,
                args=(pin,),
                help="Remove this pin.",
            )


def difference(pinned: RaceSpec, present: RaceSpec) -> str:
    """What sets a pinned run apart from the present one."""
    then, now = dict(parse_qsl(pinned.query)), dict(parse_qsl(present.query))
    if then["problem"] != now["problem"] or pinned.recipe.identity != present.recipe.identity:
        return pinned.recipe.title
    changed = [
        "other methods" if key == "methods" else f"{key.replace('_', ' ')} = {value}"
        for key, value in then.items()
        if now.get(key) != value
    ]
    if (old := pinned.lasso) and (new := present.lasso):
        changed += [words for words in old.words if words not in new.words]
        if old.l1 != new.l1:
            changed.append("the file's λ" if old.l1 is None else f"λ = {old.l1:.4g}")
    return ", ".join(changed) or "these settings"


def _shown(pins: list[Pin], spec: RaceSpec) -> list[tuple[int, Pin, Race]]:
    return [(k, pin, pin.race) for k, pin in enumerate(pins, 1) if pin.race and pin.spec != spec]


def pin_traces(pins: list[Pin], spec: RaceSpec, x: str, y: str) -> list[Trace]:
    """Each curve ends in its pin's number, and a pin has one entry in the legend."""
    traces = []
    for number, pin, race in _shown(pins, spec):
        if race.axes(x, y) != (x, y):
            continue
        about = difference(pin.spec, spec)
        if len(about) > _LONGEST_NAME:
            about = about[: _LONGEST_NAME - 1] + "…"
        name = literal(f"Pin {number}: {about}")
        lines = [trace for trace in race_traces(race, x, y, _POINTS) if "meta" in trace]
        for line in lines:
            faint = {
                "uid": f"pin{number}-{line['uid']}",
                "name": name,
                "legendgroup": f"pin{number}",
                "legendrank": 2000,
                "showlegend": line is lines[0],
                "hovertemplate": f"%{{x}}, %{{y}}<extra>{line['name']}, pin {number}</extra>",
                "mode": "lines+text",
                "text": [""] * (len(line["x"]) - 1) + [str(number)],
                "textposition": "middle right",
                "cliponaxis": False,
                "opacity": 0.55,
                "line": {**line["line"], "width": 1.5},
            }
            traces.append(line | faint)
    return traces


def pin_columns(pins: list[Pin], spec: RaceSpec, race: Race, x: str) -> list[dict[str, str]]:
    """For each row of the scoreboard: what the method needed in each pin, and how that changed."""
    text = count_text if x == "epochs" else seconds_text
    rows: list[dict[str, str]] = [{} for _ in race.entries]
    for number, _, pinned in _shown(pins, spec):
        before = {row["method"]: row for row in pinned.scoreboard}
        for cells, now in zip(rows, race.scoreboard, strict=True):
            then, cell = before.get(now["method"]), "–"
            if then and (then["timed"] or x == "epochs"):
                hopeless = then["status"] in ("diverged", "unbounded")
                cell = (
                    then["status"] if hopeless else "over " * (not then["arrived"]) + text(then[x])
                )
                if then["arrived"] and now["arrived"] and then[x] and now[x]:
                    cell += f" ({_change(now[x] / then[x], x)})"
            cells[f"Pin {number}, {x}"] = cell
    return rows


def _change(ratio: float, column: str) -> str:
    """Two runs are the same within what the verdict calls level."""
    if max(ratio, 1 / ratio) <= LEVEL_WITHIN[column]:
        return "about the same now"
    return f"now {ratio:.3g}× that" if ratio > 1 else f"now {1 / ratio:.3g}× less"
