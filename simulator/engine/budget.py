"""Budgets as users write them."""

import math
import re
from fractions import Fraction
from numbers import Real

from devices.description import Description

MAX_BUDGET = 100_000_000

Budget = int | str | None

_WRITTEN = re.compile(r"\s*(\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})\s*(%?)\s*")


def budget_exposures(budget: Budget, camera: Description) -> int | None:
    """The cap on exposures: `budget` itself, or a share of a raster scan such as "10%", rounded down."""
    if budget is None:
        return None
    amount = None
    if isinstance(budget, str) and (written := _WRITTEN.fullmatch(budget)):
        amount = Fraction(written[1])
        if written[2]:
            amount = Fraction(math.floor(amount * camera.raster_exposures / 100))
    elif isinstance(budget, Real) and not isinstance(budget, bool) and abs(budget) < math.inf:
        amount = Fraction(str(budget))
    if amount is None or amount.denominator != 1:
        raise ValueError(f'A budget is a whole number of exposures or a share such as "10%"; got {budget!r}.')
    if amount < 1:
        raise ValueError(f"A budget of {budget} leaves no exposure. Give at least 1.")
    if amount > MAX_BUDGET:
        raise ValueError(f"A budget of {budget} is past the limit of {MAX_BUDGET:,} exposures.")
    return int(amount)
