"""Finds the table of x, y and z in a CSV file, below any titles and among any other columns."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .limits import MAX_GOALS
from .text import parse_number, read_text

_AXIS = re.compile(r"([xyz])(\s*[(\[]m[)\]]|[_/ ]+(in )?m)?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[xyz][(\[_/ ]", re.IGNORECASE)
_HEADING = re.compile(r"(yaw|heading|theta|orientation)(?![a-z])", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_COMMENT = "# "
_Row = tuple[int, list[str]]
"""A row's line number in the file, and its cells."""


class CsvTable(NamedTuple):
    """The rows of a table, and which of their cells hold x, y and perhaps z."""

    rows: list[_Row]
    columns: list[int]
    delimiter: str


def read_csv_table(path: Path) -> CsvTable:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this is a workbook; save the sheet as CSV")
    lines = read_text(path).split("\n")
    if lines[0].lower().startswith("sep="):  # Excel may name the delimiter on the first line.
        lines[0] = ""
    delimiter = _delimiter(lines)
    rows = _rows(lines, delimiter, path)
    for index, (_, cells) in enumerate(rows):
        if {"x", "y"} <= {*_axes(cells)}:
            _check_titles(rows[:index], path, _is_all_numbers)
            return CsvTable(*_under_header(rows[index], rows[index + 1 :], path), delimiter)
        if _holds_data(cells) and not _is_comment(cells):
            _check_titles(rows[:index], path, _is_another_table)
            return CsvTable(*_without_header(rows[:index], rows[index:], path), delimiter)
    _check_titles(rows, path, _is_all_numbers)
    raise InputError(f"{path}:1: there are no goals in the file")


def _delimiter(lines: list[str]) -> str:
    """The delimiter of the last row with a digit. A title or a comment may hold any punctuation."""
    rows = (line.strip() for line in reversed(lines) if not line.lstrip().startswith(_COMMENT))
    last = next((row for row in rows if any(c.isdigit() for c in row)), "")
    return next((mark for mark in "\t;|" if mark in last), ",")


def _rows(lines: list[str], delimiter: str, path: Path) -> list[_Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            filled = [cell.strip() for cell in cells]
            while filled and not filled[-1]:
                filled.pop()
            if filled:
                rows.append((reader.line_num, filled))
            if len(rows) > 2 * MAX_GOALS:  # Far past the limit, whatever titles there are.
                raise InputError(f"{path}:{reader.line_num}: more rows than the limit of {MAX_GOALS} goals")
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: this is not valid CSV: {error}") from None
    return rows


def _under_header(header: _Row, rows: list[_Row], path: Path) -> tuple[list[_Row], list[int]]:
    (line, cells), axes = header, _axes(header[1])
    names = [cell.removeprefix(_COMMENT) for cell in cells]
    if any(axes.count(axis) > 1 for axis in "xyz"):
        raise InputError(f"{path}:{line}: a column is named twice; keep one")
    if any(_OTHER_UNIT.match(name) and not axis for name, axis in zip(names, axes, strict=True)):
        raise InputError(f"{path}:{line}: give x, y and z in metres, not {cells[:4]}")
    if heading := next(filter(_HEADING.match, names), ""):
        raise InputError(
            f"{path}:{line}: goals in a file have no {heading[:80]!r}; "
            "delete that column, or send the goals as a PoseArray"
        )
    for line, row in rows:
        if _is_comment(row) and not axes[0] and _holds_data(row[1:]):  # Its name may be "# 1".
            raise InputError(f"{path}:{line}: a comment or a goal? Delete the row, or its #")
    rows = [row for row in rows if not _is_comment(row[1])]
    _check_width(rows, len(cells), path)
    return rows, [axes.index(axis) for axis in "xyz" if axis in axes]


def _without_header(titles: list[_Row], rows: list[_Row], path: Path) -> tuple[list[_Row], list[int]]:
    rows = [row for row in rows if not _is_comment(row[1])]
    first, width = rows[0][0], len(rows[0][1])
    for line, cells in titles[-1:]:  # A last title that is as wide as the table is really a header.
        if len(cells) == width and sum(map(bool, cells)) > 1 and not _holds_data(cells):
            raise InputError(
                f"{path}:{line}: name the columns x, y and perhaps z, in metres, not {cells[:4]}"
            )
    if width not in (2, 3):
        raise InputError(
            f"{path}:{first}: expected x, y and perhaps z, not {width} values; add a header "
            "row that names those columns, or put semicolons between numbers with decimal commas"
        )
    _check_width(rows, width, path)
    return rows, list(range(width))


def _check_titles(titles: list[_Row], path: Path, suspect: Callable[[str], bool]) -> None:
    """A goal or a header with another separator must not pass for a title."""
    for line, cells in titles:
        text = " ".join(cells)
        if suspect(text) and not (_is_comment(cells) and _holds_data(_pieces(text))):
            raise InputError(
                f"{path}:{line}: put commas, semicolons or tabs between values, alike in all rows"
            )


def _is_all_numbers(text: str) -> bool:
    return all(_holds_data([word]) for word in re.split(r"[\s;|,]+", text))


def _is_another_table(text: str) -> bool:
    pieces = _pieces(text)
    numbers = sum(_holds_data([piece]) for piece in pieces)
    return {"x", "y"} <= {*_axes(pieces)} or numbers > 1 or _is_all_numbers(text)


def _pieces(text: str) -> list[str]:
    return [piece.strip() for piece in re.split(r"[\t;|,]", text)]


def _axes(cells: list[str]) -> list[str]:
    """The axis that each cell names, if any. NumPy writes a header as a comment."""
    matches = (_AXIS.fullmatch(cell.removeprefix(_COMMENT)) for cell in cells)
    return [match[1].lower() if match else "" for match in matches]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(_COMMENT)


def _holds_data(cells: list[str]) -> bool:
    """A cell such as #N/A counts, so that a broken first row is not taken for a title."""
    return any(
        parse_number(c.replace(",", ".")) is not None or _SPREADSHEET_ERROR.fullmatch(c) for c in cells
    )


def _check_width(rows: list[_Row], width: int, path: Path) -> None:
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{path}:{line}: {len(cells)} values, but the table has {width} columns; "
                "with decimal commas, put semicolons between the numbers"
            )
