"""Text and TOML files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

MAX_TOML_BYTES = 1 << 20

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, *, max_bytes: int) -> str:
    """The file's text, with every kind of line end turned into a newline."""
    if (size := path.stat().st_size) > max_bytes:
        raise ValueError(f"{path} holds {size:,} bytes; the limit for such a file is {max_bytes:,}.")
    raw = path.read_bytes()
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        # Windows' legacy code page. Numbers and keys are ASCII, so a wrong guess can only touch labels.
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    """The file's table. A syntax error names the file and the line."""
    try:
        return tomllib.loads(read_text(path, max_bytes=MAX_TOML_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:256]
    if head.count(0) > len(head) // 3:  # UTF-16 with no mark: every other byte of ASCII text is zero
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8"
