"""The front door: take a picture."""

from typing import Any

from devices.camera import Camera
from recovery.methods import PlanFunction, choose_method
from simulator.engine.budget import Budget, budget_exposures
from simulator.engine.engine import Engine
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
    """Take a picture with `camera`.

    Args:
        camera: a `SimulatedCamera`, a `FunctionCamera`, or what `open_device` returns.
        method: a name from `monopixel methods`, or your own generator function of a `Setup`.
        budget: the most exposures to take, calibration included; a share of a raster scan such as "10%";
            or None for the method's own stopping rule.
        seed: fixes every random choice of the method.
        repeats: how many times each frame is read. Each reading is an exposure.
        **options: the method's own: k, epsilon, p, basis, order, rounds, solver.
    """
    start = choose_method(method, options)
    return Engine(camera, budget_exposures(budget, camera.description), repeats=repeats).run(start, seed)
