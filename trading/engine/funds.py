"""Balances per account, and what orders block of them."""

from msgspec.structs import replace

from rulebook.money import SCALE, spell
from rulebook.refusal import Refusal, setting
from rulebook.text import gettext as _
from trading.engine.commands import MoveFunds
from trading.engine.events import BalanceChanged
from trading.engine.listing import Listing
from trading.engine.records import Balance, Order, Trade
from trading.engine.venue import Venue

Key = tuple[str, str, str]  # member, account, asset

LARGEST_BALANCE = 10**14 * SCALE


def free(venue: Venue, key: Key) -> int:
    balance = venue.balances.get(key)
    return 0 if balance is None else balance.amount - balance.blocked


def change(venue: Venue, key: Key, *, amount: int = 0, blocked: int = 0) -> None:
    balance = venue.balances.get(key)
    if balance is None:
        balance = venue.balances[key] = Balance(*key)
        venue.state.balances.append(balance)
    balance.amount += amount
    balance.blocked += blocked
    venue.events.append(BalanceChanged(venue.state.now, replace(balance)))


def funding_key(listing: Listing, order: Order) -> Key:
    return order.member, order.account, listing.currency if order.side == "buy" else order.symbol


def required(listing: Listing, order: Order) -> int:
    if order.side == "sell":
        return order.open * SCALE
    return listing.cost(order.funded_price, order.open)


def block(venue: Venue, listing: Listing, order: Order) -> bool:
    """Block what the open quantity needs, no more and no less. False if it is not there."""
    extra = (required(listing, order) if venue.blocks_funds else 0) - order.blocked
    key = funding_key(listing, order)
    if extra > max(free(venue, key), 0):
        return False
    if extra:
        order.blocked += extra
        change(venue, key, blocked=extra)
    return True


def unblock(venue: Venue, listing: Listing, order: Order) -> None:
    if order.blocked:
        change(venue, funding_key(listing, order), blocked=-order.blocked)
        order.blocked = 0


def movements(trade: Trade) -> dict[Key, int]:
    """What a trade adds to each balance. Nothing, if it is cancelled or settles outside."""
    moved: dict[Key, int] = {}
    if trade.cancelled or trade.settles == "outside":
        return moved
    for party, sign in ((trade.buy, 1), (trade.sell, -1)):
        for asset, amount in (
            (trade.symbol, trade.quantity * SCALE),
            (trade.currency, -trade.amount),
        ):
            key = (party.member, party.account, asset)
            moved[key] = moved.get(key, 0) + sign * amount
    return moved


def pay(venue: Venue, trade: Trade) -> None:
    for key, amount in movements(trade).items():
        change(venue, key, amount=amount)


def require_free(venue: Venue, key: Key, amount: int, *, also_free: int = 0) -> None:
    available = free(venue, key) + also_free
    if amount > available:
        rule = venue.rules.blocked_funds
        message = _("This needs %(needed)s %(asset)s, and the account has %(free)s free.")
        values = {"needed": spell(amount), "asset": key[2], "free": spell(available)}
        article = rule.article if rule else setting("blocked_funds")
        raise Refusal("insufficient_funds", article, message % values)


def hold(venue: Venue, key: Key, amount: int) -> int:
    """Block funds for an off-book offer, where the rulebook blocks any. Returns what is held."""
    if not (venue.blocks_funds and amount):
        return 0
    require_free(venue, key, amount)
    change(venue, key, blocked=amount)
    return amount


def release(venue: Venue, key: Key, held: int) -> None:
    if held:
        change(venue, key, blocked=-held)


def move_funds(venue: Venue, command: MoveFunds) -> None:
    rule = venue.rules.blocked_funds
    article = rule.article if rule else setting("blocked_funds")
    key, amount = (command.member, command.account, command.asset), command.amount
    if not venue.keeps_balances:
        raise Refusal("not_allowed", article, _("This exchange holds no deposits."))
    listing = venue.listings.get(command.asset)
    if listing and listing.terms.kind != "currency" and amount % SCALE:
        raise Refusal("invalid_quantity", article, _("Securities move in whole numbers."))
    if free(venue, key) + amount > LARGEST_BALANCE:
        raise Refusal("invalid_quantity", article, _("The amount is too large."))
    if amount < 0:
        require_free(venue, key, -amount)
    change(venue, key, amount=amount)
