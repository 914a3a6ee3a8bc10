"""Records with the names and dates that the rulebook adds to them, ready for a template."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exchange_site.public.pages import Visit
from listings.models import CorporateAction, DisclosureVersion, Security
from office import rules
from rulebook.schema import Rulebook
from rulebook.terms import BOND_KINDS
from settlement.figures import cash
from trading.engine import quotes
from trading.journal.rows import optional
from trading.models import Quote
from trading.models.market import change_percent


class SecurityRow(NamedTuple):
    security: Security
    segment: str
    unit: str
    is_delisted: bool
    is_coming: bool
    phase: str
    figures: quotes.Quote | None  # templates show its prices and totals, never its depth
    change: Decimal | None
    turnover: Decimal

    @property
    def trades(self) -> int:
        return self.figures.trades if self.figures else 0


class DisclosureRow(NamedTuple):
    version: DisclosureVersion
    kind: str
    language: str


class ActionRow(NamedTuple):
    action: CorporateAction
    ex_date: date


def price_unit(security: Security, rulebook: Rulebook) -> str:
    in_percent = security.kind in BOND_KINDS and rulebook.bonds.quoted_in == "percent"
    return "%" if in_percent else security.currency


def security_row(visit: Visit, security: Security) -> SecurityRow:
    """Select the security with its `quote`."""
    is_delisted = (security.last_trading_day or date.max) < visit.today
    is_coming = (security.first_trading_day or date.min) > visit.today
    quote: Quote | None = None if is_delisted or is_coming else getattr(security, "quote", None)
    view = quote.view if quote else None
    return SecurityRow(
        security=security,
        segment=visit.rulebook.listing.segment_name(security.segment),
        unit=price_unit(security, visit.rulebook),
        is_delisted=is_delisted,
        is_coming=is_coming,
        phase=quote.phase if quote else "closed",
        figures=view,
        change=change_percent(optional(view.reference_price), optional(view.last))
        if view
        else None,
        turnover=cash(optional(view.turnover if view else 0) or Decimal(0), security.currency),
    )


def securities(visit: Visit, found: Iterable[Security]) -> list[SecurityRow]:
    return [security_row(visit, each) for each in found]


def kind_name(visit: Visit, kind: str) -> str:
    kinds = visit.rulebook.listing.disclosures
    return kinds[kind].name if kind in kinds else kind


def disclosures(visit: Visit, versions: Iterable[DisclosureVersion]) -> list[DisclosureRow]:
    local = visit.rulebook.listing.language
    return [
        DisclosureRow(
            each, kind_name(visit, each.disclosure.kind), "en" if each.title_english else local
        )
        for each in versions
    ]


def actions(visit: Visit, found: Iterable[CorporateAction]) -> list[ActionRow]:
    calendar = visit.calendar

    def ex_date(action: CorporateAction) -> date:
        cycle = rules.in_force(action.record_date).settlement.days
        return action.applied_on or calendar.ex_date(action.record_date, cycle)

    return [ActionRow(each, ex_date(each)) for each in found]


def turnover(amounts: Iterable[tuple[str, Decimal]], home: str) -> list[tuple[str, Decimal]]:
    """By currency: the exchange's own first, and others only where something traded."""
    totals: defaultdict[str, Decimal] = defaultdict(Decimal, {home: Decimal(0)})
    for currency, amount in amounts:
        totals[currency] += amount
    return [(code, cash(total, code)) for code, total in totals.items() if total or code == home]
