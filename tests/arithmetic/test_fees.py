import random
from decimal import ROUND_HALF_UP, Decimal, localcontext

import pytest

from rulebook.fees import Rate, commission, rate_for
from rulebook.money import to_decimal, to_units


def rate(percent, floor=None, cap=None, currency="BAM", kind="share"):
    bounds = (None if each is None else to_units(Decimal(each)) for each in (floor, cap))
    return Rate("order_book", kind, currency, Decimal(percent), *bounds)


def charged(terms, value, currency="BAM"):
    return to_decimal(commission(terms, to_units(Decimal(value)), currency))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("0.01", "1.00"),
        ("399.99", "1.00"),  # 0.999975
        ("400.00", "1.00"),  # exactly the floor
        ("401.99", "1.00"),  # 1.004975
        ("402.00", "1.01"),  # 1.005
        ("19997.99", "49.99"),  # 49.994975
        ("19998.00", "50.00"),  # 49.995
        ("20000.00", "50.00"),  # exactly the cap
        ("20002.00", "50.00"),  # 50.005 would round past it
        ("1000000000000", "50.00"),
    ],
)
def test_floor_cap_and_rounding(value, expected):
    assert charged(rate("0.25", "1", "50"), value) == Decimal(expected)


@pytest.mark.parametrize(
    ("currency", "expected"), [("JPY", "19"), ("EUR", "18.52"), ("KWD", "18.518")]
)
def test_it_is_rounded_to_the_currencys_coin(currency, expected):
    assert charged(rate("0.15", currency=""), "12345", currency) == Decimal(expected)  # 18.5175


def test_a_flat_fee_and_a_cap_of_nothing():
    assert charged(rate("0", "2.50"), "900") == Decimal("2.50")
    assert charged(rate("1", cap="0"), "900") == 0


def test_agrees_with_decimal_arithmetic():
    chance = random.Random(1)
    for _ in range(2000):
        value = Decimal(chance.randrange(10 ** chance.randint(1, 14))) / 100
        percent = Decimal(chance.randrange(2_000_000)) / 10**6
        with localcontext(prec=50):
            expected = (value * percent / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)
        assert charged(rate(percent), value) == expected


@pytest.mark.parametrize("terms", [rate("1"), rate("1", "5", currency="")])
def test_amounts_of_two_currencies_are_never_compared(terms):
    with pytest.raises(ValueError, match="EUR"):
        charged(terms, "100", "EUR")


def test_a_named_currency_comes_before_any_currency():
    rates = [anywhere, at_home] = [rate("1", currency=""), rate("2")]
    assert rate_for(rates, "order_book", "share", "BAM") == at_home
    assert rate_for(rates, "order_book", "share", "EUR") == anywhere
    assert rate_for([at_home], "order_book", "share", "EUR") is None
    assert rate_for(rates, "order_book", "bond", "BAM") is None
    assert rate_for(rates, "repo", "share", "BAM") is None
