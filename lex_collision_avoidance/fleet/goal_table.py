"""Reads goals from a CSV file, as a spreadsheet saves it."""

import re
from pathlib import Path

from ..errors import InputError
from ..sets.vectors import Vec, vec
from .csv_table import read_csv_table
from .limits import MAX_GOALS, in_range
from .text import parse_number

# Arithmetic cannot tell such a row from a goal: the last corner of a square is the sum of the others.
_SUMMARY = re.compile(
    r"(grand |sub-?)?(total[ens]?|totaal|sum|summ?[ae]|somm[ae]|gesamt\w*|ergebnis|итого|合计|合計"
    r"|average|avg|mean|mittelwert|moyenne|promedio)\b",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def load_goals(path: Path) -> tuple[tuple[Vec, ...], int]:
    """The goals in a table, and how many coordinates each has.

    The columns are x, y and perhaps z; with a header, in any order and among others. Rows of text
    above the table and blank rows are passed over. Any other row that is not a goal is an error.
    """
    rows, columns, delimiter = read_csv_table(path)
    if not 1 <= len(rows) <= MAX_GOALS:
        raise InputError(f"{path}:1: list from 1 to {MAX_GOALS} goals, not {len(rows)}")
    for line, cells in rows:
        if label := next((c for i, c in enumerate(cells) if i not in columns and _SUMMARY.match(c)), ""):
            raise InputError(
                f"{path}:{line}: {label[:80]!r} looks like a summary; delete the row, or rename the goal"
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
