"""The tables of a rulebook file on members, their people, and measures against either."""

from decimal import Decimal
from typing import Literal

from msgspec import field

from rulebook.listing_schema import Checklist, Months
from rulebook.refusal import setting
from rulebook.tables import Days, Name, Rule, Table, Text
from rulebook.terms import Kind


class Measure(Rule, frozen=True, kw_only=True):
    """A kind of decision, and the appeal against it."""

    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"
    appeal_article: str = ""


class Admission(Measure, frozen=True, kw_only=True):
    required: tuple[Name, ...] = ()
    optional: tuple[Name, ...] = ()
    decision_days: Days = 30
    contract_days: Days = 30


class MemberMarket(Rule, frozen=True, kw_only=True):
    name: Text
    kinds: tuple[Kind, ...]
    takes_special_members: bool = True


class BankGuarantee(Rule, frozen=True, kw_only=True):
    least: Decimal


class MemberStatement(Rule, frozen=True, kw_only=True):
    name: Text
    period: Literal["year", "first_half", "quarters_1_and_3", "month"]
    days: Days


class BrokerLicences(Checklist, frozen=True, kw_only=True):
    is_announced: bool = False


class TemporaryMeasure(Measure, frozen=True, kw_only=True):
    longest_months: Months | None = None


class MemberExclusion(Measure, frozen=True, kw_only=True):
    wait_months: Months | None = None


class BrokerExclusion(Measure, frozen=True, kw_only=True):
    is_for_good: bool = False


class OverdueFees(Rule, frozen=True, kw_only=True):
    days: Days = 15


class Expiry(Rule, frozen=True, kw_only=True):
    reminder_days: Days = 30


def _ours(key: str) -> str:
    return setting(f"membership.{key}")


class Membership(Table, frozen=True, kw_only=True):
    """Without this table there is one market, no documents are asked, and the terms are ours."""

    documents: dict[Name, Text] = field(default_factory=dict)
    admission: Admission = Admission(article=_ours("admission"))
    rights: Rule = Rule(article=_ours("rights"))
    markets: dict[Name, MemberMarket] = field(default_factory=dict)
    special_members: Rule | None = None
    guarantee: BankGuarantee | None = None
    statements: dict[Name, MemberStatement] = field(default_factory=dict)
    client_agreement: Rule | None = None

    brokers: BrokerLicences = BrokerLicences(article=_ours("brokers"))
    expiry: Expiry = Expiry(article=_ours("expiry"))
    separate_desks: Rule | None = None
    sponsored_clients: Rule | None = None

    overdue_fees: OverdueFees = OverdueFees(article=_ours("overdue_fees"))
    suspension: TemporaryMeasure = TemporaryMeasure(article=_ours("suspension"))
    exclusion: MemberExclusion = MemberExclusion(article=_ours("exclusion"))
    termination: Measure = Measure(article=_ours("termination"))
    broker_suspension: TemporaryMeasure = TemporaryMeasure(article=_ours("broker_suspension"))
    broker_exclusion: BrokerExclusion = BrokerExclusion(article=_ours("broker_exclusion"))

    def market_of(self, kind: str) -> str:
        """Empty for a kind of security that no market names, which every member may trade."""
        return next((name for name, market in self.markets.items() if kind in market.kinds), "")
