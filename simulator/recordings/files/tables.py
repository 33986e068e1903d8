"""Tables of numbers in text files, as people really save them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from devices.arrays import Array
from devices.text_files import read_text
from simulator.recordings.files.dialect import BLANKS, delimiter_of, split
from simulator.recordings.files.numbers import decimal_mark, number
from simulator.recordings.files.rows import WORD, RowShape, holds_number, numeric_columns

MAX_TEXT_BYTES = 1 << 28

# The dialect is judged by about this many characters, taken from all over the file.
_SAMPLE_CHARACTERS = 20_000
# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|NV\b|[\w/]+[!?])|%|//|```)')
_EMPTY = re.compile(r'[\s,;|\[\]\0]*|\s*""(?:[,;\t]"")+\s*')
_BROKEN_LINE = re.compile(
    r'^(?:[^"\n]*"[^"\n]*")*+(?:[^"\n]*[,;\t])?"[^"\n]*(?:\n[^"\n]*){1,5}"(?:[,;\t].*)?$', flags=re.MULTILINE
)


@dataclass(frozen=True, eq=False)
class Table:
    """A file's numbers.

    Attributes:
        values: (rows, columns), with NaN where a cell holds no finite number.
        numeric: the columns that hold numbers, counted from 0.
        headers: the rows of labels above them.
        lines: the number and the text of each row's line.
        warnings: where the file could be read in another way.
        doubtful_title: names the line above a single column, if that may be a garbled first reading.
    """

    path: Path
    values: Array
    numeric: list[int]
    headers: Sequence[Sequence[str]] = ()
    lines: Sequence[tuple[int, str]] = ()
    warnings: Sequence[str] = ()
    doubtful_title: str = ""

    def columns(self, chosen: Sequence[int]) -> Array:
        """These columns, unless a value in them is missing."""
        values = self.values[:, chosen]
        if len(bad := np.flatnonzero(~np.isfinite(values).all(axis=1))):
            if not self.lines:
                raise ValueError(f"{self.path} holds NaN or infinity, first in row {bad[0] + 1:,}.")
            line, text = self.lines[bad[0]]
            others = f" ({len(bad) - 1:,} more like it follow)" if len(bad) > 1 else ""
            raise ValueError(
                f"{self.path}, line {line}: {text.strip()[:60]!r} is cut, garbled or lacks a number{others}. "
                "Mend it: leaving it out would shift every later reading."
            )
        return values

    def find(self, choice: str) -> int:
        """The column with this header, or this number counted from 1."""
        named = {i for row in self.headers for i, label in enumerate(row) if _same(label, choice)}
        if choice.strip().isdecimal():
            named = {int(choice) - 1}
        if len(named) != 1 or not named <= set(self.numeric):
            amount = "several columns" if len(named) > 1 else "no column of numbers"
            raise ValueError(f"{self.path} has {amount} called {choice!r}. The choices: {self.choices}.")
        return named.pop()

    @property
    def choices(self) -> str:
        names = [f"{i + 1} ({self.headers[0][i]})" if self.headers else str(i + 1) for i in self.numeric]
        return ", ".join(names if len(names) <= 12 else [*names[:10], "…", names[-1]])


def read_table(path: Path, *, wants_column: bool = False) -> Table:
    """The table in a text file. Empty rows, comments and a title are passed over; a bad line never is."""
    text = read_text(path, max_bytes=MAX_TEXT_BYTES)
    if text.startswith(("PK\x03\x04", "ÐÏ")) or text[:1000].count("\0") > 20:
        raise ValueError(f"{path} is not text. Save the readings as CSV, .npy, .npz or .mat.")
    lines = _numbered_lines(text)
    rows = [(place, line) for place, line in lines if not _COMMENT.match(line)]
    texts = [line for _, line in rows]
    shape, warnings = _row_shape(texts, path, wants_column)
    start = shape.first_row(texts)
    values = np.empty((len(rows) - start, shape.width))
    for index, line in enumerate(texts[start:]):
        values[index] = shape.values(line)

    above = [line for _, line in takewhile(lambda each: each[0] < rows[start][0], lines)]
    labels = (_labels(line, shape) for line in above)
    headers = [row for row in labels if len(row) >= shape.width and all(row[1 : shape.width])]
    numeric, doubtful = shape.numeric, ""
    if len(numeric) > 1 and headers and not headers[-1][0] and (np.diff(values[:, 0]) == 1).all():
        numeric = [i for i in numeric if i]  # the unnamed index that pandas and R write
    elif start and shape.width == 1 and (holds_number(texts[start - 1]) or texts[start - 1] == '""'):
        doubtful = f"line {rows[start - 1][0]}: {texts[start - 1][:60]!r}"
        warnings.append(f"Taken for part of the title, {doubtful}.")
    return Table(path, values, numeric, headers[::-1], rows[start:], warnings, doubtful)


def _numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not empty, counted from 1. One that a quoted text breaks is joined up again."""
    if '"' in text:
        text = _BROKEN_LINE.sub(lambda line: line[0].replace("\n", " ") + "\n" * line[0].count("\n"), text)
    return [(place, line) for place, line in enumerate(text.split("\n"), 1) if not _EMPTY.fullmatch(line)]


def _row_shape(lines: Sequence[str], path: Path, wants_column: bool) -> tuple[RowShape, list[str]]:
    sample = lines[:: max(1, min(sum(map(len, lines)) // _SAMPLE_CHARACTERS, len(lines) // 8))]
    body = [line for line in sample if not WORD.search(line)]
    if 2 * len(body) < len(sample):  # each row has a label or a time
        body = [line for line in sample if re.search(r"\d", line)]
    above = [line for line in lines[:100] if WORD.search(line) and line not in body]
    delimiter = delimiter_of(body, above, path, wants_column)
    cells = [split(line, delimiter) for line in body]
    numeric, width = numeric_columns(cells)
    if not numeric:
        raise ValueError(f"{path} holds no table of numbers.")
    mark, doubtful = decimal_mark(row[i] for row in cells for i in numeric if i < len(row))
    warnings = [f"{doubtful!r} was read as {number(doubtful, mark):g}."] if doubtful else []
    return RowShape(delimiter, mark, width, numeric), warnings


def _labels(line: str, shape: RowShape) -> list[str]:
    if comment := _COMMENT.match(line):
        line = line[comment.end() :]
    if shape.delimiter == BLANKS and shape.width == 1:
        return [line.strip().strip('"')]
    return [cell.strip() for cell in split(line, shape.delimiter)]


def _same(label: str, choice: str) -> bool:
    return label.casefold().split() == choice.casefold().split()
