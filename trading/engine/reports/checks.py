"""Whether a deal may be declared and registered. Nothing here changes the state."""

from datetime import date, timedelta

from rulebook.bonds import add_months
from rulebook.money import SCALE, band, spell, spell_cash, to_decimal, to_units
from rulebook.negotiated_schema import CommitmentRule, ReportRule
from rulebook.prices import Carried
from rulebook.refusal import Refusal, setting
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import funds, moments, off_book
from trading.engine.listing import Listing
from trading.engine.records import Settles
from trading.engine.reports import deposits
from trading.engine.reports.records import SIDES, Deal, Declaration, Limits, Report
from trading.engine.venue import Venue

OLDEST_DEAL = timedelta(days=366)


def rule_for(venue: Venue, kind: str) -> ReportRule:
    rule = venue.rules.reports.offered.get(kind)
    if rule is None:
        message = _("The rulebook does not provide for such reports.")
        raise Refusal("not_allowed", setting(f"reports.{kind}"), message)
    return rule


def settles(rule: ReportRule, deal: Deal) -> Settles:
    return "netted" if deal.secured == "both" else rule.settles


def due_at(venue: Venue, rule: ReportRule, listing: Listing, made_on: date) -> int:
    """When the session opens, before which a deal of that day is to be declared."""
    day = venue.calendar.add(made_on, rule.timing.business_days)
    opening = next(step for step in listing.method.timetable if step.phase != "pre_open")
    return moments.local(day, opening.starts, venue.zone)


def lapses_at(venue: Venue, deal: Deal, declared_on: date) -> int:
    rule = rule_for(venue, deal.kind)
    assert deal.made_on is not None
    counted_from = declared_on if rule.timing.takes_late else deal.made_on
    return due_at(venue, rule, venue.listings[deal.symbol], counted_from)


def check_wording(venue: Venue, rule: ReportRule, listing: Listing, deal: Deal) -> None:
    """What is asked once, when a deal is first declared."""
    today = venue.state.today
    assert deal.made_on is not None
    if not today - OLDEST_DEAL <= deal.made_on <= today:
        message = _("The day of the deal must be today, or within the last year.")
        raise Refusal("invalid_request", rule.timing.article, message)
    due = due_at(venue, rule, listing, deal.made_on)
    if venue.state.now >= due and not rule.timing.takes_late:
        message = _("The time for this ended at %s.") % venue.spell_time(due)
        raise Refusal("too_late", rule.timing.article, message)
    if rule.standstill and venue.state.reports.special_days.get(deal.symbol) == deal.made_on:
        message = _("%s was under special pricing on the day of the deal.") % listing.symbol
        raise Refusal("not_allowed", rule.standstill.article, message)
    if deal.secured and not rule.secured:
        raise Refusal("not_allowed", rule.article, _("Such a trade cannot be secured."))
    _check_price_or_option(rule, listing, deal, today)
    _check_purpose(rule, listing, deal)


def check_declaration(rule: ReportRule, declared: Declaration) -> None:
    if rule.holders and declared.nature not in rule.holders.natures:
        message = _("Give the nature of the account: %s.") % ", ".join(rule.holders.natures)
        raise Refusal("invalid_request", rule.holders.article, message)
    if not rule.holders and (declared.nature or declared.shareholder):
        message = _("Such a report gives no shareholder's number or nature of account.")
        raise Refusal("not_allowed", rule.article, message)


def check_standing(venue: Venue, report: Report, asker: str | None = None) -> None:
    """What can change, and so is asked at every step. `asker` is the member that reads why not."""
    deal = report.deal
    rule, listing = rule_for(venue, deal.kind), venue.listings[deal.symbol]
    if not rule.covers(listing.terms.kind, listing.symbol):
        message = _("Such reports are not taken for %s.") % listing.symbol
        raise Refusal("not_allowed", rule.article, message)
    _check_security(venue, rule, listing, report)
    check_parties(venue, listing, report, asker)
    if report.price is not None:
        tick = None if rule.on_tick and not deal.option else 1
        off_book.require_terms(listing, report.quantity, report.price, rule.article, tick=tick)
        off_book.require_room(venue, listing, report.quantity, report.price, rule.article)
    if deal.price is not None:
        own = venue.state.reports.limits.get(deal.kind, {}).get(deal.symbol)
        _check_least_value(venue, rule, listing, deal, own if rule.by_security else None)
        _check_variance(rule, listing, deal.price, own if rule.by_security else None)
    if venue.blocks_funds:
        for side, (key, amount) in needs(listing, report).items():
            with off_book.discreetly(off_book.party(deal.member(side)), asker, rule.article):
                funds.require_free(venue, key, amount, also_free=report.held.get(side, 0))
                if deal.secured:
                    deposits.require_in_time(venue, deal.kind, key, amount)


def check_parties(venue: Venue, listing: Listing, report: Report, asker: str | None) -> None:
    rule = rule_for(venue, report.deal.kind)
    for side in SIDES:
        code, declared = report.deal.member(side), report.declaration(side)
        if declared:
            with off_book.discreetly(declared.party, asker, rule.article):
                off_book.require_may_deal(venue, listing, declared.party)
        elif (member := venue.state.members.get(code)) and not member.terms.active:
            message = _("Member %s is not active.") % code
            raise Refusal("member_inactive", venue.rules.members.article, message)
    if report.buy and report.sell and report.deal.buyer == report.deal.seller:  # noqa: SIM102
        if report.buy.party.account == report.sell.party.account:
            cited = venue.rules.self_trade_ban or rule
            raise Refusal("self_trade", cited.article, _("An account cannot deal with itself."))


def funding_key(report: Report, side: Side) -> funds.Key:
    declared = report.declaration(side)
    assert declared is not None
    asset = report.currency if side == "buy" else report.deal.symbol
    return declared.party.member, declared.party.account, asset


def needs(listing: Listing, report: Report) -> dict[Side, tuple[funds.Key, int]]:
    """What the sides that have declared must have on deposit."""
    found: dict[Side, tuple[funds.Key, int]] = {}
    if report.price is None:
        return found
    settles_here = report.settles != "outside"
    if report.buy and settles_here:
        found["buy"] = funding_key(report, "buy"), listing.cost(report.price, report.quantity)
    if report.sell and (settles_here or report.deal.secured):
        found["sell"] = funding_key(report, "sell"), report.quantity * SCALE
    return found


def _check_price_or_option(rule: ReportRule, listing: Listing, deal: Deal, today: date) -> None:
    if isinstance(rule, CommitmentRule):
        if deal.option is None or deal.price is not None:
            message = _("A commitment has no price. Say who may exercise it, how, and until when.")
            raise Refusal("invalid_request", rule.article, message)
        off_book.require_quantity(deal.quantity, rule.article)
        latest = today + timedelta(days=rule.longest_days)
        if not today <= deal.option.last_day <= latest:
            message = _("The last day to exercise must be from today to %s.") % latest
            raise Refusal("invalid_request", rule.article, message)
        return
    if deal.price is None or deal.option:
        raise Refusal("invalid_price", rule.article, _("Such a report has a price and no option."))
    tick = None if rule.on_tick else 1
    off_book.require_terms(listing, deal.quantity, deal.price, rule.article, tick=tick)
    most = rule.price_digits
    if most and len(spell(deal.price).replace(".", "").lstrip("0")) > most.digits:
        message = _("A price may have %d digits at most.") % most.digits
        raise Refusal("invalid_price", most.article, message)


def _check_purpose(rule: ReportRule, listing: Listing, deal: Deal) -> None:
    if not (rule.form and rule.form.purposes):
        if deal.purpose:
            raise Refusal("not_allowed", rule.article, _("Such a report gives no purpose."))
        return
    purpose = rule.form.purposes.get(deal.purpose)
    if purpose is None:
        message = _("Give the purpose of the trade: %s.") % ", ".join(rule.form.purposes)
        raise Refusal("invalid_request", rule.form.article, message)
    if purpose.above_value is None or deal.price is None:
        return
    if listing.value(deal.price, deal.quantity) <= to_units(purpose.above_value):
        message = _("Such a trade must be worth more than %s.") % purpose.above_value
        raise Refusal("minimum_value", rule.form.article, message)


def _check_security(venue: Venue, rule: ReportRule, listing: Listing, report: Report) -> None:
    state, first_day = listing.state, listing.terms.first_day
    if first_day and venue.state.today < first_day:
        message = _("%(symbol)s is not traded before %(day)s.")
        message %= {"symbol": listing.symbol, "day": first_day}
        raise Refusal("not_allowed", venue.rules.securities.article, message)
    if rule.standstill:
        if state.special_today or (state.special and state.special.day <= venue.state.today):
            message = _("%s is under special pricing.") % listing.symbol
            raise Refusal("not_allowed", rule.standstill.article, message)
        if venue.status_of(listing) == "suspended" and not venue.state.standing.is_break:
            message = _("Trading in %s is suspended.") % listing.symbol
            raise Refusal("security_suspended", rule.standstill.article, message)
    # A trade that its parties settle has happened, whatever the market is doing.
    if report.settles != "outside" or listing.is_delisted or listing.has_matured:
        off_book.require_tradable(venue, listing)


def _latest_prices(listing: Listing) -> Carried:
    result = listing.state.result
    return result.carried if result else listing.state.previous


def _check_least_value(
    venue: Venue, rule: ReportRule, listing: Listing, deal: Deal, own: Limits | None
) -> None:
    general, cited = rule.least_value, rule.least_value or rule.by_security or rule
    least = own.least_value if own else None
    if least is None:
        least = to_units(general.amount) if general else 0
    assert deal.price is not None
    prices = [deal.price]
    if general and general.official_price_months and (official := _latest_prices(listing).average):
        history = venue.state.reports.history.get(listing.symbol)
        oldest = add_months(venue.state.today, -general.official_price_months)
        if history is None or history.traded_on >= oldest:
            prices.append(official)
    value = listing.value(min(prices), deal.quantity)
    if value < least:
        message = _("At %(price)s the value is %(value)s; the least allowed is %(least)s.")
        message %= {
            "price": listing.spell(min(prices)),
            "value": spell_cash(value, listing.currency),
            "least": spell(least),
        }
        raise Refusal("minimum_value", cited.article, message)


def _check_variance(rule: ReportRule, listing: Listing, price: int, own: Limits | None) -> None:
    percent = rule.variance.percent if rule.variance else None
    if own and own.variance is not None:
        percent = to_decimal(own.variance)
    reference = _latest_prices(listing).reference
    if percent is None or reference is None:
        return
    low, high = band(reference, percent)
    if not low <= price <= high:
        message = _("The price is outside the variance allowed, %(low)s to %(high)s.")
        message %= {"low": listing.spell(low), "high": listing.spell(high)}
        raise Refusal("price_limit", (rule.variance or rule.by_security or rule).article, message)
