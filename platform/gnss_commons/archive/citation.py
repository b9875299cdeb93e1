"""A dataset's licence, its citation and its schema.org description."""

from django.conf import settings

from gnss_commons.accounts.models import ANONYMOUS_CREDIT
from gnss_commons.archive.files import media_type
from gnss_commons.archive.models import Dataset
from gnss_processing.core.arrays import Json

LICENCE = "CC-BY-4.0"
LICENCE_URL = "https://creativecommons.org/licenses/by/4.0/"
PUBLISHER = "GNSS Commons"


def home_url(dataset: Dataset) -> str:
    """The page to cite, which is on the instance that first published the dataset."""
    return (dataset.origin or settings.PUBLIC_URL) + dataset.get_absolute_url()


def cite(dataset: Dataset) -> str:
    return f"{dataset.credit} ({dataset.created.year}). {dataset.title} [Data set]. {PUBLISHER}. {home_url(dataset)}"


def describe(dataset: Dataset) -> str:
    what = "Positions, measurements and statistics" if dataset.visibility == "open" else "Statistics"
    log = f"{'simulated ' if dataset.simulated else ''}GNSS log of {dataset.epochs:,} epochs"
    return f"{what} of a {log}. Device: {dataset.device_class}. Environment: {dataset.environment}."


def schema_org(dataset: Dataset) -> Json:
    """JSON-LD for the dataset's page. It holds users' text, so escape it as `json_script` does."""
    markup: Json = {
        "@context": "https://schema.org",
        "@type": "Dataset",
        "identifier": f"urn:uuid:{dataset.pk}",
        "name": dataset.title,
        "description": describe(dataset),
        "url": settings.PUBLIC_URL + dataset.get_absolute_url(),
        "license": LICENCE_URL,
        "isAccessibleForFree": True,
        "creditText": cite(dataset),
        "creator": {
            "@type": "Organization" if dataset.credit == ANONYMOUS_CREDIT else "Person",
            "name": dataset.credit,
        },
        "includedInDataCatalog": {"@type": "DataCatalog", "name": PUBLISHER, "url": settings.PUBLIC_URL},
        "datePublished": dataset.created.isoformat(),
        "dateModified": dataset.updated.isoformat(),
        "temporalCoverage": f"{dataset.start.isoformat()}/{dataset.end.isoformat()}",
        "keywords": ["GNSS", dataset.device_class, dataset.environment, dataset.motion],
        "distribution": [
            {
                "@type": "DataDownload",
                "name": file.name,
                "encodingFormat": media_type(file.name),
                "contentUrl": settings.PUBLIC_URL + file.get_absolute_url(),
            }
            for file in dataset.files.all()
        ],
    }
    if dataset.origin:
        markup["sameAs"] = home_url(dataset)
    if dataset.footprint:
        west, south, east, north = dataset.footprint.extent
        box = {"@type": "GeoShape", "box": f"{south} {west} {north} {east}"}
        markup["spatialCoverage"] = {"@type": "Place", "geo": box}
    return markup
