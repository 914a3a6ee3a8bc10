"""The periodic review of listed securities, and the watch on late filers. Both only propose."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Duty, FigureReport, Review, Security, SegmentMove
from listings.services import assessment, holders, moves
from office import rules
from office.models import User
from office.services import audit
from rulebook import criteria
from rulebook.bonds import add_months
from rulebook.listing_schema import Listing

Ground = SegmentMove.Ground
Proposal = tuple[str, str, str]  # ground, segment, findings


@transaction.atomic
def record_figures(
    report: FigureReport, *, actor: User | None, file: File | None = None, encoding: str = ""
) -> None:
    """Without a new holder list, the last one stands."""
    if file:
        holders.attach(
            report, file, issued=report.security.quantity_issued, actor=actor, encoding=encoding
        )
    elif earlier := report.security.figure_reports.first():
        report.holder_list, report.holder_counts = earlier.holder_list, earlier.holder_counts
    audit.save(report, actor=actor)


def is_due() -> bool:
    latest = Review.objects.first()
    since = (
        rules.local(latest.held_at).date() if latest else rules.approved_versions()[-1].effective_on
    )
    return rules.today() >= add_months(since, rules.in_force().listing.review.every_months)


@transaction.atomic
def hold(markets: Mapping[str, criteria.MarketFacts], *, actor: User | None) -> Review:
    """`markets` has each security's own trading, by symbol."""
    review, listing = Review.objects.create(), rules.in_force().listing
    for security in Security.objects.filter(last_trading_day=None).select_related("issuer"):
        if security.issuer is None or security.segment not in listing.segments:
            continue
        market = markets.get(security.symbol, criteria.MarketFacts())
        facts = assessment.facts(security.issuer, security, security.figure_reports.first(), market)
        found = criteria.assess(listing, security.segment, facts)
        entry: dict[str, Any] = {
            "symbol": security.symbol,
            "segment": security.segment_name,
            "criteria": [
                [each.requirement, each.figure, each.met, each.criterion.article] for each in found
            ],
        }
        proposal = _proposal(listing, security, facts, found)
        if proposal and not security.moves.filter(status__in=SegmentMove.PENDING).exists():
            ground, to, findings = proposal
            move = moves.propose(security, ground=ground, to=to, findings=findings, actor=actor)
            entry |= {"move": move.pk, "proposal": str(move)}
        review.findings.append(entry)
    review.save()
    audit.record("review.held", review, actor=actor)
    return review


def _proposal(
    listing: Listing, security: Security, facts: criteria.Facts, found: list[criteria.Finding]
) -> Proposal | None:
    def meets(segment: str) -> bool:
        return all(each.met for each in criteria.assess(listing, segment, facts))

    if security.maturity and security.maturity <= facts.today:
        return Ground.WITHDRAWN, "", _("It matured on %s.") % security.maturity
    if security.market != Security.Market.LISTED:
        return None
    free = listing.free_segment(security.segment, security.kind)
    months = listing.review.untraded_months
    last = facts.market.last_traded_on or security.segment_since
    if months and last and facts.today > add_months(last, months):
        return Ground.UNTRADED, free, _("No trade since %s.") % last
    # A figure that nobody has given proves nothing either way.
    if failed := [each for each in found if each.met is False]:
        lower = (
            name
            for name in listing.segments_below(security.segment)
            if all(each.met is not False for each in criteria.assess(listing, name, facts))
        )
        text = "\n".join(
            f"{each.requirement} ({each.criterion.article}): {each.figure}" for each in failed
        )
        return Ground.CRITERIA_LOST, next(lower, free), text
    higher = (name for name in listing.segments if security.segment in listing.segments_below(name))
    if best := next(filter(meets, higher), None):
        return (
            Ground.CRITERIA_MET,
            best,
            _("Every criterion of %s is met.") % listing.segment_name(best),
        )
    return None


def watch_late_filers() -> None:
    listing = rules.in_force().listing
    if (rule := listing.late_filers) is None:
        return
    long_ago = rules.end_of(rules.today() - timedelta(days=rule.days + 1))
    unmet = Duty.objects.filter(
        kind__in=rule.duties, deadline__met_at=None, deadline__dropped_at=None
    )
    overdue = {
        duty.issuer_id: duty for duty in unmet.filter(deadline__due_at__lte=long_ago).reverse()
    }
    traded = Security.objects.filter(last_trading_day=None).exclude(
        moves__status=SegmentMove.Status.DECIDED
    )
    elsewhere = [rule.segment, listing.bankruptcy.segment if listing.bankruptcy else ""]
    for security in traded.filter(issuer__in=overdue).exclude(segment__in=elsewhere):
        duty = overdue[security.issuer_id or 0]
        findings = _("More than %(days)d days late: %(duty)s.") % {"days": rule.days, "duty": duty}
        _propose_once(
            security, f"late:{security.pk}:{duty.pk}", Ground.LATE_FILING, rule.segment, findings
        )
    _withdraw_proposals(except_for=overdue)
    for security in traded.filter(segment=rule.segment).exclude(issuer__in=overdue):
        to = listing.free_segment(security.segment, security.kind)
        key = f"caught-up:{security.pk}:{security.segment_since}"
        _propose_once(
            security, key, Ground.CAUSE_REMOVED, to, _("No report is long overdue any more.")
        )


def _withdraw_proposals(*, except_for: Iterable[int]) -> None:
    """The report came before staff decided. Freeing the key lets a returned one count again."""
    waiting = SegmentMove.objects.filter(
        status=SegmentMove.Status.PROPOSED, key__startswith="late:"
    )
    for move in waiting.exclude(security__issuer__in=except_for):
        with transaction.atomic():
            moves.dismiss(move, reason=_("No report is long overdue any more."), actor=None)
            SegmentMove.objects.filter(pk=move.pk).update(key=None)


def _propose_once(security: Security, key: str, ground: str, to: str, findings: str) -> None:
    if not SegmentMove.objects.filter(key=key).exists():
        moves.propose(security, ground=ground, to=to, findings=findings, key=key, actor=None)
