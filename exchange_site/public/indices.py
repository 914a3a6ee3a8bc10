"""The indices: levels, chart and constituents."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange_site.public.downloads import attachment
from exchange_site.public.pages import Visit, public_page
from rulebook.indices import LEVEL_PLACES
from settlement.documents import index_tables
from settlement.models import MarketIndex
from settlement.services import index_levels

CHART_DAYS = 1250  # about five years
HISTORY_SIZE = 10


@public_page
def indices(visit: Visit) -> HttpResponse:
    levels = {each.index_id: each for each in index_levels.latest()}
    rows = [(each, levels.get(each.pk)) for each in MarketIndex.objects.all()]
    return visit.render("indices", indices=rows)


@public_page
def index(visit: Visit, code: str) -> HttpResponse:
    found = get_object_or_404(MarketIndex, code=code)
    levels = list(found.levels.all()[:CHART_DAYS])
    page = visit.page(found.levels.all(), HISTORY_SIZE)
    # Floats, for drawing only. The table has the exact figures.
    days = [{"time": each.day_id, "close": float(each.basket.level)} for each in reversed(levels)]
    return visit.render(
        "index",
        index=found,
        latest=levels[0] if levels else None,
        chart={"places": LEVEL_PLACES, "days": days} if days else None,
        constituents=index_tables.constituents(levels[0].basket) if levels else None,
        page=page,
        history=index_tables.history(page),
        revisions=index_tables.revisions(found),
    )


@public_page
def index_history(visit: Visit, code: str) -> HttpResponse:
    found = get_object_or_404(MarketIndex, code=code)
    history = index_tables.history(found.levels.order_by("day_id"))
    return attachment(history.as_csv(), f"index-{found.code}.csv")
