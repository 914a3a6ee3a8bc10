"""The public site shows what is published, to anyone, and nothing else, to nobody."""

import hashlib
import json
import re
from datetime import date, timedelta
from decimal import Decimal
from html import unescape
from xml.etree import ElementTree

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from exchange_site.public.pages import PAGE_SIZE
from listings.models import Application, CorporateAction, Issuer, Security
from listings.services import (
    admissions,
    applications,
    assessment,
    corporate_actions,
    disclosures,
    moves,
    sanctions,
)
from members import services as members
from members.models import Member
from office import audiences, clock
from office.models import CalendarDay, Decision, Document
from office.services import decisions, notices
from rulebook.criteria import MarketFacts
from rulebook.refusal import setting
from tests.live.world import MONDAY, add_member, csv_rows

ATOM = "{http://www.w3.org/2005/Atom}"
PDF = b"%PDF-1.7 a report"
PAGES = [
    *("/", "/securities/ACME/", "/issuers/", "/issuers/ISS/", "/members/", "/disclosures/"),
    *("/notices/", "/sanctions/", "/corporate-actions/", "/price-lists/", "/calendar/"),
    *("/price-lists/2026-06-08/", "/search/?q=e", "/feed.atom"),
]


def html(url, client=None):
    response = (client or Client()).get(url)
    assert response.status_code == 200, url
    return response.content.decode()


def text(url):
    return " ".join(unescape(strip_tags(html(url).replace("<", " <"))).split())


def acme():
    return Security.objects.get(symbol="ACME")


def submit(title, **content):
    content = {"title_local": title, "text_local": "Tekst.", **content}
    return disclosures.submit(acme().issuer, kind="other", actor=None, **content)


def correct(version, title, note):
    return disclosures.correct(
        version.disclosure, correction=note, title_local=title, text_local="Novo.", actor=None
    )


def publish(version, at=None):
    disclosures.release(version, is_trading_hours=False, actor=None, at=at)
    return version


def dividend(amount="0.25", record=date(2026, 6, 17), *, announce=True):
    action = CorporateAction(
        security=acme(),
        kind="dividend",
        amount=Decimal(amount),
        record_date=record,
        payment_date=record + timedelta(days=7),
    )
    corporate_actions.propose(action, actor=None)
    if announce:
        corporate_actions.announce(action, actor=None)
    return action


def sanction(kind, reasons):
    return sanctions.impose(acme().issuer, kind=kind, reasons=reasons, actor=None)


def close(world):
    world.at("14:00")
    world.close_books()


def feed_entries():
    return ElementTree.fromstring(html("/feed.atom")).findall(f"{ATOM}entry")


@pytest.mark.parametrize("preset", ["armenia", "banja-luka", "beirut", "georgia"])
def test_every_page_opens_under_each_rulebook_with_nothing_inline(found, preset):
    world = found(preset)
    assert "Closed" in text("/")
    world.at("11:00")
    world.at("22:00")
    for url in PAGES:
        page = html(url)
        assert world.rules.name in page
        assert not re.search(r'<style|style=|src="(?!/static/)|<script(?![^>]*(src=|/json))', page)


def test_the_overview_ranks_the_day_and_adds_it_up(world):
    world.add_security("FALL", starting_price=Decimal(20))
    world.add_security("IDLE", starting_price=Decimal(5))
    world.at("10:00", MONDAY + timedelta(days=1))
    world.trade(100, "10.20")
    world.trade(10, "19.80", symbol="FALL")
    page = text("/")
    assert "Continuous Turnover 1,218.00 BAM Trades 2 Securities traded 2 / 3" in page
    assert "Gainers Security Last Change ACME 10.20 +2.00% Losers" in page
    assert "Losers Security Last Change FALL 19.80 -1.00% Most traded" in page
    assert f"{acme().segment_name} ACME" in page


def test_the_chart_the_table_and_the_price_list_agree(world):
    world.trade(100, "10.20")
    assert Client().get("/price-lists/2026-06-08/").status_code == 404
    close(world)
    data = re.search(r'id="chart-data"[^>]*>(.*?)<', html("/securities/ACME/"))[1]
    assert json.loads(data)["days"] == [{"time": "2026-06-08", "close": 10.2, "volume": 100}]
    assert "2026-06-08 10.20 +2.00% 100" in text("/securities/ACME/")
    assert "10.20 BAM +2.00% 100" in text("/price-lists/2026-06-08/")
    public = Document.objects.filter(audience=audiences.EVERYONE)
    for url in ("/price-lists/", "/price-lists/2026-06-08/"):
        links = re.findall(r'href="(/documents/\d+/)"', html(url, world.browser("admin")))
        assert sorted(links) == sorted(each.get_absolute_url() for each in public)
    [row] = csv_rows(Client().get(public.get(format="csv").get_absolute_url()).getvalue())
    assert row["close"] == "10.20"
    assert Client().get("/price-lists/?day=2026-06-13").url == "/price-lists/2026-06-08/"
    assert "no price list on or before" in text("/price-lists/?day=2026-06-07")


def test_a_disclosure_shows_each_published_version_in_both_languages(found):
    found("beirut")
    content = {"title_english": "Results", "file_english": ContentFile(PDF, name="results.pdf")}
    first = publish(submit("النتائج", **content))
    publish(correct(first, "النتائج المصححة", "A total was wrong."))
    page = html(f"/disclosures/{first.disclosure_id}/")
    assert page.index("Correction 1") < page.index("A total was wrong.") < page.index("Superseded")
    assert re.search(r'lang="ar">\s*<h3 dir="auto">النتائج<', page)
    assert re.search(r'lang="en">\s*<h3 dir="auto">Results<', page)
    assert hashlib.sha256(PDF).hexdigest() in page
    assert Client().get(re.search(r'href="(/files/[^"]+)"', page)[1]).getvalue() == PDF
    for url in ("/", "/disclosures/", "/securities/ACME/", "/issuers/ISS/", "/search/?q=results"):
        assert html(url).count(f'href="/disclosures/{first.disclosure_id}/"') == 1
        assert "النتائج المصححة Corrected" in text(url)
    assert len({entry.findtext(f"{ATOM}id") for entry in feed_entries()}) == 2


@pytest.mark.parametrize("user", [None, "admin", "issuer", "a"])
def test_nothing_private_shows_whoever_is_signed_in(world, user):
    world.trade()
    close(world)
    waiting, returned = submit("Secret waiting"), submit("Secret returned")
    scheduled = publish(submit("Secret scheduled"), at=clock.now() + timedelta(days=1))
    disclosures.send_back(returned, reason="Secret reason", actor=None)
    shown = publish(correct(submit("Secret replaced"), "Open news", "Secret note"))
    correct(shown, "Secret correction", "Secret note")
    dividend("7.77", announce=False)
    corporate_actions.cancel(
        dividend("7.77", date(2026, 6, 18), announce=False), reason="Secret", actor=None
    )
    moves.propose(acme(), ground="bankruptcy", findings="Secret findings", actor=None)
    sanction("members_reprimand", "Secret fault")
    sanction("temporary_delisting", "Secret until it is final")
    private = notices.publish(audiences.MEMBERS, "Secret notice")
    Issuer.objects.create(code="NEW", name="Secret applicant")

    client = world.browser(user) if user else Client()
    for url in (*PAGES, f"/disclosures/{shown.disclosure_id}/"):
        assert not re.search(r"Secret|7\.77|[Bb]ankruptcy|Correct", html(url, client)), url
    assert "Nothing was found" in html("/search/?q=secret", client)
    assert html("/disclosures/", client).count("<time") == 1
    hidden = [f"/disclosures/{each.disclosure_id}/" for each in (waiting, returned, scheduled)]
    for url in (*hidden, f"/notices/{private.pk}/", "/issuers/NEW/"):
        assert client.get(url).status_code == 404, url
    assert not any("Pretend Firm" in html(url, client) for url in PAGES if url != "/members/")


def test_members_show_their_name_and_standing_only(world):
    member = Member.objects.get(code="B")
    member.address, member.email, member.is_active = "1 Quay", "desk@example.org", False
    member.largest_quantity = 987
    members.save_member(member, actor=None)
    page = text("/members/")
    rights = "Trades for clients and its own account"
    assert f"Pretend Firm A A {rights} Active Pretend Firm B 1 Quay B {rights} Not active" in page
    assert not re.search("desk@|987|C1", page)


def test_a_public_sanction_is_listed_with_its_reasons(world):
    sanction("public_reprimand", "It filed late.")
    for url in ("/sanctions/", "/issuers/ISS/"):
        assert "Public reprimand: Invented Issuer It filed late." in text(url)


def test_a_public_sanction_cites_an_article_but_no_setting(world):
    sanction("public_reprimand", "It filed late.")
    Decision.objects.update(rule="Art. 7")
    assert re.search(r"Decision D-\d+\. Rule: Art\. 7\.", text("/sanctions/"))
    Decision.objects.update(rule=setting("listing.sanction_procedure"))
    assert re.search(r"Decision D-\d+\.", page := text("/sanctions/"))
    assert "Rule:" not in page


def test_a_delisted_security_keeps_its_page_and_leaves_the_board(world):
    move = moves.propose(acme(), ground="ceased", findings="Staff's own notes", actor=None)
    tuesday = MONDAY + timedelta(days=1)
    moves.decide(move, reasons="Merged.", effective_on=tuesday, issuer_at_fault=False, actor=None)
    assert "Its last trading day is 2026-06-08" in text("/securities/ACME/")
    assert 'href="/securities/ACME/"' in html("/")
    world.at("10:00", tuesday)
    page = text("/securities/ACME/")
    assert "This security is delisted" in page
    assert "2026-06-09 Delisted" in page
    assert "own notes" not in page
    assert 'href="/securities/ACME/"' not in html("/")
    assert "ACME Delisted" in text("/issuers/ISS/")


def test_an_admitted_security_shows_its_prospectus_and_no_other_document(found):
    tables = """
[listing.documents]
prospectus = "Prospectus"
statute = "Statute"
[listing.checklists.plain]
article = "Art. 1"
required = ["prospectus", "statute"]
"""
    segment = "[listing.segments.listed]\n"
    world = found(
        "georgia",
        lambda rules: rules.replace(segment, segment + 'checklists = ["plain"]\n') + tables,
    )
    application = Application(
        issuer=acme().issuer,
        segment="listed",
        symbol="NEW",
        name="New shares",
        isin="XS0000000009",
        currency=world.rules.currency,
        quantity_issued=1000,
    )
    applications.save_draft(application, actor=None)
    for item in (each.item for each in assessment.checklist(application)):
        file = ContentFile(PDF, name=f"{item}.pdf")
        applications.add_document(application, item=item, file=file, actor=None)
    applications.submit(application, actor=None)
    assert Client().get("/securities/NEW/").status_code == 404
    admissions.approve(application, reasons="In order.", market=MarketFacts(), actor=None)
    application.refresh_from_db()
    decisions.deliver(application.decision, actor=None)
    applications.sign_agreement(application, signed_by="Director", actor=None)
    admissions.set_first_trading_day(application, day=date(2026, 6, 22), actor=None)
    page = html("/securities/NEW/")
    assert "Trades from 2026-06-22" in page
    assert "prospectus.pdf" in page
    [link] = re.findall(r'href="(/files/[^"]+)"', page)
    assert Client().get(link).getvalue() == PDF


def test_ex_dates_follow_holidays_and_a_cancelled_action_leaves_the_calendar(world):
    CalendarDay.objects.create(day=date(2026, 6, 16), name="Founders' Day")
    action = dividend()
    assert action.ex_date == date(2026, 6, 15)
    for url in ("/", "/securities/ACME/", "/issuers/ISS/", "/corporate-actions/"):
        assert "Dividend 0.25 BAM 2026-06-15 2026-06-17 2026-06-24" in text(url)
    page = text("/calendar/")
    assert "2026-06-15 ACME Dividend: ex-date 2026-06-16 Founders' Day" in page
    assert "12 13 , No trading 14 , No trading 15 , Ex-date 16 , No trading 17 18" in page
    assert "09:30 Continuous At a random moment within 120 seconds 13:00 Closed" in page
    corporate_actions.cancel(action, reason="Withdrawn.", actor=None)
    assert "ACME" not in text("/calendar/")
    assert "No corporate actions" in text("/")
    assert "Dividend 0.25 BAM Cancelled" in text("/corporate-actions/")


def test_the_calendar_says_when_a_year_has_no_holidays_entered(world):
    CalendarDay.objects.filter(day__year=2027).delete()
    assert "No holidays have been entered" not in text("/calendar/?month=2026-10")
    page = text("/calendar/?month=2026-11")
    assert page.count("No holidays have been entered") == 1
    assert page.index("January 2027") < page.index("No holidays have been entered")


def test_search_needs_every_word_and_ignores_case_in_any_script(world):
    publish(submit("Годишњи извјештај (нацрт)", text_local="Dobit raste."))
    assert "Disclosures 1" in text("/search/?q=ГОДИШЊИ+(НАЦРТ+dobit")
    assert "Nothing was found" in text("/search/?q=годишњи+gubitak")
    assert "Nothing was found" in text("/search/?q=%25")
    assert "Securities 1" in text(f"/search/?q={acme().isin.lower()}")
    assert "Issuers 1" in text("/search/?q=invented")


def test_lists_come_in_pages_that_keep_their_filter(world):
    for number in range(PAGE_SIZE + 1):
        publish(submit(f"News {number}."))
    for url in ("/disclosures/?issuer=ISS&kind=other", "/search/?q=news&in=disclosures"):
        assert "News 0." not in html(url)
        link = unescape(re.search(r'rel="next" href="([^"]+)"', html(url))[1])
        assert url.partition("?")[2] in link
        assert re.findall(r"News \d+", html(url.partition("?")[0] + link)) == ["News 0"]
    assert "No disclosures" in text("/disclosures/?kind=annual")


def test_users_text_stays_text_on_pages_and_in_the_feed(world):
    odd = "<b>A & B</b>\x0b\x1b\uffff]]>"
    version = publish(submit(odd, text_local=odd))
    notice = notices.publish(audiences.EVERYONE, odd, odd)
    for url in ("/", f"/disclosures/{version.disclosure_id}/", f"/notices/{notice.pk}/"):
        assert "&lt;b&gt;A &amp; B" in html(url)
        assert "<b>" not in html(url)
    assert "<b>" not in html("/search/?q=<b>")
    entries = feed_entries()
    assert len(entries) == 2
    for entry in entries:
        assert entry.findtext(f"{ATOM}title").endswith("<b>A & B</b>   ]]>")
        assert entry.findtext(f"{ATOM}summary") == "<p>&lt;b&gt;A &amp; B&lt;/b&gt;   ]]&gt;</p>"


def test_odd_addresses_never_fail(world):
    close(world)
    client = Client()
    values = ["\0", "-1", "9" * 5000, "0001-01", "9999-12", "9999-12-31", "2026-02-30", "²", "é\\["]
    for value in values:
        for url in PAGES:
            query = dict.fromkeys(("page", "q", "in", "issuer", "kind", "day", "month"), value)
            status = client.get(url, query, follow=True).status_code
            assert status == (400 if value == "\0" else 200), (url, value)
    for section in ("securities", "issuers", "disclosures", "notices", "price-lists"):
        for key in ("%00", "9" * 30, "0000-00-00", "9999-12-31", "0001-01-01"):
            status = client.get(f"/{section}/{key}/").status_code
            assert status == (400 if key == "%00" else 404), (section, key)
    assert {client.post(url).status_code for url in PAGES} == {405}


def test_more_rows_take_no_more_queries(world):
    first = publish(submit("News", file_local=ContentFile(PDF, name="a.pdf")))

    def grow(number):
        world.add_security(f"S{number}", starting_price=Decimal(10))
        issuer = Issuer.objects.create(code=f"I{number}", name="Else")
        Security.objects.filter(symbol=f"S{number}").update(issuer=issuer)
        add_member(f"M{number}")
        publish(submit(f"News {number}"))
        publish(correct(first, "News", "Again."))
        dividend(record=date(2026, 7, 1 + number))
        sanction("public_reprimand", "Late.")
        world.at("10:00", MONDAY + timedelta(days=number))
        world.trade()
        close(world)

    def counts():
        found = {}
        for url in (*PAGES, f"/disclosures/{first.disclosure_id}/"):
            with CaptureQueriesContext(connection) as queries:
                html(url)
            found[url] = len(queries)
        return found

    grow(0)
    few = counts()
    grow(1)
    grow(2)
    assert counts() == few
    assert max(few.values()) <= 16
