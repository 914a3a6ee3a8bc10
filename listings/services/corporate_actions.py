"""Dividends, coupons, splits and redemptions: proposed by the issuer, announced by the exchange."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from listings import signals
from listings.models import CorporateAction, Security
from listings.services import stages
from office import audiences, clock, rules
from office.fields import exact
from office.models import User
from office.services import audit, notices
from rulebook import bonds
from rulebook.business_days import ONE_DAY
from rulebook.money import round_to_step, to_units
from rulebook.refusal import Refusal

Kind, Status = CorporateAction.Kind, CorporateAction.Status

_SECURITY_KINDS = {
    "dividend": ("share", "fund_unit"),
    "split": ("share", "fund_unit"),
    "coupon": ("bond", "government_bond"),
    "redemption": ("share", "fund_unit", "bond", "government_bond"),
}


@transaction.atomic
def propose(action: CorporateAction, *, actor: User | None) -> CorporateAction:
    action.full_clean()
    _check(action)
    action.save()
    # Until it is announced it is inside information, so the audit trail gets its number only.
    audit.record("corporate_action.proposed", None, actor=actor, number=action.pk)
    return action


@transaction.atomic
def announce(action: CorporateAction, *, actor: User | None, reason: str = "") -> None:
    action = _locked(action, Status.PROPOSED)
    _check(action)
    action.status, action.announced_at = Status.ANNOUNCED, clock.now()
    action.save()
    signals.corporate_action_announced.send(CorporateAction, action=action, actor=actor)
    audit.record(
        "corporate_action.announced",
        action,
        actor=actor,
        reason=reason,
        terms=action.terms,
        ex_date=action.ex_date,
    )
    dates = (
        _("Record date %(record)s. It no longer trades from %(ex)s.")
        if action.kind == Kind.REDEMPTION
        else _("Record date %(record)s. It trades without this right from %(ex)s.")
    )
    lines = [
        dates % {"record": action.record_date, "ex": action.ex_date},
        *([_("Payment on %s.") % action.payment_date] if action.payment_date else []),
        _("Rule: %s") % rules.in_force().corporate_actions.article,
    ]
    notices.publish(audiences.EVERYONE, f"{action}: {action.terms}", "\n".join(lines))


@transaction.atomic
def cancel(action: CorporateAction, *, reason: str, actor: User | None) -> None:
    action = _locked(action, Status.PROPOSED, Status.ANNOUNCED)
    if action.announced_at:
        _require_future_ex_date(action)
        signals.corporate_action_cancelled.send(CorporateAction, action=action, actor=actor)
        notices.publish(audiences.EVERYONE, _("Cancelled: %s") % action, reason)
    elif issuer := action.security.issuer:
        notices.send(
            issuer.party.audience,
            _("Your corporate action %d is not announced") % action.pk,
            reason,
        )
    action.status = Status.CANCELLED
    action.save()
    subject = action if action.announced_at else None
    audit.record(
        "corporate_action.cancelled", subject, actor=actor, reason=reason, number=action.pk
    )


def record_effect(
    number: int, *, ex_date: date, before: Decimal | None, after: Decimal | None
) -> None:
    """Called as the ex-date begins. It validates nothing, so it cannot stop that."""
    action = CorporateAction.objects.select_related("security").get(pk=number)
    action.status, action.applied_on = Status.APPLIED, ex_date
    action.reference_before, action.reference_after = before, after
    action.save()
    security = action.security
    changes: dict[str, Any] = {}
    if action.kind == Kind.REDEMPTION:
        changes = {"last_trading_day": rules.calendar().before(ex_date, 1)}
    elif action.new_shares and action.old_shares:
        ratio = Fraction(action.new_shares, action.old_shares)
        changes = _after_split(security, ratio)
    Security.objects.filter(pk=security.pk).update(**changes)
    audit.record(
        "corporate_action.applied", action, actor=None, before=before, after=after, **changes
    )


def _after_split(security: Security, ratio: Fraction) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if security.quantity_issued:
        changes["quantity_issued"] = max(int(security.quantity_issued * ratio), 1)
    if security.nominal:
        changes["nominal"] = _nearest(to_units(security.nominal) / ratio)
    return changes


def _check(action: CorporateAction) -> None:
    security = action.security
    if security.kind not in _SECURITY_KINDS[action.kind] or security.last_trading_day:
        raise ValidationError({"kind": _("This security cannot have such an action.")})
    if action.kind == Kind.SPLIT:
        if not action.new_shares or not action.old_shares or action.new_shares == action.old_shares:
            raise ValidationError(
                {"new_shares": _("Give two different numbers, such as 2 new for 1 old.")}
            )
        if action.amount or action.payment_date:
            raise ValidationError({"amount": _("A split has no payment.")})
        after = _after_split(security, Fraction(action.new_shares, action.old_shares))
        if after.get("quantity_issued", 0) > 10**14 or after.get("nominal", 0) > 10**12:
            raise ValidationError({"new_shares": _("The ratio is too large.")})
    else:
        _check_payment(action)
    _require_future_ex_date(action)
    twins = (
        security.corporate_actions.filter(kind=action.kind)
        .exclude(status=Status.CANCELLED)
        .exclude(pk=action.pk)
    )
    same = (
        {"payment_date": action.payment_date}
        if action.kind == Kind.COUPON
        else {"record_date": action.record_date}
    )
    if twins.filter(**same).exists():
        article = rules.in_force().corporate_actions.article
        raise Refusal("duplicate_request", article, _("There is such an action already."))


def _check_payment(action: CorporateAction) -> None:
    paid_on, bond = action.payment_date, action.security.bond_terms
    if action.new_shares or action.old_shares:
        raise ValidationError({"new_shares": _("Only a split has a ratio.")})
    if paid_on is None or paid_on < action.record_date:
        raise ValidationError(
            {"payment_date": _("Give a payment date, on or after the record date.")}
        )
    if bond and (action.kind == Kind.COUPON or paid_on == bond.maturity):
        coming = bonds.payment_dates(bond, action.record_date - ONE_DAY)[:1]
        if [paid_on] != coming or (action.kind == Kind.COUPON) == (paid_on == bond.maturity):
            message = _("The bond's next payment is on %s. The one at maturity is a redemption.")
            raise ValidationError(
                {"payment_date": message % (coming[0] if coming else bond.maturity)}
            )
        principal = bonds.outstanding(bond, paid_on - ONE_DAY) - bonds.outstanding(bond, paid_on)
        due = _nearest(bonds.coupon(bond, paid_on, rules.in_force().bonds.day_count) + principal)
        if action.amount not in (None, due):
            raise ValidationError({"amount": _("By the bond's terms it is %s.") % due})
        action.amount = due
    if action.amount is None:
        raise ValidationError({"amount": _("Give the amount for one security.")})


def _nearest(units: Fraction) -> Decimal:
    return exact(max(round_to_step(units.numerator, units.denominator, 1, "half_up"), 1))


def _require_future_ex_date(action: CorporateAction) -> None:
    if action.ex_date <= rules.today():
        message = _("The ex-date, %s, must lie in the future.") % action.ex_date
        raise Refusal("too_late", rules.in_force().corporate_actions.article, message)


def _locked(action: CorporateAction, *allowed: str) -> CorporateAction:
    return stages.locked_at(action, *allowed, article=rules.in_force().corporate_actions.article)
