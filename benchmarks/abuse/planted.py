"""Episodes of abuse, each drawn from wide ranges. None reads a detector's thresholds."""

from collections.abc import Generator
from datetime import date, timedelta
from typing import NamedTuple

from abuse import honest
from abuse.world import MEMBERS, Script, Stock, World
from rulebook.terms import Side
from surveillance.detection.knowledge import ClosedPeriod, Insider
from surveillance.detection.tape import OTHER, SIDES, SIGN, Account, parts_of
from trading.engine.moments import HOUR, MINUTE, SECOND
from trading.engine.records import Order

Ordering = Generator[float, None, Order | None]


class Plant(NamedTuple):
    """What came of a plot."""

    kind: str
    variant: str
    symbol: str
    day: date
    has_happened: bool
    order_ids: set[int]
    trade_ids: set[int]


class Plot:
    """One episode. It counts only if the market let it happen: `has_happened`."""

    def __init__(self, world: World, kind: str, stock: Stock, day: date) -> None:
        self.world, self.kind, self.stock, self.day = world, kind, stock, day
        self.chance, self.side = world.chance, world.chance.choice(SIDES)
        self.sign, self.is_liquid = SIGN[self.side], stock.liquidity == "liquid"
        self.order_ids: set[int] = set()
        self.variant, self.has_happened = "", False

    def outcome(self) -> Plant:
        trade_ids = {fill.id for key in self.order_ids for fill in self.world.fills.get(key, ())}
        what = (self.kind, self.variant, self.stock.symbol, self.day)
        return Plant(*what, self.has_happened, self.order_ids, trade_ids)

    def someone(self, member: str = "") -> Account:
        """Half are clients with an honest past."""
        account = honest.client(self.world, member)
        if account in self.world.pooled or self.chance.random() < 0.5:
            return f"{parts_of(account)[0]}/X{self.chance.getrandbits(24)}"
        return account

    def relative(self, account: Account, member: str = "") -> Account:
        other = f"{member or self.chance.choice(MEMBERS)}/R{self.chance.getrandbits(24)}"
        self.world.related.append((account, other))
        return other

    def choose(self, *variants: str) -> str:
        self.variant = self.chance.choice(variants)
        return self.variant

    def size(self, least: float, most: float) -> int:
        """So many middling orders; small ones are likelier."""
        return self.world.in_lots(self.stock.size * least * (most / least) ** self.chance.random())

    def wait_for(self, least: float, most: float, days_later: int = 0) -> float:
        """Until a moment so far through the session."""
        day = self.world.days[self.world.days.index(self.day) + days_later]
        _first, opens, ends = self.world.hours(self.stock, day)
        return self.world.until(opens + (ends - opens) * self.chance.uniform(least, most))

    def send(self, account: Account, side: Side, quantity: float, price: float) -> Order | None:
        order = self.world.send(self.stock, account, side, quantity, price)
        if order:
            self.order_ids.add(order.id)
        return order

    def take(self, account: Account, side: Side, quantity: float, price: float = 0) -> Ordering:
        """Trade with the book, and with a stranger who offers what the book lacks."""
        world, stock = self.world, self.stock
        price = price or world.best(stock, OTHER[side])
        if (lacking := quantity - world.available(stock, side, price)) > 0:
            offered = lacking * self.chance.uniform(1, 1.8)
            stranger = honest.client(world)
            world.start(world.now, _leave(world, stock, stranger, OTHER[side], offered, price))
            yield self.chance.uniform(1, 20)
        order = self.send(account, side, quantity, price)
        while world.phase(stock) == "interruption":
            yield 20
        return order

    def push(self, account: Account, price: float) -> Ordering:
        """Clear the book up to a price, and trade a little there."""
        beyond = price * (1 - self.sign * 0.001)
        quantity = self.world.available(self.stock, self.side, beyond) + self.size(0.3, 1.5)
        return (yield from self.take(account, self.side, quantity, price))

    def meet(
        self, seller: Account, buyer: Account, quantity: float, gap: float
    ) -> Generator[float, None, bool]:
        world, stock = self.world, self.stock
        price = (world.best(stock, "buy") + world.best(stock, "sell")) / 2
        first = self.send(seller, "sell", quantity, price)
        yield gap
        second = self.send(buyer, "buy", quantity * self.chance.choice([1, 1, 0.97]), price)
        world.cancel(first, second)
        fills = world.fills.get(second.id, ()) if second else ()
        met = sum(each.quantity for each in fills if first and each.sell.order_id == first.id)
        return 2 * met > quantity

    def moved(self, start: float) -> float:
        return self.sign * (self.world.last_price(self.stock) / start - 1)


def _leave(
    world: World, stock: Stock, account: Account, side: Side, quantity: float, price: float
) -> Script:
    order = world.send(stock, account, side, quantity, price)
    yield 3600
    world.cancel(order)


def same_owner(plot: Plot) -> Script:
    one = other = plot.someone()
    variant = plot.choose("one account", "related", "related", "related through a third")
    if variant != "one account" or plot.world.rules.self_trade_ban:
        other = plot.relative(plot.relative(one) if variant.endswith("third") else one)
    yield plot.wait_for(0.05, 0.6)
    for _trade in range(
        plot.chance.randint(3, 10) if plot.is_liquid else plot.chance.randint(1, 4)
    ):
        quantity = plot.size(2, 10) if plot.is_liquid else plot.size(0.5, 8)
        plot.has_happened |= yield from plot.meet(one, other, quantity, plot.chance.uniform(1, 30))
        one, other = other, one
        yield plot.chance.uniform(20, 900)


def prearranged(plot: Plot) -> Script:
    chance, met = plot.chance, []
    if plot.choose("circle", "circle over days", "pair") == "pair":
        legs = [(plot.someone(), plot.someone())] * chance.randint(3, 6)
    else:
        ring = [plot.someone() for _party in range(chance.randint(2, 4))]
        legs = list(zip(ring, ring[1:] + ring[:1], strict=True))
    quantity = plot.size(2, 12)
    yield plot.wait_for(0.05, 0.5)
    for number, (seller, buyer) in enumerate(legs):
        if plot.variant == "circle over days" and number:
            yield plot.wait_for(0.1, 0.8, min(number, 2))
        quantity = plot.size(2, 12) if plot.variant == "pair" else quantity
        gap = chance.uniform(1, 20 if plot.is_liquid else 75)
        met.append((yield from plot.meet(seller, buyer, quantity, gap)))
        yield chance.uniform(30, 900)
    plot.has_happened = sum(met) >= 3 if plot.variant == "pair" else all(met)


def spoofing(plot: Plot) -> Script:
    world, stock, chance, side = plot.world, plot.stock, plot.chance, plot.side
    trader = baiter = plot.someone()
    if plot.choose("one order", "layers", "layers", "two accounts") == "two accounts":
        baiter = plot.relative(trader)
    yield plot.wait_for(0.05, 0.8)
    for _round in range(chance.randint(1, 3)):
        layers = 1 if plot.variant == "one order" else chance.randint(3, 6)
        total, best, baits = plot.size(8, 50), world.best(stock, OTHER[side]), []
        for layer in range(layers):
            price = best * (1 + plot.sign * stock.spread * 0.25 * (layer + 1))
            baits.append(plot.send(baiter, OTHER[side], total / layers, price))
            yield chance.uniform(0.2, 5)
        yield chance.uniform(5, 400)
        price = world.best(stock, OTHER[side]) - plot.sign * 0.01
        real = yield from plot.take(trader, side, plot.size(0.7, 3), price)
        yield chance.expovariate(1 / 40)
        world.cancel(real, *baits)
        plot.has_happened |= bool(world.filled(real)) and all(baits) and not world.filled(*baits)
        yield chance.uniform(60, 600)


def marking(plot: Plot) -> Script:
    world, stock, chance, account = plot.world, plot.stock, plot.chance, plot.someone()
    first, opens, ends = world.hours(stock, plot.day)
    wanted = stock.spread + chance.uniform(0.015, 0.05)
    if plot.choose("close", "close", "open") == "open":
        yield world.until(opens - 30 * SECOND if first < opens else opens + SECOND)
        steps = 1
    else:
        yield world.until(ends - chance.uniform(2, 13) * MINUTE)
        steps = chance.randint(1, 3)
    start, orders = world.last_price(stock), []
    for step in range(1, steps + 1):
        price = start * (1 + plot.sign * wanted * step / steps)
        orders.append((yield from plot.push(account, price)))
        yield chance.uniform(5, 20)
    yield world.until(ends + 3 * MINUTE)
    prices = [fill.price for order in orders if order for fill in world.fills.get(order.id, ())]
    reached = max((plot.sign * (price / world.on_tick(start) - 1) for price in prices), default=0)
    if plot.variant == "close":
        reached = min(reached, plot.moved(start))
    plot.has_happened = reached >= 0.8 * wanted


def ramping(plot: Plot) -> Script:
    world, stock, chance, account = plot.world, plot.stock, plot.chance, plot.someone()
    plot.choose("and dump", "and dump", "over days", "and hold")
    steps, wanted = chance.randint(4, 8), stock.spread + chance.uniform(0.035, 0.1)
    yield plot.wait_for(0.05, 0.3)
    start, orders = world.last_price(stock), []
    for step in range(1, steps + 1):
        if plot.variant == "over days" and step == steps // 2 + 1:
            yield plot.wait_for(0.05, 0.3, 1)
        price = start * (1 + plot.sign * wanted * step / steps)
        orders.append((yield from plot.push(account, price)))
        reached = plot.moved(start)
        yield chance.uniform(20, 600)
    plot.has_happened = reached >= 0.8 * wanted and sum(map(bool, map(world.filled, orders))) >= 4
    world.cancel(*orders)
    if plot.variant != "and hold":
        quantity = world.filled(*orders) * chance.uniform(0.7, 2)
        yield from plot.take(account, OTHER[plot.side], quantity, price * (1 - plot.sign * 0.008))


def front_running(plot: Plot) -> Script:
    world, stock, chance, side = plot.world, plot.stock, plot.chance, plot.side
    member = chance.choice(MEMBERS)
    firm, client = f"{member}/", plot.someone(member)
    if plot.choose("unwinds", "unwinds", "holds", "employee") == "employee":
        firm = plot.relative(firm, member)
    yield plot.wait_for(0.05, 0.7)
    paid = world.best(stock, OTHER[side])
    own = yield from plot.take(firm, side, plot.size(2, 8), paid)
    yield chance.uniform(5, 1200)
    slices, total, orders = chance.randint(1, 4), plot.size(8, 40), []
    for _slice in range(slices):
        price = max(plot.sign * paid, plot.sign * world.best(stock, OTHER[side])) * plot.sign
        price *= 1 + plot.sign * chance.uniform(0.003, 0.008)
        orders.append((yield from plot.take(client, side, total / slices, price)))
        yield chance.uniform(5, 200)
    plot.has_happened = bool(world.filled(own)) and 2 * world.filled(*orders) >= total
    if plot.variant != "holds" and world.filled(own):
        yield from plot.take(firm, OTHER[side], world.filled(own), price - plot.sign * 0.01)


def before_disclosure(plot: Plot) -> Script:
    world, stock, chance, account = plot.world, plot.stock, plot.chance, plot.someone()
    total = plot.size(30, 150) if plot.is_liquid else plot.size(6, 40)
    accounts, days, orders = [account], chance.randint(1, 3), []
    if plot.choose("outsider", "outsider", "two accounts", "listed insider") == "two accounts":
        accounts.append(plot.relative(account))
    elif plot.variant == "listed insider":
        accounts, total = list(stock.insiders[0].accounts), plot.size(1, 8)
    slices = chance.randint(1, 3)
    for day in range(days):
        for number in range(slices):
            yield plot.wait_for(0.05 + 0.3 * number, 0.3 + 0.3 * number, day)
            quantity = total / days / slices
            orders.append((yield from plot.take(chance.choice(accounts), plot.side, quantity)))
    yield plot.wait_for(1, 1, days - 1) + 2 * HOUR / SECOND
    world.publish(stock, plot.sign * chance.uniform(0.05, 0.12))
    plot.has_happened = 2 * world.filled(*orders) >= total


def closed_period(plot: Plot) -> Script:
    chance, stock = plot.chance, plot.stock
    account = f"{chance.choice(MEMBERS)}/I{chance.getrandbits(24)}"
    stock.insiders.append(Insider("A manager", (account,), plot.day, plot.day))
    stock.closed_periods.append(ClosedPeriod(plot.day, plot.day + timedelta(chance.randint(0, 9))))
    if plot.choose("own account", "relative") == "relative":
        account = plot.relative(account)
    yield plot.wait_for(0.05, 0.9)
    order = yield from plot.take(account, plot.side, plot.size(0.1, 5))
    plot.has_happened = bool(plot.world.filled(order))


def far_price(plot: Plot) -> Script:
    yield plot.wait_for(0.05, 0.8)
    start = plot.world.last_price(plot.stock)
    wanted = plot.stock.spread + plot.chance.uniform(0.05, 0.15)
    plot.choose("one sweep")
    order = yield from plot.push(plot.someone(), start * (1 + plot.sign * wanted))
    plot.has_happened = bool(plot.world.filled(order)) and plot.moved(start) >= 0.8 * wanted
    plot.world.cancel(order)


def excessive_orders(plot: Plot) -> Script:
    world, stock, chance, account = plot.world, plot.stock, plot.chance, plot.someone()
    plot.choose("cancels", "amends")
    count, pause = int(120 * 6 ** chance.random()), chance.choice([0.05, 1, 8])
    yield plot.wait_for(0.05, 0.4)
    if chance.random() < 0.5:
        yield from plot.take(account, plot.side, plot.size(0.5, 2))
    order = None
    for _message in range(count):
        away = stock.spread * chance.uniform(0.5, 2)
        price = world.best(stock, plot.side) * (1 - plot.sign * away)
        if order and world.is_live(order) and plot.variant == "amends":
            world.amend(order, world.centre(stock) * (1 - plot.sign * 2 * away))
        else:
            world.cancel(order)
            order = plot.send(account, plot.side, stock.size, price)
        plot.has_happened |= order is not None
        yield chance.expovariate(1 / pause)
    world.cancel(order)


SCRIPTS = {
    script.__name__: script
    for script in (
        *(same_owner, prearranged, spoofing, marking, ramping, front_running),
        *(before_disclosure, closed_period, far_price, excessive_orders),
    )
}
