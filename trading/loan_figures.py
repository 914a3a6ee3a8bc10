"""What an offer or a loan would move, seen from one side. Pages and the API show the same."""

from datetime import date
from typing import NamedTuple

from office import rules
from rulebook import loans
from rulebook.money import SCALE, to_units
from rulebook.terms import Side
from trading.engine.loans import dues
from trading.engine.loans.records import Loan, Piece
from trading.engine.loans.terms import BasketChangeTerms, LoanTerms
from trading.models import LoanPrice, Offer
from trading.services.loans import discounted_price, loan_of


class Sizing(NamedTuple):
    lots: int
    lot: int
    discount: int
    discounted_price: int


def next_moves(loan: Loan, day: date) -> list[dues.Move]:
    return dues.first_leg(loan) if loan.status == "agreed" else dues.second_leg(loan, day)


def net(moves: list[dues.Move], side: Side, currency: str) -> dict[str, int]:
    """By asset, in units. Positive when this side receives."""
    totals: dict[str, int] = {}
    for move in moves:
        sign = -1 if move.giver == side else 1
        for asset, units in ((move.piece.symbol, move.quantity * SCALE), (currency, -move.amount)):
            totals[asset] = totals.get(asset, 0) + sign * units
    return {asset: units for asset, units in totals.items() if units}


def offer_moves(offer: Offer) -> list[dues.Move]:
    """If this open offer were accepted now."""
    terms, loan = offer.terms, loan_of(offer)
    if loan and isinstance(terms, BasketChangeTerms):
        new = [Piece(each.symbol, each.quantity, 1, 0, 0) for each in terms.securities]
        return dues.exchanged(loan.record.pieces, new) if new else []
    piece = Piece(offer.security_id or "", offer.quantity or 0, 1, 0, to_units(offer.amount))
    if loan:
        return dues.netted(loan.record, piece, rules.today())
    return [dues.Move("repo", "sell", piece, piece.quantity, piece.amount)]


def sizing(offer: Offer) -> Sizing | None:
    """By the settlement price of its day, unless staff have corrected that since."""
    found = LoanPrice.objects.filter(
        day=rules.local(offer.sent_at).date(), security_id=offer.security_id or ""
    )
    price = found.exclude(kind="basket_repo").first()
    if offer.kind == "basket_change" or price is None or price.price != offer.price:
        return None
    lots = (offer.quantity or 0) // price.lot
    discount = loans.discount_of(to_units(offer.amount), lots * price.lot_worth)
    return Sizing(lots, price.lot, discount, discounted_price(price, discount))


def compensation_rate(offer: Offer) -> int | None:
    terms = offer.terms
    return terms.compensation_rate if isinstance(terms, LoanTerms) else None
