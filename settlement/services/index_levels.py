"""The indices' daily levels. Each follows from the one before, so they are made in order."""

from collections import defaultdict
from datetime import date
from fractions import Fraction

import msgspec
from django.db import transaction
from django.db.models import F, OuterRef, Subquery

from listings.models import CorporateAction
from office import clock
from settlement import baskets
from settlement.baskets import Basket, Share
from settlement.models import ClosingTerms, IndexLevel, IndexRevision, MarketIndex
from trading.engine import moments
from trading.feed import news, queueing
from trading.models import TradingDay


def bring_up_to_date() -> None:
    """Makes the missing levels, and those of a day that was corrected, again."""
    for number in MarketIndex.objects.values_list("pk", flat=True):
        with transaction.atomic():
            _update(MarketIndex.objects.select_for_update().get(pk=number))


def restate_if_latest(day: TradingDay) -> None:
    """Once a later day has closed, its published levels rest on this one's, which must stay."""
    list(MarketIndex.objects.select_for_update())
    if not TradingDay.objects.filter(date__gt=day.date).exclude(closed_at=None).exists():
        day.index_levels.all().delete()


def latest() -> list[IndexLevel]:
    """Of each index that has a level."""
    newest = IndexLevel.objects.filter(index=OuterRef("pk")).values("pk")[:1]
    numbers = MarketIndex.objects.annotate(newest=Subquery(newest)).values("newest")
    levels = IndexLevel.objects.filter(pk__in=numbers)
    return list(levels.select_related("index").order_by("index__code"))


def as_news(level: IndexLevel) -> news.IndexNews:
    basket = level.basket
    figures = basket.level, basket.previous_level, basket.change_percent
    now = moments.from_datetime(clock.now())
    return news.IndexNews(now, level.index.code, level.day_id, *figures)


def _update(index: MarketIndex) -> None:
    if stale := index.levels.exclude(day_revision=F("day__revision")).last():
        index.levels.filter(day__gte=stale.day_id).delete()
    revisions = list(index.revisions.filter(is_withdrawn=False))
    if not revisions:
        return
    before = index.levels.first()
    days = TradingDay.objects.exclude(closed_at=None).filter(
        date__gte=revisions[-1].effective_on,
        date__gt=before.day_id if before else date.min,
        date__lte=index.last_day or date.max,
    )
    for day in days.order_by("date"):
        revision = next(each for each in revisions if each.effective_on <= day.date)
        before = _make(index, day, revision, before)
        queueing.add(as_news(before))


def _make(
    index: MarketIndex, day: TradingDay, revision: IndexRevision, before: IndexLevel | None
) -> IndexLevel:
    free_floats = revision.free_floats
    previous = before.basket if before else baskets.at_base(index.base_level)
    basket = baskets.next_close(
        previous,
        _shares(day, list(free_floats), previous),
        free_floats,
        revision.cap_percent,
        is_revised=before is None or before.revision_id != revision.pk,
    )
    return index.levels.create(
        day=day,
        day_revision=day.revision,
        revision=revision,
        content=msgspec.json.encode(basket).decode(),
    )


def _shares(day: TradingDay, symbols: list[str], before: Basket) -> dict[str, Share]:
    """A delisted security has no prices, and so drops out."""
    terms = ClosingTerms.objects.filter(day=day, security__symbol__in=symbols)
    quantities = dict(terms.values_list("security__symbol", "quantity_issued"))
    with_dividend = _closes_with_dividend(day, before)
    return {
        price.security_id: Share(
            quantity,
            with_dividend.get(price.security_id) or Fraction(price.previous_close),
            price.close,
        )
        for price in day.prices.filter(security__symbol__in=symbols)
        if (quantity := quantities.get(price.security_id)) and price.previous_close and price.close
    }


def _closes_with_dividend(day: TradingDay, before: Basket) -> dict[str, Fraction]:
    """The market may take a dividend off the previous close. A price index must show that fall."""
    actions = CorporateAction.objects.filter(applied_on=day.date).select_related("security")
    ratios: defaultdict[str, Fraction] = defaultdict(lambda: Fraction(1))
    paying = set()
    for action in actions:
        if action.kind == action.Kind.DIVIDEND:
            paying.add(action.security.symbol)
        elif action.kind == action.Kind.SPLIT:
            ratios[action.security.symbol] *= Fraction(action.old_shares or 1, action.new_shares)
    return {
        each.symbol: Fraction(each.close) * ratios[each.symbol]
        for each in before.holdings
        if each.symbol in paying
    }
