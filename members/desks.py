"""Which of a member's orders one of its people sees, and with them the trades and balances."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from members.models import OWN_ACCOUNT, Broker
from office import rules


@dataclass(frozen=True)
class Desk:
    member: str
    only_broker: str = ""
    only_account: str | None = None
    hides_own_account: bool = False
    hidden_brokers: frozenset[str] = frozenset()

    def orders(self, path: str = "", *, member: str = "") -> Q:
        """`path` begins the fields' names, as "buy_order__" does. `member` names that one whole."""
        seen = self.accounts(path, member=member)
        if self.only_broker:
            seen &= Q(**{f"{path}broker": self.only_broker})
        if self.hidden_brokers:
            seen &= ~Q(**{f"{path}broker__in": self.hidden_brokers})
        return seen

    def accounts(self, path: str = "", field: str = "account", *, member: str = "") -> Q:
        seen = Q(**{member or f"{path}member": self.member})
        if self.only_account is not None:
            seen &= Q(**{f"{path}{field}": self.only_account})
        if self.hides_own_account:
            seen &= ~Q(**{f"{path}{field}": OWN_ACCOUNT})
        return seen

    def sees(self, order: Any) -> bool:
        return (
            order.member_id == self.member
            and self.only_broker in ("", order.broker)
            and self.only_account in (None, order.account)
            and not (self.hides_own_account and order.account == OWN_ACCOUNT)
            and order.broker not in self.hidden_brokers
        )

    @property
    def is_whole_firm(self) -> bool:
        return self == Desk(self.member)


def desk_of(person: Broker) -> Desk:
    """Those who do not trade supervise, and see the whole firm."""
    member = person.member_id
    if person.account:
        return Desk(member, only_broker=person.code, only_account=person.account.number)
    if not person.trades or rules.in_force().membership.separate_desks is None:
        return Desk(member)
    if person.role == Broker.Role.DEALER:
        return Desk(member, only_account=OWN_ACCOUNT)
    sponsored = Broker.objects.filter(member=person.member, role=Broker.Role.SPONSORED_CLIENT)
    return Desk(
        member,
        hides_own_account=person.role == Broker.Role.BROKER,
        hidden_brokers=frozenset(sponsored.values_list("code", flat=True)),
    )
