"""Decisions, notices, invoices and audit entries for what the engine did to one-sided auctions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.utils.translation import gettext as _

from office import audiences, rules
from office.fields import exact
from office.models import User
from office.services import audit, deadlines, invoices, mail, notices
from trading import sale_board
from trading.engine import moments
from trading.engine.events import Event
from trading.engine.sales.events import BidChanged, SaleChanged
from trading.journal import regulator
from trading.models import Bid, InboxEntry, Sale
from trading.services import sale_decisions


def write(answered: Sequence[tuple[InboxEntry, Sequence[Event]]], batch: Sequence[Event]) -> None:
    ours = [event for event in batch if isinstance(event, SaleChanged | BidChanged)]
    if not ours:
        return
    actors = {id(event): entry.actor for entry, happened in answered for event in happened}
    with rules.read_once():
        for event in ours:
            if isinstance(event, BidChanged):
                _bid(event, actors.get(id(event)))
            else:
                _sale(event, actors.get(id(event)))


def _bid(event: BidChanged, actor: User | None) -> None:
    if event.cause == "ended":
        return
    bid, is_cancelled = Bid.objects.get(pk=event.bid.id), event.cause == "cancelled"
    audit.record(
        f"bid.{event.cause}",
        bid,
        actor=None if is_cancelled else actor,
        quantity=event.bid.quantity,
        price=exact(event.bid.price),
    )
    if is_cancelled:
        title = _("The exchange has cancelled your bid %(ref)s: %(sale)s")
        notices.send(audiences.member(bid.member_id), title % {"ref": bid.ref, "sale": bid.sale})


def _sale(event: SaleChanged, actor: User | None) -> None:
    then, cause = event.sale, event.cause
    if cause == "traded":
        return
    sale = Sale.objects.select_related("request", "security", "member").get(pk=then.id)
    # What the clock had due arrives with whoever's command comes next.
    by_clock = cause == "offered" and event.at >= then.phase_ends_at
    is_an_act = cause in ("announced", "offered", "decided", "barred") and not by_clock
    audit.record(f"sale.{cause}", sale, actor=actor if is_an_act else None, status=then.status)
    if cause == "announced":
        _announce(sale, actor)
    elif cause == "moved":
        ends = max(then.phase_ends_at, then.last_bids_at or 0)
        until = sale_board.spell_time(moments.to_datetime(ends))
        title = _("%(sale)s: a new end, %(time)s") % {"sale": sale, "time": until}
        notices.publish(audiences.EVERYONE, title)
        deadlines.meet(sale.request, "shortening")
        if then.is_in("decision"):
            _ask_for_decision(sale, ends)
    elif cause == "phase" and then.is_in("decision"):
        _ask_for_decision(sale, then.phase_ends_at)
    elif cause == "decided":
        deadlines.meet(sale.request, "maintaining")
    elif cause == "offered" and then.offered_by == "supervisor":
        _report_missing_offer(sale)
    elif cause == "ended":
        _end(sale)
    _tell_barred(sale, event.newly_barred)


def _announce(sale: Sale, actor: User | None) -> None:
    terms = _lines(sale_board.terms(sale))
    sale_decisions.record_approval(sale.request, terms, actor=actor)
    title = _("Announced: %s") % sale
    notices.publish(audiences.EVERYONE, title, terms)
    mail.queue(audiences.MEMBERS, title, terms)
    if sale.rule.suspension:
        resumes = _("Trading in %s resumes") % sale.security_id
        regulator.tell(rules.in_force(), "resumption", resumes, title)


def _ask_for_decision(sale: Sale, until: int) -> None:
    title, rule = _("Say whether you maintain your offer: %s") % sale, sale.rule.phases[-1].article
    due_at = moments.to_datetime(until)
    deadlines.start(
        sale.request,
        "maintaining",
        party=sale.member.party,
        owed_by=deadlines.PARTY,
        title=title,
        rule=rule,
        due_at=due_at,
    )
    text = _("Without an answer by %s, it is maintained if the bids reach its minimum.")
    notices.send(sale.member.party.audience, title, text % sale_board.spell_time(due_at))


def _report_missing_offer(sale: Sale) -> None:
    assert sale.rule.supervisor is not None
    rule, party = sale.rule.supervisor.article, sale.member.party
    title = _("%(member)s did not enter its order: %(sale)s")
    title %= {"member": sale.member_id, "sale": sale}
    text = _("It was entered for the member, in the supervisor's name (%s).") % rule
    notices.send(party.audience, title, text)
    deadlines.start(
        sale,
        "suspension",
        party=party,
        owed_by=deadlines.EXCHANGE,
        title=_("Suspend %s, which did not enter its order") % sale.member_id,
        rule=rule,
        due_at=rules.end_of(rules.today()),
    )


def _tell_barred(sale: Sale, places: Iterable[tuple[str, str]]) -> None:
    accounts = defaultdict(list)
    for member, account in places:
        accounts[member].append(account or _("your own account"))
    for member, names in accounts.items():
        assert sale.rule.market_ban is not None
        text = _("Barred from the issuer's securities until the offer ends: %(names)s (%(rule)s).")
        text %= {"names": ", ".join(names), "rule": sale.rule.market_ban.article}
        notices.send(audiences.member(member), _("Accounts barred: %s") % sale, text)


def _end(sale: Sale) -> None:
    deadlines.drop_all(sale.request)
    title, outcome = _("Result: %s") % sale, _lines(sale_board.outcome(sale))
    notices.publish(audiences.EVERYONE, title, outcome)
    shares: dict[str, list[str]] = defaultdict(list, {sale.member_id: []})
    for bid in sale.bids.exclude(status__in=("withdrawn", "cancelled")).order_by("id"):
        line = _("Your bid %(ref)s: %(filled)s of %(quantity)s")
        line %= {"ref": bid.ref, "filled": f"{bid.filled:,}", "quantity": f"{bid.quantity:,}"}
        shares[bid.member_id].append(f"{line} @ {bid.trade_price:,f}" if bid.filled else line)
    for member, lines in shares.items():
        title = _("Your result: %s") % sale
        notices.send(audiences.member(member), title, "\n".join([*lines, outcome]))
    if sale.fee and (fee := sale.rule.fee):
        line = _("The exchange's fee: %(sale)s, for %(principal)s")
        line %= {"sale": sale, "principal": sale.request.principal}
        invoices.issue(
            sale.member.party,
            sale,
            lines=[(line, sale.fee)],
            due_on=rules.today() + timedelta(days=fee.payment_days),
            rule=fee.article,
            actor=None,
            currency=sale.currency,
        )


def _lines(facts: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{name}: {value}" for name, value in facts)
