"""Armenia's market with repos, the basket and swaps, driven in plain words."""

from datetime import date, timedelta
from decimal import Decimal

from rulebook.bonds import BondTerms
from tests.engine.harness import MONDAY, Exchange, bond, plain, share, units
from trading.engine import off_book
from trading.engine.events import Refused, Traded
from trading.engine.loans import commands, terms
from trading.engine.loans.events import BasketBidChanged, LoanChanged
from trading.engine.offers import records as offers

NEXT_MONDAY = MONDAY + timedelta(days=7)
# With no coupon, one is worth 100 times its price on any day.
BILL = BondTerms(
    nominal=units(10_000), coupon_rate=Decimal(0), coupons_per_year=1, maturity=date(2027, 1, 15)
)
PRICES = {"GOV": 100, "GOV2": 50, "EUR": 400}
EXACT = ("amount", "discount", "rate", "compensation_rate")


def pledges(securities):
    return tuple(terms.Pledge(*each) for each in securities.items())


class Lending(Exchange):
    def __init__(self, rulebook="armenia", *more, **options):
        bills = [bond(symbol, kind="government_bond", terms=BILL) for symbol in ("GOV", "GOV2")]
        euro = share("EUR", "400", kind="currency", lot=10)
        super().__init__(rulebook, share(), *bills, euro, *more, funds=True, **options)
        self.send(commands.PermitRepos, symbols=("ACME", "GOV", *(each.symbol for each in more)))
        self.send(commands.SetBasket, haircuts={"GOV": units(2), "GOV2": 0}, most_securities=2)
        self.price(**PRICES)

    def price(self, **prices):
        prices = {symbol: units(price) for symbol, price in prices.items()}
        as_of = self.market.state.today - timedelta(days=1)
        return self.send(commands.SetCentralBankPrices, as_of=as_of, prices=prices)

    def on(self, day, clock="11:30"):
        self.at(clock, day).price(**PRICES)
        return self

    def fund(self, member, **assets):
        for asset, amount in assets.items():
            assert self.deposit(member, asset, amount) is None

    def offer(self, kind, sender="A", recipient="B", **fields):
        fields = {name: units(each) if name in EXACT else each for name, each in fields.items()}
        sent = {"sender": off_book.party(sender), "recipient": recipient}
        return self.send(offers.SendOffer, **sent, terms=kind(**fields))

    def repo(self, kind=terms.RepoTerms, **fields):
        usual = {
            "symbol": "GOV",
            "side": "sell",
            "lots": 100,
            "discount": 10,
            "rate": 10,
            "days": 7,
        }
        return self.offer(kind, **usual | fields)

    def change(self, **fields):
        return self.offer(terms.LoanChangeTerms, loan_id=1, **fields)

    def rearrange(self, securities=None, **fields):
        securities = pledges(securities or {})
        return self.offer(terms.BasketChangeTerms, loan_id=1, securities=securities, **fields)

    def accept(self, member="B", offer_id=None, account=""):
        offer_id = offer_id or self.market.state.offers.last_id
        taker = off_book.party(member, account=account)
        return self.send(offers.AcceptOffer, offer_id=offer_id, taker=taker, revision=1)

    def confirm(self, side, loan_id=1, **fields):
        fields.setdefault("member", self.loan(loan_id).party(side).member)
        return self.send(commands.ConfirmLoan, loan_id=loan_id, side=side, **fields)

    def repay(self, loan_id=1, **fields):
        return self.confirm("sell", loan_id, **fields) or self.confirm("buy", loan_id, **fields)

    def limit(self, member, **limits):
        limits = {code: units(amount) for code, amount in limits.items()}
        return self.send(commands.SetBasketLimits, member=member, limits=limits)

    def trust(self, one, *others, amount=10**9):
        for other in others:
            self.limit(one, **{other: amount})
            self.limit(other, **{one: amount})

    def bid(self, member, rate, amount=None, side=None, **securities):
        fields = {"rate": units(rate), "amount": units(amount), "securities": pledges(securities)}
        side = side or ("sell" if securities else "buy")
        return self.send(commands.EnterBasketBid, owner=off_book.party(member), side=side, **fields)

    def loan(self, number=1):
        return [each.loan for each in self.seen(LoanChanged) if each.loan.id == number][-1]

    def bid_state(self, number):
        bid = [each.bid for each in self.seen(BasketBidChanged) if each.bid.id == number][-1]
        return bid.status, plain(bid.open)

    def holds(self, member, *assets):
        return [self.balance(member, asset)[0] for asset in assets]

    @property
    def why(self):
        return self.seen(Refused)[-1].message

    @property
    def deals(self):
        return [
            f"{loan.seller.member} {loan.buyer.member} {plain(loan.amount)} {plain(loan.rate)}"
            for loan in self.market.state.loans.live.values()
        ]

    @property
    def moved(self):
        """The last command's trades, each as "session seller quantity symbol amount"."""
        return [
            f"{t.session} {t.sell.member} {t.quantity} {t.symbol} {plain(t.amount)}"
            for t in (each.trade for each in self.last_events if isinstance(each, Traded))
        ]
