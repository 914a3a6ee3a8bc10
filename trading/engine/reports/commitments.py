"""The prices that reports look back on, and what a close or a split does to a commitment."""

from msgspec.structs import replace

from rulebook.money import LARGEST_QUANTITY, round_to_step
from trading.engine.day_prices import day_prices
from trading.engine.listing import Listing
from trading.engine.records import CorporateAction
from trading.engine.reports import register
from trading.engine.reports.records import PriceHistory, Report
from trading.engine.venue import Venue

_WAITS_ON = ("security_halted", "security_suspended", "technical_break")


def note_prices(venue: Venue) -> None:
    """At the close, and only under a rulebook that looks back."""
    reports, today = venue.rules.reports, venue.state.today
    least_values = (rule.least_value for rule in reports.offered.values())
    looks_back = any(each and each.official_price_months for each in least_values)
    if not (reports.commitment or looks_back):
        venue.state.reports.history.clear()
        return
    for listing in venue.listings.values():
        history = venue.state.reports.history.setdefault(listing.symbol, PriceHistory(today))
        if listing.tally.priced_volume:
            history.traded_on = today
            if reports.commitment and (close := day_prices(venue, listing).carried.close):
                history.fixings = [*history.fixings, close][-reports.commitment.average_of :]


def execute(venue: Venue, report: Report) -> None:
    """At the close of the day of exercise. If it cannot trade then, it keeps that day's price."""
    price = report.price or _price(venue, venue.listings[report.deal.symbol], report)
    if price is None:
        return
    priced = replace(report, price=price)
    if register.passes(venue, priced, waits_on=_WAITS_ON):
        register.make_trade(venue, priced)
    elif report.price is None and report.id in venue.state.reports.live:
        register.keep(venue, priced)


def split(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    def adjusted(price: int) -> int:
        exact = (price * action.old_shares, action.new_shares)
        return max(round_to_step(*exact, listing.tick, "half_up"), listing.tick)

    if history := venue.state.reports.history.get(listing.symbol):
        history.fixings = [adjusted(each) for each in history.fixings]
    for report in list(venue.state.reports.live.values()):
        if report.deal.symbol != listing.symbol:
            continue
        quantity = report.quantity * action.new_shares // action.old_shares
        if 0 < quantity <= LARGEST_QUANTITY:
            price = report.price and adjusted(report.price)
            register.keep(venue, replace(report, quantity=quantity, price=price))
        else:
            register.keep(venue, replace(report, status="removed"))


def _price(venue: Venue, listing: Listing, report: Report) -> int | None:
    option, rule = report.deal.option, venue.rules.reports.commitment
    assert option is not None
    assert rule is not None
    fixings = venue.state.reports.history[listing.symbol].fixings[-rule.average_of :]
    if option.pricing == "average" and fixings:
        rounding = venue.rules.average_price.rounding
        return round_to_step(sum(fixings), len(fixings), listing.tick, rounding)
    return day_prices(venue, listing).carried.close
