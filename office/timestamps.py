"""Reading PostgreSQL's times. Django's own reader is a regular expression, and slow."""

from datetime import UTC, datetime
from typing import Any

from django.db.backends.postgresql.psycopg_any import BaseTzLoader
from psycopg.postgres import types
from psycopg.pq import Format

_TIMESTAMPTZ = types["timestamptz"].oid


class _UtcLoader(BaseTzLoader):
    timezone = UTC

    def load(self, data: Any) -> datetime:
        try:
            return datetime.fromisoformat(str(data, "ascii")).replace(tzinfo=UTC)
        except ValueError:  # such as another date style
            found: datetime = super().load(data)
            return found


def read_quickly(connection: Any, **_details: Any) -> None:
    if connection.vendor == "postgresql" and connection.timezone == UTC:
        adapters = connection.connection.adapters  # which outlast a loan from the pool
        if adapters.get_loader(_TIMESTAMPTZ, Format.TEXT) is not _UtcLoader:
            adapters.register_loader(_TIMESTAMPTZ, _UtcLoader)
