from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from office.fields import CASH_PLACES, ExactField, exact
from office.models.parties import PartyRecord
from office.models.publications import AddressedQuerySet


class Invoice(PartyRecord):
    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        PAID = "paid", _("Paid")
        CANCELLED = "cancelled", _("Cancelled")

    issued_on = models.DateField(_("issued"))
    due_on = models.DateField(_("due"))
    currency = models.CharField(_("currency"), max_length=3)
    total = ExactField(_("total"), places=CASH_PLACES)
    rule = models.CharField(_("rule"), max_length=200)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)

    objects = AddressedQuerySet.as_manager()

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("invoice-download", args=[self.pk])

    @property
    def number(self) -> str:
        return f"INV-{self.pk:05}"

    @property
    def outstanding(self) -> Decimal:
        return Decimal(self.total - sum(payment.amount for payment in self.payments.all()))

    @property
    def owed(self) -> Decimal:
        """Nothing, once the invoice is cancelled."""
        return exact(0) if self.status == self.Status.CANCELLED else self.outstanding


class InvoiceLine(models.Model):
    invoice = models.ForeignKey(Invoice, models.PROTECT, "lines")
    description = models.CharField(max_length=300)
    amount = ExactField(places=CASH_PLACES)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.description


class Payment(models.Model):
    invoice = models.ForeignKey(Invoice, models.PROTECT, "payments")
    paid_on = models.DateField()
    amount = ExactField(places=CASH_PLACES)
    reference = models.CharField(max_length=64)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["invoice", "reference"], name="one_payment")]

    def __str__(self) -> str:
        return f"{self.paid_on}: {self.amount} ({self.reference})"
