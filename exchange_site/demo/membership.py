"""The demo's membership: papers for its firms, and a case at each step of the procedures."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from exchange_site.demo import cast
from members.models import Broker, Member, MemberApplication
from members.services import (
    admissions,
    applications,
    concerns,
    guarantees,
    people,
    registers,
    renewals,
    standing,
    statements,
)
from office import clock, rules
from office.models import User
from office.services import decisions, invoices, users
from rulebook import duties


def on_founding() -> None:
    today, rule = rules.today(), rules.in_force().membership
    for number, member in enumerate(Member.objects.all(), start=1):
        for name, value in _firm(number).items():
            setattr(member, name, value)
        member.contract_number, member.contract_signed_on = f"MC-{number}", member.admitted_on
        registers.save_member(member, actor=None)
        if rule.guarantee:
            guarantees.lodge(member, actor=None, **_guarantee(number))
    for number, broker in enumerate(Broker.objects.all(), start=1):
        for name, value in _papers(number).items():
            setattr(broker, name, value)
        registers.save_broker(broker, actor=None)
    invoices.issue(
        Member.objects.get(code="M04").party,
        None,
        lines=[("Training of two brokers", Decimal(400))],
        due_on=today,
        rule="Decision 1 of the imaginary board",
        actor=None,
    )


def waiting_today() -> list[cast.Login]:
    """Returns the logins that it adds."""
    operator, rule = User.objects.get(username="operator"), rules.in_force().membership
    first = Member.objects.get(code="M01")
    logins = [_person(first, "member1", "Mia Makebelieve", Broker.Role.ADMINISTRATOR)]
    administrator = User.objects.get(username="member1")
    people.issue_token(
        first.brokers.get(code="B01"), name="Risk dashboard", is_read_only=True, actor=administrator
    )
    _add_broker(first, "Nora Notreal", 11, is_admitted=False)
    lapsed = _add_broker(Member.objects.get(code="M03"), "Otto Oncewas", 12)
    lapsed.licence_expires_on = rules.today() - timedelta(days=2)
    registers.save_broker(lapsed, actor=operator)
    if rule.separate_desks:
        logins.append(_person(first, "dealer1", "Dana Daydream", Broker.Role.DEALER))
    if rule.sponsored_clients:
        limits = {"largest_quantity": 500, "symbols": ["ACME", "BLUE"]}
        client = {"account": first.accounts.get(number="C2"), **limits}
        logins.append(
            _person(first, "client1", "Fairy Tale Fund", Broker.Role.SPONSORED_CLIENT, **client)
        )
    _require_statements()

    suspended = _admit(_apply(6, "Mirage Capital"), "M06", operator, rights="clients_only")
    sanction = standing.suspend(
        suspended, reasons="It refused an inspection of its order records.", actor=operator
    )
    decisions.appeal(sanction.decision, grounds="The records were with our auditor.", actor=None)
    if rule.special_members:
        markets = [key for key, each in rule.markets.items() if each.takes_special_members]
        bank = _apply(
            7,
            "Central Bank of Ruritania",
            special_purpose="Open market operations",
            markets=markets,
        )
        _admit(bank, "CBR", operator, rights="view_only")
    _apply(8, "Phantom Brokerage")
    _application, password = _invite(9, "Tall Tale Investments", "applicant")
    logins.append(_login("applicant", "applicant", password))
    renewals.update()
    concerns.update()
    return logins


def _require_statements() -> None:
    """The latest of each member; all but the visitor's has come in."""
    today = rules.today()
    ended = [
        (end, name)
        for name, kind in rules.in_force().membership.statements.items()
        for end in duties.month_ends(kind.period, today - timedelta(days=370), today, 12)
        if end < today
    ]
    for member in Member.objects.all() if ended else ():
        end, name = max(ended)
        statement = statements.require(member, name, end)
        if member.code != "M01":
            with clock.fixed_at(min(clock.now(), rules.end_of(end + timedelta(days=20)))):
                statements.send(statement, file=_file("statements"), actor=None)


def _invite(number: int, name: str, username: str) -> tuple[MemberApplication, str]:
    return admissions.open_application(
        name=name,
        contact_name=f"Fictional Director {number}",
        username=username,
        email=f"office@firm{number}.example",
        actor=User.objects.get(username="operator"),
    )


def _apply(number: int, name: str, **details: Any) -> MemberApplication:
    application, _password = _invite(number, name, f"firm{number}")
    applications.change(application, actor=application.user, **_firm(number), **details)
    application.refresh_from_db()
    for entry in applications.checklist(application):
        if entry.is_required:
            file = _file(entry.item)
            applications.add_document(
                application, item=entry.item, file=file, actor=application.user
            )
    applications.submit(application, actor=application.user)
    return application


def _admit(application: MemberApplication, code: str, operator: User, *, rights: str) -> Member:
    admissions.approve(
        application,
        code=code,
        rights=rights,
        markets=application.markets,
        special_purpose=application.special_purpose,
        reasons="The requirements are met.",
        actor=operator,
    )
    applications.sign_contract(
        application, signed_by=application.contact_name, actor=application.user
    )
    guarantee = _guarantee(6) if rules.in_force().membership.guarantee else {}
    return admissions.admit(application, contract_number=f"MC-{code}", actor=operator, **guarantee)


def _add_broker(member: Member, name: str, number: int, *, is_admitted: bool = True) -> Broker:
    broker = Broker(member=member, name=name, **_papers(number))
    asked = rules.in_force().membership.brokers.required
    people.add(
        broker,
        username=f"broker{number}",
        email=f"broker{number}@firm.example",
        documents={item: _file(item) for item in asked},
        actor=None,
    )
    if is_admitted:
        people.admit(broker, actor=User.objects.get(username="operator"))
        broker.refresh_from_db()
    return broker


def _person(member: Member, username: str, name: str, role: str, **terms: Any) -> cast.Login:
    user = User(username=username, email=f"{username}@firm1.example")
    password = users.add_user(user, actor=None)
    person = Broker(
        member=member, user=user, code=people.next_code(member), name=name, role=role, **terms
    )
    registers.save_broker(person, actor=None)
    shown = "member_administrator" if person.is_administrator else role
    # Not "member": scripts look a member's broker up by that key.
    return {**_login(str(shown), username, password), "firm": member.code}


def _login(role: str, username: str, password: str) -> cast.Login:
    token = users.issue_token(User.objects.get(username=username), name="Demo", actor=None)
    return {"role": role, "username": username, "password": password, "token": token}


def _firm(number: int) -> dict[str, Any]:
    return {
        "registration_number": f"RU-{1000 + number}",
        "address": f"{number} Nowhere Lane, Strelsau",
        "email": f"office@firm{number}.example",
        "phone": f"+0 555 010{number}",
        "licence": f"IF-{number:03}",
        "licence_issued_on": rules.today() - timedelta(days=900),
    }


def _papers(number: int) -> dict[str, Any]:
    issued = rules.today() - timedelta(days=300)
    return {
        "identity_document": f"Passport XX {number:07}",
        "identity_issued_on": issued,
        "licence": f"BR-{number:03}",
        "certificate": f"Q-{number:04}",
        "certificate_issued_on": issued,
        "authority": f"Power of attorney {number}",
        "authority_issued_on": issued,
        "authority_expires_on": issued + timedelta(days=3650),
    }


def _guarantee(number: int) -> dict[str, Any]:
    rule = rules.in_force().membership.guarantee
    assert rule is not None
    return {
        "bank": "Cloud Castle Bank",
        "number": f"BG-{number}",
        "amount": rule.least * 2,
        "expires_on": rules.today() + timedelta(days=365),
    }


def _file(name: str) -> ContentFile:
    return ContentFile(b"An invented document for the demonstration.\n", f"{name}.txt")
