"""Spreads compiled work over the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Outcome = TypeVar("Outcome")


def in_slices(work: Callable[[slice], Outcome], count: int, length: int) -> list[Outcome]:
    """`work` on each slice of `length` out of `count` items, in threads.

    The slices don't depend on the number of cores, so neither does the result.
    """
    slices = [slice(start, min(start + length, count)) for start in range(0, count, length)]
    if len(slices) < 2:
        return [work(part) for part in slices]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(work, slices))
