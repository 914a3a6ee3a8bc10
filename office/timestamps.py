"""Reading PostgreSQL's times. Django's own reader is a regular expression, and slow."""

from datetime import UTC, datetime
from typing import Any

from django.db.backends.postgresql.psycopg_any import BaseTzLoader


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
        connection.connection.adapters.register_loader("timestamptz", _UtcLoader)
