"""What the user says of a recording."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from devices.arrays import Shape
from devices.spelling import unknown_name

NAMED_PATTERNS = ("hadamard", "walsh", "haar", "raster")
PAIRS = ("dark-lit", "lit-dark", "plus-minus")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The flags of `monopixel reconstruct FILE`; docs/recordings.md explains each."""

    patterns: str
    shape: Shape | None = None
    order: str | None = None
    levels: int | None = None
    var: str | None = None
    patterns_var: str | None = None
    column: tuple[str, ...] = ()
    pairs: str | None = None
    column_major: bool = False
    lag: int | Literal["auto"] = 0
    offset: float | None = None

    def __post_init__(self) -> None:
        if not self.named and not Path(self.patterns).exists():
            unknown = unknown_name("patterns", self.patterns, NAMED_PATTERNS)
            raise ValueError(f"{unknown} Nor is there such a file or folder.")
        if self.order and self.patterns not in ("hadamard", "walsh"):
            raise ValueError("--order is for --patterns hadamard or walsh.")
        if self.levels is not None and self.patterns != "haar":
            raise ValueError("--levels is for --patterns haar.")
        if self.patterns_var and self.named:
            raise ValueError("--patterns-var is for patterns in a .npz or .mat file.")
        if len(self.column) > (2 if self.pairs else 1):
            raise ValueError("Give --column once, or twice with --pairs for a pair's two readings.")
        if self.offset is not None and not math.isfinite(self.offset):
            raise ValueError(f"--offset must be a number; got {self.offset}.")

    @property
    def named(self) -> bool:
        return self.patterns in NAMED_PATTERNS
