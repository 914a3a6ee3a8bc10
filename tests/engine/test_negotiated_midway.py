"""What changes between the two halves of a negotiated trade, and what each side may learn."""

from datetime import date

from msgspec.structs import replace

from tests.engine import test_addressed_offers as offers
from tests.engine.harness import MONDAY, TUESDAY, WEDNESDAY, bond, plain, share
from tests.engine.test_trade_reports import Reporting, georgia
from trading.engine import commands
from trading.engine.reports import records

TOO_LATE = ("deposit_too_late", "Art. 17-1.3")


def test_new_terms_that_change_a_bonds_interest_remove_the_offer_and_overdraw_nobody():
    exchange = offers.market(bond())
    offers.send(exchange, "buy", 9, "100")
    exchange.deposit("A", "AMD", plain(-exchange.market.venue.balances["A", "", "AMD"].free))
    changed = bond(terms=replace(bond().bond, coupon_rate=bond().bond.coupon_rate * 2))
    exchange.send(commands.DefineSecurity, terms=changed)
    assert offers.accept(exchange)[0] == "unknown_offer"
    assert (offers.status(exchange), exchange.balance("A", "AMD")[1]) == ("removed", "0")


def test_a_refusal_tells_one_side_nothing_of_the_others_account():
    exchange = Reporting("georgia", bond(), funds=True, at="09:00")
    exchange.deposit("B", "GEL", 6000)
    exchange.deposit("S", "ACME", 5)
    assert exchange.declare("buy", 5, "100", secured="both") is None
    exchange.deposit("B", "GEL", plain(-exchange.market.venue.balances["B", "", "GEL"].free))
    exchange.at("09:00", TUESDAY)  # a day's interest more
    refusal = exchange.declare("sell", 5, "100", secured="both", made_on=MONDAY)
    assert refusal == ("other_side_unable", "Art. 17-1")
    assert "GEL" not in exchange.last_events[-1].message

    exchange = Reporting("beirut")
    exchange.declare("sell")
    exchange.set_member("S", rights="clients_only")
    assert exchange.declare("buy")[0] == "other_side_unable"


def test_the_time_to_confirm_follows_the_calendar():
    exchange = Reporting("beirut")
    exchange.declare("sell")
    exchange.send(commands.SetCalendar, holidays=(TUESDAY,), working_days=())
    assert exchange.at("08:00", WEDNESDAY).declare("buy", made_on=MONDAY) is None
    assert exchange.report().status == "registered"

    exchange = Reporting("beirut", holidays=(TUESDAY,))
    exchange.declare("sell")
    exchange.send(commands.SetCalendar, holidays=(), working_days=())
    assert exchange.at("15:00", TUESDAY).report().status == "lapsed"


def test_nothing_is_reported_before_a_securitys_first_day():
    exchange = Reporting("banja-luka", share(first_day=WEDNESDAY))
    assert exchange.declare("sell buy", by_exchange=True)[0] == "not_allowed"
    assert exchange.at("09:00", WEDNESDAY).declare("sell buy", by_exchange=True) is None


def test_a_deal_of_a_day_of_special_pricing_is_not_taken_the_next_morning():
    exchange = Reporting("beirut")
    assert exchange.set_status("suspended", until=exchange.moment("12:00")) is None
    day, after = date(2026, 3, 11), date(2026, 3, 12)
    assert exchange.send(commands.OrderSpecialPricing, symbol="ACME", day=day) is None
    exchange.at("09:30", day).trade(10, "20")
    exchange.at("08:00", after).restart()
    assert exchange.agree(made_on=day) == ("not_allowed", "Art. 150")
    assert exchange.agree() is None


def test_only_what_was_deposited_half_an_hour_before_the_period_secures_a_trade():
    exchange = georgia(at="09:30")
    exchange.deposit("S", "ACME", 10)
    exchange.at("09:30:01").deposit("S", "ACME", 1000)
    exchange.deposit("B", "GEL", 1000)
    exchange.restart()
    assert exchange.declare("sell", 161, secured="securities") == TOO_LATE
    assert exchange.declare("buy", 151, secured="both") == TOO_LATE
    assert exchange.at("11:00").agree(100, secured="both") is None
    assert exchange.declare("sell", 61, secured="both") == TOO_LATE
    assert exchange.agree(1000) is None  # not secured

    assert exchange.at("14:00").agree(61, secured="both") is None
    assert exchange.at("10:00", TUESDAY).report(3).status == "registered"


def test_a_days_reports_stay_within_what_can_be_stored():
    exchange = Reporting("banja-luka")
    for _each in range(100):
        assert exchange.declare("sell buy", 10**10, "100", by_exchange=True) is None
    assert exchange.declare("sell buy", 10**10, "100", by_exchange=True)[0] == "invalid_quantity"
    assert len(exchange.seen(records.ReportChanged)) == 200
