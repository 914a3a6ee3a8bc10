from django.db import models
from django.db.models.functions import Cast, Concat
from django.utils.translation import gettext_lazy as _

from listings.models import CorporateAction
from members.models import Member
from members.querysets import MemberRecords
from office import clock
from office.fields import CASH_PLACES, ExactField
from office.models.append_only import AppendOnlyModel
from rulebook.netting import Place
from settlement.models.instructions import Instruction
from trading.models import Transfer


class Books(models.Model):
    """The one row that every writer of the ledger locks first."""

    # Where funds are blocked: the engine's transfers after this journal record are booked.
    follows_engine_after = models.BigIntegerField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.pk)


class BookedSplit(models.Model):
    action = models.OneToOneField(
        CorporateAction, models.PROTECT, primary_key=True, related_name="booking"
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.action_id)


class Holding(models.Model):
    """The sum of an account's postings in one asset: what it has once settled."""

    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", verbose_name=_("member")
    )
    account = models.CharField(_("account"), max_length=34, blank=True)
    asset = models.CharField(_("asset"), max_length=16)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    # The depository confirmed a delivery of more than we knew the account to have.
    is_overdrawn = models.BooleanField(default=False)

    objects = MemberRecords.as_manager()

    class Meta:
        verbose_name = _("holding")
        verbose_name_plural = _("holdings")
        ordering = ["member_id", "account", "asset"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["member", "account", "asset"], name="one_holding"),
            models.CheckConstraint(
                condition=models.Q(amount__gte=0) | models.Q(is_overdrawn=True),
                name="holding_not_negative",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.member_id} {self.account} {self.asset}"

    @property
    def place(self) -> Place:
        return Place(self.member_id, self.account, self.asset)


class LedgerEntry(AppendOnlyModel):
    class Kind(models.TextChoices):
        OPENING = "opening", _("Opening balance")
        DEPOSIT = "deposit", _("Deposit")
        WITHDRAWAL = "withdrawal", _("Withdrawal")
        MOVE = "move", _("Move between accounts")
        SETTLEMENT = "settlement", _("Settlement")
        SPLIT = "split", _("Split")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    booked_at = models.DateTimeField(_("booked"), default=clock.now)
    value_date = models.DateField(_("value date"), db_index=True)
    ref = models.CharField(_("reference"), max_length=64)
    # Each of these three is booked once at most.
    key = models.CharField(max_length=100, unique=True, null=True, blank=True)
    instruction = models.OneToOneField(
        Instruction, models.PROTECT, null=True, related_name="entry", verbose_name=_("instruction")
    )
    transfer = models.OneToOneField(Transfer, models.PROTECT, null=True, related_name="booking")

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.Kind(self.kind).label} {self.ref}"


def _spelt(sign: int) -> Concat:
    text, colon = models.CharField(), models.Value(":")
    amount = Cast("amount", models.BigIntegerField()) * sign
    return Concat(Cast("entry", text), colon, "asset", colon, Cast(amount, text))


class Posting(AppendOnlyModel):
    """One side of a movement. Without a member, it is the world outside the ledger.

    The database itself keeps the ledger balanced. `key` must spell the posting's entry, asset and
    amount, and `counter` the same with the opposite amount. As `counter` is a foreign key to
    `key`, no transaction can commit a posting without its equal and opposite one.
    """

    entry = models.ForeignKey(LedgerEntry, models.PROTECT, "postings")
    member = models.ForeignKey(
        Member, models.PROTECT, "+", to_field="code", null=True, verbose_name=_("member")
    )
    account = models.CharField(_("account"), max_length=34, blank=True)
    asset = models.CharField(_("asset"), max_length=16)
    amount = ExactField(_("amount"), places=CASH_PLACES)
    key = models.CharField(max_length=60, unique=True)
    counter = models.ForeignKey("self", models.PROTECT, "+", to_field="key")

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        indexes = [models.Index(fields=["member", "account", "asset"], name="postings_of_a_place")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(key=_spelt(1), counter=_spelt(-1)) & ~models.Q(amount=0),
                name="ledger_balances",
            )
        ]

    def __str__(self) -> str:
        return f"{self.member_id or _('outside')} {self.account} {self.amount:+,f} {self.asset}"
