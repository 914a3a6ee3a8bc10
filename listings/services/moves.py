"""Moving a security between segments, and delisting it."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security, SegmentMove
from listings.services import procedure, registers, stages
from office import rules
from office.models import User
from office.services import audit, decisions
from rulebook.bonds import add_months
from rulebook.refusal import Refusal

Ground, Status = SegmentMove.Ground, SegmentMove.Status

DELISTING_GROUNDS = (
    Ground.CRITERIA_LOST,
    Ground.FALSE_INFORMATION,
    Ground.BANKRUPTCY,
    Ground.WITHDRAWN,
    Ground.CEASED,
    Ground.ISSUER_REQUEST,
    Ground.INVESTORS,
    Ground.UNTRADED,
    Ground.NON_DISCLOSURE,
    Ground.CAUSE_REMOVED,
)


def destination(security: Security, ground: str) -> str:
    """The segment that a delisting on this ground leads to; empty if it leaves the exchange."""
    listing = rules.in_force().listing
    special = [rule.segment for rule in (listing.bankruptcy, listing.late_filers) if rule]
    if ground in (Ground.WITHDRAWN, Ground.CEASED):
        return ""
    if ground == Ground.BANKRUPTCY and listing.bankruptcy:
        return listing.bankruptcy.segment
    if (
        security.segment in special
        if ground == Ground.CAUSE_REMOVED
        else security.market == Security.Market.LISTED
    ):
        return listing.free_segment(security.segment, security.kind)
    if ground in (Ground.FALSE_INFORMATION, Ground.BANKRUPTCY):
        return ""
    article = listing.delisting.free_market_article or listing.delisting.article
    raise Refusal(
        "not_allowed", article, _("That is no ground to move %s from where it is.") % security
    )


def is_delisting(move: SegmentMove) -> bool:
    """The security leaves the exchange, or falls from the listed market to the free one."""
    target = rules.in_force().listing.segments.get(move.to_segment)
    is_listed = move.security.market == Security.Market.LISTED
    return target is None or (is_listed and target.market == "free")


@transaction.atomic
def propose(
    security: Security,
    *,
    ground: str,
    findings: str,
    actor: User | None,
    to: str | None = None,
    key: str | None = None,
) -> SegmentMove:
    security, article = registers.locked(security), rules.in_force().listing.delisting.article
    to = destination(security, ground) if to is None else to
    if security.last_trading_day or (to and to == security.segment):
        raise Refusal(
            "not_allowed", article, _("%s is there already, or no longer listed.") % security
        )
    if security.issuer is None:
        raise Refusal("not_allowed", article, _("%s has no issuer. Suspend it instead.") % security)
    move = SegmentMove.objects.create(
        key=key,
        security=security,
        from_segment=security.segment,
        to_segment=to,
        ground=ground,
        findings=findings,
    )
    audit.record("move.proposed", move, actor=actor, reason=findings)
    return move


@transaction.atomic
def decide(
    move: SegmentMove,
    *,
    reasons: str,
    effective_on: date,
    issuer_at_fault: bool,
    actor: User | None,
) -> None:
    move, listing, today = _locked(move), rules.in_force().listing, rules.today()
    security, rule = registers.locked(move.security), listing.delisting
    assert security.issuer is not None
    is_overtaken = security.segment != move.from_segment or security.last_trading_day
    if is_overtaken or security.moves.filter(status=Status.DECIDED).exists():
        raise Refusal(
            "not_allowed", rule.article, _("Another move of %s has come first.") % security
        )
    if effective_on <= today:
        raise Refusal(
            "invalid_time", rule.article, _("Choose a future day. To stop trading now, suspend it.")
        )
    target = listing.segments.get(move.to_segment)
    if move.to_segment and target is None:
        raise Refusal("not_allowed", rule.article, _("The rulebook no longer has that segment."))
    article, remedy = target.article if target else rule.article, procedure.remedy()
    if security.market == Security.Market.LISTED and (target is None or target.market == "free"):
        article = rule.article
        if issuer_at_fault and rule.wait_months:
            move.may_apply_from = add_months(effective_on, rule.wait_months)
    elif target is None:
        article, remedy = rule.free_market_article or rule.article, _free_market_remedy()
    move.decision = decisions.make(
        security.issuer.party,
        move,
        kind="move",
        title=_("From %(day)s, %(move)s") % {"day": effective_on, "move": move},
        reasons=f"{move.get_ground_display()}. {reasons}",
        rule=article,
        remedy=remedy,
        actor=actor,
        is_public=True,
        tell_regulator=True,
    )
    move.status, move.effective_on = Status.DECIDED, effective_on
    move.save()
    if target is None:  # the engine must know beforehand, so that the day never opens
        security.last_trading_day = max(rules.calendar().before(effective_on, 1), today)
        registers.save_security(security, actor=actor, reason=reasons)


@transaction.atomic
def dismiss(move: SegmentMove, *, reason: str, actor: User | None) -> None:
    move = _locked(move)
    move.status = Status.DISMISSED
    move.save()
    audit.record("move.dismissed", move, actor=actor, reason=reason)


def carry_out_due() -> None:
    due = SegmentMove.objects.filter(status=Status.DECIDED, effective_on__lte=rules.today())
    for key in due.order_by("effective_on", "id").values_list("pk", flat=True):
        with transaction.atomic():
            for move in due.select_for_update().filter(pk=key):
                carry_out(move, actor=None)


def carry_out(move: SegmentMove, *, actor: User | None) -> None:
    security = registers.locked(move.security)
    move.status, move.from_segment = Status.DONE, security.segment
    move.save()
    if move.to_segment:
        _put(security, move.to_segment, actor, str(move))
    security.moves.filter(status=Status.PROPOSED).update(status=Status.DISMISSED)


def undo(move: SegmentMove, *, reason: str, actor: User | None) -> None:
    security = registers.locked(move.security)
    if not move.to_segment:
        security.last_trading_day = None
        registers.save_security(security, actor=actor, reason=reason)
    elif move.status == Status.DONE and security.segment == move.to_segment:
        _put(security, move.from_segment, actor, reason)
    move.status = Status.UNDONE
    move.save()


def _put(security: Security, segment: str, actor: User | None, reason: str) -> None:
    security.segment, security.segment_since = segment, rules.today()
    registers.save_security(security, actor=actor, reason=reason)


def _free_market_remedy() -> decisions.Remedy:
    rule, usual = rules.in_force().listing.delisting, procedure.remedy()
    days = rule.free_market_delivery_business_days
    return replace(
        usual,
        rule=rule.free_market_article or usual.rule,
        deliver_by=usual.deliver_by if days is None else rules.calendar().add(rules.today(), days),
        appeal_days=usual.appeal_days
        if rule.free_market_appeal_days is None
        else rule.free_market_appeal_days,
        appeal_to=rule.free_market_appeal_to or usual.appeal_to,
    )


def _locked(move: SegmentMove) -> SegmentMove:
    article = rules.in_force().listing.delisting.article
    return stages.locked_at(move, Status.PROPOSED, article=article)
