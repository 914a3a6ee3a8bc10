"""What staff do to the running market."""

from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise

from msgspec.structs import replace

from rulebook.bonds import add_months
from rulebook.refusal import Refusal, setting
from rulebook.schema import Method, TimeLimit
from rulebook.tables import Rule
from rulebook.text import gettext as _
from trading.engine import commands, days, execution, matching, moments, standings, timetable
from trading.engine.events import PriceLimitAnnounced, SecurityChanged, TimetableChanged
from trading.engine.mechanisms import MECHANISMS
from trading.engine.reference_data import halt_orders_of
from trading.engine.state import Day, LimitPeriod, SpecialPricing, Standing
from trading.engine.venue import Venue


def set_trading_status(venue: Venue, command: commands.SetTradingStatus) -> None:
    control, now = venue.rules.control, venue.state.now
    listing = venue.listing(command.symbol) if command.symbol is not None else None
    standing = (listing.state if listing else venue.state).standing
    rule = control.suspension if "suspended" in (command.status, standing.status) else control.halt
    if listing and command.status == "trading" and listing.state.sanction:
        message = _("%s is suspended by a sanction. Lift the sanction first.") % listing.symbol
        raise Refusal("not_allowed", control.suspension.article, message)
    if command.status == standing.status == "trading":
        raise Refusal("not_allowed", rule.article, _("Trading is not halted or suspended."))
    if command.until is not None and command.until <= now:
        raise Refusal("invalid_time", rule.article, _("The end must lie in the future."))
    special = control.special_pricing if command.status != "suspended" else None
    if listing and special and standings.needs_special_pricing(venue, listing):
        message = _("After a suspension, %s returns by special pricing.") % listing.symbol
        raise Refusal("not_allowed", special.article, message)

    after = Standing()
    if command.status != "trading":
        if control.suspension.needs_end and command.until is None and not command.bankruptcy:
            raise Refusal("invalid_time", rule.article, _("A halt or suspension needs an end."))
        since = standing.since if standing.status == command.status else now
        after = Standing(command.status, since, command.until)
    if listing and command.status == "suspended":
        if not command.bankruptcy:
            after.until = _end_of_suspension(venue, after)
        if not listing.state.special_today:
            listing.state.special = None  # a pricing day that was set no longer ends it
    standings.set_standing(venue, listing, after)


def _end_of_suspension(venue: Venue, standing: Standing) -> int | None:
    rule = venue.rules.control.suspension
    if rule.longest_months is None:
        return standing.until
    since = moments.to_datetime(standing.since, venue.zone)
    latest = moments.local(add_months(since.date(), rule.longest_months), since.time(), venue.zone)
    if (standing.until or venue.state.now) > latest:
        message = _("A suspension lasts %(months)d months at most, here until %(end)s.")
        values = {"months": rule.longest_months, "end": venue.spell_time(latest)}
        raise Refusal("time_limit", rule.article, message % values)
    return standing.until or latest


def call_technical_break(venue: Venue, command: commands.CallTechnicalBreak) -> None:
    """Called again while it runs, the break is lengthened or shortened."""
    rule, standing, now = venue.rules.control.technical_break, venue.state.standing, venue.state.now
    _open_day(venue, rule, command.minutes)
    if standing.status != "trading" and not standing.is_break:
        raise Refusal("not_allowed", rule.article, _("The market is halted or suspended already."))
    since = standing.since if standing.is_break else now
    until = now + command.minutes * moments.MINUTE
    _require_within(rule, until - since)
    standings.set_standing(venue, None, Standing("suspended", since, until, is_break=True))


def postpone_opening(venue: Venue, command: commands.PostponeOpening) -> None:
    """Move every opening that is still to come. A fixing moves with all that follows it."""
    rule = venue.rules.control.postponement
    day = _open_day(venue, rule, command.minutes)
    total = day.postponed_minutes + command.minutes
    _require_within(rule, total * moments.MINUTE)

    def lines(method: Method, times: list[int]) -> range:
        phases = [step.phase for step in method.timetable]
        if method.is_continuous:
            opening = phases.index("continuous")
            return range(opening + 1 if times[opening] > venue.state.now else 0)
        for index, phase in enumerate(phases):
            if phase == "pre_open" and times[index + 1] > venue.state.now:
                return range(index, len(phases))
        return range(0)

    _move_lines(venue, rule, command.minutes, lines, _("The market has opened already."))
    day.postponed_minutes = total


def extend_day(venue: Venue, command: commands.ExtendDay) -> None:
    """Move the end of each method's last session, and all that follows it."""
    rule = venue.rules.control.extension
    day = _open_day(venue, rule, command.minutes)
    total = day.extended_minutes + command.minutes
    _require_within(rule, total * moments.MINUTE)

    def lines(method: Method, times: list[int]) -> range:
        session = "continuous" if method.is_continuous else "pre_open"
        end = 1 + max(i for i, step in enumerate(method.timetable) if step.phase == session)
        return range(end, len(times)) if times[end] > venue.state.now else range(0)

    _move_lines(venue, rule, command.minutes, lines, _("The trading session has ended."))
    day.extended_minutes = total


def _move_lines(
    venue: Venue,
    rule: Rule,
    minutes: int,
    lines: Callable[[Method, list[int]], range],
    too_late: str,
) -> None:
    day = venue.open_day
    assert day is not None
    in_use = {each.method_name for each in venue.listings.values() if each.state.trades_today}
    moved, any_moved = {}, False
    for name, method in venue.rules.methods.items():
        times = venue.timetable[name]
        moved[name] = list(day.moved_steps.get(name) or [0] * len(times))
        for index in lines(method, times):
            if times[index] > venue.state.now:
                moved[name][index] += minutes
                any_moved = any_moved or name in in_use or not in_use
    if not any_moved:
        raise Refusal("not_allowed", rule.article, too_late)
    draft = replace(day, moved_steps=moved)
    for name, times in timetable.announced(venue.rules, draft, venue.zone).items():
        steps = venue.rules.methods[name].timetable
        for (earlier, later), step in zip(pairwise(times), steps, strict=False):
            if earlier + step.random_seconds * moments.SECOND >= later:
                message = _("That leaves no time to trade. Extend the day first.")
                raise Refusal("time_limit", rule.article, message)
    if timetable.closing_time(venue.rules, draft, venue.zone) >= venue.next_midnight:
        raise Refusal("time_limit", rule.article, _("The day must close before midnight."))
    day.moved_steps = moved
    venue.read_timetable()
    venue.events.append(TimetableChanged(venue.state.now, venue.closes_at))


def end_day(venue: Venue, _command: commands.EndDay) -> None:
    _open_day(venue, venue.rules.control.early_close)
    days.close_day(venue)


def withdraw_member_orders(venue: Venue, command: commands.WithdrawMemberOrders) -> None:
    if command.action == "halt":
        halt_orders_of(venue, command.member)
        return
    for order in [each for each in venue.state.orders.values() if each.member == command.member]:
        if command.broker in (None, order.broker):
            execution.end(venue, venue.listings[order.symbol], order, "cancelled", "by_exchange")
    for mechanism in MECHANISMS:
        mechanism.withdraw(venue, command.member, command.broker)


def change_price_limit(venue: Venue, command: commands.ChangePriceLimit) -> None:
    rule, limit_rule = venue.rules.control.limit_change, venue.rules.price_limit
    listing, now = venue.listing(command.symbol), venue.state.now
    if rule is None or limit_rule is None:
        article = limit_rule.article if limit_rule else setting("price_limit")
        raise Refusal("not_allowed", article, _("Only a new rulebook can change the price limit."))
    if command.limit.group and command.limit.group not in limit_rule.groups:
        message = _("The rulebook has no limit group “%s”.") % command.limit.group
        raise Refusal("not_allowed", limit_rule.article, message)
    _require_percent(rule, command.limit.percent)
    earliest = now + rule.notice_hours * moments.HOUR
    starts = earliest if command.starts is None else command.starts
    if starts < earliest:
        message = _("The change can start at %s at the earliest.") % venue.spell_time(earliest)
        raise Refusal("notice_too_short", rule.article, message)
    if command.ends is not None and command.ends <= starts:
        raise Refusal("invalid_time", rule.article, _("The end must lie after the start."))
    if rule.only_outside_trading:
        edges = [at for at in (starts, command.ends) if at is not None and at > now]
        in_session = starts == now and matching.trades_on_entry(venue, listing)
        if in_session or any(_is_in_trading_hours(venue, listing.method, at) for at in edges):
            message = _("A limit changes only before the session or in a technical break.")
            raise Refusal("not_allowed", rule.article, message)
    listing.state.limit_periods.append(LimitPeriod(command.limit, starts, command.ends))
    listing.state.limit_periods.sort(key=lambda period: period.starts)
    venue.events.append(
        PriceLimitAnnounced(now, listing.symbol, command.limit, starts, command.ends)
    )


def _is_in_trading_hours(venue: Venue, method: Method, at: int) -> bool:
    moment = moments.to_datetime(at, venue.zone)
    hours = method.timetable[0].starts, method.timetable[-1].starts
    return venue.calendar.is_business_day(moment.date()) and hours[0] < moment.time() < hours[1]


def order_special_pricing(venue: Venue, command: commands.OrderSpecialPricing) -> None:
    rule, listing = venue.rules.control.special_pricing, venue.listing(command.symbol)
    if rule is None:
        message = _("This rulebook has no special pricing.")
        raise Refusal("not_allowed", setting("control.special_pricing"), message)
    if not standings.needs_special_pricing(venue, listing):
        message = _("Special pricing is for a first quotation or a suspended security.")
        raise Refusal("not_allowed", rule.article, message)
    earliest = venue.calendar.add(venue.state.today, max(rule.notice_sessions, 1))
    earliest = max(earliest, listing.terms.first_day or earliest)
    if command.day < earliest:
        message = _("The pricing can be held on %s at the earliest.") % earliest
        raise Refusal("notice_too_short", rule.article, message)
    if not venue.calendar.is_business_day(command.day):
        message = _("%s is not a trading day.") % command.day
        raise Refusal("invalid_time", venue.rules.calendar.article, message)
    if command.price is not None and (command.price <= 0 or command.price % listing.tick):
        message = _("A price must be above zero and a multiple of %s.") % listing.spell(
            listing.tick
        )
        raise Refusal("invalid_price", venue.rules.tick.article, message)
    _require_percent(rule, command.percent)
    listing.state.special = SpecialPricing(command.day, command.price, command.percent)
    venue.events.append(SecurityChanged(venue.state.now, listing.symbol))


def _open_day(venue: Venue, rule: Rule, minutes: int = 1) -> Day:
    if venue.open_day is None:
        raise Refusal("market_closed", rule.article, _("No trading day is under way."))
    if not 1 <= minutes <= 1440:
        raise Refusal("invalid_time", rule.article, _("Give from 1 to 1440 minutes."))
    return venue.open_day


def _require_percent(rule: Rule, percent: Decimal | None) -> None:
    if percent is not None and not (percent.is_finite() and percent > 0):
        raise Refusal("invalid_price", rule.article, _("A limit must be above zero percent."))


def _require_within(rule: TimeLimit, duration: int) -> None:
    if rule.longest_minutes is not None and duration > rule.longest_minutes * moments.MINUTE:
        message = _("The rulebook allows %d minutes in all.") % rule.longest_minutes
        raise Refusal("time_limit", rule.article, message)
