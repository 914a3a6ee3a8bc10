"""The settlement office, worked through its own pages."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from members.models import Account, Member
from office import rules
from office.admin.base import admin_url
from office.models import CalendarDay, Email, Notice, RulebookVersion, User
from office.services import calendar
from rulebook.money import to_decimal
from settlement.models import Books, DepositoryAccount, Holding, Instruction, Posting
from settlement.services import depository, deposits, instructions, ledger, prefunding, settling
from tests.live.world import form_errors
from trading.services import rulebooks


def through(route):
    return lambda text: text.replace('through = "ledger"', f'through = "{route}"')


class BackOffice:
    """Days are those of June 2026, whose 8th is a Monday, without its public holidays."""

    def __init__(self, world, clock_time="11:30"):
        self.world, self.currency = world, world.rules.currency
        for code in "ABC":
            Member.objects.filter(code=code).update(email=f"{code.lower()}@firm.example")
        for holiday in CalendarDay.objects.filter(day__range=("2026-06-09", "2026-07-31")):
            calendar.remove_day(holiday, actor=None)
        world.at(clock_time)

    @property
    def staff(self):
        return self.world.browser("settlement")

    def on(self, day, clock_time="17:00"):
        """By default at the cut-off. Returns how many instructions settled."""
        self.world.at(clock_time, date(2026, 6, day))
        return self.run()

    @rules.read_once()  # as every job does
    def run(self):
        self.world.runner.drain()
        return settling.run()

    def fund(self, member, asset, amount, account=""):
        place = {"member": member, "account": account, "asset": asset}
        ref = f"f{next(self.world.refs)}"
        deposits.book(**place, amount=Decimal(amount), ref=ref, actor=None)
        self.world.runner.drain()

    def held(self, member, asset, account=""):
        found = Holding.objects.filter(member=member, account=account, asset=asset).first()
        return found.amount if found else 0

    def statuses(self):
        return list(Instruction.objects.order_by("id").values_list("status", flat=True))

    def direct_trade(self, seller, buyer, quantity, amount):
        terms = {"security_id": "ACME", "currency": self.currency, "quantity": quantity}
        terms |= {"value": Decimal(amount), "amount": Decimal(amount)}
        return instructions.instruct(
            "direct", cycle=3, actor=None, seller_id=seller, buyer_id=buyer, **terms
        )

    def act(self, record, name, **form):
        """Returns what stood in the way: nothing if the act was carried out."""
        url = admin_url(record).replace("/change/", f"/act/{name}/")
        staff = self.staff
        if staff.get(url).status_code == 302:
            return "not offered"
        errors = form_errors(staff.post(url, {"reason": "A reason.", **form}))
        self.world.runner.drain()
        record.refresh_from_db()
        return errors

    def load(self, *contents, ending="xml", **hints):
        files = [
            SimpleUploadedFile(f"file.{ending}", each.encode() if isinstance(each, str) else each)
            for each in contents
        ]
        url = "/admin/settlement/depositoryfile/add/"
        errors = form_errors(self.staff.post(url, {"file": files, **hints}))
        self.run()
        return errors

    def today(self):
        return self.staff.get("/admin/settlement/instruction/today/")

    def told(self, member):
        notices = Notice.objects.filter(audience=f"member:{member}").order_by("id")
        return [f"{each.title}\n{each.text}" for each in notices]

    def sent(self):
        return Notice.objects.count(), Email.objects.count()

    def adopt(self, text, day):
        version = RulebookVersion(text=text, summary="New", effective_on=date(2026, 6, day))
        rulebooks.save_draft(version, actor=User.objects.get(username="operator2"))
        operator = User.objects.get(username="operator")
        rulebooks.approve(version, actor=operator, seen=version.fingerprint)

    def totals(self):
        """What all accounts hold, by asset."""
        sums = Counter()
        for place, units in ledger.balances().items():
            sums[place.asset] += to_decimal(units)
        return sums

    def assert_balances(self):
        connection.check_constraints()
        sums = Counter()
        for asset, amount in Posting.objects.values_list("asset", "amount"):
            sums[asset] += amount
        assert not any(sums.values())
        assert ledger.unsupported_holdings() == []
        assert prefunding.differences(Books.objects.get()) == {}


def fail_at_the_depository(world):
    """One record of every kind that settlement has, without moving the clock."""
    settling.run()
    terms = {
        "security_id": "ACME",
        "currency": world.rules.currency,
        "value": 5,
        "amount": Decimal(5),
    }
    terms |= {"seller_id": "B", "buyer_id": "A", "quantity": 1, "route": "depository"}
    sent = instructions.instruct("direct", cycle=0, actor=None, **terms)
    settling.run()
    advices = f"reference,status,reason\n{sent.reference},failing,LACK\nX1,failing,LACK"
    depository.load([SimpleUploadedFile("advices.csv", advices.encode())], actor=None)
    own = Account.objects.get(member="A", number="")
    DepositoryAccount.objects.create(account=own, securities_number="A-1")
