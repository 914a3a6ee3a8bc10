"""A member's people: its administrator adds them, and the exchange admits those who trade."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Broker, Member
from members.services import papers, registers, standing
from office import audiences, rules
from office.models import Decision, User
from office.services import decisions, notices, sign_in, users
from rulebook.member_schema import BrokerLicences
from rulebook.refusal import Refusal

Status = Broker.Status
_REFUSAL = "broker_rejected"


@transaction.atomic
def add(
    person: Broker,
    *,
    username: str,
    email: str,
    actor: User | None,
    documents: Mapping[str, File] | None = None,
) -> str:
    """One who trades for the firm waits for the exchange. Returns the first password."""
    require_in_good_standing(registers.locked_member(person.member_id))
    documents = documents or {}
    if person.role in Broker.LICENSED_ROLES:
        person.status = Status.APPLIED
        if not registers.plain(person.identity_document):
            raise ValidationError({"identity_document": _("Give its type, series and number.")})
        asked = papers.checklist(_rule(), [])
        if missing := [
            each.title for each in asked if each.is_required and each.item not in documents
        ]:
            raise Refusal(
                "incomplete", _rule().article, _("Still missing: %s.") % "; ".join(missing)
            )
    user = User(username=username, email=email)
    password = users.add_user(user, actor=actor)
    person.user, person.code = user, next_code(person.member)
    registers.save_broker(person, actor=actor)
    for item, file in documents.items():
        papers.add(file, item=item, field=f"document_{item}", actor=actor, broker=person)
    return password


@transaction.atomic
def add_and_invite(administrator: Broker, given: Mapping[str, Any], *, site: str) -> Broker:
    """`given` has the person's fields, `username`, `email`, and each file as `document_KEY`."""
    values = dict(given)
    files = {name: values.pop(name) for name in given if name.startswith("document_")}
    login = {name: values.pop(name) for name in ("username", "email")}
    person = Broker(member=administrator.member, **values)
    documents = {name.removeprefix("document_"): file for name, file in files.items() if file}
    add(person, documents=documents, actor=administrator.user, **login)
    sign_in.invite(person.user, site=site, actor=administrator.user)
    return person


@transaction.atomic
def change(person: Broker, *, actor: User | None, **values: Any) -> Broker:
    """What the member itself decides: access, its authority to trade, a client's limits."""
    person = _locked(person, *Broker.WITH_THE_MEMBER)
    if person.user == actor and not values.get("is_active", True):
        raise ValidationError({"is_active": _("You cannot end your own access.")})
    if foreign := sorted(set(values) - set(members_own_fields(person))):
        raise ValidationError({name: _("This role has no such term.") for name in foreign})
    for name, value in values.items():
        setattr(person, name, value)
    registers.save_broker(person, actor=actor)
    return person


@transaction.atomic
def remove(person: Broker, *, reason: str, actor: User | None) -> None:
    """The person is then free to join another member."""
    person = _locked(person, *Broker.WITH_THE_MEMBER)
    if person.user == actor:
        raise ValidationError(_("You cannot end your own access."))
    person.status = Status.LEFT
    registers.save_broker(person, actor=actor, reason=reason)


@transaction.atomic
def admit(person: Broker, *, actor: User | None) -> None:
    person, rule = _locked(person, Status.APPLIED), _rule()
    require_in_good_standing(person.member)
    if expired := person.expired(rules.today()):
        raise Refusal("not_allowed", rule.article, _("Expired: %s.") % ", ".join(expired))
    person.status = Status.ADMITTED
    registers.save_broker(person, actor=actor)
    title = _("%(name)s is admitted to trade for %(member)s")
    title %= {"name": person.name, "member": person.member.name}
    notices.send(person.member.party.audience, title)
    if rule.is_announced:
        notices.publish(audiences.EVERYONE, title)
        notices.send(audiences.REGULATOR, title, matter=person, rule=rule.article)


@transaction.atomic
def reject(person: Broker, *, reasons: str, actor: User | None) -> None:
    person = _locked(person, Status.APPLIED)
    person.status = Status.REJECTED
    registers.save_broker(person, actor=actor, reason=reasons)
    decision = decisions.make(
        person.member.party,
        person,
        kind=_REFUSAL,
        title=_("Refusal to admit %s to trading") % person.name,
        reasons=reasons,
        rule=_rule().article,
        remedy=standing.remedy(rules.in_force().membership.broker_suspension),
        actor=actor,
    )
    decisions.deliver(decision, actor=actor)


def follow_overturning(decision: Decision, *, actor: User) -> None:
    if decision.kind == _REFUSAL:
        for person in Broker.objects.filter(pk=decision.matter_id, status=Status.REJECTED):
            person.status = Status.APPLIED
            registers.save_broker(person, actor=actor, reason=_("Overturned on appeal."))


@transaction.atomic
def issue_token(person: Broker, *, name: str, is_read_only: bool, actor: User | None) -> str:
    person = _locked(person, Status.ADMITTED)
    require_in_good_standing(person.member)
    if not person.is_active:
        raise Refusal("not_allowed", _rule().article, _("%s has no access.") % person.name)
    text = _("%(actor)s issued it, as “%(name)s”. What is done with it is recorded as yours.")
    title = _("A new API token in your name")
    notices.send(person.party.audience, title, text % {"actor": actor, "name": name})
    return users.issue_token(person.user, name=name, is_read_only=is_read_only, actor=actor)


def members_own_fields(person: Broker) -> tuple[str, ...]:
    """Licences and certificates are others' papers, so only the exchange changes them."""
    if person.is_sponsored:
        return ("is_active", "largest_quantity", "largest_value", "symbols")
    authority = ("authority", "authority_issued_on", "authority_expires_on")
    return ("is_active", *(authority if person.trades else ()))


def checklist(person: Broker) -> list[papers.Entry]:
    sent = list(person.papers.select_related("upload"))
    return papers.checklist(_rule(), sent) if sent else []


def next_code(member: Member) -> str:
    taken = set(Broker.objects.values_list("code", flat=True))
    codes = (f"{member.code[: 11 - len(str(number))]}-{number}" for number in count(1))
    return next(code for code in codes if code not in taken)


def require_in_good_standing(member: Member) -> None:
    if member.status != Member.Status.ACTIVE:
        message = _("%s is suspended or no longer a member.") % member.code
        raise Refusal("member_inactive", rules.in_force().membership.suspension.article, message)


def _locked(person: Broker, *statuses: str) -> Broker:
    registers.lock()
    current = Broker.objects.get(pk=person.pk)
    if current.status not in statuses:
        message = _("That cannot be done now. The person's status: %s.")
        raise Refusal("not_allowed", _rule().article, message % current.get_status_display())
    return current


def _rule() -> BrokerLicences:
    return rules.in_force().membership.brokers
