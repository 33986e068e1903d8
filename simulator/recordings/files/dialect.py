"""How a text table separates its cells."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simulator.recordings.files.numbers import is_number

BLANKS = " "

_ONE_COMMA = re.compile(r"\s*([+\-−]?\d+),(\d+)(?:[eE][+-]?\d+)?\s*")
_ZERO_PADDED = re.compile(r"0\d")
_ONE_LABEL = re.compile(r"\s*\S+\s*(?:[(\[/].*)?")
_BETWEEN_BLANKS = re.compile(r'"([^"]*)"|([^ \t]+)')


def split(line: str, delimiter: str) -> list[str]:
    """The line's cells. Brackets around the line, as Python prints a list, are dropped."""
    line = line.strip(" ").removesuffix("],").lstrip("[").rstrip("]")
    if delimiter == BLANKS:
        return [quoted or plain for quoted, plain in _BETWEEN_BLANKS.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def delimiter_of(body: Sequence[str], above: Sequence[str], path: Path, wants_column: bool) -> str:
    """The delimiter of lines of numbers, which have the lines `above` as their title and header."""

    def in_most(delimiter: str) -> bool:
        return 2 * sum(len(split(line, delimiter)) > 1 for line in body) > len(body)

    for delimiter in ";\t|":
        pads_commas = delimiter == "\t" and any(",\t" in line or "\t," in line for line in body)
        if in_most(delimiter) and not pads_commas:
            return delimiter
    if not in_most(","):
        return BLANKS
    words = [word for line in body for word in split(line, BLANKS)]
    if sum(map(is_number, words)) < 0.9 * len(words):
        return ","
    # Here every comma may be a decimal comma.
    if len(words) > 1.5 * len(body) or not _two_columns(body, above, path, wants_column):
        return BLANKS
    return ","


def _two_columns(body: Sequence[str], above: Sequence[str], path: Path, wants_column: bool) -> bool:
    """Whether lines like `12,5` hold two whole numbers, and not one with a decimal comma."""
    halves = [match.groups() for line in body if (match := _ONE_COMMA.fullmatch(line))]
    header = split(above[-1], ",") if above else []
    if len(header) == 1 and _ONE_LABEL.fullmatch(header[0]):
        return False
    if 2 * len(halves) < len(body) or any(_ZERO_PADDED.match(first) for first, _ in halves):
        return True  # 12,103.5 is far likelier to be two cells than a number with its thousands marked
    if any(_ZERO_PADDED.match(second) for _, second in halves):
        return False
    firsts = np.array([float(first.replace("−", "-")) for first, _ in halves])
    if len(header) == 2 or (len(firsts) > 3 and np.all(np.diff(firsts) > 0)):
        return True
    if len(halves) < 0.95 * len(body):  # a spreadsheet drops the comma of a whole number
        return False
    if wants_column:
        return True
    raise ValueError(
        f"{path}: {body[0].strip()!r} may be two columns, or one number with a decimal comma. "
        "Pick a column with --column 1 or 2, or put a one-word header above the numbers."
    )
