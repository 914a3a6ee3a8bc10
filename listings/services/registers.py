from django.db import transaction

from listings import signals
from listings.models import Issuer, IssuerContact, Security
from listings.services import stages
from office import rules
from office.models import User
from office.services import audit


def save_issuer(issuer: Issuer, *, actor: User | None) -> None:
    audit.save(issuer, actor=actor)


def save_contact(contact: IssuerContact, *, actor: User | None) -> None:
    audit.save(contact, actor=actor)


@transaction.atomic
def save_security(security: Security, *, actor: User | None, reason: str = "") -> None:
    """Its market follows its segment. Without a segment it gets its market's plainest."""
    listing = rules.in_force().listing
    security.segment = security.segment or listing.plainest_segment(security.market, security.kind)
    if security.segment in listing.segments:
        security.market = listing.segments[security.segment].market
    security.segment_since = security.segment_since or security.first_trading_day or rules.today()
    if changes := audit.save(security, actor=actor, reason=reason):
        signals.security_changed.send(Security, security=security, changes=changes, actor=actor)


def locked(security: Security) -> Security:
    return stages.locked(security)
