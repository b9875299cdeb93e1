"""What the archive's routes share."""

from typing import Any

from django.db import transaction
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.views import APIView

from gnss_commons.curation.services import record_catalogue_edit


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


@transaction.atomic
def save_audited(serializer: Any, request: Any, kind: str) -> None:
    """Save a curator's change, and enter it in the audit trail."""
    before = {name: str(getattr(serializer.instance, name, "")) for name in serializer.validated_data}
    saved = serializer.save()
    changed = {name: [old, new] for name, old in before.items() if (new := str(getattr(saved, name))) != old}
    record_catalogue_edit(request.user, f"{kind} {saved}", changed)
