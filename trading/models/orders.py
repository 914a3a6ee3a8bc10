from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.desks import Desk
from members.models import Member
from members.querysets import DeskRecords
from office.fields import CASH_PLACES, ExactField
from rulebook.money import to_units
from rulebook.netting import Delivery
from trading import labels
from trading.engine.records import BOOK_SESSIONS, LOAN_SESSIONS
from trading.models.market import Auction, TradingDay


class OrderQuerySet(DeskRecords):
    def of_desk(self, desk: Desk) -> models.Q:
        return desk.orders()

    def entered_between(self, first: datetime, last: datetime) -> Self:
        """Orders are numbered as they come, so a list by number can skip all the later ones."""
        between = models.Q(entered_at__range=(first, last))
        numbers = Order.objects.filter(between).order_by("entered_at", "id").values("id")
        return self.filter(id__range=(numbers[:1], numbers.reverse()[:1]))

    def with_ref(self, ref: str) -> Self:
        """Of any member. The index of refs begins with the member, so this names them all."""
        return self.filter(member__in=list(Member.objects.values_list("code", flat=True)), ref=ref)


class Order(models.Model):
    """An accepted order as it stands. Only the runner writes it; its history is the journal."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("member")
    )
    ref = models.CharField(_("member's ref"), max_length=64)
    broker = models.CharField(_("broker"), max_length=12, blank=True)
    account = models.CharField(_("account"), max_length=34, blank=True)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", db_index=False, verbose_name=_("security")
    )
    side = models.CharField(_("side"), max_length=4, choices=labels.SIDES)
    type = models.CharField(_("type"), max_length=20, choices=labels.ORDER_TYPES)
    validity = models.CharField(_("validity"), max_length=4, choices=labels.VALIDITIES)
    valid_until = models.DateField(_("valid until"), null=True)
    last_day = models.DateField(_("expires after"), null=True)
    quantity = models.BigIntegerField(_("quantity"))
    filled = models.BigIntegerField(_("filled"))
    price = ExactField(_("price"), null=True)
    stop_price = ExactField(_("stop price"), null=True)
    visible = models.BigIntegerField(_("visible part"), null=True)
    min_quantity = models.BigIntegerField(_("minimum quantity"), null=True)
    all_or_none = models.BooleanField(_("all or none"))
    status = models.CharField(_("status"), max_length=10, choices=labels.ORDER_STATUSES)
    last_change = models.CharField(_("last change"), max_length=20)
    entered_at = models.DateTimeField(_("entered"), db_index=True)
    changed_at = models.DateTimeField(_("changed"))

    objects = OrderQuerySet.as_manager()

    class Meta:
        verbose_name = _("order")
        verbose_name_plural = _("orders")
        ordering = ["-id"]
        default_permissions = ["view"]
        constraints = [models.UniqueConstraint(fields=["member", "ref"], name="one_order_a_ref")]
        # Each slows the runner. Those that end in `id` give a list's latest rows without a sort.
        indexes = [
            models.Index(fields=["member", "id"], name="orders_of_a_member"),
            models.Index(fields=["security", "id"], name="orders_in_a_security"),
            models.Index(fields=["account", "id"], name="orders_for_an_account"),
            models.Index(fields=["status", "member", "changed_at"], name="orders_by_status"),
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.ref}"


class TradeQuerySet(DeskRecords):
    owners = ("buyer", "seller")

    def of_desk(self, desk: Desk) -> models.Q:
        of_firm = models.Q(buyer=desk.member) | models.Q(seller=desk.member)
        if desk.is_whole_firm:  # which needs no join
            return of_firm
        return of_firm & (
            desk.orders("buy_order__")
            | desk.orders("sell_order__")
            | models.Q(desk.orders("buy_", member="buyer"), buy_order=None)
            | models.Q(desk.orders("sell_", member="seller"), sell_order=None)
        )

    def on_book(self) -> Self:
        return self.filter(session__in=BOOK_SESSIONS)

    def of_loan(self, loan_id: int) -> Self:
        return self.filter(session__in=LOAN_SESSIONS, deal=loan_id).order_by("id")

    def to_settle(self) -> Self:
        return self.filter(cancelled=False).exclude(settles="outside")


class Entry(NamedTuple):
    """Who entered one side of an off-book trade, in the words of an order."""

    member_id: str
    account: str
    ref: str
    broker: str
    pk: None = None


class Trade(models.Model):
    id = models.BigIntegerField(_("number"), primary_key=True)
    day = models.ForeignKey(
        TradingDay, models.PROTECT, "trades", db_index=False, verbose_name=_("day")
    )
    at = models.DateTimeField(_("time"))
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", db_index=False, verbose_name=_("security")
    )
    price = ExactField(_("price"))
    quantity = models.BigIntegerField(_("quantity"))
    currency = models.CharField(_("currency"), max_length=3)
    value = ExactField(_("value"), places=CASH_PLACES)
    accrued_interest = ExactField(_("accrued interest"), places=CASH_PLACES)
    settlement_date = models.DateField(_("settles on"))
    buyer = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("buyer")
    )
    buy_order = models.ForeignKey(
        Order, models.PROTECT, "+", null=True, verbose_name=_("buy order")
    )
    buy_account = models.CharField(_("buyer's account"), max_length=34, blank=True)
    seller = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("seller")
    )
    sell_order = models.ForeignKey(
        Order, models.PROTECT, "+", null=True, verbose_name=_("sell order")
    )
    sell_account = models.CharField(_("seller's account"), max_length=34, blank=True)
    session = models.CharField(_("session"), max_length=12, choices=labels.SESSIONS)
    auction = models.ForeignKey(
        Auction, models.PROTECT, "trades", null=True, verbose_name=_("auction")
    )
    cancelled = models.BooleanField(_("cancelled"), default=False)

    # Off the book, where no order says these.
    buy_ref = models.CharField(_("buyer's ref"), max_length=64, blank=True)
    buy_broker = models.CharField(_("buyer's broker"), max_length=12, blank=True)
    sell_ref = models.CharField(_("seller's ref"), max_length=64, blank=True)
    sell_broker = models.CharField(_("seller's broker"), max_length=12, blank=True)
    deal = models.BigIntegerField(_("negotiation, loan or sale"), null=True, db_index=True)
    settles = models.CharField(_("settles"), max_length=8, choices=labels.SETTLES, default="netted")
    cycle = models.PositiveSmallIntegerField(_("own business days to settle"), null=True)

    objects = TradeQuerySet.as_manager()

    class Meta:
        verbose_name = _("trade")
        verbose_name_plural = _("trades")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["day", "id"], name="trades_of_a_day"),
            models.Index(fields=["security", "id"], name="trades_in_a_security"),
            models.Index(fields=["buyer"], name="trades_of_a_buyer"),
            models.Index(fields=["seller"], name="trades_of_a_seller"),
            models.Index(
                fields=["id"],
                condition=models.Q(cancelled=True) | ~models.Q(session__in=BOOK_SESSIONS),
                name="unusual_trades",
            ),
            models.Index(
                fields=["session", "id"],
                condition=~models.Q(session="continuous"),
                name="trades_by_session",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.id}: {self.quantity} {self.security_id} @ {self.price}"

    @property
    def amount(self) -> Decimal:
        return Decimal(self.value + self.accrued_interest)

    @property
    def is_cross(self) -> bool:
        return self.buyer_id == self.seller_id

    @property
    def delivery(self) -> Delivery:
        return Delivery(
            self.settlement_date,
            self.buyer_id,
            self.seller_id,
            self.security_id,
            self.quantity,
            self.currency,
            to_units(self.amount),
        )

    @property
    def is_to_settle(self) -> bool:
        return not self.cancelled and self.settles != "outside"

    def entered(self, side: str) -> Order | Entry:
        order: Order | None = getattr(self, f"{side}_order")
        member = self.buyer_id if side == "buy" else self.seller_id
        details = (getattr(self, f"{side}_{name}") for name in ("account", "ref", "broker"))
        return order or Entry(member, *details)

    def sides_of(self, member: str) -> list[str]:
        """Both, for a cross trade."""
        parties = (("buy", self.buyer_id), ("sell", self.seller_id))
        return [side for side, code in parties if code == member]

    def sides_seen_from(self, desk: Desk) -> list[str]:
        return [
            side
            for side in self.sides_of(desk.member)
            if desk.is_whole_firm or desk.sees(self.entered(side))
        ]


class TradeCorrection(models.Model):
    """What a correction replaced, so that the original stays on record."""

    class Kind(models.TextChoices):
        CANCEL = "cancel", _("Cancellation")
        MOVE = "move", _("Move to another account")

    trade = models.ForeignKey(Trade, models.PROTECT, "corrections", verbose_name=_("trade"))
    at = models.DateTimeField(_("time"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    side = models.CharField(_("side"), max_length=4, choices=labels.SIDES, blank=True)
    old_account = models.CharField(_("from account"), max_length=34, blank=True)
    new_account = models.CharField(_("to account"), max_length=34, blank=True)

    class Meta:
        verbose_name = _("correction")
        verbose_name_plural = _("corrections")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.get_kind_display())
