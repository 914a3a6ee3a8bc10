"""Traders who do nothing wrong, many of them in ways that look as if they did."""

import math
from datetime import date, timedelta

from abuse.world import MEMBERS, Script, Stock, World
from rulebook.terms import Side
from surveillance.detection.knowledge import ClosedPeriod, Insider
from surveillance.detection.tape import OTHER, SIDES, SIGN, Account, account_of
from trading.engine.moments import HOUR, MINUTE, SECOND
from trading.engine.records import Order

# How many, their spread, their orders a day, and their market makers' quotes a day.
CLASSES = {
    "liquid": (2, 0.004, 170, (110, 60)),
    "medium": (8, 0.012, 18, (12,)),
    "thin": (24, 0.03, 1.3, ()),
}
CLIENTS = 40  # of each member


def populate(world: World) -> None:
    chance, has_fixings = world.chance, "auction" in world.rules.methods
    for liquidity, (count, spread, orders, makers) in CLASSES.items():
        for number in range(count):
            stock = Stock(
                symbol=f"{liquidity.upper()}{number}",
                liquidity=liquidity,
                fair=chance.uniform(25, 55) if liquidity == "liquid" else chance.uniform(3, 40),
                volatility=chance.uniform(0.007, 0.016),
                spread=spread * chance.uniform(0.7, 1.3),
                size=chance.choice([200, 300, 500]),
                orders_a_day=orders * chance.uniform(0.6, 1.4),
                is_fixed=liquidity == "thin" and number % 6 == 0 and has_fixings,
            )
            if makers and number % 2 == 0:  # the other market makers have no agreement
                stock.providers.add(_maker(stock, 0))
            director = f"{chance.choice(MEMBERS)}/D-{stock.symbol}"
            stock.insiders.append(Insider("A director", (director,), date.min, None))
            for report in world.days[chance.randrange(25, 45) :: 45]:
                stock.closed_periods.append(ClosedPeriod(report - timedelta(days=21), report))
            world.add(stock)
    for _family in range(25):  # whose people trade without asking each other
        world.related.append(tuple(client(world) for _person in range(2)))
    world.related = [group for group in world.related if world.pooled.isdisjoint(group)]


def client(world: World, member: str = "") -> Account:
    """A few clients are far busier than the rest."""
    number = int(CLIENTS * world.chance.random() ** 2)
    return f"{member or world.chance.choice(MEMBERS)}/{f'C{number}' if number else 'POOL'}"


def plan_day(world: World, day: date) -> None:
    chance = world.chance
    shock = chance.gauss(0, 0.025) if chance.random() < 0.04 else 0  # which no disclosure explains
    for stock in world.stocks.values():
        first, opens, ends = world.hours(stock, day)
        stock.fair *= math.exp(shock + chance.gauss(0, stock.volatility * 0.6))
        world.start(opens, _wander(world, stock, ends - opens))
        if chance.random() < 0.04 or any(day == each.last_day for each in stock.closed_periods):
            at = chance.choice([first - HOUR, chance.uniform(opens, ends), ends + 2 * HOUR])
            world.start(at, _news(world, stock))
        for index, quotes in enumerate(CLASSES[stock.liquidity][3]):
            world.start(opens + 150 * SECOND, _make_market(world, stock, index, quotes, ends))
        busy = chance.lognormvariate(0, 0.4) * (2 if stock.excited_until > first else 1)
        rate = stock.orders_a_day * busy
        for script, count in (
            (_invest, rate),
            (_negotiate, 0.2 if stock.liquidity == "thin" else rate / 40),
            (_trade_the_day, rate / 30),
            (_build_a_position, {"liquid": 0.5, "medium": 0.1, "thin": 0.015}[stock.liquidity]),
            (_direct, 0.03),
        ):
            elapsed = chance.expovariate(count)
            while elapsed < 1:
                # Busiest near the open and the close.
                at = opens + (ends - opens) * chance.betavariate(0.7, 0.7)
                is_early = chance.random() < 0.1
                world.start(
                    chance.uniform(first, opens) if is_early else at, script(world, stock, day)
                )
                elapsed += chance.expovariate(count)


def _maker(stock: Stock, index: int) -> Account:
    """A member's own account, which also has clients in the security."""
    return f"{MEMBERS[(int(stock.symbol[-1]) * 2 + index) % len(MEMBERS)]}/"


def _send(
    world: World,
    stock: Stock,
    account: Account,
    side: Side,
    quantity: float,
    price: float,
    **more: str,
) -> Order | None:
    """Nineteen times in twenty, a trader remembers to take its own order out of the way."""
    if account not in world.pooled and world.chance.random() < 0.95:
        met = world.reached(stock, side, price)
        world.cancel(*(each for each in met if account_of(each.member, each.account) == account))
    return world.send(stock, account, side, quantity, price, **more)


def _wander(world: World, stock: Stock, length: int) -> Script:
    steps = 24 if stock.liquidity == "liquid" else 4
    for _step in range(steps):
        stock.fair *= math.exp(world.chance.gauss(0, stock.volatility * 0.8 / steps**0.5))
        yield length / steps / SECOND


def _news(world: World, stock: Stock) -> Script:
    world.publish(stock, world.chance.gauss(0, world.chance.choice([0.005, 0.05])))
    yield 0


def _quantity(world: World, stock: Stock) -> float:
    """People like round numbers, so unrelated orders are often of the same size."""
    wanted = stock.size * world.chance.lognormvariate(0, 0.9)
    return float(f"{wanted:.1g}") if world.chance.random() < 0.7 else wanted


def _make_market(world: World, stock: Stock, index: int, quotes: int, ends: int) -> Script:
    """It replaces its quotes all day, and leans them against its inventory."""
    chance, account = world.chance, _maker(stock, index)
    pause, position = (ends - world.now) / quotes / SECOND, 0
    while world.now < ends:
        lean = max(min(position / (stock.size * 15), 0.7), -0.7)
        orders: dict[Side, Order | None] = {}
        for side in SIDES:
            away = stock.spread / 2 * (chance.uniform(0.8, 1.5) + SIGN[side] * lean)
            quantity = stock.size * chance.uniform(3, 7) * (1 - SIGN[side] * lean)
            price = world.centre(stock) * (1 - SIGN[side] * away)
            orders[side] = _send(world, stock, account, side, quantity, price)
        yield min(chance.expovariate(1 / pause), world.until(ends) + 1)
        world.cancel(*orders.values())
        position += world.filled(orders["buy"]) - world.filled(orders["sell"])


def _invest(world: World, stock: Stock, _day: date) -> Script:
    chance = world.chance
    account = f"{chance.choice(MEMBERS)}/" if chance.random() < 0.08 else client(world)
    side = chance.choice(SIDES)
    is_eager = chance.random() < 0.45
    away = -chance.uniform(0.4, 1.2) if is_eager else chance.expovariate(1 / 0.9)
    offer = world.rules.methods[world.rules.default_method].orders
    lasts = not is_eager and offer and "gtc" in offer.validities and chance.random() < 0.4
    price = world.centre(stock) * (1 - SIGN[side] * away * stock.spread)
    validity = "gtc" if lasts else "day"
    order = _send(world, stock, account, side, _quantity(world, stock), price, validity=validity)
    yield chance.expovariate(1 / {"liquid": 1200, "medium": 6000, "thin": 200_000}[stock.liquidity])
    if order and world.is_live(order) and chance.random() < 0.3:
        world.amend(order, world.centre(stock) * (1 + SIGN[side] * stock.spread / 2))
        yield chance.expovariate(1 / 1200)
    world.cancel(order)


def _negotiate(world: World, stock: Stock, _day: date) -> Script:
    """A broker crosses two of its clients, or someone takes the whole of an order just seen."""
    chance, side = world.chance, world.chance.choice(SIDES)
    member = chance.choice(MEMBERS) if chance.random() < 0.5 else ""
    one, other = client(world, member), client(world, member)
    quantity = _quantity(world, stock) * chance.choice([1, 1, 2, 5])
    price = world.centre(stock) * (1 + chance.gauss(0, stock.spread / 3))
    if world.knowledge(stock.symbol).owner(one) != other != one:
        _send(world, stock, one, side, quantity, price)
        yield chance.uniform(2, 40) if member else chance.expovariate(1 / 900)
        _send(world, stock, other, OTHER[side], quantity, price)


def _trade_the_day(world: World, stock: Stock, _day: date) -> Script:
    """It waits with a bid, loses patience and may change sides; then it closes its position."""
    chance, side = world.chance, world.chance.choice(SIDES)
    account = f"{chance.choice(MEMBERS)}/{chance.choice(['', 'T1', 'T2'])}"
    quantity = _quantity(world, stock) * 2
    waiting = _send(world, stock, account, side, quantity, world.best(stock, side))
    yield chance.expovariate(1 / 300)
    side = OTHER[side] if chance.random() < 0.3 else side
    taken = _send(world, stock, account, side, quantity, world.best(stock, OTHER[side]))
    yield chance.uniform(1, 60)
    world.cancel(waiting, taken)
    yield chance.expovariate(1 / 1800)
    if held := world.filled(taken):
        _send(world, stock, account, OTHER[side], held, world.best(stock, side))


def _build_a_position(world: World, stock: Stock, day: date) -> Script:
    """A fund works a large order in slices, up to the close if it must, and moves the price."""
    chance, side = world.chance, world.chance.choice(SIDES)
    fund = chance.randrange(8)
    account, ends = f"{MEMBERS[fund]}/FUND", world.hours(stock, day)[2]
    slices = chance.randint(3, 10)
    pause = max(ends - world.now - MINUTE, 0) / slices / SECOND * chance.uniform(0.3, 1)
    for _slice in range(slices):
        price = world.centre(stock) * (1 + SIGN[side] * stock.spread * chance.uniform(0.5, 1.2))
        order = _send(world, stock, account, side, stock.size * chance.uniform(1, 6), price)
        yield pause
        world.cancel(order)


def _direct(world: World, stock: Stock, day: date) -> Script:
    """A listed insider trades when allowed, knowing nothing of coming news."""
    if not any(each.first_day <= day <= each.last_day for each in stock.closed_periods):
        side, account = world.chance.choice(SIDES), stock.insiders[0].accounts[0]
        _send(world, stock, account, side, _quantity(world, stock), world.best(stock, OTHER[side]))
    yield 0
