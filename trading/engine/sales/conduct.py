"""What the exchange and the initiator do: file, announce, offer, decide, move and call off."""

from rulebook import sales
from rulebook.money import spell
from rulebook.refusal import Refusal
from rulebook.sale_schema import SaleRule
from rulebook.text import gettext as _
from trading.engine import execution as orders
from trading.engine import moments, off_book, order_checks, phases
from trading.engine.events import SecurityChanged
from trading.engine.listing import Listing
from trading.engine.sales import checks, commands, execution, holds, times
from trading.engine.sales.events import report
from trading.engine.sales.records import Filing, Place, Sale
from trading.engine.venue import Venue


def file(venue: Venue, command: commands.FileSale) -> None:
    listing = venue.listing(command.symbol)
    was_trading = venue.status_of(listing) == "trading"
    venue.state.sales.filings[command.sale] = Filing(command.symbol, command.article)
    venue.events.append(SecurityChanged(venue.state.now, listing.symbol))
    phases.follow_status(venue, listing, was_trading=was_trading)


def drop_filing(venue: Venue, command: commands.SaleCommand) -> None:
    if filing := venue.state.sales.filings.pop(command.sale, None):
        venue.events.append(SecurityChanged(venue.state.now, filing.symbol))
        phases.follow_status(venue, venue.listings[filing.symbol], was_trading=False)


def announce(venue: Venue, command: commands.AnnounceSale) -> None:
    state, rule = venue.state, sales.rule_of(times.rules_on(venue, command.day), command.kind)
    listing = venue.listing(command.symbol)
    if command.sale in state.sales.live:
        raise Refusal("duplicate_request", rule.article, _("It has been announced already."))
    initiator = off_book.party(
        command.member, ref=f"sale-{command.sale}", account=command.account, broker=command.broker
    )
    if rule.counter_offers:  # a barred bidder may still answer its rival
        off_book.require_entitled(venue, [listing.terms.kind], initiator)
    elif rule.trades_as != "buy_in":
        off_book.require_may_deal(venue, listing, initiator)
    check_terms(
        listing, rule, command.quantity, command.price, command.step, command.least_quantity
    )
    first_day = listing.terms.first_day
    if first_day and command.day < first_day and not rule.before_first_day:
        message = _("%(symbol)s trades from %(day)s.") % {
            "symbol": listing.symbol,
            "day": first_day,
        }
        raise Refusal("not_allowed", rule.article, message)
    rivals = [
        each
        for each in state.sales.live.values()
        if rule.counter_offers and (each.kind, each.symbol) == (command.kind, command.symbol)
    ]
    sales.require_beats(rule, command.price, (each.price for each in rivals))
    starts_at, last_bids_at = times.plan(venue, rule, command)
    sale = Sale(
        id=command.sale,
        kind=command.kind,
        rule=rule,
        symbol=listing.symbol,
        currency=listing.currency,
        initiator=initiator,
        quantity=command.quantity,
        price=command.price,
        step=command.step or listing.tick,
        least_quantity=command.least_quantity,
        announced_at=state.now,
        starts_at=starts_at,
        last_bids_at=last_bids_at,
        phase_ends_at=starts_at,
    )
    holds.fund_offer(venue, sale)

    state.sales.live[sale.id], state.sales.bids[sale.id] = sale, {}
    if rule.market_ban:
        sale.barred_from = tuple(dict.fromkeys((sale.symbol, *command.related_symbols)))
        _bar(venue, sale, ((command.member, command.account), *command.concert))
    report(venue, sale, "announced", sale.barred)
    for rival in rivals:
        _keep_open(venue, rival, last_bids_at)
    drop_filing(venue, command)


def bar(venue: Venue, command: commands.BarFromMarket) -> None:
    sale = checks.live_sale(venue, command.sale)
    if sale.rule.market_ban is None:
        raise Refusal("not_allowed", sale.rule.article, _("This kind of offer bars nobody."))
    report(venue, sale, "barred", _bar(venue, sale, command.concert))


def enter_offer(venue: Venue, command: commands.EnterSaleOffer) -> None:
    sale = checks.live_sale(venue, command.sale)
    if command.member is not None:
        _require_initiator(venue, sale, command.member)
    elif sale.rule.supervisor is None:
        raise Refusal("not_allowed", sale.rule.article, _("Only the member enters its order."))
    if sale.offered_by or not sale.is_in("offer"):
        phase = sale.rule.phase_of("offer") or sale.rule
        late = _("The order is entered already.")
        message = late if sale.offered_by else _("This is not the time for the initiator's order.")
        raise Refusal("not_allowed", phase.article, message)
    sale.offered_by = "supervisor" if command.member is None else "member"
    report(venue, sale, "offered")


def decide(venue: Venue, command: commands.DecideSale) -> None:
    sale = checks.live_sale(venue, command.sale)
    _require_initiator(venue, sale, command.member)
    if not sale.is_in("decision"):
        phase = sale.rule.phase_of("decision") or sale.rule
        raise Refusal("not_allowed", phase.article, _("There is nothing to decide now."))
    sale.is_maintained, sale.phase_ends_at = command.maintains, venue.state.now
    report(venue, sale, "decided")


def move_phase_end(venue: Venue, command: commands.MoveSalePhaseEnd) -> None:
    """Later after a fault; earlier only where an offering can be shortened."""
    sale, now = checks.live_sale(venue, command.sale), venue.state.now
    rule, phase, ends = sale.rule, sale.phase, max(command.ends, now)
    if phase is None:
        raise checks.not_now(sale, _("No phase is running."))
    if ends < sale.phase_ends_at and not (rule.shortening and phase.is_open_ended):
        message = _("This phase cannot end before %s.") % venue.spell_time(sale.phase_ends_at)
        raise Refusal("not_allowed", phase.article, message)
    after = sum(each.minutes or 0 for each in rule.phases[sale.index + 1 :]) * moments.MINUTE
    furthest = moments.midnight(venue.state.today + times.FURTHEST, venue.zone)
    latest = venue.closes_at - after if rule.is_one_day else furthest
    if rule.timing.before_session:
        latest = times.hours(venue, venue.state.today).entry - after
    if ends > latest:
        message = _("This phase must end by %s.") % venue.spell_time(latest)
        raise Refusal("time_limit", rule.timing.article, message)
    sale.phase_ends_at = ends
    if phase.is_open_ended:
        sale.last_bids_at = ends
    report(venue, sale, "moved")


def call_off(venue: Venue, command: commands.CallOffSale) -> None:
    execution.end(venue, checks.live_sale(venue, command.sale), "called_off", "by_exchange")


def check_terms(
    listing: Listing, rule: SaleRule, quantity: int, price: int, step: int | None, least: int
) -> None:
    if rule.kinds is not None and listing.terms.kind not in rule.kinds:
        raise Refusal("not_allowed", rule.article, _("It is not for this kind of security."))
    if listing.is_delisted or listing.has_matured:
        message = _("%s is no longer traded.") % listing.symbol
        raise Refusal("security_delisted", listing.rules.listing.delisting.article, message)
    off_book.require_terms(listing, quantity, price, rule.article)
    order_checks.check_digits(listing, price)
    if step is not None and (step <= 0 or step % listing.tick or price % step):
        message = _("The price step must divide the price, and be a multiple of %s.")
        raise Refusal("invalid_price", rule.bids.article, message % spell(listing.tick))
    if least and not rule.award.takes_minimum:
        raise Refusal("invalid_quantity", rule.award.article, _("It cannot have a minimum."))
    if not 0 <= least <= quantity:
        message = _("The minimum cannot be above the quantity.")
        raise Refusal("invalid_quantity", rule.award.article, message)


def _require_initiator(venue: Venue, sale: Sale, member: str) -> None:
    if member != sale.initiator.member:
        raise Refusal("not_authorised", sale.rule.article, _("This is another member's offer."))
    if not checks.is_initiator_able(venue, sale):
        message = _("Member %s is not active.") % member
        raise Refusal("member_inactive", venue.rules.members.article, message)


def _keep_open(venue: Venue, rival: Sale, until: int | None) -> None:
    """An offer stays open as long as its counter-offer, so that holders can choose."""
    is_open = rival.status == "announced" or rival.is_in("offer", "pause", "bidding", "matching")
    if is_open and until and rival.last_bids_at and rival.last_bids_at < until:
        rival.last_bids_at = until
        if rival.phase and rival.phase.is_open_ended:
            rival.phase_ends_at = until
        report(venue, rival, "moved")


def _bar(venue: Venue, sale: Sale, places: tuple[Place, ...]) -> tuple[Place, ...]:
    """Their orders and bids leave the market. Returns those that were not barred before."""
    new = tuple(each for each in dict.fromkeys(places) if each not in sale.barred)
    sale.barred += new
    for order in list(venue.state.orders.values()):
        if order.symbol in sale.barred_from and (order.member, order.account) in new:
            orders.end(venue, venue.listings[order.symbol], order, "cancelled", "by_exchange")
    for other in venue.state.sales.live.values():
        for bid in execution.bids_of(venue, other) if other.symbol in sale.barred_from else ():
            if (bid.party.member, bid.party.account) in new:
                execution.cancel_bid(venue, other, bid)
    return new
