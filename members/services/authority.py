"""Whether a person may enter an order. The engine checks the order itself, and its size."""

from django.utils.translation import gettext as _

from members.models import OWN_ACCOUNT, Broker, Rights
from office import rules
from rulebook.refusal import Refusal


def require_trader(broker: Broker) -> None:
    """Enough to cancel or halt an order."""
    if not broker.trades:
        message = _("Your role does not trade. Orders are for brokers and dealers.")
        raise Refusal("not_authorised", rules.in_force().membership.brokers.article, message)


def require_may_order(broker: Broker, *, account: str, kind: str) -> None:
    """To enter, amend or release an order. `kind` is its security's."""
    if refusal := any_order_refusal(broker, kind) or account_refusal(broker, account):
        raise refusal


def any_order_refusal(broker: Broker, kind: str) -> Refusal | None:
    """Why this person can enter no order at all in this kind of security."""
    rule, member = rules.in_force().membership, broker.member
    try:
        require_trader(broker)
    except Refusal as refusal:
        return refusal
    if expired := broker.expired(rules.today()):
        message = _("Your %s has expired. You can still cancel orders.") % expired[0]
        return Refusal("not_authorised", rule.expiry.article, message)
    if member.rights == Rights.VIEW_ONLY:
        message = _("Your firm may view the market, and may not trade.")
        return Refusal("not_authorised", rule.rights.article, message)
    market = rule.market_of(kind)
    if market and member.markets and market not in member.markets:
        message = _("Your firm is not admitted to %s.") % rule.markets[market].name
        return Refusal("not_authorised", rule.markets[market].article, message)
    return None


def account_refusal(broker: Broker, account: str) -> Refusal | None:
    rule, is_own = rules.in_force().membership, account == OWN_ACCOUNT
    article = (rule.sponsored_clients or rule.brokers).article
    if broker.account:
        if account == broker.account.number:
            return None
        message = _("You trade for your own account only: give the account “%s”.")
        return Refusal("not_authorised", article, message % broker.account.number)
    if is_own and broker.member.rights == Rights.CLIENTS_ONLY:
        message = _("Your firm trades for clients only. Name a client's account.")
        return Refusal("not_authorised", rule.rights.article, message)
    article = (rule.separate_desks or rule.brokers).article
    if is_own and broker.role == Broker.Role.BROKER:
        message = _("A broker trades for clients only. Name a client's account.")
        return Refusal("not_authorised", article, message)
    if not is_own and broker.role == Broker.Role.DEALER:
        message = _("A dealer trades for the firm's own account only.")
        return Refusal("not_authorised", article, message)
    return None


def require_acts_for_firm(broker: Broker) -> None:
    """For withdrawals and requests about trades, which bind the member."""
    if broker.is_sponsored:
        rule = rules.in_force().membership
        article = (rule.sponsored_clients or rule.brokers).article
        raise Refusal("not_authorised", article, _("Ask your member to do this for you."))
