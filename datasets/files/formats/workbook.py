"""Excel workbooks, through calamine. Each sheet with numbers is a table, under the sheet's name."""

import html
import io
import re
import zipfile
from typing import Any

from cdlab.datasets.files.errors import loading, located, parsing
from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.source import read_member
from cdlab.datasets.files.tables.numbers import find_decimal
from cdlab.datasets.files.tables.rows import Row, parse_rows
from cdlab.datasets.files.tables.table import add_tables
from cdlab.datasets.limits import Budget
from cdlab.solvers import InputError

WORKBOOK_PART, _RELATIONS_PART = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d{1,20})["']""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d{1,20})"[^>]* t="e"[^>]*>.{0,300}?<v>([^<]*)</v>')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]* t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(
    archive: zipfile.ZipFile, data: bytes, name: str, hints: Hints, found: Found
) -> None:
    with loading("python-calamine", "Excel workbooks"):
        from python_calamine import CalamineWorkbook
    faults = _hidden_faults(archive)
    with parsing():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    tables = {}
    for title in book.sheet_names:
        with found.reading(title), located(f"sheet {title}"):
            if title in faults:
                raise InputError(faults[title])
            rows = _rows_of(book, title, hints)
            if any(row.count_numbers() for row in rows):
                tables[title] = rows
            elif rows:
                found.notes.append(f"Skipped the sheet {title}, which has no numbers.")
    alone = len(tables) == 1 and not found.failures
    for title, rows in tables.items():
        with found.reading(title), located(f"sheet {title}"):
            add_tables(rows, name if alone else title, hints, found, found.lenient)
            if table := found.tables.get(name if alone else title):
                table.locate(f"sheet {title}")


def _rows_of(book: Any, title: str, hints: Hints) -> list[Row]:
    with parsing():
        cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    texts = ([cell if isinstance(cell, str) else "" for cell in row] for row in cells)
    decimal = hints.get("decimal") or find_decimal(enumerate(texts, 1), point_is_usual=True)
    spelled = ([_spell(cell, decimal) for cell in row] for row in cells)
    return parse_rows(enumerate(spelled, 1), decimal)


def _spell(cell: object, decimal: str) -> str:
    """Numbers are spelled as the sheet's text cells spell them, and lose no digit."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell)


def _hidden_faults(archive: zipfile.ZipFile) -> dict[str, str]:
    """By sheet, its first error value or uncomputed formula, which calamine gives as empty cells.

    Calamine also makes a dense block up to a sheet's farthest cell, so that size is checked here.
    """
    titles, faults = _titles_by_file(archive), {}
    for member in archive.namelist():
        if not member.endswith(".xml") or b"sheetData" not in (xml := read_member(archive, member)):
            continue
        Budget().claim(_extent(xml), "The sheet")
        if fault := _first_fault(xml):
            if (title := titles.get(member.rpartition("/")[2])) is None:
                raise InputError(fault)
            faults[title] = fault
    return faults


def _titles_by_file(archive: zipfile.ZipFile) -> dict[str, str]:
    """The title of each sheet, under the name of its XML file."""

    def elements(part: str, tag: str) -> list[dict[str, str]]:
        xml = read_member(archive, part) if part in archive.namelist() else b""
        tags = re.findall(rf"<{tag} [^<>]*", xml.decode(errors="replace"))
        return [dict(re.findall(r' ([\w:]+)="([^"]*)"', text)) for text in tags]

    files = {
        relation.get("Id"): relation.get("Target", "").rpartition("/")[2]
        for relation in elements(_RELATIONS_PART, "Relationship")
    }
    return {
        files[sheet["r:id"]]: html.unescape(sheet["name"])
        for sheet in elements(WORKBOOK_PART, "sheet")
        if "name" in sheet and sheet.get("r:id", "") in files
    }


def _first_fault(xml: bytes) -> str | None:
    if error := _ERROR_CELL.search(xml):
        letters, row, value = (part.decode(errors="replace") for part in error.groups())
        place = f"line {row}, column {_column_number(error[1])} (cell {letters}{row})"
        return f"{place}: “{value}” is not a number."
    if formula := _UNCOMPUTED.search(xml):
        return (
            f"{formula[1].decode()} is a formula with no stored value. Open the workbook in a "
            "spreadsheet program and save it, which computes it."
        )
    return None


def _extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    return rows, max(map(_column_number, letters), default=0)


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    digits = [letter - ord("A") + 1 for letter in letters.upper()]
    return sum(digit * 26**power for power, digit in enumerate(reversed(digits)))
