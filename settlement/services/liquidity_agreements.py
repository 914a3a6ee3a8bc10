"""Becoming a liquidity provider: the application, its decision, and the agreed terms."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from listings.models import Security
from members import services as members
from members.models import OWN_ACCOUNT, Account, Member, Rights
from office import audiences, rules
from office.models import Decision, User
from office.services import audit, deadlines, decisions, notices, uploads
from rulebook.refusal import Refusal
from settlement.models import LiquidityAgreement, LiquidityTerms
from settlement.models.liquidity import AgreementQuerySet

Status = LiquidityAgreement.Status

APPROVAL, REFUSAL = "liquidity_approval", "liquidity_refusal"


@transaction.atomic
def apply(
    member: Member,
    *,
    security: Security,
    account: str = OWN_ACCOUNT,
    for_professional_investor: bool = False,
    proposal: str = "",
    issuer_contract: File | None = None,
    actor: User | None,
) -> LiquidityAgreement:
    rule = rules.in_force().liquidity_providers
    _lock_security(security.symbol)
    if not rule.takes_applications:
        raise not_allowed(_("The exchange takes no applications from liquidity providers."))
    _require_standing(member, security, account)
    if account != OWN_ACCOUNT and not for_professional_investor:
        raise not_allowed(_("Use your own account, or state that of a professional investor."))
    if rule.needs_issuer_contract and issuer_contract is None:
        raise not_allowed(_("Attach your contract with the issuer, which needs approval first."))
    agreement = LiquidityAgreement(
        member=member,
        security=security,
        account=Account.objects.get(member=member, number=account),
        proposal=proposal,
    )
    if has_another(agreement):
        raise not_allowed(_("You have an application or an agreement for %s.") % security.symbol)
    earlier = LiquidityAgreement.objects.filter(member=member, security=security)
    if ended_on := earlier.aggregate(last=Max("ends_on"))["last"]:
        free_on = ended_on + timedelta(days=rule.reapply_days)
        if rules.today() < free_on:
            raise Refusal("too_early", rule.article, _("You may apply again on %s.") % free_on)
    if issuer_contract is not None:
        agreement.issuer_contract = uploads.store(
            issuer_contract, field="issuer_contract", actor=actor, types=["pdf"]
        )
    agreement.save()
    audit.record(
        "liquidity.applied",
        agreement,
        actor=actor,
        account=account,
        for_professional_investor=for_professional_investor,
    )
    await_decision(agreement)
    return agreement


@transaction.atomic
def retract(agreement: LiquidityAgreement, *, actor: User | None) -> None:
    agreement = _undecided(agreement)
    agreement.status = Status.RETRACTED
    agreement.save()
    deadlines.drop_all(agreement)
    audit.record("liquidity.retracted", agreement, actor=actor)


@transaction.atomic
def refuse(agreement: LiquidityAgreement, *, reasons: str, actor: User | None) -> None:
    agreement = _undecided(agreement)
    agreement.status = Status.REFUSED
    agreement.save()
    deadlines.meet(agreement, "decision")
    title = _("%(member)s is refused as liquidity provider in %(symbol)s")
    decide(agreement, REFUSAL, title, reasons, actor)


@transaction.atomic
def approve(
    agreement: LiquidityAgreement,
    *,
    signed_on: date,
    effective_on: date,
    reasons: str,
    approves_contract: bool = False,
    actor: User | None,
    **figures: Decimal,
) -> None:
    """`figures` are the fields of `LiquidityTerms`."""
    agreement = _undecided(agreement)
    _require_standing(agreement.member, agreement.security, agreement.account.number)
    if not rules.local(agreement.applied_at).date() <= signed_on <= rules.today():
        raise ValidationError({"signed_on": _("Give a day from the application to today.")})
    needs_contract = rules.in_force().liquidity_providers.needs_issuer_contract
    if needs_contract and not (agreement.issuer_contract_id and approves_contract):
        raise not_allowed(_("The contract with the issuer must be attached and approved."))
    if not has_room(agreement, effective_on):
        raise not_allowed(_("%s has as many providers as are allowed.") % agreement.security_id)
    terms = _add_terms(agreement, effective_on, figures)
    agreement.status, agreement.signed_on = Status.APPROVED, signed_on
    agreement.starts_on = effective_on
    agreement.save()
    deadlines.meet(agreement, "decision")
    audit.record(
        "liquidity.approved",
        agreement,
        actor=actor,
        terms=str(terms),
        approves_contract=approves_contract,
    )
    title = _("%(member)s becomes liquidity provider in %(symbol)s")
    decide(agreement, APPROVAL, title, reasons, actor, details=str(terms))
    announce(agreement, _("%(name)s provides liquidity in %(symbol)s from %(day)s"), effective_on)


@transaction.atomic
def amend(
    agreement: LiquidityAgreement,
    *,
    effective_on: date,
    reason: str,
    actor: User | None,
    **figures: Decimal,
) -> None:
    agreement = running(agreement)
    latest = agreement.terms.all()[0].effective_on
    if effective_on < latest:
        raise ValidationError({"effective_on": _("Terms are agreed up to %s already.") % latest})
    terms = _add_terms(agreement, effective_on, figures)
    audit.record("liquidity.amended", agreement, actor=actor, reason=reason, terms=str(terms))
    title = _("New terms for your quotes in %s") % agreement.security_id
    notices.send(agreement.party.audience, title, f"{terms}\n{reason}")


def decide(
    agreement: LiquidityAgreement,
    kind: str,
    title: str,
    reasons: str,
    actor: User | None,
    details: str = "",
) -> Decision:
    """Delivered at once, because it bears on what the member must do today or tomorrow."""
    rule = rules.in_force().liquidity_providers
    decision = decisions.make(
        agreement.party,
        agreement,
        kind=kind,
        title=title % agreement.names,
        reasons=reasons.strip() and f"{reasons}\n{details}".strip(),
        rule=rule.article,
        remedy=decisions.Remedy.from_today(rule.article, rule.appeal_days, rule.appeal_to),
        actor=actor,
    )
    decisions.deliver(decision, actor=actor)
    return decision


def announce(agreement: LiquidityAgreement, title: str, day: date) -> None:
    values = {"name": agreement.member.name, "symbol": agreement.security_id, "day": day}
    notices.publish(audiences.EVERYONE, title % values)


def await_decision(agreement: LiquidityAgreement) -> None:
    rule = rules.in_force().liquidity_providers
    deadlines.start(
        agreement,
        "decision",
        party=agreement.party,
        owed_by=deadlines.EXCHANGE,
        title=_("Decide on %(member)s as liquidity provider in %(symbol)s") % agreement.names,
        rule=rule.article,
        due_at=rules.end_of(rules.today() + timedelta(days=rule.decision_days)),
    )


def has_another(agreement: LiquidityAgreement) -> bool:
    """Whether the member has a further application or agreement open for the security."""
    others = _others(agreement).filter(member=agreement.member_id)
    return bool(
        others.filter(status=Status.APPLIED).exists() or others.not_ended(rules.today()).exists()
    )


def has_room(agreement: LiquidityAgreement, day: date) -> bool:
    most = rules.in_force(day).liquidity_providers.most_per_security
    return most is None or _others(agreement).not_ended(day).count() < most


def locked(agreement: LiquidityAgreement) -> LiquidityAgreement:
    _lock_security(agreement.security_id)
    return LiquidityAgreement.objects.get(pk=agreement.pk)


def running(agreement: LiquidityAgreement) -> LiquidityAgreement:
    agreement = locked(agreement)
    if not agreement.is_running:
        raise not_allowed(_("The agreement is not in force."))
    return agreement


def not_allowed(message: str) -> Refusal:
    return Refusal("not_allowed", rules.in_force().liquidity_providers.article, message)


def _undecided(agreement: LiquidityAgreement) -> LiquidityAgreement:
    agreement = locked(agreement)
    if not agreement.is_applied:
        raise not_allowed(_("The application is no longer open."))
    return agreement


def _others(agreement: LiquidityAgreement) -> AgreementQuerySet:
    same = LiquidityAgreement.objects.filter(security__symbol=agreement.security_id)
    return same.exclude(pk=agreement.pk)


def _lock_security(symbol: str) -> None:
    """One act at a time for a security's agreements. `no_key` lets the engine go on trading it."""
    Security.objects.select_for_update(no_key=True).get(symbol=symbol)


def _require_standing(member: Member, security: Security, account: str) -> None:
    if not Member.objects.filter(pk=member.pk, is_active=True).exists():
        article = rules.in_force().liquidity_providers.article
        raise Refusal("member_inactive", article, _("%s is not an active member.") % member.code)
    if not Security.objects.not_delisted(rules.today()).filter(pk=security.pk).exists():
        raise not_allowed(_("%s is no longer traded.") % security.symbol)
    if member.rights == Rights.VIEW_ONLY:
        raise not_allowed(_("%s has no right to trade.") % member.code)
    if member.rights == Rights.CLIENTS_ONLY and account == OWN_ACCOUNT:
        raise not_allowed(_("%s has no right to trade for its own account.") % member.code)
    market = rules.in_force().membership.market_of(security.kind)
    if market and member.markets and market not in member.markets:
        raise not_allowed(_("%s is not admitted to this security's market.") % member.code)
    members.require_account(member.code, account)


def _add_terms(
    agreement: LiquidityAgreement, effective_on: date, figures: dict[str, Decimal]
) -> LiquidityTerms:
    if effective_on <= rules.today():
        raise ValidationError({"effective_on": _("Terms start tomorrow at the earliest.")})
    terms = LiquidityTerms(agreement=agreement, effective_on=effective_on, **figures)
    terms.full_clean()
    terms.save()
    return terms
