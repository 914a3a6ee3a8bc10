"""Sanctions on issuers, and their effect on the issuers' securities."""

from datetime import date, datetime, time

from django.db import models, transaction
from django.utils.translation import gettext as _

from listings import signals
from listings.models import Issuer, Security, SegmentMove
from listings.services import moves
from office import rules
from office.models import Sanction, User
from office.services import sanctions
from rulebook.refusal import Refusal, setting


@transaction.atomic
def impose(
    issuer: Issuer,
    *,
    kind: str,
    reasons: str,
    actor: User | None,
    security: Security | None = None,
    ends_on: date | None = None,
    matter: models.Model | None = None,
) -> Sanction:
    """A lasting sanction bears on one security, or without one on all of the issuer's."""
    listing = rules.in_force().listing
    rule = listing.sanctions.get(kind)
    if rule is None:
        raise Refusal(
            "not_allowed", setting("listing.sanctions"), _("The rulebook has no such sanction.")
        )
    target = security.symbol if security else ""
    if (target or rule.effect != "none") and not _affected(issuer.code, target, rule.effect):
        raise Refusal(
            "not_allowed",
            rule.article,
            _("The issuer has no such security that this could bear on."),
        )
    return sanctions.impose(
        issuer.party,
        matter or issuer,
        kind=rule,
        procedure=listing.sanction_procedure,
        reasons=reasons,
        actor=actor,
        target=target,
        ends_on=ends_on,
    )


def follow(sanction: Sanction, *, actor: User | None) -> None:
    """Brings the securities into line with a sanction that has begun or ended."""
    kind, _colon, code = sanction.decision.audience.partition(":")
    if kind != "issuer":
        return
    if sanction.effect == "suspension":
        for security in _affected(code, sanction.target, sanction.effect):
            _follow_suspensions(security, sanction, actor)
    elif sanction.effect == "temporary_delisting" and sanction.ended_at:
        for move in SegmentMove.objects.filter(
            decision=sanction.decision, status=SegmentMove.Status.DONE
        ):
            moves.undo(move, reason=_("The sanction has ended."), actor=actor)
    elif sanction.effect == "temporary_delisting":
        for security in _affected(code, sanction.target, sanction.effect):
            move = SegmentMove.objects.create(
                security=security,
                to_segment=rules.in_force().listing.free_segment(security.segment, security.kind),
                ground=SegmentMove.Ground.SANCTION,
                effective_on=rules.today(),
                decision=sanction.decision,
            )
            moves.carry_out(move, actor=actor)


def _follow_suspensions(security: Security, changed: Sanction, actor: User | None) -> None:
    """Trading resumes only when the last of them has ended."""
    running = Sanction.objects.in_effect().filter(
        effect="suspension",
        decision__audience=changed.decision.audience,
        target__in=["", security.symbol],
    )
    ends = [each.ends_on for each in running]
    last = max(each or date.max for each in ends) if ends else date.max
    signals.suspension_changed.send(
        Security,
        security=security,
        is_suspended=bool(ends),
        until=None if last == date.max else datetime.combine(last, time.min, rules.in_force().zone),
        actor=actor,
    )


def _affected(issuer_code: str, symbol: str, effect: str) -> list[Security]:
    securities = list(Security.objects.not_delisted(rules.today()).filter(issuer__code=issuer_code))
    if effect == "temporary_delisting":
        listing = rules.in_force().listing
        securities = [
            each
            for each in securities
            if each.market == "listed" and listing.free_segment(each.segment, each.kind)
        ]
    return [each for each in securities if symbol in ("", each.symbol)]
