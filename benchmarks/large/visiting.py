"""Asks for every list and dashboard page, as its users would. The last line printed is JSON."""

import json
import statistics
import sys
import time
from base64 import b64encode
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from urllib.parse import quote, urlencode

from django.conf import settings
from django.contrib import admin
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver, reverse

from benchmarks.large import market
from exchange_site.api_urls import api
from office import memory, rules
from office.models import User
from office.services import users
from trading.models import Order, TradingDay

STAFF, MEMBERS, VISITOR = "admin", ("m01", "m50"), ""
TRIES = 3
CLEARLY_QUICK = 150  # milliseconds at the first try, which then stands
DEEP = 200
SYMBOLS = ("S001", "S500")


def measure(words: list[str]) -> list[tuple[float, int, str]]:
    """Each page's median milliseconds, and its queries."""
    settings.STAFF_NEED_SECOND_FACTOR = False
    days = list(TradingDay.objects.filter(prices__trades__gt=0).order_by("date").distinct())
    today = TradingDay.objects.first().date
    clients = {name: _client(name) for name in (STAFF, *MEMBERS, VISITOR)}
    get_resolver().check()
    memory.keep_pauses_short()  # as a web process does, once its views are loaded
    with market.at(today, 12):
        visits = list(_visits(days[0].date, days[-1].date, today))
        return [
            (*timed(clients[user], url), f"{user or 'visitor'} {url}")
            for user, url in visits
            if not words or any(word in url for word in words)
        ]


def timed(client: Client, url: str) -> tuple[float, int]:
    times = []
    for _try in range(TRIES):
        with CaptureQueriesContext(connection) as queries:
            started = time.perf_counter()
            response = client.get(url)
            times.append(1000 * (time.perf_counter() - started))
        if response.status_code != 200:
            sys.exit(f"MISMATCH: {url} answered {response.status_code}")
        if times[0] < CLEARLY_QUICK:
            break
    return statistics.median(times), len(queries)


def _client(name: str) -> Client:
    if name == VISITOR:
        return Client(SERVER_NAME="localhost")
    user = User.objects.get(username=name)
    token = users.issue_token(user, actor=None)
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Token {token}"})
    client.force_login(user)
    return client


def _visits(first: date, last: date, today: date) -> Iterator[tuple[str, str]]:
    yield from ((STAFF, url) for url in _admin_pages(first, today))
    yield from ((VISITOR, url) for url in _public_pages(last))
    for user in MEMBERS:
        yield from ((user, url) for url in _portal_pages())
    for user in (*MEMBERS, STAFF):
        yield from ((user, f"/api/v1/{path}") for path in _large_api_lists(first, today))
    for prefix, view, _name in api.registry:
        if hasattr(view, "list") and hasattr(view, "staff_permission"):
            yield STAFF, f"/api/v1/{prefix}/"


def _admin_pages(first: date, today: date) -> Iterator[str]:
    yield from map(reverse, ("admin:index", "dashboard-live", "admin:settlement-today"))
    for model in admin.site._registry:
        yield reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    settled = rules.calendar().add(first, 2)
    shares = [f"security__symbol__exact={each}" for each in SYMBOLS]
    members = ["member__code__exact=M01", "member__code__exact=M50"]
    queries = {
        "trading/order": [
            *(*shares, *members, f"{members[0]}&{shares[1]}", "side__exact=sell", "o=1"),
            *("status__exact=active", "status__exact=halted", "status__exact=stopped"),
            *("q=order-100500", "q=C1", "q=C9", "q=nothing", _since("entered_at", today)),
            f"{_since('entered_at', today)}&o=-8",
        ],
        "trading/trade": [
            *(*shares, "buyer__code__exact=M01", "seller__code__exact=M50", "cancelled__exact=1"),
            *("session__exact=block", "session__exact=auction", "q=order-100500", "o=1"),
            *(_since("at", today), f"{_since('at', today)}&o=-6"),
        ],
        "trading/journalrecord": [
            *("q=neworder", "q=StartMarket", "q=m01", "q=m50", "q=invalid_price", "q=nothing"),
            *(_since("at", today), "o=1"),
        ],
        "trading/dayprice": [*shares, "o=-9"],
        "settlement/commission": [*members, "q=20100", "q=S500", _on("day__date", first)],
        "settlement/obligation": [*members, "asset=S500", _on("settlement_date", settled)],
        "settlement/instruction": [
            *("state=due", "state=failing", "status__exact=settled", "kind__exact=buy_in"),
            *("q=20100", "q=M01", "q=M50", _on("settlement_date", settled)),
        ],
        "settlement/accountobligation": [
            *(*members, "q=S500", "q=C9", _on("settlement_date", settled)),
        ],
        "settlement/ledgerentry": ["kind__exact=deposit", "q=M01", "q=M50", "q=nothing"],
    }
    for path, asked in queries.items():
        yield from (f"/admin/{path}/?{query}" for query in (*asked, f"p={DEEP}"))


def _since(field: str, today: date) -> str:
    start = datetime.combine(today, datetime.min.time(), rules.in_force().zone)
    return urlencode({f"{field}__gte": start, f"{field}__lt": start + timedelta(days=1)})


def _on(field: str, day: date) -> str:
    return urlencode({f"{field}__{part}": getattr(day, part) for part in ("year", "month", "day")})


def _public_pages(last: date) -> Iterator[str]:
    lists = "issuers members disclosures notices sanctions corporate-actions price-lists indices"
    others = "statistics liquidity-providers offers calendar issuers/ISSUER"
    yield from (f"/{name}/" for name in f"{lists} {others}".split())
    yield from (f"/securities/{symbol}/" for symbol in SYMBOLS)
    yield from ("/", "/?page=5", "/search/?q=S0", f"/price-lists/{last}/")
    yield from (f"/statistics/?kind={kind}" for kind in ("week", "year"))


def _portal_pages() -> Iterator[str]:
    names = "trade trade/state trades notices auctions obligations certificates invoices"
    yield from ("/portal/", *(f"/portal/{name}/" for name in names.split()))
    yield from (f"/portal/{name}/?page={DEEP}" for name in ("trades", "obligations"))
    for symbol in SYMBOLS:
        yield f"/portal/trade/state/?symbol={symbol}&only=1"
        yield f"/portal/trade/chart/?symbol={symbol}"


def _large_api_lists(first: date, today: date) -> Iterator[str]:
    def cursor(position: int) -> str:
        return "cursor=" + quote(b64encode(f"p={position}".encode()))

    middle = Order.objects.first().pk // 2
    shared = ["", *(f"symbol={each}" for each in SYMBOLS), f"date={first}", f"date={today}"]
    of_orders = ["status=active", "status=halted", "status=expired", "side=buy", "account=C9"]
    for query in (*shared, *of_orders, "ref=order-100500", cursor(middle)):
        yield f"orders/?{query}"
    yield from (f"trades/?{query}" for query in (*shared, cursor(middle // 5)))
    yield from (f"securities/{symbol}/trades/" for symbol in SYMBOLS)
    statuses = (f"status={each}" for each in ("pending", "settled", "suspended", "reported"))
    for query in ("", f"trade_date={first}", "asset=S500", *statuses):
        yield f"obligations/?{query}"
    yield from ("negotiated-trades/", "trade-requests/", "documents/", "certificates/")


if __name__ == "__main__":
    print(json.dumps([Order.objects.count(), measure(sys.argv[1:])]))
