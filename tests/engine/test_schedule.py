"""The timetable, the calendar, and changes that take effect on a later day."""

from datetime import date, timedelta

import pytest

from tests.engine.harness import (
    FRIDAY,
    MONDAY,
    PRESETS,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    Exchange,
    edited,
    share,
    units,
)
from trading.engine import commands, moments
from trading.engine.events import DayClosed, DayStarted, PhaseChanged, RulebookInForce

SATURDAY = FRIDAY + timedelta(days=1)


@pytest.mark.parametrize(
    ("preset", "first", "end", "article"),
    [
        ("armenia", "10:50", "15:05", "Point 63, 64"),
        ("banja-luka", "08:30", "13:00", "Art. 103"),
        ("beirut", "09:00", "12:30", "Art. 194(3), 194(13)"),
        ("georgia", "10:00", "14:00", "Art. 4.1"),
    ],
)
def test_the_day_includes_its_first_instant_and_not_its_last(preset, first, end, article):
    x = Exchange(preset, at="00:00")
    x.now = x.moment(first) - 1
    assert x.buy("b", 100, "20") == ("market_closed", article)
    x.at(first).trade(100, "20")
    x.now = x.moment(end) - 1
    assert x.buy("b", 100, "20") is None
    assert x.at(end).buy("late", 100, "20") == ("market_closed", article)


def test_holidays_weekends_and_working_saturdays():
    x = Exchange("banja-luka", day=THURSDAY, holidays=(FRIDAY,), working_days=(SATURDAY,))
    x.trade(1, "20")
    assert x.last_trade.settlement_date == date(2026, 3, 9)
    assert x.at("10:00", FRIDAY).buy("b", 1, "20") == ("market_closed", "Art. 73")
    assert x.at("10:00", SATURDAY).buy("b", 1, "20") is None
    assert x.at("10:00", date(2026, 3, 8)).buy("c", 1, "20") == ("market_closed", "Art. 73")


@pytest.mark.parametrize(
    ("preset", "sunday", "utc_closes"),
    [
        ("banja-luka", date(2026, 3, 29), ["12:00", "11:00", "11:00"]),
        ("banja-luka", date(2026, 10, 25), ["11:00", "12:00", "12:00"]),
        ("beirut", date(2026, 3, 29), ["10:30", "09:30", "09:30"]),  # that day has no midnight
        ("beirut", date(2026, 10, 25), ["09:30", "10:30", "10:30"]),
    ],
)
def test_local_hours_hold_across_daylight_saving(preset, sunday, utc_closes):
    x = Exchange(preset, day=sunday - timedelta(days=2), working_days=(sunday,))
    x.at("20:00", sunday + timedelta(days=1))
    closes = x.seen(DayClosed)
    assert [f"{moments.to_datetime(event.at):%H:%M}" for event in closes] == utc_closes
    assert [(event.day - sunday).days for event in closes] == [-2, 0, 1]


@pytest.mark.parametrize("preset", PRESETS)
def test_days_of_downtime_give_the_events_of_a_clock_that_never_stopped(preset):
    down, running = (Exchange(preset, at="00:00") for _ in range(2))
    for x in (down, running):
        x.at("10:55").trade(100, "21")
    down.at("12:00", MONDAY + timedelta(days=9))
    while running.now < down.now:
        running.now += 5 * moments.MINUTE
        running.send(commands.AdvanceClock)
    assert down.events == running.events
    assert (len(down.seen(DayStarted)), len(down.seen(DayClosed))) == (8, 7)
    assert len(down.trades) == 1


def test_a_doubled_or_late_nudge_does_nothing():
    x = Exchange("armenia", at="11:00")
    opened = x.now
    assert x.market.apply(commands.AdvanceClock(at=opened)) == []
    x.now = opened - moments.HOUR
    assert x.buy("b", 1, "20") is None
    assert x.last_change("b").at == opened
    assert [event.phase for event in x.seen(PhaseChanged)] == ["pre_open", "continuous"]


def test_a_new_rulebook_starts_on_its_day_and_reorders_the_book():
    x = Exchange("banja-luka")
    text = edited("banja-luka", ('"time"', '"size"'), ("percent = 20", "percent = 5"))
    assert x.send(commands.AdoptRulebook, rulebook=text, effective=WEDNESDAY) is None
    x.buy("small", 5, "20", validity="gtc")
    x.buy("large", 9, "20", validity="gtc")
    x.buy("low", 9, "18", validity="gtc")
    x.at("10:00", TUESDAY).sell("s1", 1, "20")
    x.at("10:00", WEDNESDAY).sell("s2", 1, "20")
    assert x.trades == ["small s1 1 20", "large s2 1 20"]
    assert x.status("low") == ("inactive", 0)
    assert x.seen(RulebookInForce) == [RulebookInForce(x.moment("00:00"), text)]


@pytest.mark.parametrize(
    ("text", "effective", "reason"),
    [
        (edited("banja-luka"), MONDAY, "notice_too_short"),
        (edited("banja-luka", ('"BAM"', '"EUR"')), FRIDAY, "invalid_rulebook"),
        ("format = ", FRIDAY, "invalid_rulebook"),
    ],
    ids=["today", "currency", "syntax"],
)
def test_rulebooks_that_cannot_be_adopted(text, effective, reason):
    refusal = Exchange("banja-luka").send(
        commands.AdoptRulebook, rulebook=text, effective=effective
    )
    assert refusal == (reason, "Art. 73(3), 143(2)")


def test_a_new_ban_on_self_trades_reaches_standing_orders():
    x = Exchange("banja-luka", share(method="auction", weekdays=("monday", "wednesday")))
    text = edited("banja-luka", ("[tick]", '[self_trade_ban]\narticle = "New"\n\n[tick]'))
    x.send(commands.AdoptRulebook, rulebook=text, effective=TUESDAY)
    x.buy("earlier", 5, "20", member="M", validity="gtc")
    x.sell("later", 5, "20", member="M", validity="gtc")
    x.set_status("halted", until=x.moment("14:00"))
    assert x.at("13:00", WEDNESDAY).trades == []
    assert (x.status("earlier"), x.last_change("later").cause) == (("active", 0), "self_trade")


def test_new_terms_wait_for_the_next_day_once_a_security_has_orders():
    x = Exchange("banja-luka")
    x.send(commands.DefineSecurity, terms=share(lot=5))
    assert x.buy("b", 4, "20") == ("lot_size", "Art. 79(3)")
    x.buy("b", 5, "20.01", validity="gtc")
    x.send(commands.DefineSecurity, terms=share(close="10", tick=units("0.05")))
    assert x.quote().tick == units("0.01")
    quote = x.at("10:00", TUESDAY).quote()
    assert (quote.tick, quote.reference_price) == (units("0.05"), units(10))
    assert (x.status("b"), x.last_change("b").cause) == (("cancelled", 0), "no_longer_valid")


def test_a_security_waits_for_its_first_day():
    x = Exchange("banja-luka", share(first_day=TUESDAY))
    assert x.buy("b", 1, "20") == ("market_closed", "Art. 103")
    assert x.at("14:00").seen(DayClosed)[0].prices == ()
    assert x.at("09:00", TUESDAY).buy("b", 1, "20") is None
