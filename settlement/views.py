from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from listings.models.scoping import issuer_of
from members.access import acting_member
from office import audiences, rules
from office.models import Invoice
from office.views import page_of
from settlement.models import Tariff
from settlement.services import billing, tariffs


def billing_of(request: HttpRequest) -> dict[str, Any]:
    """For a member or an issuer."""
    if issuer := issuer_of(request.user):
        audience, terms_of = issuer.party.audience, tariffs.issuers_terms
    else:
        audience = audiences.member(acting_member(request).code)
        terms_of = tariffs.members_terms
    tariff = Tariff.objects.in_force(rules.today())
    return {
        "audience": audience,
        "not_invoiced": billing.not_invoiced(audience),
        "tariff": tariff,
        "terms": terms_of(tariff) if tariff else [],
    }


@login_required
@require_safe
def invoices(request: HttpRequest) -> HttpResponse:
    context = billing_of(request)
    own = Invoice.objects.filter(audience=context["audience"]).prefetch_related("payments")
    context["page"] = page_of(request, own.order_by("-issued_on", "-id"))
    return render(request, "settlement/invoices.html", context)
