"""An import in the admin, from its upload to its end."""

from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import Permission
from django.utils import timezone

from exchange_site import tasks
from exchange_site.admin import imports as import_admin
from exchange_site.imports import kinds, meter, steps
from listings.models import Issuer
from office.models import AuditEntry, ColumnMapping, Import, User
from tests.live.importing import choose, confirm, upload
from tests.live.world import csv_rows
from trading.models import PastPrice


def questions(record):
    return [(each.topic, each.column) for each in record.outcome.problems]


def test_a_foreign_file_is_settled_by_choices_and_its_mapping_serves_the_next(world):
    browser = world.browser("operator")
    file = "Извештај\nДан;Цена;Белешка\n03/04/2026;1,234;<b>x</b>\n".encode("cp1251")
    url = upload(browser, "price-history", file)
    assert questions(browser.get(url).context["record"]) == [("encoding", "")]
    record = choose(browser, url, encoding="cp1251")
    assert questions(record) == [("column", "symbol"), ("column", "day")]
    page = browser.get(url).content.decode()
    assert "&lt;b&gt;x" in page
    assert "--column" not in page
    record = choose(browser, url, column_0="day", column_1="close", value_symbol="acme")
    assert questions(record) == [("dates", "day"), ("decimal", "close")]
    assert confirm(browser, url).status == "refused"
    record = choose(browser, url, dates="dmy", decimal="comma", save_as="Old system")
    assert (record.status, PastPrice.objects.count()) == ("ready", 0)
    assert confirm(browser, url).status == "done"
    assert confirm(browser, url).outcome.added == 1  # a second click does nothing
    assert PastPrice.objects.values_list("day", "close").get() == (
        date(2026, 4, 3),
        Decimal("1.234"),
    )
    assert AuditEntry.objects.get(action="import.applied").actor.username == "operator"

    mapping = ColumnMapping.objects.get()
    url = upload(browser, "price-history", file.replace(b"234", b"235"), mapping=mapping.pk)
    assert questions(browser.get(url).context["record"]) == [("column", "symbol")]
    record = choose(browser, url, value_symbol="ACME")
    assert record.outcome.changes[0].text == "close: 1.234 → 1.235"
    forget = f"/admin/office/import/mappings/{mapping.pk}/remove/"
    assert world.browser("listing").post(forget).status_code == 404
    browser.post(forget)
    assert not ColumnMapping.objects.exists()


def test_a_large_file_waits_for_the_worker_and_only_what_was_previewed_applies(world, monkeypatch):
    monkeypatch.setattr(import_admin, "AT_ONCE_BYTES", 0)
    monkeypatch.setattr(meter, "read", lambda _key: [50, 200])
    browser = world.browser("listing")
    url = upload(browser, "issuers", "code,name\nNEW,New\nISS,Renamed")
    page = browser.get(url)
    assert b'value="50" max="200"' in page.content
    assert page["Refresh"]
    tasks.run_imports()
    Issuer.objects.update(name="Changed by a colleague")
    assert confirm(browser, url).status == "applying"
    tasks.run_imports()
    outcome = browser.get(url).context["outcome"]
    assert "Nothing was imported" in outcome.warnings[0].cause
    assert outcome.changes[0].text == "name: Changed by a colleague → Renamed"
    assert Issuer.objects.count() == 1

    confirm(browser, url)
    claimed = timezone.now()
    Import.objects.update(claimed_at=claimed)
    tasks.run_imports()
    assert Issuer.objects.count() == 1  # another worker has it
    Import.objects.update(claimed_at=claimed - steps.CLAIM_LASTS - timedelta(seconds=1))
    tasks.run_imports()
    tasks.run_imports()
    assert sorted(Issuer.objects.values_list("name", flat=True)) == ["New", "Renamed"]
    assert AuditEntry.objects.filter(action="import.applied").count() == 1

    url = upload(browser, "issuers", "code,name\n" + "".join(f"=X{n},X\n" for n in range(150)))
    tasks.run_imports()
    assert b"The report has them all" in browser.get(url).content
    report = csv_rows(browser.get(url.replace("change/", "report.csv")).getvalue())
    assert [int(each["row"]) for each in report] == list(range(2, 152))


def test_each_kind_needs_its_own_permission(world):
    staff = {
        name: User.objects.get(username=name)
        for name in ("operator", "listing", "settlement", "surveillance")
    }
    assert {name: " ".join(kinds.importable(user)) for name, user in staff.items()} == {
        "operator": "holidays members brokers accounts tariffs price-history",
        "listing": "issuers securities holder-lists",
        "settlement": "holdings",
        "surveillance": "",
    }
    clerk = User.objects.create(username="clerk", is_staff=True)
    clerk.user_permissions.set(Permission.objects.filter(codename__endswith="_issuer"))
    assert world.browser("clerk").get("/admin/office/import/issuers/upload/").status_code == 403

    operator, watcher, lister = map(world.browser, ("operator", "surveillance", "listing"))
    url = upload(operator, "accounts", "member,number,holder\nA,1,Private Person")
    assert watcher.get(url).status_code == 200
    assert watcher.post(url, {"seen": "x"}).status_code == 403
    assert lister.get(url).status_code == 404
    assert lister.get(url.replace("change/", "report.csv")).status_code == 404
    assert lister.get("/admin/office/import/accounts/export.csv").status_code == 403
    assert watcher.get("/admin/office/import/brokers/export.csv").status_code == 403
    assert len(csv_rows(watcher.get("/admin/office/import/accounts/export.csv").getvalue())) == 9
    assert AuditEntry.objects.get(action="table.exported").actor.username == "surveillance"
    assert b"accounts/upload/" in operator.get("/admin/members/account/").content
    assert b"accounts/upload/" not in watcher.get("/admin/office/import/").content
    assert b"agreement" in operator.get("/admin/office/import/accounts/upload/").content
    template = operator.get("/admin/office/import/holidays/template.csv").getvalue()
    assert template.decode("utf-8-sig") == "day,name,is_trading_day\r\n"
