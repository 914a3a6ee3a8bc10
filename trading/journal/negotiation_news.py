"""Audit entries, notices and deadlines for offers, reports and crosses.

A firm's notices reach all its desks, so they name a record and leave its terms to its page.
"""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from office import audiences
from office.models import User
from office.services import audit, deadlines, notices
from rulebook.schema import Rulebook
from trading.engine.crosses.records import CrossChanged
from trading.engine.events import DealChanged, Event
from trading.engine.offers.records import OfferStepTaken
from trading.engine.reports.records import ReportChanged, ReportLimitsSet
from trading.journal import offer_rows, report_rows
from trading.models import Filing, InboxEntry, TradeReport
from trading.models.reports import ReportStatus

Answered = tuple[InboxEntry, Sequence[Event]]


def write(rules: Rulebook, answered: Sequence[Answered], batch: Sequence[Event]) -> None:
    deals = [event for event in batch if isinstance(event, DealChanged)]
    if not deals:
        return
    entries = {id(event): entry for entry, happened in answered for event in happened}
    for event in deals:
        entry = entries.get(id(event))
        actor = entry.actor if entry else None
        if isinstance(event, OfferStepTaken):
            _offer(event, actor)
        elif isinstance(event, ReportChanged):
            _report(rules, event, entry if event.is_commanded else None)
        elif isinstance(event, ReportLimitsSet):
            _limits(rules, event, entry)
        elif isinstance(event, CrossChanged):
            _cross(event, actor)


def _offer(event: OfferStepTaken, actor: User | None) -> None:
    offer, row = event.offer, offer_rows.offer(event)
    action = event.operation if offer.status == "open" else offer.status
    is_by_member = offer.status not in ("expired", "removed")
    audit.record(f"offer.{action}", row, actor=actor if is_by_member else None)
    values = {"number": offer.id, "sender": offer.sender.member, "recipient": offer.recipient}
    if offer.status in ("open", "withdrawn"):
        titles = {
            "submission": _("%(sender)s sends your firm offer %(number)d"),
            "change": _("%(sender)s has changed offer %(number)d"),
            "removal": _("%(sender)s has withdrawn offer %(number)d"),
        }
        notices.publish(audiences.member(offer.recipient), titles[event.operation] % values)
    else:
        title = _("Offer %(number)d to %(recipient)s: %(status)s")
        title %= {**values, "status": row.get_status_display().lower()}
        notices.publish(audiences.member(offer.sender.member), title)


def _report(rules: Rulebook, event: ReportChanged, entry: InboxEntry | None) -> None:
    row = report_rows.report(event)
    words = ""
    if entry and (filing := Filing.objects.filter(entry=entry).first()):
        filing.report_id, words = row.pk, filing.text
        filing.save()
    action = "adjusted" if event.before == row.status else row.status
    audit.record(f"report.{action}", row, actor=entry.actor if entry else None, reason=words)
    rule = rules.reports.offered.get(row.kind)
    if row.enter_by and row.status == ReportStatus.SUBMITTED and rule and rule.exchange_entry:
        deadlines.start(
            row,
            "entry",
            party=row.seller.party,
            owed_by=deadlines.EXCHANGE,
            title=_("Enter %s") % row,
            rule=rule.exchange_entry.article,
            due_at=row.enter_by,
        )
    elif row.enter_by and event.before == "submitted":
        if row.status in (ReportStatus.AGREED, ReportStatus.REJECTED):
            deadlines.meet(row, "entry", row.changed_at)
        deadlines.drop_all(row)
    if row.status == ReportStatus.AGREED or event.before == row.status:
        return
    _tell_the_sides(row, words)
    if rule and row.commitment and row.status in (ReportStatus.IN_FORCE, ReportStatus.REGISTERED):
        _announce_commitment(row, rule.article)


def _tell_the_sides(row: TradeReport, words: str) -> None:
    members = {row.buyer_id, row.seller_id}
    name = f"{row.get_kind_display()} {row.pk}"
    title, text = f"{name}: {row.get_status_display().lower()}", ""
    if row.status == ReportStatus.DECLARED:
        members = {row.seller_id if row.buy_declared else row.buyer_id}
        title = _("%s waits for your firm's confirmation") % name
    elif row.status == ReportStatus.REGISTERED:
        text = _("It is trade %d.") % row.trade_id
    elif row.status == ReportStatus.REJECTED:
        text = _("Reason: %s") % words
    elif row.status == ReportStatus.REFUSED:
        text = _("Reason: %s") % f"{row.reason.replace('_', ' ')} ({row.rule})"
    for member in sorted(members):
        notices.publish(audiences.member(member), title, text)


def _announce_commitment(row: TradeReport, article: str) -> None:
    values = {"number": row.pk, "quantity": f"{row.quantity:,}", "symbol": row.security_id}
    if row.trade_id:
        title = _("Commitment %(number)d on %(quantity)s %(symbol)s is carried out")
        lines = [_("Price: %s") % row.price]
    else:
        title = _("Commitment %(number)d on %(quantity)s %(symbol)s is registered")
        lines = [f"{row.get_commitment_display()}.", f"{row.get_pricing_display()}."]
        lines.append(_("Until %s.") % row.last_day)
    notices.publish(
        audiences.EVERYONE, title % values, "\n".join([*lines, _("Rule: %s") % article])
    )


def _limits(rules: Rulebook, event: ReportLimitsSet, entry: InboxEntry | None) -> None:
    row, filing = report_rows.limit(event), Filing.objects.filter(entry=entry).first()
    reason = filing.text if filing else ""
    audit.record("report_limit.set", row, actor=entry.actor if entry else None, reason=reason)
    general = _("as in the rulebook")
    lines = [
        _("Least value: %s") % (general if row.least_value is None else f"{row.least_value:,f}"),
        _("Price variance: %s") % (general if row.variance is None else f"{row.variance:f}%"),
        _("Reason: %s") % reason,
    ]
    if (rule := rules.reports.offered.get(row.kind)) and rule.by_security:
        lines.append(_("Rule: %s") % rule.by_security.article)
    notices.publish(audiences.MEMBERS, _("New limits. %s") % row, "\n".join(lines))


def _cross(event: CrossChanged, actor: User | None) -> None:
    row = report_rows.cross(event)
    is_by_member = row.status in ("on_show", "withdrawn")
    audit.record(f"cross.{row.status}", row, actor=actor if is_by_member else None)
    if not is_by_member:
        title = _("Cross %(number)d. %(status)s")
        title %= {"number": row.pk, "status": row.get_status_display()}
        text = "" if row.trade_id else _("What is left of its two orders stays in the book.")
        notices.publish(audiences.member(row.member_id), title, text)
