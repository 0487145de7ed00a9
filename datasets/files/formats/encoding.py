"""Bytes to text, with plain line ends.

The encoding is that of a byte-order mark, or else the caller's, or else UTF-16, -32 or -8 if the
bytes fit one. Failing those, a legacy code page is guessed, with a note.
"""

import codecs
import re

import charset_normalizer

from cdlab.datasets.files.errors import question
from cdlab.datasets.files.formats.unreadable import READABLE
from cdlab.datasets.files.tables.numbers import parse_number
from cdlab.solvers import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # in output that was copied from a terminal
_BEFORE_A_NUMBER = re.compile(rb'(?:^|[\s,;|"])([\x80-\xff][\x7c\x80-\xff]?)\d[\d.]*(?=[\s,;|"]|$)')
# How far each check looks, so that a large file takes no longer.
_GUESS_BYTES, _CONTROL_CHARACTERS, _SIGN_BYTES = 2000, 10_000, 1_000_000


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    name = marked or encoding or _wide_encoding(data[:_GUESS_BYTES]) or "utf-8"
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f"there is no encoding called {name}.") from None
    except UnicodeDecodeError as error:
        if name != "utf-8" or encoding:
            raise InputError(f"byte {error.start} is not valid {name}.") from None
        # Digits are the same in every code page, so a wrong guess garbles only signs and labels.
        name = _by_minus_signs(data) or _code_page(
            data[max(error.start - _GUESS_BYTES, 0) : error.start + _GUESS_BYTES]
        )
        text = data.decode(name, errors="replace")
        notes.append(f"The text is not UTF-8, and was read as {name}.")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    if controls := list(_CONTROL.finditer(text, 0, _CONTROL_CHARACTERS)):
        if len(controls) > 1 or "\n" not in text:
            raise InputError(f"this is not text, and its binary format is unknown. Use {READABLE}.")
        line, code = text.count("\n", 0, controls[0].start()) + 1, ord(controls[0][0])
        raise InputError(
            f"line {line} has an invisible control character ({code:#04x}). Delete it."
        )
    for line_end in ("\r\r\n", "\r\n", "\r", "\u2028", "\x85"):
        text = text.replace(line_end, "\n")
    return text


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark are recognised by the zero bytes beside digits."""
    # For each place in a group of four bytes: is it zero in more than half of the groups?
    zero = [2 * start[place::4].count(0) > len(start) / 4 for place in range(4)]
    patterns = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get((zero[0], zero[1], zero[2], zero[3]))


def _by_minus_signs(data: bytes) -> str | None:
    """The code page in which the bytes that stand before numbers are a minus sign."""
    signs = {match[1] + b"1" for match in _BEFORE_A_NUMBER.finditer(data, 0, _SIGN_BYTES)}
    fitting = [
        page
        for page in _CODE_PAGES
        if signs and all(parse_number(sign.decode(page, "replace"), ".") == -1 for sign in signs)
    ]
    if fitting == ["mac_roman"] and not re.search(rb"[\d.][,;\t| ]+[\xd0\xd1]\d", data):
        # Only in the first column, its dash may as well be a letter that starts a label.
        sign = min(signs)[:1]
        raise question(
            f"the text is not UTF-8, and the sign before its numbers is a minus on a Mac, but "
            f"“{sign.decode('cp1251')}” in Cyrillic.",
            {"A minus": {"encoding": "mac_roman"}, "A letter": {"encoding": "cp1251"}},
        )
    return fitting[0] if fitting else None


def _code_page(sample: bytes) -> str:
    """A few labels are too little to tell Latin code pages apart, so the commonest is preferred."""
    guesses = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = guesses.best()
    mostly_latin = not re.search(rb"[\x80-\xff]{3}", sample)
    return "cp1252" if best is None or mostly_latin else best.encoding
