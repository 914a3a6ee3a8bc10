"""The demo's settlement, with one delivery that has failed.

Where funds are blocked nothing can fail in the ledger, so there a pretend depository settles.
"""

from datetime import date, datetime, time

from django.core.files.base import ContentFile
from django.db import transaction

from exchange_site.demo.simulator import Simulator, open_securities
from listings.models import Security
from members.models import Account
from office import clock, rules
from office.fields import exact
from office.models import User
from office.tables.writing import Cell, to_csv
from rulebook.money import SCALE
from rulebook.netting import Place
from settlement.models import Holding, Instruction, LedgerEntry
from settlement.services import depository, ledger, settling
from trading.services import orders, transfers

SHORT = Place("M05", "", "ACME")  # the account that sells what it does not have
WARNED_SESSIONS_AGO = 4  # so the buy-in order is due, and the auction is not
EVENING = time(17, 30)
ADVICE_HEADER = ("reference", "status", "reason", "date", "quantity", "amount")


@transaction.atomic
def fund_accounts() -> None:
    """Also those of members and securities that join while the demo runs."""
    rulebook = rules.in_force()
    if rulebook.blocked_funds or not rulebook.settlement.is_followed:
        return
    ledger.lock()
    shares = set(Security.objects.exclude(kind="currency").values_list("symbol", flat=True))
    funded = {SHORT, *Holding.objects.values_list("member", "account", "asset")}
    assets, today = transfers.assets(), rules.today()
    accounts = Account.objects.values_list("member__code", "number")
    ledger.post(
        [
            ledger.from_outside(
                LedgerEntry(kind=LedgerEntry.Kind.DEPOSIT, value_date=today, ref="DEMO"),
                place,
                SCALE * (10**6 if place.asset in shares else 10**9),
            )
            for place in (Place(*account, asset) for account in accounts for asset in assets)
            if place not in funded
        ]
    )


def short_sale_day(today: date) -> date:
    calendar = rules.calendar()
    return calendar.before(today, WARNED_SESSIONS_AGO + rules.in_force().settlement.days)


def sell_short(simulator: Simulator) -> None:
    """One lot to a client of the visitor's, or to whoever bids more."""
    quote = next(each for each in open_securities() if each.symbol == SHORT.asset)
    price = quote.depth.bids[0].price if quote.depth.bids else quote.reference_price
    lot = quote.lot if quote.lot > 1 else 20
    day = rules.today()
    terms = {"symbol": SHORT.asset, "quantity": lot, "price": price}
    bid = dict(terms)
    # Taking the best offer leaves the lot alone at the top of the bids.
    if best := next((each for each in quote.depth.offers if each.price), None):
        bid |= {"price": best.price, "quantity": best.quantity + lot}
        if not quote.depth.bids:
            terms["price"] = best.price
    orders.send_order(simulator.brokers["M01"], ref=f"buy-{day}", account="C1", side="buy", **bid)
    orders.send_order(simulator.brokers[SHORT.member], ref=f"short-{day}", side="sell", **terms)


def in_the_evening(day: date, today: date) -> None:
    """Only on the two days that show, so that the demo starts sooner. They catch up the others."""
    with clock.fixed_at(datetime.combine(day, EVENING, rules.in_force().zone)), rules.read_once():
        calendar = rules.calendar()
        if day in (calendar.before(today, WARNED_SESSIONS_AGO), calendar.before(today, 1)):
            keep_up()


def keep_up() -> None:
    fund_accounts()
    settling.run()
    answer_as_the_depository()


def answer_as_the_depository() -> None:
    today = rules.today()
    sent = Instruction.objects.filter(status="pending", dispatch__isnull=False)
    rows: list[tuple[Cell, ...]] = [
        (each.reference, "failing", "LACK", today, None, None)
        if (each.seller_id, each.sell_account, each.security_id) == SHORT
        else (each.reference, "settled", "", each.settlement_date, each.quantity, each.amount)
        for each in sent.filter(settlement_date__lte=today).order_by("id")
    ]
    if rows:
        _load(f"advices-{today}.csv", to_csv(ADVICE_HEADER, rows))


def waiting_today() -> None:
    """With a depository, this morning's statement shows that the account is empty."""
    keep_up()
    if rules.in_force().settlement.through == "depository":
        yesterday = rules.calendar().before(rules.today(), 1)
        rows = [
            (yesterday, place.member, place.asset, 0 if place == SHORT else exact(units))
            for place, units in ledger.balances_on(yesterday).items()
            if not place.account
        ]
        _load(f"statement-{yesterday}.csv", to_csv(("date", "account", "asset", "balance"), rows))


def _load(name: str, content: bytes) -> None:
    depository.load([ContentFile(content, name)], actor=User.objects.get(username="settlement"))
