"""The errors that readers raise, and the rule for what may be called damage.

A message has two parts. Its cause is in plain words, which a page shows with a button for each
answer. Its advice names the Python option that does the same, and only programs see it.
"""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from cdlab.solvers import InputError

Answers: TypeAlias = Mapping[str, Mapping[str, Any]]

_QUOTED_CHARACTERS = 40  # enough to find the text in the file
_CAUSE_CHARACTERS = 200  # a library's message may hold a long piece of the file
_LISTED_NAMES = 12  # about a line of text, or two rows of buttons
# No file causes these: they come from a fault in the code, its installation or the machine.
_NEVER_DAMAGE = (AssertionError, AttributeError, ImportError, MemoryError, NameError, Warning)
# A parser may raise these for a damaged file, but raised in this package they are its own faults.
_MISUSE = (LookupError, TypeError, ValueError)


class OptionError(InputError):
    """An error that an option of the reader can cure.

    `cause` is the message without its Python advice, and `answers` is as in `AmbiguityError`.
    """

    def __init__(
        self, message: str, answers: Answers | None = None, *, cause: str | None = None
    ) -> None:
        super().__init__(message)
        self.answers = answers or {}
        self.cause = message if cause is None else cause


class AmbiguityError(OptionError):
    """A file can be read in several ways, and the reader does not guess which is meant.

    It is an `InputError`. Its message names the option that settles the question.

    Parameters
    ----------
    message : str
        The question, with the options that answer it.
    answers : mapping, optional
        See Attributes.
    cause : str, optional
        See Attributes. By default it is the message.

    Attributes
    ----------
    answers : mapping of str to mapping
        For each possible answer, its title and the keywords to read the file again with.
    cause : str
        The question without any Python, as the pages show it.

    Examples
    --------
    >>> from cdlab.datasets import AmbiguityError, read_array
    >>> try:
    ...     read_array(b"1,234;5")
    ... except AmbiguityError as error:
    ...     print(error.answers)
    {'Decimal point': {'decimal': '.'}, 'Decimal comma': {'decimal': ','}}
    """


def question(cause: str, answers: Answers, advice: str = "") -> AmbiguityError:
    """The error that asks which of the answers is meant. By default the advice lists them all."""
    advice = advice or f"Say which, with {' or '.join(map(as_keywords, answers.values()))}."
    return AmbiguityError(f"{cause} {advice}", answers, cause=cause)


def curable(cause: str, advice: str, answers: Answers | None = None) -> OptionError:
    """The error for a fault that can be mended in the file, or else got round by an option."""
    return OptionError(f"{cause} {advice}", answers, cause=cause)


def damaged(cause: str) -> InputError:
    return InputError(f"it is damaged or incomplete ({cause}). Save it again.")


def as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def quoted(text: str) -> str:
    """The start of a piece of the user's text, for a message."""
    return f"“{text[:_QUOTED_CHARACTERS]}”"


def listed(names: list[str], most: int = _LISTED_NAMES) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def first_answers(answers: Answers) -> Answers:
    """As many of the answers as `listed` names."""
    return dict(list(answers.items())[:_LISTED_NAMES])


def plain_words(error: InputError) -> str:
    """The error's message without Python advice, as a note needs it."""
    return error.cause if isinstance(error, OptionError) else str(error)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the name of a file or sheet before any `InputError`. Other exceptions pass unchanged."""
    try:
        yield
    except InputError as error:
        locate(error, place)
        raise


def locate(error: InputError, place: str) -> None:
    error.args = (f"{place}: {error}",)
    if isinstance(error, OptionError):
        error.cause = f"{place}: {error.cause}"


@contextmanager
def loading(library: str, kind: str) -> Iterator[None]:
    """Import a format's library in this block, when a file first needs it.

    A library that is slow to load, or that has no build for some platform, then costs nothing to
    those who never read that `kind` of file.
    """
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"Reading {kind} needs the package {library}, which could not be loaded ({error}). "
            f"Run “pip install {library}”, or save the data in another format."
        ) from error


@contextmanager
def parsing() -> Iterator[None]:
    """Report the failure of another library's parser as damage to the file.

    Parsers raise exceptions of many types for a damaged file, so they cannot be listed. Keep the
    block to the call of the parser, so that a fault in this package is never blamed on the file.
    """
    try:
        yield
    except (InputError, *_NEVER_DAMAGE):
        raise
    except Exception as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        raised_here = frame.f_globals.get("__name__", "").startswith("cdlab.")
        if raised_here and isinstance(error, _MISUSE):
            raise
        cause = str(error).strip()[:_CAUSE_CHARACTERS] or type(error).__name__
        raise damaged(cause) from error
