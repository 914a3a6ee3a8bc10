"""Where a trade must be secured some time before the recording period: what came in time."""

from rulebook.money import spell
from rulebook.negotiated_schema import ReportRule
from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine import funds, moments
from trading.engine.commands import MoveFunds
from trading.engine.venue import Venue


def note(venue: Venue, command: MoveFunds) -> None:
    """The first deposit that is late fixes what the account had in time."""
    if command.amount <= 0:
        return
    key = (command.member, command.account, command.asset)
    for kind, rule in venue.rules.reports.offered.items():
        if _passed_deadline(venue, rule):
            before = venue.balances[key].amount - command.amount
            venue.state.reports.in_time.setdefault(_name(kind, key), max(before, 0))


def require_in_time(venue: Venue, kind: str, key: funds.Key, amount: int) -> None:
    rule, in_time = venue.rules.reports.offered[kind], venue.state.reports.in_time
    available = in_time.get(_name(kind, key), amount)
    if amount > available and (deadline := _passed_deadline(venue, rule)):
        assert rule.deposit_before is not None
        message = _(
            "This needs %(needed)s %(asset)s, and the account has %(had)s from before %(time)s. "
            "Later deposits count once today's recording period has ended."
        )
        values = {"needed": spell(amount), "had": spell(available), "asset": key[2]}
        message %= {**values, "time": venue.spell_time(deadline)}
        raise Refusal("deposit_too_late", rule.deposit_before.article, message)


def use(venue: Venue, kind: str, key: funds.Key, amount: int) -> None:
    in_time, name = venue.state.reports.in_time, _name(kind, key)
    if name in in_time:
        in_time[name] -= amount


def forget(venue: Venue) -> None:
    venue.state.reports.in_time.clear()


def _passed_deadline(venue: Venue, rule: ReportRule) -> int | None:
    """Today's, from when it passes until nothing more can be recorded today."""
    if not (rule.deposit_before and rule.period and venue.open_day):
        return None
    today, zone = venue.state.today, venue.zone
    starts = moments.local(today, rule.period.starts, zone)
    deadline = starts - rule.deposit_before.minutes * moments.MINUTE
    ends = moments.local(today, rule.period.ends, zone)
    return deadline if deadline < venue.state.now < ends else None


def _name(kind: str, key: funds.Key) -> str:
    return "\n".join((kind, *key))  # a snapshot's keys are strings
