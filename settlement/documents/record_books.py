"""The columns and rows of each record book."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction

from members.models import Member
from office.tables.writing import Cell
from rulebook.indices import half_up
from settlement.documents import loan_rows, offer_book, sale_book
from settlement.documents.layout import Row
from settlement.figures import cash
from settlement.models import RecordBook
from trading.engine import events
from trading.engine.market import Market
from trading.engine.records import BOOK_SESSIONS, LOAN_SESSIONS, SALE_SESSIONS
from trading.journal import records, rows
from trading.models import Trade, TradingDay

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


@dataclass
class _Replayed:
    changes: list[events.OrderChanged | sale_book.Change] = field(default_factory=list)
    lot_sizes: dict[int, int] = field(default_factory=dict)  # by trade


def read(day: TradingDay, zone: tzinfo) -> dict[str, list[Row]]:
    """The rows of every book."""
    replayed = _replay(day)
    books: dict[str, list[Row]] = {kind: [] for kind in COLUMNS}
    books[Kind.PARTICIPANTS] += _participants()
    sales, blank = sale_book.SaleBook(replayed.changes, zone), dict.fromkeys(COLUMNS[Kind.ORDERS])
    for change in replayed.changes:
        if isinstance(change, events.OrderChanged):
            books[Kind.ORDERS].append(_order(change, zone))
        else:
            books[Kind.ORDERS] += ({**blank, **row} for row in sales.rows(change))
    books[Kind.ADDRESSED_OFFERS] += offer_book.rows(day.date, zone)
    books[Kind.ADDRESSED_OFFERS] += loan_rows.redemptions(day, zone)
    books[Kind.ADDRESSED_OFFERS].sort(key=lambda row: str(row["time"]))
    books[Kind.REPOS] += loan_rows.book(day, zone)
    for trade in day.trades.exclude(session__in=LOAN_SESSIONS).order_by("id"):
        if trade.session == "reported":  # made outside the system, which these books record
            continue
        if trade.session in SALE_SESSIONS:
            row = _trade(trade, replayed.lot_sizes[trade.id], zone)
            books[Kind.TRADES].append({**row, **sales.orders_of(trade)})
            continue
        kind = Kind.TRADES if trade.session in BOOK_SESSIONS else Kind.ADDRESSED_TRADES
        books[kind].append(_trade(trade, replayed.lot_sizes[trade.id], zone))
    return books


def _replay(day: TradingDay) -> _Replayed:
    """From the close before to this one, so that no change falls between two books.

    The table of orders has only their latest terms. The journal has all that they ever had.
    """
    earlier = TradingDay.objects.filter(date__lt=day.date).first()
    market, head = records.latest_state(earlier.closed_at) if earlier else (Market(), (0, ""))
    found, has_begun = _Replayed(), earlier is None
    for record in records.checked(head):
        for event in () if record.skipped else market.apply(records.decode(record.command)):
            if isinstance(event, events.DayClosed):
                if event.day == day.date:
                    return found
                has_begun = has_begun or (earlier is not None and event.day == earlier.date)
            elif has_begun and isinstance(event, events.OrderChanged | sale_book.Change):
                found.changes.append(event)
            elif has_begun and isinstance(event, events.Traded):
                listing = market.venue.listings[event.trade.symbol]
                found.lot_sizes[event.trade.id] = listing.lot_at(event.trade.price)
    return found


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
    order = rows.order(event)
    return {
        "order": order.id,
        "symbol": order.security_id,
        "entered_at": _time(order.entered_at, zone),
        "time": _time(order.changed_at, zone),
        "event": event.cause,
        "member": order.member_id,
        **{name: _cell(getattr(order, name)) for name in _ORDER_FIELDS},
    }


def _trade(trade: Trade, lot_size: int, zone: tzinfo) -> Row:
    whole, odd = divmod(trade.quantity, lot_size)
    amounts = ("value", "accrued_interest", "amount")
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
        **{name: cash(getattr(trade, name), trade.currency) for name in amounts},
        "currency": trade.currency,
        "session": trade.session,
        "cancelled": _cell(trade.cancelled),
        "buy_order": trade.buy_order_id,
        "sell_order": trade.sell_order_id,
    }


def _time(moment: datetime, zone: tzinfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="microseconds")


def _cell(value: Cell) -> Cell:
    return ("yes" if value else "no") if isinstance(value, bool) else value
