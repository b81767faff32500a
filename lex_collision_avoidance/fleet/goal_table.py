"""Reads goals from a CSV file, as a spreadsheet saves it."""

import csv
import re
from pathlib import Path

from ..errors import InputError
from ..sets.vectors import Vec, vec
from .limits import MAX_GOALS, in_range
from .text import parse_number, read_text

_AXIS = re.compile(r"([xyz])(\s*[(\[]m[)\]]|[_/ ]+(in )?m)?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[xyz][(\[_/ ]", re.IGNORECASE)
_HEADING = re.compile(r"(yaw|heading|theta|orientation)(?![a-z])", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
# Arithmetic cannot tell such a row from a goal: the last corner of a square is the sum of the others.
_SUMMARY = re.compile(
    r"(grand |sub-?)?(total[ens]?|totaal|sum|summ?[ae]|somm[ae]|gesamt\w*|ergebnis|итого|合计|合計"
    r"|average|avg|mean|mittelwert|moyenne|promedio)\W*",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_Row = tuple[int, list[str]]  # its line, and its cells


def load_goals(path: Path) -> tuple[tuple[Vec, ...], int]:
    """The goals in a table, and how many coordinates each has.

    The columns are x, y and perhaps z; with a header, in any order and among others. Rows of text
    above the table and blank rows are passed over. Any other row that is not a goal is an error.
    """
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this is a workbook; save the sheet as CSV")
    lines = read_text(path).split("\n")
    if lines[0].lower().startswith("sep="):  # Excel's hint
        lines[0] = ""
    delimiter = _delimiter(lines)
    rows = _rows(lines, delimiter, path)
    columns, rows = _columns(rows, path)
    if not 1 <= len(rows) <= MAX_GOALS:
        raise InputError(f"{path}:1: list from 1 to {MAX_GOALS} goals, not {len(rows)}")
    for line, cells in rows:
        if label := next((c for i, c in enumerate(cells) if i not in columns and _SUMMARY.fullmatch(c)), ""):
            raise InputError(
                f"{path}:{line}: {label!r} looks like a summary; delete the row, or rename the goal"
            )
    table = [(line, [cells[i] if i < len(cells) else "" for i in columns]) for line, cells in rows]
    goals = tuple(
        vec(_number(cell, f"{path}:{line}: {axis}") for axis, cell in zip("xyz", cells, strict=False))
        for line, cells in table
    )
    # Beside decimal commas a point separates thousands; and among commas, so may a quoted comma.
    decimal_commas = any("," in cell for _, cells in table for cell in cells)
    for line, cells in table:
        for axis, cell in zip("xyz", cells, strict=False):
            if (decimal_commas and "." in cell) or (delimiter == "," and _GROUPED.fullmatch(cell)):
                raise InputError(
                    f"{path}:{line}: {axis}: {cell!r} is ambiguous; drop any thousands separators"
                )
    return goals, len(columns)


def _number(cell: str, where: str) -> float:
    number = parse_number(cell.replace(",", "."))
    if number is None or not in_range([number]):
        raise InputError(
            f"{where}: expected a number of metres with no thousands separator, not {cell[:80]!r}"
        )
    return number


def _delimiter(lines: list[str]) -> str:
    """Judged by the last row, since a title may hold any punctuation."""
    last = next((line.strip() for line in reversed(lines) if any(c.isdigit() for c in line)), "")
    return next((mark for mark in "\t;|" if mark in last), ",")


def _rows(lines: list[str], delimiter: str, path: Path) -> list[_Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            filled = [cell.strip() for cell in cells]
            while filled and not filled[-1]:
                filled.pop()
            comment = bool(filled) and filled[0].startswith("# ")
            if comment and _holds_data(filled[1:]):
                raise InputError(f"{path}:{reader.line_num}: a comment or a goal? Delete the row, or its #")
            if filled and not comment:
                rows.append((reader.line_num, filled))
            if len(rows) > 2 * MAX_GOALS:  # Far past the limit, whatever titles there are.
                raise InputError(f"{path}:{reader.line_num}: more rows than the limit of {MAX_GOALS} goals")
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: this is not valid CSV: {error}") from None
    return rows


def _columns(rows: list[_Row], path: Path) -> tuple[list[int], list[_Row]]:
    """Which columns hold x, y and perhaps z, and the rows of goals."""
    for index, (line, cells) in enumerate(rows):
        axes = [match[1].lower() if (match := _AXIS.fullmatch(cell)) else "" for cell in cells]
        if "x" in axes and "y" in axes:
            if any(axes.count(axis) > 1 for axis in "xyz"):
                raise InputError(f"{path}:{line}: a column is named twice; keep one")
            if any(_OTHER_UNIT.match(cell) and not axis for cell, axis in zip(cells, axes, strict=True)):
                raise InputError(f"{path}:{line}: give x, y and z in metres, not {cells[:4]}")
            if heading := next(filter(_HEADING.match, cells), ""):
                raise InputError(
                    f"{path}:{line}: goals in a file have no {heading[:80]!r}; "
                    "delete that column, or send the goals as a PoseArray"
                )
            _check_width(rows[index + 1 :], len(cells), path)
            return [axes.index(axis) for axis in "xyz" if axis in axes], rows[index + 1 :]
        if _holds_data(cells):
            if len(cells) not in (2, 3):
                raise InputError(
                    f"{path}:{line}: expected x, y and perhaps z, not {len(cells)} values; add a header "
                    "row that names those columns, or put semicolons between numbers with decimal commas"
                )
            _check_width(rows[index:], len(cells), path)
            return list(range(len(cells))), rows[index:]
        if _is_another_table(cells):
            raise InputError(f"{path}:{line}: put the same separator between the values as in the last row")
        if len(cells) > 1 and sum(map(bool, cells)) > 1 and _next_is_data(rows, index):
            raise InputError(
                f"{path}:{line}: name the columns x, y and perhaps z, in metres, not {cells[:4]}"
            )
    raise InputError(f"{path}:1: there are no goals in the file")


def _is_another_table(cells: list[str]) -> bool:
    """Whether a row that would pass for a title is a header or a goal, under another separator."""
    text = " ".join(cells)
    pieces, words = [piece.strip() for piece in re.split(r"[\t;|,]", text)], text.split()
    axes = {match[1].lower() for match in map(_AXIS.fullmatch, pieces) if match}
    numbers = sum(_holds_data([piece]) for piece in pieces)
    return axes >= {"x", "y"} or numbers > 1 or all(_holds_data([word]) for word in words)


def _next_is_data(rows: list[_Row], index: int) -> bool:
    """Whether the row is a header: it stands right above numbers, and is as wide as they are."""
    _, below = rows[index + 1] if index + 1 < len(rows) else (0, [])
    return len(below) == len(rows[index][1]) and _holds_data(below)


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
