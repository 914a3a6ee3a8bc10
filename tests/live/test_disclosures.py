import hashlib
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.test import Client

from exchange_site import office_work
from listings.models import DisclosureVersion, Duty, Security
from office.models import AuditEntry, Email, Notice, Upload
from office.services import mail, uploads
from tests.live.desk import PDF, add_issuer, pdf
from tests.live.world import refusal


def duty(kind, period_end):
    return Duty.objects.get(kind=kind, period_end=period_end)


def calendar(desk):
    office_work.run()
    rows = desk.api("disclosure-duties/?page_size=1000", method="get").json()["results"]
    return sorted((each["due_at"][:16], each["kind"]) for each in rows)


def late_queue(desk):
    page = desk.world.browser("listing").get("/admin/listings/duty/?state=late")
    return [each.kind for each in page.context["cl"].result_list]


def test_the_calendar_follows_the_segment(desk):
    assert calendar(desk)[:5] == [
        ("2026-06-30T23:59", "audit"),
        ("2026-06-30T23:59", "business_report"),
        ("2026-07-31T23:59", "half_year"),
        ("2026-10-30T23:59", "quarterly"),
        ("2027-03-01T23:59", "annual"),
    ]
    before = calendar(desk)
    Security.objects.update(segment="free_shares")
    assert {kind for _due, kind in calendar(desk)} == {"annual", "half_year", "audit"}
    Security.objects.update(segment="list_c")
    assert calendar(desk) == before


def test_funds_and_bonds_have_duties_of_their_own(desk):
    desk.world.add_security("FUND", kind="fund_unit", segment="open_funds")
    terms = {
        "nominal": Decimal(100),
        "coupon_rate": Decimal(5),
        "coupons_per_year": 1,
        "maturity": date(2030, 9, 11),
    }
    desk.world.add_security("BOND", kind="bond", **terms)
    assert {
        ("2026-06-09T11:00", "unit_value"),
        ("2026-06-15T23:59", "net_asset_value"),
        ("2026-09-14T23:59", "bond_payment"),
    } <= set(calendar(desk))
    assert Duty.objects.filter(kind="annual", period_end="2026-12-31").count() == 1
    desk.on("2026-06-09", "11:00:00")
    assert late_queue(desk) == []
    desk.on("2026-06-09", "11:00:01")
    assert late_queue(desk) == ["unit_value"]


def test_a_reminder_goes_out_once_a_week_before(desk, mailoutbox):
    def reminders():
        mail.send_waiting()
        return [each for each in mailoutbox if "Reminder: Half-year" in each.subject]

    desk.on("2026-07-24", "23:59:59")
    assert reminders() == []
    desk.on("2026-07-25", "00:00")
    desk.on("2026-07-26")
    [reminder] = reminders()
    assert (reminder.to, "2026-07-31 23:59 (Art. 26)" in reminder.body) == (
        ["contact@issuer.example"],
        True,
    )


def test_mail_that_fails_is_tried_again(desk, mailoutbox, monkeypatch):
    def fail():
        raise OSError("down")

    desk.disclose()
    with monkeypatch.context() as patch:
        patch.setattr(mail.EmailMessage, "send", lambda _message: fail())
        mail.send_waiting()
    assert (Email.objects.get().error, mailoutbox) == ("down", [])
    desk.world.at("10:01")
    mail.send_waiting()
    assert (len(mailoutbox), Email.objects.get().error) == (1, "")


@pytest.mark.parametrize(
    ("day", "clock_time", "late"),
    [("2026-07-31", "23:59:59", False), ("2026-08-01", "00:00", True)],
)
def test_a_report_is_late_from_the_day_after_its_deadline(desk, day, clock_time, late):
    desk.on(day, clock_time)
    assert ("half_year" in late_queue(desk)) == late
    version = desk.disclose(kind=None, duty=duty("half_year", "2026-06-30").pk)
    assert (version.is_late, "half_year" in late_queue(desk)) == (late, False)


@pytest.mark.parametrize(
    ("kind", "in_time", "late"),
    [
        ("insider_dealing", "2026-06-05", "2026-06-04"),
        ("meeting_decisions", "2026-06-07", "2026-06-06"),
        ("board_decisions", "2026-06-07", "2026-06-06"),
        ("consolidated", "2026-06-07", "2026-06-06"),
        ("fund_investment", "2026-06-07", "2026-06-06"),
        ("annual", "2026-06-07", "2026-06-06"),
        ("half_year", "2026-06-05", "2026-06-04"),
        ("audit", "2026-06-03", "2026-06-02"),
        ("budget", "2026-06-01", "2026-05-31"),
        ("position", "2026-06-08", "2026-06-07"),
        ("business_report", "2026-06-08", "2026-06-07"),
        ("press_conference", "2026-06-09", "2026-06-08"),
        ("board_notice", "2026-06-09", "2026-06-08"),
    ],
)
def test_news_of_an_event_has_its_time(desk, kind, in_time, late):
    assert [desk.disclose(kind=kind, event_on=day).is_late for day in (in_time, late)] == [
        False,
        True,
    ]


def test_a_duty_is_met_once_and_only_after_its_period(desk):
    office_work.run()
    assert desk.send(kind=None, duty=duty("half_year", "2026-06-30").pk).status_code == 400
    assert "which of your open duties" in desk.send(kind="audit").json()["message"]
    owed = duty("audit", "2025-12-31").pk
    assert [desk.send(kind=None, duty=owed).status_code for _ in range(2)] == [201, 400]


def test_a_returned_report_is_still_owed_and_an_excused_one_is_not(desk):
    office_work.run()
    version = desk.disclose(kind=None, duty=duty("audit", "2025-12-31").pk)
    assert desk.act(version, "return", reason="The opinion is missing.") == ""
    assert b"Returned to you" in desk.issuer.get("/portal/issuer/").content
    assert desk.act(duty("business_report", "2025-12-31"), "excuse") == ""
    desk.on("2026-07-01")
    assert late_queue(desk) == ["audit"]
    body = {
        "correction": "With the opinion.",
        "title_local": "Report",
        "text_local": "Unqualified.",
    }
    assert desk.api(f"disclosures/{version.disclosure_id}/versions/", body).json()["versions"][0][
        "is_late"
    ]
    assert late_queue(desk) == []


def test_the_receipt_has_the_time_and_the_hash(desk):
    [version] = desk.send().json()["versions"]
    digest = hashlib.sha256(PDF).hexdigest()
    assert (version["submitted_at"], version["file_local"]["sha256"]) == (
        "2026-06-08T10:00:00+02:00",
        digest,
    )
    assert version["receipt"] in Email.objects.get().subject
    assert digest in Email.objects.get().body


@pytest.mark.parametrize(
    ("segment", "local", "english", "accepted"),
    [
        ("list_c", 1, 0, True),
        ("list_c", 0, 1, False),
        ("list_a", 1, 0, False),
        ("list_a", 1, 1, True),
        ("eu_connect", 0, 1, True),
        ("eu_connect", 0, 0, False),
    ],
)
def test_the_segment_says_which_languages(desk, segment, local, english, accepted):
    Security.objects.update(segment=segment)
    body = {"kind": "other"} | ({"title_local": "Вест", "text_local": "Текст"} if local else {})
    body |= {"title_english": "News", "text_english": "Text"} if english else {}
    assert (desk.api("disclosures/", body).status_code == 201) == accepted


def office_file(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "accepted"),
    [
        ("a.PDF", PDF, True),
        ("a.docx", office_file("word/document.xml"), True),
        ("a.txt", "Текст".encode("utf-16"), True),
        ("a.html", b"<script>", False),
        ("a.pdf", b"<html>", False),
        ("a.pdf", b"", False),
        ("pdf", PDF, False),
        ("a.xlsx", office_file("word/document.xml"), False),
        ("a.xlsx", office_file("xl/workbook.xml", "xl/vbaProject.bin"), False),
        ("a.csv", b"MZ\x90\x00\x03", False),
    ],
)
def test_only_checked_types_are_taken(desk, name, content, accepted):
    assert desk.send(file_local=pdf(name, content)).status_code == (201 if accepted else 400)
    assert Upload.objects.count() == DisclosureVersion.objects.count() == accepted


def test_the_size_limit_is_stated_and_kept(desk):
    assert b"up to 25 MB" in desk.issuer.get("/portal/issuer/disclosures/new/").content
    assert desk.send(file_local=pdf(content=PDF.ljust(uploads.LARGEST_BYTES))).status_code == 201
    assert (
        "25 MB at most"
        in desk.send(file_local=pdf(content=PDF.ljust(uploads.LARGEST_BYTES + 1))).json()["message"]
    )
    assert refusal(desk.issuer.post("/api/v1/disclosures/", {}, CONTENT_LENGTH=str(10**9)))[:2] == (
        413,
        "too_large",
    )


def test_until_publication_only_the_issuer_and_authorised_staff_reach_it_and_each_view_is_logged(
    desk,
):
    version = desk.disclose(file_local=pdf('secret "plan".pdf'))
    number = version.disclosure_id
    urls = [
        f"/files/disclosures/{version.pk}/local/",
        f"/api/v1/disclosures/{number}/",
        f"/api/v1/disclosures/{number}/versions/1/local/",
        f"/portal/issuer/disclosures/{number}/",
        f"/admin/listings/disclosureversion/{version.pk}/change/",
    ]
    outsiders = [
        Client(),
        *map(desk.world.browser, ["a", "operator", "settlement", add_issuer("RIVAL")]),
    ]
    for browser in outsiders:
        assert 200 not in {browser.get(url).status_code for url in urls}
        assert b"ecret" not in browser.get("/api/v1/disclosures/").content
    for model in (AuditEntry, Notice, Email):
        assert "ecret" not in str(list(model.objects.values()))
    staff = desk.world.browser("surveillance")
    assert b"ecret" not in staff.get("/admin/listings/disclosureversion/").content
    assert (
        staff.get("/admin/listings/disclosureversion/?title_local__startswith=S").status_code == 400
    )

    views = AuditEntry.objects.filter(action="disclosure.viewed")
    for user, browser, own_urls in (
        ("issuer", desk.issuer, urls[:4]),
        ("surveillance", staff, [*urls[:3], urls[4]]),
    ):
        before = views.filter(actor__username=user).count()
        assert {browser.get(url).status_code for url in own_urls} == {200}
        assert views.filter(actor__username=user).count() == before + 4

    desk.on("2026-06-08")
    desk.act(version, "publish")
    logged, response = views.count(), Client().get(urls[0])
    assert (response.getvalue(), views.count()) == (PDF, logged)
    assert response["Content-Disposition"] == 'attachment; filename="secret \\"plan\\".pdf"'


@pytest.mark.parametrize(
    ("released", "held"),
    [("08:29:59", False), ("08:30", True), ("12:59:59", True), ("13:00", False)],
)
def test_publication_is_held_during_trading_hours(desk, released, held):
    desk.on("2026-06-09", released)
    version = desk.disclose()
    desk.act(version, "publish")
    assert version.status == ("scheduled" if held else "published")
    desk.on("2026-06-09", "13:00")
    assert DisclosureVersion.objects.get().status == "published"


def test_a_scheduled_disclosure_waits_for_its_time_and_for_an_extended_day(desk):
    version = desk.disclose()
    desk.act(version, "schedule", at="2026-06-08T13:10")
    desk.world.act("extend", minutes=30)
    for clock_time, status in (
        ("13:09", "scheduled"),
        ("13:29", "scheduled"),
        ("13:30", "published"),
    ):
        desk.on("2026-06-08", clock_time)
        assert DisclosureVersion.objects.get().status == status


def test_staff_halt_the_security_from_the_disclosures_page(desk):
    page = f"/admin/listings/disclosureversion/{desk.disclose().pk}/change/"
    browser = desk.world.browser("listing")
    halt = f"/admin/trading/intervention/acts/status/?security=ACME&next={page}"
    assert halt.replace("&", "&amp;") in browser.get(page).content.decode()
    assert (
        browser.post(
            halt, {"security": "ACME", "status": "halted", "reason": "News is pending."}
        ).url
        == page
    )
    assert desk.world.quote()["phase"] == "halted"


def test_a_correction_adds_a_version_and_overwrites_nothing(desk):
    desk.on("2026-06-08")
    first = desk.disclose(title_local="Profit of 10")
    desk.act(first, "publish")
    url = f"disclosures/{first.disclosure_id}/"
    for title in ("Profit of 2", "Profit of 1"):
        body = {
            "correction": "A slip.",
            "title_local": title,
            "file_local": pdf(content=PDF + b"2"),
        }
        assert desk.api(f"{url}versions/", body, files=True).status_code == 201

    def public():
        return [each["title_local"] for each in desk.world.api("A", "get", url).json()["versions"]]

    assert public() == ["Profit of 10"]
    latest, replaced, _first = DisclosureVersion.objects.all()
    assert (
        desk.act(replaced, "publish"),
        desk.act(first, "return"),
        desk.act(latest, "publish"),
    ) == ("not offered", "not offered", "")
    assert public() == ["Profit of 1", "Profit of 10"]
    assert Client().get(f"/files/disclosures/{first.pk}/local/").getvalue() == PDF
    rival = desk.world.browser(add_issuer("RIVAL"))
    assert (
        rival.post(
            f"/api/v1/{url}versions/", {"correction": "x", "title_local": "x", "text_local": "x"}
        ).status_code
        == 404
    )
