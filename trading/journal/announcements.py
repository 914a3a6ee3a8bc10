"""Notices and audit entries for what the engine has done, written in the same transaction."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from listings.services import corporate_actions
from office import audiences
from office.services import audit, notices
from rulebook.money import spell
from trading import labels
from trading.engine import events
from trading.engine.market import Market
from trading.journal import loan_notices, negotiation_news, records, regulator, rows, sale_notices
from trading.models import InboxEntry, Intervention, TradeRequest, Transfer

Answered = tuple[InboxEntry, Sequence[events.Event]]


def write(market: Market, answered: Sequence[Answered], batch: Sequence[events.Event]) -> None:
    by_entry = {entry.pk: (entry, happened) for entry, happened in answered}
    for intervention in Intervention.objects.filter(entry__in=by_entry).order_by("id"):
        _intervention(market, intervention, *by_entry[intervention.entry_id])
    for transfer in Transfer.objects.filter(entry__in=by_entry).order_by("id"):
        entry = by_entry[transfer.entry_id][0]
        action = "transfer.refused" if entry.reason else "transfer.booked"
        audit.record(action, transfer, actor=entry.actor, ref=transfer.ref, outcome=entry.outcome)
    negotiation_news.write(market.rules, answered, batch)
    sale_notices.write(answered, batch)
    loan_notices.write(market, answered, batch)
    open_requests = TradeRequest.objects.filter(status__in=TradeRequest.OPEN)
    for event in batch:
        if isinstance(event, events.StatusChanged) and event.by_schedule:
            _standing_ended(market, event)
        elif isinstance(event, events.TradeCorrected) and event.after.cancelled:
            open_requests.filter(trade=event.after.id).update(status=TradeRequest.Status.LAPSED)
        elif isinstance(event, events.DayStarted):
            open_requests.filter(trade__day__lt=event.day).update(status=TradeRequest.Status.LAPSED)
        elif isinstance(event, events.AuctionHeld):
            _auction(market, event)
        elif isinstance(event, events.CorporateActionApplied):
            before = rows.optional(event.reference_before)
            after = rows.optional(event.reference_after)
            corporate_actions.record_effect(
                event.action_id, ex_date=event.ex_date, before=before, after=after
            )


def _intervention(
    market: Market, intervention: Intervention, entry: InboxEntry, happened: Sequence[events.Event]
) -> None:
    audit.record(
        "market.act_refused" if entry.reason else "market.act",
        intervention,
        actor=entry.actor,
        reason=intervention.reason,
        rule=intervention.rule,
        outcome=entry.outcome,
        journal_record=entry.sequence,
    )
    if entry.reason:
        return
    TradeRequest.objects.filter(intervention=intervention).update(status=TradeRequest.Status.DONE)
    lines = [line for event in happened for line in _particulars(market, event)]
    lines += [_("Reason: %s") % intervention.reason, _("Rule: %s") % intervention.rule]
    notices.publish(intervention.audience, intervention.title, "\n".join(lines))
    occasion = regulator.occasion_of(records.decode(entry.command))
    regulator.tell(market.rules, occasion, intervention.title, "\n".join(lines), intervention)


def _particulars(market: Market, event: events.Event) -> list[str]:
    """The times that the engine settled, which staff may have left open."""
    time = market.venue.spell_time
    match event:
        case events.StatusChanged(until=int(until), by_schedule=False):
            return [_("Until %s.") % time(until)]
        case events.TimetableChanged(closes_at=closes_at):
            return [_("The day closes at %s.") % time(closes_at)]
        case events.PriceLimitAnnounced(starts=starts, ends=ends):
            last = [_("Until %s.") % time(ends)] if ends else []
            return [_("In force from %s.") % time(starts), *last]
    return []


def _standing_ended(market: Market, event: events.StatusChanged) -> None:
    if event.symbol is None:
        title = _("Trading resumes")
    elif event.status == "trading":
        title = _("Trading in %s resumes") % event.symbol
    else:
        title = _("%s stays suspended until its special pricing") % event.symbol
    text = _("The time that was set has ended.")
    notices.publish(audiences.EVERYONE, title, text)
    if event.status == "trading":
        regulator.tell(market.rules, "resumption", title, text)


def _auction(market: Market, event: events.AuctionHeld) -> None:
    statement = market.rules.order_statement
    if event.price is not None and event.special:
        text = _(
            "Price %(price)s, quantity %(volume)d. Ordinary trading starts the next trading day."
        )
        text %= {"price": spell(event.price, 2), "volume": event.volume}
        notices.publish(audiences.EVERYONE, _("Special pricing of %s") % event.symbol, text)
    elif event.price is None and statement and (event.kind == "fixing" or event.special):
        lines = [
            f"{labels.SIDES[side]} {quantity} @ {_('market') if price is None else spell(price, 2)}"
            for side, price, quantity in event.orders
        ] or [_("No orders were entered.")]
        if event.special:
            lines.append(_("The special pricing is postponed to the next session."))
        lines.append(_("Rule: %s") % statement.article)
        title = _("No price for %s: statement of orders") % event.symbol
        notices.publish(audiences.EVERYONE, title, "\n".join(lines))
