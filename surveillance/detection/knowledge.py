"""What the exchange knows besides the journal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from surveillance.detection.tape import Account


class News(NamedTuple):
    disclosure_id: int
    at: int


class Insider(NamedTuple):
    name: str
    accounts: tuple[Account, ...]
    first_day: date
    last_day: date | None


class ClosedPeriod(NamedTuple):
    first_day: date
    last_day: date | None


@dataclass(frozen=True)
class Knowledge:
    """About one security, on one day."""

    owners: Mapping[Account, Account] = field(default_factory=dict)  # see `owners_of`
    pooled: frozenset[Account] = frozenset()  # each holds the securities of many people
    providers: frozenset[Account] = frozenset()
    news: Sequence[News] = ()
    insiders: Sequence[Insider] = ()
    closed_periods: Sequence[ClosedPeriod] = ()

    def owner(self, account: Account) -> Account:
        return self.owners.get(account, account)

    def insiders_on(self, day: date) -> dict[Account, Insider]:
        """By owner, so that an account related to an insider's counts as the insider's."""
        return {
            self.owner(account): insider
            for insider in self.insiders
            if insider.first_day <= day <= (insider.last_day or day)
            for account in insider.accounts
        }


def owners_of(groups: Iterable[Iterable[Account]]) -> dict[Account, Account]:
    """One account stands for all that are related to it. Groups that overlap are one."""
    joined: dict[Account, set[Account]] = {}
    for group in groups:
        whole = set(group)
        whole = whole.union(*(joined.get(account, ()) for account in whole))
        joined |= dict.fromkeys(whole, whole)
    return {account: min(whole) for account, whole in joined.items()}
