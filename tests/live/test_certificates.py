"""Certificates are signed, checked by anyone, delivered by the hour, and their way is recorded."""

import email
import hashlib
import io
import re
import smtplib
from datetime import UTC, date, datetime, timedelta

import pytest
from asn1crypto import pem, x509
from django.core import mail as django_mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from exchange_site import office_work, queues
from members.models import Member
from office import signing_keys
from office.admin.base import admin_url
from office.models import Deadline, Document, Email, Notice, User
from office.services import documents, mail
from settlement import checks, figures
from settlement.documents import certificates
from settlement.models import Certificate, CertificateDelivery, CertificateSeal, Signer
from settlement.services import certificate_delivery, close
from tests.live.keys import write_key
from tests.live.world import MONDAY, form_errors, pdf_text, refusal

CHECK = "/api/v1/certificates/check/"


@pytest.fixture(autouse=True)
def own_data_dir(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def traded(world, at):
    for code in "ABC":
        Member.objects.filter(code=code).update(email=f"{code.lower()}@firm.example")
    world.at(at)
    if world.rules.blocked_funds:
        world.deposit("A", world.rules.currency, 10_000)
        world.deposit("B", "ACME", 1000)
    world.trade()
    return world


@pytest.fixture
def closed(found):
    world = traded(found(), "10:00")
    world.at("13:00")
    world.close_books()
    return world


@pytest.fixture
def armenia(found):
    """The market has just closed, and the close's job has not run."""
    world = traded(found("armenia"), "11:30")
    world.at("15:05")
    return world


def current(member="A"):
    return Certificate.objects.with_records().get(audience=f"member:{member}", is_current=True)


def content(key):
    return bytes(Document.objects.get(pk=key).content)


def published_signers(query=""):
    bundle = Client().get(f"/certificates/signers.pem{query}").getvalue()
    return [x509.Certificate.load(der) for _kind, _headers, der in pem.unarmor(bundle, True)]


def signature(file, trusted):
    [embedded] = PdfFileReader(io.BytesIO(file)).embedded_signatures
    return validate_pdf_signature(embedded, ValidationContext(trust_roots=trusted))


def check(file=None, **asked):
    upload = {"file": SimpleUploadedFile("copy.pdf", file)} if file else {}
    return Client().post(CHECK, {**asked, **upload}).json()


def cancel_the_trade(world):
    assert world.act("cancel-trade", trade=1, ground="fault") == ""
    world.close_books()


def deadline():
    return Deadline.objects.get(title__startswith="Deliver the certificates")


def test_the_signature_verifies_against_the_published_certificate(closed, tmp_path):
    file, trusted = content(current().pk), published_signers()
    status = signature(file, trusted)
    assert (status.bottom_line, status.coverage.name) == (True, "ENTIRE_FILE")
    assert status.docmdp_ok
    assert not signature(file.replace(b"Typst", b"Tipst", 1), trusted).intact
    assert hashlib.sha256(content(current().csv_id)).hexdigest() in pdf_text(file)
    assert (tmp_path / signing_keys.OWN_FILE).stat().st_mode & 0o077 == 0
    assert "PRIVATE" not in Signer.objects.get().pem


def test_the_keys_of_all_workers_are_published(closed, settings, tmp_path):
    first = content(current().pk)
    settings.DATA_DIR = tmp_path / "second-machine"
    settings.DATA_DIR.mkdir()
    cancel_the_trade(closed)
    trusted = published_signers()
    assert len(trusted) == 2
    assert signature(first, trusted).bottom_line
    assert signature(content(current().pk), trusted).bottom_line
    [newest] = published_signers(f"?fingerprint={Signer.objects.first().fingerprint}")
    assert not signature(first, [newest]).trusted


@pytest.mark.parametrize("form", ["pem", "pkcs12"])
def test_the_operators_key_signs_with_its_chain(armenia, settings, tmp_path, form):
    authority = write_key(settings, tmp_path, form)
    assert checks.signing_key_is_usable() == []
    armenia.close_books()
    status = signature(content(current().pk), [x509.Certificate.load(authority)])
    assert status.bottom_line
    assert status.signing_cert.subject.native["common_name"] == "Pretend Operator"
    assert not (tmp_path / signing_keys.OWN_FILE).exists()


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("SIGNING_KEY_PASSWORD", "wrong", "password is wrong"),
        ("SIGNING_KEY_FILE", "absent.pem", "cannot be read"),
        ("SIGNING_KEY_FILE", "", "no key"),
        ("SIGNING_CERTIFICATE_FILE", "", "belongs to the key"),
        ("SIGNING_CERTIFICATE_FILE", __file__, "neither PEM nor DER"),
    ],
)
def test_a_bad_key_is_named_at_start(settings, tmp_path, setting, value, cause):
    write_key(settings, tmp_path, "pem")
    setattr(settings, setting, value)
    [warning] = checks.signing_key_is_usable()
    assert cause in warning.msg


def test_an_expired_key_does_not_stop_the_close_and_staff_hear_once(armenia, settings, tmp_path):
    write_key(settings, tmp_path, "pem", ends=datetime(2026, 6, 7, tzinfo=UTC))
    armenia.close_books()
    assert signature(content(current().pk), published_signers()).bottom_line
    assert "to 2026-06-07" in Notice.objects.get(audience="staff").text


def test_a_code_shows_the_state_and_nothing_of_the_content(closed):
    first = current()
    [code] = re.findall(r"Check code ((?:\w{4}-){4}\w{4})", pdf_text(content(first.pk)))
    assert code == first.check_code
    assert len({each.code for each in CertificateSeal.objects.all()}) == 3
    typed = f" {code.lower().replace('-', ' – ').replace('0', 'o').replace('1', 'l')}"
    found = check(code=typed)
    assert (found["is_genuine"], found["is_current"], found["file_matches"]) == (True, True, None)
    assert (found["day"], found["version"]) == ("2026-06-08", 1)
    page = Client().get("/certificates/check/", {"code": code})
    assert b"genuine and current" in page.content
    assert not re.search("Pretend|member:|ACME|certificate-A", f"{found} {page.content}")
    assert not page.cookies

    cancel_the_trade(closed)
    assert current().check_code != code
    assert (check(code=code)["is_genuine"], check(code=code)["is_current"]) == (True, False)
    assert check(content(first.csv_id), code=code)["file_matches"]
    assert check(code=current().check_code)["is_current"]
    assert b"but replaced" in Client().post("/certificates/check/", {"code": code}).content


def test_only_our_exact_bytes_pass(closed):
    own, other = current(), current("B")
    file, table, code = content(own.pk), content(own.csv_id), own.check_code
    passing = [check(file), check(file, code=code), check(table, code=code)]
    passing.append(check(sha256=own.sha256.upper()))
    assert [(each["is_genuine"], each["file_matches"]) for each in passing] == [(True, True)] * 4
    failing = [
        *(check(file + b"\n"), check(file + b"\n", code=code), check(content(other.pk), code=code)),
        *(check(table), check(closed.document("price-list-2026-06-08.pdf")), check(code="0" * 20)),
    ]
    assert [each["is_genuine"] for each in failing] == [False] * 6
    for wrong in ({}, {"code": code[:-1]}, {"code": "U" * 20}, {"sha256": "ab"}, {"cod": code}):
        assert check(**wrong)["reason"] == "invalid_request", wrong
    upload = {"code": code, "file": SimpleUploadedFile("copy.pdf", file[:-1])}
    page = Client(enforce_csrf_checks=True).post("/certificates/check/", upload)
    assert b"Not genuine" in page.content
    assert b"Give a check code" in Client().post("/certificates/check/").content


def test_the_email_carries_the_exact_files_and_asks_for_receipts(closed, settings):
    settings.DEFAULT_FROM_EMAIL = "The Exchange <office@exchange.example>"
    mail.send_waiting()
    assert sorted(each.to[0][0] for each in django_mail.outbox) == ["a", "b", "c"]
    wire = django_mail.outbox[0].message().as_bytes(linesep="\r\n")
    message, own = email.message_from_bytes(wire), current()
    text, *files = message.get_payload()
    assert {each.get_filename(): each.get_payload(decode=True) for each in files} == {
        "certificate-A-2026-06-08.pdf": content(own.pk),
        "certificate-A-2026-06-08.csv": content(own.csv_id),
    }
    assert own.check_code in text.get_payload()
    assert message["Disposition-Notification-To"] == "office@exchange.example"
    assert message["Return-Receipt-To"] == "office@exchange.example"


def test_it_is_sent_once_when_the_close_is_killed_or_runs_twice(armenia, monkeypatch):
    slower_run = documents.prepare(certificates.drafts(figures.read(MONDAY)))
    assert not check(code=CertificateSeal.objects.first().code)["is_genuine"]
    with monkeypatch.context() as killed:
        killed.setattr(CertificateDelivery.objects, "bulk_create", lambda _rows: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            close.close_day(MONDAY)
    assert (Email.objects.count(), Certificate.objects.count()) == (0, 0)
    close.close_day(MONDAY)
    assert (close.close_day(MONDAY), documents.issue(slower_run)) == ([], [])
    mail.send_waiting()
    mail.send_waiting()
    assert len(django_mail.outbox) == CertificateDelivery.objects.count() == 3
    assert current().check_code in pdf_text(content(current().pk))


def test_only_corrected_certificates_are_sent_again(closed):
    cancel_the_trade(closed)
    again = Email.objects.filter(subject__contains="corrected, version 2").order_by("to")
    assert [each.to for each in again] == ["a@firm.example", "b@firm.example"]
    assert {each.version for each in again[0].attachments.all()} == {2}
    Member.objects.filter(code="C").update(name="Renamed")  # its CSV has no row to change
    close.close_day(MONDAY)
    files = current("C").deliveries.get().email.attachments.all()
    assert {(each.format, each.version) for each in files} == {("pdf", 2), ("csv", 1)}


@pytest.mark.parametrize(("sent", "state"), [("15:30:00", "Met"), ("15:30:01", "Met late")])
def test_the_hour_is_met_by_the_time_of_sending(armenia, sent, state):
    armenia.close_books()
    office_work.run()
    assert (deadline().state, deadline().rule) == ("Open", "Point 133, 134")
    armenia.at(sent)
    mail.send_waiting()
    armenia.at("16:00")
    office_work.run()
    assert deadline().state == state


def test_a_close_that_never_runs_shows_as_late(armenia):
    armenia.at("15:31")
    certificate_delivery.meet_deadlines()
    assert deadline().state == "Late"
    assert b"Our own late steps" in armenia.browser("operator").get("/admin/").content


def test_a_day_extended_past_the_hour_gets_some_minutes(found):
    world = found("armenia")
    world.at("14:00")
    assert world.act("extend", minutes=30) == ""
    world.at("15:36")
    assert deadline().due_at == datetime(2026, 6, 8, 15, 50, tzinfo=world.rules.zone)


def test_paper_serves_where_email_fails(armenia, monkeypatch):
    def send(message, really=django_mail.EmailMessage.send):
        if message.to == ["a@firm.example"]:
            raise smtplib.SMTPRecipientsRefused({"a@firm.example": (550, b"No such box")})
        return really(message)

    monkeypatch.setattr(django_mail.EmailMessage, "send", send)
    Member.objects.filter(code="C").update(email="")
    armenia.close_books()
    mail.send_waiting()
    assert [current(code).delivery_state for code in "ABC"] == [
        *("Email failed; trying again", "Emailed", "Not sent: no email address")
    ]
    armenia.at("15:45")
    office_work.run()
    clerk = armenia.browser("settlement")
    waiting = {each.title: each for each in queues.of(User.objects.get(username="settlement"))}
    queue = waiting["Late certificates"]
    assert queue.size == 2
    assert len(clerk.get(queue.url).context["cl"].result_list) == 2
    assert b"No such box" in clerk.get(admin_url(current())).content

    def hand_over(code, at):
        url = admin_url(current(code)).replace("change", "act/hand-over")
        return form_errors(clerk.post(url, {"recipient": "Ann Invented", "at": f"2026-06-08T{at}"}))

    assert "Point 133, 134" in hand_over("A", "15:04")
    assert "between its issue and now" in hand_over("A", "15:46")
    assert (hand_over("A", "15:05"), deadline().state) == ("", "Late")
    assert (hand_over("C", "15:29"), deadline().state) == ("", "Met")
    [paper] = armenia.results("C", "certificates/")[0]["deliveries"]
    assert (paper["channel"], paper["recipient"]) == ("paper", "Ann Invented")


def test_a_resend_goes_to_the_present_address_and_never_piles_up(closed):
    first = current()
    path, page = f"certificates/{first.pk}/resend/", f"/portal/certificates/{first.pk}/"
    assert refusal(closed.api("A", "post", path))[:2] == (409, "duplicate_request")
    mail.send_waiting()
    assert form_errors(closed.browser("a").post(page)) == ""
    Member.objects.filter(code="A").update(email="new@firm.example")
    act = admin_url(first).replace("change", "act/resend")
    assert closed.browser("surveillance").post(act).status_code == 403
    assert form_errors(closed.browser("operator").post(act)) == ""
    mail.send_waiting()
    assert [each.to[0] for each in django_mail.outbox[3:]] == ["a@firm.example", "new@firm.example"]
    assert len(closed.api("A", "post", path).json()["deliveries"]) == 4
    Member.objects.filter(code="A").update(email="")
    assert "no email address" in form_errors(closed.browser("a").post(page))
    cancel_the_trade(closed)
    assert "has replaced" in closed.api("A", "post", path).json()["message"]


def test_every_download_is_recorded_for_the_member_and_for_staff(closed):
    own, member = current(), closed.browser("a")
    member.head(own.get_absolute_url())
    closed.browser("surveillance").get(own.get_absolute_url())
    closed.at("13:01")
    assert closed.api("A", "get", f"certificates/{own.pk}/pdf/").getvalue() == content(own.pk)
    closed.at("13:02")
    assert closed.api("A", "get", f"certificates/{own.pk}/csv/").getvalue() == content(own.csv_id)
    [listed] = closed.results("A", "certificates/")
    assert [(each["user"], each["file"][-3:]) for each in listed["downloads"]] == [
        *(("", "pdf"), ("a", "pdf"), ("a", "csv"))
    ]
    assert closed.results("B", "certificates/")[0]["downloads"] == []
    [(_row, first)] = member.get("/portal/certificates/").context["rows"]
    assert first.at.astimezone(closed.rules.zone).minute == 1
    assert b"2026-06-08 13:02" in member.get(f"/portal/certificates/{own.pk}/").content
    assert b"2026-06-08 13:02" in closed.browser("operator").get(admin_url(own)).content
    for end in ("", "pdf/", "csv/"):
        assert closed.api("B", "get", f"certificates/{own.pk}/{end}").status_code == 404
    assert closed.browser("b").get(f"/portal/certificates/{own.pk}/").status_code == 404


def test_lists_are_narrowed_by_date(closed):
    Member.objects.filter(code="C").update(is_active=False, status="ended")
    closed.at("13:00", MONDAY + timedelta(days=1))
    closed.close_books()

    def days(query):
        return [each["day"][-2:] for each in closed.results("A", f"certificates/?{query}")]

    assert (days(""), days("member=B")) == (["09", "08"], [])
    assert current("C").day == MONDAY  # a former member gets no more
    assert (days("day__gte=2026-06-09"), days("day__lte=2026-06-08")) == (["09"], ["08"])
    assert closed.api("A", "get", "certificates/?day=soon").status_code == 400
    page = closed.browser("a").get("/portal/certificates/?until=2026-06-08").context["page"]
    assert [each.day for each in page] == [MONDAY]
    assert b"valid date" in closed.browser("a").get("/portal/certificates/?since=soon").content
    assert not Deadline.objects.exists()  # this rulebook names no hour


def test_a_certificate_from_before_codes_still_lists_downloads_and_checks(world):
    place = {"kind": "certificate", "day": date(2026, 6, 1), "audience": "member:A", "version": 1}
    for ending in ("pdf", "csv"):
        file = f"old {ending}".encode()
        digest = hashlib.sha256(file).hexdigest()
        Document.objects.create(**place, format=ending, name=ending, content=file, sha256=digest)
    [old] = world.results("A", "certificates/")
    assert (old["check_code"], old["deliveries"]) == ("", [])
    assert world.browser("a").get(old["csv"]).getvalue() == b"old csv"
    assert b"Not sent" in world.browser("a").get("/portal/certificates/").content
    assert b"before cert" in world.browser("a").get(f"/portal/certificates/{old['id']}/").content
    assert check(b"old pdf")["is_genuine"]
    assert not Certificate.objects.undelivered().exists()
