"""Log records as lines of JSON."""

import datetime as dt
import json
import logging
import re
import sys

_SECRETS = re.compile(r"gnss_[0-9a-f]{48}|(?<=://)[^/@\s:]*:[^/@\s]+(?=@)")  # API tokens, and passwords in addresses
_EXTRAS = ("upload", "method", "route", "status", "seconds", "user")
_UPLOAD_JOBS = ("analyse", "compare")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.name == "django.request":  # its messages quote the path
            match = getattr(getattr(record, "request", None), "resolver_match", None)
            line |= {"message": "Request failed", "route": match.route if match else ""}
        # Logging is set up before the models can be imported, and no job runs until they have been.
        current_job = getattr(sys.modules.get("gnss_commons.jobs.runner"), "current_job", None)
        if current_job and (job := current_job.get()):
            line |= {"job": job.kind, "upload" if job.kind in _UPLOAD_JOBS else "subject": job.subject}
        line |= {name: value for name in _EXTRAS if (value := getattr(record, name, None)) is not None}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return _SECRETS.sub("[secret]", json.dumps(line, default=str))
