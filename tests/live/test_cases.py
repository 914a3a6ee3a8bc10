"""A case from its alert to its closing, what it exports, and who can learn of it."""

import hashlib
import io
import json
import zipfile

from django.db import connection

from office import guards
from office.admin.base import admin_url
from office.models import AuditEntry, Deadline, Decision, Email, Notice, RegulatorNotice, User
from office.services import deadlines
from surveillance.export import evidence
from surveillance.models import Case, Filing, InformationRequest
from surveillance.services import cases
from tests.live.desk import PDF, pdf
from tests.live.discipline import PORTAL, alert_on, told
from tests.live.firms import member
from tests.live.world import csv_rows, pdf_text
from trading.models import JournalRecord


def unzipped(response):
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def queues(secretary, user):
    return {each.title: each.size for each in secretary.get(user, "/admin/").context["queues"]}


def test_a_case_from_its_alerts_through_a_request_to_its_closing(secretary):
    world = secretary.world
    first, second = alert_on(world.trade()), alert_on(world.trade(buyer="C"))
    assert secretary.do(first, "case", title="Matched orders") == ""
    case = Case.objects.get()
    assert secretary.do(second, "case", case=case.pk) == ""
    assert (first.status, second.status, case.summary) == ("in_case", "in_case", first.sentence)
    assert [each.code for each in case.members.all()] == ["A", "B", "C"]
    assert queues(secretary, "surveillance")["My cases"] == 1
    assert "valid choice" in secretary.do(case, "assign", assignee="regulator")
    assert secretary.do(case, "assign", assignee="") == ""
    assert queues(secretary, "surveillance")["Cases to assign"] == 1
    assert "not that of a plain PDF" in secretary.do(case, "note", file=pdf(content=b"MZ"))
    assert "no trade 99" in secretary.do(case, "trades", numbers="1, 99")
    assert not Filing.objects.exists()

    question = {"member": "A", "question": "Who gave <b>the</b> order?"}
    assert "in the past" in secretary.do(case, "ask", due_on="2026-06-07", **question)
    assert secretary.do(case, "ask", due_on="2026-06-09", **question) == ""
    assert secretary.do(case, "ask", due_on="2026-06-30", **question | {"member": "B"}) == ""
    unanswered, asked = InformationRequest.objects.all()
    url = f"{PORTAL}requests/{asked.pk}/"
    page = secretary.text("a", url)
    assert "Who gave &lt;b&gt;the" in page
    assert not any(word in page for word in (case.number, case.title, first.number))
    assert secretary.get("b", url).status_code == 404
    secretary.on(2)
    assert queues(secretary, "surveillance")["Late answers"] == 1
    assert secretary.post("a", url, text="A client.", file=pdf()) == ""
    assert deadlines.find(asked, "answer").state == "Met late"
    file = asked.filings.get().get_absolute_url()
    assert secretary.get("boss", file).getvalue() == PDF
    assert {secretary.get(user, file).status_code for user in ("b", "operator")} == {404}

    for closing, obstacle in [
        ("sanctioned", "No sanction stands"),
        ("handed_over", "Report the case"),
        ("time_barred", "not too late"),
    ]:
        assert obstacle in secretary.do(case, "close", closing=closing, findings="So.")
    assert secretary.do(case, "close", closing="no_violation", findings="A real client.") == ""
    assert [each.status for each in case.requests.all()] == ["withdrawn", "accepted"]
    assert deadlines.find(unanswered, "answer").state == "Dropped"
    assert "Answer accepted" in secretary.post("a", url, text="More.")
    assert secretary.do(case, "reopen") == ""
    assert "A real client." in secretary.text("regulator", admin_url(case))
    logged = RegulatorNotice.objects.order_by("id")
    assert [(each.title.split(" is ")[1], each.rule) for each in logged] == [
        (step, "Art. 137(5)") for step in ("opened", "closed", "opened again")
    ]
    found = secretary.get("regulator", "/api/v1/cases/?member=B&status=open").json()["results"]
    assert (sorted(found[0]["alerts"]), found[0]["assignee"]) == ([first.pk, second.pk], None)
    assert found[0]["requests"][1]["filings"][0]["sha256"] == sha256(PDF)


def test_the_bundle_proves_itself_and_is_kept_as_it_was_reported(secretary, monkeypatch):
    world = secretary.world
    secretary.do(alert_on(world.trade(account="C1")), "case", title="#panic() =Ω")
    case = Case.objects.get()
    world.at("10:05")
    world.order("C", "buy", 1, "9.00")
    world.at("10:10")
    assert secretary.do(case, "trades", numbers=world.trade(7)) == ""
    assert secretary.do(case, "note", text="A tip.", file=pdf("tip.pdf")) == ""
    awkward = "=1+1 \u202edenied " + "Ж" * 300
    assert secretary.do(case, "note", text=awkward) == ""
    assert secretary.do(case, "report", message="See this.", suspects_offence="on") == ""
    assert secretary.do(case, "note", text="A later thought.") == ""

    report = case.reports.get()
    url = admin_url(case).replace("change/", f"reports/{report.pk}/")
    kept = secretary.get("regulator", url)
    files = unzipped(kept)
    notice = RegulatorNotice.objects.first()
    assert (notice.rule, report.bundle.sha256 in notice.text) == ("Art. 137(4)", True)
    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: sha256(content) for name, content in files.items()}
    assert files[f"papers/{case.number}/{case.filings.first().pk}-tip.pdf"] == PDF
    trades = [(row["quantity"], row["buy_account"]) for row in csv_rows(files["trades.csv"])]
    assert (trades, len(csv_rows(files["orders.csv"]))) == ([("100", "C1"), ("7", "")], 4)

    stretches = json.loads(files["journal/hashes.json"])["stretches"]
    assert len(stretches) == 2  # C's order lies between them
    for each in stretches:
        chained = JournalRecord.objects.get(pk=each["first"] - 1).hash
        for line in files[each["file"]].splitlines():
            assert json.loads(line)[0] == chained
            chained = sha256(line)
        assert chained == each["last_hash"] == JournalRecord.objects.get(pk=each["last"]).hash
    assert not any(world.runner.market.state.seed.encode() in each for each in files.values())
    text = pdf_text(files["report.pdf"])
    assert all(words in text for words in ("#panic() =Ω", "A tip.", "Intact", "1,000.00 BAM"))
    assert stretches[0]["last_hash"] in text.replace(" ", "")
    assert "later thought" not in text
    assert ("denied" in text, text.count("Ж")) == (True, 300)
    assert [row["text"] for row in csv_rows(files["papers.csv"])] == ["A tip.", f"'{awkward}"]

    guards.remove()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE trading_journalrecord SET actor = 'x' WHERE sequence = 3")
    monkeypatch.setattr(evidence, "MOST_RECORDS", stretches[0]["last"] - 1)
    text = pdf_text(secretary.get("regulator", f"/api/v1/cases/{case.pk}/pdf/").getvalue())
    assert all(each in text for each in ("later thought", "record 3 has been altered", "Too long"))
    assert AuditEntry.objects.get(action="case.exported").actor.username == "regulator"


def test_other_staff_and_members_learn_nothing_of_a_case(secretary, settings):
    settings.REGULATOR_EMAIL = "watch@regulator.example"
    type(member("A")).objects.update(email="firm@member.example")
    lists = ("auditentry", "deadline", "decision", "sanction", "notice", "email", "regulatornotice")
    models = (AuditEntry, Deadline, Decision, Notice, Email, RegulatorNotice)
    alert = alert_on(secretary.world.trade())

    def seen(user):
        pages = [secretary.get(user, f"/admin/office/{name}/") for name in lists]
        rows = [
            [str(row) for row in page.context["cl"].result_list if "signed_in" not in str(row)]
            for page in pages
            if page.status_code == 200
        ]
        api = [secretary.get(user, f"/api/v1/{name}/").json() for name in ("notices", "sanctions")]
        actions = "case." in pages[0].content.decode()
        return rows, api, actions, user == "b" or queues(secretary, user)

    guards.remove()
    AuditEntry.objects.all()._raw_delete("default")  # so that the list's one page holds them all
    others = ("operator", "listing", "settlement", "b")
    before = {user: seen(user) for user in others}
    secretary.do(alert, "case", title="Secret")
    case = Case.objects.get()
    secretary.do(case, "ask", member="A", question="Why?", due_on="2026-06-11")
    proceeding = secretary.proposed(case, is_minor="on")
    assert secretary.text("boss", PORTAL).count("There are none.") == 2
    assert secretary.do(proceeding, "guilty", sanction="reprimand") == ""
    assert secretary.appeal_against(proceeding.decision) == ""
    secretary.world.at("10:00", proceeding.violation_on.replace(day=10))
    deadlines.send_reminders()

    assert told("Reminder") == {"member:A"}
    assert all(model.objects.filter(is_confidential=True).exists() for model in models)
    assert {user: seen(user) for user in others} == before
    assert secretary.get("operator", admin_url(proceeding.decision)).status_code == 404
    assert "Reprimand" not in secretary.text("operator", admin_url(member("A")))
    assert "Reprimand" not in secretary.text("operator", "/admin/search/?s=Reprimand&extended=1")
    assert "Secret" not in json.dumps(secretary.world.notices("A"))
    assert queues(secretary, "regulator")["Appeals"] == 1


def test_a_members_complaint_opens_a_case_and_it_hears_of_the_hearing(secretary):
    url, complaint = f"{PORTAL}complaints/new/", {"against": "B", "text": "It spreads rumours."}
    assert secretary.get("a", url).status_code == 403
    assert "future" in secretary.post("boss", url, violation_on="2026-06-09", **complaint)
    assert secretary.post("boss", url, violation_on="2026-06-01", file=pdf(), **complaint) == ""
    case = Case.objects.get(origin="complaint", assignee=None, complainant="A")
    User.objects.filter(username="surveillance2").update(email="two@exchange.example")
    cases.assign(case, assignee=User.objects.get(username="surveillance2"), actor=None)
    assert Email.objects.get(to="two@exchange.example").is_confidential
    proceeding = secretary.opened(case, member="B")
    assert secretary.do(proceeding, "hearing", at="2026-06-20T10:00", place="Room 1") == ""
    assert told("Hearing in proceeding") == {"member:A", "member:B"}
    page = f"{PORTAL}proceedings/{proceeding.pk}/"
    assert secretary.get("boss", page).status_code == 404
    assert "Pretend Firm A" not in secretary.text("b", page)
    assert secretary.get("b", case.filings.get().get_absolute_url()).status_code == 404
    changed = {"title": "Rumours", "summary": "So.", "violation_on": "2026-06-01"}
    assert "must stay" in secretary.do(case, "amend", members="C", **changed)
    assert secretary.do(case, "amend", members=["B", "C"], **changed) == ""
    assert (case.title, case.members.count()) == ("Rumours", 2)
