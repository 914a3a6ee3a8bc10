from django.db import models
from django.urls import NoReverseMatch, reverse
from django.utils.translation import gettext_lazy as _

from office.audiences import Party


class PartyRecord(models.Model):
    """A record about an issuer or a member, which this app knows only by audience and name."""

    audience = models.CharField(_("party's key"), max_length=40, db_index=True)
    party_name = models.CharField(_("party"), max_length=200)
    matter_type = models.CharField(max_length=60, blank=True, editable=False)
    matter_id = models.CharField(max_length=60, blank=True, editable=False)

    class Meta:
        abstract = True

    @property
    def party(self) -> Party:
        return Party(self.audience, self.party_name)

    @property
    def matter_url(self) -> str:
        """The admin page of the record that this one arose from."""
        try:
            return reverse(
                f"admin:{self.matter_type.replace('.', '_')}_change", args=[self.matter_id]
            )
        except NoReverseMatch:
            return ""


def about(party: Party, matter: models.Model | None) -> dict[str, str]:
    """The fields of a `PartyRecord`."""
    return {"audience": party.audience, "party_name": party.name, **matter_fields(matter)}


def matter_fields(matter: models.Model | None) -> dict[str, str]:
    return {
        "matter_type": matter._meta.label_lower if matter else "",
        "matter_id": str(matter.pk) if matter else "",
    }
