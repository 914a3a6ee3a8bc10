"""The arithmetic of one-sided auctions. Prices and amounts are units."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from rulebook.money import round_to_step, spell, to_units
from rulebook.refusal import Refusal, setting
from rulebook.sale_schema import Allocation, SaleFee, SaleRule, Threshold
from rulebook.schema import Rulebook
from rulebook.terms import Side
from rulebook.text import gettext as _


class Claim(NamedTuple):
    """A bid, as far as the allocation needs it."""

    key: int
    price: int
    quantity: int
    stamp: int


def rule_of(rulebook: Rulebook, name: str) -> SaleRule:
    if name not in rulebook.sales:
        message = _("This rulebook has no auction or offer “%s”.") % name
        raise Refusal("not_allowed", setting("sales"), message)
    return rulebook.sales[name]


def advantage(side: Side, price: int, over: int) -> int:
    """How much better `price` is for an initiator on `side`."""
    return price - over if side == "sell" else over - price


def allot(
    claims: Iterable[Claim], quantity: int, side: Side, allocation: Allocation
) -> list[tuple[int, int]]:
    """Each winning claim's key and share, best price first."""

    def rank(claim: Claim) -> tuple[int, int, int]:
        size = claim.quantity if allocation == "size" else 0
        return -advantage(side, claim.price, 0), -size, claim.stamp

    won: list[tuple[int, int]] = []
    for _price, group in groupby(sorted(claims, key=rank), key=lambda claim: claim.price):
        level = list(group)
        asked = [claim.quantity for claim in level]
        if allocation == "pro_rata" and sum(asked) > quantity:
            asked = pro_rata(asked, quantity)
        for claim, wanted in zip(level, asked, strict=True):
            if share := min(wanted, quantity):
                won.append((claim.key, share))
                quantity -= share
    return won


def pro_rata(asked: Sequence[int], quantity: int) -> list[int]:
    """Rounded down. What is left goes by ones to the largest remainders, the earlier first."""
    total = sum(asked)
    shares = [each * quantity // total for each in asked]
    by_remainder = sorted(range(len(asked)), key=lambda index: -(asked[index] * quantity % total))
    for index in by_remainder[: quantity - sum(shares)]:
        shares[index] += 1
    return shares


def fee(rule: SaleFee, *, price: int, gain: int, quantity: Fraction | int, coin: int) -> int:
    """For one trade. `gain` is its advantage over the initiator's price."""
    owed = min(Fraction(gain), price * Fraction(rule.most_percent) / 100) * quantity
    return round_to_step(owed.numerator, owed.denominator, coin, "half_up")


def require_beats(rule: SaleRule, price: int, standing: Iterable[int]) -> None:
    """A counter-offer must be better for the bidders than each offer that stands."""
    if rule.counter_offers is None:
        return
    percent = rule.counter_offers.percent
    for other in standing:
        if advantage(rule.bidders_side, price, other) * 100 <= other * Fraction(percent):
            message = _("A counter-offer must better the price of %(price)s by over %(percent)s%%.")
            message %= {"price": spell(other, 2), "percent": percent}
            raise Refusal("invalid_price", rule.counter_offers.article, message)


def require_large(rule: Threshold, *, quantity: int, issued: int | None, value: int | None) -> None:
    """`issued` is none if it is not known, and `value` if it is in a foreign currency."""
    needs = []
    if rule.least_percent is not None:
        if issued and quantity * 100 >= issued * Fraction(rule.least_percent):
            return
        needs.append(_("be at least %s%% of the issue") % rule.least_percent)
    if rule.value_above is not None:
        if value is not None and value > to_units(rule.value_above):
            return
        needs.append(_("be worth more than %s") % f"{rule.value_above:,f}")
    if needs:
        message = _("The quantity must %s.") % _(", or ").join(needs)
        raise Refusal("invalid_quantity", rule.article, message)
