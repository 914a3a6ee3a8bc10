"""The panels that show the market: watch list, prices and limits, depth, latest trades."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import zip_longest

from django.utils.translation import gettext as _

from exchange_site.screen.cells import Row, plain, time_of
from listings.models import Security
from office.fields import exact
from rulebook.terms import BOND_KINDS
from trading import labels
from trading.engine import moments
from trading.engine.quotes import Level, Quote
from trading.models import Order, Trade
from trading.models.market import change_percent
from trading.templatetags.market import figure, phase_name, units

LATEST_TRADES = 12


def summary(security: Security) -> Row:
    quote, phase = security.quote.view, security.quote.phase
    change = change_percent(_price(quote.reference_price), _price(quote.last))
    return {
        "key": security.symbol,
        "symbol": security.symbol,
        "name": security.name,
        "currency": security.currency,
        "is_bond": security.kind in BOND_KINDS,
        "last": units(quote.last or quote.reference_price),
        "change": "" if change is None else f"{change:+}%",
        "trend": "" if not change else "up" if change > 0 else "down",
        "phase": phase,
        "phase_name": phase_name(phase),
    }


def facts(quote: Quote) -> list[Row]:
    def span(bounds: tuple[int | None, int | None] | None) -> str | None:
        return f"{units(bounds[0])} – {units(bounds[1])}" if bounds and bounds[1] else None

    def limits(bounds: tuple[int, int] | None) -> str | None:
        """The outermost prices that an order can have within them."""
        tick = quote.tick
        return span(bounds and (bounds[0] + -bounds[0] % tick, bounds[1] - bounds[1] % tick))

    def at(moment: int | None) -> str | None:
        return time_of(moments.to_datetime(moment)) if moment and moment < moments.NEVER else None

    indicative = f"{figure(quote.indicative_quantity)} @ {units(quote.indicative_price)}"
    found = {
        _("Reference"): units(quote.reference_price),
        _("Price limits"): limits(quote.static_limit),
        _("Dynamic limits"): limits(quote.dynamic_limit),
        _("Auction would give"): indicative if quote.indicative_price else None,
        _("Auction from"): at(quote.auction_ends_at),
        _("Stopped until"): at(quote.status_until) if quote.status != "trading" else None,
        _("Fixed price"): units(quote.fixed_price) if quote.fixed_price else None,
        _("Low and high"): span((quote.low, quote.high)),
        _("Volume"): figure(quote.volume),
        _("Tick"): units(quote.tick),
        _("Lot"): figure(quote.lot),
    }
    return [{"key": name, "value": value} for name, value in found.items() if value]


def timetable(quote: Quote) -> str:
    return " · ".join(
        f"{phase_name(phase)} {time_of(moments.to_datetime(at))}" for phase, at in quote.timetable
    )


def depth(quote: Quote, own_orders: Iterable[Order]) -> list[Row]:
    """The public book, and beside each level what the member itself has open there."""
    own: Counter[tuple[str, str, Decimal | None]] = Counter()
    for order in own_orders:
        own[_book_of(order), order.side, order.price] += order.quantity - order.filled
    shown = quote.depth
    books = {
        "main": (shown.bids, shown.offers),
        "restricted": (shown.restricted_bids, shown.restricted_offers),
        "odd_lot": (shown.odd_lot_bids, shown.odd_lot_offers),
    }
    largest = max((level.quantity for level in shown.bids + shown.offers), default=1)
    rows = []
    for book, (bids, offers) in books.items():
        for place, levels in enumerate(zip_longest(bids, offers)):
            row: Row = {"key": f"{book}{place}", "book": book}
            for side, level in zip(("buy", "sell"), levels, strict=True):
                if level:
                    mine = own[book, side, _price(level.price)]
                    cells = _level(level, book, mine, largest)
                    row |= {f"{side}_{name}": cell for name, cell in cells.items()}
            rows.append(row)
    return rows


def latest_trades(security: Security) -> list[Row]:
    return [
        {
            "key": trade.pk,
            "time": time_of(trade.at),
            "price": figure(trade.price),
            "quantity": figure(trade.quantity),
            "cancelled": trade.cancelled,
        }
        for trade in Trade.objects.on_book().filter(security=security)[:LATEST_TRADES]
    ]


def _level(level: Level, book: str, mine: int, largest: int) -> Row:
    note = str(labels.ORDER_TYPES["odd_lot"]) if book == "odd_lot" else ""
    if level.all_or_none:
        note = _("All or none")
    elif level.min_quantity:
        note = _("At least %s") % figure(level.min_quantity)
    return {
        "price": units(level.price) if level.price else str(labels.ORDER_TYPES["market"]),
        "typed": plain(_price(level.price)),
        "quantity": figure(level.quantity),
        "count": figure(level.count),
        "orders": " + ".join(map(figure, level.orders or ())),
        "own": figure(mine) if mine else "",
        "note": note,
        "percent": level.quantity * 100 // largest if book == "main" else 0,
    }


def _book_of(order: Order) -> str:
    if order.type == "odd_lot":
        return "odd_lot"
    return "restricted" if order.all_or_none or order.min_quantity else "main"


def _price(price: int | None) -> Decimal | None:
    return None if price is None else exact(price)
