"""What members, applicants and issuers do in their portals, done by programs."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from exchange_site.screen import upload
from members.services import statements
from office.models import AuditEntry, KeyedRequest, User
from surveillance.services import court
from tests.live.callers import Caller, schema
from tests.live.desk import PDF, pdf
from tests.live.firms import DETAILS, member
from tests.live.world import MONDAY


def test_a_firm_applies_is_admitted_and_manages_its_people(world):
    operator = Caller("operator")
    invited = {"name": "Newcomer", "contact_name": "Nina", "email": "nina@newcomer.example"}
    number = operator.post("membership-applications/", 201, username="nina", **invited)["id"]
    url = f"membership-applications/{number}/"
    nina = Caller(token=operator.post(f"{url}tokens/", 201)["token"])
    nina.post(f"{url}tokens/", 403)
    operator.patch(url, 403, name="Not theirs to write")

    nina.patch(url, **DETAILS)
    draft = nina.patch(url, phone="555")
    assert (draft["phone"], draft["licence"]) == ("555", DETAILS["licence"])
    assert nina.post(f"{url}submit/", 422)["reason"] == "incomplete"
    for entry in draft["checklist"]:
        sent = nina.post(f"{url}documents/", item=entry["item"], file=pdf())
    paper = f"files/member-paper/{sent['checklist'][0]['file']['id']}/"
    assert nina.get(paper) == PDF
    Caller("a").get(paper, 404)
    nina.post(f"{url}submit/")
    nina.post(f"{url}approve/", 403, code="NEW", rights="full", reasons="Ourselves.")
    operator.post(f"{url}admit/", 422, contract_number="C-1")
    operator.post(f"{url}approve/", code="NEW", rights="full", reasons="Fit and proper.")
    nina.post(f"{url}sign/", signed_by="Nina, director")
    assert operator.post(f"{url}admit/", contract_number="C-1")["member"] == "NEW"

    login = {"name": "Ben", "username": "ben", "email": "ben@newcomer.example"}
    trader = {**login, "role": "broker", "identity_document": "ID 1"}
    assert "document_authority" in nina.post("brokers/", 400, **trader)["errors"]
    assert "document_x" in nina.post("brokers/", 400, **trader, document_x=pdf())["errors"]
    assert not User.objects.filter(username="ben").exists()
    papers = {f"document_{each}": pdf() for each in world.rules.membership.brokers.required}
    ben = nina.post("brokers/", 201, **trader, **papers)
    assert ben["status"] == "applied"
    url = f"brokers/{ben['code']}/"
    assert operator.post(f"{url}admit/")["status"] == "admitted"
    nina.post(f"{url}invite/", 202)
    assert AuditEntry.objects.filter(action="user.invited", actor__username="nina").count() == 2

    issued = nina.post(f"{url}tokens/", 201, name="Reports", is_read_only=True)
    reader = Caller(token=issued["token"])
    assert [(each["key"], each["is_read_only"]) for each in nina.get(f"{url}tokens/")] == [
        (issued["key"], True)
    ]
    assert reader.get("members/NEW/")["status"] == "active"
    reader.get(f"{url}tokens/", 403)
    nina.post("brokers/A1/tokens/", 404, name="Another firm's", is_read_only=False)
    nina.delete(f"{url}tokens/{issued['key']}/")
    reader.get("members/NEW/", 401)
    assert nina.post(f"{url}remove/")["status"] == "left"


def test_statements_guarantees_and_an_appeal(firms):
    firms.add_person("A", "boss", "administrator")
    boss, broker, operator = Caller("boss"), Caller("a"), Caller("operator")
    statements.require(member("A"), "annual", date(2025, 12, 31))
    (owed,) = boss.rows("statements/")
    assert [each["title"] for each in boss.rows("deadlines/", state="open")] == [owed["title"]]
    Caller("b").post(f"statements/{owed['id']}/send/", 404, file=pdf())
    assert not boss.post(f"statements/{owed['id']}/send/", file=pdf())["is_open"]

    terms = {"bank": "Invented Bank", "number": "G-1", "expires_on": "2027-01-01"}
    lodged = operator.post("members/A/guarantees/", 201, amount="100.10", currency="BAM", **terms)
    assert [each["amount"] for each in boss.rows("guarantees/")] == ["100.10"]
    assert Caller("b").rows("guarantees/") == []
    assert operator.post(f"guarantees/{lodged['id']}/release/", reason="Replaced.")["released_on"]

    firms.add_person("A", "hopeful", "broker", status="applied")
    operator.post("brokers/HOPEFUL/reject/", reasons="No licence.")
    url = f"decisions/{boss.rows('decisions/')[0]['id']}/"
    for outsider in (broker, operator, Caller("regulator")):
        outsider.post(f"{url}appeal/", 403, grounds="Unjust.")
    assert boss.post(f"{url}appeal/", grounds="Unjust.")["appeal"]["outcome"] == "open"
    assert Caller("operator2").post(f"{url}rule/", upheld="yes", ruling="So.")["is_overturned"]


def test_an_issuer_learns_of_its_share_change_only_on_delivery(desk):
    issuer, listing = Caller("issuer"), Caller("listing")
    change = {"cause": "merger", "new_quantity": 2000, "registered_on": str(MONDAY)}
    assert (
        "security"
        in issuer.post("share-changes/", 400, security="X", file=pdf(), **change)["errors"]
    )
    number = issuer.post("share-changes/", 201, security="ACME", file=pdf(), **change)["id"]
    assert listing.get(f"files/share-change/{number}/") == PDF
    assert listing.post(f"share-changes/{number}/reject/", reasons="No.")["status"] == "rejected"
    assert issuer.rows("share-changes/", status="rejected") == issuer.rows("decisions/") == []
    assert issuer.rows("share-changes/", status="submitted")[0]["status"] == "submitted"

    url = f"decisions/{listing.rows('decisions/', is_delivered=False)[0]['id']}/"
    listing.post(f"{url}deliver/")
    assert len(issuer.rows("share-changes/", status="rejected")) == 1
    assert issuer.post(f"{url}appeal/", grounds="It is wrong.")["appeal"]

    issuer.patch("issuers/ISS/", 403, is_state=True)
    assert listing.patch("issuers/ISS/", address="1 Nowhere")["address"] == "1 Nowhere"
    figures = listing.post("figure-reports/", 201, security="ACME", book_value="20.5", loss_years=0)
    assert (figures["security"], figures["book_value"]) == ("ACME", "20.50")


def test_a_member_defends_itself_complains_and_goes_to_court(secretary):
    secretary.add_person("B", "chief", "administrator")
    boss, chief, broker = Caller("boss"), Caller("chief"), Caller("a")
    url = f"proceedings/{secretary.opened().pk}/"
    broker.post(f"{url}defence/", 403, text="Not mine to say.")
    chief.get(url, 404)
    filing = boss.post(f"{url}defence/", text="We did not.", file=pdf())["filings"][-1]
    assert (filing["kind"], boss.get(f"files/filing/{filing['id']}/")) == ("defence", PDF)

    boss.post("complaints/", 204, against="B", violation_on=str(MONDAY), text="They did.")
    assert Caller("surveillance").rows("cases/", origin="complaint")[0]["complainant"] == "A"

    judge = court.appoint(name="Judge", appointed_on=MONDAY, is_eligible=True, actor=None)
    claim = {"respondent": "B", "subject": "A loss", "text": "Pay.", "amount": "10.05"}
    broker.post("disputes/", 403, **claim)
    url = f"disputes/{boss.post('disputes/', 201, **claim)['id']}/"
    assert chief.get(f"{url}arbitrators/") == [{"id": judge.pk, "name": "Judge"}]
    assert (
        chief.post(f"{url}panel/", arbitrator=judge.pk)["respondents_arbitrator"]["id"] == judge.pk
    )
    assert chief.post(f"{url}filings/", text="No.")["filings"][-1]["member"] == "B"
    chief.post(f"{url}withdraw/", 403, reason="Not ours.")
    assert boss.post(f"{url}withdraw/", reason="Settled.")["status"] == "withdrawn"


def test_an_order_file_is_previewed_and_applies_once(world):
    def file(*rows):
        text = "\n".join(["ref,symbol,side,quantity,price", *rows])
        return SimpleUploadedFile("orders.csv", text.encode())

    broker, rows = Caller("a"), ("f1,ACME,buy,5,10.00", "f2,NONE,buy,5,10", "f3,ACME,buy,5,9.999")
    preview = broker.post("order-files/preview/", file=file(*rows))["rows"]
    assert [bool(each["refusal"]) for each in preview] == [False, True, False]
    assert broker.rows("orders/") == []
    first, again = (broker.post("order-files/", file=file(*rows))["rows"] for _try in range(2))
    assert [each["is_new"] for each in first + again] == [True] + [False] * 5
    assert first[2]["refusal"]["reason"] == "invalid_price"
    assert broker.rows("orders/") == [first[0]["order"]] == [again[0]["order"]]
    assert "many" in broker.post("order-files/", 400, file=file("f4,ACME,buy,many,1"))["message"]


def test_an_order_file_is_read_before_its_key_takes_the_write_lock(world, monkeypatch):
    read_lines, keys_held = upload.read_lines, []

    def watched(*arguments, **given):
        keys_held.append(KeyedRequest.objects.count())
        return read_lines(*arguments, **given)

    def send(quantity, status=200):
        text = f"ref,symbol,side,quantity,price\nf1,ACME,buy,{quantity},10"
        body = {"file": SimpleUploadedFile("orders.csv", text.encode())}
        return broker.call("post", "order-files/", body, status, {"Idempotency-Key": "k"})

    broker = Caller("a")
    monkeypatch.setattr(upload, "read_lines", watched)
    first = send(5)
    assert keys_held == [0]
    assert first["rows"][0]["is_new"]
    assert send(5) == first
    assert send(6, 409)["reason"] == "duplicate_request"
    assert len(broker.rows("orders/")) == 1


def test_the_schema_offers_strict_handling_on_lists():
    def names(path):
        return [each["name"] for each in schema()["paths"][f"/api/v1/{path}"]["get"]["parameters"]]

    assert "Prefer" in names("orders/")
    assert "Prefer" not in names("orders/{id}/")
