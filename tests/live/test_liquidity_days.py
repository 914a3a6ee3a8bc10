"""Providers are measured from the journal, and their discounts reach the invoice."""

import re
from datetime import date, timedelta
from decimal import Decimal

import pytest

from exchange_site import office_work
from office.admin.base import admin_url
from office.models import Invoice
from office.services import invoices
from settlement.models import BillingMonth, LiquidityDay, LiquidityDiscount
from settlement.services import billing, liquidity_days
from settlement.services.close import close_day
from tests.live.providers import act, agree
from tests.live.tariffs import charge_since_june
from tests.live.test_fees import AUGUST, JULY, cancel, lines
from tests.live.world import pdf_text, without_typesetting
from trading.models import Snapshot, TradingDay

TUESDAY, LAST_OF_JUNE = date(2026, 6, 9), date(2026, 6, 30)
MINUTE = 60 * 10**6


@pytest.fixture
def world(found):
    """The market opens at 09:30 sharp and closes at 13:00: 210 minutes."""
    return found(edit=lambda text: re.sub(r", random_seconds = \d+", "", text))


def quote(world, bid="9.90", offer="10.10", quantity=100, **fields):
    sides = (("buy", bid), ("sell", offer))
    return [world.order("A", side, quantity, price, **fields) for side, price in sides]


def pull(world, order):
    assert world.api("A", "delete", f"orders/{order['id']}/").status_code == 200


def close(world):
    world.at("13:00")
    with without_typesetting():
        world.close_books()
    liquidity_days.settle_due()
    return LiquidityDay.objects.filter(day=world.day).first()


def minutes(result):
    parts = ("quoted", "too_small", "too_wide", "excused")
    return [Decimal(getattr(result, f"{part}_microseconds")) / MINUTE for part in parts]


def test_a_worked_day(world):
    agreement = agree(world)
    world.at("09:00", TUESDAY)
    _bid, offer = quote(world)  # exactly 2% apart, and the bid is worth exactly 990
    world.at("10:00")
    world.order("B", "sell", 1, "9.90")
    world.at("10:10")
    world.order("A", "buy", 1, "9.90", account="C1")  # a client's order is no quote
    world.order("B", "buy", 100, "9.90")
    world.at("10:20")
    world.order("A", "buy", 2, "9.89")  # the value is reached only at this price
    world.at("10:35")
    world.order("A", "buy", 1, "9.90")
    world.at("11:00")
    assert world.act("status", symbol="ACME", status="halted", until="2026-06-09T11:40") == ""
    world.at("12:30")
    pull(world, offer)
    result = close(world)
    assert minutes(result) == [30 + 25 + 50, 20 + 30, 15, 40]
    assert (result.outcome, result.presence_percent) == ("met", Decimal("61.76"))
    assert LiquidityDay.objects.count() == 1  # Monday was before the agreement

    liquidity_days.settle(TradingDay.objects.get(date=TUESDAY))
    Snapshot.objects.all().delete()
    [again] = liquidity_days.measure(result.day, [agreement])
    assert (minutes(again), LiquidityDay.objects.count()) == (minutes(result), 1)

    [row] = world.results("A", "liquidity-days/?symbol=ACME&day__gte=2026-06-09")
    assert (row["presence_percent"], row["duty_microseconds"]) == ("61.76", 170 * MINUTE)
    assert world.results("B", "liquidity-days/") == []
    for user, url in (("a", agreement.get_absolute_url()), ("operator", admin_url(agreement))):
        assert b"1:45:00" in world.browser(user).get(url).content


@pytest.mark.parametrize(("until", "outcome"), [("11:15:00", "met"), ("11:14:59.999999", "missed")])
def test_the_share_of_time_is_exact(world, until, outcome):
    agree(world)
    world.at("09:00", TUESDAY)
    bid, _offer = quote(world)
    world.at(until)
    pull(world, bid)
    assert close(world).outcome == outcome
    was_told = any("49.99% of the time" in each["text"] for each in world.notices("A"))
    assert was_told == (outcome == "missed")


def test_standing_orders_count_on_days_without_a_command(world):
    agree(world)
    world.at("10:00")
    quote(world, validity="gtc")
    world.at("13:00", date(2026, 6, 11))
    close(world)
    assert [minutes(each) for each in LiquidityDay.objects.all()] == [[210, 0, 0, 0]] * 3


def test_relief_eases_or_lifts_the_duty(world):
    agree(world)
    world.at("09:00", TUESDAY)
    quote(world, "9.80", "10.20", 200)
    world.at("10:30")
    eased = {"starts_at": "2026-06-09T10:00", "ends_at": "2026-06-09T11:00", "spread_percent": 4}
    assert act(world, "relieve", **eased) == ""
    assert act(world, "relieve", starts_at="2026-06-09T11:30", ends_at="2026-06-12T00:00") == ""
    world.at("12:15")
    assert act(world, "end-relief") == ""
    assert minutes(close(world)) == [60, 0, 30 + 30 + 45, 45]


def test_an_auction_security_is_measured_while_orders_are_collected(world):
    world.add_security("CALL", starting_price=Decimal(10), method="auction")
    agree(world, "CALL")
    world.at("11:00", TUESDAY)
    quote(world, symbol="CALL")
    assert minutes(close(world)) == [60, 150, 0, 0]


def earning_day(world, day, **terms):
    """A pays 5.03 and 1.00 on its own account in ACME, and 2.50 for a client and in OTHER."""
    charge_since_june(membership="0")
    world.add_security("OTHER", starting_price=Decimal(10))
    world.at("14:00", day - timedelta(days=1))
    agree(world, **terms)
    world.at("09:00", day)
    quote(world)
    world.at("10:00")
    world.trade(201)
    world.trade(10, buyer="B", seller="A")
    world.trade(account="C1")
    world.trade(symbol="OTHER")


def invoice_lines(world, day):
    world.at("00:05", day)
    close_day(day - timedelta(days=1))  # the quiet days before need no documents here
    office_work.run()
    return lines(Invoice.objects.get(audience="member:A", issued_on=day))


def test_the_discount_is_on_the_invoice_which_waits_for_the_measuring(world):
    earning_day(world, LAST_OF_JUNE)
    world.at("00:05", JULY)
    close_day(LAST_OF_JUNE)
    billing.invoice_due_months()
    assert not Invoice.objects.exists()
    assert invoice_lines(world, JULY) == [
        ("Commissions of 2026-06-30", "11.03"),
        ("Liquidity provider's discount of 33% in ACME on 2026-06-30", "-1.99"),  # 1.66 and 0.33
    ]
    invoice = Invoice.objects.get(audience="member:A")
    assert "-1.99 Total 9.04" in pdf_text(invoices.as_pdf(invoice))
    assert billing.not_invoiced("member:A") == {}
    assert world.results("A", "liquidity-days/")[0]["discount"] == "1.99"


def test_a_missed_day_earns_nothing(world):
    earning_day(world, TUESDAY, spread_percent="1.9999")
    assert (close(world).outcome, LiquidityDiscount.objects.count()) == ("missed", 0)


def test_corrections_take_the_discount_back_once_and_a_move_earns_none(world):
    earning_day(world, TUESDAY)
    assert close(world).discount == Decimal("1.99")
    assert billing.not_invoiced("member:A") == {"BAM": Decimal("9.04")}
    cancel(world, 1)
    assert close(world).discount == Decimal("0.33")
    assert world.act("move-trade", trade=3, side="buy", account="") == ""
    assert close(world).discount == Decimal("0.33")
    assert world.act("move-trade", trade=2, side="sell", account="C1") == ""
    assert (close(world).discount, LiquidityDiscount.objects.count()) == (0, 4)
    assert billing.not_invoiced("member:A") == {"BAM": Decimal("6.00")}


@pytest.mark.parametrize(("is_waived", "credit"), [(False, {"BAM": Decimal("-3.37")}), (True, {})])
def test_a_trade_cancelled_after_its_invoice_is_credited_at_what_it_cost(world, is_waived, credit):
    earning_day(world, date(2026, 7, 31))  # a Friday
    invoice_lines(world, AUGUST)
    if is_waived:
        invoices.cancel(Invoice.objects.get(audience="member:A"), reason="Goodwill.", actor=None)
    assert world.act("cancel-trade", trade=1, ground="fault") == ""
    close_day(date(2026, 7, 31))
    office_work.run()
    assert billing.not_invoiced("member:A") == credit
    if not is_waived:
        bill = billing._bills(BillingMonth.objects.last())["member:A", "BAM"]
        assert [(text[:19], str(amount)) for text, amount in bill.lines] == [
            *(("Credit for cancelle", "-5.03"), ("Discount taken back", "1.66"))
        ]
