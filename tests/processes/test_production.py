"""One exchange under production settings: its logs, its metrics, and a backup amid trading."""

import json
import re
import stat
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

from tests.live.test_monitoring import TOKEN, figures
from tests.processes.conftest import installed
from tests.processes.installation import PATIENCE_SECONDS, eventually
from tests.processes.restore_stories import PASSWORD
from tests.processes.test_trading_day import send, thursday

PRODUCTION = {
    "EXCHANGE_HTTPS": "true",
    "EXCHANGE_LOG_LEVEL": "DEBUG",
    "EXCHANGE_METRICS_TOKEN": TOKEN,
}


def story(installation, name, *arguments):
    call = f"restore_stories.{name}(*{[str(each) for each in arguments]})"
    return installation.python(
        f"import json; from tests.processes import restore_stories; print(json.dumps({call}))"
    )


class Proxy:
    """Stands for the one that ends TLS."""

    def __init__(self, exchange):
        self.exchange, self.cookies = exchange, {}

    def request(self, method, path, body=None, **headers):
        web = HTTPConnection(urlsplit(self.exchange.url).netloc, timeout=PATIENCE_SECONDS)
        web.request(method, path, body, {"X-Forwarded-Proto": "https", **headers})
        response = web.getresponse()
        content = response.read().decode()
        web.close()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.update([cookie.split(";")[0].split("=", 1)])
        return response.status, content

    def api(self, who, method, path, body=None):
        token = {"Authorization": f"Token {self.exchange.tokens[who]}"}
        headers = {"Content-Type": "application/json", **token}
        status, content = self.request(method, f"/api/v1/{path}", json.dumps(body), **headers)
        return status, json.loads(content)

    def post(self, path, **fields):
        headers = {
            "Content-Type": "application/x-www-form-urlencoded",
            "Cookie": "; ".join(map("=".join, self.cookies.items())),
            "Origin": self.exchange.url.replace("http", "https"),
            "X-CSRFToken": self.cookies.get("csrftoken", ""),
            "X-Request-ID": "a-form-of-the-test",
        }
        return self.request("POST", path, urlencode(fields), **headers)[0]

    def metrics(self):
        return figures(self.request("GET", "/metrics", Authorization=f"Bearer {TOKEN}")[1])


def back_up_amid_trading(exchange, proxy, file):
    """Returns how many orders had been acknowledged before, and after."""
    acknowledged, enough = [], threading.Event()

    def trade():
        while not enough.wait(0.25):
            member, side = (("A", "buy"), ("B", "sell"))[len(acknowledged) % 2]
            status, body = send(proxy, member, f"r{len(acknowledged)}", side, 10, "20.00")
            assert status in (200, 201, 503), body
            acknowledged.extend([body] if status != 503 else [])

    with ThreadPoolExecutor(1) as pool:
        trading = pool.submit(trade)
        try:
            eventually(lambda: len(acknowledged) >= 4 or trading.done(), "orders")
            before = len(acknowledged)
            assert "not encrypted" in exchange.run("backup", file)
        finally:
            enough.set()
    trading.result()
    return before, len(acknowledged)


def use_secrets(exchange, proxy):
    def link():
        mails = "".join(each.read_text() for each in exchange.data.glob("mail/*"))
        return re.search(r"/accounts/password/set/\w+/([^/]+)/", mails)

    proxy.request("GET", "/accounts/login/")
    assert proxy.post("/accounts/password/reset/", name="a") == 302
    path, link_token = eventually(link, "the email").group(0, 1)
    assert proxy.request("GET", path)[0] == 302
    assert Proxy(exchange).post(path) == 403  # which Django logs with its path
    assert proxy.post("/accounts/login/", username="a", password="a wrong phrase") == 200
    assert proxy.post("/accounts/login/", username="a", password=PASSWORD) == 302
    return [link_token, "wrong phrase", PASSWORD, proxy.cookies["sessionid"]]


def test_production_logs_metrics_backup_and_restore(migrated, tmp_path):
    exchange, file = migrated, tmp_path / "backup.zip"
    exchange.set_clock(thursday("10:00"))
    exchange.environment["EXCHANGE_HTTPS"] = "true"
    exchange.tokens = story(exchange, "set_up")  # with `check --deploy`
    exchange.environment |= PRODUCTION
    exchange.start("serve")
    exchange.environment["EXCHANGE_LOG_LEVEL"] = "WARNING"
    proxy = Proxy(exchange)
    status, readiness = exchange.fetch("/readyz")
    assert (status, all(json.loads(readiness)["checks"].values())) == (200, True)

    before, after = back_up_amid_trading(exchange, proxy, file)
    secrets = use_secrets(exchange, proxy)
    eventually(lambda: proxy.metrics()["commit_seconds_count"] >= after, "the commit times")
    eventually(lambda: proxy.metrics()["jobs_overdue"] == 0, "a job's run")
    assert exchange.stop() == 0

    log = exchange.log.read_text()
    secrets += [TOKEN, *exchange.tokens.values(), (exchange.data / "secret-key").read_text()]
    assert [each for each in secrets if each in log] == []
    lines = [
        json.loads(each) for each in log.splitlines() if not re.search("running at|Ctrl", each)
    ]
    loggers = {each["logger"] for each in lines}
    assert {"exchange.requests", "django.security.csrf", "celery.apps.worker"} <= loggers
    assert any(each["message"].startswith("beat: Starting") for each in lines)
    caused = {each.get("job") for each in lines if each.get("request_id") == "a-form-of-the-test"}
    assert caused == {None, "office.tasks.send_password_link"}

    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert list(tmp_path.glob(".unfinished*")) == []
    with zipfile.ZipFile(file) as backup:
        assert {"secret-key", "signing-key.pem"} < set(backup.namelist())
    (tmp_path / "second").mkdir()
    with installed(tmp_path / "second") as second:
        restored = story(second, "refuse_and_restore", file)
        assert before <= restored.pop("orders") <= after
        assert restored == {"second_factor": "its secret", "upload": "%PDF-kept", "restores": 1}
