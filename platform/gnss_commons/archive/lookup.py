"""Finding one dataset for a reader, or saying that it is gone."""

import uuid

from django.db.models import Prefetch, QuerySet
from rest_framework.exceptions import APIException, NotFound

from gnss_commons.archive.models import Dataset, DatasetFile, Tombstone
from gnss_commons.archive.serializers import TombstoneSerializer, with_geojson


class Gone(APIException):
    status_code = 410

    def __init__(self, tombstone: Tombstone) -> None:
        self.detail = TombstoneSerializer(tombstone).data


def with_files(datasets: QuerySet[Dataset]) -> QuerySet[Dataset]:
    return with_geojson(datasets).prefetch_related(Prefetch("files", DatasetFile.objects.select_related("blob")))


def find(dataset_id: uuid.UUID) -> Dataset:
    if dataset := with_files(Dataset.objects.filter(pk=dataset_id)).first():
        return dataset
    if tombstone := Tombstone.objects.filter(pk=dataset_id).first():
        raise Gone(tombstone)
    raise NotFound("There is no public dataset with this id.")
