"""Statements, renewals, guarantees and fees, and what is raised for staff when they lapse."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from members import services as members
from members.models import Concern, Guarantee
from members.services import guarantees
from office.models import Deadline, Notice
from office.services import invoices
from rulebook.refusal import Refusal
from tests.live.desk import PDF, pdf
from tests.live.firms import Firms, member, person
from tests.live.world import MONDAY


def open_concerns(code="A"):
    return list(Concern.objects.filter(member=member(code), closed_at=None))


def lodge(firms, number, amount, expires_on):
    terms = {"bank": "Invented Bank", "currency": "USD", "amount": amount, "expires_on": expires_on}
    return firms.act(member("A"), "guarantee", number=number, **terms)


def test_a_fee_is_raised_when_it_is_more_than_fifteen_days_overdue(found):
    firms = Firms(found("georgia"))
    invoice = invoices.issue(
        member("A").party, None, lines=[("Fee", Decimal(9))], due_on=MONDAY, rule="T", actor=None
    )
    firms.on(MONDAY + timedelta(days=15))
    assert open_concerns() == []
    for _twice in range(2):
        firms.on(MONDAY + timedelta(days=16))
    (concern,) = open_concerns()
    assert (concern.rule, member("A").status) == ("Art. 10.1(d)", "active")
    assert invoice.number in concern.title
    assert b"Concerns about members" in firms.world.browser("operator").get("/admin/").content

    invoices.record_payment(invoice, amount=Decimal(9), paid_on=MONDAY, reference="R", actor=None)
    firms.on(0)
    assert open_concerns() == []


def test_an_expiring_licence_is_announced_then_raised_and_its_renewal_closes_that(firms):
    firms.add_person("A", "dated", "broker", licence_expires_on=date(2026, 7, 10))
    reminders = Notice.objects.filter(audience="member:A", title__startswith="Reminder: Renew")
    firms.on(date(2026, 6, 10))
    assert not reminders.exists()
    firms.on(date(2026, 7, 10))
    assert (reminders.count(), open_concerns()) == (1, [])
    firms.on(date(2026, 7, 11))
    assert [each.title for each in open_concerns()] == [
        "Not done by 2026-07-10: Renew the licence of dated"
    ]
    renewed = person("dated")
    renewed.licence_expires_on = date(2028, 7, 10)
    members.save_broker(renewed, actor=None)
    firms.on(0)
    assert open_concerns() == []
    assert Deadline.objects.open().get(title__contains="dated").due_at.year == 2028


@pytest.mark.parametrize(("act", "status"), [("suspend", "suspended"), ("dismiss", "active")])
def test_staff_decide_on_a_concern_once(firms, act, status, two_people):
    lapsing = member("A")
    lapsing.licence_expires_on = MONDAY
    members.save_member(lapsing, actor=None)
    firms.on(1)
    assert not firms.act(open_concerns()[0], act)
    firms.on(1)
    assert (member("A").status, open_concerns()) == (status, [])
    assert two_people() == ({"suspend-for-concern"} if act == "suspend" else set())


def test_a_statement_is_owed_for_each_period_and_is_late_after_its_day(firms):
    firms.on(date(2026, 6, 30))
    assert not member("A").statements.exists()
    firms.on(date(2026, 7, 31))
    url = f"/portal/member/statements/{member('A').statements.get().pk}/"
    assert firms.world.browser("b").get(url).status_code == 404
    assert not firms.post("a", url, file=pdf())
    firms.on(date(2026, 8, 1))
    assert not firms.post("a", url, file=pdf("corrected.pdf"))
    statement = member("A").statements.get()
    assert (statement.deadline.state, statement.papers.count()) == ("Met", 2)
    assert [len(open_concerns(code)) for code in "AB"] == [0, 1]

    file = statement.papers.first().get_absolute_url()
    assert firms.world.browser("operator").get(file).getvalue() == PDF
    assert firms.world.browser("b").get(file).status_code == 404
    assert not firms.act(member("B").statements.get(), "excuse")
    firms.on(0)
    assert open_concerns("B") == []


def test_a_draw_takes_the_first_to_expire_and_never_more_than_is_left(found):
    firms = Firms(found("beirut"))
    assert not lodge(firms, "late", "100000", "2027-12-31")
    assert not lodge(firms, "soon", "500.50", "2026-06-09")
    assert "recorded already" in lodge(firms, "soon", "1", "2027-01-01")
    assert "usable size" in lodge(firms, "huge", "1e999999", "2027-01-01")
    assert "whole coins" in lodge(firms, "odd", "0.001", "2027-01-01")

    def draw(amount):
        return guarantees.draw(
            member("A"), amount=Decimal(amount), currency="USD", reason="A default.", actor=None
        )

    assert draw("400") == 400
    assert [each.drawn for each in Guarantee.objects.all()] == [400, 0]
    firms.world.at("10:00", date(2026, 6, 10))
    assert guarantees.available(member("A"), "USD") == 100_000
    assert guarantees.available(member("A"), "LBP") == 0
    assert (draw("100000.01"), draw("1")) == (100_000, 0)
    with pytest.raises(Refusal):
        draw("-1")


def test_a_guarantee_that_expires_or_falls_short_is_raised(found):
    firms = Firms(found("beirut"))
    lodge(firms, "first", "100000", "2026-06-09")
    assert "Record the new one first" in firms.act(Guarantee.objects.get(), "release")
    firms.on(date(2026, 6, 9))
    assert open_concerns() == []
    firms.on(date(2026, 6, 10))
    assert "Renew the bank guarantee" in open_concerns()[0].title
    for number in ("second", "third"):
        lodge(firms, number, "100000", "2027-06-09")
        firms.on(0)
        assert open_concerns() == []
        guarantees.draw(member("A"), amount=Decimal(10**6), currency="USD", reason="R", actor=None)
        firms.on(0)
        firms.on(1)
        assert "Restore the bank guarantee" in open_concerns()[0].title


def test_nothing_is_raised_about_a_firm_that_is_no_longer_a_member(firms, two_people):
    firms.on(date(2026, 7, 1))
    firms.act(member("A"), "terminate")
    firms.on(date(2026, 8, 1))
    assert [len(open_concerns(code)) for code in "AB"] == [0, 1]
    assert two_people() == {"end-membership"}
