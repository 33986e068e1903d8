"""Tables of numbers in text files, as people really save them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices.arrays import Array
from devices.text_files import read_text
from simulator.recordings.files.dialect import BLANKS, delimiter_of, split
from simulator.recordings.files.numbers import decimal_mark, is_number, number

MAX_TEXT_BYTES = 1 << 28

# The dialect is judged by about this many characters, taken from all over the file.
_SAMPLE_CHARACTERS = 20_000
# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|NV\b|[\w/]+[!?])|%|//)')
_EMPTY = re.compile(r'[\s,;|\[\]\0]*|\s*""(?:[,;\t]"")+\s*')
_WORD = re.compile(r"[^\W\d_]{2}|^\s*[^\W\d_]|\d[-/.:]\d+[-/.:]\d")
_PLAIN = re.compile(r"[\d\s.,;|eE+-]*", flags=re.ASCII)


@dataclass(frozen=True, eq=False)
class Table:
    """A file's numbers.

    Attributes:
        values: (rows, columns), with NaN where a cell holds no finite number.
        numeric: the columns that hold numbers, counted from 0.
        headers: the rows of labels above them.
        lines: the number and the text of each row's line.
        doubt: a warning, if the numbers could be read in another way.
    """

    path: Path
    values: Array
    numeric: list[int]
    headers: Sequence[Sequence[str]] = ()
    lines: Sequence[tuple[int, str]] = ()
    doubt: str | None = None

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
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if not _EMPTY.fullmatch(line)]
    rows = [(i, line) for i, line in lines if not _COMMENT.match(line)]
    sample = [line for _, line in rows[:: max(1, min(len(text) // _SAMPLE_CHARACTERS, len(rows) // 8))]]
    body = [line for line in sample if not _WORD.search(line)]
    if 2 * len(body) < len(sample):  # each row has a label or a time
        body = [line for line in sample if re.search(r"\d", line)]
    above = [line for _, line in rows[:100] if _WORD.search(line) and line not in body]
    delimiter = delimiter_of(body, above, path, wants_column)
    cells = [split(line, delimiter) for line in body]
    numeric, width = _numeric_columns(cells)
    if not numeric:
        raise ValueError(f"{path} holds no table of numbers.")
    mark, doubtful = decimal_mark(row[i] for row in cells for i in numeric if i < len(row))
    shape = _RowShape(delimiter, mark, width, numeric)

    start = next((i for i, (_, line) in enumerate(rows) if not shape.is_heading(line)), len(rows) - 1)
    headings = [
        shape.labels(line) for i, line in lines[: start + len(lines) - len(rows)] if i < rows[start][0]
    ]
    headers = [labels for labels in headings if len(labels) >= width and all(labels[1:width])]
    values = np.empty((len(rows) - start, width))
    for row, (_, line) in zip(values, rows[start:], strict=True):
        row[:] = shape.values(line)
    steps = np.diff(values[:, 0])
    if width > 1 and headers and not headers[-1][0] and (steps == 1).all():
        numeric = [i for i in numeric if i]  # the unnamed index that pandas and R write
    doubt = doubtful and f"{doubtful!r} in {path} was read as {number(doubtful, mark):g}."
    return Table(path, values, numeric, [row[:width] for row in reversed(headers)], rows[start:], doubt)


@dataclass(frozen=True)
class _RowShape:
    delimiter: str
    mark: str
    width: int
    numeric: list[int]

    def labels(self, line: str) -> list[str]:
        line = _COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line
        if self.delimiter == BLANKS and self.width == 1:
            return [line.strip().strip('"')]
        return [cell.strip() for cell in split(line, self.delimiter)]

    def is_heading(self, line: str) -> bool:
        """Whether a line above the numbers is a title or a header, and not a damaged first row."""
        cells = split(line, self.delimiter)
        counted = [str(i) for i in range(len(cells))]
        if cells == ["", *counted[:-1]] or (len(cells) > 2 and cells == counted):
            return True  # the column numbers that pandas writes
        tested = cells if len(cells) != self.width else [cells[i] for i in self.numeric]
        words = [cell for cell in tested if number(cell, self.mark) is None and _WORD.search(cell)]
        if len(self.numeric) < self.width and len(cells) < self.width and re.match(r"\W*\d", line):
            return False
        return bool(words)

    def values(self, line: str) -> Sequence[float] | float:
        """The row's numbers. All are NaN if it has too few cells, too many numbers, or text for a number."""
        cells = split(line, self.delimiter)
        if self.mark == "." and len(cells) == self.width and _PLAIN.fullmatch(line):
            try:
                return [float(cell) for cell in cells]
            except ValueError:
                pass
        parsed = [number(cell, self.mark) for cell in cells[: self.width]]
        surplus = cells[self.width :]
        if len(cells) < self.width or any(parsed[i] is None for i in self.numeric):
            return np.nan
        if any(cell.strip() if self.delimiter == BLANKS else is_number(cell) for cell in surplus):
            return np.nan
        return [np.nan if value is None else value for value in parsed]


def _numeric_columns(rows: Sequence[Sequence[str]]) -> tuple[list[int], int]:
    """The columns in which most rows have a number, and how many cells most rows fill."""
    filled = Counter(max((i + 1 for i, cell in enumerate(row) if cell.strip()), default=0) for row in rows)
    width = max(filled, key=lambda width: (filled[width], width), default=0)
    numbers = Counter(i for row in rows for i, cell in enumerate(row[:width]) if is_number(cell))
    return sorted(i for i, count in numbers.items() if 2 * count >= len(rows)), width


def _same(label: str, choice: str) -> bool:
    return " ".join(label.casefold().split()) == " ".join(choice.casefold().split())
