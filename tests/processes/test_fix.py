"""The FIX gateway as a process, with the real QuickFIX client."""

import os
import re
import select
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.fix_client import FixClient
from tests.processes.installation import PATIENCE_SECONDS, eventually
from tests.processes.test_trading_day import REGISTERS, send, thursday

INIT = """
from django.core.management import call_command
call_command("init", "--rulebook", "banja-luka")
"""


class Cable(threading.Thread):
    """Joins a client to the gateway. While it is faulty, what enters it is lost."""

    def __init__(self, port):
        super().__init__(daemon=True)
        self.listener, self.far_port = socket.create_server(("127.0.0.1", 0)), port
        self.port, self.is_faulty, self.lost = self.listener.getsockname()[1], False, b""
        self.start()

    def run(self):
        with suppress(OSError):
            while True:
                near, _address = self.listener.accept()
                with near, socket.create_connection(("127.0.0.1", self.far_port)) as far:
                    self.carry({near: far, far: near})
                self.is_faulty = False

    def carry(self, ends):
        with suppress(ConnectionError):
            while data := (source := select.select(list(ends), [], [])[0][0]).recv(65536):
                if self.is_faulty:
                    self.lost += data
                else:
                    ends[source].sendall(data)

    def close(self):
        self.listener.close()


def test_quickfix_gets_each_report_once_across_a_killed_gateway(migrated):
    from tests.processes.quickfix_client import QuickFix  # a large library

    exchange = migrated
    exchange.set_clock(thursday("10:00"))
    exchange.tokens = exchange.python(INIT + REGISTERS)
    exchange.start("serve", "--fix-port", "0")
    port = announced_port(exchange.log.read_text())

    def sell(*prices):
        for price in prices:
            assert send(exchange, "B", f"s{price}", "sell", 10, price)[0] == 201

    with (
        closing(Cable(port)) as cable,
        closing(QuickFix(exchange.folder, cable.port, "A1", "a", exchange.tokens["A"])) as client,
    ):
        sell("20.00")
        client.wait_for_logon()
        client.buy("big", "MILL", 100, "20.10")
        client.wait_for(2)

        cable.is_faulty = True
        sell("20.01", "20.02", "20.03")
        client.buy("unheard", "MILL", 5, "19.50")
        eventually(lambda: cable.lost.count(b"\x01150=F") == 3, "three fills to be lost")
        eventually(lambda: b"unheard" in cable.lost, "an order to be lost")
        killed = exchange.children()["fix"]
        os.kill(exchange.process.pid, signal.SIGSTOP)  # so that it restarts nothing yet
        try:
            os.kill(killed, signal.SIGKILL)
            sell("20.04", "20.05", "20.06")
        finally:
            os.kill(exchange.process.pid, signal.SIGCONT)

        client.wait_for(9)
        assert exchange.children()["fix"] != killed
        if "broker" in exchange.children():
            os.kill(exchange.children()["broker"], signal.SIGKILL)
        sell("20.07", "20.08", "20.09")
        client.wait_for(12)
        use_a_second_gateway_with_tls(exchange)

    fills = [each for each in client.received if each[150] == "F"]
    assert [each.of(14, 151) for each in fills] == [
        (str(done), str(100 - done)) for done in range(10, 101, 10)
    ]
    assert [each.get(43) == "Y" for each in fills[:4]] == [False, True, True, True]
    trades = exchange.results("A", "trades/")[::-1]
    assert [each.of(527, 31) for each in fills] == [(str(t["id"]), t["price"]) for t in trades]
    assert Decimal(fills[-1][6]) == sum(Decimal(each["price"]) for each in trades) / 10
    assert [each[11] for each in client.received if each[150] == "0"] == ["big", "unheard"]
    assert len({each[17] for each in client.received}) == len(client.received) == 12
    assert client.rejects == []
    assert len(exchange.results("A", "orders/")) == 2
    assert exchange.stop() == 0


def use_a_second_gateway_with_tls(exchange):
    pem = exchange.folder / "tls.pem"
    pem.write_bytes(self_signed("localhost"))
    trust = ssl.create_default_context(cafile=pem)
    with subprocess.Popen(
        [exchange.command, "fix", "--port", "0"],
        env=exchange.environment | {"EXCHANGE_FIX_CERTIFICATE": str(pem)},
        stdout=subprocess.PIPE,
        text=True,
    ) as gateway:
        try:
            address = ("127.0.0.1", announced_port(gateway.stdout.readline()))
            rival, other = (
                FixClient(address, f"{code}1", code.lower(), exchange.tokens[code]) for code in "AC"
            )
            assert "in use" in rival.connect(trust).log_on(reset=True)[58]
            assert other.connect(trust).log_on()[35] == "A"
            other.order("secure", "MILL", "buy", 1, "19.00")
            assert other.expect("8")[150] == "0"
        finally:
            gateway.terminate()
        assert other.expect("5")[58] == "The gateway is stopping."
        rival.close()
        other.close()
        assert gateway.wait(PATIENCE_SECONDS) == 0


def announced_port(output):
    return int(re.search(r"FIX 4.4: .* port (\d+)", output)[1])


def self_signed(host):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={host}")
    now, day = datetime.now(UTC), timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), False)
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return builder.sign(key, hashes.SHA256()).public_bytes(Encoding.PEM) + secret
