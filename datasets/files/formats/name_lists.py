"""The lists of names that come with a Matrix Market file, one name to a line.

10x Genomics writes `features.tsv` (an id, a symbol and a type) or `genes.tsv` for the rows, and
`barcodes.tsv` for the columns. Collections of text have lists of terms and of documents.
"""

import csv
import re

from cdlab.datasets.files.errors import parsing
from cdlab.datasets.files.formats.unreadable import suffix_of
from cdlab.datasets.files.found import Found
from cdlab.datasets.files.source import Source
from cdlab.datasets.files.tables.numbers import is_number
from cdlab.datasets.limits import MAX_LINES, require_at_most

# Files of these names are lists even if some or all of the names are numbers.
_GENES = re.compile(r"(?:.*[\W_])?(?:features|genes)", re.IGNORECASE)
_NAMES = re.compile(r".*(?:barcodes|genes|names|terms|vocab\w*|docs|_rows|_cols)", re.IGNORECASE)
_LINES_SAMPLED = 200  # to tell names from numbers, so that a long list takes no longer


def read_name_list(text: str, source: Source, found: Found) -> bool:
    """Keep the names, if that is what the text holds. A table of numbers is left to its reader."""
    require_at_most(text.count("\n"), MAX_LINES, "lines")
    lines = [line for line in text.split("\n") if line.strip()]
    suffix = suffix_of(source.name)
    if suffix == ".csv":
        with parsing():
            rows = list(csv.reader(lines, delimiter=";" if ";" in lines[0] else ","))
    else:
        rows = [line.split("\t") for line in lines]
    sample = rows[:: max(1, len(rows) // _LINES_SAMPLED)]
    of_genes = bool(_GENES.fullmatch(source.stem)) and min(map(len, rows)) > 1
    from_10x = of_genes and not all(is_number(row[1]) for row in sample[1:] or sample)
    named = _NAMES.fullmatch(source.stem) or _NAMES.fullmatch(suffix)
    with_numbers = sum(any(map(is_number, re.split(r"[\s,;=\[\]]+", " ".join(r)))) for r in sample)
    if not (from_10x or named or 2 * with_numbers < len(sample)):
        return False
    numbered = all(len(row) > 1 and row[0].isdigit() for row in rows[1:] or rows)
    column = int((from_10x or numbered) and min(map(len, rows)) > 1)
    found.name_lists[source.name] = tuple(row[column].strip().strip('"') for row in rows)
    found.list_files.add(source.name)
    return True
