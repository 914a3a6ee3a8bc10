from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from office.models import AuditEntry, Notice
from settlement.models import CommissionRate, Tariff
from settlement.services import tariffs
from tests.live.tariffs import enter
from tests.live.world import form_errors

ADD = "/admin/settlement/tariff/add/"
TUESDAY = date(2026, 6, 9)
FORM = {
    "effective_on": "2026-06-09",
    "basis": "Decision 7",
    "membership_fee": "100",
    "payment_days": "10",
    "commission-TOTAL_FORMS": "2",
    "commission-INITIAL_FORMS": "0",
    "commission-0-trade_kind": "order_book",
    "commission-0-security_kind": "share",
    "commission-0-currency": "BAM",
    "commission-0-percent": "0.125",
    "commission-0-floor": "1",
    "commission-0-cap": "50",
    "commission-1-trade_kind": "order_book",
    "listing-TOTAL_FORMS": "2",
    "listing-INITIAL_FORMS": "0",
    "listing-0-segment": "list_a",
    "listing-0-amount": "40",
}


def test_a_tariff_is_entered_audited_and_announced(world):
    assert form_errors(world.browser("operator").post(ADD, FORM)) == ""
    rate = CommissionRate.objects.get()
    assert (rate.percent, rate.floor, rate.cap) == (Decimal("0.125"), 1, 50)
    entry = AuditEntry.objects.get(action="tariff.entered")
    assert (entry.actor.username, "0.125%" in entry.details["terms"][0]) == ("operator", True)
    notice = world.notices("A")[0]
    assert notice["title"] == "New tariff from 2026-06-09"
    assert "0.125% of the value on each side, at least 1.00 BAM, at most 50.00" in notice["text"]
    assert "40.00 BAM a month" in Notice.objects.get(audience="issuer:ISS").text


def test_bad_input_is_explained_and_leaves_nothing(world):
    twin = {name.replace("-0-", "-1-"): FORM[name] for name in FORM if "commission-0" in name}
    browser, notices = world.browser("operator"), Notice.objects.count()
    for change, message in [
        ({"effective_on": "2026-06-08"}, "A tariff starts tomorrow"),
        ({"commission-0-floor": "50.01"}, "floor is above the cap"),
        ({"commission-0-currency": ""}, "needs a currency"),
        ({"commission-0-currency": "km"}, "three capitals"),
        ({"commission-0-floor": "0.005"}, "more decimals than BAM"),
        ({"commission-0-percent": "-1"}, "greater than or equal to 0"),
        ({"commission-0-percent": "100.1"}, "less than or equal to 100"),
        ({"commission-0-percent": "NaN"}, "Enter a number"),
        ({"commission-0-cap": "1e40"}, "usable size"),
        ({"membership_fee": "1e40"}, "usable size"),
        ({"membership_fee": "0.001"}, "more decimals than BAM"),
        ({"listing-0-amount": "0.001"}, "more decimals than BAM"),
        ({"listing-1-segment": "list_a", "listing-1-amount": "5"}, "same segment"),
        ({"payment_days": "0"}, "greater than or equal to 1"),
        ({"commission-TOTAL_FORMS": ""}, "Correct the rows"),
        (twin, "same kind and currency"),
    ]:
        assert message in browser.post(ADD, FORM | change).content.decode(), change
        assert (Tariff.objects.count(), Notice.objects.count()) == (0, notices)


def test_the_form_starts_from_the_latest_tariff_and_drops_deleted_rows(world):
    enter(TUESDAY)
    browser = world.browser("operator")
    form = browser.get(ADD).context["form"]
    rows = [form.commissions, form.listings]
    parts = [form, *(each.management_form for each in rows), *rows[0], *rows[1]]
    shown = {
        field.html_name: field.value()
        for part in parts
        for field in part
        if field.value() is not None
    }
    changed = {"effective_on": "2026-07-01", "basis": "Decision 8", "commission-1-DELETE": "on"}
    assert form_errors(browser.post(ADD, shown | changed)) == ""
    later, earlier = Tariff.objects.all()
    assert tariffs.members_terms(later) == tariffs.members_terms(earlier)[::2]
    assert tariffs.issuers_terms(later) == tariffs.issuers_terms(earlier)


def test_a_tariff_is_withdrawn_only_before_its_day_and_never_changed(world):
    first, operator = enter(TUESDAY), world.browser("operator")
    assert "Withdraw it first" in form_errors(operator.post(ADD, FORM))
    url = f"/admin/settlement/tariff/{first.pk}/act/withdraw/"
    assert world.browser("settlement").post(url, {"reason": "A typo."}).status_code == 403
    assert form_errors(operator.post(url, {"reason": "A typo."})) == ""
    assert "is withdrawn" in world.notices("A")[0]["title"]
    assert Tariff.objects.in_force(TUESDAY) is None

    second = enter(TUESDAY)
    world.at("00:00", TUESDAY)
    with pytest.raises(ValidationError, match="still to come"):
        tariffs.withdraw(second, reason="Too dear.", actor=None)
    with pytest.raises(ValidationError, match="never changed"):
        tariffs.enter(second, actor=None)
    for page in ("change", "delete"):
        url = f"/admin/settlement/tariff/{second.pk}/{page}/"
        assert world.browser("admin").post(url, FORM | {"post": "yes"}).status_code == 403
    assert [each.state for each in Tariff.objects.all()] == ["In force", "Withdrawn"]
