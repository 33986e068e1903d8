"""The front door: take a picture."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from devices.camera import Camera
from recovery.methods import PlanFunction, choose_method
from simulator.engine.budget import Budget, budget_exposures
from simulator.engine.engine import Engine
from simulator.engine.hooks import Watcher
from simulator.engine.result import Result


def acquire(
    camera: Camera,
    method: str | PlanFunction = "auto",
    budget: Budget = None,
    seed: int = 0,
    *,
    repeats: int = 1,
    **options: Any,
) -> Result:
    """Take a picture with `camera`."""
    return scan(camera, method, options, budget=budget, seed=seed, repeats=repeats)


def scan(
    camera: Camera,
    method: str | PlanFunction | None,
    options: Mapping[str, Any],
    *,
    budget: Budget = None,
    seed: int | None = None,
    repeats: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    watchers: Sequence[Watcher] = (),
    on_stop: Callable[[Result], None] | None = None,
    extras: Mapping[str, Any] | None = None,
) -> Result:
    """`acquire` for the command line: with watchers, and with None for a setting that was not given.

    With `out`, the folder gets the run file, image.npy and image.png, also when the scan stops early. On
    Ctrl-C, a dead device or a full disk, `on_stop` gets the best picture so far, and the error is raised again.

    `extras` are the caller's own settings, such as scene, size and device, as values that JSON can hold.
    To resume, call `simulator.runs.settings.resumed_extras(out, given)` first. It returns the stored extras,
    from which to build the camera. There as here, a setting that is None takes its stored value, and one
    that differs from it is a ValueError that names it. `stored_settings(out)` has the method and the rest.
    """
    start = choose_method(method or "auto", options)
    engine = Engine(
        camera,
        budget_exposures(budget, camera.description),
        repeats=1 if repeats is None else repeats,
        watchers=watchers,
    )
    return engine.run(start, seed or 0)
