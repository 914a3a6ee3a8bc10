"""Whole random days, followed over a socket by clients that keep losing it."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from office.fields import exact
from rulebook.loading import preset_names
from rulebook.terms import LIVE_STATUSES
from tests.engine.flows import order_flow
from tests.live.feeds import Mirror, fetch, serving
from tests.live.world import MONDAY
from trading.engine import commands, moments
from trading.feed import images, publishing, reading
from trading.journal import inbox
from trading.journal.runner import Runner
from trading.services.reference_data import security_terms


def engines_book(market):
    """Straight from the orders that rest in it."""
    quantities, counts = Counter(), Counter()
    for order in market.state.orders.values():
        is_odd = order.type == "odd_lot"
        if order.status == "active" and not (is_odd and order.is_restricted):
            kind = "odd_lot_" if is_odd else "restricted_" if order.is_restricted else ""
            book = kind + ("bids" if order.side == "buy" else "offers")
            price = order.price and str(exact(order.price))
            key = (order.symbol, book, price, order.all_or_none, order.min_quantity)
            quantities[key] += order.shown
            counts[key] += 1
    return {key: (quantities[key], counts[key]) for key in counts}


class Follower(Mirror):
    def __init__(self, server, random, feed, stored):
        super().__init__()
        self.server, self.random, self.feed, self.stored = server, random, feed, stored
        self.stream, self.resumed = server.open("A", feed), 0
        self.take(self.stream.next())

    def catch_up(self):
        last = reading.last_number(self.stored)
        lost_at = self.random.randint(int(self.last_id), 2 * last - int(self.last_id))
        while int(self.last_id) < last:
            if int(self.last_id) == lost_at:
                self.stream.close()
                self.stream = self.server.open("A", self.feed, self.last_id)
                self.resumed += 1
            event = self.stream.next()
            assert (int(event.id), event.name != "snapshot") == (int(self.last_id) + 1, True)
            self.take(event)


def by_id(rows):
    return {each["id"]: each for each in rows}


@pytest.mark.parametrize("preset", preset_names())
def test_a_book_rebuilt_from_the_feed_is_the_engines(found, preset, monkeypatch):
    monkeypatch.setattr(publishing, "IMAGE_AFTER", 60)
    monkeypatch.setattr(publishing, "BLOCK_ITEMS", 7)
    monkeypatch.setattr("exchange_site.feeds.hub.RECENT_ITEMS", 5)
    monkeypatch.setattr(reading, "ITEMS_AT_ONCE", 10)
    monkeypatch.setattr(reading, "BLOCKS_AT_ONCE", 3)
    world, random = found(preset), Random(preset)
    listed = [world.add_security("SHARE", starting_price=Decimal(20))]
    if "auction" in world.rules.methods:
        listed.append(world.add_security("THIN", starting_price=Decimal(20), method="auction"))
    lot = world.rules.lots.size
    for member in "ABC" if world.rules.blocked_funds else "":
        for asset in (world.rules.currency, "SHARE"):
            world.deposit(member, asset, 10**7)
    securities = [security_terms(each) for each in listed]
    flow = order_flow(preset, MONDAY, 3, count=300, securities=securities, members=tuple("ABC"))
    seen_levels = set()

    with serving(world, monkeypatch) as server:
        market = Follower(server, random, "market/", "public")
        own = Follower(server, random, "member/", "member:A")

        def compare():
            world.runner.drain()
            market.catch_up()
            own.catch_up()
            assert market.levels == engines_book(world.runner.market)
            seen_levels.add(max(Counter(key[:2] for key in market.levels).values(), default=0))

        for number, command in enumerate(flow):
            world.traveller.move_to(moments.to_datetime(command.at), tick=False)
            inbox.submit(command, actor=None)
            if number % 25 == 0:  # far from the others, so that the book grows deep
                for step in range(4):
                    price = 19_500_000 - 10_000 * (number // 5 + step)
                    terms = {"symbol": "SHARE", "side": "buy", "quantity": lot, "price": price}
                    order = commands.NewOrder(member="B", ref=f"deep{number}-{step}", **terms)
                    inbox.submit(order, actor=None)
            if number % 40 == 39:
                last = world.runner.market.state.last_trade_id
                inbox.submit(commands.CancelTrade(trade_id=last, ground="agreement"), actor=None)
            if number == 150:  # another runner takes over
                world.runner.stop()
                world.runner = Runner()
            waits = flow[number + 1].at - command.at if number + 1 < len(flow) else 0
            if random.randrange(3) == 0 or waits > 15 * moments.SECOND:
                world.runner.drain()
            if number % 15 == 0:
                compare()
            if number % 100 == 90:
                compare()
                newcomer = Mirror()
                newcomer.take(*fetch(world, "C", "market/"))
                assert (newcomer.levels, newcomer.quotes) == (market.levels, market.quotes)
                shown = world.quote("SHARE") | {"trades": market.quotes["SHARE"]["trades"]}
                assert market.quotes["SHARE"].items() <= shown.items()
        world.at("23:59")
        compare()
        own_trades = by_id(world.results("A", "trades/?page_size=1000"))
        world.at("00:01", MONDAY + timedelta(days=1))
        compare()

    assert max(seen_levels) > 10
    assert min(market.resumed, own.resumed) >= 3
    assert reading.last_number(images.IMAGES)
    assert own.names >= {"order", "trade", "refusal"}
    assert own.trades == own_trades
    assert own.orders == by_id(world.results("A", "orders/?page_size=1000"))
    paths = (f"securities/{each.symbol}/trades/?page_size=1000" for each in listed)
    assert market.trades == by_id(each for path in paths for each in world.results("C", path))
    assert len(market.trades) > 10
    [snapshot] = fetch(world, "A", "member/")
    live = [each for each in own.orders.values() if each["status"] in LIVE_STATUSES]
    assert by_id(snapshot.data["orders"]) == by_id(live)
