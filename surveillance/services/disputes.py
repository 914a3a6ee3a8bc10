"""A dispute between two members, from the claim to the ruling."""

from collections.abc import Collection
from datetime import timedelta
from decimal import Decimal

from django.core.files import File
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from members.models import Member
from office import clock, rules
from office.models import User
from office.services import audit, deadlines
from rulebook.refusal import Refusal
from surveillance.models import Arbitrator, Dispute
from surveillance.services import court, filings
from trading.models import Trade

Status = Dispute.Status
Outcome = Dispute.Outcome


@transaction.atomic
def file_claim(
    *,
    claimant: Member,
    respondent: Member,
    subject: str,
    text: str,
    actor: User,
    amount: Decimal | None = None,
    trade: int | None = None,
    file: File | None = None,
) -> Dispute:
    """The amount is in the trade's currency, or without a trade in the exchange's."""
    terms = court.terms()
    filings.require_text(text, terms.article)
    if claimant == respondent:
        raise Refusal("invalid_request", terms.article, _("A dispute needs two members."))
    # The other side is not checked: a refusal would tell the claimant whom it has traded with.
    own = Trade.objects.filter(Q(buyer=claimant) | Q(seller=claimant), pk=trade or 0).first()
    if trade is not None and own is None:
        message = _("The claimant has no trade %d.") % trade
        raise Refusal("invalid_request", terms.article, message)
    currency = own.currency if own else rules.in_force().currency
    if amount is not None:
        filings.require_cash(amount, currency, terms.article)
    dispute = Dispute.objects.create(
        claimant=claimant,
        respondent=respondent,
        subject=subject,
        trade=own,
        amount=amount,
        currency=currency,
        court=terms.name,
        rule=terms.panel_article or terms.article,
        answer_by=rules.today() + timedelta(days=terms.answer_days),
    )
    filings.add(dispute, filings.Kind.CLAIM, text, file=file, member=claimant, actor=actor)
    court.owe(dispute, respondent, "answer", _("Answer the claim in dispute %s"))
    for party in dispute.parties:
        court.owe(dispute, party, "panel", _("Choose the panel in dispute %s"))
    court.tell(dispute, _("A claim is filed in dispute %s"))
    return dispute


@transaction.atomic
def submit(
    dispute: Dispute, *, member: Member | None, text: str, actor: User, file: File | None = None
) -> None:
    """A party's paper, or without `member` the court's. Both parties read every one."""
    dispute = court.locked(dispute, *Dispute.PENDING)
    filings.require_text(text, dispute.rule)
    if member and member not in dispute.parties:
        raise Refusal("not_allowed", dispute.rule, _("%s is not a party.") % member)
    kind = filings.Kind.SUBMISSION if member else filings.Kind.ORDER
    if member == dispute.respondent and not _is_answered(dispute):
        kind = filings.Kind.ANSWER
        deadlines.meet(dispute, f"answer:{dispute.respondent_id}")
    filings.add(dispute, kind, text, file=file, member=member, actor=actor)
    court.tell(dispute, _("A new filing in dispute %s"), but=member)


@transaction.atomic
def withdraw(dispute: Dispute, *, reason: str, actor: User) -> None:
    dispute = court.locked(dispute, *Dispute.PENDING)
    text = _("The claim is withdrawn. %s") % reason
    filings.add(dispute, filings.Kind.ORDER, text, member=dispute.claimant, actor=actor)
    _end(dispute, Status.WITHDRAWN, _("The claim in dispute %s is withdrawn"), actor)


@transaction.atomic
def rule(
    dispute: Dispute,
    *,
    outcome: str,
    ruling: str,
    in_favour: Collection[Arbitrator],
    actor: User,
    award: Decimal | None = None,
    file: File | None = None,
) -> None:
    """It is final. The parties pay each other; the exchange invoices nothing."""
    dispute = court.locked(dispute, Status.SEATED)
    filings.require_text(ruling, dispute.rule)
    if not (_is_answered(dispute) or dispute.is_overdue(rules.today())):
        message = _("The respondent may answer until %s.") % dispute.answer_by
        raise Refusal("too_early", dispute.rule, message)
    voters = set(in_favour)
    if not voters <= set(dispute.panel) or len(voters) * 2 <= len(dispute.panel):
        raise Refusal("not_allowed", dispute.rule, _("A ruling needs a majority of the panel."))
    dispute.outcome, dispute.ruling, dispute.votes = Outcome(outcome), ruling, len(voters)
    dispute.award = _award(dispute, award)
    names = sorted(each.name for each in voters)
    audit.record("dispute.voted", dispute, actor=actor, in_favour=names, award=dispute.award)
    text = _("The panel rules. %s.") % dispute.get_outcome_display()
    filings.add(dispute, filings.Kind.ORDER, text, file=file, actor=actor)
    _end(dispute, Status.RULED, _("The panel has ruled in dispute %s"), actor)


@transaction.atomic
def record_annulment(dispute: Dispute, *, text: str, actor: User, file: File | None = None) -> None:
    """By a court of law, which is the only remedy."""
    dispute = court.locked(dispute, Status.RULED)
    text = _("A court of law has annulled the ruling. %s") % text
    filings.add(dispute, filings.Kind.ORDER, text, file=file, actor=actor)
    _end(dispute, Status.ANNULLED, _("The ruling in dispute %s is annulled"), actor)


def _award(dispute: Dispute, award: Decimal | None) -> Decimal | None:
    claimed: Decimal | None = dispute.amount
    if claimed is None or dispute.outcome == Outcome.DISMISSED:
        if award is not None:
            message = _("Nothing is awarded on a claim that is dismissed or names no amount.")
            raise Refusal("invalid_quantity", dispute.rule, message)
        return None
    if dispute.outcome == Outcome.UPHELD and award in (None, claimed):
        return claimed
    if award is not None:
        filings.require_cash(award, dispute.currency, dispute.rule)
    if dispute.outcome == Outcome.UPHELD or (award or 0) > claimed:
        message = _("The claim is for %s: upheld it gives that, and upheld in part no more.")
        raise Refusal(
            "invalid_quantity", dispute.rule, message % filings.cash(claimed, dispute.currency)
        )
    return award


def _is_answered(dispute: Dispute) -> bool:
    return dispute.filings.filter(kind=filings.Kind.ANSWER).exists()


def _end(dispute: Dispute, status: Status, title: str, actor: User) -> None:
    dispute.status, dispute.ended_at = status, dispute.ended_at or clock.now()
    dispute.save()
    deadlines.drop_all(dispute)
    audit.record(f"dispute.{status}", dispute, actor=actor, reason=dispute.ruling)
    court.tell(dispute, title)
