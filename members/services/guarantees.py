"""The bank guarantees that members lodge, and drawing on them."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Guarantee, Member
from members.services import registers
from office import rules
from office.fields import exact
from office.models import User
from office.services import audit, notices
from rulebook.money import LARGEST_VALUE, SCALE, minor_unit, to_units
from rulebook.refusal import Refusal, setting


@transaction.atomic
def lodge(
    member: Member,
    *,
    bank: str,
    number: str,
    amount: Decimal,
    expires_on: date,
    actor: User | None,
    currency: str = "",
) -> Guarantee:
    currency = currency or rules.in_force().currency
    _require_amount(amount, currency)
    if expires_on < rules.today():
        raise Refusal("invalid_time", article(), _("This guarantee has expired."))
    guarantee = Guarantee(
        member=member,
        bank=bank,
        number=number,
        amount=amount,
        currency=currency,
        expires_on=expires_on,
    )
    audit.save(guarantee, actor=actor)
    return guarantee


def available(member: Member, currency: str) -> Decimal:
    return sum((each.left for each in _valid(member, currency)), exact(0))


@transaction.atomic
def draw(
    member: Member, *, amount: Decimal, currency: str, reason: str, actor: User | None
) -> Decimal:
    """Returns what was drawn, which is less if less is left. The first to expire goes first."""
    _require_amount(amount, currency)
    registers.lock()
    drawn = exact(0)
    for guarantee in _valid(member, currency):
        if part := min(guarantee.left, amount - drawn):
            guarantee.drawn += part
            guarantee.save()
            audit.record("guarantee.drawn", guarantee, actor=actor, reason=reason, amount=part)
            drawn += part
    if drawn:
        title = _("%(amount)s %(currency)s is drawn on your bank guarantee")
        notices.send(member.party.audience, title % {"amount": drawn, "currency": currency}, reason)
    return drawn


@transaction.atomic
def release(guarantee: Guarantee, *, reason: str, actor: User | None) -> None:
    member = registers.locked_member(guarantee.member_id)
    guarantee = Guarantee.objects.get(pk=guarantee.pk)
    if guarantee.released_on:
        raise Refusal("not_allowed", article(), _("It is released already."))
    was_covered = is_covered(member)
    guarantee.released_on = rules.today()
    audit.save(guarantee, actor=actor, reason=reason)
    if was_covered and not is_covered(member):
        message = _("The member would be left without its guarantee. Record the new one first.")
        raise Refusal("not_allowed", article(), message)
    notices.send(member.party.audience, _("Guarantee %s is released") % guarantee.number, reason)


def is_covered(member: Member) -> bool:
    return (covered_until(member) or date.min) >= rules.today()


def covered_until(member: Member) -> date | None:
    """The last day for which enough is guaranteed, if any; the last date if none is asked."""
    rulebook = rules.in_force()
    rule = rulebook.membership.guarantee
    if rule is None or member.special_purpose or member.status == Member.Status.ENDED:
        return date.max
    total = Decimal(0)
    for guarantee in member.guarantees.filter(
        currency=rulebook.currency, released_on=None
    ).reverse():
        total += guarantee.left
        if total >= rule.least:
            return guarantee.expires_on
    return None


def article() -> str:
    rule = rules.in_force().membership.guarantee
    return rule.article if rule else setting("membership.guarantee")


def _valid(member: Member, currency: str) -> list[Guarantee]:
    own = Guarantee.objects.filter(member=member, currency=currency, released_on=None)
    return list(own.filter(expires_on__gte=rules.today()))


def _require_amount(amount: Decimal, currency: str) -> None:
    if not 0 < amount <= LARGEST_VALUE // SCALE or to_units(amount) % minor_unit(currency):
        message = _("Give an amount of a usable size, in whole coins of %s.") % currency
        raise Refusal("invalid_quantity", article(), message)
