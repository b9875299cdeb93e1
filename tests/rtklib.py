"""RTKLIB's single-point solution, set as for station-days.tsv."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from gnss_processing.core.time import gps_from_calendar

SINGLE_POINT = """\
pos1-posmode=single
pos1-elmask=10
pos1-ionoopt=brdc
pos1-tropopt=saas
pos1-navsys=45
pos1-posopt5=on
"""

needs_rtklib = pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed")


_TRACED = re.compile(r"4 (\S+ \S+) sat= ?(\d+) rs= *(\S+) +(\S+) +(\S+) dts= *(\S+)")
_SATELLITES = [0] + [100 * system + n + 1 for system, count in enumerate((32, 27, 36), 1) for n in range(count)]
_SATELLITES += [*range(501, 511), *range(401, 464)]  # by RTKLIB's own numbers


def traced_states(folder, log, navigation, moment):
    """The satellites that RTKLIB places at one epoch, each with its GPS time of sending, position and clock."""
    (folder / "rtklib.conf").write_text(SINGLE_POINT.replace("=45", "=61"))
    span = ["-ts", *moment.split(), "-te", *moment.split()]
    command = ["rnx2rtkp", "-k", "rtklib.conf", "-x", "4", *span, "-o", "out.pos", log, navigation]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    rows = [row for row in _TRACED.findall((folder / "out.pos.trace").read_text()) if float(row[2])]
    values = np.array([row[2:] for row in rows], float)
    time_ns = gps_from_calendar([row[0].replace("/", "-").replace(" ", "T") for row in rows])
    return np.array([_SATELLITES[int(row[1])] for row in rows]), time_ns, values[:, :3], 1e-9 * values[:, 3]
