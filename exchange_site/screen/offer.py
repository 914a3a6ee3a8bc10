"""What the order ticket offers now. Only a guide: the engine checks every order itself."""

from typing import Any

from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Member
from office import clock
from office.fields import exact
from rulebook.schema import Method, Offer, Rulebook
from rulebook.terms import FIXED_PRICE_PHASES, Condition
from trading.engine import moments
from trading.engine.order_checks import offer_in
from trading.engine.quotes import Quote


def ticket(rulebook: Rulebook, member: Member, security: Security) -> dict[str, Any]:
    quote = security.quote.view
    method = rulebook.methods.get(quote.method)
    offer = _offer(method, quote) if method and member.is_active else None
    if method is None or offer is None:
        note = _("%s takes no orders now.") % security.symbol
        return {
            **{name: [] for name in ("types", "validities", "market_validities", "conditions")},
            "note": note if member.is_active else _("Your firm is not active."),
        }
    market = rulebook.market_orders
    note = _("Orders as in %s.") % offer.article
    if quote.phase in FIXED_PRICE_PHASES and quote.fixed_price is not None:
        note = _("Only the price %s is taken now.") % exact(quote.fixed_price)
    # The imbalance stage wants its price named.
    unpriced = ("market", "market_to_limit") if quote.phase == "imbalance" else ()
    return {
        "types": [each for each in offer.types if each not in unpriced],
        "validities": offer.validities,
        "market_validities": [
            each for each in offer.validities if market is None or each in market.validities
        ],
        "conditions": offer.conditions + _extra_conditions(method, quote, security.kind),
        "note": note,
    }


def _offer(method: Method, quote: Quote) -> Offer | None:
    if quote.phase in FIXED_PRICE_PHASES and quote.fixed_price is None:
        return None
    return offer_in(method, quote.phase, quote.status)


def _extra_conditions(method: Method, quote: Quote, kind: str) -> tuple[Condition, ...]:
    """Those of the timetable's current line."""
    now = moments.from_datetime(clock.now())
    steps = (step for step in method.timetable if kind not in step.except_kinds)
    begun = [step for step, (_phase, at) in zip(steps, quote.timetable, strict=False) if at <= now]
    return begun[-1].extra_conditions if begun else ()
