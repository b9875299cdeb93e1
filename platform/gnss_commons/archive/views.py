"""What the archive's routes share."""

from typing import Any

from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.views import APIView


class WhateverIsAccepted(BaseContentNegotiation):
    """Each route has one format, and clients of files and maps send all manner of Accept headers."""

    def select_parser(self, request: Any, parsers: Any) -> Any:
        return parsers[0]

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class PublicView(APIView):
    """Gives everyone the same answer."""

    permission_classes: Any = ()
    content_negotiation_class: Any = WhateverIsAccepted


class BulkView(PublicView):
    """A download, which no rate limit applies to."""

    authentication_classes = ()
    throttle_classes = ()
