"""The points of a security's chart."""

from calendar import timegm

from django.utils import timezone

from exchange_site.screen.cells import Row, plain
from listings.models import Security
from office import rules
from office.fields import exact
from rulebook.money import places_of
from trading.models import DayPrice, Trade

MOST_DAYS = 250
MOST_TRADES = 2000


def points(security: Security) -> Row:
    quote, today = security.quote.view, rules.today()
    past = DayPrice.objects.filter(security=security).exclude(close=None).order_by("-day_id")
    days = {
        day.day_id: [day.open, day.high, day.low, day.close] for day in list(past[:MOST_DAYS])[::-1]
    }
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
