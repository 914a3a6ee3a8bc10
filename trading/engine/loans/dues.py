"""What a loan makes its parties deliver and pay. Pages ask this, and the engine acts by it."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from rulebook import loans
from rulebook.money import SCALE, minor_unit
from rulebook.terms import Side
from trading.engine.loans.records import OTHER, Loan, Piece
from trading.engine.records import LoanSession


class Move(NamedTuple):
    """One trade. `giver` delivers the quantity and is paid the amount; either may be nothing."""

    session: LoanSession
    giver: Side
    piece: Piece
    quantity: int
    amount: int


def first_leg(loan: Loan) -> list[Move]:
    return [Move(loan.kind, "sell", each, each.quantity, each.amount) for each in loan.pieces]


def repayment_on(loan: Loan, day: date) -> int:
    """Early, interest runs only to that day. Late, the terms do not change."""
    if day >= loan.due or loan.kind == "basket_repo":
        return loan.repayment
    return loans.repayment(loan.amount, loan.rate, loan.starts, day, minor_unit(loan.currency))


def late_charge(loan: Loan) -> int:
    """The penalty or compensation so far. Negative when the buyer is the one who owes it."""
    total = Fraction(0)
    for delay in loan.delays:
        days = (delay.until - delay.after).days
        charge = loans.penalty(loan.amount, loan.penalty_percent or 0, days)
        charge += loans.interest(
            loan.repayment, loan.compensation_rate or 0, delay.after, delay.until
        )
        total += charge if delay.side == "sell" else -charge
    return loans.rounded(total, minor_unit(loan.currency))


def second_leg(loan: Loan, day: date) -> list[Move]:
    parts = share_out(repayment_on(loan, day), [each.amount for each in loan.pieces], loan.currency)
    moves = [
        Move("loan_return", "buy", piece, piece.quantity, amount)
        for piece, amount in zip(loan.pieces, parts, strict=True)
    ]
    if charge := late_charge(loan):
        payee: Side = "buy" if charge > 0 else "sell"
        moves.append(Move("loan_penalty", payee, loan.pieces[0], 0, abs(charge)))
    return moves


def netted(loan: Loan, new: Piece, day: date) -> list[Move]:
    """The old second leg set off against a new first leg. Only new money pays commission."""
    quantity, cash = new.quantity - loan.pieces[0].quantity, new.amount - repayment_on(loan, day)
    giver: Side = "sell" if quantity > 0 else "buy"
    payee: Side = "sell" if cash > 0 else "buy"
    session: LoanSession = loan.kind if cash > 0 else "loan_change"
    if giver == payee:
        moves = [Move(session, giver, new, abs(quantity), abs(cash))]
    else:  # one side gives both, which is no delivery against payment
        moves = [
            Move("loan_change", giver, new, abs(quantity), 0),
            Move(session, payee, new, 0, abs(cash)),
        ]
    return [move for move in moves if move.quantity or move.amount]


def exchanged(old: Sequence[Piece], new: Sequence[Piece]) -> list[Move]:
    """Only the difference in each security moves, free of payment."""
    more = {piece.symbol: piece.quantity for piece in new}
    for piece in old:
        more[piece.symbol] = more.get(piece.symbol, 0) - piece.quantity
    pieces = {piece.symbol: piece for piece in (*old, *new)}
    return [
        Move("loan_change", "sell" if quantity > 0 else "buy", pieces[symbol], abs(quantity), 0)
        for symbol, quantity in more.items()
        if quantity
    ]


def needs(moves: Iterable[Move], side: Side, currency: str) -> dict[str, int]:
    """By asset, what a side must have for the moves to be made in their order."""
    running: dict[str, int] = {}
    most: dict[str, int] = {}
    for move in moves:
        sign = -1 if move.giver == OTHER[side] else 1
        for asset, units in ((move.piece.symbol, move.quantity * SCALE), (currency, -move.amount)):
            running[asset] = running.get(asset, 0) + sign * units
            most[asset] = max(most.get(asset, 0), running[asset])
    return {asset: units for asset, units in most.items() if units}


def share_out(amount: int, weights: Sequence[int], currency: str) -> list[int]:
    """In whole coins that add up. The first part takes what rounding leaves."""
    coin, whole = minor_unit(currency), sum(weights)
    later = [amount * weight // whole // coin * coin for weight in weights[1:]]
    return [amount - sum(later), *later]
