"""Probes, metrics and log lines, in one process."""

import json
import logging
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from exchange_site.monitoring import logs, probes
from office import clock
from trading.engine.commands import AdvanceClock
from trading.journal import records
from trading.models import InboxEntry

TOKEN = "an-invented-token-for-the-metrics-0123"


def figures(text):
    families = text_string_to_metric_families(text)
    return {
        " ".join([each.name.removeprefix("exchange_"), *each.labels.values()]): each.value
        for family in families
        for each in family.samples
    }


def scrape():
    response = Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"})
    return figures(response.text)


def break_database(*_query):
    raise OperationalError("gone")


def test_probes_need_no_exchange_no_https_and_no_known_host(db, settings, monkeypatch):
    settings.SECURE_SSL_REDIRECT, settings.METRICS_TOKEN = True, TOKEN
    client = Client(headers={"Host": "10.1.2.3"})
    assert client.get("/healthz").json() == client.get("/healthz/").json() == {"status": "ok"}
    assert client.post("/healthz").status_code == 405
    response = client.get("/readyz")
    checks = response.json()["checks"]
    assert (response.status_code, checks["migrations"], checks["exchange"]) == (503, True, False)
    assert scrape()["engine_up"] == 0
    assert Client().get("/").status_code == 301
    probes._was_migrated.cache_clear()
    monkeypatch.setattr(probes, "has_migrations_to_run", lambda: True)
    assert not client.get("/readyz").json()["checks"]["migrations"]


def test_only_the_database_decides_readiness(world, settings, time_machine):
    settings.REDIS_URL = f"unix://{settings.DATA_DIR}/absent.sock"
    settings.METRICS_TOKEN = TOKEN
    assert Client().get("/readyz").json()["checks"]["engine"]
    time_machine.shift(60)
    response = Client().get("/readyz")
    checks = response.json()["checks"]
    assert (response.status_code, checks["engine"], checks["redis"]) == (200, False, False)
    with connection.execute_wrapper(break_database):
        assert Client().get("/readyz").status_code == 503
        assert Client().get("/healthz").status_code == 200
        assert scrape() == {"database_up": 0, "redis_up": 0}


def test_metrics_are_closed_by_default_and_need_their_token(world, settings):
    assert Client().get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = TOKEN
    for given in ("", "Bearer é", f"Token {world.tokens['A']}"):
        assert Client().get("/metrics", headers={"Authorization": given}).status_code == 401
    assert world.browser("admin").get("/metrics").status_code == 401


def test_metrics_show_what_waits(world, settings):
    settings.METRICS_TOKEN = TOKEN
    before = scrape()
    for seconds in (7, 3):
        sent_at = clock.now() - timedelta(seconds=seconds)
        InboxEntry.objects.create(command=records.encode(AdvanceClock()), received_at=sent_at)
    behind = scrape()
    assert (behind["inbox_depth"], behind["engine_lag_seconds"]) == (2, 7)
    world.runner.drain()
    after = scrape()
    assert (after["inbox_depth"], after["engine_lag_seconds"], after["engine_up"]) == (0, 0, 1)
    assert after["journal_records_total"] == before["journal_records_total"] + 2
    world.at("13:00")
    assert (after["day_closes_due"], scrape()["day_closes_due"]) == (0, 1)


def test_a_request_is_logged_with_its_id_and_user(world, caplog):
    caplog.set_level(logging.INFO)
    caplog.handler.setFormatter(logs.JSONFormatter())
    kept = world.api("A", "get", "orders/?ref=private", **{"X-Request-ID": "from-the-proxy"})
    made = Client().get("/a%0Ab/", headers={"X-Request-ID": 'no "id" at all'})
    first, second = map(json.loads, caplog.text.splitlines())
    assert first["request_id"] == kept["X-Request-ID"] == "from-the-proxy"
    assert (first["path"], first["status"]) == ("/api/v1/orders/", 200)
    assert first["user_id"]
    assert "private" not in caplog.text
    assert (second["request_id"], second["path"]) == (made["X-Request-ID"], "/a\nb/")
    assert len(made["X-Request-ID"]) == 32


@pytest.mark.parametrize("formatter", [logs.JSONFormatter(), logs.PlainFormatter()])
def test_secrets_are_hidden_in_messages_and_tracebacks(formatter, settings, caplog):
    settings.EMAIL_HOST_PASSWORD = "of-the-SECRET-mail"
    texts = [
        "Cannot connect to redis://:SECRET@cache:6379 or postgres://me:a@SECRET@db/x",
        "Forbidden: /accounts/password/set/MQ/abc-SECRET/",
        "Authorization: Bearer SECRET0123456789abcdef",
        "{'username': ['a'], 'new_password1': ['two SECRET words']} token=SECRET&x=1",
        "35=A\x01553=broker\x01554=my SECRET\x0110=000",
        repr(b"35=A\x01554=SECRET\x0110=000"),
        "Failing row contains (1, pbkdf2_sha256$1000$SECRET$abc=) whsec_SECRET",
        f"{settings.SECRET_KEY} of-the-SECRET-mail {'5ec2e7' * 11}",
    ]
    caplog.handler.setFormatter(formatter)
    for text in texts:
        logging.getLogger("any").error("Failed: %s", text, exc_info=ValueError(text))
    assert caplog.text.count("ValueError") == len(texts)
    assert not any(each in caplog.text for each in ("SECRET", "5ec2e7", settings.SECRET_KEY))
    assert "553=broker" in caplog.text
