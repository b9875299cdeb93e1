"""/api/v1/products/: what the library holds, and how predicted ionosphere maps compare with final ones."""

import datetime as dt
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from gnss_commons.products import days
from gnss_commons.products.models import Product

_LONGEST_PERIOD = dt.timedelta(days=731)


class ProductSerializer(serializers.ModelSerializer):
    sha256 = serializers.CharField(source="blob_id")

    class Meta:
        model = Product
        fields = ("name", "kind", "sha256", "start", "end", "url", "created")


class PlaceAndPeriod(serializers.Serializer):
    lat = serializers.FloatField(min_value=-90, max_value=90, help_text="Degrees north")
    lon = serializers.FloatField(min_value=-180, max_value=180, help_text="Degrees east")
    start = serializers.DateField(required=False, help_text="The first day; by default two years before the last")
    end = serializers.DateField(required=False, help_text="The last day; by default that of the latest prediction")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for name in ("start", "end"):
            if name in attrs and not days.FIRST_DAY <= attrs[name] <= days.today() + _LONGEST_PERIOD:
                raise serializers.ValidationError({str(name): "Give a day from 1980-01-06 to today."})
        latest = Product.objects.filter(kind="predicted-map").order_by("-start").first()
        end = attrs.get("end") or max(latest.end.date() if latest else days.today(), attrs.get("start", dt.date.min))
        start = attrs.get("start") or max(end - _LONGEST_PERIOD, days.FIRST_DAY)
        if not start <= end <= start + _LONGEST_PERIOD:
            raise serializers.ValidationError({"end": "The period must run forwards, for at most two years."})
        return attrs | {"start": start, "end": end}


class ProductViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The outside products that analyses here draw on. A report names those that it used by their `sha256`."""

    queryset = Product.objects.all()
    serializer_class = ProductSerializer
    filterset_fields = ("kind",)

    @extend_schema(parameters=[PlaceAndPeriod], responses=OpenApiTypes.OBJECT)
    @action(detail=False, url_path="map-comparison", filter_backends=[], pagination_class=None)
    def map_comparison(self, request: Request) -> Response:
        """Predicted against final VTEC maps above a place, on the days for which the library has both."""
        from gnss_commons.products.forecasts import compare_maps

        asked = PlaceAndPeriod(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return Response(compare_maps(*(asked.validated_data[name] for name in ("lat", "lon", "start", "end"))))
