"""Progress lines for long commands."""

import time
from collections.abc import Callable


def progress_lines(write: Callable[[str], object], what: str) -> Callable[[int, int], None]:
    """A function of how many are done, of how many, that writes a line every two seconds and at the end."""
    next_s = 0.0

    def report(done: int, total: int) -> None:
        nonlocal next_s
        if done == total or time.monotonic() > next_s:
            next_s = time.monotonic() + 2
            write(f"{done:,} of {total:,} {what}")

    return report
