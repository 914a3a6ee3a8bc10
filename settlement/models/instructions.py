from datetime import date
from decimal import Decimal
from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import OWN_ACCOUNT, Member
from members.querysets import MemberRecords
from office import rules
from office.fields import CASH_PLACES, ExactField
from rulebook.money import to_units
from rulebook.netting import Delivery, Leg, legs_of
from rulebook.settlement_schema import Settlement
from trading.models import Trade, TradingDay


class InstructedDay(models.Model):
    """Which revision of a trading day its instructions reflect."""

    day = models.OneToOneField(
        TradingDay, models.PROTECT, primary_key=True, related_name="instructed"
    )
    revision = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.day_id)


class InstructionQuerySet(MemberRecords):
    owners = ("buyer", "seller")

    def open(self) -> Self:
        return self.filter(status__in=Instruction.OPEN)

    def to_recall(self) -> Self:
        """Those that ended here while the depository still holds them."""
        ended = self.filter(status__in=("cancelled", "compensated"), dispatch__isnull=False)
        return ended.filter(is_recalled=False)


class Instruction(models.Model):
    """One delivery against its payment. It settles whole or not at all."""

    class Kind(models.TextChoices):
        ORDINARY = "ordinary", _("Exchange trade")
        DIRECT = "direct", _("Direct trade")
        BUY_IN = "buy_in", _("Buy-in")
        COMPENSATION = "compensation", _("Compensation")
        REVERSAL = "reversal", _("Reversal")

    class Status(models.TextChoices):
        PENDING = "pending", _("Pending")
        SUSPENDED = "suspended", _("Suspended")
        SETTLED = "settled", _("Settled")
        COMPENSATED = "compensated", _("Replaced by cash")
        CANCELLED = "cancelled", _("Cancelled")

    class Route(models.TextChoices):
        LEDGER = "ledger", _("Built-in ledger")
        DEPOSITORY = "depository", _("Depository")

    OPEN = (Status.PENDING, Status.SUSPENDED)

    kind = models.CharField(_("kind"), max_length=12, choices=Kind, default=Kind.ORDINARY)
    trade = models.ForeignKey(Trade, models.PROTECT, "+", null=True, verbose_name=_("trade"))
    # The trade was corrected, and this instruction no longer stands for it.
    is_superseded = models.BooleanField(default=False)
    remedies = models.ForeignKey(
        "settlement.Fail", models.PROTECT, "remedies", null=True, verbose_name=_("remedy for")
    )
    made_at = models.DateTimeField(_("made"))
    trade_date = models.DateField(_("trade date"), db_index=True)
    cycle = models.PositiveSmallIntegerField(_("business days to settle"))
    settlement_date = models.DateField(_("settles on"), db_index=True)
    security = models.ForeignKey(
        Security, models.PROTECT, "+", to_field="symbol", db_index=False, verbose_name=_("security")
    )
    traded_quantity = models.BigIntegerField(_("quantity as traded"))
    quantity = models.BigIntegerField(_("quantity"))  # a split changes it
    currency = models.CharField(_("currency"), max_length=3)
    value = ExactField(_("value"), places=CASH_PLACES)
    amount = ExactField(_("amount"), places=CASH_PLACES)  # with accrued interest
    seller = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("seller")
    )
    sell_account = models.CharField(_("seller's account"), max_length=34, blank=True)
    buyer = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("buyer")
    )
    buy_account = models.CharField(_("buyer's account"), max_length=34, blank=True)

    route = models.CharField(_("settles through"), max_length=10, choices=Route)
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.PENDING)
    lacks_securities = models.BooleanField(_("the seller lacks securities"), default=False)
    lacks_cash = models.BooleanField(_("the buyer lacks cash"), default=False)
    ended_on = models.DateField(_("ended on"), null=True, db_index=True)
    dispatch = models.ForeignKey(
        "settlement.Dispatch", models.PROTECT, "instructions", null=True, verbose_name=_("sent in")
    )
    advice = models.CharField(_("the depository says"), max_length=200, blank=True)
    is_recalled = models.BooleanField(_("withdrawn at the depository"), default=False)

    objects = InstructionQuerySet.as_manager()

    class Meta:
        verbose_name = _("settlement instruction")
        verbose_name_plural = _("settlement instructions")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("run_settlement", "Can run settlement and deal with the depository")]
        indexes = [
            models.Index(fields=["status"], name="instructions_by_status"),
            models.Index(fields=["security"], name="instructions_in_a_security"),
            models.Index(
                fields=["seller", "sell_account", "trade_date", "status"],
                name="instructions_of_a_seller",
            ),
            models.Index(
                fields=["buyer", "buy_account", "trade_date", "status"],
                name="instructions_of_a_buyer",
            ),
            models.Index(
                fields=["kind"], condition=~models.Q(kind="ordinary"), name="unusual_instructions"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["trade"],
                condition=models.Q(is_superseded=False),
                name="one_instruction_a_trade",
            ),
            models.CheckConstraint(
                condition=models.Q(quantity__gte=0), name="instruction_not_negative"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.reference}, {self.quantity} {self.security_id}"

    @property
    def reference(self) -> str:
        return f"S{self.pk}"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def lacking(self) -> set[str]:
        lacks = {"securities": self.lacks_securities, "cash": self.lacks_cash}
        return {leg for leg, is_short in lacks.items() if is_short}

    @property
    def terms(self) -> Settlement:
        """The rules of its trade date stay with it."""
        return rules.in_force(self.trade_date).settlement

    @property
    def legs(self) -> list[Leg]:
        delivery = Delivery(
            self.settlement_date,
            self.buyer_id,
            self.seller_id,
            self.security_id,
            self.quantity,
            self.currency,
            to_units(self.amount),
        )
        return legs_of(delivery, self.buy_account, self.sell_account)


class AccountObligationQuerySet(MemberRecords):
    def having_status(self, status: str) -> Self:
        """For rows from `with_status`. Working one out is slow, so days are ruled out first."""
        having = Instruction.objects.filter(status=status).values_list("trade_date", flat=True)
        if status == "reported":
            followed = Instruction.objects.filter(
                trade_date=models.OuterRef("date"), kind__in=("ordinary", "direct")
            )
            days = TradingDay.objects.exclude(models.Exists(followed))
            rows = self.filter(trade_date__in=list(days.values_list("date", flat=True)))
        elif status == Instruction.Status.SETTLED:  # nearly every day
            rows = self.filter(trade_date__lte=having.order_by("-trade_date").first() or date.min)
        else:
            rows = self.filter(trade_date__in=list(having.order_by().distinct()))
        # Put this way round, PostgreSQL expects many matches and stops at the end of a page.
        return rows.exclude(status__in=set(AccountObligation.STATUSES) - {status})

    def with_status(self) -> Self:
        """`status` follows from the instructions behind each row."""
        ref, query = models.OuterRef, models.Q
        behind = Instruction.objects.filter(
            query(seller=ref("member"), sell_account=ref("account"))
            | query(buyer=ref("member"), buy_account=ref("account")),
            query(security=ref("asset")) | query(currency=ref("asset")),
            trade_date=ref("trade_date"),
            kind=ref("kind"),
        )
        cases = []
        for status in ("suspended", "pending", "settled", "compensated", "cancelled"):
            found = models.Exists(behind.filter(status=status))
            cases.append(models.When(found, then=models.Value(status)))
        own = models.When(instruction__isnull=False, then="instruction__status")
        return self.annotate(status=models.Case(own, *cases, default=models.Value("reported")))


class AccountObligation(models.Model):
    """What one account delivers and receives of one asset, from a day's trades or from one
    instruction that stands apart."""

    STATUSES = {**dict(Instruction.Status.choices), "reported": _("Reported")}

    kind = models.CharField(_("kind"), max_length=12, choices=Instruction.Kind)
    instruction = models.ForeignKey(Instruction, models.PROTECT, "+", null=True)
    trade_date = models.DateField(_("trade date"))
    cycle = models.PositiveSmallIntegerField(_("business days to settle"))
    settlement_date = models.DateField(_("settles on"))
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", db_index=False, verbose_name=_("member")
    )
    account = models.CharField(_("account"), max_length=34, blank=True)
    asset = models.CharField(_("asset"), max_length=16)
    basis = models.CharField(
        _("basis"), max_length=5, choices=[("net", _("Net")), ("gross", _("Gross"))]
    )
    delivers = ExactField(_("delivers or pays"), places=CASH_PLACES)
    receives = ExactField(_("receives"), places=CASH_PLACES)

    objects = AccountObligationQuerySet.as_manager()

    class Meta:
        verbose_name = _("obligation of an account")
        verbose_name_plural = _("obligations by account")
        ordering = ["-settlement_date", "member_id", "account", "asset", "id"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["trade_date", "id"], name="account_dues_of_a_day"),
            models.Index(
                fields=["-settlement_date", "member", "account"], name="account_dues_as_listed"
            ),
            models.Index(fields=["member", "id"], name="account_dues_by_member"),
            models.Index(
                fields=["member", "settlement_date", "asset"], name="account_dues_of_a_member"
            ),
            models.Index(fields=["asset", "id"], name="account_dues_by_asset"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["trade_date", "member", "account", "asset", "kind", "cycle"],
                condition=models.Q(instruction=None),
                name="one_obligation_an_account",
            )
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.account} {self.net:+} {self.asset}"

    @property
    def net(self) -> Decimal:
        return Decimal(self.receives - self.delivers)

    @property
    def capacity(self) -> str:
        return "own" if self.account == OWN_ACCOUNT else "client"

    @property
    def status_name(self) -> str:
        """For rows from `with_status`."""
        return str(self.STATUSES[self.__dict__["status"]])
