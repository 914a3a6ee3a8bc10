"""The acts on trades that take a second person."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from office.approvals.acts import Facts, GraveAct, register
from office.models import User
from trading.admin.control_forms import CancelTradeForm, DecisionForm
from trading.journal import inbox
from trading.models import Intervention, TradeCorrection, TradeRequest
from trading.services import control, trade_requests


def _cancel(*, actor: User, reason: str, key: object, **terms: Any) -> Intervention:
    return control.cancel_trade(control.Decision(actor, reason, str(key or "")), **terms)


def _carry_out(asked: TradeRequest, *, actor: User, reason: str, key: object) -> Intervention:
    return trade_requests.carry_out(control.Decision(actor, reason, str(key or "")), asked)


def _grounds(asked: TradeRequest) -> Facts:
    return [
        (_("trade"), asked.trade),
        (_("asked by"), asked.member),
        (_("the member's reason"), asked.reason),
    ]


def _await_engine(intervention: Intervention) -> None:
    inbox.await_answer(intervention.entry)


CANCEL_TRADE = register(
    GraveAct(
        "cancel-trade",
        _("Cancel a trade"),
        _cancel,
        "trading.control_market",
        CancelTradeForm,
        finish=_await_engine,
        dated="requested_at",
    )
)
CARRY_OUT_REQUEST = register(
    GraveAct(
        "carry-out-trade-request",
        _("Carry out"),
        _carry_out,
        "trading.control_market",
        DecisionForm,
        TradeRequest,
        facts=_grounds,
        is_grave=lambda asked, _values: asked.kind == TradeCorrection.Kind.CANCEL,
        finish=_await_engine,
    )
)
