"""Workers, products, and the limits on what volunteers send."""

from pathlib import Path

from gnss_commons.config import environment as env
from gnss_commons.config.settings.base import REDIS_URL

_MB = 1 << 20

MAX_UPLOAD_BYTES = env.number("GNSS_MAX_UPLOAD_MB", 1900) * _MB  # the readers take up to 2 GB
QUOTA_BYTES = env.number("GNSS_QUOTA_MB", 50 * 1024) * _MB
UPLOADS_PER_HOUR = max(env.number("GNSS_UPLOADS_PER_HOUR", 600), 1)
DATA_UPLOAD_MAX_NUMBER_FILES = 50

QUICK_LOG_BYTES = env.number("GNSS_QUICK_LOG_MB", 128) * _MB  # unpacked; an hour of a phone's raw data is about 50
JOB_TIME_LIMITS_S = {"quick": env.number("GNSS_QUICK_LIMIT_S", 180), "slow": env.number("GNSS_SLOW_LIMIT_S", 3600)}
JOB_MEMORY_BYTES = env.number("GNSS_WORKER_MEMORY_MB", 8192) * _MB
JOBS_RAISE_OUR_FAULTS = False

PRODUCTS_FOLDER = Path(env.text("GNSS_PRODUCTS")) if env.text("GNSS_PRODUCTS") else None

CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://").replace("?db=", "?virtual_host=")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "visibility_timeout": 2 * JOB_TIME_LIMITS_S["slow"],
    "socket_connect_timeout": 2,
    "max_retries": 0,  # of a sender's connection: a request must not hang on Redis
}
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = "quick"
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 1_500_000  # kB; a process that has handled a huge log is replaced
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60
CELERY_BEAT_SCHEDULE = {"reconcile": {"task": "jobs.reconcile", "schedule": 3.0, "options": {"expires": 30}}}
