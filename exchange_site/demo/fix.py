"""The demo's FIX gateway: its port, and the names under which its people log on."""

import socket
from contextlib import suppress

from django.conf import settings
from django.core.management.base import CommandError

from members.models import Broker
from trading.fix.server import listening

_HOST = "127.0.0.1"


def listen(port: int | None) -> socket.socket:
    """By default on the port of the last start, for which clients may be set up, if it is free."""
    memory, listener = settings.DATA_DIR / "demo-fix-port", None
    if port is None:
        with suppress(FileNotFoundError, ValueError, CommandError):
            listener = listening.listen(_HOST, int(memory.read_text()))
    listener = listener or listening.listen(_HOST, port or 0)
    memory.write_text(str(listener.getsockname()[1]))
    return listener


def with_comp_ids(logins: list[dict[str, str]]) -> list[dict[str, str]]:
    codes = dict(Broker.objects.values_list("user__username", "code"))
    return [
        login | {"sender_comp_id": codes[login["username"]]}
        if login["username"] in codes
        else login
        for login in logins
    ]
