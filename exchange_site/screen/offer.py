"""What the order ticket offers now. Only a guide: the engine checks every order itself."""

from typing import Any

from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Broker, Member
from members.services import authority
from office import clock
from office.fields import exact
from rulebook.schema import Method, Offer, Rulebook
from rulebook.terms import FIXED_PRICE_PHASES, Condition
from trading.engine import moments
from trading.engine.order_checks import offer_in
from trading.engine.quotes import Quote


def ticket(
    rulebook: Rulebook, member: Member, security: Security, broker: Broker | None = None
) -> dict[str, Any]:
    quote = security.quote.view
    method = rulebook.methods.get(quote.method)
    obstacle = _obstacle(broker, security) if broker else ""
    if not member.is_active:
        obstacle = _("Your firm is not active.")
    offer = _offer(method, quote) if method and not obstacle else None
    if method is None or offer is None:
        return {
            **{name: [] for name in ("types", "validities", "market_validities", "conditions")},
            "note": obstacle or _("%s takes no orders now.") % security.symbol,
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


def _obstacle(broker: Broker, security: Security) -> str:
    if broker.symbols and security.symbol not in broker.symbols:
        return _("Your member does not allow you %s.") % security.symbol
    return str(authority.any_order_refusal(broker, security.kind) or "")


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
