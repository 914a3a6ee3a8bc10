"""The official price list of each closed day."""

from datetime import date

from django.db.models import Count, Q, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit, public_page
from settlement.figures import cash
from trading.models import DayPrice

TABLE_SIZE = 200


@public_page
def price_lists(visit: Visit) -> HttpResponse:
    asked = visit.request.GET.get("day", "")
    if asked and (found := _on_or_before(asked)):
        return redirect("public-price-list", found)
    page = visit.page(records.closed_days())
    days = [each.date for each in page]
    files = list(records.price_list_files(days))
    totals = {
        each["day"]: each
        for each in DayPrice.objects.filter(day__in=days)
        .values("day")
        .annotate(trade_count=Sum("trades"), traded_count=Count("id", filter=Q(trades__gt=0)))
        .order_by()
    }
    return visit.render(
        "price_lists",
        page=page,
        days=[(day, totals.get(day), [each for each in files if each.day == day]) for day in days],
        is_unanswered=bool(asked),
    )


@public_page
def price_list(visit: Visit, day: date) -> HttpResponse:
    days, rulebook = records.closed_days(), visit.rulebook_on(day)
    found = get_object_or_404(days, date=day)
    prices = list(found.prices.select_related("security").order_by("security_id"))
    page = visit.page(prices, TABLE_SIZE)
    amounts = ((each.security.currency, each.turnover) for each in prices)
    return visit.render(
        "price_list",
        day=found,
        page=page,
        prices=[
            (
                each,
                rows.price_unit(each.security, rulebook),
                cash(each.turnover, each.security.currency),
            )
            for each in page
        ],
        turnover=rows.turnover(amounts, rulebook.currency),
        trade_count=sum(each.trades for each in prices),
        files=records.price_list_files([day]),
        earlier=days.filter(date__lt=day).first(),
        later=days.filter(date__gt=day).last(),
    )


def _on_or_before(text: str) -> date | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return records.closed_days().filter(date__lte=day).values_list("date", flat=True).first()
