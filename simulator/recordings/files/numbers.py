"""Numbers as programs, spreadsheets and their locales spell them."""

import math
import re
from collections.abc import Iterable

# What Python prints around a number: np.float64(2.5), tensor(2.5), [2.5], b'103\r\n'.
_WRAPPED = re.compile(r"[\w.]+\(\[?([^()\[\]]*)\]?\)|\[([^\[\]]*)\]|b?'([^'\\]*)(?:\\[rn])*'")
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|1\.#\w+)|na|n/a|none|null|#n/a|#nv|#[\w/]+[!?]|-+|\?+", flags=re.IGNORECASE
)
_SPELLINGS = str.maketrans("−–－．’\xa0\u202f\u2009dD", "---.'   ee")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SMALL_WHOLE = re.compile(r"[+-]?\d{1,3}")


def number(cell: str, mark: str) -> float | None:
    """The cell's value, given the decimal mark. NaN if it stands for a missing value; None if it is text."""
    cell = _bare(cell)
    if _NUMBERS[mark].fullmatch(spelled := cell.translate(_SPELLINGS)):
        return float(re.sub(r"[' ,]" if mark == "." else r"[' .]", "", spelled).replace(",", "."))
    return math.nan if not cell or _MISSING.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Whether the cell holds a number with either decimal mark."""
    return any(pattern.fullmatch(_bare(cell).translate(_SPELLINGS)) for pattern in _NUMBERS.values())


def decimal_mark(cells: Iterable[str]) -> tuple[str, str | None]:
    """The decimal mark that these cells use, and a cell that would read otherwise if that is in doubt."""
    bare = [_bare(cell).translate(_SPELLINGS) for cell in cells]
    fitting = {
        mark: sum(bool(pattern.fullmatch(cell)) for cell in bare) for mark, pattern in _NUMBERS.items()
    }
    if fitting["."] != fitting[","]:
        return max(fitting, key=fitting.__getitem__), None
    grouped = [cell for cell in bare if _ONE_GROUP.fullmatch(cell)]
    if not grouped:
        return ".", None
    # Every mark has three digits after it. A program that writes 987 beside 1,023 is grouping thousands.
    mark = grouped[0][-4]
    whole = [abs(int(cell)) for cell in bare if _SMALL_WHOLE.fullmatch(cell)]
    if max(whole, default=0) >= 100:
        return ("." if mark == "," else ","), grouped[0]
    return mark, grouped[0] if mark == "," else None


def _bare(cell: str) -> str:
    cell = cell.strip()
    while wrapped := _WRAPPED.fullmatch(cell):
        cell = wrapped[wrapped.lastindex or 0].strip()
    return cell
