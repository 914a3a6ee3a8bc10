"""The API does what its schema says. FUZZ_EXAMPLES and FUZZ_SEED make a longer or another run."""

import os
import socket

import pytest
from django.db import connection
from django.test import Client
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis.internal.conjecture import providers

from office.api import schema
from office.webhooks import addresses
from tests.live.fuzzing import Fuzzer
from tests.live.selling import announce, june
from tests.live.test_access import busy  # noqa: F401 (a fixture)

# A broker, its firm's administrator, an issuer, and staff with every right.
USERS = ("a", "boss", "issuer", "admin")


@pytest.fixture
def enclosed(monkeypatch):
    """No webhook's host is looked up, so nothing can be sent. The test's transaction lasts."""

    def resolve(host, _port):
        raise socket.gaierror(host)

    monkeypatch.setattr(addresses, "resolve", resolve)
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    # Hypothesis would draw on every literal of our source: slow, and another run after each edit.
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)


def fuzz(users, named, only=""):
    """Returns the reads that never answered 200."""
    document = Client().get("/api/schema/", headers={"Accept": "application/json"}).json()
    fuzzer = Fuzzer(document, users, named)
    fuzzer.run(int(os.environ.get("FUZZ_EXAMPLES", 2)), os.environ.get("FUZZ_SEED", "1"), only)
    assert not fuzzer.failures, "\n\n".join(map(": ".join, fuzzer.failures.items()))
    seen = fuzzer.statuses
    return {label for label in seen if label.startswith("GET") and 200 not in seen[label]}


def test_the_schema_is_open_and_valid_and_has_no_warning(world, monkeypatch):
    monkeypatch.setattr(schema, "_rendered", {})
    GENERATOR_STATS.reset()
    document = Client().get("/api/schema/", headers={"Accept": "application/json"}).json()
    assert not GENERATOR_STATS, "See the warnings on standard error."
    validate_schema(document)
    order = document["paths"]["/api/v1/orders/{id}/"]
    assert set(order) == {"get", "patch", "delete"}
    assert {"405", "409", "413", "415", "429", "500"} < set(order["patch"]["responses"])
    for feed in ("market", "member", "public"):
        answers = document["paths"][f"/api/v1/feeds/{feed}/"]["get"]["responses"]
        assert list(answers["200"]["content"]) == ["text/event-stream"]
    assert Client().get("/api/docs/").status_code == 200


def test_the_api_keeps_to_its_schema(busy, enclosed, blank_pdfs):  # noqa: F811
    busy.at("10:00", june(9))
    busy.order("A", "buy", 1, "9.90")
    deal = {"symbol": "ACME", "quantity": 1, "side": "sell", "price": "10", "recipient": "A"}
    for ref in ("taken", "open"):
        offer = busy.api("B", "post", "negotiated-trades/offers/", {"ref": ref, **deal}).json()
    accept = f"negotiated-trades/offers/{offer['id'] - 1}/accept/"
    assert busy.api("A", "post", accept, {"ref": "taken", "revision": 1}).status_code == 200
    named = {"disclosures/": {"language": "local"}, "fix-sessions/": {"code": "A1"}}
    assert fuzz(USERS, named) == {"GET /api/v1/tender-offers/{id}/"}


def test_so_do_tender_offers_which_need_another_rulebook(found, enclosed):
    world = found("beirut")
    world.at("10:00")
    announce(world, "A", "tender", 1000, "19")
    assert fuzz(("a", "b"), {}, only="/tender-offers/") == set()
