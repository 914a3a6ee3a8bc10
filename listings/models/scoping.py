from typing import Any, Self

from django.db import models

from listings.models.issuers import Issuer


def issuer_of(user: Any) -> Issuer | None:
    """The issuer that this user signs in for, if any."""
    contact = getattr(user, "issuer_contact", None)
    return contact.issuer if contact and contact.is_active and user.is_active else None


class IssuerRecords(models.QuerySet):
    """Rows that belong to issuers. Every list that an issuer can see goes through `visible_to`."""

    owner = "issuer"

    def visible_to(self, user: Any) -> Self:
        options = self.model._meta
        if issuer := issuer_of(user):
            return self.filter(**{self.owner: issuer})
        if user.has_perm(f"{options.app_label}.view_{options.model_name}"):
            return self
        return self.none()


class SecurityRecords(IssuerRecords):
    owner = "security__issuer"
