"""The tables of a rulebook file on cases, proceedings, disputes and notices to the regulator."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, field

from rulebook.bonds import add_months
from rulebook.listing_schema import Months
from rulebook.refusal import setting
from rulebook.tables import Days, Minutes, Name, Rule, Table, Text

# What the regulator may have to hear of, besides decisions about members and issuers.
Occasion = Literal[
    "halt",
    "suspension",
    "resumption",
    "technical_break",
    "postponement",
    "extension",
    "early_close",
    "limit_change",
    "faulty_trade",
    "auction",
    "case",
    "proceeding",
]


class InformationRequests(Rule, frozen=True, kw_only=True):
    answer_days: Days = 8


class Committee(Rule, frozen=True, kw_only=True):
    name: Text = "Disciplinary committee"
    least_members: Annotated[int, Meta(ge=1, le=15)] = 3


class MinorViolations(Rule, frozen=True, kw_only=True):
    decided_by: Text


class Hearing(Rule, frozen=True, kw_only=True):
    notice_days: Days = 8


class Limitation(Rule, frozen=True, kw_only=True):
    months: Months


class Verdict(Rule, frozen=True, kw_only=True):
    delivery_days: Days = 8


class DisciplinaryAppeal(Rule, frozen=True, kw_only=True):
    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"
    ruling_days: Days | None = None


class Penalty(Rule, frozen=True, kw_only=True):
    name: Text
    audience: Literal["party", "members", "public"] = "party"
    appeal_stays: bool = True
    largest_fine: Decimal | None = None  # which makes it a fine
    payment_days: Days = 8


class Court(Rule, frozen=True, kw_only=True):
    name: Text
    seats: Annotated[int, Meta(ge=3, le=100)] = 6  # the chair's among them
    term_months: Months = 24
    answer_days: Days = 15
    panel_article: str = ""


class RegulatorDuty(Rule, frozen=True, kw_only=True):
    minutes: Minutes | None = None


def _ours(key: str) -> str:
    return setting(f"discipline.{key}")


def _reprimands() -> dict[str, Penalty]:
    article = _ours("sanctions")
    return {
        "reprimand": Penalty(article=article, name="Reprimand"),
        "public_reprimand": Penalty(article=article, name="Public reprimand", audience="public"),
    }


class Discipline(Table, frozen=True, kw_only=True):
    """Without this table there are no fines, no limitation and no court, and the terms are ours."""

    cases: Rule = Rule(article=_ours("cases"))
    requests: InformationRequests = InformationRequests(article=_ours("requests"))
    offences: Rule = Rule(article=_ours("offences"))
    complaints: Rule | None = None

    committee: Committee = Committee(article=_ours("committee"))
    minor_violations: MinorViolations | None = None
    hearing: Hearing = Hearing(article=_ours("hearing"))
    limitation: Limitation | None = None
    verdict: Verdict = Verdict(article=_ours("verdict"))
    appeal: DisciplinaryAppeal = DisciplinaryAppeal(article=_ours("appeal"))
    sanctions: Annotated[dict[Name, Penalty], Meta(min_length=1)] = field(
        default_factory=_reprimands
    )
    measures: Rule = Rule(article=_ours("measures"))

    court: Court | None = None
    regulator: dict[Occasion, RegulatorDuty] = field(default_factory=dict)

    def last_day(self, violation_on: date) -> date | None:
        """The last on which a proceeding may be decided."""
        return add_months(violation_on, self.limitation.months) if self.limitation else None
