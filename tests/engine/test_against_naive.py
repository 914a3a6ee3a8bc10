"""The fast book, matching and auction pricing, against versions too simple to be wrong."""

from random import Random

import pytest

from tests.engine.harness import UNLIMITED, Exchange, edited, share
from trading.engine.book import BookSide
from trading.engine.events import AuctionHeld
from trading.engine.records import Order, SecurityTerms

WHOLE = 10**6


def priority(side, price, size, stamp, *, by_size):
    signed = (price or 0) * (-1 if side == "buy" else 1)
    return price is not None, signed, -size if by_size else 0, stamp


def accepts(side, limit, price):
    return limit is None or (price <= limit if side == "buy" else price >= limit)


@pytest.mark.parametrize("by_size", [False, True])
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_book_side_is_a_sorted_list(side, by_size):
    random, book, orders = Random(1), BookSide(side, by_size=by_size), []
    other = "sell" if side == "buy" else "buy"
    for stamp in random.sample(range(1, 601), 600):
        price, size = random.choice([None, *range(1, 9)]), random.choice([1, 2, 3, 10**12])
        order = Order(stamp, "", "", "", "", "", side, "limit", "day", size, size, price, 0)
        order.stamp = stamp
        book.add(order)
        orders.append(order)
        while orders and random.randrange(100) < 48:
            book.remove(orders.pop(random.randrange(len(orders))))
        orders.sort(key=lambda o: priority(side, o.price, o.open, o.stamp, by_size=by_size))
        limit = random.choice([None, *range(1, 9)])
        reached = [o for o in orders if o.price is None or accepts(other, limit, o.price)]
        assert book.orders(limit) == reached
        assert book.reaches(limit) == bool(reached)
        assert book.best_price() == next((o.price for o in orders if o.price), None)


def naive_match(book, order, trades, *, by_size):
    """One trade at a time, sorting the whole book for each. Hidden parts go to the back."""
    while order["open"]:
        met = [
            other
            for other in book
            if other["side"] != order["side"]
            and accepts(order["side"], order["price"], other["price"])
        ]
        if not met:
            book.append(order | {"shown": min(order["visible"], order["open"])})
            return
        best = min(
            met,
            key=lambda o: priority(
                o["side"], o["price"], o["open"], book.index(o), by_size=by_size
            ),
        )
        quantity = min(order["open"], best["shown"])
        refs = {each["side"]: each["ref"] for each in (order, best)}
        trades.append(f"{refs['buy']} {refs['sell']} {quantity} {best['price']}")
        order["open"] -= quantity
        best["open"] -= quantity
        best["shown"] -= quantity
        if not best["shown"]:
            book.remove(best)
            if best["open"]:
                book.append(best | {"shown": min(best["visible"], best["open"])})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("by_size", [False, True])
def test_continuous_trading_matches_a_naive_market(seed, by_size):
    text = edited("banja-luka", ('"time"', '"size"' if by_size else '"time"'))
    x, random = Exchange(text, share(dynamic_limit=UNLIMITED)), Random(seed)
    book, trades = [], []
    for number in range(400):
        if book and random.randrange(5) == 0:
            assert x.cancel(book.pop(random.randrange(len(book)))["ref"]) is None
        side, price = random.choice(["buy", "sell"]), random.randint(18, 22)
        size = random.randint(4, 30)
        visible = None if by_size else random.choice([None, None, 2, 4])
        x.order(side, str(number), size, price, visible=visible)
        order = {"ref": str(number), "side": side, "price": price, "open": size}
        naive_match(book, order | {"visible": visible or size}, trades, by_size=by_size)
    assert x.trades == trades
    assert len(trades) > 150


def brute_force(orders, close, *, all_ticks):
    """The price and volume, trying every candidate."""
    prices = {price for _side, _size, price in orders if price}
    if close and (all_ticks or not prices):
        prices.add(close)
    if all_ticks and prices:
        prices = range(min(prices), max(prices) + 1)
    scored = {}
    for price in prices:
        demand, supply = (
            sum(size for side, size, limit in orders if side == own and accepts(side, limit, price))
            for own in ("buy", "sell")
        )
        scored[price] = (min(demand, supply), -abs(demand - supply), demand - supply)
    best = max((score[:2] for score in scored.values()), default=(0, 0))
    if not best[0]:
        return None, 0
    tied = sorted(price for price, score in scored.items() if score[:2] == best)
    if all_ticks:
        return max(tied, key=lambda price: (-abs(price - close) if close else 0, price)), best[0]
    if all(scored[price][2] > 0 for price in tied):
        return tied[-1], best[0]
    if all(scored[price][2] < 0 for price in tied):
        return tied[0], best[0]
    return (tied[0] + tied[-1] + 1) // 2, best[0]


@pytest.mark.parametrize(
    ("preset", "criteria"),
    [
        ("banja-luka", {"buy_surplus", "sell_surplus", "mean"}),
        ("beirut", {"nearest_previous_close", "highest"}),
    ],
)
def test_auction_prices_match_brute_force(preset, criteria):
    random, reached = Random(preset), set()
    for _ in range(700):
        close = random.choice([None, *range(8, 30, 3)])
        terms = SecurityTerms(
            symbol="ACME",
            previous_close=close and close * WHOLE,
            tick=WHOLE,
            price_limit=UNLIMITED,
            dynamic_limit=UNLIMITED,
        )
        x = Exchange(preset, terms, at="09:00")
        limits = [None, None, *range(12, 25)]
        orders = [
            (random.choice(["buy", "sell"]), random.randint(1, 4), random.choice(limits))
            for _ in range(random.randint(2, 9))
        ]
        for number, (side, size, price) in enumerate(orders):
            x.order(side, str(number), size, price)
        (held,) = x.at("09:32").seen(AuctionHeld)
        price, volume = brute_force(orders, close, all_ticks=preset == "beirut")
        assert (held.price, held.volume) == (price and price * WHOLE, volume), (close, orders)
        assert x.quote().volume == volume
        reached.add(held.criterion)
    assert reached == criteria | {"no_price", "most_volume", "least_surplus", "market_orders_only"}
