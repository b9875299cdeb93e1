"""What describes a release: its citation, Frictionless descriptor, DataCite record and read-me."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
from django.conf import settings

from gnss_commons.accounts.models import ANONYMOUS_CREDIT
from gnss_commons.archive.citation import LICENCE, LICENCE_URL, PUBLISHER
from gnss_commons.archive.dictionary import Entry
from gnss_commons.archive.files import media_type
from gnss_commons.archive.models import Release
from gnss_commons.archive.releases.tables import DataFile
from gnss_processing.core.arrays import Json

_CREATOR = f"{PUBLISHER} volunteers"
_LICENCE_NAME = "Creative Commons Attribution 4.0 International"
_FIELD_TYPES = (
    (pa.types.is_timestamp, "datetime"),
    (pa.types.is_boolean, "boolean"),
    (pa.types.is_integer, "integer"),
    (pa.types.is_floating, "number"),
    (pa.types.is_string, "string"),
)


@dataclass(frozen=True)
class Contents:
    credits: Sequence[str]
    start: dt.datetime
    end: dt.datetime
    files: Sequence[DataFile]


def _url(release: Release) -> str:
    return settings.PUBLIC_URL + release.get_absolute_url()


def cite(release: Release) -> str:
    address = f"https://doi.org/{release.doi}" if release.doi else _url(release)
    return f"{_CREATOR} ({release.created.year}). {release.title} (Version {release.version}) [Data set]. {address}"


def _abstract(release: Release) -> str:
    return release.description or f"{release.datasets:,} GNSS logs recorded by volunteers, cleaned and analysed."


def _field(entry: Entry) -> Json:
    kind = next((name for test, name in _FIELD_TYPES if test(entry.type)), "any")
    unit = {"unit": entry.unit} if entry.unit else {}
    return {"name": entry.name, "type": kind, "description": entry.meaning, **unit}


def _resource(file: DataFile) -> Json:
    return {
        "name": re.sub("[^a-z0-9_]+", "-", file.path.removesuffix(".parquet")),
        "type": "table",
        "path": file.path,
        "format": file.path.rpartition(".")[2],
        "mediatype": media_type(file.path).partition(";")[0],
        "description": file.meaning,
        "hash": f"sha256:{file.blob.sha256}",
        "schema": {"fields": [_field(entry) for entry in file.columns]},
    }


def data_package(release: Release, contents: Contents) -> Json:
    return {
        "name": release.name,
        "id": f"https://doi.org/{release.doi}" if release.doi else _url(release),
        "title": release.title,
        "description": _abstract(release),
        "version": f"{release.version}.0.0",
        "created": release.created.isoformat(),
        "homepage": _url(release),
        "licenses": [{"name": LICENCE, "path": LICENCE_URL, "title": _LICENCE_NAME}],
        "contributors": [{"title": credit, "role": "contributor"} for credit in contents.credits],
        "selection": release.selection,
        "resources": [_resource(file) for file in contents.files],
    }


def datacite(release: Release, contents: Contents) -> Json:
    """The attributes of a DOI in DataCite's REST API, after its metadata schema 4.5."""
    earlier = Release.objects.filter(name=release.name, version__lt=release.version, frozen__isnull=False)
    related = [
        {
            "relatedIdentifier": before.doi or _url(before),
            "relatedIdentifierType": "DOI" if before.doi else "URL",
            "relationType": "IsNewVersionOf",
        }
        for before in earlier.order_by("-version")[:1]
    ]
    named = [credit for credit in contents.credits if credit != ANONYMOUS_CREDIT]
    return {
        **({"doi": release.doi} if release.doi else {}),
        "schemaVersion": "http://datacite.org/schema/kernel-4",
        "url": _url(release),
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": "GNSS observations"},
        "creators": [{"name": _CREATOR, "nameType": "Organizational"}],
        "contributors": [{"name": credit, "contributorType": "DataCollector"} for credit in named],
        "titles": [{"title": release.title}],
        "publisher": {"name": PUBLISHER},
        "publicationYear": str(release.created.year),
        "version": str(release.version),
        "language": "en",
        "subjects": [{"subject": subject} for subject in ("GNSS", "positioning accuracy", "citizen science")],
        "dates": [
            {"date": f"{release.created:%Y-%m-%d}", "dateType": "Issued"},
            {"date": f"{contents.start:%Y-%m-%d}/{contents.end:%Y-%m-%d}", "dateType": "Collected"},
        ],
        "descriptions": [{"description": _abstract(release), "descriptionType": "Abstract"}],
        "rightsList": [
            {
                "rights": _LICENCE_NAME,
                "rightsUri": LICENCE_URL,
                "rightsIdentifier": LICENCE,
                "rightsIdentifierScheme": "SPDX",
            }
        ],
        "formats": sorted({media_type(file.path).partition(";")[0] for file in contents.files}),
        "sizes": [f"{release.datasets} datasets", f"{sum(file.blob.size for file in contents.files)} bytes"],
        "relatedIdentifiers": related,
    }


def read_me(release: Release) -> str:
    return f"""# {release.title}, version {release.version}

{_abstract(release)}

`datasets.parquet` lists the datasets, with whom to credit for each. The tables of the open ones are in the folders,
by the UTC month of the middle of the log. `datapackage.json` describes every column, and `SHA256SUMS` checks the files.

Licence: {_LICENCE_NAME}, {LICENCE_URL}. Nothing here is for safety of life.

Cite as: {cite(release)}
"""
