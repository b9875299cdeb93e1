"""Reports for the pages: an upload's whole one, and a dataset's public one."""

import hashlib
import json
from collections.abc import Iterable

from django.core.cache import cache
from django.utils.html import json_script
from markupsafe import Markup

from gnss_commons.archive.models import Dataset
from gnss_commons.archive.serializers import footprint
from gnss_commons.pages import peers
from gnss_commons.pages.tasks import report_key
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.models import Upload, UploadFile
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.reporting.body import Sections, draw_sections, render_body
from gnss_processing.reporting.document import render_document
from gnss_processing.reporting.markup import NOTHING, paragraph, tag
from gnss_processing.reporting.stored import DRAWN_COLUMNS, read_drawn
from gnss_processing.reporting.track import track_geojson

Files = list[tuple[str, Blob]]

_WORTH_CACHING_BYTES = 4 << 20
_CACHED_S = 1800
_CELL_ZOOM = 8


def _drawn(files: Iterable[tuple[str, Blob | None]]) -> Files:
    stems = ((name.removesuffix(".parquet"), blob) for name, blob in files)
    return [(stem, blob) for stem, blob in stems if blob and stem in DRAWN_COLUMNS]


def _read(report: Json, files: Files) -> Analysis:
    tables = {}
    for stem, blob in files:
        with blobs.open_blob(blob) as file:
            tables[stem] = read_drawn(stem, file)
    return Analysis(report, **tables)  # type: ignore[arg-type]


def _map(title: str, shapes: Json | None, note: str = "", max_zoom: int = 20) -> Markup:
    if not shapes:
        return NOTHING
    frame = tag("div", css="map", data_shapes="shapes", data_max_zoom=max_zoom, role="group", aria_label=title)
    parts = tag("figcaption", title), frame, paragraph(note, css="small muted"), json_script(shapes, "shapes")
    return tag("figure", *parts, css="card chart")


def _sections(key: str, report: Json, files: Files) -> Sections:
    """A long log's drawings are kept for a while, with the hash of all that they were drawn from."""
    heavy = sum(blob.size for _, blob in files) > _WORTH_CACHING_BYTES
    inputs = hashlib.sha256(json.dumps([report, [blob.pk for _, blob in files]]).encode()).hexdigest()
    if heavy and (kept := cache.get(key)) and kept[0] == inputs:
        return kept[1]
    analysis = _read(report, files)
    sections = draw_sections(
        analysis, _map("Track", track_geojson(analysis.positions) if len(analysis.positions) else None)
    )
    if heavy:
        cache.set(key, (inputs, sections), _CACHED_S)
    return sections


def _upload_files(upload: Upload) -> Files:
    return _drawn(
        (file.name, file.blob) for file in upload.files.filter(role=UploadFile.Role.TABLE).select_related("blob")
    )


def _comparison(upload: Upload) -> Markup:
    return peers.comparison(upload.report or {}, upload.equipment.device_class, upload.environment, upload.pk)


def upload_report(upload: Upload) -> Markup:
    if not upload.report:
        return NOTHING
    sections = _sections(report_key(upload.pk, public=False), upload.report, _upload_files(upload))
    return render_body(upload.report, sections, comparison=_comparison(upload))


def upload_document(upload: Upload) -> str:
    analysis = _read(upload.report or {}, _upload_files(upload))
    return render_document(analysis, str(upload), comparison=_comparison(upload))


def dataset_report(dataset: Dataset) -> Markup:
    """Of a dataset from `archive.lookup.with_files`. It reads nothing but the dataset's own row and files."""
    if files := _drawn((file.name, file.blob) for file in dataset.files.all()):
        sections = _sections(report_key(dataset.pk, public=True), dataset.report, files)
    else:
        cell = _map("Area", footprint(dataset), "The log was recorded somewhere in this cell.", _CELL_ZOOM)
        sections = draw_sections(Analysis(dataset.report), cell)
    comparison = peers.comparison(dataset.report, dataset.device_class, dataset.environment, dataset.pk)
    return render_body(dataset.report, sections, comparison=comparison, advise=False)


def first_place(upload: Upload) -> str:
    """`[lat, lon]` of the log's first fix, where a map for its owner can open; blank if it has none."""
    positions = _read({}, [file for file in _upload_files(upload) if file[0] == "positions"]).positions
    return json.dumps([positions.lat_deg[0], positions.lon_deg[0]]) if len(positions) else ""
