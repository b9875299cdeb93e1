"""Child processes that end when we do, however we end."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gnss_commons.embedded.errors import StartError

_PR_SET_PDEATHSIG = 1
_LOG_LIMIT_BYTES = 50 << 20


@dataclass
class Child:
    name: str
    command: Sequence[str | Path]
    log: Path
    stop_signal: int = signal.SIGTERM
    orphan_signal: int = signal.SIGKILL  # what it gets if we are killed
    patience_s: float = 5  # between the stop signal and SIGKILL
    options: dict[str, Any] = field(default_factory=dict)  # for Popen
    process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self._kill_group()  # a dead child's own children would hold its port or its files
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,  # so that Ctrl-C reaches only us, and we stop things in order
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, self.orphan_signal)) if prctl else None,
                **self.options,
            )

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until(self, ready: Callable[[], bool], timeout_s: float = 120) -> None:
        deadline_s = time.monotonic() + timeout_s
        while not ready():
            if not self.alive or time.monotonic() > deadline_s:
                raise StartError(f"The {self.name} did not start. The end of {self.log} says:\n{self.last_words()}")
            time.sleep(0.05)

    def last_words(self) -> str:
        with self.log.open("rb") as log:
            log.seek(max(self.log.stat().st_size - 2000, 0))
            return "\n".join(log.read().decode(errors="replace").splitlines()[-8:])

    def rotate_log(self) -> None:
        """Keep the log bounded. The child appends, so it carries on at the start of the emptied file."""
        with suppress(OSError):
            if self.log.stat().st_size > _LOG_LIMIT_BYTES:
                self.log.with_suffix(".old").write_bytes(self.log.read_bytes())
                os.truncate(self.log, 0)

    def ask_to_stop(self) -> None:
        if self.process and self.alive:
            self.process.send_signal(self.stop_signal)

    def wait_for_stop(self) -> None:
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(self.patience_s)
            self._kill_group()

    def stop(self) -> None:
        self.ask_to_stop()
        self.wait_for_stop()

    def _kill_group(self) -> None:
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None
