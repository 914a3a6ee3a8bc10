"""The guard meets only a stand-in resolver and connection; real posts only this file's servers."""

import re
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_network
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ValidationError

from office.webhooks import addresses, services, transport
from office.webhooks.models import Delivery
from office.webhooks.worker import Courier
from tests.live import hooks

PUBLIC, PUBLIC_6 = "93.184.215.14", "2a00:1:2::3"
NOT_PUBLIC = [
    *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "0.0.0.0"),
    *("224.0.0.1", "240.0.0.1", "255.255.255.255", "192.0.0.9", "192.0.2.1", "198.18.0.1"),
    *("192.88.99.1", "::", "::1", "fe80::1", "fc00::1", "fec0::1", "ff0e::1", "::ffff:127.0.0.1"),
    *("::ffff:10.0.0.1", "::10.0.0.1", "::ffff:0:a00:1", "64:ff9b::a00:1", "64:ff9b:1::1"),
    *("2002:a00:1::", "2001::1", "2001:db8::1"),
]


class Network:
    """Answers look-ups from `found`, and notes each connection in place of making it."""

    def __init__(self):
        self.found, self.asked, self.called = [], [], []

    def resolve(self, host, _port):
        self.asked.append(host)
        return self.found

    def connect(self, address, port):
        self.called.append((address, port))
        raise ConnectionRefusedError

    def post(self, *found, url="https://firm.example/"):
        self.found, self.asked, self.called = list(found), [], []
        return transport.post(url, {}, b"{}").error


@pytest.fixture
def network(monkeypatch):
    stand_in = Network()
    monkeypatch.setattr(addresses, "resolve", stand_in.resolve)
    monkeypatch.setattr(transport, "connect", stand_in.connect)
    return stand_in


def test_a_name_that_leads_to_anything_not_public_is_never_called(network):
    for address in NOT_PUBLIC:
        for found in ([address], [PUBLIC, address]):
            assert "not public" in network.post(*found), address
            assert network.called == []


def test_the_connection_goes_to_the_addresses_that_were_checked(network):
    assert "refused" in network.post(PUBLIC_6, PUBLIC, url="https://firm.example:8443/")
    assert network.asked == ["firm.example"]
    assert network.called == [(PUBLIC_6, 8443), (PUBLIC, 8443)]


def test_the_operator_allows_networks_and_only_those_get_plain_http(network, settings):
    settings.WEBHOOK_ALLOWED_NETWORKS = [ip_network("10.20.0.0/16")]
    for address in ("10.20.0.5", "::ffff:10.20.0.5"):
        network.post(address, url="http://firm.example/")
        assert network.called == [(address, 80)]
    assert "not public" in network.post("10.21.0.5")
    assert network.post(PUBLIC, url="http://firm.example/") == "Use https."


def test_a_bad_address_is_refused_as_it_is_typed(network):
    hosts = [f"[{each}]" if ":" in each else each for each in NOT_PUBLIC]
    hosts += ["localhost", "a.localhost.", "2130706433", "0x7f.1", "0177.0.0.1", "127.1"]
    hosts += ["me:pw@firm.example", "firm.example:0", "firm.example:99999", "[::1", "a..b", ""]
    urls = ["http://firm.example/", "ftp://firm.example/", "firm.example", "https://фирма.example/"]
    urls += [f"https://firm.example/{each}" for each in ("a b", "\r\nX: 1", "#part", "\\")]
    for url in [*urls, *(f"https://{host}/" for host in hosts)]:
        with pytest.raises(ValidationError):
            addresses.validate_url(url)
    addresses.validate_url("https://firm.example:8443/hook?key=1")
    assert network.asked == []


@pytest.fixture
def loopback(settings, monkeypatch):
    settings.WEBHOOK_ALLOWED_NETWORKS = [ip_network("127.0.0.1")]
    monkeypatch.setattr(addresses, "resolve", lambda _host, _port: ["127.0.0.1"])


@contextmanager
def serving(handler, tls=None):
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def answering(*pieces, pause=0):
    class Handler(BaseHTTPRequestHandler):
        seen = []

        def do_POST(self):
            self.seen.append((self.headers["Host"], self.path))
            self.rfile.read(int(self.headers["Content-Length"]))
            with suppress(OSError):
                for piece in pieces:
                    self.wfile.write(piece)
                    time.sleep(pause)

    return Handler


def test_the_manuals_receiver_takes_a_trade_once(world, settings, monkeypatch, capsys):
    settings.WEBHOOK_ALLOWED_NETWORKS = [ip_network("127.0.0.1")]
    endpoint, secret = hooks.add("a", "trades")
    monkeypatch.setenv("WEBHOOK_SECRET", secret)
    manual, example = (Path(__file__).parents[2] / "docs/webhooks.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], example)
    with serving(example["Receiver"]) as port:
        services.change(endpoint, url=f"http://127.0.0.1:{port}/", actor=endpoint.user)
        world.trade()
        hooks.work(Courier())
        resend = f"webhook-deliveries/{Delivery.objects.get().pk}/resend/"
        assert world.api("A", "post", resend).status_code == 202
        hooks.work(Courier())
        services.rotate_secret(endpoint, keep_old=False, actor=endpoint.user)
        world.api("A", "post", resend)
        hooks.work(Courier())
    [logged] = world.results("A", "webhook-deliveries/")
    assert [each["status"] for each in logged["tries"]] == [204, 204, 401]
    assert capsys.readouterr().out.count("trade.executed") == 1


def test_no_redirect_is_followed_and_no_proxy_used(loopback, monkeypatch):
    other = answering(b"HTTP/1.1 200 OK\r\n\r\n")
    with serving(other) as other_port:
        elsewhere = f"http://127.0.0.1:{other_port}/"
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, elsewhere)
        moved = answering(f"HTTP/1.1 307 Moved\r\nLocation: {elsewhere}\r\n\r\n".encode())
        with serving(moved) as port:
            answer = transport.post(f"http://firm.example:{port}/hook?key=1", {}, b"{}")
    assert (answer.status, answer.is_success, other.seen) == (307, False, [])
    assert moved.seen == [(f"firm.example:{port}", "/hook?key=1")]


def test_a_trickle_is_cut_off_and_nonsense_is_not_quoted(loopback, monkeypatch):
    with serving(answering(b"a private banner\r\n")) as port:
        answer = transport.post(f"http://firm.example:{port}/", {}, b"")
    assert answer == (None, "The answer is not HTTP.")
    monkeypatch.setattr(transport, "ANSWER_SECONDS", 0.2)
    with serving(answering(b"HTTP/1.1 200 OK\r\nX: ", *[b"x"] * 2000, pause=0.02)) as port:
        answer = transport.post(f"http://firm.example:{port}/", {}, b"")
    assert answer == (None, "No answer in time.")


def test_the_certificate_must_be_trusted_and_name_the_host(loopback, monkeypatch, tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=firm.example"), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("firm.example")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, file = serialization.Encoding.PEM, tmp_path / "server.pem"
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    file.write_bytes(certificate.public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(file)
    with serving(answering(b"HTTP/1.1 204 Fine\r\n\r\n"), tls) as port:
        assert "certificate" in transport.post(f"https://firm.example:{port}/", {}, b"").error
        monkeypatch.setattr(
            transport, "tls_context", lambda: ssl.create_default_context(cafile=file)
        )
        assert "certificate" in transport.post(f"https://other.example:{port}/", {}, b"").error
        assert transport.post(f"https://firm.example:{port}/", {}, b"").status == 204
