"""Reading PostgreSQL's times. Django's own reader is a regular expression, and slow."""

from datetime import UTC
from typing import Any

import psycopg
from psycopg.pq import Format

_TIMESTAMPTZ = psycopg.postgres.types["timestamptz"].oid


class _UtcLoader:
    """Stands in for psycopg's compiled reader, which lacks the `timezone` that Django asks for."""

    format, timezone = Format.TEXT, UTC

    def __new__(cls, oid: int, context: Any = None) -> Any:
        loader: Any = psycopg.adapters.get_loader(oid, cls.format)
        return loader(oid, context)


def read_quickly(connection: Any, **_details: Any) -> None:
    if connection.vendor == "postgresql" and connection.timezone == UTC:
        adapters = connection.connection.adapters  # which outlast a loan from the pool
        if adapters.get_loader(_TIMESTAMPTZ, Format.TEXT) is not _UtcLoader:
            adapters.register_loader(_TIMESTAMPTZ, _UtcLoader)
