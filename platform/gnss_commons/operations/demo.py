"""Simulated uploads for `up --demo`. They take the way of any other upload; their files mark them as simulated."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from gnss_commons.accounts.models import User
from gnss_commons.devices.services import register_device
from gnss_commons.uploads.intake import receive
from gnss_processing.core.geodesy import Point
from gnss_processing.simulation import Front, Ionosphere, Wave, files, simulate

USER_NAME = "simulator"


@dataclass(frozen=True)
class Sample:
    device: str
    device_class: str
    format: Any
    scenario: dict[str, Any] = field(default_factory=dict)
    visibility: str = "open"


_PLACES = (
    ("open-sky", "static", 52.10, 5.18),
    ("urban", "pedestrian", 52.37, 4.89),
    ("forest", "pedestrian", 52.08, 5.83),
    ("urban-canyon", "road", 51.92, 4.48),
    ("water", "marine", 51.98, 4.05),
)
_DEVICES = (("Phone A", "phone", "nmea"), ("Phone B", "phone", "nmea"), ("Handheld", "handheld", "gpx"))
_STATIONS = ((52.0, 4.4), (52.7, 5.0), (52.3, 6.1), (51.5, 5.6), (52.1, 5.3))


def _trips() -> Iterator[Sample]:
    """Two days of three devices in each place, which is just enough for an assessment."""
    for day, (environment, motion, lat_deg, lon_deg) in enumerate(_PLACES * 2, 1):
        for number, (name, device_class, format) in enumerate(_DEVICES):
            scenario = {
                "position": Point(lat_deg + 0.004 * number, lon_deg + 0.001 * day, 50),
                "start": f"2024-03-{day:02}T{9 + 3 * number:02}:00:00",
                "duration_s": 900,
                "interval_s": 1,
                "environment": environment,
                "motion": motion,
                "noise": 1 + 0.3 * number,
                "raw": False,
            }
            yield Sample(name, device_class, format, scenario, "obscured" if environment == "forest" else "open")


def _network() -> Iterator[Sample]:
    """Five stations under one ionosphere, through which a wave and then a storm front pass."""
    wave = Wave(5400, 5400, amplitude_tecu=0.4)
    front = Front(14_400, bearing_deg=225, speed_mps=700, width_km=200, step_tecu=10)
    sky = Ionosphere(vtec_tecu=25, north_tecu_per_100km=-0.6, centre=(52.1, 5.3), disturbances=(wave, front))
    for number, place in enumerate(_STATIONS, 1):
        scenario = {"position": Point(*place, 50), "duration_s": 6 * 3600, "marker": f"SIM{number}", "ionosphere": sky}
        yield Sample(f"Station {number}", "geodetic", "rinex", scenario)


def load_demo() -> None:
    """Adds only the samples that have never been sent, so a second start costs nothing."""
    user, new = User.objects.get_or_create(username=USER_NAME, defaults={"credit_name": "The GNSS Commons simulator"})
    if new:
        user.set_unusable_password()
        user.save()
    sent = set(user.uploads.values_list("name", flat=True))
    for number, sample in enumerate([*_network(), *_trips()], 1):
        if (name := f"simulated-{number:02}.{sample.format}") in sent:
            continue
        device = user.devices.filter(name=sample.device).first() or register_device(
            user, name=sample.device, device_class=sample.device_class, make="Simulated", model=sample.device
        )
        simulation = simulate(seed=number, **sample.scenario)
        written = files(simulation, sample.format)
        receive(
            device,
            io.BytesIO(written.log),
            name,
            truth="" if written.track else str(simulation.truth),
            truth_file=io.BytesIO(written.track) if written.track else None,
            products=[io.BytesIO(written.navigation)] if sample.format == "rinex" else [],
            environment=simulation.scenario.environment,
            motion=simulation.scenario.motion,
            visibility=sample.visibility,
        )
