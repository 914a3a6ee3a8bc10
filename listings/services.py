from django.db import transaction

from listings import signals
from listings.models import Issuer, IssuerContact, Security
from office.models import User
from office.services import audit


def save_issuer(issuer: Issuer, *, actor: User | None) -> None:
    audit.save(issuer, actor=actor)


def save_contact(contact: IssuerContact, *, actor: User | None) -> None:
    audit.save(contact, actor=actor)


@transaction.atomic
def save_security(security: Security, *, actor: User | None) -> None:
    if changes := audit.save(security, actor=actor):
        signals.security_changed.send(Security, security=security, changes=changes, actor=actor)
