"""The method `spots`."""

import numpy as np

from devices.queries.listed import Pixels
from recovery.plan import Estimate, Plan, Round, Setup
from recovery.spots.hints import DEFAULT_EPSILON, Ending, Hints
from recovery.spots.light.search import light_search
from recovery.spots.signed.search import signed_search

# Up to this many pixels, reading them all is about as cheap as a search.
_RASTER_PIXELS = 32


def spots(setup: Setup, *, k: int | None = None, epsilon: float | None = None) -> Plan[Estimate]:
    """Find the few points that stand out of a scene, and stop when nothing else does.

    Args:
        setup: the camera and the budget.
        k: about how many points there are. It saves exposures, and a wrong one loses no clear point.
        epsilon: how small a point may be left out: the error should be at most 1 + ε times the size of
            everything but the points. 0.1 if not given.
    """
    hints = Hints(k, DEFAULT_EPSILON if epsilon is None else epsilon)
    if setup.pixels <= _RASTER_PIXELS:
        every = Pixels(setup.shape, np.arange(setup.pixels))
        (answers,) = yield Round(every, preview=lambda known: known.adjoint(known.values))
        return Estimate(answers.values.reshape(setup.shape))
    search = signed_search if setup.camera.levels is None else light_search
    image, ending = yield from search(setup, hints)
    return Estimate(image, complete=ending is not Ending.OUT_OF_BUDGET, note=ending.value)
