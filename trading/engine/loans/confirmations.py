"""Legs that both sides approve, and what follows when they do not."""

from collections.abc import Sequence

from msgspec.structs import replace

from rulebook.money import round_to_step
from rulebook.refusal import Refusal
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import funds
from trading.engine.listing import Listing
from trading.engine.loans import dues, legs
from trading.engine.loans.commands import ConfirmLoan, ResolveLoan
from trading.engine.loans.records import OTHER, SIDES, Delay, Loan
from trading.engine.offers.terms import Hold
from trading.engine.records import CorporateAction
from trading.engine.venue import Venue


def confirm(venue: Venue, command: ConfirmLoan) -> None:
    """An approval blocks its side's part, so whoever has given one is never the one at fault."""
    loan, side, today = venue.state.loans.live.get(command.loan_id), command.side, venue.state.today
    if loan is None or loan.party(side).member != command.member:
        raise legs.unknown_loan(venue, command.loan_id)
    if not command.confirms:
        if side in loan.confirmed:
            legs.keep(venue, legs.unconfirmed(venue, loan, [side]), "unconfirmed", side=side)
        return
    legs.require_running(venue, loan.article)
    if command.first_leg != (loan.status == "agreed"):
        done, waits = _("The first leg is executed already."), _("The first leg is not executed.")
        raise Refusal("not_allowed", loan.article, done if command.first_leg else waits)
    if loan.kind == "basket_repo" and not command.first_leg and today < loan.due:
        message = _("A basket repo is repaid on its due day, %s.") % loan.due
        raise Refusal("not_allowed", loan.article, message)
    if side in loan.confirmed:
        return
    moves = dues.first_leg(loan) if command.first_leg else dues.second_leg(loan, today)
    legs.require_funds(venue, loan, moves, side)
    if OTHER[side] not in loan.confirmed:
        holds = tuple(
            Hold(asset, funds.hold(venue, legs.key(loan, side, asset), amount))
            for asset, amount in dues.needs(moves, side, loan.currency).items()
        )
        legs.keep(venue, replace(loan, confirmed={side: holds}), "confirmed", side=side)
    elif command.first_leg:
        _execute(venue, loan, side)
    else:
        done_with = replace(legs.carry_out(venue, loan, moves), status="repaid")
        paid, charge = dues.repayment_on(loan, today), dues.late_charge(loan)
        legs.keep(venue, done_with, "repaid", side=side, paid=paid, late_charge=charge)


def execute_agreed(venue: Venue) -> None:
    """In the order of conclusion, and again while one's proceeds may pay for another."""
    waiting = [loan for loan in venue.state.loans.live.values() if loan.status == "agreed"]
    while waiting:
        left = []
        for loan in waiting:
            if _lacking(venue, loan):
                left.append(loan)
            else:
                _execute(venue, loan)
        if len(left) == len(waiting):
            break
        waiting = left
    for loan, lacking in [(loan, tuple(_lacking(venue, loan))) for loan in waiting]:
        failed = replace(legs.unconfirmed(venue, loan), status="failed", at_fault=lacking)
        legs.keep(venue, failed, "failed")


def _lacking(venue: Venue, loan: Loan) -> Sequence[Side]:
    found = []
    for side in SIDES:
        try:
            legs.require_funds(venue, loan, dues.first_leg(loan), side)
        except Refusal:
            found.append(side)
    return found


def _execute(venue: Venue, loan: Loan, side: Side | None = None) -> None:
    opened = replace(legs.carry_out(venue, loan, dues.first_leg(loan)), status="open")
    legs.keep(venue, opened, "opened", side=side, paid=-loan.amount)


def close_day(venue: Venue) -> None:
    """Approvals lapse, so none meets a corporate action, or tomorrow's different amount."""
    today = venue.state.today
    is_cut_short = venue.state.now < venue.closes_at or venue.state.standing.status != "trading"
    for before in list(venue.state.loans.live.values()):
        loan, due = legs.unconfirmed(venue, before), legs.payable_on(venue, before)
        if today < due or is_cut_short:
            if today >= due:  # the exchange kept its parties from confirming, so neither is late
                loan = replace(loan, lost_days=loan.lost_days + 1)
            if loan != before:
                legs.keep(venue, loan, "unconfirmed" if before.confirmed else None)
            continue
        at_fault = tuple(side for side in SIDES if side not in before.confirmed)
        loan = replace(loan, at_fault=at_fault, missed_on=today)
        if today < venue.calendar.add(due, loan.late_days):
            legs.keep(venue, replace(loan, status="overdue"), "overdue")
        else:
            legs.keep(venue, replace(loan, status="unpaid"), "unpaid")


def begin_day(venue: Venue) -> None:
    """The days since the last close are charged to the side that alone had not confirmed."""
    for loan in list(venue.state.loans.live.values()):
        if loan.missed_on and len(loan.at_fault) == 1:
            delay = Delay(loan.at_fault[0], loan.missed_on, venue.state.today)
            legs.keep(venue, replace(loan, delays=(*loan.delays, delay), missed_on=None), None)


def follow_corporate_action(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    """A split changes what is to come back. Income belongs to the holder, and changes nothing."""
    new, old = action.new_shares, action.old_shares
    for loan in list(venue.state.loans.live.values()):
        if all(piece.symbol != listing.symbol for piece in loan.pieces):
            continue
        if action.kind != "split":
            redeemed = (listing.symbol,) if action.kind == "redemption" else ()
            legs.keep(venue, replace(loan, redeemed=loan.redeemed + redeemed), "income")
            continue
        pieces = tuple(
            replace(
                piece,
                quantity=piece.quantity * new // old,
                price=round_to_step(piece.price * old, new, 1, "half_up"),
            )
            if piece.symbol == listing.symbol
            else piece
            for piece in loan.pieces
        )
        legs.keep(venue, replace(loan, pieces=pieces), "split")


def resolve(venue: Venue, command: ResolveLoan) -> None:
    loan = venue.state.loans.live.get(command.loan_id)
    if loan is None:
        raise legs.unknown_loan(venue, command.loan_id)
    legs.keep(venue, replace(legs.unconfirmed(venue, loan), status="resolved"), "resolved")
