"""Compilation of the inner loops, and numerical helpers that several layers share."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted
from platformdirs import user_cache_path

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])
# For our own processes: by default, a fifth of importing and compiling goes to collecting garbage.
COLLECTION_THRESHOLD = 100_000


@cache
def _digest(module: str) -> str:
    """Of a module's source, and of the kernels and constants that it imports."""
    names = vars(sys.modules[module])
    files = [Path(file) for file in (__file__, names.get("__file__", ""))]
    parts = [file.read_text(encoding="utf-8") for file in files if file.is_file()]
    for value in list(names.values()):
        if isinstance(value, int | float):
            parts.append(repr(value))
        elif is_jitted(value) and value.__module__ != module:
            parts.append(_digest(value.__module__))
        elif isinstance(value, ModuleType) and any(map(is_jitted, list(vars(value).values()))):
            parts.append(_digest(value.__name__))
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def _cache_folder(function: Callable[..., Any]) -> Path:
    # numba misses a change to a callee in another file, so the folder's name follows those too.
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("volkit") / "kernels"
    return Path(root) / _digest(function.__module__)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    config: Any = numba.config
    default, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder(function))
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write: compile in each process instead
        return numba.njit(**options)(function)
    finally:
        config.CACHE_DIR = default


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running."""
    return _compiled(function, fastmath={"contract"})


def fast_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they can use vector instructions."""
    return _compiled(function, fastmath={"contract", "reassoc", "nsz", "arcp"})


def inlined(function: Function) -> Function:
    """Code that is pasted into each kernel that calls it."""
    return _compiled(function, inline="always")


def before_compiling(tell: Callable[[], None]) -> None:
    """Call `tell` once, when the first kernel that is not on disk yet is about to be compiled."""
    waiting = [tell]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            while waiting:
                waiting.pop()()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def jacobian(function: Callable[[Array], Any], x: Array, step: Array | float = 1e-5) -> Array:
    """Central differences of a cheap, smooth function: one row per output, one column per x."""
    steps = np.broadcast_to(step, x.shape)
    columns = [
        (np.atleast_1d(function(x + shift)) - np.atleast_1d(function(x - shift))) / (2 * size)
        for shift, size in zip(np.diag(steps), steps, strict=True)
    ]
    return np.column_stack(columns) if columns else np.empty((np.size(function(x)), 0))
