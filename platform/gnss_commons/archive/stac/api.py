"""/api/v1/stac/"""

import json
import uuid
from collections.abc import Mapping
from typing import Any

from django.urls import re_path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from gnss_commons.archive import lookup
from gnss_commons.archive.stac import documents
from gnss_commons.archive.stac.documents import GEOJSON, ROOT, link
from gnss_commons.archive.stac.search import COLLECTION, MOST_ITEMS, ItemQuery, SearchQuery, find_page, parse_id
from gnss_commons.archive.views import PublicView

_COLLECTION = OpenApiParameter("collectionId", str, "path", enum=[COLLECTION])
_LIMIT = OpenApiParameter("limit", {"type": "integer", "minimum": 1, "maximum": MOST_ITEMS, "default": 10})


def _documented(name: str, kind: str = documents.JSON, **more: Any) -> Any:
    return extend_schema(
        operation_id=f"stac_{name}", responses={(200, kind): OpenApiTypes.OBJECT}, tags=["stac"], **more
    )


class _View(PublicView):
    parser_classes = (JSONParser,)

    @property
    def site(self) -> str:
        return self.request.build_absolute_uri("/").rstrip("/")

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if kwargs.get("collectionId", COLLECTION) != COLLECTION:
            raise NotFound(f"There is one collection: {COLLECTION}.")

    def handle_exception(self, exc: Exception) -> Response:
        """Both standards want a code and a description."""
        response = super().handle_exception(exc)
        said: dict[str, Any] = dict(response.data)
        causes = {name: " ".join(cause) if isinstance(cause, list) else cause for name, cause in said.items()}
        description = causes.get("detail") or " ".join(f"{name}: {cause}" for name, cause in causes.items())
        response.data = said | {"code": response.status_text.replace(" ", ""), "description": description}
        return response

    def page(self, chosen: Mapping[str, Any], *more_links: Any) -> Response:
        datasets, token = find_page(chosen)
        url = self.request.build_absolute_uri()
        links = [link("self", url, GEOJSON), link("root", self.site + ROOT), *more_links]
        if token and self.request.method == "POST":
            links.append(link("next", url, GEOJSON, method="POST", body=dict(self.request.data, token=token)))
        elif token:
            links.append(link("next", replace_query_param(url, "token", token), GEOJSON))
        features = documents.items(self.site, datasets)
        body = {"type": "FeatureCollection", "features": features, "numberReturned": len(features), "links": links}
        return Response(body, content_type=GEOJSON)


class Landing(_View):
    @_documented("root")
    def get(self, request: Request) -> Response:
        """The root of both STAC API and OGC API Features."""
        return Response(documents.catalogue(self.site))


class Conformance(_View):
    @_documented("conformance")
    def get(self, request: Request) -> Response:
        return Response({"conformsTo": documents.CONFORMANCE})


class Collections(_View):
    @_documented("collections")
    def get(self, request: Request) -> Response:
        links = [link("self", f"{self.site}{ROOT}collections"), link("root", self.site + ROOT)]
        return Response({"collections": [documents.collection(self.site)], "links": links})


class Collection(_View):
    @_documented("collection", parameters=[_COLLECTION])
    def get(self, request: Request, **_: str) -> Response:
        return Response(documents.collection(self.site))


class Items(_View):
    @_documented("items", GEOJSON, parameters=[_COLLECTION, ItemQuery, _LIMIT])
    def get(self, request: Request, **_: str) -> Response:
        return self.page(ItemQuery.read(request.query_params), link("collection", documents.collection_url(self.site)))


class Item(_View):
    @_documented("item", GEOJSON, parameters=[_COLLECTION, OpenApiParameter("featureId", OpenApiTypes.UUID, "path")])
    def get(self, request: Request, **ids: str) -> Response:
        dataset = lookup.find(parse_id(ids["featureId"]) or uuid.UUID(int=0))
        return Response(documents.items(self.site, [dataset])[0], content_type=GEOJSON)


class Search(_View):
    @_documented("search", GEOJSON, parameters=[SearchQuery, _LIMIT])
    def get(self, request: Request) -> Response:
        return self.page(SearchQuery.read(request.query_params))

    @_documented("search_by_post", GEOJSON, request=OpenApiTypes.OBJECT)
    def post(self, request: Request) -> Response:
        """The same parameters, as a JSON object."""
        if not isinstance(request.data, Mapping):
            raise ValidationError({"detail": "Expected a JSON object."})
        shape = request.data.get("intersects")
        return self.page(SearchQuery.read({**request.data, "intersects": None if shape is None else json.dumps(shape)}))


_IN_COLLECTION = "collections/(?P<collectionId>[^/]+)"
urlpatterns = [
    re_path(r"^api/v1/stac/$", Landing.as_view(), name="stac-root"),
    *(
        re_path(rf"^api/v1/stac/{route}/?$", view.as_view(), name=f"stac-{view.__name__.lower()}")
        for route, view in (
            ("conformance", Conformance),
            ("collections", Collections),
            (_IN_COLLECTION, Collection),
            (f"{_IN_COLLECTION}/items", Items),
            (f"{_IN_COLLECTION}/items/(?P<featureId>[^/]+)", Item),
            ("search", Search),
        )
    ),
]
