"""/api/v1/changes/: what a mirror follows."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from gnss_commons.archive import changes
from gnss_commons.archive.filters import Parameters, Parsed, whole_number
from gnss_commons.archive.models import Change
from gnss_commons.archive.views import BulkView

_MOST = 1000


class FeedQuery(Parameters):
    cursor = Parsed(str, "The `cursor` of an earlier answer; without it, all changes from the start.")
    limit = Parsed(whole_number(1, _MOST), f"{_MOST} unless told, and at most that.")


class ChangeSerializer(serializers.Serializer):
    id = serializers.UUIDField(source="dataset_id")
    time = serializers.DateTimeField()


class FeedSerializer(serializers.Serializer):
    results = ChangeSerializer(many=True)
    next = serializers.URLField(allow_null=True)
    cursor = serializers.CharField(allow_blank=True, help_text="Keep it, to ask later for what has changed since")
    from_start = serializers.BooleanField(help_text="No cursor was given, or it is unknown, as after a restore")


class Feed(BulkView):
    @extend_schema(parameters=[FeedQuery], responses=FeedSerializer, tags=["datasets"])
    def get(self, request: Request) -> Response:
        """The ids of this instance's own open datasets as they came, changed or went. Read each for its state."""
        asked = FeedQuery.read(request.query_params)
        after, limit = changes.resume_after(asked.get("cursor", "")), asked.get("limit", _MOST)
        page = list(Change.objects.filter(shared=True, pk__gt=after or 0).order_by("id")[:limit])
        cursor = str(page[-1]) if page else asked["cursor"] if after else ""
        more = replace_query_param(request.build_absolute_uri(), "cursor", cursor) if len(page) == limit else None
        return Response(FeedSerializer({"results": page, "next": more, "cursor": cursor, "from_start": not after}).data)
