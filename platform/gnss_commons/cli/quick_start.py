"""Savings for a command that analyses one log and ends: starting Python's libraries costs more than the analysis."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from typing import Any


def start_quickly() -> None:
    """Load compiled functions from Numba's cache without first starting its compiler, which imports SciPy and more.

    A function that isn't in the cache starts the compiler as usual. If Numba's parts have moved, nothing changes.
    """
    gc.freeze()  # what is imported stays, so no collection need look at it, not even the one at exit
    try:
        from numba.core.caching import Cache
        from numba.core.runtime import rtsys

        load, guard, start_runtime = Cache._load_overload, Cache._guard_against_spurious_io_errors, rtsys.initialize
    except (ImportError, AttributeError):
        return

    def load_overload(cache: Cache, signature: Any, context: Any) -> Any:
        start_runtime(context)
        with guard(cache):
            return load(cache, signature, context)
        return None

    Cache.load_overload = load_overload  # type: ignore[method-assign]


class _NoPandas(MetaPathFinder):
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("pandas is hidden while the tables are written.", name=name)


@contextmanager
def without_pandas() -> Iterator[None]:
    """PyArrow imports pandas, where that is installed, only to ask whether our arrays are its own."""
    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
