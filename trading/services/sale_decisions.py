"""The formal decisions on requests for auctions and offers."""

from django.utils.translation import gettext as _

from office.models import User
from office.services import deadlines, decisions
from trading.models import SaleRequest

APPROVAL, REFUSAL = "sale_approval", "sale_refusal"


def record_approval(request: SaleRequest, terms: str, *, actor: User | None) -> None:
    """In the transaction in which the engine announces it."""
    request.status = SaleRequest.Status.APPROVED
    request.save(update_fields=["status"])
    _decide(request, APPROVAL, _("Approved: %s") % request, f"{request.reasons}\n{terms}", actor)


def record_refusal(request: SaleRequest, reasons: str, *, actor: User | None) -> None:
    request.status = SaleRequest.Status.REFUSED
    request.save(update_fields=["status"])
    _decide(request, REFUSAL, _("Refused: %s") % request, reasons, actor)


def _decide(request: SaleRequest, kind: str, title: str, reasons: str, actor: User | None) -> None:
    rule = request.rule.request
    if rule is None:  # the exchange's own buy-in
        return
    deadlines.meet(request, "decision")
    deadlines.drop_all(request)
    decision = decisions.make(
        request.member.party,
        request,
        kind=kind,
        title=title,
        reasons=reasons,
        rule=rule.article,
        remedy=decisions.Remedy.from_today(rule.article, rule.appeal_days, rule.appeal_to),
        actor=actor,
    )
    decisions.deliver(decision, actor=actor)
