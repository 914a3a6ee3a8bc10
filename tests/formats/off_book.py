"""Short stories that between them send every off-book command, for `record` to store."""

from datetime import timedelta
from random import Random

from tests.engine import test_basket_repos, test_negotiated_flow, test_offerings_and_tenders
from tests.engine.harness import FRIDAY, MONDAY, TUESDAY, Exchange, bond, edited, share, units
from tests.engine.lending import Lending
from tests.engine.selling import Selling, march
from tests.engine.test_client_crosses import show
from tests.engine.test_trade_reports import Reporting
from trading.engine import commands, moments
from trading.engine.crosses.records import WithdrawCross
from trading.engine.loans.commands import CancelBasketBid, ResolveLoan
from trading.engine.off_book import party
from trading.engine.offers.records import DeclineOffer, WithdrawOffer
from trading.engine.reports import records as reports
from trading.engine.sales import commands as sales


def story(exchange_class, *arguments, **options):
    """A test market that keeps its commands in `sent`."""

    class Keeping(exchange_class):
        def send(self, kind, /, **fields):
            vars(self).setdefault("sent", []).append(kind(at=self.now, **fields))
            return super().send(kind, **fields)

    return Keeping(*arguments, **options)


def negotiated():
    chance, text = Random(1), edited("georgia") + test_negotiated_flow.MORE
    x = story(Reporting, "georgia", share(), bond("BOND", "20"), text=text, funds=True)
    for member, account in ((member, account) for member in "AB" for account in ("", "C1")):
        for asset, amount in {"GEL": 150_000, "ACME": 4000, "BOND": 4000}.items():
            x.deposit(member, asset, amount, account)
    for _ in range(300):
        x.now += chance.randint(1, 60) * moments.SECOND
        kind, fields = test_negotiated_flow.next_command(chance, x.market.state)
        x.send(kind, **fields)
    return x


def crosses():
    x = story(Exchange, "georgia")
    show(x)
    x.send(WithdrawCross, cross_id=1, member="M")
    x.send(commands.WithdrawMemberOrders, member="M", action="cancel")
    x.at("10:00", TUESDAY)
    show(x)
    x.at("10:01").at("10:02").at("10:03")
    return x


def block_trades():
    x = story(Reporting, "banja-luka")
    x.agree()
    x.act(reports.EnterReport)
    x.agree()
    x.act(reports.RejectReport, report=2)
    x.declare("sell")
    x.act(reports.DeclineReport, "B", report=3)
    x.declare("sell")
    x.act(reports.WithdrawReport, "S", report=4)
    return x


def direct_trades():
    x = story(Reporting, "beirut", at="18:00")
    limits = reports.Limits(kind="direct", symbol="ACME", least_value=0, variance=units(1))
    x.send(reports.SetReportLimits, limits=limits)
    x.agree(1, "20.20")
    x.at("10:00", TUESDAY)
    return x


def loans():
    chance, x = Random(1), story(Lending)
    for member in "ABC":
        x.fund(member, AMD=5_000_000, GOV=170, GOV2=120, EUR=20_000)
    x.repo()
    x.accept()
    x.send(ResolveLoan, loan_id=1)
    x.repo(lots=10)
    x.send(WithdrawOffer, offer_id=2, member="A")
    x.repo(lots=10)
    x.send(DeclineOffer, offer_id=3, taker=party("B"))
    x.trust("A", "B", "C")
    x.bid("A", 7, 70_000)
    x.send(CancelBasketBid, bid_id=1, member="A")
    x.sell("A", 10, "100", symbol="GOV")
    x.buy("B", 5, "100", symbol="GOV")
    for days in range(4):
        x.on(MONDAY + timedelta(days=days))
        for _ in range(60):
            test_basket_repos._act(x, chance)()
    x.on(FRIDAY)
    return x


def auctions():
    chance, text = Random(1), test_offerings_and_tenders.mixed_rulebook()
    x = story(Selling, text, share(), bond("BOND"), funds=True)
    for member in "abcd":
        for asset, amount in {"ACME": 700, "BOND": 700, "GEL": 20_000}.items():
            x.deposit(member, asset, amount)
    for number in range(1, 500):
        if chance.random() < 0.3:
            x.now = x.market.next_due
            x.send(commands.AdvanceClock)
        test_offerings_and_tenders.act_by_chance(x, chance, number)
    return x


def packets():
    x = story(Selling, "banja-luka")
    x.announce("packet", day=march(9))
    x.at("09:30", march(9)).offer()
    x.at("10:00").bid("a", price="10")
    x.move_end("12:00")
    x.at("13:00").announce("packet", sale=2, day=march(20))
    x.send(sales.CallOffSale, sale=2)
    return x


def tenders():
    x = story(Selling, "beirut", share(), share("PREF"))
    for number in (1, 2):
        x.send(sales.FileSale, sale=number, symbol="ACME", article="Art. 163")
    x.send(sales.DropSaleFiling, sale=2)
    terms = {"concert": (("friend", "C1"),), "related_symbols": ("PREF",), "least_quantity": 500}
    x.announce("tender", 1000, "20", day=TUESDAY, last_day=march(16), **terms)
    x.at("10:00", TUESDAY)
    for ref, quantity in (("a", 100), ("b", 2000), ("c", 500), ("late", 7)):
        x.bid(ref, quantity)
    x.change("a", 500)
    x.withdraw("c")
    x.send(sales.BarFromMarket, sale=1, concert=(("late", ""),))
    x.at("12:30", march(16)).decide(True)
    x.at("09:30", march(17))
    return x


STORIES = (negotiated, crosses, block_trades, direct_trades, loans, auctions, packets, tenders)
