"""CSV and its relatives: split text into rows of cells, finding its separator and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from cdlab.datasets.files.errors import question, quoted
from cdlab.datasets.files.formats.unreadable import suffix_of, unknown_format
from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.tables.comments import blank_comments, restore_table_lines
from cdlab.datasets.files.tables.numbers import find_decimal, is_number, parse_number
from cdlab.datasets.files.tables.rows import Row, parse_rows
from cdlab.datasets.files.tables.table import add_tables
from cdlab.datasets.limits import MAX_LINES, require_at_most
from cdlab.solvers import InputError

# In order of preference. The last is white space of any script, no-break spaces included.
_SEPARATORS = ("\t", ";", "|", "&", ",", " ", "\xa0")
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;]*')  # on the first line
# Each separator is tried on this much of the text, so the search takes no longer in a large file.
_SAMPLE_LINES, _SAMPLE_CHARACTERS, _FIRST_LINES = 40, 600, 1000
_DIGITS_IN_NUMBERS = 0.7  # the least share in a table. The rest leaves room for dates and labels

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")  # any fault in these is reported as a table's
_TEXT_SUFFIXES = ("", ".txt", ".dat", ".data", ".prn", ".asc", ".out", ".md", ".tex")
_FEWEST_LINES = 3  # from which the lines of a text can be said not to agree


def read_delimited(
    text: str, name: str, hints: Hints, found: Found, first_line: int, file_name: str
) -> None:
    """Add the table in `text`, which starts at `first_line` of its file.

    A text that is not tabular is of an unknown format. In a file of plain text, which may have a
    long preamble, that is said only if no table can be read from it.
    """
    rows, suffix = _rows(text, name, hints, found.notes, first_line), suffix_of(file_name)
    unknown = suffix not in _TABLE_SUFFIXES and not _is_tabular(rows)
    if unknown and suffix not in _TEXT_SUFFIXES and not _has_a_block(rows):
        raise unknown_format(file_name)
    try:
        add_tables(rows, name, hints, found, found.lenient and not unknown and _is_regular(rows))
    except InputError:
        if unknown and not _has_a_block(rows):
            raise unknown_format(file_name) from None
        raise


def is_table(text: str) -> bool:
    """Does some separator put most of the digits into cells that are numbers?"""
    sample = _sample(text.split("\n", _FIRST_LINES)[:_FIRST_LINES])
    needed = _DIGITS_IN_NUMBERS * sum(map(_count_digits, sample))
    return any(_digits_in_numbers(sample, mark, None) > needed for mark in _SEPARATORS)


def _rows(text: str, name: str, hints: Hints, notes: list[str], first_line: int) -> list[Row]:
    require_at_most(text.count("\n"), MAX_LINES, "lines")
    lines, marked = blank_comments(text, hints.get("comments"))
    separator, decimal = hints.get("separator"), hints.get("decimal")
    if declared := _EXCEL_SEPARATOR.fullmatch(lines[0]):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _find_separator(lines, list(marked.values()), decimal)
    if separator in '"\r\n':
        raise InputError("cells cannot be separated by a quote or a line end.")
    if marked and hints.get("comments") is None:
        restored = restore_table_lines(
            lines, marked, lambda line: _cells(line, separator), first_line, hints.get("header")
        )
        notes += [f"{name}: {note}" for note in restored]
    if decimal is None and separator == "," and _commas_may_be_decimal(lines, first_line):
        notes.append(
            f"{name}: read as two columns of whole numbers. If it is one column with decimal "
            "commas, choose that decimal mark."
        )
    if decimal is None:
        commas_in_cells = '"' in text if separator == "," else "," in text
        undecided = commas_in_cells or separator == ";"
        cells = _split(lines, separator, first_line) if undecided else ()
        decimal = find_decimal(cells, point_is_usual=separator != ";")
    if decimal == ",":
        notes.append(f"{name}: read with a decimal comma.")
    return parse_rows(_split(lines, separator, first_line), decimal)


def _is_tabular(rows: list[Row]) -> bool:
    """Do at least half of the lines have numbers, and either one length or nothing else?"""
    numeric = [row for row in rows if row.count_numbers()]
    lengths = Counter(row.cell_count for row in numeric if row.texts)
    regular = len(numeric) - lengths.total() + max(lengths.values(), default=0)
    return len(rows) < _FEWEST_LINES or 2 * regular >= len(rows)


def _is_regular(rows: list[Row]) -> bool:
    """Do most lines have one number of cells? Otherwise their words are prose, and not data."""
    return 2 * max(Counter(row.cell_count for row in rows).values(), default=0) > len(rows)


def _has_a_block(rows: list[Row]) -> bool:
    """Does it end in two lines of several numbers, as a file with a long preamble does?"""
    return all(row.count_numbers() > max(1, len(row.texts)) for row in rows[-2:])


def _split(lines: list[str], separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """The number of each line, and its cells. A line end in a quoted cell becomes a space."""
    if separator in " \xa0":
        for number, line in enumerate(lines, first_line):
            by_pattern = separator == " " and ('"' in line or not line.isascii())
            yield number, _WORD.findall(line) if by_pattern else line.split()
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            following = first_line + reader.line_num
            if following > number + 1 or (cells and "\n" in cells[-1]):
                cells[:] = (cell.replace("\n", " ") for cell in cells)
            yield number, cells
            number = following
    except csv.Error as error:
        raise InputError(f"line {number} has an open quote or an endless cell.") from error


def _cells(line: str, separator: str) -> list[str]:
    return next(_split([line], separator, 1))[1]


def _sample(lines: list[str]) -> list[str]:
    filled = [line for line in lines if line.strip()]
    step = max(1, len(filled) // _SAMPLE_LINES)
    return [line[:_SAMPLE_CHARACTERS] for line in filled[::-step]]


def _count_digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _digits_in_numbers(sample: list[str], separator: str, decimal: str | None) -> int:
    return sum(
        _count_digits(cell)
        for line in sample
        for cell in _cells(line, separator)
        if any(parse_number(cell, mark) is not None for mark in decimal or ".,")
    )


def _find_separator(lines: list[str], marked: list[str], decimal: str | None) -> str:
    """The one that makes numbers of the most digits. Marked lines count if no others have any."""
    for sample in (_sample(lines), _sample(marked)):
        numeric = "".join(line for line in sample if re.search(r"\d", line))
        scores = {
            mark: _digits_in_numbers(sample, mark, decimal)
            for mark in _SEPARATORS
            if mark in " \xa0" or (mark in numeric and (mark != decimal or '"' in numeric))
        }
        if any(scores.values()) or not marked:
            break
    best = max(scores, key=scores.__getitem__)
    if best in " \xa0":  # it also makes numbers of the digits in labels such as "Plot 4"
        marks = (mark for mark, score in scores.items() if score and mark not in " \xa0")
        return next((mark for mark in marks if _leaves_labels(lines, sample, mark)), best)
    return best


def _leaves_labels(lines: list[str], sample: list[str], separator: str) -> bool:
    """Does it give every row as many cells, none of which is several numbers?

    "a 1,5" may also be a label and a decimal, so a comma needs a header of as many cells.
    """
    rows = [_cells(line, separator) for line in sample if separator in line]
    if 2 * len(rows) <= len(sample) or len({*map(len, rows)}) > 1:
        return False
    tops = (_cells(line, separator) for line in lines[:_SAMPLE_LINES])
    if separator == "," and not any(
        len(cells) == len(rows[0]) and not any(map(is_number, cells)) for cells in tops
    ):
        return False
    words = (cell.split() for row in rows for cell in row if not is_number(cell))
    return not any(own and all(map(is_number, own)) for own in words)


def _commas_may_be_decimal(lines: list[str], first_line: int) -> bool:
    """One column with decimal commas looks like two of whole numbers. Raises if it is likelier."""
    doubt, pairs = None, 0
    for number, line in enumerate(lines, first_line):
        if not re.search(r"^\W*\d", line):
            continue
        if not re.fullmatch(r"\s*[-−+]?\d+(,\d+)?", line):
            return False
        pairs += "," in line
        if doubt is None and ("," not in line or re.search(r",0\d|[-−]0,", line)):
            doubt = f"line {number} ({quoted(line.strip())})"
    if doubt and pairs:
        raise question(
            f"{doubt} does not fit two columns of whole numbers, so this may be one column with "
            "decimal commas.",
            {"One column": {"decimal": ","}, "Two columns": {"decimal": "."}},
        )
    return pairs > 0
