"""The panels that show a member its own accounts, orders, trades and balances."""

from datetime import datetime, time

from django.db.models import Count, Max, QuerySet
from django.utils.translation import gettext as _

from exchange_site.screen.cells import Row, account_name, plain, time_of
from listings.models import Security
from members.desks import Desk, desk_of
from members.models import Account, Broker
from members.services import authority
from office import rules
from rulebook.schema import Rulebook
from rulebook.terms import LIVE_STATUSES
from trading import labels
from trading.engine.records import BOOK_SESSIONS
from trading.models import Balance, Order, Trade
from trading.templatetags.market import figure

MOST_OPEN_ORDERS = 200
MOST_ENDED_ORDERS = 20
MOST_TRADES = 50
ENDED_STATUSES = [each for each in labels.ORDER_STATUSES if each not in LIVE_STATUSES]


def accounts(broker: Broker) -> list[Account]:
    """Those that this person may trade for."""
    firms = Account.objects.filter(member__code=broker.member_id, is_open=True)
    return [each for each in firms if not authority.account_refusal(broker, each.number)]


def open_orders(broker: Broker) -> QuerySet[Order]:
    own: QuerySet[Order] = Order.objects.visible_to(broker.user)
    return own.filter(status__in=LIVE_STATUSES)


def orders(broker: Broker, rulebook: Rulebook, symbol: str | None) -> Row:
    """Open orders, then those that ended today; in one security or in all."""
    scope = {"security": symbol} if symbol else {}
    live = open_orders(broker).filter(**scope)
    midnight = datetime.combine(rules.today(), time.min, rulebook.zone)
    ended = (
        Order.objects.visible_to(broker.user)
        .filter(status__in=ENDED_STATUSES, changed_at__gte=midnight, **scope)
        .order_by("-changed_at", "-id")
    )
    totals = live.aggregate(count=Count("id"), latest=Max("id"))
    count = totals["count"]
    # By number: an order that ends between the two queries is in both.
    shown = {each.pk: each for each in (*live[:MOST_OPEN_ORDERS], *ended[:MOST_ENDED_ORDERS])}
    note = _("%(count)d open") if count <= MOST_OPEN_ORDERS else _("%(most)d of %(count)d open")
    return {
        "rows": [_order(each, rulebook) for each in shown.values()],
        "count": count,
        "latest": totals["latest"],
        "note": note % {"count": count, "most": MOST_OPEN_ORDERS},
    }


def trades(broker: Broker, symbol: str | None) -> list[Row]:
    scope = {"security": symbol} if symbol else {}
    own = Trade.objects.visible_to(broker.user).filter(day=rules.today(), **scope)
    latest, desk = own.select_related("buy_order", "sell_order")[:MOST_TRADES], desk_of(broker)
    return [row for trade in latest for row in trade_rows(broker, trade, desk)]


def trade_rows(broker: Broker, trade: Trade, desk: Desk | None = None) -> list[Row]:
    """One for each side that the broker sees. A list passes its `desk`, to find that once."""
    return [
        {
            "key": f"{trade.pk}{side}",
            "id": trade.pk,
            "time": time_of(trade.at),
            "symbol": trade.security_id,
            "side": side,
            "side_name": labels.SIDES[side],
            "kind": "" if trade.session in BOOK_SESSIONS else labels.SESSIONS[trade.session],
            "quantity": figure(trade.quantity),
            "price": figure(trade.price),
            "amount": f"{figure(trade.amount)} {trade.currency}",
            "account": account_name(getattr(trade, f"{side}_account")),
            "settles": _("Cancelled") if trade.cancelled else trade.settlement_date.isoformat(),
            "cancelled": trade.cancelled,
        }
        for side in trade.sides_seen_from(desk or desk_of(broker))
    ]


def balances(broker: Broker, account: str) -> list[Row]:
    def amount(balance: Balance, name: str) -> str:
        value = getattr(balance, name)
        # A traded currency is a security and cash at once, and may have cents.
        return figure(int(value) if balance.asset in symbols and value % 1 == 0 else value)

    own = list(Balance.objects.visible_to(broker.user).filter(account=account))
    named = Security.objects.filter(symbol__in=[each.asset for each in own])
    symbols = set(named.values_list("symbol", flat=True))
    return [
        {"key": each.asset, "free": amount(each, "free"), "blocked": amount(each, "blocked")}
        for each in sorted(own, key=lambda each: each.asset in symbols)
    ]


def _order(order: Order, rulebook: Rulebook) -> Row:
    is_live = order.status in LIVE_STATUSES
    return {
        "key": order.pk,
        "ref": order.ref,
        "time": time_of(order.entered_at),
        "symbol": order.security_id,
        "side": order.side,
        "side_name": labels.SIDES[order.side],
        "quantity": figure(order.quantity),
        "filled": figure(order.filled),
        "price": figure(order.price) if order.price else labels.ORDER_TYPES[order.type],
        "terms": ", ".join(terms_of(order)),
        "account": account_name(order.account),
        "status": labels.ORDER_STATUSES[order.status],
        "is_live": is_live,
        "can_halt": is_live and order.status != "halted" and rulebook.order_halting is not None,
        "can_release": order.status == "halted",
        "is_stopped": order.status == "stopped",
        "typed": {
            name: plain(getattr(order, name)) for name in ("quantity", "price", "stop_price")
        },
    }


def terms_of(order: Order) -> list[str]:
    terms = [str(order.valid_until or labels.VALIDITIES[order.validity])]
    if order.type == "odd_lot":
        terms.append(str(labels.ORDER_TYPES[order.type]))
    if order.stop_price:
        terms.append(_("stop %s") % figure(order.stop_price))
    if order.visible:
        terms.append(_("shows %s") % figure(order.visible))
    if order.min_quantity:
        terms.append(_("at least %s") % figure(order.min_quantity))
    if order.all_or_none:
        terms.append(_("all or none"))
    return terms
