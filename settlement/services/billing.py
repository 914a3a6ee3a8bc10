"""Monthly invoices: one for each party and currency. A charge names its invoice, so has one."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Sum
from django.utils.translation import gettext as _

from listings.models import Issuer
from members.models import Member
from office import audiences, clock, rules
from office.services import audit, invoices, notices
from settlement.figures import cash
from settlement.models import BillingMonth, Commission, LiquidityDiscount, MonthlyFee, Tariff
from settlement.services import liquidity_days, monthly_fees
from trading.models import Trade, TradingDay

BATCH = 500


@dataclass
class _Bill:
    lines: list[tuple[str, Decimal]] = field(default_factory=list)
    fees: list[int] = field(default_factory=list)
    commissions: list[int] = field(default_factory=list)
    discounts: list[int] = field(default_factory=list)


def invoice_due_months() -> None:
    """Books the monthly fees, then invoices each month that has ended, oldest first."""
    monthly_fees.book_due()
    this_month = rules.today().replace(day=1)
    for month in BillingMonth.objects.filter(invoiced_at=None, first_day__lt=this_month):
        if _awaits_a_close(month):
            return
        _invoice(month)


def not_invoiced(audience: str) -> dict[str, Decimal]:
    """What a party's next invoices hold so far, by currency. Negative: a credit."""
    kind, _colon, code = audience.partition(":")
    fees = MonthlyFee.objects.filter(audience=audience, invoice=None)
    sums = list(fees.order_by().values_list("currency").annotate(Sum("amount")))
    if kind == "member":
        commissions = Commission.objects.to_invoice().filter(member__code=code)
        sums += commissions.order_by().values_list("currency").annotate(Sum("amount"))
        discounts = LiquidityDiscount.objects.to_invoice().filter(commission__member__code=code)
        sums += discounts.order_by().values_list("commission__currency").annotate(Sum("amount"))
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for currency, amount in sums:
        totals[currency] += amount
    return {each: cash(total, each) for each, total in sorted(totals.items()) if total}


def _awaits_a_close(month: BillingMonth) -> bool:
    days = TradingDay.objects.filter(date__range=(month.first_day, month.last_day))
    traded = days.filter(Exists(Trade.objects.filter(day=OuterRef("pk"))))
    unmeasured = traded.filter(pk__in=liquidity_days.due_days())
    return traded.exclude(close__revision=F("revision")).exists() or unmeasured.exists()


@transaction.atomic
def _invoice(month: BillingMonth) -> None:
    # Whoever changes the row has the month; a second worker waits here and then finds it done.
    if not BillingMonth.objects.filter(pk=month.pk, invoiced_at=None).update(
        invoiced_at=clock.now()
    ):
        return
    tariff = Tariff.objects.in_force(month.last_day)
    assert tariff is not None  # months are booked from the first tariff on
    names = {audiences.member(each.code): each.name for each in Member.objects.all()}
    names |= dict(each.party for each in Issuer.objects.all())
    issued = 0
    for (audience, currency), bill in sorted(_bills(month).items()):
        total = sum((amount for _text, amount in bill.lines), Decimal(0))
        if total < 0:
            _tell_of_credit(audience, month, -total, currency)
        if total <= 0:
            continue  # its charges and credits stay open, and so reach the next invoice
        invoice = invoices.issue(
            audiences.Party(audience, names[audience]),
            month,
            lines=bill.lines,
            currency=currency,
            due_on=rules.today() + timedelta(days=tariff.payment_days),
            rule=f"{tariff} ({tariff.basis})",
            actor=None,
        )
        # By key, so that a credit booked since the bill was added up stays open.
        for model, keys in (
            (MonthlyFee, bill.fees),
            (Commission, bill.commissions),
            (LiquidityDiscount, bill.discounts),
        ):
            for start in range(0, len(keys), BATCH):
                model.objects.filter(pk__in=keys[start : start + BATCH]).update(invoice=invoice)
        issued += 1
    audit.record("month.invoiced", month, actor=None, invoices=issued)


def _bills(month: BillingMonth) -> dict[tuple[str, str], _Bill]:
    """Everything up to the month's end that no invoice holds, by audience and currency."""
    bills: defaultdict[tuple[str, str], _Bill] = defaultdict(_Bill)
    for fee in MonthlyFee.objects.filter(invoice=None, month__lte=month.pk).order_by("id"):
        bill = bills[fee.audience, fee.currency]
        bill.lines.append((fee.description, fee.amount))
        bill.fees.append(fee.pk)
    daily: defaultdict[tuple[str, str, date, bool], Decimal] = defaultdict(Decimal)
    rows = Commission.objects.to_invoice().filter(day__lte=month.last_day)
    for key, member, currency, day, amount in rows.values_list(
        "pk", "member__code", "currency", "day", "amount"
    ):
        bills[audiences.member(member), currency].commissions.append(key)
        daily[member, currency, day, amount < 0] += amount
    for (member, currency, day, is_credit), amount in sorted(daily.items()):
        text = _("Credit for cancelled trades of %s") if is_credit else _("Commissions of %s")
        bills[audiences.member(member), currency].lines.append((text % day, amount))
    _add_discounts(bills, month)
    return bills


def _add_discounts(bills: defaultdict[tuple[str, str], _Bill], month: BillingMonth) -> None:
    """A line for each day and security, and another for what was taken back."""
    daily: defaultdict[tuple[str, str, date, str, Decimal, bool], Decimal] = defaultdict(Decimal)
    rows = LiquidityDiscount.objects.to_invoice().filter(result__day__lte=month.last_day)
    for key, member, currency, day, symbol, percent, amount in rows.values_list(
        "pk",
        "commission__member__code",
        "commission__currency",
        "result__day",
        "result__agreement__security__symbol",
        "result__terms__discount_percent",
        "amount",
    ):
        bills[audiences.member(member), currency].discounts.append(key)
        daily[member, currency, day, symbol, percent, amount > 0] += amount
    for (member, currency, day, symbol, percent, is_taken_back), amount in sorted(daily.items()):
        if is_taken_back:
            text = _("Discount taken back for corrected trades in %(symbol)s of %(day)s")
        else:
            text = _("Liquidity provider's discount of %(percent)s%% in %(symbol)s on %(day)s")
        text %= {"symbol": symbol, "day": day, "percent": f"{percent.normalize():f}"}
        bills[audiences.member(member), currency].lines.append((text, amount))


def _tell_of_credit(audience: str, month: BillingMonth, credit: Decimal, currency: str) -> None:
    notices.send(
        audience,
        _("A credit of %(amount)s %(currency)s is carried forward")
        % {"amount": cash(credit, currency), "currency": currency},
        _("Your credits exceed your charges up to the end of %s.") % month,
    )
