import random
from decimal import Decimal
from fractions import Fraction

import pytest

from rulebook.indices import capping_factors, half_up
from settlement import baskets, periods
from settlement.baskets import Share


def weights(values, cap):
    factors = capping_factors({key: Fraction(each) for key, each in values.items()}, Decimal(cap))
    capped = {key: each * Fraction(factors[key]) for key, each in values.items()}
    return {key: each * 100 / sum(capped.values()) for key, each in capped.items()}


@pytest.mark.parametrize(
    ("values", "cap", "expected"),
    [
        ((50, 30, 20), "50", ["50.00", "30.00", "20.00"]),
        ((50, 30, 20), "49.99", ["49.99", "30.01", "20.00"]),
        (
            (70, 20, 6, 4),
            "35",
            ["35.00", "35.00", "18.00", "12.00"],
        ),  # the second is lifted over it
        ((70, 20, 6, 4), "25", ["25.00"] * 4),
        ((70, 30), "25", ["50.00"] * 2),
    ],
)
def test_caps(values, cap, expected):
    found = weights(dict(enumerate(values)), cap)
    assert [str(half_up(each, 2)) for each in found.values()] == expected


def test_random_baskets_keep_their_cap_and_their_level():
    chance, basket = random.Random(6), baskets.at_base(Decimal(1000))
    for _day in range(300):
        symbols = chance.sample("ABCDEFGHIJ", chance.randint(4, 10))
        floats = {each: Decimal(chance.randint(1, 10_000)) / 100 for each in symbols}
        cap, shares = Decimal(chance.randint(25, 100)), {}
        for symbol in symbols:
            price = Decimal(chance.randint(1, 10**7)) / 100
            shares[symbol] = Share(
                chance.randint(1, 10 ** chance.randint(1, 14)), Fraction(price), price
            )
        revised = baskets.next_close(basket, shares, floats, cap, is_revised=True)
        assert revised.level == basket.level
        assert abs(revised.exact_level / basket.exact_level - 1) < Fraction(1, 10**16)
        assert max(weight for _holding, weight in revised.weights) <= cap

        move = Decimal(chance.randint(95, 105)) / 100
        moved = {key: each._replace(close=each.close * move) for key, each in shares.items()}
        basket = baskets.next_close(revised, moved, floats, cap, is_revised=False)
        assert basket.divisor == revised.divisor
        assert basket.level == half_up(revised.exact_level * Fraction(move), 2)


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("2026-W01", "2025-12-29", "2026-01-04"),
        ("2026-W53", "2026-12-28", "2027-01-03"),
        ("2028-02", "2028-02-01", "2028-02-29"),
        ("2026", "2026-01-01", "2026-12-31"),
    ],
)
def test_periods(name, first, last):
    period = periods.named(name)
    assert (period.name, str(period.first), str(period.last)) == (name, first, last)
    assert periods.around(period.last, period.kind) == period
