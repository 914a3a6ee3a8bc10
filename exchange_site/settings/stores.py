"""The database and Redis."""

import hashlib
from typing import Any

from exchange_site import data_dir
from exchange_site.settings.base import DATA_DIR, SECRET_KEY, env

_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": DATA_DIR / data_dir.SQLITE_FILE,
}
if env.str("DATABASE_URL", ""):
    _database = env.db_url("DATABASE_URL")
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "cached_statements": 2048,  # compiling one costs more than running it
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    # Bounded, so that a crowd of requests cannot take the connection that the engine needs.
    _pool = {"min_size": 1, "max_size": env.int("EXCHANGE_DATABASE_CONNECTIONS", 15)}
    _database |= {
        "OPTIONS": {**_database.get("OPTIONS", {}), "pool": _pool},
        "CONN_HEALTH_CHECKS": True,
    }
DATABASES = {"default": _database}
DATABASE_PREPARE = env.bool("EXCHANGE_DATABASE_PREPARE", True)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

EMBEDDED_BROKER_SOCKET = None
REDIS_URL = env.str("REDIS_URL", "")
if not REDIS_URL:
    EMBEDDED_BROKER_SOCKET = data_dir.broker_socket(DATA_DIR, SECRET_KEY)
    REDIS_URL = f"unix://{EMBEDDED_BROKER_SOCKET}"
# Exchanges with different databases can share a Redis.
REDIS_PREFIX = f"exchange-{hashlib.sha256(str(_database['NAME']).encode()).hexdigest()[:8]}:"
