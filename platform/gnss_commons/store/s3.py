"""S3-compatible storage that can stream a range."""

from collections.abc import Iterator
from contextlib import closing

from storages.backends.s3 import S3Storage


class StreamingS3Storage(S3Storage):
    def stream(self, name: str, start: int, stop: int, chunk_bytes: int) -> Iterator[bytes]:
        answer = self.bucket.Object(self._normalize_name(name)).get(Range=f"bytes={start}-{stop - 1}")
        with closing(answer["Body"]) as body:
            yield from body.iter_chunks(chunk_bytes)
