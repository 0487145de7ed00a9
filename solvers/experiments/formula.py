"""A greedy rule from typed text, which is parsed against a short list and never run as Python.

The parser is precedence climbing, with Python's order of operations. It emits a program in postfix
order, which a stack machine evaluates on whole vectors with NumPy's ufuncs. Python's own parser is
not used, so that a mistake can be pointed at in the user's terms and nothing else can be reached.

References
----------
T. Norvell, "Parsing expressions by recursive descent", 1999.
"""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.nqp.textbook.own_rule import Coordinates, ScoreRule

# A formula may come from a link, and is evaluated at every update. These bound its characters, the
# cost of one evaluation, and the depth of the parser's recursion.
LONGEST, MOST_OPERATIONS, _DEEPEST = 200, 30, 30


class _Operation(NamedTuple):
    apply: Callable[..., Any]
    operands: int


_NAMES = ("x", "grad", "slope", "diag", "step", "decrease", "age", "noise", "n")
_FUNCTIONS = {
    name: _Operation(function, function.nin)
    for name, function in {
        "abs": np.abs,
        "sqrt": np.sqrt,
        "log": np.log,
        "exp": np.exp,
        "sign": np.sign,
        "min": np.minimum,
        "max": np.maximum,
    }.items()
}
_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(5)  # from the loosest to the tightest
_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "<": (_COMPARISON, np.less),
    "<=": (_COMPARISON, np.less_equal),
    ">": (_COMPARISON, np.greater),
    ">=": (_COMPARISON, np.greater_equal),
    "+": (_SUM, np.add),
    "-": (_SUM, np.subtract),
    "*": (_PRODUCT, np.multiply),
    "/": (_PRODUCT, np.divide),
    "^": (_POWER, np.power),
    "**": (_POWER, np.power),
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<word>[A-Za-z_][A-Za-z_0-9]*)|\*\*|[<>]=|\S|$"
)
_TYPESET = str.maketrans("−×·", "-**")  # as they come from lecture notes
_ALLOWED = (
    f"A formula may hold numbers, {', '.join(_NAMES)}, the signs + - * / ^ < <= > >=, and "
    f"{', '.join(_FUNCTIONS)}."
)


@dataclass(frozen=True)
class Formula:
    """A score in postfix order: numbers, names of vectors, and operations on those before them."""

    text: str
    program: tuple[float | str | _Operation, ...] = field(repr=False)

    def __call__(self, state: Coordinates) -> Array:
        stack: list[Array] = []
        for item in self.program:
            if isinstance(item, _Operation):
                value = item.apply(*stack[-item.operands :])
                del stack[-item.operands :]
            else:
                value = getattr(state, item) if isinstance(item, str) else item
            stack.append(np.asarray(value, float))
        return stack[0]


def formula_rule(text: str, *, name: str | None = None) -> ScoreRule:
    """Make the `greedy_rule` whose score is a formula, such as `abs(slope) / sqrt(diag)`.

    The text is parsed and never run as Python, so it is safe to take from a stranger. The rule
    runs in Python: its epochs can be compared with other methods', and its seconds cannot.

    Parameters
    ----------
    text : str
        At most 200 characters and 30 operations. It may hold numbers; the names `x`, `grad`,
        `slope` (the projected gradient), `diag`, `step`, `decrease`, `age`, `noise` and `n`; the
        signs `+ - * / ^`; comparisons, which give 1 or 0; and `abs`, `sqrt`, `log`, `exp`, `sign`,
        `min` and `max`.
    name : str, optional
        What races and studies call the rule. The default is the formula itself.

    Returns
    -------
    ScoreRule
        A `method` that updates the variable with the highest score.

    Raises
    ------
    InputError
        If the text is no such formula. The place of the mistake is marked by ▸.

    Examples
    --------
    >>> from cdlab.solvers import formula_rule, solve_nqp
    >>> rule = formula_rule("abs(slope) / sqrt(diag)")
    >>> solve_nqp([[2, 1], [1, 2]], [-3, -3], method=rule).x.round(6).tolist()
    [1.0, 1.0]
    """
    if not isinstance(text, str):
        raise InputError(f"A formula must be text, not a {type(text).__name__}.")
    if len(text) > LONGEST:
        raise InputError(f"A formula may have {LONGEST} characters, and this has {len(text):,}.")
    if not text.strip():
        raise InputError("The formula is empty. Try abs(slope) / sqrt(diag).")
    formula = Formula(text, _Parser(text).whole())
    memoryless = {"age", "noise"}.isdisjoint(formula.program)
    return ScoreRule(formula, " ".join(text.split()) if name is None else str(name), memoryless)


class _Parser:
    """Reads one token ahead. `whole` gives the postfix program, or raises `InputError`."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _TOKEN.finditer(text.translate(_TYPESET))
        self._next = next(self._tokens)
        self._program: list[float | str | _Operation] = []

    def whole(self) -> tuple[float | str | _Operation, ...]:
        self._expression(_COMPARISON, 0)
        if self._next[0] == ")":
            self._refuse("This bracket closes nothing")
        self._expect("", "An operator, such as *, is missing")
        if not any(isinstance(item, str) and item != "n" for item in self._program):
            raise InputError(
                f"The formula gives every variable the same score. Use {', '.join(_NAMES[:-2])} "
                f"or {_NAMES[-2]}."
            )
        return tuple(self._program)

    def _expression(self, loosest: int, depth: int) -> None:
        if depth > _DEEPEST:
            self._refuse("The formula is nested too deeply")
        self._operand(depth + 1)
        compared = False
        while (operator := _OPERATORS.get(self._next[0])) and operator[0] >= loosest:
            precedence, function = operator
            if compared:
                self._refuse("Comparisons cannot be chained", "Write (a < b) * (b < c).")
            compared, sign = precedence == _COMPARISON, self._take()
            self._expression(_POWER if precedence == _POWER else precedence + 1, depth + 1)
            self._emit(_Operation(function, 2), sign)

    def _operand(self, depth: int) -> None:
        token, word = self._next, self._next[0]
        if token["number"]:
            if not np.isfinite(float(word)):
                self._refuse("This number is too large")
            self._program.append(float(self._take()[0]))
        elif word in _NAMES:
            self._program.append(self._take()[0])
        elif word in _FUNCTIONS:
            self._call(depth)
        elif token["word"]:
            near = difflib.get_close_matches(word.lower(), (*_NAMES, *_FUNCTIONS), 1)
            self._refuse(f"{word} is unknown", f"Did you mean {near[0]}?" if near else _ALLOWED)
        elif word in ("+", "-"):
            self._take()
            self._expression(_SIGN, depth)
            self._emit(_Operation(np.negative if word == "-" else np.positive, 1), token)
        else:
            self._expect("(", "A number or a name is missing")
            self._expression(_COMPARISON, depth)
            self._expect(")", "An operator or a closing bracket is missing")

    def _call(self, depth: int) -> None:
        token = self._take()
        operation = _FUNCTIONS[token[0]]
        usage = f"Write {token[0]}({', '.join('ab'[: operation.operands])})."
        for before in "(,"[: operation.operands]:
            self._expect(before, f"“{before}” is missing", usage)
            self._expression(_COMPARISON, depth)
        self._expect(")", "An operator or a closing bracket is missing", usage)
        self._emit(operation, token)

    def _emit(self, operation: _Operation, token: re.Match[str]) -> None:
        self._program.append(operation)
        if sum(isinstance(item, _Operation) for item in self._program) > MOST_OPERATIONS:
            self._next = token
            self._refuse(f"The formula has more than {MOST_OPERATIONS} operations")

    def _take(self) -> re.Match[str]:
        taken, self._next = self._next, next(self._tokens, self._next)
        return taken

    def _expect(self, wanted: str, complaint: str, advice: str = "") -> None:
        found = self._next[0]
        if found != wanted:
            known = self._next.lastgroup or found in ("", "(", ")", ",", *_OPERATORS)
            if not known:
                self._refuse(f"{found!r} is not allowed", _ALLOWED)
            self._refuse(complaint, advice)
        self._take()

    def _refuse(self, complaint: str, advice: str = "") -> NoReturn:
        at, text = self._next.start(), self._text
        place = f"at character {at + 1}" if at < len(text) else "at the end"
        raise InputError(f"{complaint}, {place}: “{text[:at]}▸{text[at:]}”. {advice}".strip())
