import logging
import os

from exchange_site.settings.base import env

_log_level = env.str("EXCHANGE_LOG_LEVEL", "WARNING")
_log_format = env.str("EXCHANGE_LOG_FORMAT", "") or ("plain" if os.isatty(2) else "json")
if _log_format not in ("json", "plain"):
    raise SystemExit("EXCHANGE_LOG_FORMAT must be json or plain.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "exchange_site.monitoring.logs.JSONFormatter"},
        "plain": {"()": "exchange_site.monitoring.logs.PlainFormatter"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": _log_format}},
    "root": {"handlers": ["console"], "level": _log_level},
    "loggers": {
        "django.request": {"level": "ERROR"},  # a refusal is no fault
        "uvicorn": {"handlers": [], "propagate": True, "level": _log_level},
        "uvicorn.access": {"handlers": [], "propagate": False},  # it would show links and queries
        **{  # or every few seconds they would tell of each scheduled job
            f"celery.{name}": {"level": "WARNING"}
            for name in ("app.trace", "beat", "worker.strategy", "worker.request")
            if _log_level == "INFO"
        },
    },
}
logging.captureWarnings(True)
