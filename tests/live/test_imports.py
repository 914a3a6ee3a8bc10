"""Each kind of file through `exchange import` and `exchange export`."""

# ruff: noqa: F811 (a fixture is imported)

import re
import shlex
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from exchange_site.imports.kinds import RESOURCES
from listings.models import FigureReport, Issuer, Security
from members.models import Account, Broker, Member
from members.resources import Accounts
from office.imports import records
from office.models import AuditEntry, CalendarDay, Import, Upload, User
from office.models.imports import KINDS
from office.services import users
from rulebook.netting import Place
from settlement.models import Holding, Tariff
from settlement.services import ledger
from tests.live.importing import GUIDE, GUIDE_FILES, bad_places, command, load  # noqa: F401
from tests.live.world import MONDAY, World, csv_rows
from tests.tables.support import saved, workbook
from trading.models import Balance, DayPrice, InboxEntry, PastPrice, Trade
from trading.services import founding


def test_the_guide_leads_to_a_trade_and_every_export_imports_unchanged(
    db, load, time_machine, monkeypatch, blank_pdfs, found
):
    class Empty(World):
        def begin(self, then):
            founding.found_exchange(self.text)

    monkeypatch.setattr("tests.live.conftest.World", Empty)
    world = found()
    for name, text in GUIDE_FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    lines = re.findall(r"^exchange ((?:im|ex)port .*)", GUIDE, re.MULTILINE)
    assert {line.split()[1] for line in lines} == set(RESOURCES) == set(KINDS)
    for line in lines:
        said = command(*shlex.split(line.replace("2035-01-02", "2026-06-09")))
        assert said.status == 0, said.text

    world.at("10:00", MONDAY + timedelta(days=1))
    logins = {"M01": "ana", "M02": "mia"}
    world.tokens = {
        code: users.issue_token(User.objects.get(username=name), actor=None)
        for code, name in logins.items()
    }
    world.order("M01", "sell", 100, "24.50", account="000123")
    assert world.order("M02", "buy", 100, "24.50", account="000077")["status"] == "filled"
    world.at("17:00")
    world.close_books()
    assert Trade.objects.get().quantity == 100
    assert Security.objects.get(symbol="BLUE35").coupon_rate == Decimal("5.25")
    assert FigureReport.objects.get().ownership.holders == 3
    assert Tariff.objects.get().commission_rates.count() == 2

    def state():
        trail = AuditEntry.objects.exclude(action__in=["import.applied", "table.exported"])
        return trail.count(), InboxEntry.objects.count(), PastPrice.objects.count()

    before = state()
    for kind in RESOURCES:
        for name in ("out.csv", "out.xlsx"):
            rows = int(re.search(r"(\d+) rows", command("export", kind, name).text)[1])
            assert rows
            assert f"unchanged: {rows}; skipped: 0." in load(kind, Path(name).read_bytes()), kind
        command("export", kind, "empty.xlsx", "--template")
        assert "no rows below the header" in load(kind, Path("empty.xlsx").read_bytes(), status=2)
    assert state() == before
    world.assert_verifies()


def test_every_bad_row_is_listed_and_nothing_is_kept(world, load, monkeypatch):
    monkeypatch.setattr(records, "BATCH", 1)  # so that the good row is written before the bad ones
    trail = AuditEntry.objects.count()
    said = load(
        "accounts",
        "Accounts of 2026\n\nmember,number,type,holder,is_open\n"
        "A,1,client,Good,\n"
        "Z,2,client,No such member,perhaps\n"
        "A,1,client,Twice,\n"
        "A,3,client,,\n"
        "A,,,Lost its number,\n"
        "A,C1,joint,Another type,\n"
        "A,4,client,Doe, Jane,yes\n"
        "A,5 6,client,A space,\n",
        status=2,
    )
    assert bad_places(said) == [
        *[("5", "member"), ("5", "is_open"), ("6", "number"), ("7", "holder")],
        *[("8", "number"), ("9", "type"), ("10", ""), ("11", "number")],
    ]
    assert not Account.objects.filter(number="1").exists()
    assert (AuditEntry.objects.count(), Import.objects.count(), Upload.objects.count()) == (
        trail,
        0,
        0,
    )

    commands = InboxEntry.objects.count()
    header = "symbol,name,issuer,isin,kind,price_limit\n"
    good = "new,New,iss,xsfirst00013,Share,15%\n"
    said = load(
        "securities", header + good + "B,B,ISS,XSFIRST00013,share,\nACME,,,,,5\nTotal,2", status=2
    )
    assert bad_places(said) == [("3", ""), ("4", "price_limit"), ("5", "symbol")]
    assert "Another security has this ISIN" in said
    assert "+ NEW" in load("securities", header + good, "--dry-run")
    assert (Security.objects.count(), InboxEntry.objects.count()) == (1, commands)
    load("securities", header + good)
    world.runner.drain()
    assert world.quote("NEW")["symbol"] == "NEW"

    monkeypatch.setattr(Accounts, "most_rows", 2)
    assert "2 rows at most" in load("accounts", "member,number\nA,1\nA,2\nA,3", status=2)
    assert "no permission" in load("issuers", "code,name\nX,X", "--user", "operator", status=2)


def test_registers_get_the_audit_trail_and_the_checks_of_the_forms(world, load):
    def trail(number):
        entries = AuditEntry.objects.filter(subject=f"A {number}").order_by("id")
        return [(each.action, each.details["changes"]) for each in entries]

    many = "".join(f"a,N{number},Client\n" for number in range(120))  # enough for COPY
    load("accounts", f"member,number,holder\n{many}a,٠٠٧,Client", "--user", "operator")
    [(action, by_form)] = trail("C1")
    assert trail("007") == [(action, by_form | {"number": [None, "007"]})]
    assert AuditEntry.objects.filter(action=action, actor__username="operator").count() == 121
    said = load("accounts", "member;number;holder;colour\nA;c1;=1+1;red")
    assert "holder: Client → =1+1" in said
    assert "“colour” is not used" in said
    assert trail("C1")[1] == ("account.changed", {"holder": ["Client", "=1+1"]})
    sheet = saved(workbook(["member", "number", "holder"], ["A", 7, "Client"]))
    assert "dropped the zeros" in load("accounts", sheet, status=2)
    command("export", "accounts", "a.csv")
    command("export", "accounts", "a.xlsx")
    assert "'=1+1" in [row["holder"] for row in csv_rows(Path("a.csv").read_bytes())]
    cells = {
        cell.value: cell.data_type
        for row in openpyxl.load_workbook("a.xlsx").active
        for cell in row
    }
    assert (cells["=1+1"], cells["007"]) == ("s", "s")
    assert "changed: 0" in load("accounts", Path("a.csv").read_bytes())

    legacy = "code,name,founded_on\nŽ,Žito,\n".replace("Ž,", "Z,").encode("cp1250")
    assert "--encoding" in load("issuers", legacy, status=2)
    load("issuers", legacy, "--encoding", "cp1250")
    assert "--dates dmy" in load("issuers", "code,founded_on\nZ,03/04/2001", status=2)
    load("issuers", "code,founded_on\nZ,03/04/2001\nISS,04/13/2001")
    assert Issuer.objects.values_list("name", "founded_on").get(code="Z") == (
        "Žito",
        date(2001, 3, 4),
    )

    load("issuers", 'code,name,address\nW,"Wrapped\nname","Two\r\nlines"')
    assert Issuer.objects.values_list("name", "address").get(code="W") == (
        "Wrapped name",
        "Two\nlines",
    )
    assert "control character" in load("issuers", "code,name\nV,\x1b[32mGreen", status=2)

    for _twice in range(2):
        load("members", "code,name,status\nD,Dormant,Suspended\nE,Eager,")
    assert list(Member.objects.filter(is_active=False).values_list("code", "status")) == [
        ("D", "active")
    ]
    people = "code,member,name,username,licence\nE1,E,One,e1,L-1\n"
    said = load("brokers", people + "E2,A,Two,e2,l 1\nE3,E,Three,Operator,", status=2)
    assert "one member only" in said
    assert bad_places(said) == [("3", ""), ("4", "username")]
    load("brokers", people)
    load("brokers", "code,email\nE1,one@pretend.example")
    assert Broker.objects.get(code="E1").user.email == "one@pretend.example"

    said = load("holidays", "Date,Holiday\n10.06.2026,Invented Day\n01.06.2026,Gone")
    assert "Skipped row 3" in said
    assert not CalendarDay.objects.filter(name="Gone").exists()
    world.at("10:00", date(2026, 6, 10))
    assert world.send("A", "buy", 1, "10.00").json()["reason"] == "market_closed"
    world.assert_verifies()


@pytest.mark.parametrize("preset", ["banja-luka", "georgia"])
def test_holdings_are_booked_once(found, load, preset):
    world = found(preset)
    cash = world.rules.currency
    header = "member,account,asset,amount,ref\n"
    many = "".join(f"C,,{cash},1.00,R{number}\n" for number in range(110))  # enough for COPY
    file = f'{header}A,c1,acme,"1,000",\nB,,{cash},"2,500.50",\nB,,{cash},10,D-1\n{many}'
    assert "new: 113" in load("holdings", file)
    assert "unchanged: 113" in load("holdings", file)  # before the engine has seen them
    world.runner.drain()
    load("holdings", f"{header}A,C1,ACME,5,D-2")
    assert "unchanged: 113" in load("holdings", file)  # and after the balance has moved
    world.runner.drain()
    expected = {
        Place("A", "C1", "ACME"): 1005_000000,
        Place("B", "", cash): 2510_500000,
        Place("C", "", cash): 110_000000,
    }
    model = Balance if world.rules.blocked_funds else Holding
    assert ledger.by_place(model.objects.all()) == expected
    rows = (
        f"A,C1,ACME,7,\nB,,{cash},11,D-1\nB,C1,ACME,1.5,\nB,C2,ACME,-1,W\nB,C9,ACME,1,\nB,,XYZ,1,"
    )
    said = load("holdings", header + rows, status=2)
    assert [row for row, _column in bad_places(said)] == list("234567")
    assert "--decimal" in load("holdings", f"{header}B,C1,ACME,1.000,", status=2)
    assert ledger.unsupported_holdings() == []
    world.assert_verifies()


def test_tariffs_and_holder_lists_are_checked_as_wholes(world, load):
    header = "effective_on,basis,fee,security_kind,percent,amount\n"
    tariff = header + "2026-07-01,Board,commission,share,0.2%,\n"
    assert "tomorrow" in load("tariffs", tariff.replace("07-01", "06-08"), status=2)
    said = load(
        "tariffs", tariff + "2026-07-01,,commission,share,1,\n2026-07-01,,listing,,1,5", status=2
    )
    assert bad_places(said) == [("3", "fee"), ("4", "percent")]
    load("tariffs", tariff)
    assert "never changed" in load("tariffs", tariff.replace("0.2", "0.3"), status=2)
    assert Tariff.objects.get().commission_rates.get().percent == Decimal("0.2")

    security = world.add_security("HELD", quantity_issued=1000)
    FigureReport.objects.create(security=security, book_value=Decimal(5))
    holders = "symbol,holder,quantity,category\nHELD,One,600,management\nHELD,Two,400,\n"
    assert "row of totals" in load("holder-lists", holders + "HELD,All,1000,", status=2)
    load("holder-lists", holders)
    latest = security.figure_reports.first()
    assert (latest.book_value, tuple(latest.ownership)) == (5, (2, 600, 400, 0))


def test_imported_prices_are_charted_and_leave_the_journal_alone(world, load, client):
    world.trade()
    world.at("17:00")
    own = list(DayPrice.objects.values())
    said = load(
        "price-history",
        ",Ticker,Session,Date,Min. price,Max.price,Last,Avg. Price,Volume\n"
        "1,$GONE,NA,NA,NA,NA,NA,NA,NA\n"
        "2,ACME,10,2026-06-01,9,9.5,9.25,9.2,1e+02\n"
        "3,ACME,9,2026-06-01,8,9,8.5,8.6,50\n"
        "4,ACME,11,2026-06-02,9,9.5,NA,9.4,7\n"
        "5,ACME,12,2026-06-03,70,80,9.4,9.4,0\n",
    )
    assert "Skipped row 2: $GONE" in said
    assert "Total, Volume: 157" in said
    page = client.get("/securities/ACME/")
    assert [tuple(each.values()) for each in page.context["chart"]["days"]] == [
        *[("2026-06-01", 9.25, 150), ("2026-06-02", 9.4, 7)],
        *[("2026-06-03", 9.4, 0), ("2026-06-08", 10, 100)],
    ]
    assert page.content.count(b"/price-lists/2026-06-0") == 1
    candles = world.browser("a").get("/portal/trade/chart/?symbol=ACME").json()["days"]
    assert [[Decimal(each) for each in day[2:4]] for day in candles[:3]] == [
        [Decimal("9.5"), 8],
        [Decimal("9.5"), 9],
        [Decimal("9.4")] * 2,
    ]
    rows = "ACME,2026-06-08,11,,\nACME,2026-06-09,1,,\nACME,2026-05-01,1,3,2\nACME,2026-05-02,-1,,"
    said = load("price-history", "symbol,day,close,low,high\n" + rows, status=2)
    assert bad_places(said) == [("2", "day"), ("3", "day"), ("4", "low"), ("5", "close")]
    assert "count twice" in load("price-history", "symbol,day,close\nACME,2026-06-02,9", status=2)
    assert "--set symbol=" in load("price-history", "day,close\n2026-05-01,1", status=2)
    assert list(DayPrice.objects.values()) == own
    world.assert_verifies()

    removal = {"security": Security.objects.get().pk, "reason": "Another security's file."}
    url = "/admin/trading/pastprice/remove_history/"
    assert world.browser("listing").post(url, removal).status_code == 403
    world.browser("operator").post(url, removal)
    assert not PastPrice.objects.exists()
