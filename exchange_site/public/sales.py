from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange_site.public.pages import Visit, public_page
from trading import sale_board
from trading.models import Sale


@public_page
def sales(visit: Visit) -> HttpResponse:
    ended = visit.page(Sale.objects.ended().order_by("-ended_at"))
    return visit.render("sales", live=Sale.objects.live().order_by("starts_at"), page=ended)


@public_page
def sale(visit: Visit, pk: int) -> HttpResponse:
    found = get_object_or_404(Sale, pk=pk)
    return visit.render(
        "sale",
        sale=found,
        terms=sale_board.terms(found),
        outcome=sale_board.outcome(found),
        result=sale_board.result(found),
        papers=found.request.papers.filter(is_public=True).select_related("upload"),
    )
