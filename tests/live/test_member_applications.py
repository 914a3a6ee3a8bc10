from datetime import date, timedelta
from decimal import Decimal

import pytest

from members.models import Member, MemberApplication
from office.models import AuditEntry, Deadline, Email, Notice
from tests.live.desk import PDF, pdf
from tests.live.firms import DETAILS, Firms, member, person
from tests.live.world import MONDAY, pdf_text

GUARANTEE = {"bank": "Invented Bank", "number": "G-1", "expires_on": "2027-06-30"}


def test_a_firm_is_a_member_only_once_both_sides_have_signed(firms, settings):
    settings.REGULATOR_EMAIL = "watch@regulator.example"
    application = firms.signed(rights="clients_only")
    assert not Member.objects.filter(code="NEW").exists()
    contract = firms.world.browser("newcomer").get(f"/files/membership-contracts/{application.pk}/")
    assert "Nina Newcomer, director" in pdf_text(contract.getvalue())

    assert not firms.act(application, "admit", contract_number="C-9")
    new = member("NEW")
    assert (new.name, new.rights, new.licence) == ("Newcomer Securities", "clients_only", "IF-77")
    assert (new.contract_number, new.contract_signed_on) == ("C-9", MONDAY)
    assert person("newcomer").role == "administrator"
    assert "NEW" in firms.world.runner.market.state.members
    assert Notice.objects.filter(audience="everyone", title__contains="admitted to membership")
    assert Email.objects.filter(to="watch@regulator.example", subject__contains="Newcomer")
    assert b"Newcomer Securities" in firms.world.browser("a").get("/members/").content
    assert not Deadline.objects.open().filter(audience=application.party.audience)
    assert AuditEntry.objects.filter(action="member.added", actor__username="operator")
    firms.world.assert_verifies()


def test_an_incomplete_application_is_refused_with_what_is_missing(firms):
    application = firms.invite()
    errors = firms.step(application, "submit")
    assert "address; registration number; licence number; Articles of association" in errors
    assert "(Art. 53)" in errors
    assert "financial statements" not in errors
    assert application.status == "draft"


def test_only_asked_documents_of_checked_types_are_taken_and_they_stay_private(firms):
    application = firms.filled()
    assert "does not ask" in firms.step(application, "document", item="poem", file=pdf())
    assert "not taken" in firms.step(application, "document", item="statute", file=pdf("a.exe"))
    url, browser = application.papers.first().get_absolute_url(), firms.world.browser
    firms.invite("another")
    assert browser("newcomer").get(url).getvalue() == browser("operator").get(url).getvalue() == PDF
    for outsider in ("another", "a", "listing", "issuer"):
        assert browser(outsider).get(url).status_code == 404


def test_a_submitted_application_cannot_be_edited(firms):
    firms.submitted()
    assert "cannot be done now" in firms.post("newcomer", "/portal/application/edit/", **DETAILS)


@pytest.mark.parametrize(("days", "may_reject"), [(5, False), (6, True)])
def test_an_application_is_rejected_as_incomplete_only_after_its_term(firms, days, may_reject):
    application = firms.submitted()
    due = MONDAY + timedelta(days=5)
    assert not firms.act(application, "more", missing="A newer extract.", due_on=due)
    assert (
        b"A newer extract." in firms.world.browser("newcomer").get("/portal/application/").content
    )
    firms.on(days)
    assert firms.act(application, "reject") == (
        "" if may_reject else f"The applicant has until {due}. (Art. 53)"
    )


@pytest.mark.parametrize(("days", "is_in_time"), [(15, True), (16, False)])
def test_a_rejection_can_be_appealed_for_fifteen_days(firms, days, is_in_time):
    application = firms.submitted()
    assert not firms.act(application, "reject")
    firms.on(days)
    errors = firms.appeal("newcomer", upheld=True if is_in_time else None)
    application.refresh_from_db()
    assert ("Art. 53(3)" in errors) != is_in_time
    assert application.status == ("submitted" if is_in_time else "rejected")


def test_a_trading_code_is_given_once(firms):
    firms.signed()
    second = firms.submitted("second", registration_number="RU-78")
    for code in ("A", "NEW"):
        assert "is taken" in firms.act(second, "approve", code=code, rights="full")


def test_a_member_cannot_apply_again_under_another_spelling(firms):
    firms.admitted()
    assert "member already" in firms.step(
        firms.filled("twin", registration_number="ru 77"), "submit"
    )


def test_a_withdrawn_application_leaves_no_deadline(firms):
    application = firms.submitted()
    assert not firms.step(application, "withdraw")
    assert not Deadline.objects.open().filter(audience=application.party.audience)
    assert "cannot be done now" in firms.step(application, "submit")


def test_an_excluded_firm_waits_a_year_and_then_returns_under_its_code(firms):
    excluded = firms.admitted()
    firms.add_person("NEW", "old", "broker_dealer")
    assert not firms.act(excluded, "exclude")
    firms.world.at("10:00", date(2027, 6, 7))
    application = firms.filled("again")
    assert "from 2027-06-08. (Art. 58)" in firms.step(application, "submit")
    assert "from 2027-06-08" in firms.invite("third", member=excluded.pk)

    firms.world.at("10:00", date(2027, 6, 8))
    assert not firms.step(application, "submit")
    assert "keeps its code" in firms.act(application, "approve", code="OTHER", rights="full")
    assert not firms.act(application, "approve", code="NEW", rights="full")
    assert not firms.act(application, "sign", signed_by="On paper")
    assert not firms.act(application, "admit", contract_number="C-2")
    assert (member("NEW").status, member("NEW").is_active) == ("active", True)
    assert [person(name).status for name in ("old", "newcomer", "again")] == [
        "left",
        "left",
        "admitted",
    ]


def test_a_special_member_needs_no_documents_and_owes_no_statements(firms):
    bank = firms.admitted(special_purpose="Monetary policy", licence="")
    assert not MemberApplication.objects.get().papers.exists()
    firms.on(date(2026, 7, 1))
    assert not bank.statements.exists()
    assert member("A").statements.exists()


def test_a_special_member_stays_out_of_armenias_corporate_market(found):
    firms = Firms(found("armenia"))
    firms.invite()
    special = {**DETAILS, "special_purpose": "Monetary policy"}
    for markets in ([], ["corporate", "currency"]):
        errors = firms.post("newcomer", "/portal/application/edit/", **special, markets=markets)
        assert "Points 53, 66, 67" in errors
    assert not firms.post("newcomer", "/portal/application/edit/", **special, markets=["currency"])


def test_where_a_guarantee_is_asked_admission_needs_all_of_it(found):
    firms = Firms(found("beirut"))
    application = firms.signed()
    assert "Art. 157, 194" in firms.act(application, "admit", contract_number="C")
    assert "all of the guarantee" in firms.act(
        application, "admit", contract_number="C", **GUARANTEE
    )
    short = firms.act(application, "admit", contract_number="C", amount="99999.99", **GUARANTEE)
    assert "100000 USD at least" in short
    assert not Member.objects.filter(code="NEW").exists()
    assert not firms.act(application, "admit", contract_number="C", amount="100000", **GUARANTEE)
    assert member("NEW").guarantees.get().left == Decimal(100_000)


def test_calling_oneself_special_exempts_from_nothing_until_staff_confirm_it(firms):
    application = firms.submitted(special_purpose="We are special")
    assert "Still missing: Articles" in firms.act(application, "approve", code="NEW", rights="full")


def test_a_mistyped_registration_number_leaves_no_tie_to_a_former_member(firms):
    firms.act(firms.admitted(), "terminate")
    application = firms.submitted("second")
    firms.act(application, "more", missing="Check the number.", due_on="2026-06-20")
    firms.post("second", "/portal/application/edit/", **{**DETAILS, "registration_number": "RU-78"})
    assert not firms.step(application, "submit")
    assert not firms.act(application, "approve", code="OWN", rights="full")
