from django.http import HttpResponse

from exchange_site.public.pages import Visit, public_page
from exchange_site.public.registers import REGISTER_SIZE
from settlement.models import LiquidityAgreement


@public_page
def liquidity_providers(visit: Visit) -> HttpResponse:
    found = LiquidityAgreement.objects.public(visit.today).order_by("security_id", "member_id")
    page = visit.page(found, REGISTER_SIZE)
    rows = [(each, each.terms_on(visit.today), each.relief_now) for each in page]
    return visit.render("liquidity_providers", page=page, rows=rows)
