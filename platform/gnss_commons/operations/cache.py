"""A Redis cache whose outage is a miss. It holds only rate counters and answers that can be worked out again."""

from collections.abc import Callable
from typing import Any

from django.core.cache.backends.redis import RedisCache
from redis import RedisError


def _forgiving(call: Callable[..., Any], instead: Any, *args: Any, **kwargs: Any) -> Any:
    try:
        return call(*args, **kwargs)
    except RedisError:
        return instead


class ForgivingRedisCache(RedisCache):
    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        return _forgiving(super().get, default, key, default, version)

    def set(self, *args: Any, **kwargs: Any) -> None:
        _forgiving(super().set, None, *args, **kwargs)

    def add(self, *args: Any, **kwargs: Any) -> bool:
        return _forgiving(super().add, True, *args, **kwargs)

    def incr(self, key: Any, delta: int = 1, version: int | None = None) -> int:
        return _forgiving(super().incr, delta, key, delta, version)

    def delete(self, *args: Any, **kwargs: Any) -> bool:
        return _forgiving(super().delete, False, *args, **kwargs)
