"""Datasets as JSON."""

import json

from django.conf import settings
from django.contrib.gis.db.models.functions import AsGeoJSON
from django.db.models import QuerySet
from rest_framework import serializers

from gnss_commons.archive import citation, disclosure
from gnss_commons.archive.models import Dataset, Tombstone
from gnss_processing.core.arrays import Json

DESCRIPTION_FIELDS = (
    "start", "end", "epochs", "grade", "visibility", "trimmed", "simulated", "environment", "motion", "use_case",
    "weather", "antenna_placement", "device_class", "device_model", "antenna", "constellations", "augmentation",
    "storm_class", "source", "reference", "horizontal_p95_m", "credit",
)  # fmt: skip


def with_geojson(datasets: QuerySet[Dataset]) -> QuerySet[Dataset]:
    """PostGIS writes a footprint's GeoJSON many times faster than GEOS does from Python."""
    return datasets.annotate(geojson=AsGeoJSON("footprint", bbox=True, precision=9)).defer("footprint")


def footprint(dataset: Dataset) -> Json | None:
    """Of a dataset from `with_geojson`."""
    return json.loads(dataset.geojson or "null")  # type: ignore[attr-defined]


class DatasetSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField()
    page = serializers.SerializerMethodField()
    title = serializers.CharField()
    cell = serializers.CharField(source="cell_name", allow_null=True)
    footprint = serializers.SerializerMethodField(help_text="GeoJSON: a point or track if open, else the cell")
    licence = serializers.SerializerMethodField()
    origin = serializers.SerializerMethodField(help_text="The instance that first published it")

    class Meta:
        model = Dataset
        fields: tuple[str, ...] = (
            "id", "url", "page", "title", *DESCRIPTION_FIELDS, "cell", "footprint", "licence", "origin", "created",
            "updated",
        )  # fmt: skip

    def absolute(self, path: str) -> str:
        return self.context["request"].build_absolute_uri(path)

    def get_url(self, dataset: Dataset) -> str:
        return self.absolute(f"/api/v1/datasets/{dataset.pk}/")

    def get_page(self, dataset: Dataset) -> str:
        return self.absolute(dataset.get_absolute_url())

    def get_footprint(self, dataset: Dataset) -> Json | None:
        return footprint(dataset)

    def get_licence(self, dataset: Dataset) -> str:
        return citation.LICENCE

    def get_origin(self, dataset: Dataset) -> str:
        return dataset.origin or settings.PUBLIC_URL


class WholeDatasetSerializer(DatasetSerializer):
    files = serializers.SerializerMethodField(help_text="Name to URL; empty unless the dataset is open")
    checksums = serializers.SerializerMethodField(help_text="Name to SHA-256 and size, for the files made so far")
    citation = serializers.SerializerMethodField()
    provenance = serializers.SerializerMethodField()

    class Meta(DatasetSerializer.Meta):
        fields = (*DatasetSerializer.Meta.fields, "citation", "provenance", "report", "files", "checksums")

    def get_files(self, dataset: Dataset) -> dict[str, str]:
        return {file.name: self.absolute(file.get_absolute_url()) for file in dataset.files.all()}

    def get_checksums(self, dataset: Dataset) -> Json:
        return {
            file.name: {"sha256": file.blob_id, "bytes": file.blob.size} for file in dataset.files.all() if file.blob
        }

    def get_citation(self, dataset: Dataset) -> str:
        return citation.cite(dataset)

    def get_provenance(self, dataset: Dataset) -> Json:
        made = {key: dataset.report.get(key) for key in ("format", "algorithm_version", "options", "products")}
        return {"origin": citation.home_url(dataset), **disclosure.provenance(dataset), **made}


class TombstoneSerializer(serializers.ModelSerializer):
    status = serializers.CharField(default="withdrawn", read_only=True)
    detail = serializers.CharField(source="reason")

    class Meta:
        model = Tombstone
        fields = ("id", "status", "detail", "withdrawn", "replaced_by")
