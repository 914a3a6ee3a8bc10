from functools import cached_property
from typing import Self

import msgspec
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office import audiences, clock
from office.fields import ExactField
from office.models import Document
from office.models.append_only import AppendOnlyModel, AppendOnlyQuerySet
from rulebook.bonds import BondTerms
from settlement.bulletin import Bulletin
from trading.models import TradingDay

FILE_KINDS = (Document.Kind.PRICE_LIST, Document.Kind.INDEX_LEVELS)


class ClosingTerms(models.Model):
    """A security as it stood at a close. The register and the order book move on; this stays."""

    day = models.ForeignKey(TradingDay, models.PROTECT, "closing_terms")
    security = models.ForeignKey(Security, models.PROTECT, "+", to_field="symbol")
    segment = models.CharField(max_length=30, blank=True)
    quantity_issued = models.PositiveBigIntegerField(null=True, blank=True)
    best_bid = ExactField(null=True, blank=True)
    best_offer = ExactField(null=True, blank=True)
    settlement_date = models.DateField()
    bond = models.TextField(blank=True)  # its terms as JSON
    ex_coupon_until = models.DateField(null=True, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["day", "security"], name="one_closing_terms_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.security_id} {self.day_id}"

    @property
    def bond_terms(self) -> BondTerms | None:
        return msgspec.json.decode(self.bond, type=BondTerms) if self.bond else None


class PriceListQuerySet(AppendOnlyQuerySet):
    def current(self) -> Self:
        later = PriceList.objects.filter(
            day=models.OuterRef("day"), version__gt=models.OuterRef("version")
        )
        return self.filter(~models.Exists(later))

    def waiting(self) -> Self:
        return self.current().filter(signature=None)


class PriceList(AppendOnlyModel):
    """One version of a day's price list. Its page and all its files are made from `content`."""

    day = models.ForeignKey(TradingDay, models.PROTECT, "price_lists", verbose_name=_("day"))
    version = models.PositiveIntegerField(_("version"))
    reason = models.TextField(_("reason for this version"), blank=True)
    issued_at = models.DateTimeField(_("issued"), default=clock.now)
    regulator_told = models.BooleanField(_("regulator told"), default=False)
    content = models.TextField()

    objects = PriceListQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        verbose_name = _("price list")
        verbose_name_plural = _("price lists")
        ordering = ["-day_id", "-version"]
        default_permissions = ["view"]
        permissions = [("sign_pricelist", "Can sign off and correct a price list")]
        constraints = [
            models.UniqueConstraint(fields=["day", "version"], name="one_price_list_version")
        ]

    def __str__(self) -> str:
        return _("%(day)s, version %(version)d") % {"day": self.day_id, "version": self.version}

    @cached_property
    def bulletin(self) -> Bulletin:
        return msgspec.json.decode(self.content, type=Bulletin)

    @property
    def is_signed(self) -> bool:
        return hasattr(self, "signature")

    @property
    def is_current(self) -> bool:
        return not PriceList.objects.filter(day=self.day_id, version__gt=self.version).exists()

    def files(self) -> models.QuerySet[Document]:
        return price_list_files().filter(day=self.day_id, version=self.version)


class Signature(AppendOnlyModel):
    price_list = models.OneToOneField(PriceList, models.PROTECT, related_name="signature")
    signed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")
    signed_at = models.DateTimeField(default=clock.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.price_list)


def price_list_files() -> models.QuerySet[Document]:
    found: models.QuerySet[Document] = Document.objects.filter(
        kind__in=FILE_KINDS, audience=audiences.EVERYONE
    )
    return found.defer("content").order_by("-kind", "id")
