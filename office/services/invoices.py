from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import models, transaction
from django.utils.translation import gettext as _

from office import clock, pdf, rules
from office.audiences import Party
from office.fields import exact
from office.models import Invoice, InvoiceLine, Payment, User
from office.models.parties import about
from office.services import audit, deadlines, notices
from rulebook.money import as_cash, minor_unit, round_to_step, to_units
from rulebook.refusal import Refusal

REMINDER_DAYS = 3


@transaction.atomic
def issue(
    party: Party,
    matter: models.Model | None,
    *,
    lines: Sequence[tuple[str, Decimal]],
    due_on: date,
    rule: str,
    actor: User | None,
    currency: str = "",
) -> Invoice:
    """In the exchange's own currency unless another is given. A negative line is a credit."""
    currency = currency or rules.in_force().currency
    amounts = [
        exact(round_to_step(to_units(amount), 1, minor_unit(currency), "half_up"))
        for _text, amount in lines
    ]
    invoice = Invoice.objects.create(
        **about(party, matter),
        issued_on=rules.today(),
        due_on=due_on,
        currency=currency,
        total=sum(amounts),
        rule=rule,
    )
    InvoiceLine.objects.bulk_create(
        InvoiceLine(invoice=invoice, description=text[:300], amount=amount)
        for (text, _asked), amount in zip(lines, amounts, strict=True)
    )
    audit.record("invoice.issued", invoice, actor=actor, total=invoice.total)
    title = _("Pay invoice %(number)s: %(total)s %(currency)s")
    title %= {"number": invoice.number, "total": invoice.total, "currency": currency}
    deadlines.start(
        invoice,
        "payment",
        party=party,
        owed_by=deadlines.PARTY,
        title=title,
        rule=rule,
        due_at=rules.end_of(due_on),
        remind_days=REMINDER_DAYS,
    )
    notices.send(party.audience, title, _("It is due on %s, and is in your portal.") % due_on)
    return invoice


@transaction.atomic
def record_payment(
    invoice: Invoice, *, amount: Decimal, paid_on: date, reference: str, actor: User | None
) -> None:
    invoice = _open(invoice)
    if invoice.payments.filter(reference=reference).exists():
        raise Refusal("duplicate_request", invoice.rule, _("This payment is recorded already."))
    if not 0 < amount <= invoice.outstanding or to_units(amount) % minor_unit(invoice.currency):
        raise Refusal(
            "invalid_quantity", invoice.rule, _("Give an amount of up to %s.") % invoice.outstanding
        )
    if paid_on > rules.today():
        raise Refusal("invalid_time", invoice.rule, _("The payment cannot lie in the future."))
    Payment.objects.create(invoice=invoice, amount=amount, paid_on=paid_on, reference=reference)
    audit.record("invoice.payment", invoice, actor=actor, amount=amount, reference=reference)
    if not invoice.outstanding:
        invoice.status = Invoice.Status.PAID
        invoice.save()
        last_paid_on = max(payment.paid_on for payment in invoice.payments.all())
        deadlines.meet(invoice, "payment", min(rules.end_of(last_paid_on), clock.now()))


@transaction.atomic
def cancel(invoice: Invoice, *, reason: str, actor: User | None) -> None:
    invoice = _open(invoice)
    invoice.status = Invoice.Status.CANCELLED
    invoice.save()
    deadlines.drop_all(invoice)
    audit.record("invoice.cancelled", invoice, actor=actor, reason=reason)
    notices.send(invoice.audience, _("Invoice %s is cancelled") % invoice.number, reason)


def as_pdf(invoice: Invoice) -> bytes:
    def printed(amount: Decimal) -> str:
        return f"{as_cash(to_units(amount), invoice.currency):,f}"

    rows = [[line.description, printed(line.amount)] for line in invoice.lines.all()]
    report = pdf.Report(
        exchange=rules.in_force(invoice.issued_on).name,
        title=_("Invoice %s") % invoice.number,
        facts=[
            (_("To"), invoice.party_name),
            (_("Issued"), str(invoice.issued_on)),
            (_("Due"), str(invoice.due_on)),
            (_("Status"), invoice.get_status_display()),
            (_("Rule"), invoice.rule),
        ],
        sections=[
            pdf.Section(
                _("Charges"),
                [
                    pdf.Column(_("Description"), stretch=True),
                    pdf.Column(invoice.currency, numeric=True),
                ],
                [*rows, [_("Total"), printed(invoice.total)]],
            )
        ],
    )
    return pdf.render(report, version=1, issued_at=rules.local(clock.now()))


def _open(invoice: Invoice) -> Invoice:
    locked: Invoice = Invoice.objects.select_for_update().get(pk=invoice.pk)
    if locked.status != Invoice.Status.OPEN:
        raise Refusal("not_allowed", locked.rule, _("The invoice is no longer open."))
    return locked
