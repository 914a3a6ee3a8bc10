"""Three weeks of trading by the real engine, ending with a market that is open now."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from exchange_site.demo import (
    abuse,
    approvals,
    buy_in,
    cast,
    certificates,
    discipline,
    episodes,
    fees,
    issuers,
    lending,
    liquidity,
    membership,
    moving_in,
    negotiated,
    official_record,
    rulebooks,
    sales,
    settling,
    time_travel,
    webhooks,
)
from exchange_site.demo.simulator import Simulator, open_securities
from office import clock, rules
from office.models import RulebookVersion, User
from rulebook.loading import parse
from rulebook.terms import COLLECTING_PHASES
from trading.journal.runner import Runner
from trading.models import TradingDay
from trading.services import founding, rehearsals
from trading.services import rulebooks as versions

SLOT = timedelta(minutes=50)
ORDERS_FOR_AN_AUCTION = 5
ORDERS_IN_OPEN_MARKET = 2
QUIET_SHARE = 0.4  # of the rounds, in a security whose book has both sides
ROUNDS_TODAY = 6


def make(preset: str, each_day: Callable[[], None] = lambda: None) -> list[cast.Login]:
    """Returns the logins."""
    text = rulebooks.fictional(preset)
    zone = parse(text).zone
    time_travel.skip_midnight(zone)
    now = clock.now()
    today = now.astimezone(zone).date()
    first_day, runner = cast.first_day(today), Runner()

    @contextmanager
    def at(moment: datetime) -> Iterator[None]:
        with clock.fixed_at(moment), rules.read_once():
            runner.drain()
            yield
            runner.drain()

    with clock.fixed_at(datetime.combine(first_day, time(7), zone)):
        founding.found_exchange(text)
        logins = cast.add_people()
        cast.add_securities()
        cast.add_deposits()
        _adopt(rulebooks.round_the_clock(text), "The demo trades round the clock, every day", today)
        runner.drain()
        simulator = Simulator(random.Random(preset), list(cast.MEMBERS))
        calendar = rules.calendar()
        fees.on_founding()
        moving_in.on_founding()
        membership.on_founding()
        episodes.on_founding()
        issuers.on_founding()
        official_record.on_founding()
        abuse.on_founding()
        short_sale_day = settling.short_sale_day(today)
        sales.on_founding(now)
        bought_in = buy_in.BuyIn(today, simulator, at)

    def hold_auctions(until: datetime) -> None:
        for moment in sales.moments_before(until):
            with at(moment):
                sales.take_part()

    days = [first_day + timedelta(days=offset) for offset in range((today - first_day).days)]
    for number, day in enumerate(filter(calendar.is_business_day, days)):
        each_day()
        bought_in.in_the_morning(day)
        is_recent = calendar.add(day, 2) >= today
        if is_recent:
            hold_auctions(_slots(day)[0])
        for slot, moment in enumerate(_slots(day)):
            with at(moment):
                _trade_a_round(simulator)
                episodes.during(number, slot, simulator)
                liquidity.during(number, slot, simulator)
                if is_recent:
                    sales.take_part()
            if calendar.add(day, 1) >= today:
                with at(moment):
                    negotiated.on_the_last_day(slot, simulator)
                    lending.on_the_last_day(slot, simulator)
            if (number, slot) == (abuse.DAY, abuse.SLOT):
                with clock.fixed_at(moment), rules.read_once():
                    abuse.trade(simulator)
                with at(moment + abuse.LENGTH):
                    pass
            if slot == 2 and day in (short_sale_day, bought_in.sold_on):
                with at(moment):
                    settling.sell_short(simulator)
        with clock.fixed_at(datetime.combine(day, time(16), zone)), rules.read_once():
            runner.drain()
            issuers.after_close(number)
            official_record.after_close(number)
            discipline.after_close(number, day)
            runner.drain()
            # The jobs worker documents the earlier days once it runs.
            certificates.after_close(day, is_documented=calendar.add(day, 1) >= today)
        settling.in_the_evening(day, today)
        bought_in.in_the_evening(day)

    opening = datetime.combine(today, time(0, 0, 1), zone)
    hold_auctions(now - timedelta(minutes=ROUNDS_TODAY))
    with at(max(now - timedelta(minutes=ROUNDS_TODAY), min(opening, now))):
        webhooks.subscribe()
    for rounds_left in range(ROUNDS_TODAY, 0, -1):
        with at(max(now - timedelta(minutes=rounds_left), min(opening, now))):
            _trade_a_round(simulator)
    with at(now):
        abuse.detect()
        episodes.waiting_today(simulator)
        negotiated.waiting_today(simulator)
        issuers.waiting_today()
        logins += membership.waiting_today()
        official_record.waiting_today()
        lending.waiting_today(simulator)
        settling.waiting_today()
        discipline.waiting_today()
        approvals.waiting_today()
        _propose_a_change()
        sales.announce_today()
        runner.drain()
        sales.take_part()
        webhooks.deliver()
    runner.stop()
    return logins


def _slots(day: date) -> list[datetime]:
    """Soon after each phase begins, at intervals in the session, and shortly before its end."""
    rulebook = rules.in_force(day)
    steps = rulebook.methods[rulebook.default_method].timetable
    starts = [
        datetime.combine(day, step.starts, rulebook.zone) + timedelta(minutes=3) for step in steps
    ]
    session = next(index for index, step in enumerate(steps) if step.phase == "continuous")
    opens, ends = starts[session], starts[session + 1] - timedelta(minutes=15)
    during = [opens + SLOT * index for index in range(1, (ends - opens) // SLOT + 1)]
    return sorted({*starts[:-1], *during, ends})


def _trade_a_round(simulator: Simulator) -> None:
    for quote in open_securities():
        if quote.depth.bids and quote.depth.offers and simulator.chance.random() < QUIET_SHARE:
            continue
        is_first_call = quote.phase in COLLECTING_PHASES and not quote.depth.bids
        for _order in range(ORDERS_FOR_AN_AUCTION if is_first_call else ORDERS_IN_OPEN_MARKET):
            simulator.send_order(quote)


def _draft(text: str, summary: str, effective_on: date) -> RulebookVersion:
    version = RulebookVersion(text=text, summary=summary, effective_on=effective_on)
    versions.save_draft(version, actor=User.objects.get(username="operator2"))
    return version


def _adopt(text: str, summary: str, effective_on: date) -> None:
    version = _draft(text, summary, effective_on)
    versions.approve(version, actor=User.objects.get(username="operator"), seen=version.fingerprint)


def _propose_a_change() -> None:
    text, summary = rulebooks.proposal(rules.version_on().text)
    version = _draft(text, summary, versions.earliest_effective_day() + timedelta(days=7))
    yesterday = TradingDay.objects.exclude(closed_at=None)[0]
    rehearsals.run(rehearsals.request(version, yesterday, actor=version.authors.get()))
