"""Databases that last for one benchmark or test, on a PostgreSQL server."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg


def new_name() -> str:
    return f"scratch_{secrets.token_hex(6)}"


def url_on(server_url: str, name: str) -> str:
    return urlsplit(server_url)._replace(path=f"/{name}").geturl()


@contextmanager
def scratch(server_url: str, name: str = "", *, like: str = "") -> Iterator[str]:
    """Yields its URL. Without a server that is empty too, which stands for SQLite."""
    if not server_url:
        yield ""
        return
    name = name or new_name()
    _on_server(server_url, f"CREATE DATABASE {name} TEMPLATE {like or 'template1'}")
    try:
        yield url_on(server_url, name)
    finally:
        _on_server(server_url, f"DROP DATABASE {name} WITH (FORCE)")


def _on_server(server_url: str, statement: str) -> None:
    """By a new connection, since the fault run restarts its server."""
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(statement)
