"""The official price list of each closed day."""

from datetime import date

from django.db.models import Count, Q, Sum
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from exchange_site.public import records
from exchange_site.public.pages import Visit, public_page
from office import rules
from settlement.documents import price_list_tables as tables
from settlement.models import PriceList
from settlement.models.price_lists import price_list_files
from settlement.services import editions
from trading.models import DayPrice

TABLE_SIZE = 200


@public_page
def price_lists(visit: Visit) -> HttpResponse:
    asked = visit.request.GET.get("day", "")
    if asked and (found := _on_or_before(asked)):
        return redirect("public-price-list", found)
    page = visit.page(records.closed_days())
    days = [each.date for each in page]
    files = list(price_list_files().filter(day__in=days, is_current=True, kind="price_list"))
    current = PriceList.objects.current().filter(day__in=days).select_related("signature")
    versions = {each.day_id: each for each in current.defer("content")}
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
        days=[
            (day, totals.get(day), versions.get(day), [each for each in files if each.day == day])
            for day in days
        ],
        is_unanswered=bool(asked),
    )


@public_page
def price_list(visit: Visit, day: date) -> HttpResponse:
    days, rulebook = records.closed_days(), rules.in_force(day)
    found = get_object_or_404(days, date=day)
    edition = editions.read(found, rulebook, visit.request.GET.get("version"))
    if edition is None:
        raise Http404
    page = visit.page(tables.in_segment_order(edition.bulletin, rulebook), TABLE_SIZE)
    return visit.render(
        "price_list",
        day=found,
        edition=edition,
        page=page,
        tables=tables.shown(edition.bulletin, list(page)),
        note=tables.note(rulebook),
        earlier=days.filter(date__lt=day).first(),
        later=days.filter(date__gt=day).last(),
    )


def _on_or_before(text: str) -> date | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return records.closed_days().filter(date__lte=day).values_list("date", flat=True).first()
