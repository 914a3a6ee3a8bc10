from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from listings.models.terms import optional_number
from office.fields import CASH_PLACES, ExactField
from rulebook.money import LARGEST_DAY_VOLUME


class PastPrice(models.Model):
    """A session that took place before this system. It is shown, and nothing is computed from it.

    It is apart from `DayPrice`, every row of which follows from the journal.
    """

    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", db_index=False, verbose_name=_("security")
    )
    day = models.DateField(_("day"))
    session = models.CharField(_("session"), max_length=20, blank=True)
    open = optional_number(_("open"))
    high = optional_number(_("high"))
    low = optional_number(_("low"))
    close = optional_number(_("close"))
    average = optional_number(_("average price"))
    trades = models.PositiveIntegerField(_("trades"), null=True, blank=True)
    volume = models.PositiveBigIntegerField(
        _("volume"), null=True, blank=True, validators=[MaxValueValidator(LARGEST_DAY_VOLUME)]
    )
    turnover = ExactField(
        _("turnover"), places=CASH_PLACES, null=True, blank=True, validators=[MinValueValidator(0)]
    )

    class Meta:
        verbose_name = _("imported price")
        verbose_name_plural = _("imported prices")
        ordering = ["security_id", "day", "id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["security", "day", "session"], name="one_past_price")
        ]

    def __str__(self) -> str:
        return f"{self.security_id} {self.day} {self.session}".strip()

    def clean(self) -> None:
        if self.close is None and self.average is None:
            raise ValidationError({"close": _("Give a closing or an average price.")})
        if self.low and self.high and self.low > self.high:
            raise ValidationError({"low": _("The low is above the high.")})
