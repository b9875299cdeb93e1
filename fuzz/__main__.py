"""Fuzz one reader with Atheris (`pip install atheris`): `python -m fuzz TARGET [--seconds N] [--work DIR]`.

Numba is switched off, so that its loops give coverage and have their indexes checked. Warnings count as faults.
Each new kind of fault is printed, and its input saved in the work folder; the exit status tells if there was any.
"""

import argparse
import importlib
import os
import pkgutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import atheris
import numba
import numpy as np
import psutil

RESTART_AT_BYTES = 1_000_000_000  # under Atheris the process grows with each run; the corpus on disk carries over


def interpreted(**options: object) -> Callable[..., Any]:
    """Stands in for `numba.njit`. The file's bytes become Python's integers, which widen as they do in Numba."""

    def widened(value: Any) -> Any:
        is_text = isinstance(value, np.ndarray) and value.dtype == np.uint8 and not value.flags.writeable
        return value.tolist() if is_text else value

    return lambda function: lambda *arguments: function(*map(widened, arguments))


numba.njit = interpreted

with atheris.instrument_imports(include=["gnss_processing"], exclude=["gnss_processing.core"]):
    for package in map(importlib.import_module, ("gnss_processing.readers", "gnss_processing.products")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)

from fuzz.targets import TARGETS  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir(), "gnss-commons-fuzz"))
    args = parser.parse_args()
    target, corpus = TARGETS[args.target], args.work / args.target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        target.read(seed)  # a seed that is refused would lead nowhere
        (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")
    faults: set[tuple[str, int | None]] = set()
    runs, end_s = 0, time.monotonic() + args.seconds

    def run(data: bytes) -> None:
        nonlocal runs
        runs += 1
        try:
            target(data)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            frame = next(each for each in reversed(frames) if "site-packages" not in each.filename)
            if (frame.filename, frame.lineno) not in faults:
                faults.add((frame.filename, frame.lineno))
                (path := args.work / f"fault-{args.target}-{len(faults)}").write_bytes(data)
                print(f"{path}: {frame.filename}:{frame.lineno}: {error!r:.200}", flush=True)
        left_s = round(end_s - time.monotonic())
        if left_s <= 0 or psutil.Process().memory_info().rss > RESTART_AT_BYTES:
            print(f"{args.target}: {runs} runs, {len(faults)} kinds of fault", flush=True)
            if left_s > 0 and not faults:
                signal.setitimer(signal.ITIMER_REAL, 0)  # libFuzzer's would outlive its handler
                os.execv(sys.executable, [sys.executable, "-m", "fuzz", *sys.argv[1:], f"--seconds={left_s}"])
            os._exit(bool(faults))  # libFuzzer's own exit would always be 0

    limits = ["-timeout=20", "-rss_limit_mb=2000", "-max_len=6000", f"-artifact_prefix={args.work}/{args.target}-"]
    atheris.Setup([sys.argv[0], str(corpus), *limits], run)
    atheris.Fuzz()


main()
