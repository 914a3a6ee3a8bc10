"""The first page: the market as it stands."""

from collections import Counter
from decimal import Decimal

from django.http import HttpResponse

from exchange_site.public import records, rows
from exchange_site.public.pages import LATEST, Visit, public_page
from listings.models import Security
from settlement.services import index_levels
from trading.models import TradingDay

MOVERS = 5
BOARD_SIZE = 100


@public_page
def overview(visit: Visit) -> HttpResponse:
    traded = Security.objects.not_delisted(visit.today).select_related("quote")
    board = rows.securities(visit, traded)
    places = {name: place for place, name in enumerate(visit.rulebook.listing.segments)}
    board.sort(key=lambda row: (places.get(row.security.segment, len(places)), row.segment))
    active = [row for row in board if row.trades]
    by_change = sorted(active, key=_change)
    amounts = ((row.security.currency, row.turnover) for row in board)
    levels = index_levels.latest()
    return visit.render(
        "overview",
        now=visit.now,
        day=TradingDay.objects.first(),
        phase=_main_phase(board),
        turnover=rows.turnover(amounts, visit.rulebook.currency),
        trade_count=sum(row.trades for row in active),
        traded_count=len(active),
        indices=[each for each in levels if (each.index.last_day or visit.today) >= visit.today],
        gainers=[row for row in reversed(by_change) if _change(row) > 0][:MOVERS],
        losers=[row for row in by_change if _change(row) < 0][:MOVERS],
        most_traded=sorted(active, key=lambda row: -row.trades)[:MOVERS],
        page=visit.page(board, BOARD_SIZE),
        disclosures=rows.disclosures(visit, records.disclosures()[:LATEST]),
        notices=records.notices().defer("text")[:LATEST],
        actions=rows.actions(visit, records.coming_actions(visit.today)[:LATEST]),
    )


def _change(row: rows.SecurityRow) -> Decimal:
    return row.change or Decimal(0)


def _main_phase(board: list[rows.SecurityRow]) -> str:
    """The commonest one. The market is closed only when every security is."""
    phases = Counter(row.phase for row in board if row.phase != "closed")
    return max(phases, key=phases.__getitem__, default="closed")
