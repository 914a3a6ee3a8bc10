"""What staff do to the running market."""

from datetime import date

import pytest

from tests.engine.harness import (
    FIFTH_EXCHANGE,
    FRIDAY,
    PRESETS,
    TUESDAY,
    WEDNESDAY,
    Exchange,
    carried,
    share,
    units,
)
from trading.engine import commands
from trading.engine.commands import CallTechnicalBreak, EndDay, ExtendDay, PostponeOpening
from trading.engine.events import AuctionHeld, DayClosed, StatusChanged, TimetableChanged


@pytest.mark.parametrize("symbol", ["ACME", None])
@pytest.mark.parametrize(
    ("preset", "price"), [("armenia", "20.4"), ("banja-luka", "20.3"), ("beirut", "20.2")]
)
def test_a_halt_collects_orders_and_reopens_by_the_opening_auction(preset, price, symbol):
    x = Exchange(preset)
    if preset == "beirut":
        assert x.set_status("halted", symbol) == ("invalid_time", "Art. 194(12)")
    x.set_status("halted", symbol, until=x.moment("12:15"))
    x.buy("b", 10, "20.4")
    x.sell("s", 10, "20.2")
    assert (x.trades, x.quote().status) == ([], "halted")
    x.set_status("trading", symbol)
    assert x.trades == [f"b s 10 {price}"]
    assert x.seen(AuctionHeld)[-1].kind == "reopening"
    assert x.set_status("trading", symbol)[0] == "not_allowed"


def test_an_exchange_without_auctions_takes_only_cancellations_in_a_halt():
    x = Exchange("georgia")
    x.buy("b", 100, "20")
    x.set_status("halted")
    assert x.sell("s", 100, "20") == x.amend("b", 200) == ("security_halted", "Art. 11.1")
    assert x.cancel("b") is None


def test_a_halt_ends_at_its_time_and_a_far_reopening_is_prolonged():
    x = Exchange("banja-luka")
    assert x.set_status("halted", until=x.now) == ("invalid_time", "Art. 80, 111")
    x.set_status("halted", until=x.moment("12:00"))
    x.trade(5, "22")
    assert x.at("11:59:59").quote().indicative_price == units(22)
    assert x.at("12:00").phase == "prolonged_opening"
    assert x.seen(StatusChanged)[-1] == StatusChanged(x.now, "ACME", "trading", None, True)
    assert x.at("12:15").quote().last == units(22)


def test_a_halt_holds_back_the_opening_and_a_running_interruption():
    x = Exchange("banja-luka", at="09:00")
    x.trade(5, "20")
    x.set_status("halted")
    assert x.at("10:00").trades == []
    x.set_status("trading")
    x.trade(5, "22")
    x.set_status("halted")
    assert x.close().volume == 5


def test_resuming_the_market_leaves_a_halted_security_halted():
    x = Exchange("banja-luka", share(), share("ELSE"))
    x.set_status("halted")
    x.set_status("suspended", None)
    assert (x.quote().status, x.quote("ELSE").status) == ("suspended", "suspended")
    x.set_status("trading", None)
    assert (x.quote().status, x.quote("ELSE").status) == ("halted", "trading")


@pytest.mark.parametrize(
    ("preset", "article"),
    [("armenia", "Point 140, 143"), ("banja-luka", "Art. 80, 125"), ("georgia", "Art. 11.1")],
)
def test_a_suspension_freezes_the_book(preset, article):
    x = Exchange(preset)
    x.buy("b", 100, "20")
    x.set_status("suspended")
    refusals = {x.sell("s", 100, "20"), x.cancel("b"), x.amend("b", 200)}
    assert refusals == {("security_suspended", article)}
    x.set_status("trading")
    x.sell("s", 100, "20")
    assert x.trades == ["b s 100 20"]


def test_a_suspension_lasts_six_months_in_all_unless_for_bankruptcy():
    x = Exchange("banja-luka", share(), share("BUST"))
    latest, too_long = x.moment("11:30", date(2026, 9, 2)), ("time_limit", "Art. 80, 125")
    assert x.set_status("suspended", until=latest + 1) == too_long
    assert x.set_status("suspended", until=latest) is None
    x.set_status("suspended", "BUST", bankruptcy=True)
    assert x.at("10:00", FRIDAY).set_status("suspended", until=latest + 1) == too_long
    assert x.at("11:29:59", date(2026, 9, 2)).quote().status == "suspended"
    assert (x.at("11:30").quote().status, x.quote("BUST").status) == ("trading", "suspended")


def test_the_opening_is_postponed_by_two_hours_in_all():
    x = Exchange("armenia", at="10:00")
    assert x.send(PostponeOpening, minutes=121) == ("time_limit", "Point 139")
    assert x.send(PostponeOpening, minutes=100) is None
    assert (x.at("12:29:59").phase, x.at("12:30").phase) == ("closed", "pre_open")
    assert x.send(PostponeOpening, minutes=21) == ("time_limit", "Point 139")
    assert x.send(PostponeOpening, minutes=20) is None
    assert (x.at("12:59:59").phase, x.at("13:00").phase) == ("pre_open", "continuous")
    assert x.at("15:00").phase == "post_trading"
    assert x.at("11:00", TUESDAY).phase == "continuous"
    assert x.send(PostponeOpening, minutes=1) == ("not_allowed", "Point 139")


def test_a_postponement_must_leave_time_to_trade():
    x = Exchange("georgia", at="09:00")
    assert x.send(PostponeOpening, minutes=240) == ("time_limit", "Art. 11.1")
    assert x.send(PostponeOpening, minutes=0) == ("invalid_time", "Art. 11.1")
    assert x.send(PostponeOpening, minutes=239) is None


def test_a_technical_break_lasts_two_hours_at_a_stretch_and_keeps_the_orders():
    x = Exchange("armenia")
    x.buy("b", 5, "20")
    assert x.send(CallTechnicalBreak, minutes=121) == ("time_limit", "Point 141")
    x.send(CallTechnicalBreak, minutes=90)
    assert x.at("12:30").send(CallTechnicalBreak, minutes=61) == ("time_limit", "Point 141")
    assert x.send(CallTechnicalBreak, minutes=60) is None
    assert x.at("13:29:59").sell("s", 5, "20") == ("technical_break", "Point 141")
    x.at("13:30").sell("s", 5, "20")
    assert x.trades == ["b s 5 20"]
    assert x.send(CallTechnicalBreak, minutes=120) is None


def test_an_extension_moves_the_close_and_the_closing_window():
    x = Exchange("banja-luka", at="12:45")
    x.trade(10, "20")
    x.send(ExtendDay, minutes=45)
    assert x.last_events == [TimetableChanged(x.now, x.moment("13:45"))]
    x.at("13:44:59").trade(10, "20.4")
    assert carried(x.at("13:45").prices()) == ("20.4", "20.2", "20.4")
    assert x.send(ExtendDay, minutes=1) == ("market_closed", "Art. 103(3), 131(4)")


def test_an_extension_ends_before_midnight_and_within_the_rulebooks_limit():
    x = Exchange("georgia")
    assert x.send(ExtendDay, minutes=600) == ("time_limit", "Setting control.extension")
    assert x.send(ExtendDay, minutes=599) is None
    x = Exchange(FIFTH_EXCHANGE)
    assert x.send(ExtendDay, minutes=61) == ("time_limit", "Rule 64")
    assert x.send(ExtendDay, minutes=60) is None


def test_post_trading_follows_an_extension_but_cannot_be_extended():
    x = Exchange("armenia")
    x.send(ExtendDay, minutes=30)
    assert (x.at("15:29:59").phase, x.at("15:30").phase) == ("continuous", "post_trading")
    assert x.send(ExtendDay, minutes=1) == ("not_allowed", "Setting control.extension")


@pytest.mark.parametrize("preset", PRESETS)
def test_ending_the_day_closes_it_once(preset):
    x = Exchange(preset)
    x.trade(100, "20.1")
    x.buy("b", 100, "20")
    x.send(EndDay)
    assert (x.status("b"), carried(x.prices())) == (("expired", 0), ("20.1",) * 3)
    assert x.buy("late", 100, "20")[0] == x.send(EndDay)[0] == "market_closed"
    assert x.at("11:30", TUESDAY).phase == "continuous"
    assert len(x.seen(DayClosed)) == 1


def test_ending_the_day_before_the_opening_holds_no_auction():
    x = Exchange("banja-luka", at="09:00")
    x.trade(5, "20")
    x.send(EndDay)
    assert x.close().volume == 0


def test_a_members_orders_are_removed_at_once_even_in_a_break():
    x = Exchange("armenia", funds=True)
    for member in "MN":
        x.deposit(member, "AMD", 100)
        x.buy(member, 5, "20")
    x.send(CallTechnicalBreak, minutes=10)
    x.send(commands.WithdrawMemberOrders, member="M", action="cancel")
    assert (x.status("M"), x.status("N")) == (("cancelled", 0), ("active", 0))
    assert (x.last_change("M").cause, x.balance("M", "AMD")) == ("by_exchange", ("100", "0"))


@pytest.mark.parametrize("preset", PRESETS)
def test_orders_that_the_exchange_halted_are_released_by_their_member(preset):
    x = Exchange(preset)
    x.buy("b", 100, "20")
    x.send(commands.WithdrawMemberOrders, member="b", action="halt")
    x.sell("s", 100, "19.9")
    x.release("b")
    assert x.trades == ["b s 100 19.9"]


def test_an_inactive_member_has_its_orders_halted_and_manages_none():
    x = Exchange("banja-luka")
    x.buy("b", 5, "20")
    x.set_member("b", active=False)
    assert x.release("b") == x.buy("new", 5, "20", member="b") == ("member_inactive", "Art. 74")
    x.set_member("b")
    assert x.status("b") == ("halted", 0)
    assert x.release("b") is None


def test_a_limit_change_needs_48_hours_and_then_wakes_orders_until_it_ends():
    x, article = Exchange("banja-luka"), "Art. 108(5), 108(6)"
    starts = x.moment("11:30", WEDNESDAY)
    x.sell("s", 5, "26", validity="gtc")
    assert x.set_limit(30, starts=starts - 1) == ("notice_too_short", article)
    assert x.set_limit(30, starts=starts, ends=starts) == ("invalid_time", article)
    assert x.set_limit(0) == x.set_limit("NaN") == ("invalid_price", article)
    assert x.set_limit(30, starts=starts, ends=x.moment("12:00", WEDNESDAY)) is None
    assert x.at("11:29:59", WEDNESDAY).status("s") == ("inactive", 0)
    assert x.at("11:30").status("s") == ("active", 0)
    assert x.at("12:00").status("s") == ("inactive", 0)


def test_georgia_changes_a_group_only_outside_trading():
    x = Exchange("georgia")
    x.buy("b", 100, "23")
    assert x.set_limit(group="narrow") == ("not_allowed", "Annex 3(1)")
    assert x.set_limit(group="narrow", starts=x.moment("13:59")) == ("not_allowed", "Annex 3(1)")
    x.send(CallTechnicalBreak, minutes=5)
    assert x.set_limit(group="other") == ("not_allowed", "Art. 16.5, Annex 3")
    assert x.set_limit(group="narrow") is None
    assert (x.status("b"), x.last_change("b").cause) == (("cancelled", 0), "price_limit")


def test_armenia_changes_its_limit_only_by_a_new_rulebook():
    assert Exchange("armenia").set_limit(30) == ("not_allowed", "Corporate Art. 3(2)")


def test_a_limit_changed_after_the_close_is_measured_from_the_new_reference():
    x = Exchange("beirut")
    x.trade(1, "22")
    x.buy("near", 5, "21.9", valid_until=FRIDAY)
    x.buy("far", 5, "20", valid_until=FRIDAY)
    x.at("15:00").set_limit(5)
    x.at("09:00", TUESDAY)
    assert (x.status("near"), x.status("far")) == (("active", 0), ("cancelled", 0))
