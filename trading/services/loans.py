"""What members do about repos and swaps. Offers go on through `trading.services.offers`."""

from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from members.access import broker_of
from members.desks import desk_of
from members.models import Broker, Member
from members.services import authority
from office import audiences, rules
from office.models import User
from office.services import audit, notices, uploads
from rulebook import loans
from rulebook.loan_schema import AddressedLoans
from rulebook.money import minor_unit, to_units
from rulebook.refusal import Refusal
from rulebook.terms import Side
from trading import loan_labels
from trading.engine.loans import commands, legs
from trading.engine.loans.records import OTHER
from trading.engine.loans.terms import BasketChangeTerms, LoanChangeTerms, LoanTerms, SwapTerms
from trading.journal import inbox
from trading.models import Loan, LoanPrice, LoanResolution, Offer
from trading.services import dealing, offers


class Figures(NamedTuple):
    """In units."""

    price: LoanPrice
    discounted_price: int
    amount: int
    lots: int
    discount: int
    due: date
    repayment: int


def is_offered() -> bool:
    """A loan that outlives the rules that allowed it must still be repaid."""
    rulebook = rules.in_force()
    if rulebook.repos or rulebook.basket_repos or rulebook.swaps:
        return True
    versions = (each.rules for each in rules.approved_versions())
    was_offered = any(each.repos or each.basket_repos or each.swaps for each in versions)
    return was_offered and Loan.objects.exists()


def offers_of(user: Any) -> QuerySet[Offer]:
    """An offer of a change is only for the desk that has the loan."""
    seen: QuerySet[Offer] = Offer.objects.visible_to(user).filter(kind__in=loan_labels.OFFER_KINDS)
    person = broker_of(user)
    if person is None or desk_of(person).is_whole_firm:
        return seen
    own = set(Loan.objects.visible_to(user).values_list("pk", flat=True))
    changes = seen.filter(kind__in=("loan_change", "basket_change")).only("content")
    hidden = [each.pk for each in changes if getattr(each.terms, "loan_id", None) not in own]
    return seen.exclude(pk__in=hidden)


def work_out(terms: LoanTerms) -> Figures:
    """What these terms would come to today. Only the engine says whether they are allowed."""
    is_swap, today = isinstance(terms, SwapTerms), rules.today()
    rule: AddressedLoans | None = rules.in_force().swaps if is_swap else rules.in_force().repos
    if rule is None:
        raise legs.not_offered("swap" if is_swap else "repo")
    found = LoanPrice.objects.open_on(today).filter(kind="swap" if is_swap else "repo")
    price = found.filter(security_id=terms.symbol).exclude(price=None).first()
    if price is None:
        message = _("%s has no settlement price today.") % terms.symbol
        raise Refusal("no_settlement_price", rule.price.article, message)
    coin, due = minor_unit(price.currency), loans.due_day(rule, today, terms.days)
    loans.require_business_day(rules.calendar(), today, due, rule.cite("terms"))
    loans.require_rate(terms.rate, rule.cite("terms"))
    size = loans.complete(
        price.lot_worth,
        amount=terms.amount,
        lots=terms.lots,
        discount=terms.discount,
        coin=coin,
        multiple=rule.lots_multiple,
        article=rule.cite("terms"),
    )
    repayment = loans.repayment(size.amount, terms.rate, today, due, coin)
    return Figures(price, discounted_price(price, size.discount), *size, due, repayment)


def discounted_price(price: LoanPrice, discount: int) -> int:
    assert price.price is not None
    return loans.rounded(loans.discounted(to_units(price.price), discount), 1)


def own_side(person: Broker, loan: Loan, side: Side | None = None) -> Side:
    """`side` is needed only by one who stands for both."""
    sides = [each for each in loan.sides_seen_from(desk_of(person)) if side in (None, each)]
    if len(sides) != 1:
        both, neither = _("You stand for both sides. Say which."), _("That side is not yours.")
        raise Refusal("not_authorised", loan.record.article, both if sides else neither)
    return sides[0]


def confirm(
    person: Broker,
    loan: Loan,
    *,
    first_leg: bool = False,
    confirms: bool = True,
    side: Side | None = None,
    key: str = "",
) -> Loan:
    """A firm that is shut out still owes its second leg, so its administrator may confirm it."""
    if person.member.status == Member.Status.ACTIVE or not person.is_administrator:
        authority.require_trader(person)
        authority.require_acts_for_firm(person)
    command = commands.ConfirmLoan(
        loan_id=loan.pk,
        member=person.member_id,
        side=own_side(person, loan, side),
        first_leg=first_leg,
        confirms=confirms,
    )
    dealing.act_on(loan, command, person, key=key)
    return Loan.objects.get(pk=loan.pk)


def propose(
    broker: Broker,
    loan: Loan,
    terms: LoanChangeTerms | BasketChangeTerms,
    *,
    ref: str,
    side: Side | None = None,
) -> tuple[Offer, bool]:
    side = own_side(broker, loan, side)
    recipient, account = loan.record.party(OTHER[side]).member, loan.record.party(side).account
    return offers.send(broker, ref=ref, recipient=recipient, terms=terms, account=account)


def loan_of(offer: Offer) -> Loan | None:
    """That an offer would change."""
    terms = offer.terms
    if isinstance(terms, LoanChangeTerms | BasketChangeTerms):
        return Loan.objects.get(pk=terms.loan_id)
    return None


def accept(
    broker: Broker, offer: Offer, *, revision: int, account: str = "", ref: str = ""
) -> Offer:
    """A change is accepted for the account that its loan is on."""
    if (loan := loan_of(offer)) and offer.is_received_at(desk_of(broker)):
        side = own_side(broker, loan, "buy" if offer.side == "sell" else "sell")
        account = loan.record.party(side).account
    return offers.accept(broker, offer, revision=revision, account=account, ref=ref)


@transaction.atomic
def file_resolution(person: Broker, loan: Loan, *, signed_on: date, copy: File) -> LoanResolution:
    if not person.is_administrator:
        authority.require_trader(person)
    authority.require_acts_for_firm(person)
    loan = Loan.objects.select_for_update(no_key=True).get(pk=loan.pk)
    if not may_be_resolved(loan):
        message = _("It has ended, or an agreement has been filed already.")
        raise Refusal("not_allowed", loan.record.article, message)
    if not rules.local(loan.concluded_at).date() <= signed_on <= rules.today():
        raise ValidationError({"signed_on": _("Give a day from its conclusion to today.")})
    upload = uploads.store(copy, field="copy", actor=person.user)
    filed = loan.resolutions.create(member=person.member, signed_on=signed_on, upload=upload)
    audit.record("loan.agreement_filed", loan, actor=person.user, file=upload.name)
    title = _("%s: an agreement to end it is filed") % loan
    for member in sorted({loan.seller_id, loan.buyer_id} - {person.member_id}):
        notices.send(audiences.member(member), title, _("Tell the exchange if you did not sign."))
    notices.publish(audiences.STAFF, title)
    return filed


def may_be_resolved(loan: Loan) -> bool:
    stands = loan.resolutions.filter(is_recorded=None) | loan.resolutions.filter(is_recorded=True)
    return loan.status in ("open", "overdue", "unpaid") and not stands.exists()


@transaction.atomic
def decide_resolution(loan: Loan, *, records: bool, reason: str = "", actor: User) -> None:
    """Recording it takes a running loan out of the trading system."""
    filed = loan.resolutions.select_for_update().filter(is_recorded=None).first()
    if filed is None:
        raise Refusal("not_allowed", loan.record.article, _("No agreement waits for a decision."))
    filed.is_recorded, filed.reason, filed.decided_by = records, reason, actor
    filed.save()
    action = "loan.agreement_recorded" if records else "loan.agreement_refused"
    audit.record(action, loan, actor=actor, reason=reason)
    if records and loan.is_live:
        inbox.submit(commands.ResolveLoan(loan_id=loan.pk), actor=actor)
        return
    title = _("%(loan)s: the agreement to end it. %(outcome)s")
    for member in sorted({loan.seller_id, loan.buyer_id}):
        notices.send(
            audiences.member(member), title % {"loan": loan, "outcome": filed.outcome}, reason
        )
