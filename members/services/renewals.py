"""Licences, authorities, contracts and guarantees each become a deadline for their last day."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import models, transaction
from django.utils.translation import gettext as _

from members.models import Broker, Member
from members.services import guarantees
from office import clock, rules
from office.models import Deadline
from office.services import deadlines

_STEP = "renewal"


class _Renewal(NamedTuple):
    matter: models.Model
    member: Member
    what: str
    last_day: date | None  # none: it is lacking now
    title: str
    rule: str

    @property
    def step(self) -> str:
        return f"{_STEP}:{self.what}:{self.last_day}"

    @property
    def key(self) -> str:
        return deadlines.key_of(self.matter, self.step)


def update() -> None:
    """A date that staff or the member moved meets the old deadline, and starts a new one."""
    running = Deadline.objects.open().filter(
        matter_type__in=["members.member", "members.broker"], key__contains=f":{_STEP}:"
    )
    known = set(running.values_list("key", flat=True))
    due = {each.key: each for each in _renewals(known)}
    still_asked = {key.rpartition(":")[0] for key in due}
    for key in known - set(due):
        is_renewed = key.rpartition(":")[0] in still_asked
        running.filter(key=key).update(**{"met_at" if is_renewed else "dropped_at": clock.now()})
    for key in set(due) - known:
        _start(due[key])


@transaction.atomic
def _start(renewal: _Renewal) -> None:
    # The same date can come back, as when a guarantee falls short twice; each time counts anew.
    earlier = deadlines.find(renewal.matter, renewal.step)
    if earlier and not earlier.is_open:
        Deadline.objects.filter(pk=earlier.pk).update(key=f"{earlier.key}:{earlier.pk}")
    elif earlier:
        return
    deadlines.start(
        renewal.matter,
        renewal.step,
        party=renewal.member.party,
        owed_by=deadlines.PARTY,
        title=renewal.title,
        rule=renewal.rule,
        due_at=rules.end_of(renewal.last_day or rules.today()),
        remind_days=rules.in_force().membership.expiry.reminder_days,
    )


def _renewals(known: set[str]) -> Iterator[_Renewal]:
    rule = rules.in_force().membership.expiry.article
    members = {each.code: each for each in Member.objects.exclude(status=Member.Status.ENDED)}
    titles = {
        "licence_expires_on": _("Renew the firm's licence"),
        "contract_expires_on": _("Renew the membership contract"),
    }
    for member in members.values():
        for field, title in titles.items():
            if last_day := getattr(member, field):
                yield _Renewal(member, member, field, last_day, title, rule)
        if (last_day := guarantees.covered_until(member)) != date.max:
            title, article = _("Renew the bank guarantee"), guarantees.article()
            renewal = _Renewal(member, member, "guarantee", last_day, title, article)
            if (last_day or date.min) < rules.today() and renewal.key not in known:  # drawn on
                renewal = renewal._replace(last_day=None, title=_("Restore the bank guarantee"))
            yield renewal
    admitted = Broker.objects.filter(member__in=members.values(), status=Broker.Status.ADMITTED)
    for broker in admitted.filter(is_active=True):
        for field, paper in Broker.EXPIRING.items():
            if last_day := getattr(broker, field):
                title = _("Renew the %(paper)s of %(name)s") % {"paper": paper, "name": broker.name}
                yield _Renewal(broker, members[broker.member_id], field, last_day, title, rule)
