"""The fault run. Importing this package gives it a PostgreSQL and a Redis address of its own."""

import os

from benchmarks.ports import free_ports

POSTGRESQL_PORT, REDIS_PORT, FIX_PORT, *WEB_PORTS = free_ports(5)

os.environ.update(
    DATABASE_URL=f"postgres://postgres@127.0.0.1:{POSTGRESQL_PORT}/postgres",
    REDIS_URL=f"redis://127.0.0.1:{REDIS_PORT}/0",
    EXCHANGE_ENGINE_LEASE_SECONDS="2",
    EXCHANGE_ENGINE_ANSWER_SECONDS="3",
)
