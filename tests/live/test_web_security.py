"""The content policy, and the limits on a request's size and rate."""

import asyncio
import json
import re
import secrets

import pytest
from asgiref.sync import async_to_sync
from django.core import signals
from django.db import close_old_connections
from django.test import Client

from exchange_site import data_dir
from exchange_site.asgi import application
from office import encryption
from office.middleware import LARGEST_JSON_BYTES
from trading.models import Order

INLINE = re.compile(r"<style|\sstyle=|\son[a-z]+=|<script(?![^>]*(src=|/json))")


def policy(response):
    parts = (each.split() for each in response["Content-Security-Policy"].split(";"))
    return {name: set(sources) for name, *sources in parts}


def test_only_the_admin_has_a_looser_policy_and_it_allows_no_inline_script(world):
    visitor, broker = Client(enforce_csrf_checks=True), world.browser("a")
    urls = ("/", "/api/docs/", "/accounts/login/", "/admin/login/", "/nowhere/")
    pages = [*map(visitor.get, urls), visitor.post("/accounts/login/")]
    pages += [broker.get("/portal/trade/"), broker.get("/accounts/2fa/")]
    assert [each.status_code for each in pages] == [200, 200, 200, 200, 404, 403, 200, 200]
    strict = policy(pages[0])
    assert strict["script-src"] == strict["style-src"] == {"'self'"}
    assert strict["default-src"] == strict["frame-ancestors"] == strict["base-uri"] == {"'none'"}
    for page in pages:
        assert policy(page) == strict
        assert not INLINE.search(page.text), page.request
    assert policy(world.api("A", "get", "orders/")) == strict
    assert policy(world.browser("operator").get("/admin/")) == strict | {
        "script-src": {"'self'", "'unsafe-eval'"},
        "style-src": {"'self'", "'unsafe-inline'"},
    }


@pytest.mark.parametrize(
    "weak", ["change-me", "ab" * 40, "django-insecure-" + "0123456789abcdef" * 4]
)
def test_a_weak_secret_is_refused_without_being_shown(weak):
    with pytest.raises(SystemExit, match="KEY is too weak") as raised:
        data_dir.require_strong(weak, "KEY")
    assert weak not in str(raised.value)


def test_each_folder_makes_its_own_secret(tmp_path, settings):
    assert data_dir.secret_key(tmp_path) == data_dir.secret_key(tmp_path) != settings.SECRET_KEY


def test_what_a_replaced_key_encrypted_stays_readable(settings):
    strong, settings.SECRET_KEY = settings.SECRET_KEY, "weak"
    sealed = encryption.cipher("test").encrypt(b"kept").decode()
    settings.SECRET_KEY = strong
    assert encryption.read("test", sealed) is None
    settings.SECRET_KEY_FALLBACKS = ["weak"]
    assert encryption.read("test", sealed) == "kept"


@pytest.fixture
def post_in_chunks(world):
    """Through the ASGI application. Returns the status, the body and how many chunks are left."""

    async def post(chunks, content_type, **more):
        headers = {"host": "testserver", "authorization": f"Token {world.tokens['A']}"}
        headers |= {"content-type": content_type, **more}
        scope = {"type": "http", "method": "POST", "path": "/api/v1/orders/"}
        scope["headers"] = [(name.encode(), text.encode()) for name, text in headers.items()]
        left, sent = list(chunks), []

        async def receive():
            if not left:
                await asyncio.Event().wait()
            return {"type": "http.request", "body": left.pop(0), "more_body": bool(left)}

        async def send(message):
            sent.append(message)

        await application(scope, receive, send)
        return sent[0]["status"], json.loads(sent[1]["body"]), len(left)

    for signal in (signals.request_started, signals.request_finished):  # as the test client does
        signal.disconnect(close_old_connections)
    yield async_to_sync(post)
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.django_db(transaction=True)  # a write of the API runs on a thread of its own
def test_a_chunked_body_is_read_up_to_its_limit_and_no_further(post_in_chunks):
    order = {"ref": "r", "symbol": "ACME", "side": "buy", "quantity": 1, "price": "10.00"}
    fitting = json.dumps(order).encode().ljust(LARGEST_JSON_BYTES)
    status, body, left = post_in_chunks([fitting, b" ", b" "], "application/json")
    assert (status, body["reason"], left, Order.objects.count()) == (413, "too_large", 1, 0)
    assert post_in_chunks([fitting[:9], fitting[9:]], "application/json")[0] == 201

    status, body, left = post_in_chunks([fitting] * 60, "multipart/form-data; boundary=x")
    assert (status, body["message"], left) == (413, "A file may be 25 MB at most.", 7)
    stated = {"content-length": str(LARGEST_JSON_BYTES + 1)}
    assert post_in_chunks([b"{}"], "application/json", **stated)[::2] == (413, 1)


def test_costly_pages_and_sign_in_are_limited_by_address(world, settings):
    settings.PAGE_RATE, settings.REDIS_PREFIX = 5, f"test-{secrets.token_hex(4)}:"
    crawler, other = Client(REMOTE_ADDR="192.0.2.1"), Client(REMOTE_ADDR="192.0.2.2")
    assert [crawler.get("/search/?q=a").status_code for _ in range(6)] == [200] * 5 + [429]
    assert 1 <= int(crawler.get("/")["Retry-After"]) <= 10
    assert other.get("/search/?q=a").status_code == 200
    assert crawler.get("/accounts/login/").status_code == 200
    doors = ("/accounts/login/", "/admin/login/", "/accounts/login/")
    tries = [crawler.post(door, {"username": door, "password": "x"}) for door in doors]
    assert [each.status_code for each in tries] == [200, 200, 429]
    resets = [other.post("/accounts/password/reset/", {"name": "nobody"}) for _ in range(2)]
    assert [each.status_code for each in resets] == [302, 429]
