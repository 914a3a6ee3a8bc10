"""Repos and swaps, made and changed by an offer to a named party."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from rulebook import loans
from rulebook.loan_schema import AddressedLoans, LoanKind
from rulebook.money import LARGEST_QUANTITY
from rulebook.refusal import Refusal
from rulebook.schema import Rulebook
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import member_checks, off_book
from trading.engine.loans import dues, history, legs, prices
from trading.engine.loans.records import OTHER, Loan, Piece
from trading.engine.loans.terms import LoanChangeTerms, LoanTerms, SwapTerms
from trading.engine.offers.kind import Checked, OfferKind, Outcome
from trading.engine.offers.records import Offer, Operation
from trading.engine.offers.terms import OfferTerms, Particulars
from trading.engine.records import Party
from trading.engine.venue import Venue


class Plan(NamedTuple):
    """The loan as an offer would leave it, and what would move."""

    loan: Loan
    moves: list[dues.Move]
    side: Side  # the sender's

    @property
    def particulars(self) -> Particulars:
        loan, (first, *others) = self.loan, self.loan.pieces
        return Particulars(
            symbol="" if others else first.symbol,
            side=self.side,
            quantity=None if others else first.quantity,
            price=None if others else first.price,
            currency=loan.currency,
            amount=loan.amount,
            return_amount=loan.repayment,
            rate=loan.rate,
            days=(loan.due - loan.starts).days,
        )

    @property
    def checked(self) -> Checked:
        return Checked(self.particulars, dues.needs(self.moves, self.side, self.loan.currency))


def own_loan(venue: Venue, loan_id: int, sender: Party, recipient: str) -> tuple[Loan, Side]:
    loan = venue.state.loans.live.get(loan_id)
    side = loan.side_of(sender) if loan else None
    if loan is None or side is None:
        raise legs.unknown_loan(venue, loan_id)
    if loan.party(OTHER[side]).member != recipient:
        raise Refusal("not_allowed", loan.article, _("Address this to the other party."))
    return loan, side


def require_other_party(plan: Plan, taker: Party, article: str) -> None:
    if plan.loan.side_of(taker) != OTHER[plan.side]:
        message = _("Accept this for the account that the loan is on.")
        raise Refusal("not_allowed", article, message)


def is_moot(venue: Venue, offer: Offer, plan: Callable[..., Plan]) -> bool:
    """Its loan has changed or ended, or staff have changed the price that it was worked out by."""
    try:
        now = plan(venue, offer.sender, offer.recipient, offer.terms)
    except Refusal:
        return True
    return now.particulars != offer.particulars or offer.id <= now.loan.last_stale_offer


def _rule(venue: Venue, kind: LoanKind) -> AddressedLoans:
    rule = prices.rule_of(venue, kind)
    if not isinstance(rule, AddressedLoans):
        raise legs.not_offered(kind)
    return rule


def _draft(venue: Venue, kind: LoanKind, sender: Party, recipient: str, terms: LoanTerms) -> Loan:
    rule, today = _rule(venue, kind), venue.state.today
    price, listing = prices.require(venue, kind, terms.symbol), venue.listing(terms.symbol)
    article = rule.cite("terms")
    loans.require_rate(terms.rate, article)
    loans.require_rate(terms.compensation_rate or 0, article, least=0)
    due = loans.due_day(rule, today, terms.days)
    legs.require_before_maturity(listing, due, rule)
    loans.require_business_day(venue.calendar, today, due, article)
    size = loans.complete(
        price.worth * price.lot,
        amount=terms.amount,
        lots=terms.lots,
        discount=terms.discount,
        coin=listing.coin,
        multiple=rule.lots_multiple,
        article=article,
    )
    if size.lots * price.lot > LARGEST_QUANTITY:
        raise Refusal("invalid_quantity", article, _("The amount is too large."))
    repayment = loans.repayment(size.amount, terms.rate, today, due, listing.coin)
    legs.require_storable(repayment, article)
    if repayment <= 0:
        raise Refusal("invalid_price", article, _("At this rate nothing would be repaid."))
    parties = {terms.side: sender, OTHER[terms.side]: off_book.party(recipient)}
    piece = Piece(terms.symbol, size.lots * price.lot, price.lot, price.price or 0, size.amount)
    return Loan(
        id=venue.state.loans.last_id + 1,
        kind=kind,
        status="open",
        seller=parties["sell"],
        buyer=parties["buy"],
        currency=listing.currency,
        pieces=(piece,),
        rate=terms.rate,
        discount=size.discount,
        concluded_at=venue.state.now,
        starts=today,
        due=due,
        repayment=repayment,
        article=rule.cite("repayment"),
        late_days=rule.late_days,
        compensation_rate=terms.compensation_rate,
    )


def _plan_loan(venue: Venue, sender: Party, recipient: str, terms: OfferTerms) -> Plan:
    assert isinstance(terms, LoanTerms)
    kind: LoanKind = "swap" if isinstance(terms, SwapTerms) else "repo"
    loan = _draft(venue, kind, sender, recipient, terms)
    return Plan(loan, dues.first_leg(loan), terms.side)


def _plan_change(venue: Venue, sender: Party, recipient: str, terms: OfferTerms) -> Plan:
    assert isinstance(terms, LoanChangeTerms)
    old, side = own_loan(venue, terms.loan_id, sender, recipient)
    if old.kind == "basket_repo":
        message = _("A basket repo can only be rolled over, or have its securities replaced.")
        raise Refusal("not_allowed", old.article, message)
    today, [piece] = venue.state.today, old.pieces
    article = _rule(venue, old.kind).cite("change")
    if today > legs.payable_on(venue, old):
        raise Refusal("too_late", article, _("An overdue loan can no longer be changed."))
    days_left = max((old.due - today).days, 0)
    if terms.days is not None and terms.days < days_left:
        message = _("The term can only grow, and %d days are left. You may repay early instead.")
        raise Refusal("invalid_time", article, message % days_left)
    amount, lots = terms.amount, terms.lots
    if lots is None and None in (amount, terms.discount):
        lots = -(-piece.quantity // prices.require(venue, old.kind, piece.symbol).lot)
    if amount is None and terms.discount is None:
        amount = old.amount
    wanted = LoanTerms(
        symbol=piece.symbol,
        side=side,
        rate=old.rate if terms.rate is None else terms.rate,
        days=days_left if terms.days is None else terms.days,
        amount=amount,
        lots=lots,
        discount=terms.discount,
    )
    new = _draft(venue, old.kind, sender, recipient, wanted)
    before = (old.due, old.rate, old.amount, piece.quantity)
    if (new.due, new.rate, new.amount, new.pieces[0].quantity) == before:
        raise Refusal("not_allowed", article, _("These are the present terms."))
    changed = ("pieces", "rate", "discount", "starts", "due", "repayment", "lost_days")
    loan = replace(old, **{name: getattr(new, name) for name in changed})
    return Plan(loan, dues.netted(old, new.pieces[0], today), side)


def _require_may_deal(venue: Venue, loan: Loan, side: Side) -> None:
    [piece] = loan.pieces
    listing, who = venue.listings[piece.symbol], loan.party(side)
    off_book.require_tradable(venue, listing)
    off_book.require_may_deal(venue, listing, who)
    member_checks.check_firm_limits(venue, who.member, piece.quantity, piece.amount)


def _checker(plan: Callable[..., Plan]) -> Callable[..., Checked]:
    def check(venue: Venue, sender: Party, recipient: str, terms: OfferTerms) -> Checked:
        made = plan(venue, sender, recipient, terms)
        _require_may_deal(venue, made.loan, made.side)
        return made.checked

    return check


def require_both_able(venue: Venue, plan: Plan, require_may_deal: Callable[[Side], None]) -> None:
    """The one who accepts reads the refusal, and learns nothing of the sender's account."""
    loan = plan.loan
    for side in (OTHER[plan.side], plan.side):
        with off_book.discreetly(
            loan.party(side), loan.party(OTHER[plan.side]).member, loan.article
        ):
            require_may_deal(side)
            legs.require_funds(venue, loan, plan.moves, side)


def _carry_out(venue: Venue, plan: Plan) -> Loan:
    require_both_able(venue, plan, lambda side: _require_may_deal(venue, plan.loan, side))
    [piece] = plan.loan.pieces
    history.note_loan(venue, piece.symbol, piece.price)
    return legs.carry_out(venue, plan.loan, plan.moves)


def _accept_loan(venue: Venue, offer: Offer, taker: Party) -> Outcome:
    plan = _plan_loan(venue, offer.sender, offer.recipient, offer.terms)
    loan = replace(plan.loan, **{"buyer" if plan.side == "sell" else "seller": taker})
    loan = _carry_out(venue, plan._replace(loan=loan))
    legs.keep(venue, loan, "opened", side=plan.side, paid=-loan.amount)
    return Outcome(loan.id)


def _accept_change(venue: Venue, offer: Offer, taker: Party) -> Outcome:
    plan = _plan_change(venue, offer.sender, offer.recipient, offer.terms)
    old = venue.state.loans.live[plan.loan.id]
    require_other_party(plan, taker, _rule(venue, old.kind).cite("change"))
    loan = replace(_carry_out(venue, plan), last_stale_offer=venue.state.offers.last_id)
    paid = dues.repayment_on(old, venue.state.today) - loan.amount
    legs.keep(venue, loan, "changed", side=plan.side, paid=paid)
    operation: Operation = "change_confirmation"
    if loan.due > old.due:
        operation = "prolongation"
    elif loan.amount < old.amount or loan.pieces[0].quantity < old.pieces[0].quantity:
        operation = "cut"
    return Outcome(loan.id, operation)


def _kind(table: str, rule: Callable[[Rulebook], AddressedLoans | None]) -> OfferKind:
    return OfferKind(
        rule=rule,
        setting=table,
        check=_checker(_plan_loan),
        accept=_accept_loan,
        is_moot=lambda venue, offer: is_moot(venue, offer, _plan_loan),
    )


REPO = _kind("repos", lambda rules: rules.repos)
SWAP = _kind("swaps", lambda rules: rules.swaps)
CHANGE = OfferKind(
    rule=lambda rules: rules.repos or rules.swaps,
    setting="repos",
    check=_checker(_plan_change),
    accept=_accept_change,
    is_moot=lambda venue, offer: is_moot(venue, offer, _plan_change),
)
