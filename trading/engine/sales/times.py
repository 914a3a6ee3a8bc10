"""The hours of a day and the dates of a sale, each under the rulebook of its own day."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from rulebook.business_days import ONE_DAY
from rulebook.loading import parse
from rulebook.refusal import Refusal
from rulebook.sale_schema import SaleRule
from rulebook.schema import Rulebook
from rulebook.text import gettext as _
from trading.engine import moments, timetable
from trading.engine.sales.commands import AnnounceSale
from trading.engine.state import Day
from trading.engine.venue import Venue

FURTHEST = timedelta(days=366)


class Hours(NamedTuple):
    """As announced, so that no random moment is given away."""

    entry: int
    opening: int
    close: int


def hours(venue: Venue, on: date) -> Hours:
    rules, day = rules_on(venue, on), venue.open_day
    if day is None or day.date != on:
        day = Day(date=on, settlement_date=on)
    times = timetable.announced(rules, day, venue.zone)
    usual = rules.default_method
    steps = zip(rules.methods[usual].timetable, times[usual], strict=True)
    entry = min(each[0] for each in times.values())
    opening = next((at for step, at in steps if step.phase == "continuous"), entry)
    return Hours(entry, opening, timetable.closing_time(rules, day, venue.zone))


def today(venue: Venue) -> Hours | None:
    return hours(venue, venue.open_day.date) if venue.open_day else None


def is_trading_day(venue: Venue, day: date) -> bool:
    weekend = rules_on(venue, day).calendar.weekend
    return replace(venue.calendar, weekend=weekend).is_business_day(day)


def days_later(venue: Venue, count: int) -> date:
    day = venue.state.today
    while count:
        day += ONE_DAY
        count -= is_trading_day(venue, day)
    return day


def plan(venue: Venue, rule: SaleRule, command: AnnounceSale) -> tuple[int, int | None]:
    """When the sale starts and, if it takes several days, when its bidding ends."""
    timing, day, now = rule.timing, command.day, venue.state.now
    _require_trading_day(venue, day, timing.article)
    earliest = venue.state.today + timedelta(days=timing.notice_days)
    if timing.notice_business_days:
        earliest = max(earliest, days_later(venue, timing.notice_business_days + 1))
    if day < earliest:
        message = _("It can start on %s at the earliest.") % earliest
        raise Refusal("notice_too_short", timing.article, message)

    first, time_of_day = hours(venue, day), command.starts or timing.starts
    if time_of_day is None:
        starts = max(first.entry, now)
    else:
        starts = moments.local(day, time_of_day.replace(tzinfo=None), venue.zone)
    if starts < now or (day == venue.state.today and venue.open_day is None):
        raise Refusal("invalid_time", timing.article, _("That time has passed."))
    first_day = [each for each in rule.phases if rule.is_one_day or each.phase != "decision"]
    ends = starts + sum(each.minutes or 0 for each in first_day) * moments.MINUTE
    latest = first.entry if timing.before_session else first.close
    if ends > latest or starts >= latest:
        message = _("It would run until %(end)s, and must be over by %(latest)s.")
        message %= {"end": venue.spell_time(ends), "latest": venue.spell_time(latest)}
        raise Refusal("invalid_time", timing.article, message)
    if rule.is_one_day:
        if command.last_day not in (None, day):
            raise Refusal("invalid_time", timing.article, _("It is held on one day."))
        return starts, None
    return starts, _end_of_bidding(venue, rule, day, command.last_day, ends)


def _end_of_bidding(venue: Venue, rule: SaleRule, day: date, last: date | None, begins: int) -> int:
    timing = rule.timing
    if last is None or last < day:
        raise Refusal("invalid_time", timing.article, _("Give a last day, not before the first."))
    _require_trading_day(venue, last, timing.article)
    days = (day + timedelta(days=offset) for offset in range(1, (last - day).days + 1))
    sessions = (begins <= hours(venue, day).opening) + sum(is_trading_day(venue, d) for d in days)
    if sessions < timing.least_sessions:
        message = _("It must stay open for %(least)d whole sessions, and these are %(count)d.")
        message %= {"least": timing.least_sessions, "count": sessions}
        raise Refusal("time_limit", timing.article, message)
    return hours(venue, last).close


def _require_trading_day(venue: Venue, day: date, article: str) -> None:
    if day > venue.state.today + FURTHEST:
        raise Refusal("invalid_time", article, _("%s is more than a year away.") % day)
    if not is_trading_day(venue, day):
        message = _("%s is not a trading day.") % day
        raise Refusal("invalid_time", venue.rules.calendar.article, message)


def rules_on(venue: Venue, day: date) -> Rulebook:
    begun = [each for each in venue.state.future_rulebooks if each <= day]
    return parse(venue.state.future_rulebooks[max(begun)]) if begun else venue.rules
