"""The tables for trades that their two sides agree on, away from the order book."""

from collections.abc import Iterator
from datetime import time
from decimal import Decimal
from typing import Annotated, Literal, get_args

from msgspec import Meta, field

from rulebook.tables import Band, Count, Minutes, Name, Rule, Table, Text
from rulebook.terms import Kind
from rulebook.text import gettext as _

# Each is also the session of the trade that comes of it.
ReportKind = Literal["reported", "block", "direct", "off_exchange", "commitment"]


class Scope(Rule, frozen=True, kw_only=True):
    """A way to trade that may be kept for some securities. What is left out means all."""

    kinds: tuple[Kind, ...] | None = None
    symbols: tuple[str, ...] | None = None

    def covers(self, kind: str, symbol: str) -> bool:
        return (self.kinds is None or kind in self.kinds) and (
            self.symbols is None or symbol in self.symbols
        )


class AddressedTrades(Scope, frozen=True, kw_only=True):
    spread: Band | None = None


class ClientCross(Scope, frozen=True, kw_only=True):
    minutes: Minutes
    inside_spread_percent: Decimal


class Timing(Rule, frozen=True, kw_only=True):
    """Both sides declare before the session opens so many business days after the deal."""

    business_days: Annotated[int, Meta(ge=1, le=250)] = 1
    takes_late: bool = False


class LeastValue(Rule, frozen=True, kw_only=True):
    amount: Decimal
    # The value at the official price must reach it too, unless that price is older than this.
    official_price_months: Annotated[int, Meta(ge=1, le=120)] | None = None


class Variance(Rule, frozen=True, kw_only=True):
    percent: Decimal


class Digits(Rule, frozen=True, kw_only=True):
    digits: Count


class ExchangeEntry(Rule, frozen=True, kw_only=True):
    within_minutes: Minutes | None = None


class Period(Rule, frozen=True, kw_only=True):
    starts: time
    ends: time


class DepositBefore(Rule, frozen=True, kw_only=True):
    minutes: Minutes


class Purpose(Table, frozen=True, kw_only=True):
    name: Text
    above_value: Decimal | None = None


class Form(Rule, frozen=True, kw_only=True):
    copies: Annotated[int, Meta(ge=1, le=20)] = 1
    purposes: dict[Name, Purpose] = field(default_factory=dict)


class Holders(Rule, frozen=True, kw_only=True):
    """Each side says what its account is, and may give the shareholder's number."""

    natures: Annotated[dict[Name, Text], Meta(min_length=1)]


class ReportRule(Scope, frozen=True, kw_only=True):
    settles: Literal["netted", "apart", "outside"]
    timing: Timing
    seller_first: Rule | None = None
    on_tick: bool = True
    price_digits: Digits | None = None
    least_value: LeastValue | None = None
    variance: Variance | None = None
    by_security: Rule | None = None  # staff may set a security's own least value and variance
    standstill: Rule | None = None  # none during a special pricing or a suspension
    exchange_entry: ExchangeEntry | None = None
    period: Period | None = None
    secured: Rule | None = None
    deposit_before: DepositBefore | None = None  # the period, for what secures a trade
    holders: Holders | None = None
    form: Form | None = None


class CommitmentRule(ReportRule, frozen=True, kw_only=True):
    average_of: Annotated[int, Meta(ge=1, le=250)]
    longest_days: Annotated[int, Meta(ge=1, le=3660)]


class Reports(Table, frozen=True, kw_only=True):
    reported: ReportRule | None = None
    block: ReportRule | None = None
    direct: ReportRule | None = None
    off_exchange: ReportRule | None = None
    commitment: CommitmentRule | None = None

    @property
    def offered(self) -> dict[str, ReportRule]:
        return {kind: rule for kind in get_args(ReportKind) if (rule := getattr(self, kind))}


def problems(
    reports: Reports, cross: ClientCross | None, *, blocks_funds: bool, closes: time
) -> Iterator[tuple[str, str]]:
    if cross and cross.inside_spread_percent.is_finite() and cross.inside_spread_percent >= 50:
        yield "client_cross.inside_spread_percent", _("From 50 on, no two prices would fit.")
    for kind, rule in reports.offered.items():
        key = f"reports.{kind}"
        if rule.period and not rule.period.starts < min(rule.period.ends, closes):
            yield f"{key}.period", _("The period must begin before its end and the day's close.")
        if rule.secured and not blocks_funds:
            yield f"{key}.secured", _("There is no blocked_funds to secure a trade with.")
        if rule.deposit_before and not (rule.period and rule.secured):
            yield f"{key}.deposit_before", _("This needs the tables period and secured.")
        if kind == "commitment":
            for name in ("least_value", "variance", "by_security", "secured", "price_digits"):
                if getattr(rule, name):
                    yield f"{key}.{name}", _("A commitment has no price until it is exercised.")
