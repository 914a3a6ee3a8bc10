"""An alert's orders, trades and disclosures, and the charts that show them."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from listings.models import DisclosureVersion
from office import clock, rules
from office.admin.base import admin_url
from rulebook.terms import LIVE_STATUSES
from surveillance import chart
from surveillance.detection.scene import names
from surveillance.detection.tape import PRICING_SESSIONS, account_of
from surveillance.models import Alert
from surveillance.services import knowledge
from trading.models import Order, Trade

MOST_ROWS = 200
MOST_PRICES = 2000  # on each side of the episode's start
AROUND = timedelta(days=21)


def of(alert: Alert) -> dict[str, Any]:
    orders = list(Order.objects.filter(pk__in=alert.order_ids[:MOST_ROWS]).order_by("id"))
    trades = list(Trade.objects.filter(pk__in=alert.trade_ids[:MOST_ROWS]).order_by("id"))
    news = _disclosures(alert)
    cited = [each for each in news if each.disclosure_id in alert.disclosure_ids]
    ends = max([alert.ended_at, *(each.published_at for each in cited if each.published_at)])
    length = ends - alert.started_at
    margin = length / 2 if length > timedelta(seconds=5) else timedelta(minutes=20)
    if cited:  # far enough to show the market's answer
        margin = max(margin, timedelta(days=4))
    trade_marks = [_trade_mark(alert, trade) for trade in trades]
    order_marks = [_order_mark(alert, order, ends + margin) for order in orders if order.price]
    return {
        "orders": [(order, book_url(alert, order.entered_at)) for order in orders],
        "trades": [(trade, book_url(alert, trade.at)) for trade in trades],
        "disclosures": news,
        "is_cut_short": max(len(alert.order_ids), len(alert.trade_ids)) > MOST_ROWS,
        "charts": [
            (
                _("The episode"),
                _draw(
                    alert, alert.started_at - margin, ends + margin, order_marks + trade_marks, news
                ),
            ),
            (
                _("The weeks around it"),
                _draw(alert, alert.started_at - AROUND, ends + AROUND, trade_marks, news),
            ),
        ],
    }


def book_url(alert: Alert, at: datetime) -> str:
    query = urlencode({"at": rules.local(at).replace(tzinfo=None).isoformat()})
    return f"{reverse('admin:surveillance_alert_book', args=[alert.pk])}?{query}"


def owner(member: str, account: str) -> str:
    return names([account_of(member, account)])


def _disclosures(alert: Alert) -> list[DisclosureVersion]:
    """Each as it was first published."""
    security = alert.security
    near = knowledge.disclosures(alert.day).filter(
        Q(security=None) | Q(security=security),
        issuer=security.issuer_id,
        first_published_at__range=(alert.started_at - AROUND, alert.ended_at + AROUND),
    )
    chosen = Q(disclosure__in=near) | Q(disclosure__in=alert.disclosure_ids)
    versions = DisclosureVersion.objects.published().filter(chosen).order_by("-number")
    first = {version.disclosure_id: version for version in versions}
    return sorted(first.values(), key=lambda version: version.published_at or clock.now())


def _draw(
    alert: Alert,
    since: datetime,
    until: datetime,
    marks: list[chart.Mark],
    news: list[DisclosureVersion],
) -> chart.Chart | None:
    priced = Trade.objects.filter(
        security=alert.security, cancelled=False, session__in=PRICING_SESSIONS
    ).values_list("at", "price")
    days = (rules.local(since - AROUND).date(), rules.local(until).date())
    priced = priced.filter(day__date__range=days)  # which is indexed, unlike the time
    earlier = priced.filter(at__range=(since, alert.started_at)).order_by("-id")[:MOST_PRICES]
    later = priced.filter(at__gt=alert.started_at, at__lte=until).order_by("id")[:MOST_PRICES]
    prices = [*reversed(earlier), *later]
    if len(earlier) < MOST_PRICES and (last := priced.filter(at__lt=since).order_by("-id").first()):
        prices.insert(0, (since, last[1]))
    flags = [
        chart.Mark("news", each.published_at, None, each.title, admin_url(each))
        for each in news
        if each.published_at and since <= each.published_at <= until
    ]
    return chart.draw(prices, flags + marks)


def _trade_mark(alert: Alert, trade: Trade) -> chart.Mark:
    title = _("Trade %(number)s: %(buyer)s bought %(quantity)s from %(seller)s at %(price)s") % {
        "number": trade.pk,
        "buyer": owner(trade.buyer_id, trade.buy_account),
        "seller": owner(trade.seller_id, trade.sell_account),
        "quantity": f"{trade.quantity:,}",
        "price": trade.price,
    }
    return chart.Mark("trade", trade.at, trade.price, title, book_url(alert, trade.at))


def _order_mark(alert: Alert, order: Order, latest: datetime) -> chart.Mark:
    title = _("Order %(number)s of %(owner)s: %(side)s %(quantity)s at %(price)s, %(status)s") % {
        "number": order.pk,
        "owner": owner(order.member_id, order.account),
        "side": order.get_side_display().lower(),
        "quantity": f"{order.quantity:,}",
        "price": order.price,
        "status": order.get_status_display().lower(),
    }
    ended = min(clock.now() if order.status in LIVE_STATUSES else order.changed_at, latest)
    url = book_url(alert, order.entered_at)
    return chart.Mark(order.side, order.entered_at, order.price, title, url, ended)
