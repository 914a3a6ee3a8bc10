"""The columns and rows of each record book."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from members.models import Member
from office.fields import exact
from office.tables.writing import Cell
from rulebook.indices import half_up
from settlement import day_trades
from settlement.day_trades import DayTrade
from settlement.documents import loan_rows, offer_book, sale_book
from settlement.documents.layout import Row
from settlement.models import RecordBook
from trading.engine import events, moments
from trading.engine.market import Market
from trading.engine.records import BOOK_SESSIONS, LOAN_SESSIONS, SALE_SESSIONS
from trading.journal import records
from trading.models import TradingDay

Kind = RecordBook.Kind

_MEMBER_FIELDS = (
    *("code", "name", "address", "email", "phone", "status", "contract_number"),
    *("contract_signed_on", "licence", "licence_issued_on"),
)
_PERSON_FIELDS = (
    *("code", "name", "role", "licence", "certificate", "certificate_issued_on"),
    *("identity_document", "identity_issued_on", "authority", "authority_issued_on"),
    *("authority_expires_on", "status"),
)
_ORDER_FIELDS = (
    *("ref", "broker", "account", "side", "type", "quantity", "filled", "price", "stop_price"),
    *("visible", "min_quantity", "all_or_none", "validity", "valid_until", "status"),
)
_TRADE_COLUMNS = (
    *("trade", "time", "buyer", "seller", "symbol", "price", "lots", "lot_size", "quantity"),
    *("value", "accrued_interest", "amount", "currency", "session", "cancelled"),
)
COLUMNS: dict[str, tuple[str, ...]] = {
    Kind.PARTICIPANTS: (
        *(f"member_{name}" for name in _MEMBER_FIELDS),
        *(f"participant_{name}" for name in _PERSON_FIELDS),
        "username",
    ),
    Kind.ORDERS: ("order", "symbol", "entered_at", "time", "event", "member", *_ORDER_FIELDS),
    Kind.ADDRESSED_OFFERS: (
        *("offer", "symbol", "member", "on_behalf_of", "transaction_type", "amount"),
        *("reverse_amount", "annual_rate_percent", "customer_username", "operation", "time"),
        *("duration_days", "addressee"),
    ),
    Kind.TRADES: (*_TRADE_COLUMNS, "buy_order", "sell_order"),
    Kind.ADDRESSED_TRADES: _TRADE_COLUMNS,
    Kind.REPOS: (
        *("trade", "time", "first_party", "second_party", "symbol", "transaction_type", "amount"),
        *("reverse_amount", "annual_rate_percent", "lots", "duration_days"),
        *("kind", "operation", "currency"),
    ),
}


def read(day: TradingDay, zone: tzinfo) -> dict[str, list[Row]]:
    """The rows of every book."""
    books: dict[str, list[Row]] = {kind: [] for kind in COLUMNS}
    for kind, row in entries(day, zone):
        books[kind].append(row)
    return books


def entries(day: TradingDay, zone: tzinfo) -> Iterator[tuple[str, Row]]:
    """Each row with its book, one at a time: a large day has too many to hold."""
    yield from ((Kind.PARTICIPANTS, row) for row in _participants())
    sales, blank = sale_book.SaleBook((), zone), dict.fromkeys(COLUMNS[Kind.ORDERS])
    lot_sizes: dict[int, int] = {}  # by trade
    of_orders = Kind.ORDERS
    for market, event in _replay(day):
        if isinstance(event, events.OrderChanged):
            yield of_orders, _order(event, zone)
        elif isinstance(event, events.Traded):
            listing = market.venue.listings[event.trade.symbol]
            lot_sizes[event.trade.id] = listing.lot_at(event.trade.price)
        elif isinstance(event, sale_book.Change):
            yield from ((of_orders, {**blank, **row}) for row in sales.rows(event))
    offers = [*offer_book.rows(day.date, zone), *loan_rows.redemptions(day, zone)]
    for row in sorted(offers, key=lambda row: str(row["time"])):
        yield Kind.ADDRESSED_OFFERS, row
    yield from ((Kind.REPOS, row) for row in loan_rows.book(day, zone))
    # A reported trade is made outside the system, which these books record.
    for trade in day_trades.read(day.trades.exclude(session__in=(*LOAN_SESSIONS, "reported"))):
        row = _trade(trade, lot_sizes[trade.id], zone)
        if trade.session in SALE_SESSIONS:
            yield Kind.TRADES, {**row, **sales.orders_of(trade)}
        else:
            yield Kind.TRADES if trade.session in BOOK_SESSIONS else Kind.ADDRESSED_TRADES, row


def _replay(day: TradingDay) -> Iterator[tuple[Market, events.Event]]:
    """From the close before to this one, so that no change falls between two books.

    The table of orders has only their latest terms. The journal has all that they ever had.
    """
    earlier = TradingDay.objects.filter(date__lt=day.date).first()
    market, head = records.latest_state(earlier.closed_at) if earlier else (Market(), (0, ""))
    has_begun = earlier is None
    for record in records.checked_entries(head):
        for event in () if record.skipped else market.apply(records.decode(record.command)):
            if isinstance(event, events.DayClosed):
                if event.day == day.date:
                    return
                has_begun = has_begun or (earlier is not None and event.day == earlier.date)
            elif has_begun:
                yield market, event


def _participants() -> Iterator[Row]:
    """A member without people still has its row."""
    for member in Member.objects.prefetch_related("brokers__user"):
        firm = {f"member_{name}": _cell(getattr(member, name)) for name in _MEMBER_FIELDS}
        people = list(member.brokers.all())
        if not people:
            yield dict.fromkeys(COLUMNS[Kind.PARTICIPANTS]) | firm
        for person in people:
            own = {f"participant_{name}": _cell(getattr(person, name)) for name in _PERSON_FIELDS}
            yield firm | own | {"username": person.user.username}


def _order(event: events.OrderChanged, zone: tzinfo) -> Row:
    order = event.order
    return {
        "order": order.id,
        "symbol": order.symbol,
        "entered_at": _engine_time(order.entered_at, zone),
        "time": _engine_time(event.at, zone),
        "event": event.cause,
        "member": order.member,
        "ref": order.ref,
        "broker": order.broker,
        "account": order.account,
        "side": order.side,
        "type": order.type,
        "quantity": order.quantity,
        "filled": order.filled,
        "price": _price(order.price),
        "stop_price": _price(order.stop_price),
        "visible": order.visible,
        "min_quantity": order.min_quantity,
        "all_or_none": _cell(order.all_or_none),
        "validity": order.validity,
        "valid_until": order.valid_until,
        "status": order.status,
    }


def _trade(trade: DayTrade, lot_size: int, zone: tzinfo) -> Row:
    whole, odd = divmod(trade.quantity, lot_size)
    return {
        "trade": trade.id,
        "time": _time(trade.at, zone),
        "buyer": trade.buyer_id,
        "seller": trade.seller_id,
        "symbol": trade.security_id,
        "price": trade.price,
        "lots": half_up(Fraction(trade.quantity, lot_size), 6) if odd else Decimal(whole),
        "lot_size": lot_size,
        "quantity": trade.quantity,
        "value": trade.value,
        "accrued_interest": trade.accrued_interest,
        "amount": trade.amount,
        "currency": trade.currency,
        "session": trade.session,
        "cancelled": _cell(trade.cancelled),
        "buy_order": trade.buy_order_id,
        "sell_order": trade.sell_order_id,
    }


def _time(moment: datetime, zone: tzinfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="microseconds")


def _engine_time(at: int, zone: tzinfo) -> str:
    second, microseconds = divmod(at, moments.SECOND)
    return _in_second(second, zone) % microseconds


@lru_cache(maxsize=4096)
def _in_second(second: int, zone: tzinfo) -> str:
    """With a blank for the microseconds."""
    return _time(moments.to_datetime(second * moments.SECOND), zone).replace(".000000", ".%06d")


@lru_cache(maxsize=4096)
def _price(units: int | None) -> Decimal | None:
    return None if units is None else exact(units)


def _cell(value: Cell) -> Cell:
    return ("yes" if value else "no") if isinstance(value, bool) else value
