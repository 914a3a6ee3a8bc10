"""What every kind of loan does alike: checking funds, trading its legs and keeping its record."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from rulebook.loan_schema import Articles, LoanKind
from rulebook.money import LARGEST_VALUE
from rulebook.refusal import Refusal, setting
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import funds, off_book
from trading.engine.listing import Listing
from trading.engine.loans import dues
from trading.engine.loans.events import LoanChanged, LoanStepTaken
from trading.engine.loans.records import LIVE_LOANS, OTHER, SIDES, Loan, Operation
from trading.engine.venue import Venue

TABLES: dict[LoanKind, str] = {"repo": "repos", "basket_repo": "basket_repos", "swap": "swaps"}


def not_offered(kind: LoanKind) -> Refusal:
    return Refusal("not_allowed", setting(TABLES[kind]), _("The rulebook does not offer this."))


def unknown_loan(venue: Venue, loan_id: int) -> Refusal:
    """A stranger gets the same answer as for a loan that never was."""
    rules = venue.rules
    rule = rules.repos or rules.basket_repos or rules.swaps
    message = _("You have no running repo or swap %d.") % loan_id
    return Refusal("unknown_loan", rule.article if rule else setting("repos"), message)


def session_opens(venue: Venue) -> int:
    """When today's trading session opens, with any postponement."""
    name = venue.rules.default_method
    phases = [step.phase for step in venue.rules.methods[name].timetable]
    return venue.timetable[name][phases.index("continuous") if "continuous" in phases else 0]


def is_business_hours(venue: Venue) -> bool:
    """The trading session and what follows it, up to the close."""
    return venue.open_day is not None and session_opens(venue) <= venue.state.now


def require_running(venue: Venue, article: str) -> None:
    """A single security's halt does not keep a debt from being paid. The market's does."""
    if not is_business_hours(venue):
        raise Refusal("market_closed", article, _("The trading session is not open."))
    standing, control = venue.state.standing, venue.rules.control
    if standing.is_break:
        message = _("Trading has stopped for a technical break.")
        raise Refusal("technical_break", control.technical_break.article, message)
    if standing.status != "trading":
        raise Refusal("security_halted", control.halt.article, _("The market is stopped."))


def require_before_maturity(listing: Listing, due: date, rule: Articles) -> None:
    if (bond := listing.terms.bond) and due >= bond.maturity:
        message = _("%(symbol)s matures on %(day)s, and the second leg must come before that day.")
        message %= {"symbol": listing.symbol, "day": bond.maturity}
        raise Refusal("past_maturity", rule.cite("maturity"), message)
    for action in listing.state.corporate_actions:
        if action.kind == "redemption" and due > action.record_date:
            message = _(
                "%(symbol)s is redeemed to its holders of %(day)s, and the second leg must come "
                "by that day."
            )
            message %= {"symbol": listing.symbol, "day": action.record_date}
            raise Refusal("past_maturity", rule.cite("maturity"), message)


def require_storable(repayment: int, article: str) -> None:
    if repayment > LARGEST_VALUE:
        raise Refusal("invalid_quantity", article, _("The amount is too large."))


def payable_on(venue: Venue, loan: Loan) -> date:
    """The due day, unless that has since been made a holiday or was cut short."""
    is_holiday = not venue.calendar.is_business_day(loan.due)
    return venue.calendar.add(loan.due, is_holiday + loan.lost_days)


def key(loan: Loan, side: Side, asset: str) -> funds.Key:
    return loan.party(side).member, loan.party(side).account, asset


def require_funds(venue: Venue, loan: Loan, moves: Sequence[dues.Move], side: Side) -> None:
    if venue.blocks_funds:
        held = {hold.asset: hold.amount for hold in loan.confirmed.get(side, ())}
        for asset, amount in dues.needs(moves, side, loan.currency).items():
            funds.require_free(venue, key(loan, side, asset), amount, also_free=held.get(asset, 0))


def unconfirmed(venue: Venue, loan: Loan, sides: Sequence[Side] = SIDES) -> Loan:
    """Frees what these sides' approvals block."""
    for side in sides:
        for hold in loan.confirmed.get(side, ()):
            funds.release(venue, key(loan, side, hold.asset), hold.amount)
    left = {side: holds for side, holds in loan.confirmed.items() if side not in sides}
    return replace(loan, confirmed=left)


def carry_out(venue: Venue, loan: Loan, moves: Sequence[dues.Move]) -> Loan:
    """The caller has checked the funds."""
    loan = unconfirmed(venue, loan)
    for move in moves:
        off_book.trade(
            venue,
            venue.listings[move.piece.symbol],
            move.session,
            buy=loan.party(OTHER[move.giver]),
            sell=loan.party(move.giver),
            quantity=move.quantity,
            price=move.piece.price,
            amount=move.amount,
            deal=loan.id,
            settles="apart",
            cycle=0,
        )
    return loan


def keep(
    venue: Venue,
    loan: Loan,
    operation: Operation | None,
    *,
    side: Side | None = None,
    paid: int = 0,
    late_charge: int = 0,
) -> None:
    state, now = venue.state.loans, venue.state.now
    state.last_id = max(state.last_id, loan.id)
    if loan.status in LIVE_LOANS:
        state.live[loan.id] = loan
    else:
        del state.live[loan.id]
    venue.events.append(LoanChanged(now, loan))
    if operation:
        state.last_step_id += 1
        facts = (loan, venue.state.last_trade_id, side, paid, late_charge)
        venue.events.append(LoanStepTaken(now, state.last_step_id, operation, *facts))
