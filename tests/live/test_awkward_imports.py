"""Files and clicks that could book something other than what the user meant."""

# ruff: noqa: F811 (a fixture is imported)

from decimal import Decimal

from listings.models import Issuer
from members.models import Account
from office.models import AuditEntry, User
from settlement.models import Holding, LedgerEntry
from settlement.services import deposits, ledger
from tests.live.importing import bad_places, choose, confirm, load, upload  # noqa: F401
from tests.tables.support import saved, workbook


def test_a_preview_approves_only_the_reading_that_it_showed(world):
    browser = world.browser("settlement")
    url = upload(browser, "holdings", "account,asset,amount\nC1,ACME,100")
    seen = choose(browser, url, value_member="A").outcome.fingerprint
    choose(browser, url, value_member="B")  # in another tab
    assert confirm(browser, url, seen).status == "ready"
    assert not Holding.objects.exists()
    assert confirm(browser, url).status == "done"
    assert Holding.objects.get().member_id == "B"


def test_what_a_spreadsheet_may_have_changed_is_not_passed_over(world, load):
    header = "member,account,asset,amount,ref\n"
    load("holdings", f"{header}A,C1,ACME,5,0012\nA,C1,ACME,5,Wire-7")
    respelt = "A,C1,ACME,5,12\nA,C1,ACME,5,WIRE-7\nA,C1,ACME,5,٠٠١٢\nA,C1,ACME,6,012"
    said = load("holdings", header + respelt, status=2)
    assert bad_places(said) == [("2", "ref"), ("3", "ref"), ("4", "ref")]

    for number in ("007", "7"):
        Account.objects.create(member_id="A", number=number, holder=number)
    sheet = saved(workbook(["member", "account", "asset", "amount"], ["A", 7, "ACME", 1]))
    assert "dropped the zeros" in load("holdings", sheet, status=2)
    sheet = saved(workbook(["member", "number", "holder"], ["A", 7, "Renamed"]))
    assert "dropped the zeros" in load("accounts", sheet, status=2)

    # As merged cells, or a report that names each account once, come out.
    said = load("holdings", f"{header}B,C1,ACME,1,\nB,,{world.rules.currency},9,", "--dry-run")
    assert bad_places(said) == [("3", "account")]
    assert "own account" in said

    assert "“15-Mar-65” is read as 2065-03-15" in load(
        "issuers", "code,name,founded_on\nOLD,Old,15-Mar-65", "--dry-run"
    )
    assert not Issuer.objects.filter(code="OLD").exists()
    tariff = "effective_on,basis,payment_days,fee,amount\n2026-07-01,Board,9,membership,5"
    assert "basis: Board; payment_days: 9" in load("tariffs", tariff, "--dry-run")


def test_many_deposits_leave_the_records_that_one_does(world, load):
    actor = User.objects.get(username="settlement")
    place = {"member": "A", "account": "C1", "asset": "ACME"}
    deposits.book(**place, amount=Decimal(3), ref="ONE", actor=actor)
    accounts = [Account(member_id="B", number=f"N{each}", holder="Client") for each in range(110)]
    Account.objects.bulk_create(accounts)  # enough for COPY
    rows = "".join(f"B,{each.number},ACME,1,\n" for each in accounts)
    load("holdings", f"member,account,asset,amount,ref\n{rows}A,C1,ACME,3,TWO", "--user", actor)

    def records(ref):
        entry = LedgerEntry.objects.get(ref=ref)
        trail = AuditEntry.objects.values().get(subject=f"Deposit {ref}", subject_id=entry.pk)
        same = {name: trail[name] for name in trail.keys() - {"id", "at", "subject", "subject_id"}}
        return same, list(entry.postings.values_list("member", "account", "asset", "amount"))

    assert records("TWO") == records("ONE")
    assert (Holding.objects.count(), ledger.unsupported_holdings()) == (111, [])


def test_a_sponsored_client_needs_an_open_account_of_its_own(found, load):
    found("armenia")
    Account.objects.filter(member="B", number="C1").update(is_open=False)
    people = (
        "code,member,name,username,role,account,status,largest_quantity\n"
        "S1,A,First,s1,sponsored_client,C1,,5\n"
        "S2,A,Same account,s2,sponsored_client,C1,,\n"
        "S3,B,Closed account,s3,sponsored_client,C1,,\n"
        "S4,B,Gone,s4,sponsored_client,C1,left,\n"
        "S5,A,A limit that binds only clients,s5,,,,5\n"
    )
    said = load("brokers", people, status=2)
    assert bad_places(said) == [("3", ""), ("4", ""), ("6", "largest_quantity")]
