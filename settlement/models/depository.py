from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from members.models import Account, validate_account_number
from office import clock
from office.fields import CASH_PLACES, ExactField
from office.models import Upload
from office.models.append_only import AppendOnlyModel
from trading.models import Transfer


class DepositoryAccount(models.Model):
    """The numbers under which the depository knows one of our accounts."""

    account = models.OneToOneField(
        Account, models.PROTECT, related_name="at_depository", verbose_name=_("account")
    )
    securities_number = models.CharField(
        _("securities account"), max_length=35, unique=True, validators=[validate_account_number]
    )
    cash_number = models.CharField(
        _("cash account"),
        max_length=34,
        blank=True,
        validators=[validate_account_number],
        help_text=_("An IBAN or another number. Empty: the same as for securities."),
    )

    class Meta:
        verbose_name = _("account at the depository")
        verbose_name_plural = _("accounts at the depository")
        ordering = ["securities_number"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return self.securities_number

    def clean(self) -> None:
        numbers = {self.securities_number, self.cash_number} - {""}
        same = models.Q(securities_number__in=numbers) | models.Q(cash_number__in=numbers)
        taken = DepositoryAccount.objects.filter(same).exclude(pk=self.pk).exists()
        for member, _slash, number in (each.partition("/") for each in numbers):
            ours = Account.objects.filter(member__code=member, number=number)
            taken |= ours.exclude(pk=self.account_id).exists()
        if taken:
            raise ValidationError(_("Another account is known by this number."))


class Dispatch(AppendOnlyModel):
    """Instructions for the depository, as they stood when they were made ready."""

    made_at = models.DateTimeField(_("made"), default=clock.now)
    size = models.PositiveIntegerField(_("instructions"))
    content = models.TextField()

    class Meta:
        verbose_name = _("file for the depository")
        verbose_name_plural = _("files for the depository")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"instructions-{self.pk}"


class DepositoryFile(models.Model):
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+", verbose_name=_("file"))
    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    loaded_at = models.DateTimeField(_("loaded"), default=clock.now)
    summary = models.CharField(_("result"), max_length=300, blank=True)

    class Meta:
        verbose_name = _("file from the depository")
        verbose_name_plural = _("files from the depository")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return self.upload.name


class Comparison(models.Model):
    """A figure of the depository's beside ours. One that staff must look into is a break."""

    class Status(models.TextChoices):
        BREAK = "break", _("Break")
        AGREED = "agreed", _("Agrees")
        DEPOSITED = "deposited", _("Taken as a deposit")
        ACCEPTED = "accepted", _("Depository's figure accepted")
        EXPLAINED = "explained", _("Explained")
        OUTDATED = "outdated", _("Replaced by a later statement")

    file = models.ForeignKey(DepositoryFile, models.PROTECT, "comparisons", verbose_name=_("file"))
    day = models.DateField(_("as of"), db_index=True)
    subject = models.CharField(_("account or instruction"), max_length=100)
    # Only for a statement's line whose account and asset we know.
    account = models.ForeignKey(Account, models.PROTECT, "+", null=True, verbose_name=_("account"))
    asset = models.CharField(_("asset"), max_length=100, blank=True)
    theirs = ExactField(_("the depository has"), places=CASH_PLACES, null=True)
    ours = ExactField(_("we have"), places=CASH_PLACES, null=True)
    cause = models.CharField(_("finding"), max_length=300, blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, db_index=True)
    note = models.TextField(_("note"), blank=True)
    transfer = models.OneToOneField(Transfer, models.PROTECT, null=True, related_name="comparison")

    class Meta:
        verbose_name = _("reconciliation line")
        verbose_name_plural = _("reconciliation")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.subject} {self.asset}".strip()

    @property
    def is_break(self) -> bool:
        return self.status == self.Status.BREAK

    @property
    def difference(self) -> Decimal | None:
        return None if self.theirs is None or self.ours is None else self.theirs - self.ours
