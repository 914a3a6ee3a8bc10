"""An application's checklist, and any security's figures against a segment's criteria."""

from collections.abc import Iterable
from typing import NamedTuple

from listings.models import Application, ApplicationDocument, Issuer, Waiver
from listings.models.figures import KeyFigures
from listings.models.terms import IssueTerms
from office import rules
from rulebook import criteria

HOLDER_CHECKS = ("free_float", "shareholders")


class ChecklistItem(NamedTuple):
    item: str
    title: str
    article: str
    is_required: bool
    document: ApplicationDocument | None


def checklist(
    application: Application, documents: Iterable[ApplicationDocument] | None = None
) -> list[ChecklistItem]:
    """A list of applications hands in the `documents` that it has read at once."""
    listing, issuer = rules.in_force().listing, application.issuer
    segment = listing.segments.get(application.segment)
    names = list(segment.checklists if segment else ())
    if listing.foreign_checklist and issuer.country not in ("", listing.country):
        names.append(listing.foreign_checklist)
    if documents is None:
        documents = application.documents.select_related("upload")
    latest = {each.item: each for each in documents}
    items: dict[str, ChecklistItem] = {}
    for is_required in (True, False):
        for rule in (listing.checklists[name] for name in names):
            for item in rule.required if is_required else rule.optional:
                entry = ChecklistItem(
                    item, listing.documents[item], rule.article, is_required, latest.get(item)
                )
                items.setdefault(item, entry)
    return list(items.values())


def checks_of(segment: str) -> set[str]:
    listing = rules.in_force().listing
    own = listing.segments[segment].criteria if segment in listing.segments else ()
    return {criterion.check for criterion in (*listing.criteria, *own)}


def needs_holder_list(application: Application) -> bool:
    return not checks_of(application.segment).isdisjoint(HOLDER_CHECKS)


def facts(
    issuer: Issuer, terms: IssueTerms, figures: KeyFigures | None, market: criteria.MarketFacts
) -> criteria.Facts:
    names = ("book_value", "converted_issue_value", "ownership", "audit_opinion", "loss_years")
    names_of_sponsor = ("sponsor_kind", "sponsor_markets", "sponsor_equity")
    return criteria.Facts(
        today=rules.today(),
        currency=terms.currency,
        exchange_currency=rules.in_force().currency,
        founded_on=issuer.founded_on,
        country=issuer.country,
        is_state=issuer.is_state,
        is_preference=terms.is_preference,
        quantity=terms.quantity_issued,
        nominal=terms.nominal,
        statements=tuple(figures.statements) if figures else None,
        market=market,
        **(
            {name: getattr(figures, name) for name in (*names, *names_of_sponsor)}
            if figures
            else {}
        ),
    )


def findings(
    application: Application, market: criteria.MarketFacts
) -> list[tuple[criteria.Finding, Waiver | None]]:
    listing = rules.in_force().listing
    if application.segment not in listing.segments:
        return []
    waivers = {waiver.criterion: waiver for waiver in application.waivers.all()}
    found = criteria.assess(
        listing, application.segment, facts(application.issuer, application, application, market)
    )
    return [
        (each, waivers.get(each.criterion.key) if each.criterion.waivable else None)
        for each in found
    ]
