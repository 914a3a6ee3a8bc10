"""What the regulator is told, and what its login can do."""

from django.contrib import admin
from django.contrib.auth.models import Permission

from office.models import RegulatorNotice
from office.roles import ROLES
from office.services import mail
from tests.live.firms import Firms, member


def logged():
    return [(each.rule, each.state) for each in RegulatorNotice.objects.order_by("id")]


def test_a_notice_is_owed_until_it_has_gone_out(firms, settings, mailoutbox):
    world, settings.REGULATOR_EMAIL = firms.world, ""
    assert world.act("status", security="ACME", status="suspended") == ""
    assert world.act("status", security="ACME", status="trading") == ""
    assert firms.act(member("B"), "suspend") == ""
    assert logged() == [("Art. 126", "Owed"), ("Art. 59", "Owed")]
    queues = world.browser("operator").get("/admin/").context["queues"]
    assert ("Owed to the regulator", 2) in [each[:2] for each in queues]

    by_phone, by_email = RegulatorNotice.objects.all()
    assert "No address" in firms.act(by_email, "email")
    settings.REGULATOR_EMAIL = "watch@regulator.example"
    assert firms.act(by_email, "email") == ""
    assert "in the outbox" in firms.act(by_email, "email")
    assert RegulatorNotice.objects.owed().count() == 2
    mail.send_waiting()
    [sent] = [each for each in mailoutbox if each.to == [settings.REGULATOR_EMAIL]]
    assert "Trading in ACME is suspended" in sent.subject
    for at in ("2026-06-08T09:59", "2026-06-08T10:01"):
        assert "Give a time" in firms.act(by_phone, "hand-over", how="Telephone", at=at)
    assert firms.act(by_phone, "hand-over", how="Telephone", at="2026-06-08T10:00") == ""
    assert logged() == [("Art. 126", "Sent"), ("Art. 59", "Sent")]
    assert not RegulatorNotice.objects.owed().exists()


def test_armenia_owes_word_of_a_break_and_of_its_end_within_fifteen_minutes(found):
    world = found("armenia")
    world.at("12:00")
    assert world.act("technical-break", minutes=10) == ""
    world.at("12:15")
    assert logged() == [("Point 137", "Owed")] * 2
    world.at("12:16")
    first = RegulatorNotice.objects.last()
    assert first.state == "Owed, and late"
    assert Firms(world).act(first, "hand-over", how="CBANet", at="2026-06-08T12:16") == ""
    assert logged()[0] == ("Point 137", "Sent late")


def test_the_regulator_reads_what_surveillance_reads_and_adds_nothing(world):
    held = Permission.objects.filter(group__name="regulator").values_list("codename", flat=True)
    assert {name.partition("_")[0] for name in held} == {"view", "read"}
    assert {"view_alert", "view_case", "view_journalrecord"} <= set(held)
    browser = world.browser("regulator")
    for model in admin.site._registry:
        app, name = model._meta.app_label, model._meta.model_name
        if f"{app}.view_{name}" in ROLES["surveillance"]:
            assert browser.post(f"/admin/{app}/{name}/add/").status_code == 403, name
    for url in ("/admin/trading/intervention/acts/status/", "/api/v1/orders/", "/api/v1/cases/"):
        assert browser.post(url).status_code in (403, 405), url
