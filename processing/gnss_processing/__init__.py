"""The science of GNSS Commons: logs in, analyses out. No Django, no network.

The names here are the package's public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "Analysis": "core.analysis",
    "Log": "core.log",
    "Options": "core.options",
    "Point": "core.geodesy",
    "Products": "products",
    "UnreadableFile": "core.flags",
    "analyse": "pipeline",
    "analyse_network": "network",
    "load_products": "products",
    "read_log": "readers",
    "read_track": "readers",
    "station_from": "network",
    "write_rinex": "writers.rinex",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
