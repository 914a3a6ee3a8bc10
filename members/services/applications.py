"""What an applicant for membership does."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Measure, Member, MemberApplication
from members.services import papers, registers
from office import clock, rules
from office.models import User
from office.services import audit, deadlines
from rulebook.refusal import Refusal

Status = MemberApplication.Status


@transaction.atomic
def change(application: MemberApplication, *, actor: User | None, **values: Any) -> None:
    application = locked(application, Status.DRAFT)
    for name, value in values.items():
        setattr(application, name, value)
    if application.special_purpose:
        registers.require_special_members()
    audit.save(application, actor=actor)


@transaction.atomic
def add_document(
    application: MemberApplication, *, item: str, file: File, actor: User | None
) -> None:
    application = locked(application, Status.DRAFT, Status.SUBMITTED)
    if item not in [entry.item for entry in checklist(application)]:
        raise ValidationError(_("The rulebook does not ask for this document."))
    papers.add(file, item=item, field="file", actor=actor, application=application)


@transaction.atomic
def submit(application: MemberApplication, *, actor: User | None) -> None:
    application = locked(application, Status.DRAFT)
    require_complete(application)
    former_member(application)
    application.status, application.submitted_at = Status.SUBMITTED, clock.now()
    application.missing = ""
    audit.save(application, actor=actor)
    deadlines.meet(application, "completion")
    start_deciding(application)


def start_deciding(application: MemberApplication) -> None:
    rule = rules.in_force().membership.admission
    deadlines.start(
        application,
        "decision",
        party=application.party,
        owed_by=deadlines.EXCHANGE,
        title=_("Decide on the membership of %s") % application.name,
        rule=rule.article,
        due_at=rules.end_of(rules.today() + timedelta(days=rule.decision_days)),
    )


@transaction.atomic
def withdraw(application: MemberApplication, *, actor: User | None) -> None:
    application = locked(application, *MemberApplication.UNDER_WAY)
    application.status = Status.WITHDRAWN
    audit.save(application, actor=actor)
    deadlines.drop_all(application)


@transaction.atomic
def sign_contract(application: MemberApplication, *, signed_by: str, actor: User | None) -> None:
    application = locked(application, Status.APPROVED)
    application.status = Status.SIGNED
    application.signed_by, application.signed_at = signed_by, clock.now()
    audit.save(application, actor=actor)
    deadlines.meet(application, "contract")


def checklist(application: MemberApplication) -> list[papers.Entry]:
    return papers.checklist(
        rules.in_force().membership.admission,
        application.papers.select_related("upload"),
        exempt=bool(application.special_purpose),
    )


def require_complete(application: MemberApplication) -> None:
    needed = ["address", "email", "registration_number"]
    needed += [] if application.special_purpose else ["licence"]
    missing = [
        str(MemberApplication._meta.get_field(name).verbose_name)  # type: ignore[union-attr]
        for name in needed
        if not getattr(application, name)
    ]
    missing += [
        entry.title for entry in checklist(application) if entry.is_required and not entry.paper
    ]
    if missing:
        raise Refusal("incomplete", article(), _("Still missing: %s.") % "; ".join(missing))
    if (application.licence_expires_on or rules.today()) < rules.today():
        raise Refusal("not_allowed", article(), _("The licence has expired."))


def former_member(application: MemberApplication) -> Member | None:
    """The member that this firm once was. Refuses one that is still a member or must wait."""
    number = registers.plain(application.registration_number)
    same = [
        each
        for each in Member.objects.all()
        if each.pk == application.member_id
        or (number and registers.plain(each.registration_number) == number)
    ]
    if len(same) > 1:
        message = _("The registration number is that of another member, present or former.")
        raise Refusal("not_allowed", article(), message)
    for member in same:
        if member.status != Member.Status.ENDED:
            raise Refusal("not_allowed", article(), _("This firm is a member already."))
        waits = Measure.objects.filter(member=member, broker=None, ended_on=None)
        if wait := waits.filter(may_reapply_on__gt=rules.today()).first():
            message = _("This firm was excluded, and may apply again from %s.")
            rule = rules.in_force().membership.exclusion.article
            raise Refusal("too_early", rule, message % wait.may_reapply_on)
    return same[0] if same else None


def locked(application: MemberApplication, *statuses: str) -> MemberApplication:
    current: MemberApplication = MemberApplication.objects.select_for_update().get(
        pk=application.pk
    )
    if current.status not in statuses:
        message = _("That cannot be done now. The application's status: %s.")
        raise Refusal("not_allowed", article(), message % current.get_status_display())
    return current


def article() -> str:
    return rules.in_force().membership.admission.article
