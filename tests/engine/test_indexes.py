"""What the engine keeps ready for speed always equals what a plain search would find."""

from collections import Counter
from random import Random

import pytest

from tests.engine.flows import Scenario
from tests.engine.harness import edited
from trading.engine import auction_price, order_checks
from trading.engine.book import MOST_QUEUES_KEPT, BookSide
from trading.engine.ordering import LONGEST_BLOCK, MOST_ORDERS_A_BLOCK, SortedKeys, SortedOrders
from trading.engine.records import Order

BY_SIZE = ('after_price = "time"', 'after_price = "size"')
NO_SECOND_PASS = ("second_pass = true", "second_pass = false")


def priced_by(method):
    return 'pricing = "limit_prices"', f'pricing = "{method}"'


def test_sorted_keys_stay_sorted_while_blocks_split_and_empty():
    chance, keys = Random(1), SortedKeys()
    plain = chance.sample(range(-9999, 9999), 6 * LONGEST_BLOCK)
    for key in plain:
        keys.add(key)
    plain.sort()
    while plain:
        start = chance.choice([0, chance.randrange(len(plain)), max(len(plain) - 90, 0)])
        for key in plain[start : start + 90]:
            keys.remove(key)
        del plain[start : start + 90]
        for key in {chance.randrange(-9999, 9999) for _ in range(len(plain) // 100)} - {*plain}:
            keys.add(key)
            plain = sorted([*plain, key])
        assert list(keys) == plain
        assert [keys.first(), *map(keys.after, plain)] == [*plain, None]
        assert [keys.after(key - 1) for key in plain] == plain
    assert not keys


def test_sorted_orders_are_read_in_order_while_blocks_split_and_empty():
    chance, orders, plain = Random(1), SortedOrders(), {}
    for additions in [6 * MOST_ORDERS_A_BLOCK, *[9] * 30]:
        for _ in range(additions):
            key = chance.randrange(-999, 999) << 63
            orders[key] = plain[key] = object()
        keys = sorted(plain)
        assert list(orders.values()) == [plain[key] for key in keys]
        start = chance.choice([0, chance.randrange(len(keys)), max(len(keys) - 70, 0)])
        for key in keys[start : start + 70]:
            del orders[key], plain[key]
    assert list(orders.values()) == list(plain.values()) == []


def test_prices_that_have_come_and_gone_take_bounded_room():
    side = BookSide("buy", by_size=False)
    for price in [*range(1, MOST_QUEUES_KEPT + 50)] * 2:
        order = Order(1, "", "", "", "", "", "buy", "limit", "day", 1, 1, price, 0)
        side.add(order)
        assert side.best_price() == price
        side.remove(order)
    assert (len(side.queues), side.orders()) == (MOST_QUEUES_KEPT, [])


def check_side(listing, side, orders, reached):
    by_size = listing.rules.priority.after_price == "size"

    def priority(order):
        price = (order.price or 0) * side.sign
        return order.price is not None, price, -order.open * by_size, order.stamp

    assert side.orders() == sorted(orders, key=priority)
    assert list(side.restricted.values()) == [each for each in side.orders() if each.is_restricted]
    assert side.best_price() == next((each.price for each in side.orders() if each.price), None)
    for _price, queue in side.levels():
        free = [each for each in queue if not each.is_restricted]
        assert (list(queue.unrestricted()), queue.count) == (free, len(free))
        assert queue.shown == sum(each.shown for each in free)
        assert queue.shown + queue.hidden == sum(each.open for each in free)
        reached.update(hidden=queue.hidden > 0, restricted=len(queue) > len(free))


def check_listing(venue, listing, reached):
    assert listing.known_offer in (None, order_checks.current_offer(venue, listing))
    own_orders = [each for each in venue.state.orders.values() if each.symbol == listing.symbol]
    assert list(listing.orders.values()) == own_orders
    active = [each for each in listing.orders.values() if each.status == "active"]
    for side in (listing.book.bids, listing.book.offers):
        own = [each for each in active if listing.own_side(each) is side]
        check_side(listing, side, own, reached)
    for order in active[-3:]:
        opposite = listing.opposite_side(order)
        met = {(each.member, each.account) for each in opposite.orders(order.price)}
        assert opposite.reaches_own(order) == ((order.member, order.account) in met)
        reached.update(own=opposite.reaches_own(order))

    stops = [each for each in listing.orders.values() if each.status == "stopped"]
    for price in (each.stop_price for each in stops[:2]):
        due = [s for s in stops if (price - s.stop_price) * (1 if s.side == "buy" else -1) >= 0]
        assert listing.triggers.reached(price, price) == sorted(due, key=lambda each: each.stamp)
        reached.update(stop=1)

    outcome = auction_price.solve(listing, listing.book)
    volume = outcome.volume if outcome.price else None
    assert auction_price.indicate(listing, listing.book) == (outcome.price, volume)
    reached.update(indicative=bool(volume))


@pytest.mark.parametrize(
    "changes",
    [[], [BY_SIZE, priced_by("all_ticks")], [priced_by("pairwise"), NO_SECOND_PASS]],
    ids=["time", "size, all ticks", "pairwise"],
)
def test_totals_indexes_and_indicative_prices_follow_a_random_flow(changes):
    scenario = Scenario(edited("banja-luka", *changes), 3, days=2, commands_a_day=300)
    reached = Counter()
    for command in scenario.run():
        if scenario.market.apply(command):
            for listing in scenario.market.venue.listings.values():
                check_listing(scenario.market.venue, listing, reached)
    assert set(+reached) == {"hidden", "restricted", "own", "stop", "indicative"}
