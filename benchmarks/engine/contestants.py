"""The engine and its peers behind one face.

Making a contestant turns the flow into its own inputs. Only `run` is timed, and it runs once.
"""

from typing import Protocol

from benchmarks.engine.flows import CENT, SECURITY, Step, new_market
from trading.engine.commands import NewOrder

Deal = tuple[int, int, int, int]  # the numbers of the buy and the sell order, quantity, cents


class Contestant(Protocol):
    name: str

    def __init__(self, steps: list[Step]) -> None: ...

    def run(self) -> None: ...

    def agrees_with(self, engine: "Engine") -> str | None:
        """What is the same as the engine's after the run, or none if it is not."""


class Engine:
    name = "engine"

    def __init__(self, steps: list[Step]) -> None:
        self.market, self.steps = new_market(), steps

    def run(self) -> None:
        apply = self.market.apply
        for step in self.steps:
            apply(step)

    def deals(self) -> list[Deal]:
        return [
            (trade.buy.order_id, trade.sell.order_id, trade.quantity, trade.price // CENT)
            for trade in self.market.state.day.trades
        ]


def _numbered(steps: list[Step]) -> list[tuple[int, bool, int, int, bool]]:
    """Each step as (number, is a purchase, quantity, cents, is immediate).

    Orders count from 1, as the engine's do. A cancellation has no quantity.
    """
    numbers, rows = {}, []
    for step in steps:
        if isinstance(step, NewOrder):
            number = numbers[step.ref] = len(numbers) + 1
            terms = step.side == "buy", step.quantity, step.price // CENT, step.validity == "ioc"
            rows.append((number, *terms))
        else:
            rows.append((numbers[step.ref], False, 0, 0, False))
    return rows


class LightMatchingEngine:
    name = "lightmatchingengine"

    def __init__(self, steps: list[Step]) -> None:
        from lightmatchingengine import lightmatchingengine as peer

        self.peer, self.buy, self.reports = peer.LightMatchingEngine(), peer.Side.BUY, []
        self.rows = [
            (number, peer.Side.BUY if is_buy else peer.Side.SELL, *rest)
            for number, is_buy, *rest in _numbered(steps)
        ]

    def run(self) -> None:
        add, cancel, symbol = self.peer.add_order, self.peer.cancel_order, SECURITY.symbol
        for number, side, quantity, cents, is_immediate in self.rows:
            if not quantity:
                cancel(number, symbol)
                continue
            order, trades = add(symbol, cents, quantity, side)
            if trades:
                self.reports.append(trades)
            if is_immediate and order.leaves_qty:
                cancel(number, symbol)

    def agrees_with(self, engine: Engine) -> str | None:
        deals = []
        for trades in self.reports:
            taker = trades[0]  # its own reports are sums, one for each price
            for each in (each for each in trades if each.order_id != taker.order_id):
                pair = (each, taker) if each.trade_side == self.buy else (taker, each)
                deals.append((pair[0].order_id, pair[1].order_id, each.trade_qty, each.trade_price))
        return "equal trades" if deals == engine.deals() else None


class Liquibook:
    name = "liquibook"

    def __init__(self, steps: list[Step]) -> None:
        import liquibook as peer

        fills = self.fills = []

        class Listener(peer.OrderListener):
            def on_fill(self, taker: object, maker: object, quantity: int, price: int) -> None:
                fills.append((taker, maker, quantity, price))

            on_accept = on_cancel = staticmethod(id)  # it insists on these, and none is quicker

        self.book, self.listener = peer.DepthOrderBook(), Listener()
        self.book.set_order_listener(self.listener)
        orders, self.rows = {}, []
        for number, is_buy, quantity, cents, is_immediate in _numbered(steps):
            conditions = None
            if quantity:
                conditions = peer.oc_immediate_or_cancel if is_immediate else peer.oc_no_conditions
                orders[number] = peer.SimpleOrder(is_buy, cents, quantity, 0, conditions)
            self.rows.append((orders[number], conditions))
        self.numbers = {order.order_id_: number for number, order in orders.items()}

    def run(self) -> None:
        add, cancel = self.book.add, self.book.cancel
        for order, conditions in self.rows:
            if conditions is None:
                cancel(order)
            else:
                add(order, conditions)

    def agrees_with(self, engine: Engine) -> str | None:
        deals = []
        for taker, maker, quantity, price in self.fills:
            pair = (taker, maker) if taker.is_buy() else (maker, taker)
            deals.append((*(self.numbers[each.order_id_] for each in pair), quantity, price))
        return "equal trades" if deals == engine.deals() else None


class LimitOrderBook:
    name = "limit-order-book"

    def __init__(self, steps: list[Step]) -> None:
        import limit_order_book as peer

        self.book, self.rows = peer.LimitOrderBook(), _numbered(steps)

    def run(self) -> None:
        limit, cancel, has = self.book.limit, self.book.cancel, self.book.has
        for number, is_buy, quantity, cents, is_immediate in self.rows:
            if not quantity:
                cancel(number)
                continue
            limit(is_buy, number, quantity, cents)
            if is_immediate and has(number):
                cancel(number)

    def agrees_with(self, engine: Engine) -> str | None:
        orders = engine.market.state.orders
        is_same = self.book.count() == len(orders) and all(map(self.book.has, orders))
        return "no trades reported, same orders left" if is_same else None


PEERS: tuple[type[Contestant], ...] = (LightMatchingEngine, Liquibook, LimitOrderBook)
