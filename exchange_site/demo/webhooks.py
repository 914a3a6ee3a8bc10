"""Two webhooks, whose receivers are as invented as their firms."""

import random
from collections.abc import Mapping
from urllib.parse import urlsplit

from office.models import User
from office.webhooks import outbox, rounds, services, transport
from office.webhooks.models import TOPICS, Endpoint

FAULTY_SHARE = 0.05


def post(url: str, headers: Mapping[str, str], body: bytes) -> transport.Answer:
    """Hosts under .example are answered here. One that a visitor adds is really called."""
    if (urlsplit(url).hostname or "").endswith(".example"):
        return transport.Answer(503 if random.random() < FAULTY_SHARE else 204)
    return transport.post(url, headers, body)


def subscribe() -> None:
    for username, name, host, topics in (
        ("broker1", "Back office", "imaginary-securities", list(TOPICS)),
        ("operator", "Fabled Market Data", "fabled-data", ["trades", "disclosures"]),
    ):
        actor = User.objects.get(username=username)
        url = f"https://hooks.{host}.example/exchange"
        endpoint, _secret = services.add(name=name, url=url, topics=topics, actor=actor)
        services.ping(endpoint, actor=actor)


def deliver() -> None:
    while outbox.address_waiting():
        pass
    for endpoint in Endpoint.objects.all():
        if claimed := rounds.claim(endpoint.pk):
            claimed.send(lambda *_message: transport.Answer(204))
            rounds.record(claimed)
