"""The workers' part: a dataset becomes a member, and a day's members become networks."""

import hashlib
import json
import uuid
from collections.abc import Sequence
from functools import partial

import numpy as np
from django.contrib.gis import geos
from django.db import transaction

from gnss_commons.archive import changes
from gnss_commons.archive.files import load_analysis
from gnss_commons.archive.footprints import WGS84
from gnss_commons.archive.models import Dataset, DatasetFile
from gnss_commons.jobs.queue import enqueue
from gnss_commons.spaceweather.grouping import groups
from gnss_commons.spaceweather.layers import map_layers
from gnss_commons.spaceweather.membership import drop, queue_days, stands_still
from gnss_commons.spaceweather.models import Alert, Member, Network, NetworkFile
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_processing.core.arrays import Json
from gnss_processing.core.geodesy import Point
from gnss_processing.core.time import DAY_NS, gps_from_calendar
from gnss_processing.network import Station, UnfitStation, analyse_network, station_from
from gnss_processing.network.analysis import NETWORK_VERSION
from gnss_processing.network.region import Plane
from gnss_processing.network.stations import Samples, joined
from gnss_processing.writers.parquet import read_parquet, write_parquet


def _tables(dataset_id: uuid.UUID) -> set[str]:
    files = DatasetFile.objects.filter(dataset=dataset_id, name__endswith=".parquet")
    return set(files.values_list("blob", flat=True))


def add_member(subject: str) -> None:
    dataset_id = uuid.UUID(subject)
    read = _tables(dataset_id)
    if not (dataset := Dataset.objects.filter(pk=dataset_id, visibility="open").first()):
        return
    marker = "".join(filter(str.isprintable, dataset.header["receiver"]["marker"])).strip()
    try:
        station = station_from(marker, load_analysis(dataset, ("positions", "observations", "sky", "tec")))
    except UnfitStation:
        return
    place, time_ns = station.position, station.samples.time_ns
    member = Member(
        dataset=dataset,
        name=marker[:60] or f"Station at {place.lat_deg:.2f}, {place.lon_deg:.2f}",
        place=geos.Point(place.lon_deg, place.lat_deg, place.height_m, srid=WGS84),
        start_ns=time_ns.min(),
        end_ns=time_ns.max(),
        samples=blobs.put_written(partial(write_parquet, station.samples)),
    )
    with transaction.atomic():
        changes.take_turn()
        current = Dataset.objects.filter(pk=dataset_id, visibility="open").first()
        if current and stands_still(current) and _tables(dataset_id) == read:
            Member.objects.filter(pk=dataset_id).delete()
            member.save()
            queue_days(member)


def _members(start_ns: int) -> list[Member]:
    """The day's members, the first published first, with one of each log's copies."""
    members = Member.objects.filter(start_ns__lt=start_ns + DAY_NS, end_ns__gte=start_ns)
    ordered = members.select_related("dataset", "samples").defer("dataset__report").order_by("dataset__created", "pk")
    unique: dict[str, Member] = {}
    for member in ordered:
        unique.setdefault(member.dataset.fingerprint, member)
    return list(unique.values())


def _station(member: Member, start_ns: int) -> Station:
    with blobs.open_blob(member.samples) as file:
        samples = read_parquet(Samples, file)
    place = Point(member.place.y, member.place.x, member.place.coords[2])
    today = (samples.time_ns >= start_ns) & (samples.time_ns < start_ns + DAY_NS)
    return Station(member.name, place, samples.take(today), member.dataset.simulated)


def _inputs(members: Sequence[Member]) -> str:
    parts = [NETWORK_VERSION, *(f"{member.pk} {member.samples_id} {member.name}" for member in members)]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def compute_day(day: str) -> None:
    """Make the day's networks match its members. One whose members are unchanged is left alone."""
    start_ns = int(gps_from_calendar(day))
    everyone = _members(start_ns)
    loaded = [(member, station) for member in everyone if len((station := _station(member, start_ns)).samples)]
    known = set(Network.objects.filter(day=day).values_list("inputs", flat=True))
    wanted, saves = [], []
    for group in groups([station for _, station in loaded]):
        members, stations = [loaded[each][0] for each in group], joined([loaded[each][1] for each in group])
        if len(stations) > 1:
            wanted.append(_inputs(members))
            if wanted[-1] not in known:
                saves.append(_prepare(day, members, stations))
    with transaction.atomic():
        changes.take_turn()
        if _inputs(_members(start_ns)) != _inputs(everyone):
            return  # whatever changed them has queued this day again
        drop(Network.objects.filter(day=day).exclude(inputs__in=wanted))
        for save in saves:
            save()


def _prepare(day: str, members: list[Member], stations: list[Station]) -> "partial[None]":
    analysis = analyse_network(stations)
    report: Json = analysis.report | {
        "datasets": [{"id": str(member.pk), "station": member.name} for member in members]
    }
    files = {name: blobs.put_written(write) for name, write in analysis.writers().items()}
    files["layers.json"] = blobs.put(json.dumps(map_layers(analysis), separators=(",", ":")).encode())
    middle = Plane.about([station.position for station in stations])
    roti = {int(hour["time"][11:13]): hour["roti_tecu_min"] for hour in report["hours"]}
    lat_deg, lon_deg = round(middle.lat_deg), round(middle.lon_deg)
    network = Network(
        id=uuid.uuid5(members[0].pk, day),
        day=day,
        simulated=report["simulated"],
        inputs=_inputs(members),
        start=report["start"],
        end=report["end"],
        footprint=_footprint(stations),
        region=f"{abs(lat_deg)}°{'NS'[lat_deg < 0]} {abs(lon_deg)}°{'EW'[lon_deg < 0]}",
        stations=len(stations),
        roti_tecu_min=[roti.get(hour) for hour in range(24)],
        report=report,
    )
    return partial(_save, network, members, files)


def _footprint(stations: Sequence[Station]) -> geos.GEOSGeometry:
    """Across the date line a hull would go round the wrong way, so there it is the stations themselves."""
    points = geos.MultiPoint([geos.Point(one.position.lon_deg, one.position.lat_deg) for one in stations], srid=WGS84)
    return points if np.ptp(points.extent[::2]) > 180 else points.convex_hull


def _save(network: Network, members: list[Member], files: dict[str, Blob]) -> None:
    drop(Network.objects.filter(pk=network.pk))
    network.save()
    network.members.set(members)
    NetworkFile.objects.bulk_create(NetworkFile(network=network, name=name, blob=blob) for name, blob in files.items())
    stations = {station["name"]: station for station in network.report["stations"]}
    Alert.objects.bulk_create(_alert(network, row, stations[row["station"]]) for row in network.report["alerts"])


def _alert(network: Network, row: Json, station: Json) -> Alert:
    place = geos.Point(station["lon_deg"], station["lat_deg"], srid=WGS84)
    event = f"{network.simulated} {row['station']} {place.x:.2f} {place.y:.2f} {row['time']} {row['satellite']}"
    return Alert(key=uuid.uuid5(uuid.NAMESPACE_URL, event), network=network, place=place, **row)


def refresh_outdated() -> None:
    """After an upgrade, compute again what an older algorithm made."""
    outdated = Network.objects.exclude(report__algorithm_version=NETWORK_VERSION)
    for day in outdated.values_list("day", flat=True).distinct():
        enqueue("network-day", day)
