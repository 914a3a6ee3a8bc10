from collections import Counter
from datetime import date
from random import Random

from rulebook.money import SCALE
from rulebook.netting import Delivery, net_positions

FIRST, SECOND = date(2026, 3, 4), date(2026, 3, 5)


def test_what_nets_to_nothing_is_left_out():
    assert net_positions(
        [
            Delivery(FIRST, "B", "A", "ACME", 3, "BAM", 60),
            Delivery(FIRST, "C", "B", "ACME", 3, "BAM", 66),
            Delivery(FIRST, "D", "D", "ACME", 9, "BAM", 180),
        ]
    ) == [
        (FIRST, "A", "ACME", -3 * SCALE),
        (FIRST, "A", "BAM", 60),
        (FIRST, "B", "BAM", 6),
        (FIRST, "C", "ACME", 3 * SCALE),
        (FIRST, "C", "BAM", -66),
    ]


def test_dates_and_currencies_are_never_netted_against_each_other():
    positions = net_positions(
        [
            Delivery(FIRST, "A", "B", "ACME", 1, "BAM", 20),
            Delivery(FIRST, "B", "A", "BOND", 1, "EUR", 20),
            Delivery(SECOND, "B", "A", "ACME", 1, "BAM", 20),
        ]
    )
    cash = [p for p in positions if p.member == "A" and p.asset in ("BAM", "EUR")]
    assert cash == [(FIRST, "A", "BAM", -20), (FIRST, "A", "EUR", 20), (SECOND, "A", "BAM", 20)]


def test_every_asset_sums_to_zero_on_every_date():
    pick, totals = Random(1).choice, Counter()
    deliveries = [
        Delivery(pick([FIRST, SECOND]), pick("ABC"), pick("ABC"), pick("XY"), size, "BAM", size * 7)
        for size in range(1, 200)
    ]
    for day, _member, asset, net in net_positions(deliveries):
        totals[day, asset] += net
    assert list(totals.values()) == [0] * 6
