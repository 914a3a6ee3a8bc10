"""Issuers and members."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange_site.public import records, rows
from exchange_site.public.pages import PAGE_SIZE, Visit, public_page
from members.models import Member

REGISTER_SIZE = 50
ISSUER_DISCLOSURES = 10


@public_page
def issuers(visit: Visit) -> HttpResponse:
    found = records.issuers().prefetch_related("securities")
    return visit.render("issuers", page=visit.page(found, REGISTER_SIZE))


@public_page
def issuer(visit: Visit, code: str) -> HttpResponse:
    found = get_object_or_404(records.issuers(), code=code)
    page = visit.page(records.disclosures().filter(disclosure__issuer=found), ISSUER_DISCLOSURES)
    return visit.render(
        "issuer",
        issuer=found,
        has_website=found.website.lower().startswith(("https://", "http://")),
        securities=rows.securities(visit, found.securities.select_related("quote")),
        page=page,
        disclosures=rows.disclosures(visit, page),
        actions=rows.actions(
            visit, records.coming_actions(visit.today).filter(security__issuer=found)[:PAGE_SIZE]
        ),
        sanctions=records.sanctions().filter(decision__audience=found.party.audience)[:PAGE_SIZE],
    )


@public_page
def members(visit: Visit) -> HttpResponse:
    found = Member.objects.exclude(status=Member.Status.ENDED).order_by("name", "code")
    return visit.render("members", page=visit.page(found, REGISTER_SIZE))
