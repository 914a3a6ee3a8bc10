"""Reports of deals made elsewhere, and crosses. The runner alone writes all but the filings."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office.fields import CASH_PLACES, ExactField
from trading import labels
from trading.engine.reports.records import PENDING, SIDES
from trading.models.journal import InboxEntry
from trading.models.orders import Entry, Order, Trade


class ReportKind(models.TextChoices):
    REPORTED = "reported", _("Trade made elsewhere")
    BLOCK = "block", _("Block trade")
    DIRECT = "direct", _("Direct transaction")
    OFF_EXCHANGE = "off_exchange", _("Off-exchange trade")
    COMMITMENT = "commitment", _("Commitment")


class ReportStatus(models.TextChoices):
    DECLARED = "declared", _("Waits for the other side")
    SUBMITTED = "submitted", _("Waits for the exchange")
    AGREED = "agreed", _("Waits to be registered")
    IN_FORCE = "in_force", _("In force")
    EXERCISED = "exercised", _("Exercised, trades at the close")
    REGISTERED = "registered", _("Registered")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    DECLINED = "declined", _("Declined")
    REJECTED = "rejected", _("Rejected by the exchange")
    REFUSED = "refused", _("Refused by a rule")
    LAPSED = "lapsed", _("Lapsed")
    REMOVED = "removed", _("Removed")


class Secured(models.TextChoices):
    SECURITIES = "securities", _("With securities")
    BOTH = "both", _("With securities and cash")


class Commitment(models.TextChoices):
    TO_SELL = "to_sell", _("To sell: the buyer may exercise it")
    TO_BUY = "to_buy", _("To buy: the seller may exercise it")


class Pricing(models.TextChoices):
    FIXING = "fixing", _("The price fixed on the day of exercise")
    AVERAGE = "average", _("The average of the last fixed prices")


class CrossStatus(models.TextChoices):
    ON_SHOW = "on_show", _("On show")
    CROSSED = "crossed", _("Crossed")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    TRADED = "traded", _("Not crossed: the market traded with it")
    BETTERED = "bettered", _("Not crossed: a better order came")
    INTERRUPTED = "interrupted", _("Not crossed: an order or the market stopped")


def _member(label: Any) -> Any:
    return models.ForeignKey(Member, models.PROTECT, "+", to_field="code", verbose_name=label)


def _security() -> Any:
    label = _("security")
    return models.ForeignKey(Security, models.PROTECT, "+", to_field="symbol", verbose_name=label)


def _trade() -> Any:
    return models.ForeignKey(Trade, models.PROTECT, "+", null=True, verbose_name=_("trade"))


class ReportQuerySet(DeskRecords):
    owners = ("buyer", "seller")

    def of_desk(self, desk: Desk) -> models.Q:
        seen = models.Q(pk__in=())
        if desk.only_broker:  # a sponsored client
            return seen
        for side, member in (("buy", "buyer"), ("sell", "seller")):
            seen |= models.Q(**{member: desk.member, f"{side}_declared": False})
            seen |= desk.orders(f"{side}_", member=member)
        return seen


class TradeReport(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    kind = models.CharField(_("kind"), max_length=12, choices=ReportKind)
    status = models.CharField(_("status"), max_length=10, choices=ReportStatus, db_index=True)
    security = _security()
    quantity = models.BigIntegerField(_("quantity"))
    declared_quantity = models.BigIntegerField(_("quantity before any split"))
    price = ExactField(_("price"), null=True)
    value = ExactField(_("value"), places=CASH_PLACES, null=True)
    currency = models.CharField(_("currency"), max_length=3)
    made_on = models.DateField(_("day of the deal"))
    settles = models.CharField(_("settles"), max_length=8, choices=labels.SETTLES)
    secured = models.CharField(_("secured"), max_length=10, choices=Secured, blank=True)
    purpose = models.CharField(_("purpose"), max_length=30, blank=True)

    commitment = models.CharField(_("commitment"), max_length=7, choices=Commitment, blank=True)
    pricing = models.CharField(_("priced at"), max_length=7, choices=Pricing, blank=True)
    last_day = models.DateField(_("last day to exercise"), null=True)
    exercised_on = models.DateField(_("exercised on"), null=True)

    buyer = _member(_("buyer"))
    buy_declared = models.BooleanField(_("buyer has declared"))
    buy_ref = models.CharField(_("buyer's ref"), max_length=64, blank=True)
    buy_broker = models.CharField(_("buyer's broker"), max_length=12, blank=True)
    buy_account = models.CharField(_("buyer's account"), max_length=34, blank=True)
    buy_nature = models.CharField(_("nature of the buyer's account"), max_length=30, blank=True)
    buy_shareholder = models.CharField(_("buyer's shareholder number"), max_length=34, blank=True)
    seller = _member(_("seller"))
    sell_declared = models.BooleanField(_("seller has declared"))
    sell_ref = models.CharField(_("seller's ref"), max_length=64, blank=True)
    sell_broker = models.CharField(_("seller's broker"), max_length=12, blank=True)
    sell_account = models.CharField(_("seller's account"), max_length=34, blank=True)
    sell_nature = models.CharField(_("nature of the seller's account"), max_length=30, blank=True)
    sell_shareholder = models.CharField(_("seller's shareholder number"), max_length=34, blank=True)

    declared_at = models.DateTimeField(_("declared"))
    lapses_at = models.DateTimeField(_("to be confirmed before"), null=True)
    enter_by = models.DateTimeField(_("to be entered by"), null=True)
    is_late = models.BooleanField(_("declared late"))
    registered_on = models.DateField(_("registered on"), null=True, db_index=True)
    changed_at = models.DateTimeField(_("changed"))
    trade = _trade()
    reason = models.CharField(_("reason for refusal"), max_length=40, blank=True)
    rule = models.CharField(_("refused under"), max_length=200, blank=True)

    objects = ReportQuerySet.as_manager()

    class Meta:
        verbose_name = _("trade report")
        verbose_name_plural = _("trade reports")
        ordering = ["-id"]
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.id}: {self.quantity} {self.security_id}"

    @property
    def is_trade_cancelled(self) -> bool:
        """By a correction, or later because it failed to settle."""
        if self.trade is None:
            return False
        return self.trade.cancelled or any(each.cancels_trade for each in self.filings.all())

    @property
    def holder_side(self) -> str:
        """Of a commitment: the side that may exercise it."""
        return "buy" if self.commitment == Commitment.TO_SELL else "sell"

    def account_on(self, side: str) -> str:
        """A correction can have moved the trade since it was declared."""
        return str(getattr(self.trade or self, f"{side}_account"))

    def member_on(self, side: str) -> str:
        return str(self.buyer_id if side == "buy" else self.seller_id)

    def has_declared(self, side: str) -> bool:
        return self.buy_declared if side == "buy" else self.sell_declared

    def sides_declared_from(self, desk: Desk) -> list[str]:
        """Only of these may the ref, broker, account and shareholder be shown."""

        def entry(side: str) -> Entry:
            details = (getattr(self, f"{side}_{name}") for name in ("account", "ref", "broker"))
            return Entry(self.member_on(side), *details)

        return [side for side in SIDES if self.has_declared(side) and desk.sees(entry(side))]

    def acts_open_to(self, desk: Desk) -> list[str]:
        """The engine has the last word on each."""
        own, acts = self.sides_declared_from(desk), []
        missing = [side for side in SIDES if not self.has_declared(side)]
        if self.status == ReportStatus.DECLARED and self.member_on(missing[0]) == desk.member:
            acts += ["confirm", "decline"]
        if self.status in PENDING and own and (missing or self.buyer_id == self.seller_id):
            acts.append("withdraw")
        if self.status == ReportStatus.IN_FORCE and self.holder_side in own:
            acts += ["exercise", "withdraw"]
        return acts


class Filing(models.Model):
    """What is said about a report, mostly with a command, and the journal does not keep."""

    entry = models.OneToOneField(InboxEntry, models.PROTECT, related_name="+", null=True)
    report = models.ForeignKey(TradeReport, models.PROTECT, "filings", null=True)
    author = models.CharField(max_length=12, blank=True)  # a member's code; empty for staff
    text = models.TextField(blank=True)
    cancels_trade = models.BooleanField(default=False)  # it failed to settle

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.author or _('The exchange')}: {self.text}"


class ReportLimit(models.Model):
    """One decision on a security's least value and price variance. The latest is in force."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    at = models.DateTimeField(_("in force from"))
    kind = models.CharField(_("kind"), max_length=12, choices=ReportKind)
    security = _security()
    least_value = ExactField(_("least value"), null=True)
    variance = ExactField(_("price variance, %"), null=True)

    class Meta:
        verbose_name = _("limit on reports")
        verbose_name_plural = _("limits on reports")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.security_id}"


class CrossQuerySet(DeskRecords):
    def of_desk(self, desk: Desk) -> models.Q:
        return desk.orders("buy_order__") & desk.orders("sell_order__")


class Cross(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    member = _member(_("member"))
    ref = models.CharField(_("member's ref"), max_length=64)
    security = _security()
    quantity = models.BigIntegerField(_("quantity"))
    bid = ExactField(_("bid"))
    offer = ExactField(_("offer"))
    mean = ExactField(_("mean price"))
    buy_order = models.ForeignKey(Order, models.PROTECT, "+", verbose_name=_("buy order"))
    sell_order = models.ForeignKey(Order, models.PROTECT, "+", verbose_name=_("sell order"))
    status = models.CharField(_("status"), max_length=12, choices=CrossStatus)
    shown_at = models.DateTimeField(_("shown"))
    due_at = models.DateTimeField(_("crosses at"))
    changed_at = models.DateTimeField(_("changed"))
    trade = _trade()

    objects = CrossQuerySet.as_manager()

    class Meta:
        verbose_name = _("clients' cross")
        verbose_name_plural = _("clients' crosses")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.id}: {self.quantity} {self.security_id} @ {self.mean}"
