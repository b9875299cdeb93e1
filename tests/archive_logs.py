"""Logs for the archive's tests: simulated, but written without the mark, so that they pass for real ones."""

import dataclasses
import io
import os
import zlib
from collections import Counter

import pyarrow.parquet as pq

from gnss_processing.core.geodesy import Point
from gnss_processing.simulation import files, simulate

HOME = Point(52.123456, 5.234567, 48.0)
_CALLS = Counter()


def _next_seed():
    """The same for a test's nth sample, whichever tests ran before it."""
    test = os.environ.get("PYTEST_CURRENT_TEST", "")
    _CALLS[test] += 1
    return zlib.crc32(f"{test} {_CALLS[test]}".encode())


@dataclasses.dataclass(frozen=True)
class Sample:
    simulation: object
    log: bytes
    navigation: bytes
    track: bytes

    @property
    def fields(self):
        """What the `send` fixture takes beside the log, to have it measured against its truth."""
        truth = {"truth_file": self.track} if self.track else {"truth": str(self.simulation.truth)}
        return truth | {"products": [self.navigation] if len(self.simulation.log.observations) else []}


def sample(format="nmea", *, simulated=False, **scenario):
    """A log that no other call gives. By default two minutes of fixes at HOME, or ten of raw measurements."""
    usual = {} if format == "rinex" else {"raw": False, "duration_s": 120, "interval_s": 1}
    simulation = simulate(**{"position": HOME, "seed": _next_seed(), **usual, **scenario})
    simulation = dataclasses.replace(simulation, log=dataclasses.replace(simulation.log, simulated=simulated))
    written = files(simulation, format)
    return Sample(simulation, written.log, written.navigation, written.track)


def body(response):
    assert response.status_code in (200, 206), response.content
    return b"".join(response.streaming_content) if response.streaming else response.content


def table(client, url):
    return pq.ParquetFile(io.BytesIO(body(client.get(url)))).read()


def publish(send, format="nmea", scenario=None, *, truth=True, simulated=False, **fields):
    """Send a sample through the `send` fixture, as open unless told. Returns its upload."""
    made = sample(format, simulated=simulated, **(scenario or {}))
    given = made.fields if truth else {"products": made.fields["products"]}
    upload = send(made.log, **{"visibility": "open", **given, **fields})
    assert upload.status == "published", upload.reason
    return upload


def record(client, upload):
    response = client.get(f"/api/v1/datasets/{upload.pk}/")
    assert response.status_code == 200, response.content
    return response.json()
