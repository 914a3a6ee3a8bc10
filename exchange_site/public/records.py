"""What the public may see. No query here depends on who is signed in."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from listings.models import CorporateAction, DisclosureVersion, Issuer, Security, SegmentMove
from office import audiences
from office.models import Document, Notice, Sanction
from trading.models import TradingDay


def issuers() -> QuerySet[Issuer]:
    """An applicant stays unknown until it has a security."""
    has_security = Exists(Security.objects.filter(issuer=OuterRef("pk")))
    return Issuer.objects.filter(has_security).order_by("name", "code")


def versions() -> QuerySet[DisclosureVersion]:
    """Latest first. A version corrects something only if the public has seen an earlier one."""
    found: QuerySet[DisclosureVersion] = (
        DisclosureVersion.objects.published()
        .annotate(is_correction=Exists(_siblings().filter(number__lt=OuterRef("number"))))
        .select_related("disclosure__issuer")
        .order_by("-published_at", "-id")
    )
    return found


def disclosures() -> QuerySet[DisclosureVersion]:
    """Each by its latest published version, without the texts."""
    is_superseded = Exists(_siblings().filter(number__gt=OuterRef("number")))
    return versions().filter(~is_superseded).defer("text_local", "text_english")


def notices() -> QuerySet[Notice]:
    found: QuerySet[Notice] = Notice.objects.filter(audience=audiences.EVERYONE)
    return found.order_by("-published_at", "-id")


def sanctions() -> QuerySet[Sanction]:
    found: QuerySet[Sanction] = Sanction.objects.public().select_related("decision")
    return found.order_by("-began_at", "-id")


def suspensions(security: Security) -> QuerySet[Sanction]:
    if security.issuer is None:
        return Sanction.objects.none()
    return sanctions().filter(
        effect="suspension",
        ended_at=None,
        decision__audience=security.issuer.party.audience,
        target__in=["", security.symbol],
    )


def actions() -> QuerySet[CorporateAction]:
    """Also those cancelled after their announcement."""
    found: QuerySet[CorporateAction] = CorporateAction.objects.announced()
    return found.select_related("security").order_by("-record_date", "-id")


def standing_actions() -> QuerySet[CorporateAction]:
    return actions().exclude(status=CorporateAction.Status.CANCELLED).order_by("record_date", "id")


def coming_actions(today: date) -> QuerySet[CorporateAction]:
    return standing_actions().filter(Q(record_date__gte=today) | Q(payment_date__gte=today))


def moves(security: Security) -> QuerySet[SegmentMove]:
    decided = (SegmentMove.Status.DECIDED, SegmentMove.Status.DONE)
    found = security.moves.filter(status__in=decided).select_related("decision")
    return found.order_by("-effective_on", "-id")


def closed_days() -> QuerySet[TradingDay]:
    return TradingDay.objects.exclude(closed_at=None)


def price_list_files(days: list[date]) -> QuerySet[Document]:
    found: QuerySet[Document] = Document.objects.filter(
        kind=Document.Kind.PRICE_LIST, audience=audiences.EVERYONE, is_current=True, day__in=days
    )
    return found.defer("content").order_by("-format")


def _siblings() -> QuerySet[DisclosureVersion]:
    found: QuerySet[DisclosureVersion] = DisclosureVersion.objects.published()
    return found.filter(disclosure=OuterRef("disclosure"))
