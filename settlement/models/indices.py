from decimal import Decimal
from functools import cached_property

import msgspec
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from office import clock
from office.fields import ExactField, validate_code, validate_currency, validate_positive
from settlement.baskets import Basket
from trading.models import TradingDay

_PERCENT = [validate_positive, MaxValueValidator(100)]


class MarketIndex(models.Model):
    code = models.CharField(_("code"), max_length=16, unique=True, validators=[validate_code])
    name = models.CharField(_("name"), max_length=200)
    currency = models.CharField(_("currency"), max_length=3, validators=[validate_currency])
    base_level = ExactField(
        _("base level"), places=2, validators=[validate_positive, MaxValueValidator(10**6)]
    )
    last_day = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        verbose_name = _("index")
        verbose_name_plural = _("indices")
        ordering = ["code"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.code


class IndexRevision(models.Model):
    """What an index is made of from one day on. The first one starts it."""

    index = models.ForeignKey(MarketIndex, models.PROTECT, "revisions")
    effective_on = models.DateField(_("takes effect on"))
    cap_percent = ExactField(_("largest weight, %"), places=2, validators=_PERCENT)
    reason = models.TextField(_("decision"))
    announced_at = models.DateTimeField(default=clock.now)
    is_withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["-effective_on", "-id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["index", "effective_on"],
                condition=models.Q(is_withdrawn=False),
                name="one_index_revision_a_day",
                violation_error_message=_("The index has a revision for that day already."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.index} {self.effective_on}"

    @property
    def free_floats(self) -> dict[str, Decimal]:
        return {each.security_id: each.free_float_percent for each in self.constituents.all()}


class Constituent(models.Model):
    revision = models.ForeignKey(IndexRevision, models.PROTECT, "constituents")
    security = models.ForeignKey(Security, models.PROTECT, "+", to_field="symbol")
    free_float_percent = ExactField(places=2, validators=_PERCENT)

    class Meta:
        ordering = ["security_id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["revision", "security"], name="one_constituent")
        ]

    def __str__(self) -> str:
        return str(self.security_id)


class IndexLevel(models.Model):
    """An index at one close, with all that is needed to work it out again."""

    index = models.ForeignKey(MarketIndex, models.PROTECT, "levels")
    day = models.ForeignKey(TradingDay, models.PROTECT, "index_levels")
    day_revision = models.PositiveIntegerField()
    revision = models.ForeignKey(IndexRevision, models.PROTECT, "+")
    content = models.TextField()

    class Meta:
        ordering = ["-day_id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["index", "day"], name="one_level_a_day")]

    def __str__(self) -> str:
        return f"{self.index} {self.day_id}"

    @cached_property
    def basket(self) -> Basket:
        return msgspec.json.decode(self.content, type=Basket)
