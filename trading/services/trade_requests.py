"""Members' requests to cancel or move a trade, from asking to the exchange's decision."""

from datetime import datetime
from typing import cast

from django.db import transaction
from django.utils.translation import gettext as _

from members import services as members
from members.desks import desk_of
from members.models import Broker
from members.services import authority
from office import audiences, clock, rules
from office.services import audit, notices
from rulebook.refusal import Refusal
from rulebook.schema import AfterClose
from rulebook.terms import Side
from trading.engine import corrections, moments
from trading.models import Intervention, Trade, TradeCorrection, TradeRequest
from trading.services import control

Kind, Status = TradeCorrection.Kind, TradeRequest.Status


def can_ask(trade: Trade, kind: str) -> bool:
    """For a kind of request that the rulebook offers."""
    is_correctable = trade.session in corrections.CORRECTABLE_SESSIONS and not trade.cancelled
    return is_correctable and clock.now() <= _deadline(_rule(kind), trade)


@transaction.atomic
def ask(
    broker: Broker, trade: Trade, *, kind: str, reason: str, side: str = "", account: str = ""
) -> TradeRequest:
    authority.require_acts_for_firm(broker)
    trade = Trade.objects.select_for_update().get(pk=trade.pk)
    rule, member = _rule(kind), broker.member_id
    if trade.session not in corrections.CORRECTABLE_SESSIONS:
        raise corrections.not_offered(rule.article)
    _require_in_time(rule, trade)
    if trade.cancelled:
        raise Refusal("not_allowed", rule.article, _("The trade is cancelled already."))
    request = TradeRequest(
        trade=trade, kind=kind, member_id=member, reason=reason, status=Status.AWAITING_EXCHANGE
    )
    if kind == Kind.MOVE:
        sides = [each for each in trade.sides_seen_from(desk_of(broker)) if side in ("", each)]
        if len(sides) != 1:
            raise Refusal("not_allowed", rule.article, _("Name your own side of the trade."))
        members.require_account(member, account)
        if refusal := authority.account_refusal(broker, account):
            raise refusal
        request.side, request.account = sides[0], account
    elif not trade.is_cross:
        request.status = Status.AWAITING_CONSENT
    if trade.requests.filter(kind=kind, side=request.side, status__in=TradeRequest.OPEN).exists():
        raise Refusal("duplicate_request", rule.article, _("Such a request is open already."))
    request.save()
    audit.record("trade_request.made", request, actor=broker.user, reason=reason)
    if request.status == Status.AWAITING_CONSENT:
        other = trade.seller_id if member == trade.buyer_id else trade.buyer_id
        title = _("The other side asks to cancel trade %s") % trade
        text = _("Agree to or decline request %d.") % request.pk
        notices.publish(audiences.member(other), title, text)
    return request


@transaction.atomic
def answer(broker: Broker, request: TradeRequest, *, agrees: bool) -> TradeRequest:
    authority.require_acts_for_firm(broker)
    request = TradeRequest.objects.select_for_update().get(pk=request.pk)
    rule = _rule(request.kind)
    is_other_side = request.member_id != broker.member_id and request.trade.sides_of(
        broker.member_id
    )
    if request.status != Status.AWAITING_CONSENT or not is_other_side:
        raise Refusal("not_allowed", rule.article, _("This request does not wait for your answer."))
    if agrees:
        # The article times the request; the answer may come until the day's corrections end.
        window = AfterClose(article=rule.article, minutes_after_close=rule.minutes_after_close)
        _require_in_time(window, request.trade)
    request.status = Status.AWAITING_EXCHANGE if agrees else Status.DECLINED
    request.save()
    audit.record(f"trade_request.{'agreed' if agrees else 'declined'}", request, actor=broker.user)
    title = _("The other side agrees to cancel trade %s") if agrees else _("Trade %s stands")
    notices.publish(audiences.member(request.member_id), title % request.trade)
    return request


@transaction.atomic
def carry_out(decision: control.Decision, request: TradeRequest) -> Intervention:
    request = _undecided(request)
    if request.status != Status.AWAITING_EXCHANGE:
        raise Refusal(
            "not_allowed", _rule(request.kind).article, _("The other member has not agreed.")
        )
    trade, asked = request.trade, request.requested_at
    if request.kind == Kind.CANCEL:
        act = control.cancel_trade(decision, trade=trade, ground="agreement", requested_at=asked)
    else:
        side = cast(Side, request.side)
        act = control.move_trade(
            decision, trade=trade, side=side, account=request.account, requested_at=asked
        )
    request.intervention = act
    request.save()
    return act


@transaction.atomic
def reject(decision: control.Decision, request: TradeRequest) -> None:
    request = _undecided(request)
    request.status = Status.REJECTED
    request.save()
    audit.record("trade_request.rejected", request, actor=decision.actor, reason=decision.reason)
    title = _("Your request about trade %s is rejected") % request.trade
    notices.publish(audiences.member(request.member_id), title, _("Reason: %s") % decision.reason)


def _undecided(request: TradeRequest) -> TradeRequest:
    request = TradeRequest.objects.select_for_update().get(pk=request.pk)
    is_with_engine = request.intervention and request.intervention.entry.sequence is None
    if request.status not in TradeRequest.OPEN or is_with_engine:
        article = rules.in_force().corrections.article
        raise Refusal("not_allowed", article, _("This request has been decided."))
    return request


def _rule(kind: str) -> AfterClose:
    offered = rules.in_force().corrections
    rule = offered.cancel_by_agreement if kind == Kind.CANCEL else offered.move_to_account
    if rule is None:
        raise corrections.not_offered(offered.article)
    return rule


def _require_in_time(rule: AfterClose, trade: Trade) -> None:
    deadline = _deadline(rule, trade)
    if clock.now() > deadline:
        raise corrections.too_late(rule.article, f"{rules.local(deadline):%Y-%m-%d %H:%M}")


def _deadline(rule: AfterClose, trade: Trade) -> datetime:
    close = trade.day.closed_at or trade.day.closes_at
    return moments.to_datetime(
        corrections.request_deadline(
            rule, moments.from_datetime(trade.at), moments.from_datetime(close)
        )
    )
