"""The book of basket repos: bids ranked by rate, and matched within both sides' limits."""

from collections.abc import Iterable, Sequence
from datetime import date

from msgspec.structs import replace

from rulebook import loans
from rulebook.loan_schema import BasketRepos
from rulebook.money import LARGEST_QUANTITY, minor_unit, spell, to_units
from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine import member_checks, moments, off_book
from trading.engine.loans import commands, legs, limits, prices
from trading.engine.loans.events import BasketBidChanged
from trading.engine.loans.records import Bid, BidStatus, Loan, Piece
from trading.engine.loans.terms import Pledge
from trading.engine.venue import Venue


def rule_of(venue: Venue) -> BasketRepos:
    if venue.rules.basket_repos is None:
        raise legs.not_offered("basket_repo")
    return venue.rules.basket_repos


def executes_at(venue: Venue) -> int | None:
    """When today's book closes. It moves with an extension of the session."""
    rule, day = venue.rules.basket_repos, venue.open_day
    if rule is None or day is None:
        return None
    at = moments.local(day.date, rule.executes_at, venue.zone)
    return at + day.extended_minutes * moments.MINUTE


def pieces_of(venue: Venue, pledges: Sequence[Pledge], due: date) -> tuple[Piece, ...]:
    """Securities of the basket, each with the cash that it raises today."""
    rule = rule_of(venue)
    article, most = rule.cite("terms"), venue.state.loans.most_securities or rule.most_securities
    if not 0 < len(pledges) <= most or len({each.symbol for each in pledges}) < len(pledges):
        message = _("Name from 1 to %d different securities of the basket.") % most
        raise Refusal("invalid_quantity", article, message)
    pieces = []
    for pledge in pledges:
        price = prices.require(venue, "basket_repo", pledge.symbol)
        legs.require_before_maturity(venue.listings[pledge.symbol], due, rule)
        piece = _piece(venue, pledge.symbol, pledge.quantity)
        if pledge.quantity > LARGEST_QUANTITY or pledge.quantity % price.lot or piece.amount <= 0:
            message = _("Give a quantity of %(symbol)s above zero, in lots of %(lot)d.")
            message %= {"symbol": pledge.symbol, "lot": price.lot}
            raise Refusal("invalid_quantity", article, message)
        pieces.append(piece)
    return tuple(pieces)


def _piece(venue: Venue, symbol: str, quantity: int) -> Piece:
    """Rounded down, so that the parts never come to more than the cash that pays for them."""
    price = venue.state.loans.prices["basket_repo"][symbol]
    coin = minor_unit(price.currency)
    amount = quantity * price.worth // coin * coin
    return Piece(symbol, quantity, price.lot, price.price or 0, amount)


def enter(venue: Venue, command: commands.EnterBasketBid) -> None:
    rule, state = rule_of(venue), venue.state.loans
    article, coin = rule.cite("terms"), minor_unit(venue.rules.currency)
    legs.require_running(venue, rule.article)
    if venue.state.now >= (ends := executes_at(venue) or 0):
        message = _("The basket's session ended at %s.") % venue.spell_time(ends)
        raise Refusal("market_closed", rule.article, message)
    off_book.require_entitled(venue, rule.kinds, command.owner)
    loans.require_rate(command.rate, article)
    is_sale = command.side == "sell"
    if is_sale != (command.amount is None) or is_sale != bool(command.securities):
        message = _("A bid to buy gives an amount, and a bid to sell gives securities.")
        raise Refusal("invalid_quantity", article, message)
    due = venue.calendar.add(venue.state.today, 1)
    pieces = pieces_of(venue, command.securities, due) if is_sale else ()
    for piece in pieces:
        off_book.require_tradable(venue, venue.listings[piece.symbol])
        off_book.require_may_deal(venue, venue.listings[piece.symbol], command.owner)
    amount = command.amount or sum(piece.amount for piece in pieces)
    if amount <= 0 or amount % coin:
        message = _("The amount must be above zero and a multiple of %s.") % spell(coin)
        raise Refusal("invalid_quantity", article, message)
    legs.require_storable(amount, article)
    quantity = sum(piece.quantity for piece in pieces)
    member_checks.check_firm_limits(venue, command.owner.member, quantity, amount)
    state.last_bid_id += 1
    bid = Bid(
        id=state.last_bid_id,
        owner=command.owner,
        side=command.side,
        rate=command.rate,
        amount=amount,
        open=amount,
        offered=pieces,
        pieces=pieces,
        entered_at=venue.state.now,
    )
    _keep(venue, bid)
    _match(venue, bid.id)


def cancel(venue: Venue, command: commands.CancelBasketBid) -> None:
    rule, bid = rule_of(venue), venue.state.loans.bids.get(command.bid_id)
    if bid is None or bid.owner.member != command.member:
        raise Refusal("unknown_order", rule.article, _("You have no open bid %d.") % command.bid_id)
    end(venue, [bid], "cancelled")


def match_resting(venue: Venue) -> None:
    """Bids that a limit or a halt kept apart meet when it goes, as if entered again in turn."""
    bids = venue.state.loans.bids
    lent = [bid.rate for bid in bids.values() if bid.side == "buy"]
    borrowed = [bid.rate for bid in bids.values() if bid.side == "sell"]
    if lent and borrowed and min(lent) <= max(borrowed):
        for bid_id in list(bids):
            if bid_id in bids:
                _match(venue, bid_id)


def _match(venue: Venue, bid_id: int) -> None:
    bids = venue.state.loans.bids
    # The lender who asks least and the borrower who pays most come first.
    side, sign = bids[bid_id].side, 1 if bids[bid_id].side == "sell" else -1
    limit = sign * bids[bid_id].rate
    earlier = [each for each in bids.values() if each.side != side and each.id < bid_id]
    for resting in sorted(earlier, key=lambda each: (sign * each.rate, each.id)):
        if bid_id not in bids or sign * resting.rate > limit:
            return
        sale, purchase = (bids[bid_id], resting) if side == "sell" else (resting, bids[bid_id])
        _deal(venue, sale, purchase, resting.rate)


def _deal(venue: Venue, sale: Bid, purchase: Bid, rate: int) -> None:
    state, rule, today = venue.state.loans, rule_of(venue), venue.state.today
    pair = (sale.owner.member, purchase.owner.member)
    cash = min(purchase.open, limits.room(venue, *pair))
    listings = [venue.listings[piece.symbol] for piece in sale.pieces]
    if cash <= 0 or any(venue.status_of(each) != "trading" for each in listings):
        return
    pieces = sale.pieces if cash >= sale.open else _part(venue, sale.pieces, cash)
    amount, due = sum(piece.amount for piece in pieces), venue.calendar.add(today, 1)
    if not amount:
        return
    currency = venue.rules.currency
    loan = Loan(
        id=state.last_id + 1,
        kind="basket_repo",
        status="agreed",
        seller=sale.owner,
        buyer=purchase.owner,
        currency=currency,
        pieces=pieces,
        rate=rate,
        concluded_at=venue.state.now,
        starts=today,
        due=due,
        repayment=loans.repayment(amount, rate, today, due, minor_unit(currency)),
        article=rule.cite("repayment"),
        late_days=rule.late_days,
        penalty_percent=to_units(rule.penalty_percent) if rule.penalty_percent else None,
    )
    legs.keep(venue, loan, "agreed")
    limits.use(venue, *pair, amount)
    taken = {piece.symbol: piece.quantity for piece in pieces}
    rest = (_piece(venue, p.symbol, p.quantity - taken.get(p.symbol, 0)) for p in sale.pieces)
    left = tuple(piece for piece in rest if piece.amount)
    cash_left = purchase.open - amount
    for bid in (
        replace(sale, pieces=left, open=sum(piece.amount for piece in left)),
        replace(purchase, open=cash_left if cash_left >= _cheapest_lot(venue) else 0),
    ):
        status: BidStatus = "open" if bid.open else "filled"
        _keep(venue, replace(bid, filled=bid.filled + amount, status=status))


def _cheapest_lot(venue: Venue) -> int:
    """A smaller rest could never be filled, and would leave the book crossed."""
    known = venue.state.loans.prices["basket_repo"].values()
    return min(_piece(venue, p.symbol, p.lot).amount for p in known if p.is_open and p.price)


def _part(venue: Venue, pieces: Sequence[Piece], cash: int) -> tuple[Piece, ...]:
    known = venue.state.loans.prices["basket_repo"]
    worths = [known[piece.symbol].worth * piece.lot for piece in pieces]
    lots = loans.lots_for(cash, [piece.quantity // piece.lot for piece in pieces], worths)
    parts = (_piece(venue, p.symbol, n * p.lot) for p, n in zip(pieces, lots, strict=True))
    return tuple(part for part in parts if part.amount)


def remove_stale(venue: Venue) -> None:
    """Bids to sell whose securities staff have repriced, or taken out of the basket."""
    for bid in list(venue.state.loans.bids.values()):
        if bid.pieces:
            pledges = [Pledge(piece.symbol, piece.quantity) for piece in bid.pieces]
            try:
                stands = bid.pieces == pieces_of(
                    venue, pledges, venue.calendar.add(venue.state.today, 1)
                )
            except Refusal:
                stands = False
            if not stands:
                end(venue, [bid], "removed")


def end(venue: Venue, bids: Iterable[Bid], status: BidStatus) -> None:
    for bid in list(bids):
        _keep(venue, replace(bid, status=status))


def _keep(venue: Venue, bid: Bid) -> None:
    bids = venue.state.loans.bids
    if bid.status == "open":
        bids[bid.id] = bid
    else:
        del bids[bid.id]
    venue.events.append(BasketBidChanged(venue.state.now, bid))
