"""The flags of `solve`, `race` and `factorize`, and the library's keywords that they stand for.

A flag has its keyword's name, as `--max-epochs` has for `max_epochs`. One that is not given is
absent, so that the library's own default holds.
"""

import argparse
import difflib
import math
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

Parser = argparse.ArgumentParser

HINTS = ("decimal", "separator", "header", "index", "comments", "encoding", "orient")
# Words for the characters that some shell would take for its own.
_CHARACTERS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "space": " "}
_REPEAT = "May be repeated"
_SWITCH: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_COLUMNS: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
# Keywords in the library's messages: those that are no English words, and others before a "=".
_KEYWORD = re.compile(
    r"(?<![\w“-])(?:(max_epochs|max_iter|max_side|time_limit|sample_axis|na_values|tol)(?![\w.”])"
    r"(?: ?=(?= ?\d))?|(target|roles|missing|shape|name|rank|loss)=)"
)
_LEAST_LIKENESS = 0.8  # by difflib's ratio, which admits a slip of a letter or two but no more
_EXIT_CODES = """exit codes:
  0  converged
  1  not converged: a limit was reached, or there is no solution
  2  bad input, or a file that can be read in several ways"""


class Flags:
    """The flags that were given. Each must be taken by some step, so that none is ignored."""

    def __init__(self, parser: Parser, arguments: list[str]) -> None:
        self.command = parser.prog
        self.line = " ".join([parser.prog, *map(_quoted, arguments)])
        self._known = set(re.findall(r"--[\w-]+", parser.format_help()))
        given, unknown = parser.parse_known_intermixed_args(arguments)
        self._left = vars(given)
        self.files: list[str] = self._left.pop("files", [])
        if unknown:
            flag = unknown[0].partition("=")[0]
            alike = difflib.get_close_matches(flag, self._known, n=1, cutoff=_LEAST_LIKENESS)
            cure = f"Did you mean {alike[0]}?" if alike else "--help lists the flags."
            parser.error(f"there is no flag {flag}. {cure}")
        if not self.files:
            swallowed = "Put it before --methods, which takes all the words after it."
            cure = swallowed if "methods" in self else "--help has examples."
            parser.error(f"give a FILE. {cure}")

    def __contains__(self, name: str) -> bool:
        return name in self._left

    def take(self, *names: str) -> dict[str, Any]:
        """The keywords for those of these flags that were given."""
        return {name: self._left.pop(name) for name in names if name in self._left}

    def pop(self, name: str, default: Any = None) -> Any:
        return self._left.pop(name, default)

    def require_all_taken(self, subject: str) -> None:
        from cdlab.solvers import InputError

        if self._left:
            raise InputError(
                f"{', '.join(map(flag_of, self._left))} cannot be used with {subject}."
            )

    def reworded(self, error: str) -> str:
        """An error of the library in terms of flags. Many open with the keyword at fault."""
        keyword, must, rest = error.partition(" must ")
        is_flag = must and flag_of(keyword) in self._known
        return with_flags(f"{flag_of(keyword)}{must}{rest}" if is_flag else error)

    def advice(self, answers: Mapping[str, Mapping[str, Any]]) -> list[str]:
        """A reader's possible answers, as the flags to add to the command."""
        usable = {
            title: " ".join(word for pair in keywords.items() for word in _words(*pair))
            for title, keywords in answers.items()
            if all(flag_of(name) in self._known for name in keywords)
        }
        width = max(map(len, usable), default=0) + 1
        lines = [f"  {title + ':':<{width}}  {words}" for title, words in usable.items()]
        return [f"Add {'one of these' if len(lines) > 1 else 'this'}:", *lines] if lines else []


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def with_flags(message: str) -> str:
    """A message of the library, with flags in place of its keywords."""
    return _KEYWORD.sub(lambda match: flag_of(match[1] or match[2]), message)


def new_parser(command: str, description: str, examples: str, files: str) -> Parser:
    """With the files, of which `files` is the help."""
    parser = Parser(
        prog=f"cdlab {command}",
        usage="%(prog)s FILE [FILE ...] [flags]",
        description=f"{description}\n\nexamples:\n{examples}",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help=f"{files}. Give - for standard input"
    )
    parser.add_argument(
        "--seed", type=int, metavar="N", help="fixes all random choices (default: 0)"
    )
    return parser


def add_output(parser: Parser, csv: str) -> None:
    """`csv` says what a CSV file gets."""
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the whole result as JSON, in place of the table")
    add(
        "--out",
        action="append",
        metavar="PATH",
        help=f"write {csv} (.csv), the data with the result (.npz) or a report (.html). {_REPEAT}",
    )
    add("--quiet", action="store_true", help="show no progress. Notes are still shown")


def add_limits(parser: Parser, *, epochs: bool, seconds: str = "none") -> None:
    """`epochs` is for a command that takes quadratic programs, and not only factorizations."""
    add = parser.add_argument_group("when to stop").add_argument
    usual = "1e-8 for a problem with only bounds, and otherwise 1e-6" if epochs else "1e-6"
    add("--tol", type=_number, help=f"the relative tolerance (default: {usual})")
    if epochs:
        about = "the most epochs, of n updates each, for a problem with only bounds"
        add("--max-epochs", type=_number, metavar="N", help=f"{about} (default: 100000)")
    which = ", for any other problem" if epochs else " (default: 1000)"
    add("--max-iter", type=int, metavar="N", help=f"the most iterations{which}")
    add("--time-limit", type=_number, metavar="SECONDS", help=f"the most time (default: {seconds})")


def add_problem(parser: Parser) -> None:
    """The flags that say what the problem is, in a group for each kind."""
    add = parser.add_argument_group("what the file holds").add_argument
    add(
        "--kind",
        choices=("nqp", "nnls", "lasso", "svm", "constrained", "qp", "portfolio"),
        metavar="KIND",
        help="nqp (a quadratic program with only bounds), nnls (non-negative least squares), "
        "lasso, svm, constrained (Ax = b and x >= 0), qp (any linear constraints) or portfolio "
        "(default: lasso with --target, and otherwise told from the file)",
    )
    add("--target", metavar="COLUMN", help="the column to predict, by name or counted from 0")
    add("--categorical", **_COLUMNS, help=f"take its numbers as categories. {_REPEAT}")
    add(
        "--roles",
        action="append",
        type=_pair,
        metavar="ROLE=ARRAY",
        help=f"say which array is which, as in P=hessian. {_REPEAT}",
    )
    add("--ignore", action="append", metavar="ARRAY", help=f"go on without this array. {_REPEAT}")
    add(
        "--symmetrize",
        choices=("mirror", "average"),
        help="mirror a P that is one triangle, or average P with its transpose",
    )

    add = parser.add_argument_group("a lasso").add_argument
    add(
        "--l1",
        type=_weight,
        metavar="WEIGHT",
        help="a number, or cv or cv-1se to choose it by cross-validation (default: the file's, or "
        "a tenth of the weight that makes x zero)",
    )
    add("--intercept", **_SWITCH, help="fit a constant (default: yes, unless the file has an l1)")
    add("--standardize", **_SWITCH, help="give the columns one scale (default: as for --intercept)")

    add = parser.add_argument_group("an SVM").add_argument
    add(
        "--kernel",
        choices=("gaussian", "linear"),
        help="the kernel (default: gaussian, or linear if the points are too many for that)",
    )
    add("--C", type=_number, help="the cost of a point inside the margin (default: 1)")

    add = parser.add_argument_group("a portfolio").add_argument
    add(
        "--ambition",
        type=_number,
        metavar="SHARE",
        help="the return to ask for, from 0 for the assets' average to 1 for the highest "
        "(default: 0.5)",
    )
    add("--cap", type=_number, metavar="WEIGHT", help="the largest weight of one asset")
    add("--prices", **_SWITCH, help="whether the table has prices, and not returns")
    add("--oldest-first", **_SWITCH, help="whether its first row is the oldest")

    add = parser.add_argument_group("a generated problem, whose family is the FILE").add_argument
    add("--n", type=int, help="the number of variables")
    add(
        "--set",
        action="append",
        type=_pair,
        metavar="NAME=VALUE",
        help=f"set a parameter of the family, as in weight=0.5. {_REPEAT}",
    )
    add("--start", choices=("zero", "random", "ones"), help="the starting point")


def add_factorization(parser: Parser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add("--rank", type=int, metavar="R", help="the number of components")
    add(
        "--loss",
        choices=("frobenius", "kl"),
        help="least squares (the default), or the Kullback-Leibler divergence, which suits counts",
    )
    add("--tensor", action="store_true", help="fit images as a tensor, and not as a matrix")
    add(
        "--init",
        choices=("random", "nndsvd"),
        help="start at random (the default), or from the singular vectors",
    )
    add(
        "--read-as",
        choices=("images", "curves", "table"),
        help="what the matrix holds (default: guessed)",
    )
    add(
        "--sample-axis",
        type=int,
        metavar="AXIS",
        help="0 if the samples are rows, 1 if they are columns, or 2 for a tensor's third axis "
        "(default: guessed)",
    )
    add(
        "--negative",
        choices=("clip", "shift", "keep"),
        help="set negative entries to zero, shift all entries up, or keep them in a tensor",
    )
    add("--shape", type=_shape, metavar="HxW", help="the height and width of the images")
    add("--by-column", **_SWITCH, help="whether pixels are stored column by column, as in MATLAB")
    add("--invert", action="store_true", help="swap black and white, for images in a matrix")
    add("--max-side", type=int, metavar="PIXELS", help="shrink the images' longer side to this")


def add_reading(parser: Parser) -> None:
    about = "You seldom need these. If a file is ambiguous, the error names the flag to add."
    add = parser.add_argument_group("how to read the file", about).add_argument
    add("--name", metavar="ARRAY", help="the variable or sheet to use")
    add("--exclude", **_COLUMNS, help=f"leave this column out. {_REPEAT}")
    add("--missing", choices=("drop", "raise"), help="leave out rows with gaps, or refuse them")
    add("--na-values", action="append", metavar="TEXT", help=f"take this for a gap. {_REPEAT}")
    add("--decimal", type=_character, metavar="MARK", help="the decimal mark: point or comma")
    add(
        "--separator",
        type=_character,
        metavar="CHAR",
        help="what stands between cells: tab, space, comma, semicolon or any one character",
    )
    add("--header", **_SWITCH, help="whether the first row names the columns")
    add("--index", **_SWITCH, help="whether the first column labels the rows")
    add("--index-columns", dest="index", type=int, metavar="N", help="the first N label the rows")
    add("--comments", **_SWITCH, help="whether lines that start with #, %% or // are comments")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--orient", choices=("columns", "index"), help="what the outer keys of JSON name")


def _words(keyword: str, value: Any) -> Iterable[str]:
    """The flags that set a keyword to this value."""
    flag = flag_of(keyword)
    if isinstance(value, bool):
        return [flag if value else flag_of(f"no_{keyword}")]
    if isinstance(value, Mapping):
        return [word for pair in value.items() for word in _words(keyword, "=".join(pair))]
    if isinstance(value, list):
        return [word for each in value for word in _words(keyword, each)]
    if keyword in ("decimal", "separator"):
        value = next((word for word, mark in _CHARACTERS.items() if mark == value), value)
    flag = "--index-columns" if keyword == "index" else flag
    return [f"{flag}{'=' if str(value).startswith('-') else ' '}{_quoted(str(value))}"]


def _quoted(word: str) -> str:
    """As it is typed at this system's shell."""
    if os.name != "nt" or re.fullmatch(r"[\w.:=/\\-]+", word):
        return word if os.name == "nt" else shlex.quote(word)
    return '"' + word.replace('"', '""') + '"'


def _number(text: str) -> float:
    try:
        if not math.isnan(number := float(text)):
            return int(text) if text.isdecimal() else number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number such as 0.5 or 1e-6, not {text!r}")


def _weight(text: str) -> float | str:
    return text if text in ("cv", "cv-1se") else _number(text)


def _character(text: str) -> str:
    return _CHARACTERS.get(text, text.replace("\\t", "\t"))


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"give a name, = and a value, not {text!r}")
    return name, value


def _shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX×,](\d+)", text)):
        raise argparse.ArgumentTypeError(f"give a height and a width such as 112x92, not {text!r}")
    return int(match[1]), int(match[2])
