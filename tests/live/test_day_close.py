import io
from datetime import date
from decimal import Decimal

import pypdf
import pytest

from members.models import Member
from office import bulk
from office.models import AuditEntry, Document
from office.services import documents
from settlement.models import Obligation
from settlement.services import close
from tests.live.world import MONDAY, add_member, csv_rows, pdf_text


@pytest.fixture
def closed(world):
    bond = {"nominal": Decimal(1000), "coupon_rate": Decimal(5), "coupons_per_year": 1}
    world.add_security(
        "BOND",
        kind="bond",
        currency="EUR",
        starting_price=Decimal(99),
        maturity=date(2029, 3, 29),
        **bond,
    )
    world.trade(300, "10.00")
    world.trade(7, "99.25", symbol="BOND", buyer="B", seller="C")
    world.at("12:40")
    world.trade(100, "10.05", buyer="C", seller="A")
    world.trade(200, "10.10", account="C1")
    world.at("13:00")
    return world


def test_prices_obligations_and_certificates(closed):
    closed.close_books()
    acme, bond = csv_rows(closed.document("price-list-2026-06-08.csv"))
    # 3,025 / 300 = 10.083 in the last half hour and 6,025 / 600 = 10.042 all day, both rounded up.
    assert [
        acme[name] for name in ("close", "average", "change_percent", "volume", "turnover")
    ] == [
        "10.09",
        "10.05",
        "0.90",
        "600",
        "6025.00",
    ]
    assert (bond["currency"], bond["turnover"]) == ("EUR", "6947.50")
    # Interest from 29 March to 10 June is 73 of 365 days: 10.00 a bond.
    expected = [
        ("A", "ACME", "400"),
        ("A", "BAM", "-4015.00"),
        ("B", "ACME", "-500"),
        ("B", "BAM", "5020.00"),
        ("B", "BOND", "7"),
        ("B", "EUR", "-7017.50"),
        ("C", "ACME", "100"),
        ("C", "BAM", "-1005.00"),
        ("C", "BOND", "-7"),
        ("C", "EUR", "7017.50"),
    ]
    report = csv_rows(closed.document("settlement-report-2026-06-08.csv"))
    assert [(row["member"], row["asset"], row["net"]) for row in report] == expected
    assert {row["settlement_date"] for row in report} == {"2026-06-10"}
    stored = Obligation.objects.values_list("member", "asset", "net")
    assert set(stored) == {(member, asset, Decimal(net)) for member, asset, net in expected}
    own = csv_rows(closed.document("certificate-C-2026-06-08.csv"))
    assert [(row["side"], row["accrued_interest"], row["amount"]) for row in own] == [
        ("sell", "70.00", "7017.50"),
        ("buy", "0.00", "1005.00"),
    ]
    text = pdf_text(closed.document("certificate-C-2026-06-08.pdf"))
    assert "7,017.50" in text
    assert "Pretend Firm A" not in text


def test_running_the_close_again_changes_nothing(closed):
    def stored():
        return (
            list(Document.objects.values()),
            list(Obligation.objects.values()),
            AuditEntry.objects.count(),
        )

    assert len(closed.close_books()) == 13
    before = stored()
    closed.at("18:00")
    assert (close.close_day(MONDAY), close.due_days()) == ([], [])
    assert stored() == before


def test_a_close_that_dies_leaves_nothing_and_stays_due(closed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(documents, "issue", lambda _documents: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            close.close_day(MONDAY)
    assert (Obligation.objects.count(), Document.objects.count(), close.due_days()) == (
        0,
        0,
        [MONDAY],
    )


def test_two_closes_at_once_issue_each_document_once(closed, monkeypatch):
    prepare = documents.prepare

    def overtaken(drafts):
        prepared = prepare(drafts)
        monkeypatch.setattr(documents, "prepare", prepare)
        close.close_day(MONDAY)
        return prepared

    monkeypatch.setattr(documents, "prepare", overtaken)
    assert (close.close_day(MONDAY), Document.objects.count()) == ([], 13)


@pytest.mark.parametrize("size", [0, *(bulk.FILE_PART_BYTES + more for more in (-1, 0, 10**6))])
def test_a_large_file_is_stored_whole(db, size):
    content = (bytes(range(251)) * 7000)[:size]
    given, read = Document(day=MONDAY, version=1, content=content), Document(day=MONDAY, version=2)
    bulk.save_file(given)
    bulk.save_file(read, io.BytesIO(content))
    stored = [given, read, *Document.objects.all()]
    assert [bytes(each.content) == content for each in stored] == [True] * 4


def test_an_open_day_has_no_documents(world):
    world.trade()
    assert (close.due_days(), close.close_day(MONDAY)) == ([], [])


def test_staff_can_queue_the_close_again(closed, django_capture_on_commit_callbacks):
    url = "/admin/trading/tradingday/2026-06-08/close_again/"
    assert closed.browser("surveillance").post(url).status_code == 403
    with django_capture_on_commit_callbacks() as queued:
        assert closed.browser("settlement").post(url).status_code == 302
    assert len(queued) == 1
    assert AuditEntry.objects.get(action="day.close_requested").actor.username == "settlement"


@pytest.mark.parametrize(
    "name", ["Измишљени ђак", "გამოგონილი ᲑᲠᲝᲙᲔᲠᲘ ₾", "Հորինված ֏", '#panic("x") *b* $a$ <l>']
)
def test_names_print_as_they_are(world, name):
    add_member("D", name)
    world.at("13:00")
    world.close_books()
    printed = pdf_text(world.document("certificate-D-2026-06-08.pdf"))
    assert name.replace(" ", "") in printed.replace(" ", "")


def test_an_arabic_name_is_shaped(world):
    add_member("D", "سلام")
    world.at("13:00")
    world.close_books()
    content = bytes(world.document("certificate-D-2026-06-08.pdf"))
    fonts = pypdf.PdfReader(io.BytesIO(content)).pages[0]["/Resources"]["/Font"].values()
    maps = b"".join(font.get_object()["/ToUnicode"].get_data() for font in fonts)
    assert b"<06440627>" in maps  # lam and alef became one glyph, so the text was shaped


def test_users_text_stays_text_in_a_spreadsheet(world):
    Member.objects.filter(code="A").update(name="=HYPERLINK(1)")
    world.order("B", "sell", 10, "10.00")
    world.order("A", "buy", 10, "10.00", ref="@cmd")
    world.at("13:00")
    world.close_books()
    [row] = csv_rows(world.document("certificate-A-2026-06-08.csv"))
    assert (row["member_name"], row["ref"]) == ("'=HYPERLINK(1)", "'@cmd")


def test_a_member_downloads_its_own_certificate_and_no_other(closed):
    closed.close_books()
    browser = closed.browser("a")
    page = browser.get("/portal/").content.decode()
    listed = {each["name"] for each in closed.results("A", "documents/")}
    for document in Document.objects.all():
        allowed = document.name.startswith(("price-list", "certificate-A"))
        assert (document.name in page, document.name in listed) == (allowed, allowed)
        for response in (
            browser.get(document.get_absolute_url()),
            closed.api("A", "get", f"documents/{document.pk}/content/"),
        ):
            assert response.status_code == (200 if allowed else 404)
            assert not allowed or response.getvalue() == bytes(document.content)
    assert (
        AuditEntry.objects.filter(action="document.downloaded", actor__username="a").count() == 12
    )


@pytest.mark.parametrize("user", ["issuer", "listing"])
def test_issuers_and_listing_staff_get_the_price_list_only(closed, user):
    closed.close_books()
    browser = closed.browser(user)
    reached = {
        each.kind
        for each in Document.objects.all()
        if browser.get(each.get_absolute_url()).status_code == 200
    }
    assert reached == {"price_list"}
