"""What staff do about auctions and offers: question, decide, supervise, move and call off."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from members import services as members
from members.services import standing
from office import audiences, clock, rules
from office.models import Decision, User
from office.services import audit, deadlines, notices
from rulebook import sales
from rulebook.money import to_units
from rulebook.refusal import Refusal
from rulebook.tables import Rule
from trading import signals
from trading.engine import moments
from trading.engine.sales import commands
from trading.journal import inbox
from trading.models import InboxEntry, Sale, SaleRequest
from trading.services import control, reference_data, sale_decisions, sale_requests

Status = SaleRequest.Status
Places = Sequence[Sequence[str]]


@transaction.atomic
def question(
    request: SaleRequest, *, text: str, asks_new_terms: bool = False, actor: User | None
) -> None:
    """Only clarifications and guarantees have a time limit."""
    request = sale_requests.undecided(request)
    if request.rule.request is None:
        raise Refusal("not_allowed", request.rule.article, _("Only the exchange starts this."))
    rule = request.rule.clarification
    article = (rule or request.rule.request).article
    if rule and not asks_new_terms:
        last = rules.local(request.filed_at).date() + timedelta(days=rule.days)
        if rules.today() > last:
            message = _("Clarifications could be asked for until %s.") % last
            raise Refusal("too_late", article, message)
    request.status = Status.QUESTIONED
    request.save(update_fields=["status"])
    title = _("The exchange asks for other terms") if asks_new_terms else _("The exchange asks")
    request.papers.create(title=title, text=text, added_by=actor)
    deadlines.drop_all(request)
    audit.record("sale_request.questioned", request, actor=actor, reason=text)
    notices.send(request.member.party.audience, f"{title}: {request}", f"{text}\n({article})")


@transaction.atomic
def refuse(request: SaleRequest, *, reasons: str, actor: User | None) -> None:
    request = sale_requests.undecided(request)
    sale_decisions.record_refusal(request, reasons, actor=actor)
    sale_requests.lift_suspension(request, actor=actor)


@transaction.atomic
def send_approval(
    request: SaleRequest,
    *,
    day: date,
    starts: time | None = None,
    last_day: date | None = None,
    concert: Places | None = None,
    seen: str | None = None,
    reasons: str,
    actor: User | None,
) -> InboxEntry:
    """The decision is made and published when the engine announces the sale."""
    request = sale_requests.undecided(request)
    rule = sales.rule_of(rules.in_force(), request.kind)
    if not reasons.strip():
        raise Refusal("invalid_request", rule.article, _("A decision needs its reasons."))
    if seen not in (None, fingerprint(request)):
        message = _("The member has changed the terms meanwhile. Read the request again.")
        raise Refusal("not_allowed", rule.article, message)
    sale_requests.check_terms(request, rule)
    members.require_account(request.member_id, request.account, even_closed=not rule.request)
    barred = _existing(request, request.concert if concert is None else concert)
    related = Security.objects.filter(issuer=request.security.issuer).exclude(issuer=None)
    command = commands.AnnounceSale(
        sale=request.pk,
        kind=request.kind,
        symbol=request.security_id,
        member=request.member_id,
        account=request.account,
        broker=request.broker,
        quantity=request.quantity,
        price=to_units(request.price),
        step=reference_data.optional_units(request.step),
        least_quantity=request.least_quantity,
        day=day,
        starts=starts,
        last_day=last_day,
        concert=barred,
        related_symbols=tuple(related.values_list("symbol", flat=True)) if rule.market_ban else (),
    )
    entry = inbox.submit(command, actor=actor)[0]
    request.entry, request.reasons = entry, reasons
    request.save(update_fields=["entry", "reasons"])
    return entry


def approve(request: SaleRequest, *, actor: User | None, **terms: Any) -> Sale:
    inbox.await_answer(send_approval(request, actor=actor, **terms))
    sale: Sale = Sale.objects.get(pk=request.pk)
    return sale


def fingerprint(request: SaleRequest) -> str:
    return " ".join(str(getattr(request, name)) for name in sale_requests.REVISABLE)


def enter_offer(sale: Sale, *, reason: str, actor: User | None) -> None:
    command = commands.EnterSaleOffer(sale=sale.pk, member=None)
    title = _("The supervisor has entered your order: %s") % sale
    audience = audiences.member(sale.member_id)
    _act(command, title, sale.rule.supervisor or sale.rule, reason, actor, audience)


def move_end(sale: Sale, *, ends: datetime | None, reason: str, actor: User | None) -> None:
    """Without a time, at once."""
    is_earlier = ends is None or ends < (sale.phase_ends_at or ends)
    if ends and ends < clock.now():
        raise Refusal("invalid_time", sale.rule.timing.article, _("That time has passed."))
    command = commands.MoveSalePhaseEnd(
        sale=sale.pk, ends=moments.from_datetime(ends) if ends else 0
    )
    title = _("Shortened: %s") if is_earlier else _("Prolonged: %s")
    rule = (sale.rule.shortening if is_earlier else None) or sale.rule.timing
    _act(command, title % sale, rule, reason, actor)


def send_call_off(sale: Sale, *, reason: str, actor: User | None, key: str = "") -> InboxEntry:
    decision, command = control.Decision(actor, reason, key), commands.CallOffSale(sale=sale.pk)
    return control.act_off_book(decision, command, _("Called off: %s") % sale, sale.rule).entry


def call_off(sale: Sale, *, reason: str, actor: User | None) -> None:
    inbox.await_answer(send_call_off(sale, reason=reason, actor=actor))


def bar(sale: Sale, *, concert: Places, reason: str, actor: User | None) -> None:
    command = commands.BarFromMarket(sale=sale.pk, concert=_existing(sale.request, concert))
    title = _("Further accounts are barred: %s") % sale
    _act(command, title, sale.rule.market_ban or sale.rule, reason, actor, audiences.STAFF)


def awaits_suspension(sale: Sale) -> bool:
    deadline = deadlines.find(sale, "suspension")
    return deadline is not None and deadline.is_open


@transaction.atomic
def suspend_initiator(sale: Sale, *, reasons: str, actor: User | None) -> None:
    assert sale.rule.supervisor is not None
    deadlines.meet(sale, "suspension")
    rule = sale.rule.supervisor.article
    standing.suspend(sale.member, reasons=reasons, actor=actor, rule=rule, matter=sale)
    signals.initiator_suspended.send(Sale, sale=sale, rule=rule, reasons=reasons, actor=actor)


@transaction.atomic
def excuse_initiator(sale: Sale, *, reason: str, actor: User | None) -> None:
    deadlines.meet(sale, "suspension")
    audit.record("sale.initiator_excused", sale, actor=actor, reason=reason)


def follow_overturning(decision: Decision, *, actor: User) -> None:
    """A refused request is open again, and an approved one that still runs is called off."""
    if decision.kind == sale_decisions.REFUSAL:
        request = SaleRequest.objects.select_for_update(no_key=True).get(pk=decision.matter_id)
        request.status = Status.SUBMITTED
        request.save(update_fields=["status"])
        audit.record("sale_request.reopened", request, actor=actor)
        sale_requests.take_up(request, actor=actor)
    elif decision.kind == sale_decisions.APPROVAL:
        for sale in Sale.objects.live().filter(pk=decision.matter_id):
            send_call_off(sale, reason=_("The approval was overturned on appeal."), actor=actor)


def _existing(request: SaleRequest, places: Places) -> tuple[tuple[str, str], ...]:
    found = sale_requests.checked_concert(request.rule, places)
    for member, account in found:
        members.require_account(member, account, even_closed=True)
    return found


def _act(
    command: commands.SaleCommand,
    title: str,
    rule: Rule,
    reason: str,
    actor: User | None,
    audience: str = audiences.EVERYONE,
) -> None:
    decision = control.Decision(actor, reason)
    inbox.await_answer(control.act_off_book(decision, command, title, rule, audience).entry)
