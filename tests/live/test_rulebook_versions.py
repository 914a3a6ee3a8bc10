from datetime import date

import pytest

from office import rules
from office.models import AuditEntry, RulebookVersion
from tests.live.world import form_errors, refusal
from trading import tasks
from trading.models import JournalRecord, Rehearsal, Trade

BY_SIZE = ('after_price = "time"', 'after_price = "size"')


def draft(world, *edits, effective="2026-06-16", user="operator", url="add"):
    text = rules.version_on().text
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    form = {"summary": "A trial", "effective_on": effective, "text": text.replace("\n", "\r\n")}
    return form_errors(world.browser(user).post(f"/admin/office/rulebookversion/{url}/", form))


def review(world, user, **form):
    version = RulebookVersion.objects.first()
    url = f"/admin/office/rulebookversion/{version.pk}/review/"
    if not form:
        return world.browser(user).get(url)
    return world.browser(user).post(url, {"seen": version.fingerprint, **form}, follow=True)


def rehearse(world, day):
    review(world, "operator2", act="rehearse", day=day)
    tasks.run_rehearsals()
    return Rehearsal.objects.first().result


def test_a_draft_is_approved_by_a_second_person_and_starts_on_its_day(world):
    assert draft(world, ("size = 0.01", "size = 0.05")) == ""
    assert review(world, "listing").context["differences"] == [("tick.size", "0.01", "0.05")]
    assert b"someone else must approve" in review(world, "operator", act="approve").content
    assert review(world, "listing", act="approve").status_code == 403
    assert RulebookVersion.objects.first().status == "draft"

    review(world, "operator2", act="approve")
    assert "tick.size: 0.01 → 0.05" in world.notices("A")[0]["text"]
    assert AuditEntry.objects.get(action="rulebook.approved").actor.username == "operator2"
    world.at("10:00", date(2026, 6, 15))
    world.order("A", "buy", 10, "10.01")
    world.at("10:00", date(2026, 6, 16))
    assert refusal(world.send("A", "buy", 10, "10.01"))[1] == "invalid_price"
    assert rules.in_force().tick.size == rules.in_force(date(2026, 6, 15)).tick.size * 5
    world.assert_verifies()


@pytest.mark.parametrize(
    ("edit", "key"),
    [
        (("percent = 20", "percnt = 20"), "price_limit.percnt"),
        (("days = 2\n", "days = -1\n"), "settlement.days"),
        (('currency = "BAM"', 'currency = "EUR"'), "currency: A running exchange"),
        (('kinds = ["share", ', "kinds = ["), "securities.kinds: ACME"),
        (("format = 1", "format = = 1"), "TOML"),
    ],
)
def test_a_bad_draft_is_refused_by_its_key(world, edit, key):
    assert key in draft(world, edit)
    assert RulebookVersion.objects.count() == 1


@pytest.mark.parametrize(
    ("preset", "too_early", "earliest"),
    [
        ("banja-luka", "2026-06-18", "2026-06-19"),
        ("georgia", "2026-06-15", "2026-06-16"),
        ("beirut", "2026-06-17", "2026-06-18"),
    ],
)
def test_the_notice_is_the_rulebooks(found, preset, too_early, earliest):
    world = found(preset)
    world.at("08:00", date(2026, 6, 11))
    assert earliest in draft(world, effective=too_early)
    assert draft(world, effective=earliest) == ""


def test_the_notice_runs_from_the_approval(world):
    draft(world, BY_SIZE)
    world.at("10:00", date(2026, 6, 9))
    assert b"2026-06-17 at the earliest" in review(world, "operator2", act="approve").content


def test_nobody_approves_a_text_that_they_edited_or_did_not_see(world):
    draft(world, BY_SIZE)
    version = RulebookVersion.objects.first()
    assert draft(world, ("percent = 20", "percent = 90"), url=f"{version.pk}/change") == ""
    assert (
        b"has changed"
        in review(world, "operator2", act="approve", seen=version.fingerprint).content
    )
    draft(world, BY_SIZE, user="operator2", url=f"{version.pk}/change")
    assert b"someone else" in review(world, "operator2", act="approve").content
    assert RulebookVersion.objects.first().status == "draft"


@pytest.mark.parametrize("act", ["approve", "withdraw"])
def test_a_decided_version_is_final(world, act):
    draft(world, BY_SIZE)
    review(world, "operator2", act=act)
    url = f"/admin/office/rulebookversion/{RulebookVersion.objects.first().pk}/change/"
    assert world.browser("operator").post(url, {}).status_code == 403
    assert b"no longer a draft" in review(world, "admin", act="approve").content


@pytest.mark.parametrize("day", [date(2026, 6, 8), date(2026, 6, 9)])
def test_a_past_day_is_run_again_under_the_draft(world, day):
    world.at("10:00", day)
    world.order("B", "sell", 100, "10.00", ref="small")
    world.order("C", "sell", 300, "10.00", ref="large")
    world.order("A", "buy", 100, "10.00", ref="buy")
    world.order("B", "buy", 10, "10.01", ref="fine")
    world.at("10:00", date(2026, 6, 10))
    world.trade()
    assert draft(world, BY_SIZE, ("size = 0.01", "size = 0.05"), effective="2026-06-30") == ""
    stored = JournalRecord.objects.count(), Trade.objects.count()

    result = rehearse(world, day)
    assert [(row["change"], row["buy"], row["sell"]) for row in result["trades"]] == [
        ("lost", "A buy", "B small"),
        ("lost", "B fine", "C large"),
        ("new", "A buy", "C large"),
    ]
    [refused] = result["refusals"]
    assert (refused["order"], refused["before"], refused["after"]) == (
        "B fine",
        "",
        "invalid_price (Art. 81, 82)",
    )
    assert {"symbol": "ACME", "figure": "volume", "before": 110, "after": 100} in result["prices"]
    assert (JournalRecord.objects.count(), Trade.objects.count()) == stored
    url = f"/admin/office/rulebookversion/rehearsals/{Rehearsal.objects.get().pk}/"
    page = world.browser("operator").get(url).content
    assert b"Would not happen" in page
    assert b"<td>ACME</td><td>Volume</td>" in page
    assert world.browser("listing").get(url).status_code == 403


def test_an_unchanged_draft_changes_nothing_of_a_day_with_a_cancelled_trade(world):
    world.at("10:00", date(2026, 6, 9))
    world.trade()
    world.act("cancel-trade", trade=world.trade(price="10.10"), ground="fault")
    draft(world, effective="2026-06-30")
    assert b"has closed" in review(world, "operator", act="rehearse", day="2026-06-09").content
    world.at("13:00")
    result = rehearse(world, "2026-06-09")
    assert (result["trades_after"], result["trades"], result["refusals"], result["prices"]) == (
        1,
        [],
        [],
        [],
    )


@pytest.mark.parametrize(("day", "tick"), [(15, "0.01"), (16, "0.05")])
def test_an_approved_version_can_be_revoked_until_it_is_in_force(world, day, tick):
    draft(world, ("size = 0.01", "size = 0.05"))
    review(world, "operator2", act="approve")
    world.at("10:00", date(2026, 6, day))
    review(world, "operator", act="revoke")
    world.at("10:00", date(2026, 6, 17))
    assert world.quote()["tick"] == str(rules.in_force().tick.size) == tick
