"""Reading what an upload's analysis starts from."""

import datetime as dt
from dataclasses import dataclass, replace

from django.conf import settings

from gnss_commons.products import days, library, needs
from gnss_commons.products.models import Product
from gnss_commons.store import blobs
from gnss_commons.uploads.models import Upload, UploadFile
from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.log import Fixes, Log
from gnss_processing.core.options import Options
from gnss_processing.core.time import gps_from_datetime
from gnss_processing.products import Products
from gnss_processing.readers import read_log, read_track


@dataclass(frozen=True)
class Inputs:
    log: Log
    products: Products
    options: Options
    shared: list[Product]  # the library's share of the products


def shared_products(upload: Upload, log: Log) -> list[Product]:
    """A simulated sky isn't the real one: only the operator's folder can serve it, and only if nothing came with it."""
    products = library.serving(days.stretches_ns(log), None if len(log.observations) else library.INDEX_KINDS)
    if not log.simulated:
        return list(products)
    self_contained = log.attachments or upload.files.filter(role=UploadFile.Role.PRODUCT).exists()
    return [] if self_contained else list(products.filter(url=""))


def load_inputs(upload: Upload) -> Inputs:
    """Raises UnreadableFile, with the reason for the volunteer, if the log or its reference track can't be read."""
    assert upload.original, "only a withdrawn upload has no original"
    with blobs.local_path(upload.original) as path:
        log = read_log(path, upload.name, date=upload.date)
    own, notes = _own_products(upload)
    log = replace(log, notes=(*log.notes, *notes))
    options = Options(
        truth=upload.truth_point,
        truth_track=_track(upload, log),
        environment=upload.environment,
        motion=upload.motion,
        received_ns=gps_from_datetime(upload.created),
    )
    urgent = _days_without_orbits(upload, log, own) if not settings.OFFLINE and len(log.observations) else []
    needs.ask_for(days.kinds_for(log), days.stretches_ns(log), urgent=urgent, afresh=upload.analysed is None)
    shared = shared_products(upload, log)
    products = Products.merge([*own, library.merged(shared)])
    return Inputs(log, products, options, shared)


def _days_without_orbits(upload: Upload, log: Log, own: list[Products]) -> list[dt.date]:
    """Only for these does the volunteer wait while the servers are asked."""
    at_hand = Products.merge([*own, library.merged(shared_products(upload, log))]).with_log(log)
    return [day for day, stretch_ns in days.stretches_ns(log).items() if not at_hand.covers("navigation", *stretch_ns)]


def _own_products(upload: Upload) -> tuple[list[Products], list[Flag]]:
    own, notes = [], []
    for number, file in enumerate(upload.files.filter(role=UploadFile.Role.PRODUCT), 1):
        try:
            own.append(library.contents(file.blob_id, file.name))
        except UnreadableFile:
            message = f"File {number} of the products sent with this log is no product that we can read."
            advice = "Send RINEX navigation, SP3, IONEX, bias or index files, or none: we fetch what a log needs."
            notes.append(Flag("product-unreadable", "warning", message, advice))
    return own, notes


def _track(upload: Upload, log: Log) -> Fixes | None:
    if not (file := upload.files.filter(role=UploadFile.Role.TRUTH).first()):
        return None
    try:
        with blobs.local_path(file.blob) as path:
            return read_track(path, file.name, serves=log, date=upload.date)
    except UnreadableFile as error:
        raise UnreadableFile(f"The reference track can't be used. {error}") from None
