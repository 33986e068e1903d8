"""The decorator for hot loops: compiled by numba, cached on disk, and announced the first time."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_OUR_PACKAGES = ("devices.", "recovery.")


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. It releases the GIL, so threads can share its work."""
    jit = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
    return cast("Function", jit(function))


class _Announcer(event.Listener):  # type: ignore[misc,unused-ignore]
    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.announced and module.startswith(_OUR_PACKAGES):
            self.announced = True
            logging.getLogger("monopixel").warning("Compiling fast loops. Later runs reuse them.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
