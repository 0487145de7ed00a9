"""One name, colour and dash for each method, everywhere.

The first colours follow Okabe and Ito's palette for colour-blind readers. Methods that can share a
chart differ in their dash too.
"""

from collections.abc import Callable, Iterable
from itertools import cycle
from typing import NamedTuple

from cdlab.solvers.experiments.text import count_text as count_text
from cdlab.solvers.experiments.text import seconds_text as seconds_text
from cdlab.solvers.experiments.text import value_text as value_text


class Style(NamedTuple):
    label: str
    colour: str
    dash: str  # as SVG's stroke-dasharray, in pixels

    @property
    def plotly_dash(self) -> str:
        return self.dash.replace(",", "px,") + "px" if self.dash else "solid"


GREY, BLUE, ORANGE = "#8C8C8C", "#1583C4", "#D55E00"
_STYLES = {
    "greedy": Style("Greedy", ORANGE, ""),
    "cyclic": Style("Cyclic", BLUE, "9,4"),
    "random": Style("Random", "#009E73", "2,3"),
    "permuted": Style("Permuted", "#CC79A7", "9,3,2,3"),
    "fista": Style("FISTA", "#E69F00", "16,4"),
    "largest_gradient": Style("Largest gradient", "#56B4E9", "5,3"),
    "largest_step": Style("Largest step", "#9A72D8", "12,3,2,3,2,3"),
    "weighted": Style("Weighted", "#8A9A1B", "2,3,2,7"),
    "accelerated": Style("Accelerated", "#D6336C", "14,3,6,3"),
    "jacobi": Style("Jacobi", "#A9714B", "6,6"),
    "projected_gradient": Style("Projected gradient", "#12A5B0", "16,3,2,3"),
    "own": Style("My rule", "#6470F0", "3,2"),
    "auto": Style("Auto", GREY, "20,2"),
    "greedy_unscaled": Style("Greedy, no rescaling", "#9A72D8", "5,3"),
    "block_pivot": Style("BlockPivot", "#CC79A7", "12,3,2,3,2,3"),
    "altpg": Style("AltPG", "#E69F00", "9,3,2,3"),
    "multiplicative": Style("Multiplicative", "#56B4E9", "16,4"),
}
LINE_STYLES = tuple(_STYLES.values())[:8]  # for lines that are not methods; more would look alike
# The last is that of "own", so it is used only when the others are taken.
_SPARE = (("#A6761D", "4,4"), ("#C044C8", "11,5"), ("#4F9D2F", "7,2,2,2"), ("#6470F0", "3,2"))


def style_of(method: str) -> Style:
    """A name that is not in the table, such as a user's own, gets a spare style."""
    if method in _STYLES:
        return _STYLES[method]
    label = method[0].upper() + method[1:].replace("_", " ") if method.isidentifier() else method
    return Style(label, *_SPARE[0])


def styles_of(methods: Iterable[str]) -> dict[str, Style]:
    """For one chart, on which two names from outside the table must not look alike."""
    spare, names = cycle(_SPARE), list(methods)
    label = labeller(names)
    looks = {name: _STYLES[name][1:] if name in _STYLES else next(spare) for name in names}
    return {name: Style(label(name), *look) for name, look in looks.items()}


def labeller(methods: Iterable[str]) -> Callable[[str], str]:
    """`label_of`, unless two methods would share a label, as "greedy" and one's own "Greedy" do."""
    labels = [label_of(name) for name in methods]
    return label_of if len(set(labels)) == len(labels) else str


def label_of(method: str) -> str:
    return style_of(method).label


def number_text(value: float, digits: int = 6) -> str:
    """With a true minus sign, and no sign on zero."""
    return f"{value + 0.0:.{digits}g}".replace("-", "−")
