"""Georgia's specialized auction, Banja Luka's packets and Beirut's buy-in: all over in a day."""

import pytest

from rulebook import sales
from rulebook.loading import load
from rulebook.refusal import Refusal
from tests.engine.harness import THURSDAY, TUESDAY, WEDNESDAY, edited, units
from tests.engine.selling import Selling, march
from trading.engine import commands
from trading.engine.records import CorporateAction


@pytest.fixture
def georgia():
    """At the first instant of an auction of 1,000 from 10.00."""
    market = Selling("georgia", funds=True)
    market.deposit("own", "ACME", 1000)
    for member in "abcd":
        market.deposit(member, "GEL", 11_000)
    assert market.announce("specialized", day=WEDNESDAY) is None
    return market.at("09:15", WEDNESDAY)


@pytest.fixture
def packet():
    market = Selling("banja-luka")
    assert market.announce("packet", day=march(9)) is None
    return market.at("09:30", march(9))


def test_a_specialized_auction_needs_its_notice_its_hour_and_its_securities():
    market, timing = Selling("georgia", funds=True), "Auction annex 1.2, 3.1"
    assert market.announce("specialized", day=TUESDAY) == ("notice_too_short", timing)
    assert market.announce("specialized", day=WEDNESDAY, starts="09:31") == ("invalid_time", timing)
    assert market.announce("specialized", day=march(7))[0] == "invalid_time"
    assert market.announce("specialized", day=WEDNESDAY)[0] == "insufficient_funds"
    assert market.announce("packet", day=WEDNESDAY) == ("not_allowed", "Setting sales")
    market.deposit("own", "ACME", 1000)
    assert market.announce("specialized", day=WEDNESDAY, starts="09:30") is None
    assert market.balance("own", "ACME") == ("1000", "1000")
    assert market.bid("a", 10, "10") == ("not_allowed", timing)


def test_winners_pay_their_bids_by_price_then_size_then_time(georgia):
    for bid in ("a 300 10.2", "b 400 10.2", "c 300 10.2", "d 200 11"):
        ref, quantity, price = bid.split()
        assert georgia.bid(ref, int(quantity), price) is None
    assert georgia.offer() == ("not_allowed", "Auction annex 4.5")
    georgia.at("09:40")
    assert georgia.bid("late", 1, "12") == georgia.withdraw("a") == georgia.change("a", 1)
    assert georgia.withdraw("a") == ("not_allowed", "Auction annex 4.5")
    assert georgia.offer("a")[0] == "not_authorised"
    assert (georgia.offer(), georgia.at("09:44:59").trades) == (None, [])
    assert georgia.at("09:45").trades == [
        "d sale-1 200 11",
        "b sale-1 400 10.2",
        "a sale-1 300 10.2",
        "c sale-1 100 10.2",
    ]
    assert (georgia.sale().offered_by, georgia.bid_of("c").status) == ("member", "partly_filled")
    assert (georgia.balance("c", "GEL"), georgia.balance("own", "GEL")[0]) == (
        ("9980", "0"),
        "10360",
    )
    assert georgia.close().volume == 0


def test_bids_keep_to_the_offer_and_the_deposit(georgia):
    rule = "Auction annex 4.1, 4.3"
    assert georgia.bid("a", 1001, "10") == ("invalid_quantity", rule)
    assert georgia.bid("a", 10, "9.99") == ("invalid_price", rule)
    assert georgia.bid("a", 10, "123.45")[0] == georgia.bid("a", 10)[0] == "invalid_price"
    assert georgia.bid("own", 10, "10") == ("self_trade", rule)
    assert georgia.bid("a", 1000, "11") is None
    assert georgia.bid("a2", 1, "10", member="a")[0] == "insufficient_funds"
    assert georgia.change("a", price="11.01")[0] == "insufficient_funds"
    assert (georgia.change("a", 500), georgia.balance("a", "GEL")) == (None, ("11000", "5500"))
    assert (georgia.withdraw("a"), georgia.balance("a", "GEL")) == (None, ("11000", "0"))
    georgia.set_member("b", largest_quantity=5)
    assert georgia.bid("b", 6, "10")[0] == "member_limit"


@pytest.mark.parametrize(("price", "fee"), [("10.20", "200"), ("11.00", "330"), ("10", "0")])
def test_the_supervisor_steps_in_and_the_seller_owes_the_fee(georgia, price, fee):
    georgia.bid("a", 1000, price)
    georgia.set_member("own", active=False)
    georgia.at("09:45")
    assert (georgia.sale().offered_by, georgia.sale().traded, georgia.fee) == (
        "supervisor",
        1000,
        fee,
    )


def test_a_halt_holds_the_result_back_until_the_close_calls_it_off(georgia):
    georgia.bid("a", 10, "10")
    georgia.set_status("halted")
    assert georgia.bid("b", 10, "10")[0] == "security_halted"
    assert georgia.at("13:59").outcome == ("concluding", "")
    assert georgia.at("14:00").outcome == ("called_off", "market_closed")
    assert (georgia.balance("a", "GEL")[1], georgia.balance("own", "ACME")[1]) == ("0", "0")


def test_a_suspended_members_bids_go(georgia):
    georgia.bid("a", 10, "10")
    georgia.set_member("a", active=False)
    assert (georgia.bid_of("a").status, georgia.balance("a", "GEL")[1]) == ("cancelled", "0")
    assert georgia.at("09:45").outcome == ("lapsed", "no_bids")


@pytest.mark.parametrize(
    ("quantity", "value", "is_large"),
    [(50, "1", True), (49, "200000", False), (49, "200000.01", True), (49, None, False)],
)
def test_a_packet_is_five_percent_or_worth_over_200000(quantity, value, is_large):
    rule = load("banja-luka").sales["packet"].threshold
    figures = {"quantity": quantity, "issued": 1000, "value": units(value)}
    if is_large:
        assert sales.require_large(rule, **figures) is None
    else:
        with pytest.raises(Refusal, match=r"at least 5% .* more than 200,000\. \(Art\. 120\(1\)"):
            sales.require_large(rule, **figures)


def test_the_five_phases_of_a_packet_with_extensions(packet):
    assert packet.announce("packet", sale=2, day=march(13)) == ("notice_too_short", "Art. 120(4)")
    assert (packet.bid("a", price="10"), packet.offer()) == (("not_allowed", "Art. 122(1)"), None)
    assert packet.at("09:45").bid("a", price="10") == ("not_allowed", "Art. 122(3)")
    assert packet.at("10:00").bid("a", 999, "10")[0] == "invalid_quantity"
    assert [packet.bid(ref, price="10.5") for ref in "abc"] == [None] * 3
    assert (packet.withdraw("c"), packet.change("b", price="10.4")) == (None, None)

    refused = ("not_allowed", "Art. 122(6), 122(7)")
    packet.at("11:00")
    assert packet.bid("d", price="20") == packet.withdraw("a") == refused
    assert packet.change("a", price="10.5") == packet.change("a", price="10.49") == refused
    for clock, ref, price, ends in [
        ("11:12:59", "b", "10.6", "11:15:00"),
        ("11:13", "a", "10.7", "11:17:00"),
        ("11:14:59", "b", "10.8", "11:17:00"),
        ("11:16:59", "a", "10.8", "11:19:00"),
    ]:
        assert packet.at(clock).change(ref, price=price) is None
        assert packet.clock(packet.sale().phase_ends_at) == ends
    assert packet.at("11:18:59").trades == []
    assert packet.at("11:19").trades == ["b sale-1 1000 10.8"]
    assert (packet.sale().extensions, packet.bid_of("a").status) == (2, "unfilled")


def test_a_packet_lapses_without_its_sell_order(packet):
    assert packet.offer(None) == ("not_allowed", "Art. 120")
    assert packet.at("09:45").outcome == ("lapsed", "no_offer")


def test_phases_are_prolonged_and_extended_only_up_to_the_close(packet):
    packet.offer()
    packet.at("10:00").bid("a", price="10")
    assert packet.move_end("10:59")[0] == "not_allowed"
    assert packet.move_end("12:46") == ("time_limit", "Art. 120(4)")
    assert packet.move_end("12:44") is None
    packet.at("12:58").change("a", price="11")
    packet.at("12:59:30").change("a", price="12")
    assert packet.at("13:00").trades == ["a sale-1 1000 12"]


@pytest.mark.parametrize("cause", ["market_closed", "corporate_action"])
def test_a_holiday_or_a_split_calls_an_auction_off(cause):
    market = Selling("banja-luka")
    market.announce("packet", day=march(9))
    if cause == "market_closed":
        market.send(commands.SetCalendar, holidays=(march(9),))
    else:
        split = CorporateAction(id=1, kind="split", record_date=march(6), new_shares=2)
        market.send(commands.ScheduleCorporateAction, symbol="ACME", action=split)
    assert market.at("09:30", march(9)).outcome == ("called_off", cause)


def test_an_announced_auction_keeps_its_rule(georgia):
    georgia.deposit("own", "ACME", 1000)
    georgia.announce("specialized", sale=2, day=march(6))
    without = edited("georgia", *[("[sales.specialized", "[sales.renamed")] * 2)
    georgia.send(commands.AdoptRulebook, rulebook=without, effective=THURSDAY)
    assert georgia.at("09:15", march(6)).bid("a", 10, "10", sale=2) is None
    assert georgia.at("09:45").trades == ["a sale-2 10 10"]


def test_a_buy_in_takes_the_lowest_prices_for_a_suspended_member_and_settles_in_a_day():
    market = Selling("beirut")
    market.set_member("own", active=False)
    assert market.announce("buy_in", 400, "12", day=TUESDAY, starts="08:31")[0] == "invalid_time"
    assert market.announce("buy_in", 400, "12", day=TUESDAY) is None
    market.at("08:15", TUESDAY)
    assert market.bid("a", 300, "12.01") == ("invalid_price", "Art. 190")
    market.bid("a", 300, "11")
    market.bid("b", 300, "10.5")
    market.set_member("own")
    assert market.bid("own", 1, "10", account="C1") == ("not_allowed", "Art. 190")
    market.set_member("own", active=False)
    assert market.at("08:45").trades == ["sale-1 b 300 10.5", "sale-1 a 100 11"]
    assert (market.last_trade.settles, market.last_trade.settlement_date) == ("apart", WEDNESDAY)
