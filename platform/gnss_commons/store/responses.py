"""A stored file as an HTTP download."""

import re

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header

from gnss_commons.store import blobs
from gnss_commons.store.models import Blob

_ONE_RANGE = re.compile(r"bytes=(\d{1,18})-(\d{0,18})|bytes=-(\d{1,18})")


def _asked_range(request: HttpRequest, size: int, etag: str) -> tuple[int, int] | None:
    """Start and stop of the one range asked for. RFC 9110 lets a server answer any other form with the whole."""
    match = _ONE_RANGE.fullmatch(request.headers.get("Range", ""))
    if not match or request.headers.get("If-Range", etag) != etag:
        return None
    first, last, suffix = match.groups()
    if suffix:
        return max(size - int(suffix), 0), size
    return int(first), min(int(last) + 1, size) if last else size


def download(
    request: HttpRequest, blob: Blob, name: str, media_type: str = "application/octet-stream"
) -> HttpResponseBase:
    """Stream a blob as an attachment, with its hash as ETag and support for ranges. The caller checks who may."""
    etag = f'"{blob.sha256}"'
    headers = {"ETag": etag, "Accept-Ranges": "bytes", "Cache-Control": "private, no-cache"}
    if unchanged := get_conditional_response(request, etag=etag):
        return HttpResponse(status=unchanged.status_code, headers=headers)
    asked = _asked_range(request, blob.size, etag)
    start, stop = asked or (0, blob.size)
    if asked and start >= stop:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{blob.size}"})
    if asked:
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{blob.size}"
    headers["Content-Length"] = str(stop - start)
    headers["Content-Disposition"] = str(content_disposition_header(True, name))
    body = () if request.method == "HEAD" else blobs.chunks(blob, start, stop)
    return StreamingHttpResponse(body, status=206 if asked else 200, content_type=media_type, headers=headers)
