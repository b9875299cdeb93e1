"""/healthz"""

from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from redis import RedisError

from gnss_commons.jobs.broker import workers_alive


@never_cache
def health(request: HttpRequest) -> JsonResponse:
    answers = {"database": False, "broker": False, "worker": False}
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
        answers["database"] = True
    except Error:
        connection.close()
    try:
        answers |= {"worker": workers_alive() > 0, "broker": True}
    except RedisError:
        answers["broker"] = False
    response = JsonResponse(answers, status=200 if all(answers.values()) else 503)
    response._has_been_logged = True  # type: ignore[attr-defined]  # or each probe during a start is logged as an error
    return response
