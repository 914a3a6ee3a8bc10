"""Which securities are open to loans today, and at what settlement price."""

from msgspec.structs import replace

from rulebook import loans
from rulebook.loan_schema import AddressedLoans, BasketRepos, LoanKind
from rulebook.money import LARGEST_VALUE
from rulebook.refusal import Refusal, setting
from rulebook.text import gettext as _
from trading.engine.listing import Listing
from trading.engine.loans import commands, legs
from trading.engine.loans.events import LoanPriceSet
from trading.engine.loans.records import Price
from trading.engine.venue import Venue

MOST_SECURITIES = 20


def rule_of(venue: Venue, kind: LoanKind) -> AddressedLoans | BasketRepos | None:
    rule: AddressedLoans | BasketRepos | None = getattr(venue.rules, legs.TABLES[kind])
    return rule


def require(venue: Venue, kind: LoanKind, symbol: str) -> Price:
    rule, listing = rule_of(venue, kind), venue.listing(symbol)
    if rule is None:
        raise legs.not_offered(kind)
    price = venue.state.loans.prices.get(kind, {}).get(symbol)
    if price is None or not price.is_open:
        messages = {
            "repo": _("%s is not open to repos."),
            "basket_repo": _("%s is not in the basket."),
            "swap": _("%s is not open to swaps."),
        }
        raise Refusal("not_allowed", rule.article, messages[kind] % listing.symbol)
    if price.price is None:
        message = _("%s has no settlement price today.") % symbol
        raise Refusal("no_settlement_price", rule.price.article, message)
    return price


def begin_day(venue: Venue) -> None:
    venue.state.loans.prices = {}
    publish(venue)


def publish(venue: Venue) -> None:
    """Tells of each price that is new or different."""
    state = venue.state.loans
    for kind in legs.TABLES if venue.open_day else ():
        rule = rule_of(venue, kind)
        if rule is None:
            continue
        known = state.prices.setdefault(kind, {})
        for symbol, listing in venue.listings.items():
            old = known.get(symbol)
            if _is_open(venue, rule, listing):
                new = _price(venue, kind, rule, listing, old.id if old else state.last_price_id + 1)
            elif old:
                new = replace(old, is_open=False)
            else:
                continue
            if new != old:
                known[symbol], state.last_price_id = new, max(state.last_price_id, new.id)
                venue.events.append(LoanPriceSet(venue.state.now, new))


def _is_open(venue: Venue, rule: AddressedLoans | BasketRepos, listing: Listing) -> bool:
    if listing.terms.kind not in rule.kinds or listing.is_delisted or listing.has_matured:
        return False
    if listing.terms.first_day and venue.state.today < listing.terms.first_day:
        return False
    if isinstance(rule, BasketRepos):
        is_own_currency = listing.currency == venue.rules.currency
        return is_own_currency and listing.symbol in venue.state.loans.basket
    return not rule.needs_permission or listing.symbol in venue.state.loans.permitted


def _price(
    venue: Venue, kind: LoanKind, rule: AddressedLoans | BasketRepos, listing: Listing, number: int
) -> Price:
    state, symbol = venue.state.loans, listing.symbol
    haircut = state.basket[symbol] if kind == "basket_repo" else 0
    unpriced = Price(
        id=number,
        day=venue.state.today,
        kind=kind,
        symbol=symbol,
        currency=listing.currency,
        lot=listing.lot_at(listing.reference),
        haircut=haircut,
    )
    days, official = state.history.get(symbol, ()), _central_bank_price(venue, symbol)
    found = loans.settlement_price(rule.price, listing.terms.kind, days, state.day_number, official)
    if found is None:
        return unpriced
    worth = found.price * listing.value_factor + listing.accrued_interest
    if not 0 < worth <= LARGEST_VALUE or found.price > LARGEST_VALUE:
        return unpriced
    ratio = loans.discounted(worth, haircut).as_integer_ratio()
    return replace(unpriced, **found._asdict(), ratio=ratio)


def _central_bank_price(venue: Venue, symbol: str) -> int | None:
    """The latest from before today. One from before the last business day is out of date."""
    today, known = venue.state.today, venue.state.loans.central_bank.get(symbol, {})
    usable = [day for day in known if venue.calendar.before(today, 1) <= day < today]
    return known[max(usable)] if usable else None


def permit(venue: Venue, command: commands.PermitRepos) -> None:
    tables = [each for each in (venue.rules.repos, venue.rules.swaps) if each]
    if not tables:
        raise legs.not_offered("repo")
    for symbol in command.symbols:
        if not any(venue.listing(symbol).terms.kind in each.kinds for each in tables):
            message = _("The rulebook allows no repo in %s.") % symbol
            raise Refusal("not_allowed", tables[0].article, message)
    venue.state.loans.permitted = tuple(sorted(set(command.symbols)))
    publish(venue)


def set_basket(venue: Venue, command: commands.SetBasket) -> None:
    rule, state = venue.rules.basket_repos, venue.state.loans
    if rule is None:
        raise legs.not_offered("basket_repo")
    for symbol, haircut in command.haircuts.items():
        listing = venue.listing(symbol)
        if listing.terms.kind not in rule.kinds or listing.currency != venue.rules.currency:
            raise Refusal("not_allowed", rule.article, _("%s cannot be in the basket.") % symbol)
        if not 0 <= haircut < loans.WHOLE:
            message = _("A haircut is from 0 to less than 100 percent.")
            raise Refusal("invalid_price", rule.price.article, message)
    if not 1 <= command.most_securities <= MOST_SECURITIES:
        message = _("A bid may be allowed from 1 to %d securities.") % MOST_SECURITIES
        raise Refusal("invalid_quantity", rule.cite("terms"), message)
    state.basket, state.most_securities = dict(command.haircuts), command.most_securities
    publish(venue)


def set_central_bank_prices(venue: Venue, command: commands.SetCentralBankPrices) -> None:
    today, rules = venue.state.today, venue.rules
    rule = rules.repos or rules.basket_repos or rules.swaps
    article = rule.price.article if rule else setting("repos")
    if rule is None:
        raise legs.not_offered("repo")
    earliest = venue.calendar.before(today, 1)
    if not earliest <= command.as_of <= today:
        message = _("Give the prices of a day from %s to today.") % earliest
        raise Refusal("invalid_time", article, message)
    for symbol, price in command.prices.items():
        venue.listing(symbol)
        if not 0 < price <= LARGEST_VALUE:
            message = _("The price of %s is not above zero, or is too large.") % symbol
            raise Refusal("invalid_price", article, message)
    known = venue.state.loans.central_bank
    for symbol, price in command.prices.items():
        recent = {day: each for day, each in known.get(symbol, {}).items() if day >= earliest}
        known[symbol] = recent | {command.as_of: price}
    publish(venue)
