"""The demo's listing office: three weeks of issuers' affairs, with work left in every queue."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from django.core.files.base import ContentFile
from stdnum import isin

from exchange_site import office_work
from exchange_site.admin.applications import market_of
from exchange_site.demo import cast
from listings.models import (
    Application,
    CorporateAction,
    Disclosure,
    DisclosureVersion,
    FigureReport,
    Issuer,
    Security,
)
from listings.services import (
    admissions,
    applications,
    assessment,
    corporate_actions,
    disclosures,
    duties,
    moves,
    registers,
    reviews,
    sanctions,
    share_changes,
)
from office import clock, pdf, rules
from office.models import Decision, User
from office.services import decisions, invoices
from trading.services import market_facts

NEWS = {
    1: ("BLUE", "A new mast on the Glass Mountain", "Нови предајник на Стакленој планини"),
    4: ("ACME", "The board proposes a dividend", "Управа предлаже дивиденду"),
    8: ("CLOUD", "A branch opens in Atlantis", "Отворена филијала у Атлантиди"),
    12: ("DREAM", "The second kiln is back at work", "Друга пећ поново ради"),
}


def on_founding() -> None:
    """Every report that fell due before the history begins is in, but for one issuer's."""
    duties.update_calendars()
    statements = list(rules.in_force().listing.statements)
    for symbol in ("ACME", "BLUE", "CLOUD"):
        report = FigureReport(
            security=Security.objects.get(symbol=symbol), statements=statements, loss_years=0
        )
        report.audit_opinion = "unqualified"
        holders = 120 if symbol == "BLUE" else 400  # too few, as the review will find
        reviews.record_figures(report, file=_holder_list(5_000_000, holders), actor=_staff())
    _send_reports()
    _apply("FABLE", "Fable Orchards", holders=320)


def after_close(day: int) -> None:
    """`day` counts the trading days of the history."""
    if day in NEWS:
        code, english, local = NEWS[day]
        _publish(_disclose(code, english, local, kind="other"))
    fable = Application.objects.get(symbol="FABLE")
    if day == 1:
        admissions.approve(
            fable, reasons="All criteria are met.", market=market_of(fable), actor=_staff()
        )
        _deliver_all()
    elif day == 3:
        applications.sign_agreement(fable, signed_by="Fay Fictive, director", actor=None)
        if invoice := fable.invoice:
            invoices.record_payment(
                invoice,
                amount=invoice.total,
                paid_on=rules.today(),
                reference="P-1",
                actor=_staff(),
            )
        admissions.set_first_trading_day(fable, day=_in(3), price=Decimal(15), actor=_staff())
        cast.add_deposits("FABLE")
    elif day == 4:
        _announce(
            "ACME",
            kind="dividend",
            record_date=_in(5),
            payment_date=_in(9),
            amount=_tick("ACME") * 40,
        )
    elif day == 6:
        sanctions.impose(
            Issuer.objects.get(code="DREAM"),
            kind="public_reprimand",
            reasons="News reached the press before the exchange.",
            actor=_staff(),
        )
        _deliver_all()
    elif day == 7:
        decisions.appeal(
            Decision.objects.get(kind="sanction"),
            grounds="The paper had it from a rumour.",
            actor=None,
        )
    elif day == 9:
        disclosure = Disclosure.objects.filter(issuer__code="CLOUD").latest("id")
        content = _content("A branch opens in Lemuria", "Отворена филијала у Лемурији")
        _publish(
            disclosures.correct(disclosure, correction="The town was wrong.", actor=None, **content)
        )
    if day in (0, 6, 13):
        office_work.run()


def waiting_today() -> None:
    _send_reports()
    office_work.run()
    _apply("GNOME", "Gnome Works", holders=260)
    _disclose("BLUE", "Talks on a merger with Pegasus Cable", "Преговори о спајању", kind="other")
    _announce("CLOUD", kind="split", record_date=_in(12), new_shares=2, old_shares=1)
    dividend = {
        "kind": "dividend",
        "record_date": _in(15),
        "payment_date": _in(20),
        "amount": _tick("BLUE") * 25,
    }
    corporate_actions.propose(
        CorporateAction(security=Security.objects.get(symbol="BLUE"), **dividend), actor=None
    )
    acme = Security.objects.get(symbol="ACME")
    share_changes.submit(
        acme,
        cause="new_issue",
        new_quantity=5_250_000,
        registered_on=rules.today(),
        file=_pdf("registry"),
        actor=None,
    )
    if not any("move" in entry for entry in office_work.hold_review(actor=_staff()).findings):
        findings = "Its general meeting has voted to leave."
        moves.propose(
            Security.objects.get(symbol="BLUE"),
            ground="issuer_request",
            findings=findings,
            actor=_staff(),
        )
    approved = _apply("HYDRA", "Hydra Springs", holders=350)
    admissions.approve(
        approved, reasons="All criteria are met.", market=market_of(approved), actor=_staff()
    )


def _send_reports() -> None:
    """Dream Cedar's latest is left out, so it is late."""
    for issuer in Issuer.objects.all():
        due = list(
            disclosures.open_duties(issuer).filter(
                deadline__due_at__lt=clock.now() + timedelta(days=1)
            )
        )
        for duty in due[:-1] if issuer.code == "DREAM" else due:
            with clock.fixed_at(min(duty.deadline.due_at - timedelta(hours=6), clock.now())):
                title = str(duty)
                _publish(_disclose(issuer.code, title, title, duty=duty, file_local=_pdf("report")))


def _apply(code: str, name: str, *, holders: int) -> Application:
    listing, currency = rules.in_force().listing, rules.in_force().currency
    issuer = Issuer(code=code, name=name, founded_on=date(2011, 4, 1))
    registers.save_issuer(issuer, actor=_staff())
    plainest = listing.plainest_segment("listed", "share")
    number = f"XSDEMO9{issuer.pk:04}"
    application = Application(
        issuer=issuer,
        segment=next(
            (key for key, each in listing.segments.items() if each.below == plainest), plainest
        ),
        symbol=code,
        name=f"{name}, ordinary",
        isin=number + isin.calc_check_digit(number),
        currency=currency,
        quantity_issued=1_000_000,
        book_value=Decimal(14_000_000),
        audit_opinion="unqualified",
        statements=list(listing.statements),
    )
    applications.save_draft(application, actor=None)
    for entry in assessment.checklist(application):
        applications.add_document(application, item=entry.item, file=_pdf(entry.item), actor=None)
    if assessment.needs_holder_list(application):
        applications.add_holder_list(application, file=_holder_list(1_000_000, holders), actor=None)
    applications.submit(application, actor=None)
    return Application.objects.get(pk=application.pk)


def _content(english: str, local: str) -> dict[str, Any]:
    text = "This announcement is invented, like the company that makes it."
    local = local if rules.in_force().listing.language == "sr" else english
    return {
        "title_english": english,
        "text_english": text,
        "title_local": local,
        "text_local": text,
    }


def _disclose(code: str, english: str, local: str, **values: Any) -> DisclosureVersion:
    return disclosures.submit(
        Issuer.objects.get(code=code), actor=None, **_content(english, local), **values
    )


def _publish(version: DisclosureVersion) -> None:
    disclosures.release(version, is_trading_hours=market_facts.is_trading_hours(), actor=_staff())


def _announce(symbol: str, **terms: Any) -> None:
    action = corporate_actions.propose(
        CorporateAction(security=Security.objects.get(symbol=symbol), **terms), actor=None
    )
    corporate_actions.announce(action, actor=_staff())


def _deliver_all() -> None:
    for decision in Decision.objects.filter(delivered_on=None):
        decisions.deliver(decision, actor=_staff())


def _holder_list(issued: int, holders: int) -> ContentFile:
    small = issued // 4 // (holders - 2)
    rows = [f"Made-up Holder {number},{small}," for number in range(holders - 2)]
    rows += [f"Pretend Director,{issued // 20},management"]
    rows += [f"Imaginary Holding,{issued - issued // 20 - small * (holders - 2)},"]
    return ContentFile("\n".join(["holder,quantity,category", *rows]).encode(), "holders.csv")


def _pdf(name: str) -> ContentFile:
    return ContentFile(_placeholder(), f"{name}.pdf")


@cache
def _placeholder() -> bytes:
    report = pdf.Report(
        exchange="Demo", title="An invented document", facts=[("Content", "None")], sections=[]
    )
    return pdf.render(report, version=1, issued_at=clock.now())


def _tick(symbol: str) -> Decimal:
    return Security.objects.get(symbol=symbol).tick or rules.in_force().tick.size


def _in(business_days: int) -> date:
    return rules.calendar().add(rules.today(), business_days)


def _staff() -> User:
    return User.objects.get(username="listing")
