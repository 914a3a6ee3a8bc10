"""Seeded random commands. The same arguments always give the same flow."""

from datetime import timedelta
from decimal import Decimal
from random import Random

from rulebook.business_days import ONE_DAY
from rulebook.loading import load, parse
from rulebook.money import SCALE, to_units
from tests.engine.harness import MONDAY, bond, share
from trading.engine import commands, moments
from trading.engine.events import Traded
from trading.engine.market import Market
from trading.engine.records import LimitChoice, MemberTerms

MEMBERS = ("M01", "M02", "M03")
ACCOUNTS = ("", "C1")


def order_flow(preset, day, seed, *, count=200, securities=None, members=MEMBERS, accounts=("",)):
    """New orders, amendments, cancellations, halts and releases, in time order.

    They span the day's trading hours, and some are there to be refused. Refs are unique across
    days. `securities` are `SecurityTerms`; by default the share ACME, last closed at 20.
    """
    rules = load(preset)
    random = Random(f"{seed} {day}")
    brokers = Brokers(rules, random, securities or [share()], members, accounts)
    return [brokers.command(at, day) for at in _times(rules, day, random, count)]


def _times(rules, day, random, count):
    hours = [step.starts for method in rules.methods.values() for step in method.timetable]
    first, last = (moments.local(day, pick(hours), rules.zone) for pick in (min, max))
    # Half gather around the changes of phase, where short phases would otherwise go unvisited.
    edges = [moments.local(day, hour, rules.zone) for hour in hours]
    return sorted(
        random.randrange(first, last, moments.SECOND)
        if random.randrange(2)
        else random.choice(edges) + random.randint(-120, 480) * moments.SECOND
        for _ in range(count)
    )


class Brokers:
    """Makes order commands. Given a market to watch, it aims at live orders and prices."""

    def __init__(self, rules, random, securities, members=MEMBERS, accounts=ACCOUNTS, market=None):
        self.rules, self.random, self.market = rules, random, market
        self.securities, self.members, self.accounts = securities, members, accounts
        self.sent = []

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def command(self, at, day):
        if not self.sent or self.chance(75):
            return self._new_order(at, day)
        pick = self.random.choice
        live = list(self.market.state.orders.values()) if self.market else []
        halted = [order for order in live if order.status == "halted"]
        kind = pick(["amend"] * 4 + ["cancel", "cancel", "halt", "release"])
        order = pick((halted if kind == "release" else live) or self.sent[-15:])
        name = {"at": at, "member": order.member, "ref": order.ref}
        if kind != "amend":
            plain = {"cancel": commands.CancelOrder, "halt": commands.HaltOrder}
            return plain.get(kind, commands.ReleaseOrder)(**name)
        terms = next(each for each in self.securities if each.symbol == order.symbol)
        quantity, price = {"quantity": self._quantity()}, {"price": self._price(terms, order.side)}
        changes = [quantity, price, quantity | price] * 3 + [{"type": "market"}]
        return commands.AmendOrder(**name, **pick(changes))

    def _new_order(self, at, day):
        pick = self.random.choice
        terms, side = pick(self.securities), pick(["buy", "sell"])
        method = self.rules.methods.get(terms.method) or next(iter(self.rules.methods.values()))
        offer = pick([each for each in (method.orders, method.auction_orders) if each])
        kind = pick(offer.types) if self.chance(40) else "limit"
        fields = {"type": kind, "quantity": self._quantity()}
        if kind in ("limit", "odd_lot"):
            fields["price"] = self._price(terms, side)
        if kind == "odd_lot" or self.chance(2):
            fields["quantity"] = self.random.randrange(30)
        if self.chance(30):
            fields["validity"] = pick(offer.validities)
        if fields.get("validity") == "date":
            fields["valid_until"] = day + timedelta(days=self.random.randrange(4))
        extra = [name for step in method.timetable for name in step.extra_conditions]
        for condition in (*offer.conditions, *extra):
            # A second pass needs a book in which the unrestricted orders find no price.
            if self.chance(45 if method.second_pass and "stop" not in offer.conditions else 12):
                fields |= self._condition(condition, terms)
        order = commands.NewOrder(
            at=at,
            member=pick(self.members),
            account=pick(self.accounts),
            ref=f"{day:%Y%m%d}-{len(self.sent)}",
            symbol=terms.symbol,
            side=side,
            **fields,
        )
        self.sent.append(order)
        return order

    def _condition(self, name, terms):
        part = self.rules.lots.size * self.random.randint(1, 3)
        return {
            "stop": {"stop_price": self._price(terms, self.random.choice(["buy", "sell"]))},
            "hidden": {"visible": part},
            "all_or_none": {"all_or_none": True},
            "min_quantity": {"min_quantity": part},
        }[name]

    def _quantity(self):
        return self.rules.lots.size * self.random.randint(1, 12)

    def _price(self, terms, side):
        centre = terms.previous_close or 20 * SCALE
        if self.market:
            listing = self.market.venue.listings[terms.symbol]
            if listing.state.fixed_price and self.chance(85):
                return listing.state.fixed_price
            centre = listing.reference or centre
        reach = self.random.choice([2] * 8 + [9, 9, 50])  # in half percents
        steps = self.random.randint(-reach, reach) + self.random.randrange(2) * (side == "buy")
        grid = (terms.tick or to_units(self.rules.tick.size)) * 10
        return max(centre * (200 + steps) // 200 // grid, 1) * grid


class Scenario:
    """Days of a whole market: brokers, staff, and deposits that run short."""

    def __init__(self, rulebook, seed, *, later_rulebook=None, days=3, commands_a_day=150):
        self.rulebook, self.later_rulebook, self.seed = rulebook, later_rulebook, seed
        self.days, self.commands_a_day = days, commands_a_day
        self.market, self.random = Market(), Random(seed)
        self.securities = [
            share(method="continuous"),
            share("FIX", method="auction"),
            bond("BOND"),
            share("NEW", None, method="continuous"),
        ]

    def run(self):
        """Each command, to be applied to `self.market` before the next is asked for."""
        rules = parse(self.rulebook)
        day = MONDAY + timedelta(days=self.random.randrange(4))
        at = moments.midnight(day, rules.zone)
        yield commands.StartMarket(at=at, rulebook=self.rulebook, seed=str(self.seed))
        for terms in self.securities:
            yield commands.DefineSecurity(terms=terms)
        if self.later_rulebook:
            yield commands.AdoptRulebook(rulebook=self.later_rulebook, effective=day + ONE_DAY)
        for _ in range(60 if rules.blocked_funds else 0):
            yield self._funds(at)
        brokers = Brokers(rules, self.random, self.securities, market=self.market)
        for _ in range(self.days):
            brokers.rules = self.market.rules
            for at in _times(self.market.rules, day, self.random, self.commands_a_day):
                yield commands.AdvanceClock(at=at)
                yield self._staff(at) if brokers.chance(8) else brokers.command(at, day)
            day = self.market.venue.calendar.add(day, 1)
            yield commands.AdvanceClock(at=moments.midnight(day, rules.zone))

    def _funds(self, at):
        pick, rules = self.random.choice, self.market.rules
        asset = pick([rules.currency, rules.currency, *(each.symbol for each in self.securities)])
        lots = self.random.randint(-5, 60) * rules.lots.size * SCALE
        return commands.MoveFunds(
            at=at,
            member=pick(MEMBERS),
            account=pick(ACCOUNTS),
            asset=asset,
            amount=lots * 100 if asset == rules.currency else lots,
        )

    def _staff(self, at):
        pick, state = self.random.choice, self.market.state
        symbol, member = pick(self.securities).symbol, pick(MEMBERS)
        minutes = pick([1, 5, 20, 130])
        until = at + pick([3, 20]) * moments.MINUTE
        trade_id = state.last_trade_id - self.random.randrange(4)
        percent = Decimal(pick([1, 4, 30]))
        status = pick(["halted", "halted", "halted", "suspended", "trading"])
        suspended = [s for s, each in state.securities.items() if each.standing.status != "trading"]
        terms = MemberTerms(code=member, active=pick([True] * 9 + [False]), largest_quantity=1100)
        if self.random.randrange(60) == 0:
            return commands.EndDay(at=at)
        return pick(
            [
                commands.SetTradingStatus(at=at, status=status, symbol=symbol, until=until),
                commands.SetTradingStatus(at=at, status=status, until=until),
                commands.CallTechnicalBreak(at=at, minutes=pick([1, 5])),
                commands.PostponeOpening(at=at, minutes=minutes),
                commands.ExtendDay(at=at, minutes=minutes),
                commands.WithdrawMemberOrders(
                    at=at, member=member, action=pick(["cancel", "halt"])
                ),
                commands.DefineMember(at=at, terms=terms),
                commands.ChangePriceLimit(at=at, symbol=symbol, limit=LimitChoice(percent)),
                commands.ChangePriceLimit(at=at, symbol=symbol, limit=LimitChoice(), ends=until),
                commands.OrderSpecialPricing(
                    at=at,
                    symbol=pick(suspended or [symbol]),
                    day=self.market.venue.calendar.add(state.today, 2),
                    percent=pick([None, percent]),
                ),
                commands.SetCalendar(at=at, holidays=pick([(), (state.today + 2 * ONE_DAY,)])),
                commands.CancelTrade(at=at, trade_id=trade_id, ground=pick(["agreement", "fault"])),
                commands.MoveTrade(
                    at=at, trade_id=trade_id, side=pick(["buy", "sell"]), account=pick(ACCOUNTS)
                ),
                self._funds(at),
            ]
        )


def trades_in(events):
    return [event.trade for event in events if isinstance(event, Traded)]
