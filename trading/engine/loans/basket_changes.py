"""Rolling a basket repo over and replacing its securities, by an offer on its due day."""

from msgspec.structs import replace

from rulebook import loans
from rulebook.money import minor_unit, spell
from rulebook.refusal import Refusal
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import off_book
from trading.engine.loans import addressed, basket_book, dues, legs
from trading.engine.loans.addressed import Plan
from trading.engine.loans.records import Loan
from trading.engine.loans.terms import BasketChangeTerms
from trading.engine.offers.kind import Checked, OfferKind, Outcome
from trading.engine.offers.records import Offer
from trading.engine.offers.terms import OfferTerms
from trading.engine.records import Party
from trading.engine.venue import Venue


def _plan(venue: Venue, sender: Party, recipient: str, terms: OfferTerms) -> Plan:
    assert isinstance(terms, BasketChangeTerms)
    rule = basket_book.rule_of(venue)
    old, side = addressed.own_loan(venue, terms.loan_id, sender, recipient)
    article, loan = rule.cite("change"), old
    if old.kind != "basket_repo":
        raise Refusal("not_allowed", article, _("This is not a basket repo."))
    if venue.state.today not in (legs.payable_on(venue, old), old.rolled_from):
        raise Refusal("not_allowed", article, _("A basket repo is changed only on its due day."))
    if not terms.roll_over and (terms.rate is not None or not terms.securities):
        message = _("Ask for a roll-over, or for other securities. A new rate needs a roll-over.")
        raise Refusal("not_allowed", article, message)
    if terms.roll_over:
        loan = _rolled(venue, loan, terms.rate, article)
    if terms.securities:
        loan = _substituted(venue, loan, side, terms, article)
    for piece in loan.pieces:
        legs.require_before_maturity(venue.listings[piece.symbol], loan.due, rule)
    return Plan(loan, dues.exchanged(old.pieces, loan.pieces), side)


def _rolled(venue: Venue, loan: Loan, new_rate: int | None, article: str) -> Loan:
    """Nothing moves. The added days earn interest on the amount alone."""
    if loan.rolled_from:
        raise Refusal("not_allowed", article, _("A basket repo is rolled over only once."))
    today, rate = venue.state.today, loan.rate if new_rate is None else new_rate
    loans.require_rate(rate, article)
    due = venue.calendar.add(today, 1)
    interest = loans.interest(loan.amount, rate, today, due)
    repayment = loan.repayment + loans.rounded(interest, minor_unit(loan.currency))
    return replace(loan, rate=rate, due=due, repayment=repayment, rolled_from=today, lost_days=0)


def _substituted(
    venue: Venue, loan: Loan, side: Side, terms: BasketChangeTerms, article: str
) -> Loan:
    if side != "sell":
        raise Refusal("not_allowed", article, _("Only the seller can propose other securities."))
    if loan.is_substituted:
        raise Refusal("not_allowed", article, _("The securities are replaced only once."))
    pieces = basket_book.pieces_of(venue, terms.securities, loan.due)
    if not dues.exchanged(loan.pieces, pieces):
        raise Refusal("not_allowed", article, _("These are the present securities."))
    if (worth := sum(piece.amount for piece in pieces)) < loan.amount:
        message = _("After the haircut these are worth %(worth)s, and must cover %(amount)s.")
        message %= {"worth": spell(worth), "amount": spell(loan.amount)}
        raise Refusal("invalid_quantity", article, message)
    shares = dues.share_out(loan.amount, [piece.amount for piece in pieces], loan.currency)
    pieces = tuple(replace(p, amount=share) for p, share in zip(pieces, shares, strict=True))
    return replace(loan, pieces=pieces, is_substituted=True, redeemed=())


def _require_may_deal(venue: Venue, plan: Plan, side: Side) -> None:
    rule = basket_book.rule_of(venue)
    legs.require_running(venue, rule.cite("change"))
    off_book.require_entitled(venue, rule.kinds, plan.loan.party(side))
    for move in plan.moves:
        if move.giver == "sell":
            off_book.require_tradable(venue, venue.listings[move.piece.symbol])


def _check(venue: Venue, sender: Party, recipient: str, terms: OfferTerms) -> Checked:
    plan = _plan(venue, sender, recipient, terms)
    _require_may_deal(venue, plan, plan.side)
    return plan.checked


def _accept(venue: Venue, offer: Offer, taker: Party) -> Outcome:
    plan = _plan(venue, offer.sender, offer.recipient, offer.terms)
    addressed.require_other_party(plan, taker, basket_book.rule_of(venue).cite("change"))
    addressed.require_both_able(venue, plan, lambda side: _require_may_deal(venue, plan, side))
    is_rolled = plan.loan.due != venue.state.loans.live[plan.loan.id].due
    loan = legs.carry_out(venue, plan.loan, plan.moves)
    loan = replace(loan, last_stale_offer=venue.state.offers.last_id)
    if is_rolled:
        legs.keep(venue, loan, "rolled_over", side=plan.side)
    if plan.moves:
        legs.keep(venue, loan, "substituted", side=plan.side)
    return Outcome(loan.id, "prolongation" if is_rolled else "change_confirmation")


KIND: OfferKind = OfferKind(
    rule=lambda rules: rules.basket_repos,
    setting="basket_repos",
    check=_check,
    accept=_accept,
    in_session=lambda venue, _particulars: legs.is_business_hours(venue),
    is_moot=lambda venue, offer: addressed.is_moot(venue, offer, _plan),
)
