"""A live exchange inside the test's own process, with a clock that the test moves."""

import csv
import io
import itertools
from contextlib import contextmanager, nullcontext
from datetime import date, datetime, time
from decimal import Decimal

import pypdf
import pytest
from django.conf import settings
from django.contrib import auth
from django.contrib.sessions.backends.db import SessionStore
from django.test import Client
from stdnum import isin

from listings.models import Issuer, IssuerContact, Security
from listings.services import registers as listings
from members import services as members
from members.models import Account, Broker, Member
from office import pdf, pdf_signature, rules
from office.models import Document, User
from office.roles import ROLES
from office.services import users
from rulebook import loading
from settlement.documents import price_list
from settlement.services import close
from tests.live import stored_rows
from trading.journal.runner import Runner
from trading.journal.verification import verify
from trading.models import Trade
from trading.services import founding, transfers

MONDAY = date(2026, 6, 8)

_FOUNDED = {}


def add_security(symbol, **fields):
    issuer, _ = Issuer.objects.get_or_create(code="ISS", defaults={"name": "Invented Issuer"})
    number = f"XSTEST{Security.objects.count():05}"
    security = Security(
        symbol=symbol,
        issuer=issuer,
        **{"name": f"{symbol} security", "isin": number + isin.calc_check_digit(number), **fields},
    )
    listings.save_security(security, actor=None)
    return security


def add_member(code, name=None):
    """With one broker, named like the member in lower case, and the client accounts C1 and C2."""
    member = Member(code=code, name=name or f"Pretend Firm {code}")
    members.save_member(member, actor=None)
    user = User.objects.create(username=code.lower())
    members.save_broker(
        Broker(member=member, user=user, code=f"{code}1", name="Broker"), actor=None
    )
    for number in ("C1", "C2"):
        members.save_account(Account(member=member, number=number, holder="Client"), actor=None)
    return users.issue_token(user, actor=None)


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(bytes(content).decode("utf-8-sig"))))


def pdf_text(content):
    pages = pypdf.PdfReader(io.BytesIO(bytes(content))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def stop_typesetting(monkeypatch):
    """For days whose PDFs and spreadsheets nobody reads. Making those is most of a close."""
    monkeypatch.setattr(price_list, "to_xlsx", lambda _sheets: b"PK")
    monkeypatch.setattr(pdf, "render", lambda *_report, **_stamp: b"%PDF")
    monkeypatch.setattr(pdf_signature, "sign", lambda content, _key: content)


@contextmanager
def without_typesetting():
    with pytest.MonkeyPatch.context() as monkeypatch:
        stop_typesetting(monkeypatch)
        yield


class World:
    def __init__(self, traveller, text):
        self.traveller, self.rules = traveller, loading.parse(text)
        self.day, self.runner, self.refs = MONDAY, Runner(), itertools.count(1)
        traveller.move_to(datetime.combine(MONDAY, time(7), self.rules.zone), tick=False)
        self.text = text

    def begin(self, then):
        """Hundreds of tests begin alike, so the rows of the first are copied."""
        key = (self.text, then)
        if key in _FOUNDED:
            rows, tokens, self.runner.name, self.day, now, next_ref = _FOUNDED[key]
            stored_rows.insert(rows)
            self.traveller.move_to(now, tick=False)
            self.runner.drain()
        else:
            before = stored_rows.read()
            self._found(then)
            rows, tokens = stored_rows.added(before, stored_rows.read()), self.tokens
            now, next_ref = datetime.now(self.rules.zone), next(self.refs)
            _FOUNDED[key] = rows, tokens, self.runner.name, self.day, now, next_ref
        self.tokens, self.refs = dict(tokens), itertools.count(next_ref)

    def _found(self, then):
        founding.found_exchange(self.text)
        self._populate()
        if then:
            then(self)

    @rules.read_once()
    def _populate(self):
        self.tokens = {code: add_member(code) for code in "ABC"}
        self.add_security("ACME", starting_price=Decimal(10))
        for name in (*ROLES, "operator2"):
            users.add_user(User(username=name), roles=(name.rstrip("2"),), actor=None)
        User.objects.create(username="admin", is_staff=True, is_superuser=True)
        contact = User.objects.create_user(username="issuer")
        IssuerContact.objects.create(issuer=Issuer.objects.get(), user=contact, name="Contact")
        self.runner.drain()

    def add_security(self, symbol, **fields):
        security = add_security(symbol, **{"currency": self.rules.currency, **fields})
        self.runner.drain()
        return security

    def at(self, clock_time, day=None):
        self.runner.drain()
        self.day = day or self.day
        moment = datetime.combine(self.day, time.fromisoformat(clock_time), self.rules.zone)
        self.traveller.move_to(moment, tick=False)
        self.runner.drain()

    def api(self, member, method, path, body=None, **headers):
        return getattr(Client(), method)(
            f"/api/v1/{path}",
            body,
            **({} if method == "get" else {"content_type": "application/json"}),
            headers={"Authorization": f"Token {self.tokens[member]}", **headers},
        )

    def results(self, member, path):
        response = self.api(member, "get", path)
        assert response.status_code == 200, response.content
        return response.json()["results"]

    def send(self, member, side, quantity, price=None, **fields):
        body = {"ref": f"r{next(self.refs)}", "symbol": "ACME", "side": side, "quantity": quantity}
        return self.api(member, "post", "orders/", {**body, "price": price, **fields})

    def order(self, *arguments, **fields):
        response = self.send(*arguments, **fields)
        assert response.status_code == 201, response.content
        return response.json()

    def trade(self, quantity=100, price="10.00", buyer="A", seller="B", **fields):
        self.order(seller, "sell", quantity, price, **fields)
        assert self.order(buyer, "buy", quantity, price, **fields)["status"] == "filled"
        return self.results(buyer, "trades/")[0]["id"]

    def status(self, order):
        return self.api(order["member"], "get", f"orders/{order['id']}/").json()["status"]

    def quote(self, symbol="ACME"):
        return self.api("C", "get", f"securities/{symbol}/").json()

    def notices(self, member):
        return self.results(member, "notices/")

    def deposit(self, member, asset, amount, account=""):
        place = {"member": member, "account": account, "asset": asset}
        transfers.send_transfer(
            **place, amount=Decimal(amount), ref=f"d{next(self.refs)}", actor=None
        )
        self.runner.drain()

    def browser(self, username):
        """As `force_login` leaves it, in a third of the queries."""
        user, session, client = User.objects.get(username=username), SessionStore(), Client()
        session[auth.SESSION_KEY] = str(user.pk)
        session[auth.BACKEND_SESSION_KEY] = settings.AUTHENTICATION_BACKENDS[-1]
        session[auth.HASH_SESSION_KEY] = user.get_session_auth_hash()
        session.create()
        client.cookies[settings.SESSION_COOKIE_NAME] = session.session_key
        return client

    def act(self, name, user="operator", **fields):
        """An act of market control. Returns the form's errors: none if it was carried out."""
        url = f"/admin/trading/intervention/acts/{name}/"
        return form_errors(self.browser(user).post(url, {"reason": "A good reason.", **fields}))

    def close_books(self):
        self.runner.drain()
        days, issued = close.due_days(), []
        for day in days:
            is_skipped_over = len(days) > 5 and not Trade.objects.filter(day=day).exists()
            with without_typesetting() if is_skipped_over else nullcontext(), rules.read_once():
                issued += close.close_day(day)
        return issued

    def document(self, name):
        return Document.objects.get(name=name).content

    def assert_verifies(self):
        self.runner.drain()
        assert verify().problems == []


def form_errors(response):
    """With `two_people`, a grave act is followed to its approval by the administrator."""
    if response.status_code == 302:
        if "/approvals/" in response.url and "/approvals/" not in response.request["PATH_INFO"]:
            second = Client()
            second.force_login(User.objects.get(username="admin"))
            return form_errors(second.post(response.url.replace("change/", "act/approve/")))
        return ""
    assert response.status_code == 200, response.status_code
    form = (
        response.context["adminform"].form
        if "adminform" in response.context
        else response.context["form"]
    )
    assert form.errors
    return " ".join(message for messages in form.errors.values() for message in messages)


def refusal(response):
    body = response.json()
    assert body["message"]
    return response.status_code, body["reason"], body["rule"]
