import random
from datetime import date
from fractions import Fraction

import pytest

from rulebook import loans
from rulebook.loading import RulebookError, parse, read_text
from rulebook.loans import DayRecord, Found
from rulebook.refusal import Refusal
from tests.engine.harness import edited, plain, units

COIN = units("0.01")
BOND = Fraction(units(10_000)) * Fraction(985, 1000) + units(120)
RULES = parse(read_text("armenia"))


def complete(amount=None, lots=None, discount=None, worth=BOND, **more):
    given = {"amount": units(amount), "lots": lots, "discount": units(discount)}
    size = loans.complete(worth, **given, coin=COIN, article="", **more)
    return plain(size.amount), size.lots, plain(size.discount)


def test_repayment_counts_each_day_in_its_own_year():
    first, last = date(2027, 12, 20), date(2028, 1, 10)
    assert loans.years(first, last) == Fraction(11, 365) + Fraction(10, 366)
    assert plain(loans.repayment(units(10**7), units(9), first, last, COIN)) == "10051713.45"
    assert loans.years(date(2027, 12, 31), date(2028, 12, 31)) == 1
    assert loans.years(date(2028, 12, 31), date(2029, 1, 1)) == Fraction(1, 365)
    assert loans.years(first, first) == 0


def test_any_two_of_amount_lots_and_discount_give_the_third():
    assert complete(lots=1000, discount=10) == ("8973000", 1000, "10")
    assert complete(amount=9_000_000, discount=10) == ("9000000", 1004, "10.0888")
    assert complete(amount=8_973_000, discount=10) == ("8973000", 1000, "10")
    assert complete(amount=9_000_000, lots=1004) == ("9000000", 1004, "10.0888")
    assert complete(9_000_000, 1004, "10.0888") == ("9000000", 1004, "10.0888")
    assert complete(amount=10_967_000, lots=1000) == ("10967000", 1000, "-10")
    assert complete(amount=9_000_000, discount=10, multiple=1000)[1] == 2000


@pytest.mark.parametrize(
    ("terms", "says"),
    [
        ({"amount": 1}, "at least two"),
        ({"amount": 9_000_000, "lots": 1000, "discount": 10}, "amount of 8973000"),
        ({"amount": "0.001", "lots": 1}, "multiple of 0.01"),
        ({"amount": 0, "lots": 1}, "above zero"),
        ({"lots": 0, "discount": 1}, "above zero"),
        ({"lots": 1500, "discount": 1, "multiple": 1000}, "multiple of 1,000"),
        ({"lots": 1, "discount": 100}, "between -100 and 100"),
        ({"lots": 1, "discount": "1.00001"}, "four decimals"),
        ({"amount": 19_940, "lots": 1}, "worth 9970"),
        ({"lots": 10**12, "discount": 0}, "too large"),
        ({"lots": 1, "discount": 50, "worth": Fraction(1)}, "out of proportion"),
    ],
)
def test_terms_that_cannot_be_are_refused_with_the_cause(terms, says):
    with pytest.raises(Refusal, match=says):
        complete(**terms)


def test_the_penalty_for_two_days():
    assert loans.penalty(units(50_000_000), units("0.13"), 2) == units(130_000)


def test_a_part_of_a_bid_is_as_much_as_the_cash_pays_for():
    assert loans.lots_for(1000, [100, 50], [Fraction(10), Fraction(20)]) == [50, 25]
    chance = random.Random(1)
    for _round in range(200):
        lots = [chance.randint(1, 50) for _each in range(3)]
        worths = [Fraction(chance.randint(1, 900), 7) for _each in lots]
        cash = chance.randint(0, 9000)
        taken = loans.lots_for(cash, lots, worths)
        left = cash - sum(count * worth for count, worth in zip(taken, worths, strict=True))
        assert left >= 0
        for count, most, worth in zip(taken, lots, worths, strict=True):
            assert count == most or (0 <= count < most and left < worth)


def test_the_nine_steps_of_the_settlement_price_in_their_order():
    def price(days, kind="share", rule=RULES.repos.price):
        return loans.settlement_price(rule, kind, sorted(days, key=lambda d: d.number), 100, 77)

    ago = {5: (1, 5), 30: (6, 30), 60: (31, 60), 90: (61, 90)}
    steps = [
        *(
            (
                [DayRecord(100 - a, 10 * w, 1), DayRecord(100 - b, 60 * w, 3)],
                w * 35 // 2,
                "trades",
                w,
            )
            for w, (a, b) in ago.items()
        ),
        *(
            ([DayRecord(100 - b, quoted=8 * w, quoted_weight=2)], 4 * w, "quotes", w)
            for w, (_a, b) in ago.items()
        ),
        ([DayRecord(10, last_loan_price=3), DayRecord(11, last_loan_price=4)], 4, "last_loan", 90),
    ]
    too_old_or_new = [DayRecord(9, 1, 1, 1, 1, 1), DayRecord(100, 1, 1, 1, 1, 1)]
    for index, (_days, expected, source, window) in enumerate(steps):
        days = [day for step in steps[index:] for day in step[0]] + too_old_or_new
        assert price(days) == Found(expected + (index == 0), source, window)  # 87.5 rounds up
    assert price(too_old_or_new) is None
    assert price(steps[0][0], "government_bond") == Found(77, "central_bank")
    assert price(steps[0][0], "currency", RULES.swaps.price) == Found(88, "trades", 5)
    assert price(steps[1][0], "currency", RULES.swaps.price) == Found(77, "central_bank")


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("trade_days = [5, 30", "trade_days = [30, 5", "repos.price.trade_days"),
        ("haircut_percent = 2", "haircut_percent = 100", "basket_repos.haircut_percent"),
        ('["currency"]\nlots_multiple', '["share"]\nlots_multiple', "swaps.kinds"),
        (", trade_days = [5], central_bank_last = true", "", "swaps.price"),
    ],
)
def test_a_rulebook_that_cannot_work_names_its_key(old, new, key):
    with pytest.raises(RulebookError, match=key):
        parse(edited("armenia", (old, new)))
