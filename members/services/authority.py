"""What a person may do for its member. The engine checks the firm's rights and limits again."""

from django.utils.translation import gettext as _

from members.models import OWN_ACCOUNT, Broker
from office import rules
from rulebook import rights
from rulebook.refusal import Refusal


def require_trader(broker: Broker) -> None:
    """Enough to cancel or halt an order."""
    if refusal := _role_refusal(broker):
        raise refusal


def require_may_order(broker: Broker, *, account: str) -> None:
    """To enter, amend or release an order."""
    refusal = _role_refusal(broker) or _expiry_refusal(broker) or account_refusal(broker, account)
    if refusal:
        raise refusal


def require_acts_for_firm(broker: Broker) -> None:
    """For withdrawals and requests about trades, which bind the member."""
    if broker.is_sponsored:
        raise Refusal("not_authorised", _clients_rule(), _("Ask your member to do this for you."))
    if refusal := _expiry_refusal(broker):
        raise refusal


def any_order_refusal(broker: Broker, kind: str) -> Refusal | None:
    """Why this person can enter no order at all in this kind of security."""
    rule, member = rules.in_force().membership, broker.member
    return (
        _role_refusal(broker)
        or _expiry_refusal(broker)
        or rights.trading_refusal(rule, member.rights, member.markets, kind)
    )


def account_refusal(broker: Broker, account: str) -> Refusal | None:
    rule, is_own = rules.in_force().membership, account == OWN_ACCOUNT
    if broker.account and account != broker.account.number:
        message = _("You trade for your own account only: give the account “%s”.")
        return Refusal("not_authorised", _clients_rule(), message % broker.account.number)
    article = (rule.separate_desks or rule.brokers).article
    if is_own and broker.role == Broker.Role.BROKER:
        message = _("A broker trades for clients only. Name a client's account.")
        return Refusal("not_authorised", article, message)
    if not is_own and broker.role == Broker.Role.DEALER:
        message = _("A dealer trades for the firm's own account only.")
        return Refusal("not_authorised", article, message)
    return rights.account_refusal(rule, broker.member.rights, account)


def _role_refusal(broker: Broker) -> Refusal | None:
    if broker.trades:
        return None
    message = _("Your role does not trade. Orders are for brokers and dealers.")
    return Refusal("not_authorised", rules.in_force().membership.brokers.article, message)


def _expiry_refusal(broker: Broker) -> Refusal | None:
    if expired := broker.expired(rules.today()):
        message = _("Your %s has expired. You can still cancel orders.") % expired[0]
        return Refusal("not_authorised", rules.in_force().membership.expiry.article, message)
    return None


def _clients_rule() -> str:
    rule = rules.in_force().membership
    return (rule.sponsored_clients or rule.brokers).article
