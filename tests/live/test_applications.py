from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listings.models import Application, Issuer, Security
from office.models import AuditEntry, Deadline, Notice
from tests.live.desk import Desk, holder_list, pdf
from tests.live.world import pdf_text, refusal


def deadline(title):
    return Deadline.objects.get(title__startswith=title)


def test_from_application_to_the_first_trade(desk):
    world = desk.world
    application = desk.submitted()
    assert desk.act(application, "approve") == ""
    assert (
        world.notices("A")[0]["title"]
        == "Listing approved: Invented Issuer, NEW, Entry Market, List C"
    )
    assert (
        desk.api(f"listing-applications/{application.pk}/", method="get").json()["status"]
        == "submitted"
    )
    assert desk.step(application, "sign", signed_by="Too Early").status_code == 422
    assert desk.act(application, "first-day", day="2026-06-10") == "not offered"

    desk.act(application.decision, "deliver")
    assert "agreement signed" in desk.act(application, "first-day", day="2026-06-10")
    assert desk.step(application, "sign", signed_by="A Director").status_code == 200
    assert "fee is not paid" in desk.act(application, "first-day", day="2026-06-10")
    assert desk.pay(application) == ""
    for day in ("2026-06-08", "2026-06-13"):
        assert "Choose a trading day" in desk.act(application, "first-day", day=day)
    assert desk.act(application, "first-day", day="2026-06-10") == ""
    assert not Deadline.objects.open().exists()
    assert "A Director" in pdf_text(
        desk.issuer.get(f"/files/applications/{application.pk}/agreement/").getvalue()
    )
    assert "1,000.00" in pdf_text(
        desk.issuer.get(application.invoice.get_absolute_url()).getvalue()
    )

    world.at("10:00", date(2026, 6, 9))
    assert refusal(world.send("A", "buy", 10, "77.00", symbol="NEW"))[1] == "market_closed"
    world.at("10:00", date(2026, 6, 10))
    world.trade(10, "77.00", symbol="NEW")
    assert (world.quote("NEW")["segment"], world.quote("NEW")["static_limit"]) == ("list_c", None)
    world.assert_verifies()


def test_in_beirut_the_first_day_is_a_special_pricing(found):
    world = found("beirut")
    desk = Desk(world)
    application = desk.approved("listed")
    desk.step(application, "sign", signed_by="A Director")
    assert "2026-06-10 on" in desk.act(application, "first-day", day="2026-06-09")
    assert desk.act(application, "first-day", day="2026-06-10", price="5.00") == ""
    world.at("09:30", date(2026, 6, 10))
    world.order("A", "buy", 10, "5.50", symbol="NEW")
    world.order("B", "sell", 10, "4.50", symbol="NEW")
    world.at("10:00")
    assert world.quote("NEW")["last"] == "5.00"


@pytest.mark.parametrize(
    ("segment", "fields", "country", "has", "lacks"),
    [
        ("list_a", {}, "BA", "english_prospectus", "home_law"),
        ("list_b", {}, "RS", "home_law", "english_prospectus"),
        ("eu_connect", {}, "HR", "sponsor_agreement", "articles"),
        ("closed_funds", {"kind": "fund_unit"}, "", "fund_licence", "court_register"),
        (
            "bonds",
            {"kind": "bond", "nominal": "100", "maturity": "2030-01-01"},
            "",
            "audited_statements",
            "fund_licence",
        ),
        ("free_shares", {}, "", "division_balance", "prospectus"),
    ],
)
def test_each_segment_has_its_checklist(desk, segment, fields, country, has, lacks):
    Issuer.objects.update(country=country)
    application = desk.draft(segment, **fields)
    items = {each["item"] for each in desk.step(application, "submit").json()["checklist"]}
    assert (has in items, lacks in items) == (True, False)
    assert desk.issuer.get(f"/portal/issuer/apply/{segment}/").status_code == 200


def test_an_incomplete_application_is_refused_with_its_article(desk):
    application = desk.draft()
    url = f"listing-applications/{application.pk}/"
    assert desk.api(url, {"quantity_issued": 2000}, method="patch").json()["holder_counts"] is None
    assert refusal(desk.step(application, "submit"))[1:] == ("incomplete", "Art. 11(2), 11(3)")
    application.documents.filter(item="statute").delete()
    assert refusal(desk.step(application, "submit"))[1:] == ("incomplete", "Art. 16")
    assert (
        desk.world.browser("listing")
        .get(f"/admin/listings/application/{application.pk}/change/")
        .status_code
        == 404
    )
    assert "NEW" not in str(list(AuditEntry.objects.values()))


@pytest.mark.parametrize(
    "fields",
    [
        {"symbol": "ACME"},
        {"isin": "XSTEST999991"},
        {"segment": "late_filers"},
        {"segment": "bonds"},
        {"segment": "nowhere"},
        {"statements": ["made_up"]},
        {"book_value": "1e29"},
        {"status": "approved", "typo": 1},
        {"security": "NOPE"},
        {"quantity_issued": None},
    ],
)
def test_a_bad_draft_is_refused(desk, fields):
    body = {
        "segment": "list_c",
        "symbol": "NEW",
        "name": "New",
        "isin": "XSTEST999990",
        "currency": "BAM",
        "quantity_issued": 5,
    }
    assert refusal(desk.api("listing-applications/", body | fields))[0] in (400, 422)
    assert not Application.objects.exists()


def test_a_submitted_application_cannot_be_edited_or_doubled(desk):
    application = desk.submitted()
    assert (
        desk.api(
            f"listing-applications/{application.pk}/", {"book_value": "1"}, method="patch"
        ).status_code
        == 422
    )
    assert refusal(desk.step(desk.draft(isin=application.isin), "submit"))[1] == "duplicate_request"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Holder;Quantity;Category\nAna;1.000;\n".encode("utf-16"),
            {"holders": 1, "large_holders": 1000},
        ),
        (
            b"holder,quantity,category\nAna,60,\nANA ,60,\nFund,880,Fund\n",
            {"holders": 2, "large_holders": 120, "free_float": 880},
        ),
        (
            b"holder,id,quantity,category\nAna,1,60,\nAna,2,60,\nBo,3,880,management\n",
            {"holders": 3, "free_float": 120},
        ),
        (b"holder,quantity,category\nAna,999,\n", "adds up to 999"),
        (b"holder,quantity,category\nAna,1000,\nTotal,1000,\n", "adds up to 2000"),
        (b"holder,quantity,category\nAna,999.5,\n", "row 2, column “quantity”"),
        (b"holder,quantity,category\nAna,1000,boss\n", "management, fund, other"),
        (b"holder,quantity\nAna,1000\n", "The header must be"),
        ("holder,quantity,category\nЂорђе,1000,\n".encode("cp1251"), "Code page"),
    ],
)
def test_a_holder_list_is_read_or_its_fault_is_named(desk, content, expected):
    url = f"listing-applications/{desk.draft().pk}/holders/"
    body = desk.api(url, {"file": SimpleUploadedFile("h.csv", content)}, files=True).json()
    assert (
        expected in body["message"]
        if isinstance(expected, str)
        else expected.items() <= body["holder_counts"].items()
    )


def test_staff_see_each_criterion_and_cannot_approve_an_unmet_one(desk):
    application = desk.submitted("list_b", holders=199)
    page = desk.world.browser("listing").get(
        f"/admin/listings/application/{application.pk}/change/"
    )
    assert [
        (each.figure, each.criterion.article)
        for each, _waiver in page.context["findings"]
        if not each.met
    ] == [("199", "Art. 13")]
    assert desk.act(application, "approve") == "Not met: Shareholders: at least 200. (Art. 13)"
    assert desk.act(application, "waive", criterion="shareholders") == "not offered"
    desk.api(
        f"listing-applications/{application.pk}/holders/",
        {"file": holder_list(holders=200)},
        files=True,
    )
    assert desk.act(application, "approve") == ""


def test_one_criterion_of_list_a_is_waived_and_liquidity_comes_from_our_trades(desk):
    world = desk.world
    Security.objects.update(quantity_issued=1000)
    application = desk.submitted("list_a", security="ACME", holders=299)
    assert (
        desk.act(application, "waive", criterion="shareholders", reason="An offering is under way.")
        == ""
    )
    assert "At most 1" in desk.act(application, "waive", criterion="size")
    Application.objects.update(quantity_issued=10**7, book_value=10**8)
    assert "Share of trading days" in desk.act(application, "approve")
    world.trade(1000, "10.00")
    desk.on("2026-06-09")
    assert desk.act(application, "approve") == ""
    assert (
        "Waived under Art. 11(4): Shareholders: at least 300. An offering"
        in application.decision.reasons
    )

    desk.act(application.decision, "deliver")
    desk.step(application, "sign", signed_by="A Director")
    desk.pay(application)
    desk.act(application, "first-day", day="2026-06-11")
    desk.on("2026-06-10")
    assert Security.objects.get().segment == "list_c"
    desk.on("2026-06-11", "00:00")
    assert Security.objects.get().segment == "list_a"


@pytest.mark.parametrize(
    ("title", "last_day"),
    [
        ("Decide on NEW", "2026-07-08"),
        ("Deliver decision", "2026-06-16"),
        ("Set the first trading day", "2026-06-23"),
    ],
)
def test_the_exchanges_own_steps_have_deadlines(desk, title, last_day):
    application = desk.submitted()
    if not title.startswith("Decide"):
        desk.act(application, "approve")
    desk.on(last_day, "23:59:59")
    assert not deadline(title).is_late
    desk.world.traveller.shift(1)
    assert deadline(title).is_late
    assert b"Our own late steps" in desk.world.browser("listing").get("/admin/").content


@pytest.mark.parametrize("done", ["agreement", "fee"])
def test_an_approval_can_be_cancelled_after_fifteen_days_from_delivery(desk, done):
    application = desk.submitted()
    desk.act(application, "approve")
    desk.on("2026-06-10")
    desk.act(application.decision, "deliver")
    application.refresh_from_db()
    desk.step(application, "sign", signed_by="A") if done == "agreement" else desk.pay(application)
    desk.on("2026-06-25", "23:59:59")
    assert desk.act(application, "cancel") == "not offered"
    desk.on("2026-06-26", "00:00")
    assert desk.act(application, "cancel") == ""
    assert (application.status, application.invoice.status) == (
        "cancelled",
        "paid" if done == "fee" else "cancelled",
    )
    assert Notice.objects.filter(
        audience="everyone", title__startswith="Listing cancelled"
    ).exists()


def test_the_state_signs_no_agreement(desk):
    Issuer.objects.update(is_state=True)
    application = desk.approved(
        "state_bonds", kind="government_bond", nominal="100", maturity="2030-01-01"
    )
    assert desk.act(application, "first-day", day="2026-06-09") == ""


@pytest.mark.parametrize(
    ("day", "error"),
    [("2026-06-17", ""), ("2026-06-18", "The last day to appeal was 2026-06-17. (Art. 19, 20)")],
)
def test_a_rejection_is_appealed_within_eight_days_of_delivery(desk, day, error):
    application = desk.submitted()
    desk.act(application, "reject")
    assert (
        desk.issuer.get(f"/portal/issuer/decisions/{application.decision_id}/").status_code == 404
    )
    assert not Notice.objects.filter(audience="everyone").exists()
    desk.on("2026-06-09")
    desk.act(application.decision, "deliver")
    desk.on(day)
    assert desk.appeal(application.decision) == error


@pytest.mark.parametrize(("upheld", "status"), [("yes", "submitted"), ("no", "rejected")])
def test_a_second_person_rules_on_the_appeal(desk, upheld, status):
    application = desk.submitted()
    desk.act(application, "reject")
    desk.act(application.decision, "deliver")
    desk.appeal(application.decision)
    assert "cannot be appealed" in desk.appeal(application.decision)
    assert "someone else" in desk.act(
        application.decision, "rule", upheld=upheld, ruling="So ruled."
    )
    assert (
        desk.act(application.decision, "rule", "operator", upheld=upheld, ruling="So ruled.") == ""
    )
    application.refresh_from_db()
    assert (application.status, deadline("Decide on").is_open) == (status, upheld == "yes")


def test_an_invoice_is_paid_in_parts_and_never_twice(desk):
    invoice = desk.approved().invoice
    part = {"paid_on": "2026-06-08", "amount": "400", "reference": "P-1"}
    assert [desk.act(invoice, "pay", "settlement", **part) == "" for _ in range(2)] == [True, False]
    assert "up to 600.00" in desk.act(
        invoice, "pay", **part | {"amount": "600.01", "reference": "P-2"}
    )
    assert "future" in desk.act(
        invoice, "pay", **part | {"paid_on": "2026-06-09", "reference": "P-2"}
    )
    assert desk.act(invoice, "pay", **part | {"amount": "600", "reference": "P-2"}) == ""
    assert (invoice.status, deadline("Pay invoice").state) == ("paid", "Met")


def test_withdrawing_leaves_nothing_due(desk):
    application = desk.approved()
    desk.step(application, "withdraw")
    assert (application.invoice.status, Deadline.objects.open().count()) == ("cancelled", 0)
    upload = {"item": "statute", "file": pdf()}
    assert (
        desk.api(
            f"listing-applications/{application.pk}/documents/", upload, files=True
        ).status_code
        == 422
    )
