"""A security's own page."""

from typing import Any, NamedTuple

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from exchange_site.public import records, rows
from exchange_site.public.pages import LATEST, PAGE_SIZE, Visit, public_page
from listings.models import Application, ApplicationDocument, Security, SegmentMove
from listings.views.files import prospectuses
from rulebook.money import places_of, to_units
from trading.models import TradingDay
from trading.services import price_history

CHART_DAYS = 5000  # about twenty years
HISTORY_SIZE = 10


class MoveRow(NamedTuple):
    move: SegmentMove
    origin: str
    destination: str
    ground: str


@public_page
def security(visit: Visit, symbol: str) -> HttpResponse:
    found = get_object_or_404(Security.objects.select_related("issuer", "quote"), symbol=symbol)
    history = price_history.days(found)
    disclosures = records.disclosures().filter(
        Q(disclosure__security=found) | Q(disclosure__security=None),
        disclosure__issuer__in=[found.issuer_id],
    )
    return visit.render(
        "security",
        security=found,
        row=rows.security_row(visit, found),
        day=TradingDay.objects.first(),
        chart=_chart(history[:CHART_DAYS][::-1]),
        has_imported=any(each.is_imported for each in history),
        page=visit.page(history, HISTORY_SIZE),
        disclosures=rows.disclosures(visit, disclosures[:LATEST]),
        actions=rows.actions(visit, records.actions().filter(security=found)[:PAGE_SIZE]),
        prospectuses=_prospectuses(found),
        suspensions=records.suspensions(found),
        moves=[_move(visit, each) for each in records.moves(found)],
    )


def _chart(prices: list[price_history.Day]) -> dict[str, Any] | None:
    """Floats, for drawing only. The table has the exact figures."""
    closes = [(each, each.price) for each in prices if each.price is not None]
    if not closes:
        return None
    return {
        "places": max(2, *(places_of(to_units(close)) for _day, close in closes)),
        "days": [
            {"time": each.day_id.isoformat(), "close": float(close), "volume": each.volume or 0}
            for each, close in closes
        ],
    }


def _prospectuses(security: Security) -> list[ApplicationDocument]:
    applications = Application.objects.filter(security=security)
    return [document for each in applications for document in prospectuses(each)]


def _move(visit: Visit, move: SegmentMove) -> MoveRow:
    name = visit.rulebook.listing.segment_name
    # A move is plain to see, but its ground is public only if the decision is.
    is_explained = move.decision is not None and move.decision.is_public
    return MoveRow(
        move,
        name(move.from_segment),
        name(move.to_segment) or _("Delisted"),
        move.get_ground_display() if is_explained else "",
    )
