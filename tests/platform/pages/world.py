"""A small site with one of everything, in which all that users can write is markup; and the table of its routes."""

import dataclasses
from functools import cache
from pathlib import Path

from gnss_commons.accounts.services import create_zone
from gnss_commons.accounts.tokens import issue_token
from gnss_commons.archive.releases import building
from gnss_commons.curation import services as curation
from gnss_commons.devices.services import change_device
from gnss_commons.indicators.models import UseCase
from gnss_commons.jobs.models import Job
from gnss_commons.jobs.queue import enqueue
from gnss_commons.spaceweather.models import Network
from gnss_commons.uploads import lifecycle, transfers
from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Receiver
from gnss_processing.simulation import files, simulate
from tests.samples import track

MARKUP = "'\"><x-tag x-attr=1>"  # short enough for RINEX's fields of 20 characters
CALLERS = ("visitor", "owner", "other", "curator")
_LINES = Path(__file__).with_name("routes.txt").read_text().splitlines()
ROUTES = [line.split() for line in _LINES if line and not line.startswith("#")]


@cache
def station_at(place):
    """Twenty minutes of RINEX, without the simulator's mark, whose header holds markup and the position."""
    simulation = simulate(position=place, duration_s=1200, systems="G")
    said = Receiver(MARKUP, MARKUP, MARKUP, MARKUP, MARKUP, tuple(place.ecef_m))
    return files(
        dataclasses.replace(simulation, log=dataclasses.replace(simulation.log, simulated=False, receiver=said))
    )


def send_station(send, place, **fields):
    made = station_at(place)
    return send(made.log, f"{MARKUP}.rnx", products=[made.navigation], truth=str(place), motion="static", **fields)


def release_all(run_jobs, name="all"):
    enqueue("build-release", building.announce(name=name, title=MARKUP, description=MARKUP).pk)
    run_jobs()


def build(device, curator, send, run_jobs):
    """The values for the table's paths."""
    owner = device.owner
    owner.credit_name, owner.on_leaderboard = f"</script>{MARKUP}", True
    owner.save()
    change_device(device, name=MARKUP, make=MARKUP, model=MARKUP, firmware=MARKUP, antenna=MARKUP)
    use_case = UseCase.objects.create(
        slug="marked-up", name=MARKUP, application_class="general", horizontal_m=99, source=MARKUP, note=MARKUP,
        checked="own",
    )  # fmt: skip
    described = {"note": MARKUP, "use_case": MARKUP, "environment": "rural", "visibility": "open"}
    stations = [send_station(send, Point(*at, 50.0), **described) for at in ((52.0, 5.0), (52.6, 5.2), (52.1, 6.0))]
    flagged = send(track(1), MARKUP, truth="52.45,5.0,50.0", note=MARKUP)
    curation.decide(curator, flagged, "reject", MARKUP)
    curation.correct(curator, flagged, MARKUP, use_case=MARKUP)
    withdrawn = lifecycle.withdraw(send(track(2), MARKUP))
    send(MARKUP.encode(), MARKUP)
    private = send(track(3), visibility="private")
    release_all(run_jobs)
    issue_token(owner, MARKUP, device)
    network = Network.objects.get()
    return {
        "log": stations[0].pk,
        "flagged": flagged.pk,
        "withdrawn": withdrawn.pk,
        "private": private.pk,
        "device": device.pk,
        "token": owner.tokens.get().pk,
        "zone": create_zone(owner, f"</script>{MARKUP}", 10, 10, 500).pk,
        "transfer": transfers.begin(owner, 10, {}).pk,
        "job": Job.objects.create(kind="sweep-files", subject=MARKUP, state="failed", priority=1, error=MARKUP).pk,
        "use_case": use_case.slug,
        "network": network.pk,
        "network_file": network.files.first().name,
    }
