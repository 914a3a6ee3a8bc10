"""What the exchange does with an application for membership."""

from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Broker, Member, MemberApplication
from members.models.firms import Firm
from members.services import applications, guarantees, people, registers, standing
from members.services.applications import article, locked
from office import audiences, clock, pdf, rules
from office.models import Decision, User
from office.services import audit, deadlines, decisions, notices, users
from rulebook.refusal import Refusal

Status = MemberApplication.Status


@transaction.atomic
def open_application(
    *,
    name: str,
    contact_name: str,
    username: str,
    email: str,
    actor: User | None,
    member: Member | None = None,
) -> tuple[MemberApplication, str]:
    """Gives the firm a login to apply with. Returns its first password too."""
    user = User(username=username, email=email)
    password = users.add_user(user, actor=actor)
    application = MemberApplication(
        name=name, contact_name=contact_name, email=email, user=user, member=member
    )
    if member:
        application.registration_number = member.registration_number
        applications.former_member(application)
    audit.save(application, actor=actor)
    return application, password


@transaction.atomic
def ask_for_more(
    application: MemberApplication, *, missing: str, due_on: date, actor: User | None
) -> None:
    application = locked(application, Status.SUBMITTED)
    if due_on <= rules.today():
        raise ValidationError({"due_on": _("Give a day in the future.")})
    application.status, application.missing = Status.DRAFT, missing
    audit.save(application, actor=actor)
    deadlines.drop_all(application)
    title = _("Complete your application for membership")
    _start_applicants_term(application, "completion", title, due_on)
    text = _("%(missing)s\nIt is due by %(day)s.") % {"missing": missing, "day": due_on}
    notices.send(application.party.audience, title, text)


@transaction.atomic
def approve(
    application: MemberApplication,
    *,
    code: str,
    rights: str,
    reasons: str,
    actor: User | None,
    markets: list[str] | None = None,
    special_purpose: str = "",
) -> None:
    """A firm that asked to be a special member is one only if `special_purpose` confirms it."""
    application = locked(application, Status.SUBMITTED)
    application.special_purpose = special_purpose
    applications.require_complete(application)
    application.code, application.rights, application.markets = code, rights, markets or []
    _require_free_code(application, applications.former_member(application))
    _decide(application, Status.APPROVED, _("Admission of %s to membership"), reasons, actor)
    due_on = rules.today() + timedelta(days=rules.in_force().membership.admission.contract_days)
    _start_applicants_term(application, "contract", _("Sign the membership contract"), due_on)


@transaction.atomic
def reject(application: MemberApplication, *, reasons: str, actor: User | None) -> None:
    """Also one that was not completed, or whose contract was not signed, in its time."""
    application = locked(application, *MemberApplication.UNDER_WAY)
    for term in deadlines.of(application):
        if term.owed_by == deadlines.PARTY and term.is_open and not term.is_late:
            message = _("The applicant has until %s.") % rules.local(term.due_at).date()
            raise Refusal("too_early", article(), message)
    _decide(application, Status.REJECTED, _("Refusal of membership to %s"), reasons, actor)
    deadlines.drop_all(application)


@transaction.atomic
def admit(
    application: MemberApplication,
    *,
    contract_number: str,
    actor: User | None,
    contract_expires_on: date | None = None,
    **guarantee: Any,
) -> Member:
    """The exchange's signature. `guarantee` has the arguments of `guarantees.lodge`, if any."""
    application = locked(application, Status.SIGNED)
    applications.require_complete(application)
    member = applications.former_member(application)
    _require_free_code(application, member)
    if member:
        standing.start_afresh(member, actor=actor)
        member.refresh_from_db()
    member = member or Member(code=application.code)
    for field in Firm._meta.fields:
        setattr(member, field.name, getattr(application, field.name))
    member.contract_number, member.contract_expires_on = contract_number, contract_expires_on
    member.is_active = True
    member.admitted_on = member.contract_signed_on = rules.today()
    registers.save_member(member, actor=actor)
    if guarantee:
        guarantees.lodge(member, actor=actor, **guarantee)
    if not guarantees.is_covered(member):
        rulebook = rules.in_force()
        assert rulebook.membership.guarantee is not None
        message = _("A member needs a bank guarantee of %(least)s %(currency)s at least.")
        message %= {"least": rulebook.membership.guarantee.least, "currency": rulebook.currency}
        raise Refusal("incomplete", guarantees.article(), message)
    administrator = Broker(
        member=member,
        user=application.user,
        code=people.next_code(member),
        name=application.contact_name,
        role=Broker.Role.ADMINISTRATOR,
    )
    registers.save_broker(administrator, actor=actor)
    application.status, application.member = Status.ADMITTED, member
    audit.save(application, actor=actor)
    title = _("%(name)s is admitted to membership, with the trading code %(code)s")
    title %= {"name": member.name, "code": member.code}
    notices.publish(audiences.EVERYONE, title)
    notices.send(member.party.audience, title)
    rule = rules.in_force().membership.admission.article
    notices.send(audiences.REGULATOR, title, matter=member, rule=rule)
    return member


def follow_overturning(decision: Decision, *, actor: User) -> None:
    for application in MemberApplication.objects.select_for_update().filter(decision=decision):
        if application.status == Status.ADMITTED:
            message = _("The firm is a member by now. End its membership instead.")
            raise Refusal("not_allowed", article(), message)
        if application.status != Status.WITHDRAWN:
            deadlines.drop_all(application)
            application.status, application.decision = Status.SUBMITTED, None
            application.signed_by, application.signed_at = "", None
            audit.save(application, actor=actor, reason=_("Overturned on appeal."))
            applications.start_deciding(application)


def contract_pdf(application: MemberApplication) -> bytes:
    assert application.decision is not None
    rulebook = rules.in_force(application.decision.delivered_on)
    signed = application.signed_at and f"{rules.local(application.signed_at):%Y-%m-%d %H:%M}"
    statements = [] if application.special_purpose else rulebook.membership.statements.values()
    report = pdf.Report(
        exchange=rulebook.name,
        title=_("Membership contract"),
        facts=[
            (_("Member"), application.name),
            (_("Trading code"), application.code),
            (_("Rights"), application.get_rights_display()),
            (_("Markets"), application.market_names),
            (_("Decision"), f"{application.decision.number}, {application.decision.rule}"),
            (_("Signed"), f"{application.signed_by}, {signed}" if signed else _("Not yet")),
        ],
        sections=[
            pdf.Section(
                _("Periodic statements"),
                [pdf.Column(_("Statement"), stretch=True), pdf.Column(_("Rule"))],
                [[kind.name, kind.article] for kind in statements],
                _("None."),
            )
        ],
        note=_(
            "The exchange admits the firm to membership once both have signed. The member accepts "
            "the exchange's rules and tariff as they stand at any time, and answers for its people."
        ),
    )
    return pdf.render(report, version=1, issued_at=rules.local(clock.now()))


def _decide(
    application: MemberApplication, status: str, title: str, reasons: str, actor: User | None
) -> None:
    rule = rules.in_force().membership.admission
    application.status = status
    application.decision = decisions.make(
        application.party,
        application,
        kind=f"membership_{status}",
        title=title % application.name,
        reasons=reasons,
        rule=rule.article,
        remedy=standing.remedy(rule),
        actor=actor,
    )
    audit.save(application, actor=actor)
    deadlines.meet(application, "decision")
    decisions.deliver(application.decision, actor=actor)


def _start_applicants_term(
    application: MemberApplication, step: str, title: str, due_on: date
) -> None:
    deadlines.start(
        application,
        step,
        party=application.party,
        owed_by=deadlines.PARTY,
        title=title,
        rule=article(),
        due_at=rules.end_of(due_on),
        remind_days=3,
    )


def _require_free_code(application: MemberApplication, former: Member | None) -> None:
    code = application.code
    if former and code != former.code:
        raise ValidationError(
            {
                "code": _(
                    "By its registration number, this is a former member. It keeps its code, %s."
                )
                % former.code
            }
        )
    promised = MemberApplication.objects.filter(status__in=[Status.APPROVED, Status.SIGNED])
    is_taken = not former and Member.objects.filter(code=code).exists()
    if is_taken or promised.filter(code=code).exclude(pk=application.pk).exists():
        raise ValidationError({"code": _("This trading code is taken.")})
