"""Members' own periodic statements."""

from datetime import date, timedelta

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Member, Statement
from members.services import papers
from office import rules
from office.models import User
from office.services import deadlines, notices
from rulebook import duties
from rulebook.refusal import Refusal

# After downtime, a period that ended this long ago is still owed.
BEHIND = timedelta(days=400)


def update_calendars() -> None:
    """A statement is owed for each period that ends in a membership, under a rulebook that asks."""
    kinds, today = rules.in_force().membership.statements, rules.today()
    ended = [
        (name, end)
        for name, kind in kinds.items()
        for end in duties.month_ends(kind.period, today - BEHIND, today - timedelta(days=1), 12)
        if (version := rules.version_on(end)).effective_on <= end
        and name in version.rules.membership.statements
    ]
    if not ended:
        return
    recent = Statement.objects.filter(period_end__gte=today - BEHIND)
    known = set(recent.values_list("member__code", "kind", "period_end"))
    for member in Member.objects.filter(special_purpose="").exclude(status=Member.Status.ENDED):
        for name, end in ended:
            if member.admitted_on <= end and (member.code, name, end) not in known:
                require(member, name, end)


@transaction.atomic
def send(statement: Statement, *, file: File, actor: User | None) -> None:
    """A second file is a correction; the first stays, and so does the time that it came."""
    assert statement.deadline is not None
    if statement.deadline.dropped_at:
        raise Refusal("not_allowed", statement.deadline.rule, _("This is no longer required."))
    paper = papers.add(file, item="", field="file", actor=actor, statement=statement)
    deadlines.meet(statement, "filing")
    receipt = f"{paper.upload.name}, SHA-256 {paper.upload.sha256}"
    notices.send(statement.deadline.audience, _("Received: %s") % statement.title, receipt)


def excuse(statement: Statement, *, reason: str, actor: User) -> None:
    assert statement.deadline is not None
    deadlines.excuse(statement.deadline, reason=reason, actor=actor)


@transaction.atomic
def require(member: Member, name: str, period_end: date) -> Statement:
    kind = rules.in_force().membership.statements[name]
    title = _("%(statement)s, to %(day)s") % {"statement": kind.name, "day": period_end}
    statement, is_new = Statement.objects.get_or_create(
        member=member, kind=name, period_end=period_end, defaults={"title": title}
    )
    if is_new:
        statement.deadline = deadlines.start(
            statement,
            "filing",
            party=member.party,
            owed_by=deadlines.PARTY,
            title=title,
            rule=kind.article,
            due_at=rules.end_of(period_end + timedelta(days=kind.days)),
            remind_days=rules.in_force().listing.publication.reminder_days,
        )
        statement.save()
    return statement
