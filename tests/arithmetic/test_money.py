from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal

import pytest

from rulebook import money


@pytest.mark.parametrize(
    ("text", "units"),
    [("0", 0), ("0.000001", 1), ("-1.5", -1_500_000), ("1E+3", 10**9), ("0.10000000", 100_000)],
)
def test_units_are_exact_both_ways(text, units):
    assert money.to_units(Decimal(text)) == units
    assert money.to_decimal(units) == Decimal(text)


def test_amounts_beyond_the_default_decimal_precision_stay_exact():
    amount = Decimal("1234567890123456789012345.678901")
    assert money.to_decimal(money.to_units(amount)) == amount


@pytest.mark.parametrize("text", ["0.0000001", "NaN", "Infinity", "1E+999999", "1E-999999"])
def test_what_does_not_fit_is_refused_and_not_rounded(text):
    with pytest.raises(ValueError, match=r"range|decimals"):
        money.to_units(Decimal(text))


@pytest.mark.parametrize(
    ("rounding", "mode"), [("up", ROUND_CEILING), ("down", ROUND_FLOOR), ("half_up", ROUND_HALF_UP)]
)
def test_rounding_agrees_with_the_decimal_module(rounding, mode):
    for numerator in range(130):
        for denominator, step in ((1, 1), (2, 1), (3, 5), (4, 10)):
            steps = (Decimal(numerator) / (denominator * step)).quantize(1, mode)
            assert money.round_to_step(numerator, denominator, step, rounding) == steps * step


def test_a_band_holds_exactly_the_units_within_its_percentage():
    assert money.band(1000, Decimal("2.5")) == (975, 1025)
    assert money.band(999, Decimal(10)) == (900, 1098)  # 899.1 to 1098.9


@pytest.mark.parametrize(
    ("currency", "coin", "text"),
    [("BAM", 10**4, "7.00"), ("KWD", 1000, "7.000"), ("JPY", 10**6, "7")],
)
def test_currencies_have_their_own_coins(currency, coin, text):
    assert money.minor_unit(currency) == coin
    assert money.spell_cash(7 * money.SCALE, currency) == text


def test_spelling_never_drops_a_digit():
    assert [money.spell(units) for units in (0, -1, 120 * money.SCALE)] == ["0", "-0.000001", "120"]
    assert money.spell_price(1_500_000, tick=5000) == "1.500"
    assert money.spell_price(1_505_000, tick=10_000) == "1.505"


@pytest.mark.parametrize("places", range(money.PLACES + 1))
def test_a_decimal_has_the_digits_of_its_spelling(places):
    amounts = [0, 1, 10, 990, 50_000, 1_230_000, 7 * money.SCALE, 10**30 + 10_000]
    for units in (*amounts, *(-each for each in amounts)):
        assert f"{money.as_spelt(units, places):f}" == money.spell(units, places)
