"""Figures of the market that the listing app is handed."""

from datetime import datetime
from decimal import Decimal

from django.db.models import Count, Max, Q, Sum

from office import clock, rules
from rulebook.bonds import add_months
from rulebook.criteria import MarketFacts
from trading.models import DayPrice, TradingDay


def liquidity(symbol: str) -> MarketFacts:
    """Over the closed days since the same date some months ago, as the rulebook says."""
    since = add_months(rules.today(), -rules.in_force().listing.review.liquidity_months)
    prices = DayPrice.objects.filter(security__symbol=symbol)
    recent, traded = Q(day__date__gte=since), Q(volume__gt=0)
    totals = prices.aggregate(
        traded_days=Count("id", filter=recent & traded),
        sum=Sum("turnover", filter=recent),
        last=Max("day__date", filter=traded),
    )
    latest = prices.first()
    return MarketFacts(
        price=latest.average if latest else None,
        trading_days=TradingDay.objects.filter(date__gte=since).exclude(closed_at=None).count(),
        traded_days=totals["traded_days"],
        turnover=totals["sum"] or Decimal(0),
        last_traded_on=totals["last"],
    )


def is_trading_hours() -> bool:
    """From the first order entry to the close, as staff may have moved it."""
    rulebook, now = rules.in_force(), clock.now()
    today = now.astimezone(rulebook.zone).date()
    tables = [method.timetable for method in rulebook.methods.values()]
    if now < datetime.combine(today, min(steps[0].starts for steps in tables), rulebook.zone):
        return False
    if day := TradingDay.objects.filter(date=today).first():
        return day.closed_at is None
    closes = datetime.combine(today, max(steps[-1].starts for steps in tables), rulebook.zone)
    return rules.calendar().is_business_day(today) and now < closes  # the engine is behind
