"""An issuer's figures against a segment's criteria."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from rulebook.bonds import add_months
from rulebook.listing_schema import Criterion, Listing
from rulebook.text import gettext as _

HolderCategory = Literal["management", "fund", "other"]


class Holding(NamedTuple):
    quantity: int
    category: HolderCategory


class Ownership(NamedTuple):
    holders: int
    management: int
    large_holders: int
    free_float: int


@dataclass(frozen=True)
class MarketFacts:
    """From the exchange's own trades, over the months that the rulebook looks back."""

    price: Decimal | None = None  # the latest official price
    trading_days: int = 0
    traded_days: int = 0
    turnover: Decimal = Decimal(0)
    last_traded_on: date | None = None


@dataclass(frozen=True, kw_only=True)
class Facts:
    """None is a figure that nobody has given. Amounts are in the exchange's currency."""

    today: date
    currency: str  # the security's
    exchange_currency: str
    founded_on: date | None = None
    country: str = ""
    is_state: bool = False
    is_preference: bool = False
    quantity: int | None = None
    nominal: Decimal | None = None
    book_value: Decimal | None = None
    converted_issue_value: Decimal | None = None
    ownership: Ownership | None = None
    audit_opinion: str = ""
    loss_years: int | None = None
    statements: tuple[str, ...] | None = None
    sponsor_kind: str = ""
    sponsor_markets: int | None = None
    sponsor_equity: Decimal | None = None
    market: MarketFacts = field(default_factory=MarketFacts)

    @property
    def size(self) -> Decimal | None:
        """Market value once the shares have a price in the exchange's currency; else book value."""
        if self.market.price and self.quantity and self.currency == self.exchange_currency:
            return self.market.price * self.quantity
        return self.book_value


class Finding(NamedTuple):
    criterion: Criterion
    requirement: str
    figure: str
    met: bool | None  # none where the figure is missing


def ownership(holdings: Iterable[Holding], large_holder_percent: Decimal) -> Ownership:
    """One holding per holder. A fund's shares float freely however many they are."""
    held = [each for each in holdings if each.quantity]
    total = sum(each.quantity for each in held)
    management = sum(each.quantity for each in held if each.category == "management")
    large = sum(
        each.quantity
        for each in held
        if each.category == "other" and each.quantity * 100 > total * large_holder_percent
    )
    return Ownership(len(held), management, large, total - management - large)


def assess(listing: Listing, segment: str, facts: Facts) -> list[Finding]:
    return [
        Finding(criterion, *_check(listing, criterion, facts))
        for criterion in (*listing.criteria, *listing.segments[segment].criteria)
        if not (criterion.except_state and facts.is_state)
    ]


def _check(listing: Listing, rule: Criterion, facts: Facts) -> tuple[str, str, bool | None]:
    least, money, market = rule.least or Decimal(0), facts.exchange_currency, facts.market
    match rule.check:
        case "statement":
            stated = None if facts.statements is None else rule.statement in facts.statements
            return (
                listing.statements[rule.statement],
                _("Stated") if stated else _("Not stated"),
                stated,
            )
        case "years_of_operation":
            requirement = _("At least %s years of operation") % _number(least)
            founded = facts.founded_on
            if founded is None:
                return requirement, "", None
            return (
                requirement,
                _("Since %s") % founded,
                add_months(founded, int(least * 12)) <= facts.today,
            )
        case "size":
            least = (facts.is_preference and rule.preference_least) or least
            return _at_least(_("Book value, or market value once listed"), facts.size, least, money)
        case "issue_value":
            currency, value = rule.currency or money, facts.converted_issue_value
            if currency == facts.currency and facts.nominal and facts.quantity:
                value = facts.nominal * facts.quantity
            return _at_least(_("Nominal value of the issue"), value, least, currency)
        case "free_float":
            return _free_float(rule, least, facts)
        case "shareholders":
            return _at_least(
                _("Shareholders"), facts.ownership.holders if facts.ownership else None, least, ""
            )
        case "audit_opinion":
            requirement = _("Auditor's opinion: %s") % _(" or ").join(rule.opinions)
            return (
                requirement,
                facts.audit_opinion,
                facts.audit_opinion in rule.opinions if facts.audit_opinion else None,
            )
        case "loss_years":
            requirement = _("No losses in each of the last %d years") % (rule.fewer_than or 0)
            if facts.loss_years is None:
                return requirement, "", None
            return (
                requirement,
                _("%d in a row") % facts.loss_years,
                facts.loss_years < (rule.fewer_than or 0),
            )
        case "traded_days":
            title = (
                _("Share of trading days with a trade, over %d months")
                % listing.review.liquidity_months
            )
            return _at_least(
                title, Fraction(market.traded_days * 100, market.trading_days or 1), least, "%"
            )
        case "daily_turnover":
            title = (
                _("Average turnover a trading day, over %d months")
                % listing.review.liquidity_months
            )
            average = Fraction(market.turnover) / (market.trading_days or 1)
            return _at_least(title, average if facts.currency == money else None, least, money)
        case "country":
            requirement = _("Seat in one of: %s") % ", ".join(rule.countries)
            return (
                requirement,
                facts.country,
                facts.country in rule.countries if facts.country else None,
            )
        case "sponsor":
            return _sponsor(rule, least, facts)


def _free_float(rule: Criterion, least: Decimal, facts: Facts) -> tuple[str, str, bool | None]:
    money = facts.exchange_currency
    requirement = _("Free float of at least %s%%") % _number(least)
    if rule.or_value:
        requirement += _(" or %(value)s %(currency)s") % {
            "value": _number(rule.or_value),
            "currency": money,
        }
    if facts.ownership is None:
        return requirement, "", None
    share = Fraction(facts.ownership.free_float, sum(facts.ownership[1:]) or 1)
    figure, met = f"{_number(share * 100)}%", share * 100 >= least
    if rule.or_value and facts.size is not None:
        value = share * Fraction(facts.size)
        figure, met = f"{figure}, {_number(value)} {money}", met or value >= rule.or_value
    return requirement, figure, met


def _sponsor(rule: Criterion, least: Decimal, facts: Facts) -> tuple[str, str, bool | None]:
    requirement = _(
        "A sponsor: a member of this or an EU exchange, a licensed custodian, or an adviser "
        "on %(markets)d markets with equity of %(equity)s %(currency)s"
    ) % {
        "markets": rule.markets,
        "equity": _number(least),
        "currency": rule.currency or facts.exchange_currency,
    }
    if facts.sponsor_kind != "adviser":
        return requirement, facts.sponsor_kind, True if facts.sponsor_kind else None
    markets, equity = facts.sponsor_markets or 0, facts.sponsor_equity or Decimal(0)
    figure = _("Adviser on %(markets)d markets, equity %(equity)s") % {
        "markets": markets,
        "equity": _number(equity),
    }
    return requirement, figure, markets >= rule.markets and equity >= least


def _at_least(
    title: str, figure: Decimal | Fraction | int | None, least: Decimal, unit: str
) -> tuple[str, str, bool | None]:
    unit = unit if unit in ("", "%") else f" {unit}"
    requirement = _("%(title)s: at least %(least)s") % {
        "title": title,
        "least": _number(least) + unit,
    }
    if figure is None:
        return requirement, "", None
    return requirement, _number(figure) + unit, Fraction(figure) >= least


def _number(value: Decimal | Fraction | int) -> str:
    """Cut, not rounded, so that a figure just short of its threshold never reads as reaching it."""
    whole, hundredths = divmod(int(abs(Fraction(value)) * 100), 100)
    return ("-" if value < 0 else "") + f"{whole:,}" + (f".{hundredths:02}" if hundredths else "")
