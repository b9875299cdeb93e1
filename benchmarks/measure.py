"""What the benchmarks share: where the real files are, and timers."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float | None = None

    def __str__(self) -> str:
        memory = "" if self.peak_mb is None else f", {self.peak_mb:.0f} MB"
        return f"{self.wall_s:.3f} s ({self.cpu_s:.3f} s of CPU{memory})"


def time_call(call: Callable[[], object], repeats: int = 3) -> Cost:
    """The quickest of several calls in this process."""
    costs = []
    for _ in range(repeats):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        call()
        costs.append(Cost(time.perf_counter() - wall_s, time.process_time() - cpu_s))
    return min(costs, key=lambda cost: cost.wall_s)


def time_command(command: Sequence[str | Path]) -> Cost:
    """One run of a program, with its peak memory. Its output is thrown away."""
    started_s = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
