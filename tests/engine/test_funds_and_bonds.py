from datetime import date

import pytest
from msgspec.structs import replace

from tests.engine.harness import BOND, THURSDAY, TUESDAY, WEDNESDAY, Exchange, bond, share, units
from trading.engine import commands

SHORT = ("insufficient_funds", "Point 75-81")


@pytest.fixture(params=[("armenia", "AMD", "Point 75-81"), ("georgia", "GEL", "Art. 1.2, 16.3")])
def funded(request):
    preset, cash, article = request.param
    x = Exchange(preset, funds=True)
    x.deposit("b", cash, 6300)
    x.deposit("s", "ACME", 300)
    return x, cash, ("insufficient_funds", article)


def test_a_purchase_blocks_its_limit_and_a_cheaper_fill_frees_the_rest(funded):
    x, cash, short = funded
    x.sell("s", 100, "20")
    assert x.balance("s", "ACME") == ("300", "100")
    assert x.buy("b", 300, "21.01") == short
    x.buy("b", 300, "21")
    assert (x.balance("b", cash), x.balance("b", "ACME")) == (("4300", "4200"), ("100", "0"))
    assert (x.balance("s", cash), x.balance("s", "ACME")) == (("2000", "0"), ("200", "0"))
    assert x.sell("resale", 100, "22", member="b") is None
    x.cancel("b")
    assert x.balance("b", cash) == ("4300", "0")
    x.close()
    assert x.balance("b", "ACME") == ("100", "0")


def test_an_amendment_may_use_what_its_order_blocks(funded):
    x, cash, short = funded
    x.buy("b", 300, "20")
    assert x.amend("b", price="21") is None
    assert x.amend("b", 400) == short
    assert x.balance("b", cash) == ("6300", "6300")
    x.amend("b", 100)
    assert x.balance("b", cash) == ("6300", "2100")


def test_funds_are_held_per_account(funded):
    x, _cash, short = funded
    assert x.buy("b", 100, "20", account="C1") == x.sell("s", 100, "20", account="C1") == short


def test_only_the_free_balance_can_be_withdrawn(funded):
    x, cash, short = funded
    x.buy("b", 300, "20")
    assert x.deposit("b", cash, "-300.01") == short
    assert x.deposit("b", cash, -300) is None
    assert x.deposit("s", "ACME", "0.5")[0] == "invalid_quantity"
    assert x.deposit("b", cash, 10**15)[0] == "invalid_quantity"
    assert x.balance("b", cash) == ("6000", "6000")


@pytest.mark.parametrize("preset", ["banja-luka", "beirut"])
def test_other_exchanges_hold_no_deposits(preset):
    x = Exchange(preset, funds=None)
    assert x.deposit("b", "ACME", 1) == ("not_allowed", "Setting blocked_funds")
    assert x.sell("s", 10, "20") is None


def test_a_market_purchase_needs_funds_for_the_best_price():
    x = Exchange("armenia", funds=True)
    x.deposit("b", "AMD", 210)
    x.deposit("s", "ACME", 4)
    x.sell("s", 4, "21")
    assert x.buy("b", 11) == SHORT
    x.buy("b", 10)
    assert x.balance("b", "AMD") == ("126", "0")


def test_bought_currency_pays_for_a_security_at_once():
    x = Exchange("armenia", share(currency="USD"), share("USD", "390", kind="currency"), funds=True)
    x.deposit("bank", "USD", "100.5")
    x.deposit("b", "AMD", 39_000)
    assert x.buy("b", 5, "20") == SHORT
    x.sell("bank", 100, "390", symbol="USD")
    x.buy("dollars", 100, "390", symbol="USD", member="b")
    assert x.buy("b", 5, "20") is None
    assert (x.balance("b", "USD"), x.balance("bank", "USD")) == (("100", "100"), ("0.5", "0"))


def test_a_government_bond_blocks_its_accrued_interest_too():
    x = Exchange("armenia", bond(kind="government_bond"), funds=True)
    x.deposit("b", "AMD", "10001.65")  # 9,900 and 10 x 40 x 46/181
    assert x.buy("b", 10, "99") == SHORT
    x.deposit("b", "AMD", "0.01")
    assert x.buy("b", 10, "99") is None


def test_a_purchase_that_rounding_leaves_unfunded_is_cancelled():
    x = Exchange("armenia", bond(), funds=True)
    x.deposit("b", "AMD", "2020.33")  # one bond's interest rounds to 10.17, two bonds' to 20.33
    x.deposit("s", "ACME", 1)
    x.buy("b", 2, "100")
    x.sell("s", 1, "100")
    assert (x.status("b"), x.last_change("b").cause) == (("cancelled", 1), "insufficient_funds")
    assert x.balance("b", "AMD") == ("1010.16", "0")


@pytest.mark.parametrize(
    ("preset", "settles", "value", "interest"),
    [
        ("armenia", date(2026, 3, 2), "99500", "1016.57"),  # 46 of 181 days
        ("georgia", TUESDAY, "9950", "1038.67"),  # 47
        ("banja-luka", WEDNESDAY, "99500", "1060.77"),  # 48
        ("beirut", THURSDAY, "99500", "1016.57"),  # to the trade date
    ],
)
def test_a_bonds_value_and_interest(preset, settles, value, interest):
    x = Exchange(preset, bond())
    x.trade(100, "99.5")
    trade = x.last_trade
    assert (trade.settlement_date, trade.value) == (settles, units(value))
    assert trade.accrued_interest == units(interest)
    assert trade.delivery.amount == units(value) + units(interest)
    assert x.close().turnover == units(value)


def test_an_amortising_bond_is_priced_on_its_unpaid_principal():
    terms = replace(BOND, repayment="equal_principal", instalments=20)  # ten are still to come
    x = Exchange("banja-luka", bond(terms=terms))
    x.trade(100, "99.5")
    assert (x.last_trade.value, x.last_trade.accrued_interest) == (units(49_750), units("530.39"))


def test_a_bond_stops_trading_when_it_would_settle_at_maturity():
    x = Exchange("banja-luka", bond(terms=replace(BOND, maturity=THURSDAY)))
    assert x.buy("open", 1, "100", validity="gtc") is None
    assert x.at("10:00", TUESDAY).buy("b", 1, "100") == ("not_allowed", "Art. 79")
    assert x.last_change("open").cause == "no_longer_valid"


def test_a_holiday_declared_before_the_first_trade_moves_settlement_and_interest():
    x = Exchange("banja-luka", bond())
    x.buy("b", 100, "99.5")
    x.send(commands.SetCalendar, holidays=(WEDNESDAY,))
    x.sell("s", 100, "99.5")
    trade = x.last_trade
    assert (trade.settlement_date, trade.accrued_interest) == (THURSDAY, units("1082.87"))
