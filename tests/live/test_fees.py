from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.test import Client

from exchange_site import office_work
from listings.models import Security
from members.models import Member
from office.models import AuditEntry, CalendarDay, Invoice, Notice
from office.services import documents, invoices
from office.signals import calendar_changed
from settlement.models import BillingMonth, Commission, MonthlyFee, Obligation
from settlement.services import billing, close
from tests.live.desk import add_issuer
from tests.live.tariffs import charge_since_june, enter
from tests.live.world import MONDAY, csv_rows, form_errors, pdf_text, without_typesetting

JULY, AUGUST, SEPTEMBER, OCTOBER = (date(2026, month, 1) for month in (7, 8, 9, 10))


@pytest.fixture(autouse=True)
def short_months(world):
    """Most days are holidays, so that months pass without a hundred empty closes."""
    days = (date(2026, 6, 17) + timedelta(days=offset) for offset in range(140))
    CalendarDay.objects.bulk_create(
        CalendarDay(day=day, name="Rest") for day in days if 1 < day.day < 29
    )
    calendar_changed.send(CalendarDay, actor=None)


@pytest.fixture
def traded(world):
    charge_since_june()
    bond = {"nominal": Decimal(1000), "coupon_rate": Decimal(5), "coupons_per_year": 1}
    bond |= {"starting_price": Decimal(99), "maturity": date(2029, 3, 29)}
    world.add_security("BOND", kind="bond", currency="EUR", **bond)
    world.trade(10, "10.00")  # 0.25, raised to the floor of 1
    world.trade(201, "10.00")  # 5.025
    world.trade(3000, "10.00", buyer="C")  # 75, held at the cap of 50
    world.trade(7, "99.25", symbol="BOND", seller="C")  # 6.9475 EUR; 70 of interest is free
    world.at("13:00")
    return world


def bill(world, day):
    world.at("00:05", day)
    with without_typesetting():
        world.close_books()
    billing.invoice_due_months()


def totals(**where):
    rows = Invoice.objects.filter(**where).order_by("id")
    return [(each.audience, f"{each.total} {each.currency}") for each in rows]


def lines(invoice):
    return [(line.description, str(line.amount)) for line in invoice.lines.all()]


def cancel(world, trade):
    assert world.act("cancel-trade", trade=trade, ground="fault") == ""
    world.close_books()


def test_without_a_tariff_nothing_is_charged(world):
    enter(date(2026, 12, 1))
    world.trade()
    world.at("13:00")
    world.close_books()
    bill(world, AUGUST)
    assert (Commission.objects.count(), MonthlyFee.objects.count(), totals()) == (0, 0, [])
    assert csv_rows(world.document("certificate-A-2026-06-08.csv"))[0]["commission"] == "0.00"
    assert "Commission" not in pdf_text(world.document("certificate-A-2026-06-08.pdf"))


def test_the_close_books_each_side_and_leaves_the_obligations_alone(traded):
    traded.close_books()
    booked = Commission.objects.order_by("trade_id", "side")
    assert [f"{each.side} {each}" for each in booked] == [
        *("buy A 1.00 BAM", "sell B 1.00 BAM", "buy A 5.03 BAM", "sell B 5.03 BAM"),
        *("buy C 50.00 BAM", "sell B 50.00 BAM", "buy A 6.95 EUR", "sell C 6.95 EUR"),
    ]
    rows = csv_rows(traded.document("certificate-A-2026-06-08.csv"))
    assert list(rows[0])[19:21] == ["cross", "commission"]
    assert [row["commission"] for row in rows] == ["1.00", "5.03", "6.95"]
    text = pdf_text(traded.document("certificate-A-2026-06-08.pdf"))
    assert "Tariff of 2026-06-01 6.03 BAM Tariff of 2026-06-01 6.95 EUR" in text
    owed = Obligation.objects.filter(member="A", asset__in=["BAM", "EUR"])
    assert [each.net for each in owed] == [Decimal("-2110.00"), Decimal("-7017.50")]
    assert (close.close_day(MONDAY), Commission.objects.count()) == ([], 8)


def test_a_close_that_dies_books_nothing_and_two_at_once_book_once(traded, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(documents, "issue", lambda _documents: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            close.close_day(MONDAY)
    assert Commission.objects.count() == 0
    prepare = documents.prepare

    def overtaken(drafts):
        monkeypatch.setattr(documents, "prepare", prepare)
        close.close_day(MONDAY)
        return prepare(drafts)

    monkeypatch.setattr(documents, "prepare", overtaken)
    assert (close.close_day(MONDAY), Commission.objects.count()) == ([], 8)


def test_a_cross_trade_pays_twice_at_the_rate_of_its_own_day(world):
    charge_since_june()
    enter(date(2026, 6, 9), percent="1")
    for day in (MONDAY, date(2026, 6, 9)):
        world.at("10:00", day)
        world.order("A", "sell", 100, "10.00", account="C1")
        world.order("A", "buy", 100, "10.00", account="C2")
    world.at("13:00")
    world.close_books()
    amounts = Commission.objects.filter(member="A").order_by("id").values_list("amount", flat=True)
    assert list(map(str, amounts)) == ["2.50", "2.50", "10.00", "10.00"]


def test_a_cancelled_trade_costs_nothing_and_is_credited_once(traded):
    cancel(traded, 1)  # before the close's job, so it was never charged
    cancel(traded, 2)
    cancel(traded, 3)
    own = Commission.objects.filter(member="B").order_by("id")
    assert [str(each.amount) for each in own] == ["5.03", "50.00", "-5.03", "-50.00"]
    text = pdf_text(traded.document("certificate-C-2026-06-08-v2.pdf"))
    assert "50.00" in text.partition("Credited")[2]
    bill(traded, JULY)
    assert totals(currency="BAM") == [("member:A", "100.00 BAM")]


def test_a_month_is_invoiced_once_by_party_and_currency(traded, caplog):
    bill(traded, date(2026, 6, 30))
    assert totals() == []
    traded.at("00:05", JULY)
    stale = BillingMonth.objects.get()
    office_work.run()
    office_work.run()
    billing._invoice(stale)  # a second worker, which read the month before the first was done
    assert "failed" not in caplog.text
    assert totals() == [
        ("member:A", "106.03 BAM"),
        ("member:A", "6.95 EUR"),
        ("member:B", "56.03 BAM"),
        ("member:C", "50.00 BAM"),
        ("member:C", "6.95 EUR"),
    ]
    first = Invoice.objects.earliest("id")
    assert lines(first) == [
        ("Membership fee for 2026-06", "100.00"),
        ("Commissions of 2026-06-08", "6.03"),
    ]
    assert first.due_on == date(2026, 7, 16)
    assert AuditEntry.objects.filter(action="month.invoiced").count() == 1


def test_after_downtime_each_month_waits_for_its_closes_and_gets_its_own_invoice(traded):
    enter(date(2026, 7, 2), membership="70", listing="0")
    traded.at("00:05", SEPTEMBER)
    billing.invoice_due_months()
    assert totals() == []
    bill(traded, SEPTEMBER)
    assert [total for _party, total in totals(audience="member:B")] == [
        *("56.03 BAM", "100.00 BAM", "70.00 BAM")
    ]
    assert lines(Invoice.objects.get(audience="issuer:ISS")) == [
        ("Listing fee of ACME for 2026-07", "40.00"),
        ("Listing fee of BOND for 2026-07", "40.00"),
    ]


def test_a_run_that_dies_leaves_the_month_to_the_next(traded, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(billing.audit, "record", lambda action, *_, **__: 1 / ("month" not in action))
        with pytest.raises(ZeroDivisionError):
            bill(traded, JULY)
    assert (totals(), Commission.objects.exclude(invoice=None).count()) == ([], 0)
    billing.invoice_due_months()
    assert len(totals()) == 5


def test_monthly_fees_are_for_those_who_are_there_on_the_first(world):
    charge_since_june()
    for symbol, last in (("GONE", date(2026, 6, 30)), ("LAST", JULY)):
        world.add_security(symbol)
        Security.objects.filter(symbol=symbol).update(last_trading_day=last)
    world.add_security("SOON", first_trading_day=date(2026, 7, 2))
    Member.objects.filter(code="C").update(is_active=False)
    bill(world, JULY)
    assert set(MonthlyFee.objects.filter(month=JULY).values_list("audience", "symbol")) == {
        *(("member:A", ""), ("member:B", ""), ("issuer:ISS", "ACME"), ("issuer:ISS", "LAST"))
    }


@pytest.fixture
def invoiced(world):
    """A trade of Friday 31 July, invoiced on Saturday, when it can still be cancelled."""
    charge_since_june(membership="30", listing="0")
    world.at("10:00", date(2026, 7, 31))
    world.trade(3000, "10.00")
    bill(world, AUGUST)
    assert totals(audience="member:B") == [("member:B", "80.00 BAM")]
    return world


def test_a_credit_after_the_invoice_carries_forward_until_it_is_used(invoiced):
    cancel(invoiced, 1)
    bill(invoiced, SEPTEMBER)
    assert totals(audience="member:B") == [("member:B", "80.00 BAM")]
    assert Notice.objects.filter(audience="member:B", title__contains="credit of 20.00 BAM")
    assert billing.not_invoiced("member:B") == {"BAM": Decimal("10.00")}  # with September's fee
    bill(invoiced, OCTOBER)
    latest = Invoice.objects.filter(audience="member:B").first()
    assert lines(latest) == [
        ("Membership fee for 2026-08", "30.00"),
        ("Membership fee for 2026-09", "30.00"),
        ("Credit for cancelled trades of 2026-07-31", "-50.00"),
    ]
    assert "-50.00 Total 10.00" in pdf_text(invoices.as_pdf(latest))
    bill(invoiced, date(2026, 11, 1))
    assert totals(audience="member:B")[2:] == [("member:B", "30.00 BAM")]


def test_a_waived_commission_is_neither_charged_again_nor_credited(invoiced):
    invoices.cancel(Invoice.objects.get(audience="member:B"), reason="Waived.", actor=None)
    assert invoiced.results("B", "invoices/")[0]["outstanding"] == "0.00"
    cancel(invoiced, 1)
    bill(invoiced, SEPTEMBER)
    assert totals(audience="member:B", status="open") == [("member:B", "30.00 BAM")]


def test_each_party_reaches_its_own_invoices_only(traded):
    bill(traded, JULY)
    bill(traded, AUGUST)
    euros = Invoice.objects.get(audience="member:A", currency="EUR")
    payment = {"amount": "2.00", "paid_on": "2026-08-01", "reference": "P-1"}
    url = f"/admin/office/invoice/{euros.pk}/act/pay/"
    assert form_errors(traded.browser("settlement").post(url, payment)) == ""

    [shown] = traded.results("A", "invoices/?currency=EUR")
    assert (shown["total"], shown["outstanding"], shown["payments"]) == ("6.95", "4.95", [payment])
    assert len(traded.results("A", "invoices/?issued_on__gte=2026-07-02")) == 1
    assert "Total 6.95" in pdf_text(traded.api("A", "get", f"invoices/{euros.pk}/pdf/").getvalue())
    for path in (f"invoices/{euros.pk}/", f"invoices/{euros.pk}/pdf/"):
        assert traded.api("B", "get", path).status_code == 404
    assert traded.api("A", "delete", f"invoices/{euros.pk}/").status_code == 405
    assert traded.browser("b").get(euros.get_absolute_url()).status_code == 404

    for user, count in (("a", 3), ("issuer", 1), (add_issuer("RIVAL"), 0)):
        browser = traded.browser(user)
        listed = [each["id"] for each in browser.get("/api/v1/invoices/").json()["results"]]
        page = browser.get("/portal/invoices/")
        assert ([each.pk for each in page.context["page"]], len(listed)) == (listed, count)
        assert (euros.get_absolute_url() in page.content.decode()) == (user == "a")
    assert len(traded.browser("listing").get("/api/v1/invoices/").json()["results"]) == 9
    assert Client().get("/portal/invoices/").status_code == 302
    assert b"/portal/invoices/" in traded.browser("a").get("/portal/").content
