"""Who stands behind the accounts. An entry is never deleted: it ends, or is withdrawn."""

from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Issuer
from members.models import Account
from members.models.firms import optional_day
from office.forms import validate_year


class EntryQuerySet(models.QuerySet):
    def between(self, first: date, last: date) -> Self:
        runs_on = models.Q(last_day=None) | models.Q(last_day__gte=first)
        return self.filter(runs_on, first_day__lte=last, is_withdrawn=False)


class Entry(models.Model):
    first_day = models.DateField(_("from"), validators=[validate_year])
    last_day = optional_day(_("until"))
    is_withdrawn = models.BooleanField(_("withdrawn"), default=False)

    objects = EntryQuerySet.as_manager()

    class Meta:
        abstract = True
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def clean(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValidationError({"last_day": _("It cannot end before it begins.")})


class RelatedAccounts(Entry):
    """The detectors take these accounts as one owner's."""

    name = models.CharField(_("name"), max_length=200)
    ground = models.TextField(_("how they are related"), max_length=10_000)
    accounts = models.ManyToManyField(Account, "+", verbose_name=_("accounts"))

    class Meta(Entry.Meta):
        verbose_name = _("group of related accounts")
        verbose_name_plural = _("related accounts")

    def __str__(self) -> str:
        return self.name


class Insider(Entry):
    issuer = models.ForeignKey(Issuer, models.PROTECT, "+", verbose_name=_("issuer"))
    name = models.CharField(_("name"), max_length=200)
    position = models.CharField(_("position"), max_length=200)
    accounts = models.ManyToManyField(Account, "+", verbose_name=_("accounts"))

    class Meta(Entry.Meta):
        verbose_name = _("insider")
        verbose_name_plural = _("insiders")

    def __str__(self) -> str:
        return f"{self.name}, {self.issuer.code}"


class ClosedPeriod(Entry):
    """The issuer's insiders may not trade its securities. Without a last day, it lasts."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, "+", verbose_name=_("issuer"))
    ground = models.CharField(_("reason"), max_length=200)

    class Meta(Entry.Meta):
        verbose_name = _("closed period")
        verbose_name_plural = _("closed periods")

    def __str__(self) -> str:
        return f"{self.issuer.code}, {self.first_day}"
