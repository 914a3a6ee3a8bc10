"""The demo's listing applications: one at each stage, and one that needs a waiver."""

from datetime import date
from decimal import Decimal

from stdnum import isin

from exchange_site.admin.applications import market_of
from exchange_site.demo import cast, papers
from exchange_site.demo.desk import days_ahead, deliver_decisions, officer
from listings.models import Application, FigureReport, Issuer, Security
from listings.services import admissions, applications, assessment, registers, reviews
from office import rules
from office.services import invoices


def on_founding() -> None:
    _apply("FABLE", "Fable Orchards", holders=320)


def after_close(day: int) -> None:
    """`day` counts the trading days of the history."""
    if day == 1:
        _approve(Application.objects.get(symbol="FABLE"))
        deliver_decisions()
    elif day == 3:
        _admit("FABLE", price=Decimal(15))
        cast.add_deposits("FABLE")
    elif rules.in_force().listing.waivers:
        _move_up_by_waiver(day, "CLOUD")


def waiting_today() -> None:
    _apply("GNOME", "Gnome Works", holders=260)
    _approve(_apply("HYDRA", "Hydra Springs", holders=350))


def _move_up_by_waiver(day: int, symbol: str) -> None:
    """The top segment asks for trades on this exchange, so only a traded share can apply."""
    if day == 7:
        security = Security.objects.get(symbol=symbol)
        segment = _above(_above(security.segment))
        draft = Application(issuer=security.issuer, security=security, segment=segment)
        application = _submit(draft, holders=280)
        admissions.waive(
            application,
            criterion="shareholders",
            reason="The offer to its staff, now open, will bring in over a hundred holders.",
            market=market_of(application),
            actor=officer(),
        )
        _approve(application, "All criteria but one are met.")
        deliver_decisions()
    elif day == 9:
        _admit(symbol)
    elif day == 13:
        record_figures(symbol, holders=400)


def record_figures(symbol: str, *, holders: int) -> None:
    report = FigureReport(
        security=Security.objects.get(symbol=symbol),
        statements=list(rules.in_force().listing.statements),
        loss_years=0,
        audit_opinion="unqualified",
    )
    reviews.record_figures(report, file=papers.holder_list(5_000_000, holders), actor=officer())


def _apply(code: str, name: str, *, holders: int) -> Application:
    rulebook = rules.in_force()
    issuer = Issuer(code=code, name=name, founded_on=date(2011, 4, 1))
    registers.save_issuer(issuer, actor=officer())
    number = f"XSDEMO9{issuer.pk:04}"
    draft = Application(
        issuer=issuer,
        segment=_above(rulebook.listing.plainest_segment("listed", "share")),
        symbol=code,
        name=f"{name}, ordinary",
        isin=number + isin.calc_check_digit(number),
        currency=rulebook.currency,
        quantity_issued=1_000_000,
        book_value=Decimal(14_000_000),
    )
    return _submit(draft, holders=holders)


def _submit(draft: Application, *, holders: int) -> Application:
    draft.audit_opinion, draft.loss_years = "unqualified", 0
    draft.statements = list(rules.in_force().listing.statements)
    applications.save_draft(draft, actor=None)
    for entry in assessment.checklist(draft):
        file = papers.document(entry.item)
        applications.add_document(draft, item=entry.item, file=file, actor=None)
    if assessment.needs_holder_list(draft):
        assert draft.quantity_issued is not None
        file = papers.holder_list(draft.quantity_issued, holders)
        applications.add_holder_list(draft, file=file, actor=None)
    applications.submit(draft, actor=None)
    return Application.objects.get(pk=draft.pk)


def _approve(application: Application, reasons: str = "All criteria are met.") -> None:
    admissions.approve(application, reasons=reasons, market=market_of(application), actor=officer())


def _admit(symbol: str, price: Decimal | None = None) -> None:
    application = Application.objects.get(symbol=symbol)
    applications.sign_agreement(application, signed_by="Fay Fictive, director", actor=None)
    if invoice := application.invoice:
        invoices.record_payment(
            invoice,
            amount=invoice.total,
            paid_on=rules.today(),
            reference=f"P-{application.pk}",
            actor=officer(),
        )
    admissions.set_first_trading_day(application, day=days_ahead(3), price=price, actor=officer())


def _above(segment: str) -> str:
    """Or the same, if there is none above it."""
    segments = rules.in_force().listing.segments
    return next((key for key, each in segments.items() if each.below == segment), segment)
