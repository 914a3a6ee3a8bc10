"""The exchange's side of a listing application, from the waiver to the first trading day."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from listings import signals
from listings.models import Application, FigureReport, Security, SegmentMove, Waiver
from listings.models.figures import STATED_FIELDS
from listings.services import applications, assessment, procedure, registers
from office import audiences, clock, pdf, rules
from office.models import Decision, Invoice, User
from office.services import audit, deadlines, decisions, invoices, notices
from rulebook.criteria import MarketFacts
from rulebook.refusal import Refusal, setting

Status = Application.Status


@transaction.atomic
def waive(
    application: Application,
    *,
    criterion: str,
    reason: str,
    market: MarketFacts,
    actor: User | None,
) -> None:
    application = applications.locked(application, Status.SUBMITTED)
    rule = rules.in_force().listing.waivers
    if rule is None:
        raise Refusal(
            "not_allowed", setting("listing.waivers"), _("The rulebook allows no waivers.")
        )
    findings = assessment.findings(application, market)
    if not any(
        each.criterion.key == criterion and each.criterion.waivable and not each.met
        for each, _w in findings
    ):
        raise Refusal("not_allowed", rule.article, _("This criterion is met, or cannot be waived."))
    others = [
        waiver
        for each, waiver in findings
        if waiver and not each.met and waiver.criterion != criterion
    ]
    if len(others) >= rule.most:
        raise Refusal(
            "not_allowed", rule.article, _("At most %d criterion may be waived.") % rule.most
        )
    values = {"reason": reason, "granted_by": actor, "granted_at": clock.now()}
    Waiver.objects.update_or_create(application=application, criterion=criterion, defaults=values)
    audit.record("application.waiver", application, actor=actor, reason=reason, criterion=criterion)


@transaction.atomic
def approve(
    application: Application, *, reasons: str, market: MarketFacts, actor: User | None
) -> None:
    application = applications.locked(application, Status.SUBMITTED)
    listing = rules.in_force().listing
    applications.segment_of(application)
    applications.require_documents(application)
    findings = assessment.findings(application, market)
    unmet = [(finding, waiver) for finding, waiver in findings if not finding.met]
    for number, (finding, waiver) in enumerate(unmet):
        if waiver is None or listing.waivers is None or number >= listing.waivers.most:
            raise Refusal(
                "criterion_not_met",
                finding.criterion.article,
                _("Not met: %s.") % finding.requirement,
            )
        values = {
            "criterion": finding.requirement,
            "rule": listing.waivers.article,
            "reason": waiver.reason,
        }
        reasons += "\n" + _("Waived under %(rule)s: %(criterion)s. %(reason)s") % values
    title = _("Listing approved: %(issuer)s, %(application)s")
    _decide(application, "listing.approved", title, reasons, actor, is_public=True)
    application.status = Status.APPROVED
    application.save()
    audit.record(
        "application.approved",
        application,
        actor=actor,
        figures=[each[1:] for each, _w in findings],
    )
    title = _("Set the first trading day of %s") % application.symbol
    procedure.start_clock(
        application,
        application.issuer,
        "first_day",
        days=listing.procedure.first_trading_days,
        title=title,
    )


@transaction.atomic
def reject(application: Application, *, reasons: str, actor: User | None) -> None:
    application = applications.locked(application, Status.SUBMITTED)
    _decide(
        application,
        "listing.rejected",
        _("Listing refused: %(issuer)s, %(application)s"),
        reasons,
        actor,
    )
    applications.close(application, Status.REJECTED, actor=actor)


@transaction.atomic
def cancel_approval(application: Application, *, reasons: str, actor: User | None) -> None:
    application = applications.locked(application, Status.APPROVED)
    if not has_lapsed(application):
        message = _("Neither the agreement nor the fee is overdue.")
        raise Refusal("too_early", rules.in_force().listing.procedure.article, message)
    title = _("Listing cancelled: %(issuer)s, %(application)s")
    _decide(application, "listing.cancelled", title, reasons, actor, is_public=True)
    applications.close(application, Status.CANCELLED, actor=actor)


def has_lapsed(application: Application) -> bool:
    owed = deadlines.of(application, application.invoice)
    return any(each.owed_by == deadlines.PARTY and each.is_open and each.is_late for each in owed)


def earliest_first_day(application: Application) -> date:
    special = rules.in_force().control.special_pricing
    sessions = special.notice_sessions if special and application.security is None else 1
    return rules.calendar().add(rules.today(), max(sessions, 1))


@transaction.atomic
def set_first_trading_day(
    application: Application, *, day: date, actor: User | None, price: Decimal | None = None
) -> None:
    """The last step that anyone takes: on that day the market opens the security by itself."""
    application = applications.locked(application, Status.APPROVED)
    article = rules.in_force().listing.procedure.article
    applications.segment_of(application)
    if not application.is_delivered or application.awaits_signature:
        raise Refusal(
            "incomplete", article, _("The decision must be delivered and the agreement signed.")
        )
    if application.invoice and application.invoice.status == Invoice.Status.OPEN:
        raise Refusal("incomplete", article, _("The admission fee is not paid."))
    if day < (earliest := earliest_first_day(application)) or not rules.calendar().is_business_day(
        day
    ):
        raise Refusal("invalid_time", article, _("Choose a trading day from %s on.") % earliest)
    if security := application.security:
        if security.last_trading_day:
            raise Refusal("not_allowed", article, _("%s is no longer listed.") % security)
        SegmentMove.objects.create(
            security=security,
            from_segment=security.segment,
            to_segment=application.segment,
            ground=SegmentMove.Ground.APPLICATION,
            status=SegmentMove.Status.DECIDED,
            effective_on=day,
            decision=application.decision,
        )
    else:
        security = applications.new_security(application)
        security.first_trading_day = day
        registers.save_security(security, actor=actor)
        signals.security_admitted.send(Security, security=security, price=price, actor=actor)
    figures = {
        name: getattr(application, name)
        for name in (*STATED_FIELDS, "holder_list", "holder_counts")
    }
    FigureReport.objects.create(security=security, **figures)
    application.security, application.first_trading_day, application.status = (
        security,
        day,
        Status.ADMITTED,
    )
    application.save()
    deadlines.meet(application, "first_day")
    audit.record("application.admitted", application, actor=actor, day=day)
    title = _("%(symbol)s trades on %(segment)s from %(day)s")
    title %= {"symbol": security.symbol, "segment": application.segment_name, "day": day}
    notices.publish(audiences.EVERYONE, title, f"{security.name}, ISIN {security.isin}")
    notices.send(application.issuer.party.audience, title)


def follow_delivery(application: Application, *, actor: User | None) -> None:
    """The times to sign and to pay run from the receipt of the approval."""
    if application.status != Status.APPROVED:
        return
    listing, issuer = rules.in_force().listing, application.issuer
    if application.awaits_signature:
        title = _("Sign the listing agreement for %s") % application.symbol
        procedure.start_clock(
            application,
            issuer,
            "agreement",
            days=listing.procedure.agreement_days,
            title=title,
            owed_by_issuer=True,
        )
    segment, earlier = listing.segments.get(application.segment), application.invoice
    if (
        segment
        and segment.admission_fee
        and not (earlier and earlier.status == Invoice.Status.PAID)
    ):
        application.invoice = invoices.issue(
            issuer.party,
            application,
            lines=[(_("Admission fee: %s") % application, segment.admission_fee)],
            due_on=rules.today() + timedelta(days=listing.procedure.fee_days),
            rule=listing.procedure.article,
            actor=actor,
        )
        application.save()


def follow_overturning(application: Application, decision: Decision, *, actor: User | None) -> None:
    """It goes back to be decided again."""
    if application.status == Status.ADMITTED:
        raise Refusal(
            "not_allowed", decision.appeal_rule, _("The security is admitted. Delist it instead.")
        )
    if application.status != Status.WITHDRAWN:
        applications.close(application, Status.SUBMITTED, actor=actor)
        procedure.await_decision(application, application.issuer)


def agreement_pdf(application: Application) -> bytes:
    """The parties, the security and the duties that the rulebook attaches to its segment."""
    assert application.decision is not None
    rulebook = rules.in_force(application.decision.delivered_on)
    segment = rulebook.listing.segments.get(application.segment)
    signed = application.agreement_signed_at
    kinds = [rulebook.listing.disclosures[name] for name in (segment.duties if segment else ())]
    report = pdf.Report(
        exchange=rulebook.name,
        title=_("Listing agreement"),
        facts=[
            (_("Issuer"), application.issuer.name),
            (_("Security"), f"{application.symbol}, {application.name}, {application.isin}"),
            (_("Segment"), application.segment_name),
            (_("Rule"), rulebook.listing.procedure.article),
            (
                _("Signed"),
                f"{application.agreement_signed_by}, {rules.local(signed):%Y-%m-%d %H:%M}"
                if signed
                else _("Not yet"),
            ),
        ],
        sections=[
            pdf.Section(
                _("Periodic disclosures"),
                [pdf.Column(_("Disclosure"), stretch=True), pdf.Column(_("Rule"))],
                [[kind.name, kind.article] for kind in kinds],
                _("None."),
            )
        ],
        note=_(
            "The exchange admits the security to trading. "
            "The issuer accepts the exchange's rules as they stand at any time."
        ),
    )
    return pdf.render(report, version=1, issued_at=rules.local(clock.now()))


def _decide(
    application: Application,
    kind: str,
    title: str,
    reasons: str,
    actor: User | None,
    *,
    is_public: bool = False,
) -> None:
    deadlines.meet(application, "decision")
    application.decision = decisions.make(
        application.issuer.party,
        application,
        kind=kind,
        title=title % {"issuer": application.issuer, "application": application},
        reasons=reasons,
        rule=rules.in_force().listing.procedure.article,
        remedy=procedure.remedy(),
        actor=actor,
        is_public=is_public,
    )
