"""/api/v1/releases/"""

import re
from typing import Any

from django.db import transaction
from django.http.response import HttpResponseBase
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from gnss_commons.archive.files import media_type
from gnss_commons.archive.models import Release
from gnss_commons.archive.releases import building, metadata
from gnss_commons.archive.views import BulkView, save_audited
from gnss_commons.curation.services import record_catalogue_edit
from gnss_commons.jobs.queue import enqueue
from gnss_commons.store.responses import download


class ReleaseSerializer(serializers.ModelSerializer):
    id = serializers.CharField(source="__str__", read_only=True, help_text="Name and version, such as harbours-v2")
    status = serializers.SerializerMethodField(help_text="building, ready or unavailable")
    citation = serializers.SerializerMethodField()
    selection = serializers.DictField(
        child=serializers.CharField(), required=False, help_text="Filters of the dataset list; all real data if none"
    )

    class Meta:
        model = Release
        read_only_fields = ("version", "created", "frozen", "problem", "datasets")
        fields: tuple[str, ...] = (
            "id", "name", "title", "description", "selection", "doi", "status", "citation", *read_only_fields
        )  # fmt: skip
        validators = ()

    def get_status(self, release: Release) -> str:
        return "unavailable" if release.problem else "ready" if release.frozen else "building"

    def get_citation(self, release: Release) -> str:
        return metadata.cite(release)

    def create(self, validated_data: dict[str, Any]) -> Release:
        release = building.announce(**validated_data)
        enqueue("build-release", release.pk)
        return release


class WholeReleaseSerializer(ReleaseSerializer):
    selection = serializers.DictField(read_only=True)
    files = serializers.SerializerMethodField(help_text="Path to URL")

    class Meta(ReleaseSerializer.Meta):
        fields = (*ReleaseSerializer.Meta.fields, "files")
        read_only_fields = (*ReleaseSerializer.Meta.read_only_fields, "name", "title", "description")  # type: ignore[assignment]

    def get_files(self, release: Release) -> dict[str, str]:
        folder = self.context["request"].build_absolute_uri(f"/api/v1/releases/{release}/files/")
        return {file.path: folder + file.path for file in release.files.all()}

    def update(self, instance: Release, validated_data: dict[str, Any]) -> Release:
        instance.doi = validated_data.get("doi", instance.doi)
        instance.save(update_fields=["doi"])
        return instance


def find(label: str) -> Release:
    match = re.fullmatch(r"([-a-z0-9_]+)-v([0-9]{1,9})", label)
    if match and (release := Release.objects.filter(name=match[1], version=int(match[2])).first()):
        return release
    raise NotFound("There is no such release. An id is a name and a version, such as harbours-v2.")


@extend_schema(tags=["releases"])
class Releases(generics.ListCreateAPIView):
    """Frozen snapshots, the latest first. A curator who posts a name again makes its next version."""

    queryset = Release.objects.all()
    serializer_class = ReleaseSerializer
    filter_backends = ()

    def perform_create(self, serializer: Any) -> None:
        save_audited(serializer, self.request, "release")


@extend_schema(tags=["releases"])
class OneRelease(generics.RetrieveUpdateDestroyAPIView):
    """A release and its files. A curator may enter its DOI, or take its files down."""

    http_method_names = ["get", "head", "options", "patch", "delete"]
    serializer_class = WholeReleaseSerializer

    def get_object(self) -> Release:
        return find(self.kwargs["label"])

    def perform_update(self, serializer: Any) -> None:
        save_audited(serializer, self.request, "release")

    @transaction.atomic
    def perform_destroy(self, instance: Release) -> None:
        building.take_down(instance)
        record_catalogue_edit(self.request.user, f"release {instance}", {"files": ["public", "taken down"]})  # type: ignore[arg-type]


class ReleaseDownload(BulkView):
    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY}, tags=["releases"])
    def get(self, request: Request, label: str, path: str) -> HttpResponseBase:
        """One of the release's `files`. Its ETag is its SHA-256, and it can be had in ranges."""
        files = find(label).files.select_related("blob")
        if not path.isprintable() or not (file := files.filter(path=path).first()):
            raise NotFound("The release has no such file. Its `files` lists those that it has.")
        return download(request, file.blob, path.replace("/", "-"), media_type(path))


urlpatterns = [
    path("api/v1/releases/", Releases.as_view(), name="api-release-list"),
    path("api/v1/releases/<str:label>/", OneRelease.as_view(), name="api-release-detail"),
    path("api/v1/releases/<str:label>/files/<path:path>", ReleaseDownload.as_view(), name="api-release-file"),
]
