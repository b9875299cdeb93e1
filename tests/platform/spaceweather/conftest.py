from functools import cache

import pytest

from gnss_processing.simulation import Ramp, files
from tests.network_scenes import RING, simulations


@cache
def _files(start):
    made = simulations(RING, start=start, duration_s=3600, systems="G", faults={"A": (Ramp(1800, 90, rate_mps=0.01),)})
    return {name: files(each) for name, each in made.items()}


@pytest.fixture
def send_station(send):
    """Upload one of RING's stations. A sees a front at 10:30. `real` takes the simulator's mark off the file."""

    def upload(name, *, start="2024-03-20T10:00:00", real=False, marker=None, **fields):
        made = _files(start)[name]
        lines = [line for line in made.log.split(b"\n") if not (real and b"simulated" in line.lower())]
        if marker is not None:
            lines = [marker.encode().ljust(60) + b"MARKER NAME" if b"MARKER NAME" in line else line for line in lines]
        fields = {"visibility": "open", "motion": "static"} | fields
        return send(b"\n".join(lines), made.name, products=[made.navigation], **fields)

    return upload
