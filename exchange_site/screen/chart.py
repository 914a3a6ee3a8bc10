"""The points of a security's chart."""

from calendar import timegm
from decimal import Decimal

from django.utils import timezone

from exchange_site.screen.cells import Row, plain
from listings.models import Security
from office import rules
from office.fields import exact
from rulebook.money import places_of
from trading.models import Trade
from trading.services import price_history

MOST_DAYS = 250
MOST_TRADES = 2000


def _candle(day: price_history.Day, close: Decimal) -> list[Decimal | None]:
    """Old records may lack an open, or carry a stale high and low through days without trades."""
    if not day.is_imported:
        return [day.open, day.high, day.low, close]
    if day.volume == 0:
        return [close] * 4
    known = [each for each in (day.open, day.high, day.low, close) if each]
    return [day.open, max(known), min(known), close]


def points(security: Security) -> Row:
    quote, today = security.quote.view, rules.today()
    past = reversed(price_history.days(security, MOST_DAYS))
    days = {day.day_id: _candle(day, day.price) for day in past if day.price}
    trades = Trade.objects.on_book().filter(security=security, day=today, cancelled=False)
    # The chart knows no zones, and takes one point a second: the last.
    seconds = {
        timegm(timezone.localtime(at).timetuple()): plain(price)
        for at, price in list(trades.values_list("at", "price")[:MOST_TRADES])[::-1]
    }
    if seconds and quote.last and today not in days:
        prices = (quote.open, quote.high, quote.low, quote.last)
        days[today] = [exact(each or quote.last) for each in prices]
    return {
        "places": places_of(quote.tick),
        "days": [[day, *(plain(each or four[3]) for each in four)] for day, four in days.items()],
        "today": sorted(seconds.items()),
    }
