"""The catalogue, its one collection and its items. `site` is the site's address, without a closing slash."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Min

from gnss_commons.archive import citation
from gnss_commons.archive.files import media_type
from gnss_commons.archive.models import Dataset, DatasetFile
from gnss_commons.archive.serializers import DESCRIPTION_FIELDS, footprint
from gnss_commons.archive.stac.search import COLLECTION
from gnss_processing.core.arrays import Json

ROOT = "/api/v1/stac/"
JSON, GEOJSON, HTML = "application/json", "application/geo+json", "text/html"
CONFORMANCE = (
    *(f"https://api.stacspec.org/v1.0.0/{name}" for name in ("core", "collections", "ogcapi-features", "item-search")),
    *(f"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{name}" for name in ("core", "oas30", "geojson")),
)
_VERSION = "1.1.0"
_FILE_EXTENSION = "https://stac-extensions.github.io/file/v2.1.0/schema.json"
_SHA256_MULTIHASH = "1220"
_ABOUT = (
    "GNSS logs recorded by volunteers, cleaned and analysed. An obscured log shows only its cell, about 20 km wide."
)
_PROPERTIES = tuple(name for name in DESCRIPTION_FIELDS if name not in ("start", "end"))


def link(rel: str, href: str, kind: str = JSON, **more: object) -> Json:
    return {"rel": rel, "href": href, "type": kind, **more}


def collection_url(site: str) -> str:
    return f"{site}{ROOT}collections/{COLLECTION}"


def catalogue(site: str) -> Json:
    root = site + ROOT
    return {
        "type": "Catalog",
        "stac_version": _VERSION,
        "id": "gnss-commons",
        "title": citation.PUBLISHER,
        "description": _ABOUT,
        "conformsTo": CONFORMANCE,
        "links": [
            link("self", root),
            link("root", root),
            link("conformance", f"{root}conformance"),
            link("data", f"{root}collections"),
            link("child", collection_url(site)),
            *(link("search", f"{root}search", GEOJSON, method=method) for method in ("GET", "POST")),
            link("service-desc", f"{site}/api/v1/schema/?format=json", "application/vnd.oai.openapi+json;version=3.0"),
            link("service-doc", f"{site}/api/v1/docs/", HTML),
        ],
    }


def collection(site: str) -> Json:
    first = Dataset.objects.aggregate(start=Min("start"))["start"]
    return {
        "type": "Collection",
        "stac_version": _VERSION,
        "id": COLLECTION,
        "title": "Datasets",
        "description": _ABOUT,
        "license": citation.LICENCE,
        "itemType": "feature",
        "extent": {"spatial": {"bbox": [[-180, -90, 180, 90]]}, "temporal": {"interval": [[first, None]]}},
        "links": [
            link("self", collection_url(site)),
            link("root", site + ROOT),
            link("parent", site + ROOT),
            link("items", f"{collection_url(site)}/items", GEOJSON),
            link("license", citation.LICENCE_URL, HTML),
            link("describedby", f"{site}/api/v1/dictionary/"),
        ],
    }


def _item(site: str, dataset: Dataset, files: Sequence[tuple[str, str | None, int | None]]) -> Json:
    geometry, record = footprint(dataset), f"{site}/api/v1/datasets/{dataset.pk}/"
    assets: Json = {"report": {"href": record, "type": JSON, "title": "Report and provenance", "roles": ["metadata"]}}
    for name, sha256, size in files:
        made = {"file:checksum": _SHA256_MULTIHASH + sha256, "file:size": size} if sha256 else {}
        assets[name] = {"href": f"{record}files/{name}", "type": media_type(name), "roles": ["data"], **made}
    return {
        "type": "Feature",
        "stac_version": _VERSION,
        "stac_extensions": [_FILE_EXTENSION] if files else [],
        "id": str(dataset.pk),
        "collection": COLLECTION,
        **({"bbox": geometry.pop("bbox")} if geometry else {}),
        "geometry": geometry,
        "properties": {
            "title": dataset.title,
            "datetime": dataset.start,
            "start_datetime": dataset.start,
            "end_datetime": dataset.end,
            "created": dataset.created,
            "updated": dataset.updated,
            "license": citation.LICENCE,
            "citation": citation.cite(dataset),
            "cell": dataset.cell_name,
            **{name: getattr(dataset, name) for name in _PROPERTIES},
        },
        "assets": assets,
        "links": [
            link("self", f"{collection_url(site)}/items/{dataset.pk}", GEOJSON),
            link("root", site + ROOT),
            link("parent", collection_url(site)),
            link("collection", collection_url(site)),
            link("alternate", site + dataset.get_absolute_url(), HTML),
            *([link("via", citation.home_url(dataset), HTML)] if dataset.origin else []),
        ],
    }


def items(site: str, datasets: Sequence[Dataset]) -> list[Json]:
    files = defaultdict(list)
    listed = DatasetFile.objects.filter(dataset__in=[dataset.pk for dataset in datasets])
    for dataset_id, name, sha256, size in listed.values_list("dataset", "name", "blob", "blob__size"):
        files[dataset_id].append((name, sha256, size))
    return [_item(site, dataset, files[dataset.pk]) for dataset in datasets]
