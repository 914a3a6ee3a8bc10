"""What a member's rights and markets allow. The portal asks this, and the engine decides by it."""

from collections.abc import Collection

from rulebook.member_schema import Membership
from rulebook.refusal import Refusal
from rulebook.text import gettext as _


def trading_refusal(
    rule: Membership, rights: str, markets: Collection[str], kind: str
) -> Refusal | None:
    """Why a member cannot trade this kind of security at all. No markets means all of them."""
    if rights == "view_only":
        message = _("Your firm may view the market, and may not trade.")
        return Refusal("not_authorised", rule.rights.article, message)
    if markets and (market := rule.market_of(kind)) and market not in markets:
        message = _("Your firm is not admitted to %s.") % rule.markets[market].name
        return Refusal("not_authorised", rule.markets[market].article, message)
    return None


def account_refusal(rule: Membership, rights: str, account: str) -> Refusal | None:
    if rights == "clients_only" and not account:
        message = _("Your firm trades for clients only. Name a client's account.")
        return Refusal("not_authorised", rule.rights.article, message)
    return None
