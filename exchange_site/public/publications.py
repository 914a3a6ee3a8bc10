"""Disclosures, notices, sanctions and corporate actions."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit, public_page
from listings.models import Disclosure


@public_page
def disclosures(visit: Visit) -> HttpResponse:
    issuers = dict(records.issuers().values_list("code", "name"))
    kinds = {name: kind.name for name, kind in visit.rulebook.listing.disclosures.items()}
    chosen = {name: visit.request.GET.get(name, "") for name in ("issuer", "kind")}
    found = records.disclosures()
    if code := chosen["issuer"]:
        found = found.filter(disclosure__issuer__code=code) if code in issuers else found.none()
    if kind := chosen["kind"]:
        found = found.filter(disclosure__kind=kind) if kind in kinds else found.none()
    page = visit.page(found)
    return visit.render(
        "disclosures",
        page=page,
        disclosures=rows.disclosures(visit, page),
        issuers=list(issuers.items()),
        kinds=list(kinds.items()),
        chosen=chosen,
    )


@public_page
def disclosure(visit: Visit, pk: int) -> HttpResponse:
    found = get_object_or_404(
        Disclosure.objects.published().select_related("issuer", "security", "duty"), pk=pk
    )
    published = records.versions().filter(disclosure=found)
    versions = list(published.select_related("file_local", "file_english").order_by("-number"))
    if not versions:
        raise Http404
    return visit.render(
        "disclosure",
        disclosure=found,
        latest=rows.disclosures(visit, versions[:1])[0],
        versions=versions,
        has_issuer_page=records.issuers().filter(pk=found.issuer_id).exists(),
    )


@public_page
def notices(visit: Visit) -> HttpResponse:
    return visit.render("notices", page=visit.page(records.notices()))


@public_page
def notice(visit: Visit, pk: int) -> HttpResponse:
    return visit.render("notice", notice=get_object_or_404(records.notices(), pk=pk))


@public_page
def sanctions(visit: Visit) -> HttpResponse:
    return visit.render("sanctions", page=visit.page(records.sanctions()))


@public_page
def corporate_actions(visit: Visit) -> HttpResponse:
    page = visit.page(records.actions())
    return visit.render("corporate_actions", page=page, actions=rows.actions(visit, page))
