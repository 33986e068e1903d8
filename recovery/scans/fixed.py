"""What all fixed scans share: one round, as long as the budget allows, alike on every channel."""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace

from devices.arrays import Shape
from devices.pace import in_hadamard_scan
from devices.queries.base import Queries
from devices.queries.flat import Flat
from recovery.plan import Estimate, Plan, Round, Setup
from recovery.solvers import Solver, solve

# Where the camera's pace is a guess, a first round with this share of the time puts it to the test.
_TRIAL_SHARE = 1 / 3

Part = Callable[[int, int], list[Queries]]
"""`part(start, stop)` gives a scan's queries from number `start` up to `stop`."""


def fixed_scan(setup: Setup, part: Part, length: int, solver: Solver) -> Plan[Estimate]:
    """Take as many of the scan's `length` queries as the budget allows, and solve."""
    done = 0
    trial = setup
    if setup.clock and not setup.clock.pace.exact:  # a stack of frames can't be stopped once it is too slow
        trial = replace(setup, remaining=lambda: math.ceil(_TRIAL_SHARE * setup.remaining()))

    def next_queries(count: int) -> list[Queries]:
        return part(done, done + count)

    while True:
        asked, count = affordable(setup if done else trial, next_queries, length - done)
        if count or not done:
            yield Round(*asked)
        done += count
        # Only a budget in time can have some left, as the camera's pace becomes better known.
        if not (setup.clock and count):
            break
    return Estimate(solve(setup.known(), solver), complete=done == length)


def total_then(shape: Shape, patterns: Callable[[slice], Queries]) -> Part:
    """A scan whose first query is the all-on frame, so that each signed pattern then costs one exposure."""
    return lambda start, stop: [*[Flat(shape)] * (start == 0), patterns(slice(max(start, 1), stop))]


def affordable(setup: Setup, first: Callable[[int], list[Queries]], most: int) -> tuple[list[Queries], int]:
    """The longest start of a scan that the budget pays for on every channel, and its length."""

    def on_every_channel(count: int) -> list[Queries]:
        sets = first(count) if count else []
        return [replace(q, channel=c) for c in range(setup.camera.separate_channels) for q in sets]

    def price(count: int) -> int:
        return setup.price(*on_every_channel(count))

    room = setup.remaining()
    if setup.clock and in_hadamard_scan(first(most)):
        room *= setup.clock.pace.each() / setup.clock.pace.each(stored=True)
    count = bisect.bisect_right(range(most + 1), room, key=price) - 1
    return on_every_channel(count), count
